import pytest
from hypothesis import given
from hypothesis import strategies as st
from rdflib import XSD, Literal, Namespace

import kgqa
from kgqa.mining.neighbourhood import HUB_SIZE, Neighbourhood
from kgqa.mining.values import key_of, spellings
from kgqa.sparql import Step

EX = Namespace("http://example.org/")
UNCLE = (Step(EX.parent), Step(EX.parent, False), Step(EX.parent, False))
FAMILIES = HUB_SIZE // 2


@pytest.fixture(scope="module")
def families(serve_rdf):
    """Fictional families in which everyone is male, which makes a hub."""
    lines = [f"@prefix : <{EX}> . @prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> ."]
    for n in range(FAMILIES):
        lines += [
            f":uncle{n} :parent :elder{n} ; :born {1900 + n} . :father{n} :parent :elder{n} .",
            f":boy{n} :parent :father{n} . :baby{n} :parent :boy{n} .",
        ]
        for role in ("uncle", "father", "boy", "baby", "elder"):
            lines.append(f':{role}{n} :gender :male ; :lives :here ; rdfs:label "{role[::-1].title()} {n}" .')
    return serve_rdf("\n".join(lines))


@pytest.fixture
def kg(families):
    with kgqa.connect(**families) as graph:
        yield graph


def pairs(first, second, count=8):
    return [(EX[f"{first}{n}"], EX[f"{second}{n}"]) for n in range(count)]


@pytest.mark.parametrize("count", [1, 2, 8])
def test_a_lone_phrase_gets_its_path_and_not_the_shared_gender(kg, count):
    ranked = kg.learn_relations({"uncle of": pairs("uncle", "boy", count)})["uncle of"]
    assert ranked[0].path == UNCLE
    assert (EX.gender, EX.gender) not in [mined.predicates for mined in ranked]


def test_four_steps_wrong_pairs_labels_and_values(kg):
    found = kg.learn_relations(
        {
            "great-uncle of": [*pairs("uncle", "baby"), (EX.uncle1, EX.baby9), ("Nobody", EX.baby2)],
            "saw the light in": [("Elcnu 1", "1901"), (str(EX.uncle2), 1902)],
            "haunts": [(EX.ghost, EX.house)],
        }
    )
    assert found["great-uncle of"][0].path == (*UNCLE, Step(EX.parent, False))
    assert found["great-uncle of"][0].support == 0.8
    assert found["saw the light in"][0].path == (Step(EX.born),)
    assert found["haunts"] == []


@pytest.mark.parametrize(
    ("phrase", "given"), [("is the uncle of", pairs("uncle", "boy")), ("uncle", pairs("boy", "uncle"))]
)
def test_a_mined_phrase_answers_questions(kg, phrase, given):
    kg.learn_relations({phrase: given})
    assert kg.lexicon.snapshot().relations["uncle"][0].path == (
        Step(EX.parent),
        Step(EX.parent),
        Step(EX.parent, False),
    )
    assert EX.uncle20 in kg.ask("Who is the uncle of Yob 20?").values


def test_a_hub_is_reached_but_not_fetched(kg):
    graph = Neighbourhood(kg.connection.endpoint, kg.connection.profile)
    starts, ends = graph.add([EX.male]), graph.add([EX.boy3])
    graph.connect(starts, ends, 3)
    assert (Step(EX.gender, False), Step(EX.parent, False)) in {
        walk.steps for walk in graph.walks_between(starts, ends, 3)
    }
    assert len(graph.terms) < 20


def test_two_hubs_are_joined(kg):
    assert kg.learn_relations({"found": [(EX.male, EX.here)]})["found"][0].path == (
        Step(EX.gender, False),
        Step(EX.lives),
    )


@pytest.mark.parametrize(
    "phrases", [[("a", "b")], {"": [("a", "b")]}, {"x": []}, {"x": ["ab"]}, {"x": [("a", None)]}]
)
def test_bad_input(kg, phrases):
    with pytest.raises(kgqa.InputError):
        kg.learn_relations(phrases)


@given(st.integers(-(10**12), 10**12))
def test_a_number_has_one_key_in_all_its_spellings(number):
    forms = [
        *spellings(Literal(number)),
        Literal(f"{number:,}"),
        Literal(f"{number}.0", datatype=XSD.decimal),
    ]
    assert set(map(key_of, forms)) == {key_of(Literal(number))} != {key_of(Literal(number + 1))}
