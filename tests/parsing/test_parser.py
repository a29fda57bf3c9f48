import pytest

import kgqa


@pytest.mark.parametrize(
    ("question", "expected"),
    [
        ("Who built the Auk?", "Govan"),
        (
            "What are the top 2 ships by weight per shipyard?",
            "Govan,Brant Govan,Crake Ulsta,Dunlin Ulsta,Eider",
        ),
        ("What is the length times the width of the Brant?", "500"),
        ("Which ship has the largest ratio of weight to width?", "Dunlin"),
        ("What is the median weight of our ships?", "36"),
        ("Which ships call at both Oban and Hamnvik?", "Brant"),
        ("Which ships have no captain?", "Crake Eider"),
        (
            "For each colour, show the average length and the maximum weight.",
            "blue,50,20 green,90,120 red,56.6666666666667,110",
        ),
        ("What was the population of Oban in 2011?", "8600"),
        ("Is the Eider heavier than the Auk?", "yes"),
    ],
)
def test_the_parser_alone_answers_on_a_graph_that_it_never_saw(fleet, question, expected):
    answer = fleet.ask(question, strategy="learned")
    assert sorted(map(",".join, answer.text_rows())) == expected.split(), answer.description


def test_it_copes_with_thousands_of_predicates(tmp_path):
    facts = [f'<urn:thing{number % 50}> <urn:code{number}> "{number}" .' for number in range(3_000)]
    facts += ['<urn:thing7> <http://www.w3.org/2000/01/rdf-schema#label> "Kestrel" ; <urn:wingspan> 76 .']
    (tmp_path / "wide.ttl").write_text("\n".join(facts))
    with kgqa.connect(tmp_path / "wide.ttl") as kg:
        assert kg.ask("What is the wingspan of the Kestrel?", strategy="learned").labels == ["76"]


def test_a_question_too_long_for_the_network_is_left_to_the_rules(fleet):
    answer = fleet.ask("Who built the Auk? " + ", " * 200, strategy="learned")
    assert (answer.rows, answer.readings) == ([], [])
