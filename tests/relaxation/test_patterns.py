from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from rdflib import RDF, XSD, Literal, URIRef, Variable

from kgqa import InputError
from kgqa.relaxation import read_rules, write_rule
from kgqa.relaxation.patterns import Pattern, Phrase, parse_patterns, write_patterns

X = Variable("x")


def test_every_kind_of_token_is_read():
    text = """PREFIX ex: <http://e.org/>
        ?x a ex:Film ; \u201cshot in\u201d 'St. Ives', 1951 .  # a comment
        ?x <http://e.org/p#q> "5"^^xsd:integer. ?x ex:name "Zed"@en ."""
    assert [tuple(pattern) for pattern in parse_patterns(text)] == [
        (X, RDF.type, URIRef("http://e.org/Film")),
        (X, Phrase("shot in"), Phrase("St. Ives")),
        (X, Phrase("shot in"), Phrase("1951")),
        (X, URIRef("http://e.org/p#q"), Literal("5", datatype=XSD.integer)),
        (X, URIRef("http://e.org/name"), Literal("Zed", lang="en")),
    ]


@pytest.mark.parametrize(
    ("text", "place", "problem"),
    [
        ('?x "made by"', "line 1, column 13", "expected the object"),
        ('?x "made by ?y', "line 1, column 4", "never closed"),
        ('?x "a" ?y\n?y "b" ?z', "line 2, column 1", "full stop"),
        ("?x ex:p ?y", "line 1, column 4", "prefix ex: is unknown"),
        ("?x <p> ?y", "line 1, column 4", "absolute IRI"),
        ('?x "" ?y', "line 1, column 4", "a phrase has"),
        ("", "line 1, column 1", "expected the subject"),
    ],
)
def test_a_syntax_error_points_at_its_place(text, place, problem):
    with pytest.raises(InputError, match=f"{place}: .*{problem}") as caught:
        parse_patterns(text)
    assert str(caught.value).splitlines()[-1] == " " * (1 + int(place.split()[-1])) + "^"


@given(
    st.text(st.characters(exclude_categories=["Cs", "Cc"]), max_size=20)
    .map(lambda text: " ".join(text.split()))
    .filter(bool)
)
def test_any_phrase_is_written_so_that_it_reads_back(text):
    patterns = (Pattern(X, Phrase(text), Phrase(text)),)
    assert parse_patterns(write_patterns(patterns)) == patterns


PIECES = r"""?x ?y $z ?_ a . ; , "made by" 'x' " ' \ < > <urn:p> <p> http://e.org/p dbo:p ex: : PREFIX
    ^^ xsd:int @en @ => -> 0.5 1e9 -3 . # { } ( ?² ?1 "5"^^xsd:date "x"@a-b""".split()  # noqa: SIM905


@settings(max_examples=500)
@given(st.lists(st.sampled_from(PIECES) | st.text(max_size=2), max_size=10), st.sampled_from(" \n"))
def test_fuzzed_patterns_and_rules_raise_only_input_errors(pieces, gap):
    text = gap.join(pieces)
    for candidate in (text, f"?x {text} ?y", f'"made by" => {text}', f"?x dbo:p {''.join(pieces)}"):
        with suppress(InputError):
            read_rules(candidate)
        try:
            patterns = parse_patterns(candidate)
        except InputError:
            continue
        assert len(parse_patterns(write_patterns(patterns))) == len(patterns)


@pytest.mark.parametrize(
    "rule",
    [
        '?x "made by" ?y => ?x dbo:author ?y @ 0.5',
        '"made by" -> dbo:author @ .5',
        ("made by", URIRef("http://dbpedia.org/ontology/author"), 0.5),
        ["made by", "http://dbpedia.org/ontology/author", 0.5],
    ],
)
def test_the_ways_to_write_a_rule_agree(rule):
    assert write_rule(read_rules([rule])[0].to_rule()) == '?x "made by" ?y => ?x dbo:author ?y @ 0.5'


@pytest.mark.parametrize("rule", ['"a"', ("a", "b", 2), ("a", "b", -0.5), 7, '?x "a" ?y => ?v "b" ?w'])
def test_a_bad_rule_is_refused(rule):
    with pytest.raises(InputError):
        read_rules([rule])
