import asyncio
from html.parser import HTMLParser
from xml.etree import ElementTree

from hypothesis import given
from hypothesis import strategies as st

import kgqa
from kgqa.drawing import Edge, Node, draw
from tests import hostile, scripted

SVG = "{http://www.w3.org/2000/svg}"


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.links, self.text = set(), [], ""
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for name, value in attributes if name in ("href", "src")]

    def handle_data(self, data):
        self.text += data


def test_an_answer_shows_its_rows_query_readings_and_picture(answer_of, reading):
    answer = answer_of(
        reading("SELECT ?who { :Alien :director ?who }", confidence=0.87),
        "SELECT ?who { :Inception :director ?who }",
    )
    page = Page(answer._repr_html_())
    assert page.links == ["http://example.org/demo/Ridley_Scott"]
    assert {"table", "svg"} <= page.tags
    for text in ("Ridley Scott", "87%", answer.sparql, "the director of Inception"):
        assert text in page.text


def test_a_guess_says_so_and_a_declined_question_offers_its_guesses():
    kg = scripted.graph()
    sure, guess, declined = (
        Page(kg.ask(question)._repr_html_()).text
        for question in (scripted.SURE, scripted.GUESSED, scripted.DECLINED)
    )
    assert "guess" not in sure
    assert guess.startswith("This is a guess. Unmatched words: secretly.")
    assert scripted.REASON in declined
    assert "the birth place of Tom Hardy" in declined


def test_figures_get_a_chart():
    assert "Bar chart of budget by film" in scripted.graph().ask(scripted.BUDGETS)._repr_html_()


def test_labels_stay_text(serve_rdf):
    answer = kgqa.connect(**serve_rdf(hostile.TURTLE)).ask(hostile.QUESTION)
    page = Page(answer._repr_html_())
    assert hostile.LABELS[0] in page.text
    assert not page.tags & {"img", "script"}
    assert all(link.startswith("http://example.org/") for link in page.links)
    assert "\x1b" not in f"{answer} {answer.explain()} {page.text}"


def test_it_works_inside_a_running_event_loop():
    async def cell():
        return kgqa.demo().ask_many(["Who directed Alien?"] * 2)[1]._repr_html_()

    assert "Ridley Scott" in asyncio.run(cell())


@given(
    st.lists(st.text(), max_size=8),
    st.lists(st.builds(Edge, st.integers(0, 8), st.integers(0, 8), st.text()), max_size=12),
)
def test_any_graph_is_drawn_as_well_formed_svg_without_overlaps(labels, edges):
    picture = ElementTree.fromstring(draw([Node(key, label) for key, label in enumerate(labels)], edges))
    boxes = [
        [float(box.get(name)) for name in ("x", "y", "width", "height")] for box in picture.iter(f"{SVG}rect")
    ]
    assert len(boxes) == len(labels)
    for position, (x, y, width, height) in enumerate(boxes):
        assert x + width <= float(picture.get("width"))
        for x2, y2, width2, _ in boxes[:position]:
            assert x >= x2 + width2 or x2 >= x + width or abs(y - y2) >= height


def test_a_subgraph_draws_its_nodes_by_score(kg):
    subgraph = kg.subgraph("Where were the actors of Inception born?", topic="Inception", size=12)
    html = subgraph._repr_html_()
    picture = ElementTree.fromstring(html[html.index("<svg") : html.index("</svg>")] + "</svg>")
    radii = {
        node.findtext(f"{SVG}title"): float(node.find(f"{SVG}circle").get("r"))
        for node in picture.iter(f"{SVG}g")
    }
    by_score = [radii[label] for label in subgraph.texts(subgraph.nodes)]
    assert by_score == sorted(by_score, reverse=True)
    assert by_score[0] > by_score[-1]
