import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

import kgqa
from tests import hostile

CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)

pytestmark = pytest.mark.skipif(not CHROMIUM, reason="No Chromium: run `apt-get install chromium`.")
expect.set_options(timeout=30_000)


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM)


@pytest.fixture
def visit(browser, serve):
    """Open the page. Afterwards it must have had no script error and loaded nothing from elsewhere."""
    page, faults = browser.new_page(), []

    def open_page(kg, **options):
        url = serve(kg, **options)
        page.on("pageerror", faults.append)
        page.on("request", lambda request: request.url.startswith(url) or faults.append(request.url))
        page.goto(url)
        return page

    yield open_page
    page.close()
    assert faults == []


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
    expect(page.get_by_role("alert")).to_contain_text("token")
    page.get_by_label("Token").fill("s3cret")
    page.keyboard.press("Enter")
    expect(page.locator("#learned")).to_contain_text("The lesson is kept.")

    page.reload()
    answers(page).to_have_text(["Ridley Scott"])
    assert kgqa.demo(lexicon=lexicon).ask(question).labels == ["Ridley Scott"]


def test_completing_a_name_and_picking_a_reading_by_keyboard(visit):
    page = visit(kgqa.demo())
    page.get_by_role("combobox", name="Question").press_sequentially("Where was paul and")
    expect(page.get_by_role("option").first).to_have_text("Paul Anderson")
    page.keyboard.press("ArrowDown")
    page.keyboard.press("Enter")
    page.keyboard.type(" born?\n")
    answers(page).to_have_text(["London"])

    other = page.get_by_role("button", name="Anderson, the director").first
    other.press("Enter")
    expect(page.locator("#description")).to_contain_text("Anderson, the director")
    expect(other).to_be_focused()


def test_patterns(visit):
    page = visit(kgqa.demo())
    page.get_by_role("button", name="Patterns").click()
    page.get_by_label("Triple patterns").fill('?film "director" "David Lean"')
    page.keyboard.press("Control+Enter")
    expect(page.locator("#rows td").first).to_have_text("Lawrence of Arabia")
    expect(page.get_by_role("columnheader")).to_have_text(["film", "score"])


def test_labels_stay_text_and_fit_a_phone(visit, tmp_path):
    path = tmp_path / "hostile.ttl"
    path.write_text(hostile.TURTLE)
    page = visit(kgqa.connect(path))
    page.set_viewport_size({"width": 360, "height": 700})
    ask(page, hostile.QUESTION)
    expect(page.locator("#rows")).to_contain_text(hostile.LABELS[0])
    assert page.locator("main img, main script, a[href^='javascript']").count() == 0
    assert page.evaluate("document.documentElement.scrollWidth") == 360
