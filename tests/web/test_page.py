import csv
import re
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

import kgqa
from kgqa.web import api
from tests import hostile, scripted
from tests.scripted import BUDGETS, DECLINED, FOLLOW_UP, GUESSED, NAMESAKES, REASON, SURE

CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
PHONE = {"width": 360, "height": 700}
TOWNS, TOWNS_IN_FULL = "List the towns", "List the towns in full"

pytestmark = pytest.mark.skipif(not CHROMIUM, reason="No Chromium: run `apt-get install chromium`.")
expect.set_options(timeout=30_000)


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM)


@pytest.fixture
def visit(browser, serve, monkeypatch):
    """Open the page. Afterwards it must have had no script error and loaded nothing from elsewhere."""
    monkeypatch.setattr(api, "suggest_questions", lambda _: [SURE])  # Finding them takes many questions.
    page, faults = browser.new_page(permissions=["clipboard-read", "clipboard-write"]), []

    def open_page(kg, **options):
        url = serve(kg, **options)
        page.on("pageerror", faults.append)
        page.on("request", lambda request: request.url.startswith(url) or faults.append(request.url))
        page.goto(url)
        return page

    yield open_page
    page.close()
    assert faults == []


@pytest.fixture
def towns(tmp_path):
    """1,050 towns. The higher a town's number, the more people it has."""
    path = tmp_path / "towns.ttl"
    facts = (
        f':t{n} rdfs:label "Town {n}" ; :people {n * 1000} ; :area {n * 10**9} .' for n in range(1, 1051)
    )
    prefixes = (
        "@prefix : <http://example.org/demo/> . @prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> ."
    )
    path.write_text("\n".join([prefixes, *facts]))
    queries = {
        TOWNS: "SELECT ?town ?people { ?town :people ?people } ORDER BY ?people",
        TOWNS_IN_FULL: "SELECT * { ?town :people ?people ; :area ?area } ORDER BY DESC(?area) LIMIT 3",
    }
    return scripted.graph(path, {question: [scripted.reading(query)] for question, query in queries.items()})


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def search(page, patterns):
    page.get_by_label("Triple patterns").fill(patterns)
    page.keyboard.press("Control+Enter")


def copied_by(page, name):
    press(page, name)
    page.wait_for_selector(f"button.copied:text-is('{name}')")
    return page.evaluate("navigator.clipboard.readText()")


def downloaded_rows(page):
    with page.expect_download() as download:
        press(page, "Download CSV")
    with open(download.value.path(), encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file))


def ask(page, question):
    page.get_by_role("combobox", name="Question").fill(question)
    page.keyboard.press("Enter")


def answers(page):
    return expect(page.locator("#rows td:first-child"))


def test_a_correction_is_kept(visit, tmp_path):
    lexicon, question = tmp_path / "demo.lexicon", "Who is the star of Alien?"
    page = visit(kgqa.demo(lexicon=lexicon), token="s3cret")
    ask(page, question)
    page.get_by_role("button", name="Sigourney Weaver is wrong").click()
    page.get_by_role("combobox", name="A missing answer").fill("Ridley Scott")
    page.keyboard.press("Enter")
    answers(page).to_have_text(["Ridley Scott"])
    expect(page.get_by_role("region", name="Repaired SPARQL")).to_contain_text("director")

    page.get_by_role("button", name="Keep the lesson").click()
    expect(page.locator("#keep + #error")).to_contain_text("needs this service's token")
    page.get_by_label("Token").fill("guess")
    page.keyboard.press("Enter")
    expect(page.get_by_role("alert")).to_contain_text("That token is wrong")
    expect(page.get_by_role("alert")).to_be_in_viewport()

    lessons = []
    page.route("**/api/learn", lambda route: lessons.append(route))
    page.get_by_label("Token").fill("s3cret")
    with page.expect_request("**/api/learn"):
        page.get_by_role("button", name="Keep the lesson").dblclick()
    expect(page.get_by_role("button", name="Keep the lesson")).to_be_disabled()
    expect(page.get_by_text("Working…")).to_be_visible()
    (lesson,) = lessons
    lesson.continue_()
    expect(page.locator("#learned")).to_contain_text("The lesson is kept.")

    page.reload()
    answers(page).to_have_text(["Ridley Scott"])
    assert kgqa.demo(lexicon=lexicon).ask(question).labels == ["Ridley Scott"]


def test_the_first_screen_says_what_the_graph_holds(visit):
    page = visit(scripted.graph())
    expect(page.locator("#classes")).to_contain_text("film")
    expect(page.locator("#relations")).to_contain_text("birth place")
    example = page.locator("#examples button").first
    example.click()
    answers(page).to_have_text(["Ridley Scott"])
    page.get_by_text("What this graph holds").click()
    expect(example).to_be_visible()


def test_guesses(visit):
    page = visit(scripted.graph())
    ask(page, GUESSED)
    expect(page.get_by_role("region", name="A guess")).to_contain_text("Unmatched words: secretly")
    ask(page, DECLINED)
    expect(page.locator("#reason")).to_contain_text(REASON)
    answers(page).to_have_count(0)
    page.get_by_role("region", name="Guesses").get_by_role("button").click()
    answers(page).to_have_text(["London"])
    ask(page, SURE)
    expect(page.get_by_role("region", name="Answer")).not_to_contain_text("guess")


def test_the_address_keeps_the_conversation_and_the_reading(visit):
    page = visit(scripted.graph())
    turns = expect(page.locator("#turns li"))
    ask(page, SURE)
    answers(page).to_have_text(["Ridley Scott"])
    ask(page, FOLLOW_UP)
    turns.to_have_text([SURE, FOLLOW_UP])
    other = page.locator("#readings button").nth(1)
    other.press("Enter")
    answers(page).to_have_count(4)
    expect(other).to_be_focused()
    expect(page.get_by_text("cannot be learned from a follow-up")).to_be_visible()
    expect(page.get_by_role("button", name="Keep the lesson")).to_be_hidden()
    assert "starring" in copied_by(page, "Copy SPARQL")
    link = copied_by(page, "Copy link")

    page.go_back()
    answers(page).to_have_text(["Christopher Nolan"])
    page.go_back()
    turns.to_have_text([SURE])
    page.go_forward()
    answers(page).to_have_text(["Christopher Nolan"])
    press(page, "Ask it on its own")
    turns.to_have_text([FOLLOW_UP])
    press(page, "New conversation")
    expect(page.locator("#result")).to_be_hidden()

    page.goto(link)
    answers(page).to_have_count(4)
    turns.to_have_text([SURE, FOLLOW_UP])


def test_switching_tabs_loses_nothing(visit):
    page = visit(scripted.graph())
    ask(page, SURE)
    press(page, "Ridley Scott is right")
    expect(page.locator("#marks")).to_have_text("right: Ridley Scott")
    press(page, "Patterns")
    search(page, '?film "director" "David Lean"')
    answers(page).to_contain_text(["Lawrence of Arabia"])
    press(page, "Question")
    answers(page).to_have_text(["Ridley Scott"])
    expect(page.locator("#marks")).to_have_text("right: Ridley Scott")
    press(page, "Patterns")
    answers(page).to_contain_text(["Lawrence of Arabia"])


def test_a_long_table(visit, towns):
    page = visit(towns)
    first_row = expect(page.locator("#rows tbody tr").first)
    ask(page, TOWNS)
    expect(page.locator("#row-count")).to_have_text("1\u2013100 of 1,050 rows")
    press(page, "Last")
    first_row.to_contain_text("Town 10011,001,000")
    press(page, "people")
    first_row.to_contain_text("Town 11000")
    press(page, "people")
    first_row.to_contain_text("Town 1050")
    rows = downloaded_rows(page)
    assert (len(rows), rows[:2]) == (1051, [["town", "people"], ["Town 1050", "1050000"]])
    assert copied_by(page, "Copy rows").splitlines() == ["\t".join(row) for row in rows]

    page.get_by_role("button", name="Skip the table").press("Enter")
    page.keyboard.press("Tab")
    expect(page.get_by_role("button", name="First")).to_be_focused()
    page.locator("#rows tr").last.scroll_into_view_if_needed()
    assert page.locator("#rows thead").bounding_box()["y"] == pytest.approx(
        page.locator(".rows").bounding_box()["y"], abs=2
    )

    ask(page, TOWNS)
    first_row.to_contain_text("Town 11000")
    expect(page.locator(".rows")).to_have_js_property("scrollTop", 0)


def test_a_phone_cuts_no_number(visit, towns):
    page = visit(towns)
    page.set_viewport_size(PHONE)
    ask(page, TOWNS_IN_FULL)
    expect(page.locator("#rows").get_by_text("1,050,000,000,000")).to_be_in_viewport(ratio=1)
    assert page.locator(".rows").evaluate("rows => rows.scrollWidth <= rows.clientWidth")


def test_figures_get_a_chart_and_a_thing_opens_its_facts(visit):
    page = visit(scripted.graph())
    ask(page, BUDGETS)
    expect(page.get_by_role("img", name="Bar chart of budget by film")).to_be_visible()
    press(page, "Alien")
    facts = page.get_by_role("complementary")
    expect(facts).to_contain_text("11,000,000")
    facts.get_by_role("button", name="Ridley Scott").click()
    expect(facts).to_contain_text(re.compile("director of.*Blade Runner"))
    page.keyboard.press("Escape")
    expect(facts).to_be_hidden()
    expect(page.get_by_role("button", name="Alien", exact=True)).to_be_focused()


def test_the_namesake_picked_in_mid_sentence_is_the_one_asked_about(visit):
    page = visit(scripted.graph())
    question = page.get_by_role("combobox", name="Question")
    question.fill("Who is ?")
    page.keyboard.press("ArrowLeft")
    page.keyboard.insert_text("paul and")
    expect(page.get_by_role("option")).to_contain_text(["actor", "director"])
    for key in ("ArrowDown", "ArrowDown", "Enter"):
        page.keyboard.press(key)
    expect(question).to_have_value(NAMESAKES)
    page.keyboard.press("Enter")
    answers(page).to_have_text(["Milla Jovovich"])


def test_a_completion_never_overwrites_what_was_typed_since(visit):
    page = visit(scripted.graph())
    page.get_by_role("combobox", name="Question").fill("Who directed blade ru")
    expect(page.get_by_role("option")).to_have_text(["Blade Runner"])
    page.route("**/api/complete?*", lambda _: None)  # No newer names arrive.
    page.keyboard.insert_text("nner and Alien")
    expect(page.get_by_role("option")).to_have_count(0)


def test_a_slow_request_can_be_cancelled(visit):
    page = visit(scripted.graph())
    ask(page, SURE)
    answers(page).to_have_text(["Ridley Scott"])
    page.route("**/api/ask", lambda _: None)  # No reply arrives.
    ask(page, BUDGETS)
    with page.expect_event("requestfailed", lambda request: request.url.endswith("/ask")):
        press(page, "Cancel")
    expect(page.get_by_text("Working…")).to_be_hidden()
    expect(page.get_by_role("alert")).to_be_hidden()
    answers(page).to_have_text(["Ridley Scott"])


def test_patterns(visit):
    page = visit(kgqa.demo())
    press(page, "Patterns")
    search(page, '?film "director" "David Lean"')
    expect(page.locator("#rows td").first).to_have_text("Lawrence of Arabia")
    expect(page.get_by_role("columnheader")).to_have_text(["film", "score", "evidence"])
    page.get_by_text("exact", exact=True).first.click()
    expect(page.locator("#rows").get_by_text("Lawrence of Arabia | director | David Lean")).to_be_visible()

    search(page, '?film "directed by" "Luc Besson"')
    expect(page.locator("#rows summary").first).to_have_text("relaxed")

    search(page, '?film "director" }')
    excerpt = page.locator("#search-controls + #error pre")
    expect(excerpt).to_have_css("white-space", "pre")
    line, pointer = excerpt.inner_text().split("\n")
    assert line.index("}") == pointer.index("^")


def test_labels_stay_text_and_fit_a_phone(visit, tmp_path):
    path = tmp_path / "hostile.ttl"
    path.write_text(hostile.TURTLE)
    page = visit(kgqa.connect(path))
    page.set_viewport_size(PHONE)
    ask(page, hostile.QUESTION)
    expect(page.locator("#rows")).to_contain_text(hostile.LABELS[0])
    assert page.locator("main img, main script, a[href^='javascript']").count() == 0
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    rows = downloaded_rows(page)
    assert ["'" + hostile.LABELS[2]] in rows
    assert "\x1b" not in "".join(cell for (cell,) in rows)
