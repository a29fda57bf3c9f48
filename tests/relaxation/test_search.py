import pytest
from rdflib import Namespace

import kgqa
from kgqa.cli import main
from kgqa.lexicon import Rule
from kgqa.relaxation import write_rule
from kgqa.sparql import parse

EX = Namespace("http://example.org/")
PREFIX = "PREFIX : <http://example.org/> "


def test_phrases_join_the_text_with_the_graph(extended):
    answer = extended.search('?film "was shot in" ?place . ?film "director" "Bo Ray"')
    assert answer.columns == ("film", "place")
    assert (EX.birch, EX.oslo) in answer.rows
    assert "It was shot in Oslo in 1959." in answer.explain()
    assert answer.evidence[0].facts[0].sentences or answer.evidence[0].facts[1].sentences


def test_a_search_is_explained_by_its_rows_alone(extended):
    answer = extended.search('?film "shot in" "Oslo"', k=1)
    assert [answer.texts(triple) for triple in answer.triples] == [["Dune", "shot in", "Oslo"]]
    assert "Birch" not in answer.explain()
    assert "shot in" in answer.picture
    assert "subject" not in answer.picture


def test_relaxation_adds_rows_below_the_exact_ones(extended):
    exact = extended.search(PREFIX + "?film :director ?who", relax=False)
    relaxed = extended.search(PREFIX + "?film :director ?who")
    assert set(exact.values) == {EX.amber, EX.birch, EX.cedar}
    assert (relaxed.rows[:3], relaxed.scores[:3]) == (exact.rows, exact.scores)
    assert set(relaxed.rows[3:5]) == {(EX.dune, EX.ed), (EX.flint, EX.di)}
    assert relaxed.scores == sorted(relaxed.scores, reverse=True)
    assert relaxed.confidence < exact.confidence


def test_a_paraphrase_weighs_its_share_of_common_pairs(extended):
    rules = {rule.target: rule.weight for rule in extended.mine_rules([EX.director])}
    assert rules == {'?x "helmed by" ?y': 0.667, f"?x <{EX.writer}> ?y": 0.4}


def test_the_score_is_the_language_models(curated, extended):
    size = curated.connection.profile.triple_count
    assert curated.search(PREFIX + "?film :director :ann", relax=False).scores == pytest.approx(
        [0.9 / 2 + 0.1 / size] * 2
    )
    twice, once = extended.search('?film "shot in" "Oslo"', relax=False).scores
    assert twice == pytest.approx(2 * once)


@pytest.mark.parametrize(
    ("patterns", "expected"),
    [
        ('?film "year" 1951', ["Amber"]),
        ('?film "runtime" "90.50"', ["Amber"]),
        ('"Bo Ray" "directed" ?film', ["Birch"]),
        ('?who "born in" "Norway"', ["Ann Lee"]),
        ('?film "shot in" "Spain"', ["Amber"]),
        ('?film "producer" ?who', ["Ember"]),
        ('?film "is a" "silent film"', ["Amber"]),
        ('"Ember" ?how "Bo Ray"', ["produced by"]),
        ('?film "prize" ?prize . ?prize "category" "best sound"', ["Cedar"]),
        ('?film a "film" . ?film "director" "Ray"', ["Birch"]),
    ],
)
def test_the_best_row(extended, patterns, expected):
    assert extended.search(patterns, k=1).labels == expected


def test_mined_inverses_and_paths(serve_rdf):
    family = "@prefix : <http://example.org/> .\n" + "".join(
        f":a{n} :p :b{n} . :b{n} :q :c{n} . :c{n} :s :a{n} ." + (f" :a{n} :r :c{n} .\n" if n else "\n")
        for n in range(5)
    )
    with kgqa.connect(**serve_rdf(family)) as kg:
        assert [write_rule(rule).replace(EX, "") for rule in kg.mine_rules([EX.r])] == [
            "?x <r> ?y => ?y <s> ?x @ 0.8",
            "?x <r> ?y => ?x <p> ?z . ?z <q> ?y @ 0.8",
        ]
        assert kg.search(PREFIX + ":a0 :r ?who").values == [EX.c0]


def test_a_row_scores_its_best_derivation_and_sparql_is_the_best_rows(extended):
    answer = extended.search('?film "shot in" ?place . ?film "writer" ?who', select=["?place"], relax=False)
    every = extended.search('?film "shot in" ?place . ?film "writer" ?who', relax=False)
    assert (answer.rows[0], answer.scores[0]) == ((EX.oslo,), every.scores[0])
    assert answer.rows[0] in extended.connection.endpoint.select(parse(answer.sparql)).rows


def test_own_rules_multiply_the_score_and_overrule_mined_ones(curated):
    def score(weight):
        answer = curated.search(PREFIX + ":ember :director ?who", rules=[(EX.director, EX.writer, weight)])
        return answer.scores

    assert score(0.2)[0] == pytest.approx(2 * score(0.1)[0])
    assert score(0) == []


def test_a_rule_may_replace_several_patterns(curated):
    rule = f'?f "maker" ?p . ?p "home" ?c => ?f <{EX.writer}> ?p . ?p <{EX.birthPlace}> ?c @ 0.5'
    answer = curated.search('?film "maker" ?who . ?who "home" ?city', rules=[rule])
    assert (EX.amber, EX.ann, EX.oslo) in answer.rows


def test_rules_are_kept_in_the_lexicon_and_mined_again_for_new_text(extended_source, tmp_path):
    source, lexicon = f"?x <{EX.director}> ?y", tmp_path / "lexicon.db"
    with kgqa.connect(**extended_source, lexicon=lexicon) as kg:
        kg.lexicon.add([Rule(source, '?x "stale" ?y', 0.9, "mined from 1 triples and 0 extracted facts")])
        first = kg.search(source)
        assert {rule.target for rule in kg.lexicon.snapshot().rules} == {
            '?x "helmed by" ?y',
            f"?x <{EX.writer}> ?y",
        }
    with kgqa.connect(**extended_source, lexicon=lexicon) as kg:
        kg.mine_rules([])
        before = kg.connection.endpoint.request_count
        assert len(kg.mine_rules([EX.director])) == 2
        assert kg.connection.endpoint.request_count == before
        assert kg.search(source).scores == first.scores


def test_no_match_says_which_pattern_has_none(extended):
    answer = extended.search('?film "director" ?who . ?who "} juggles # \\"" ?what')
    assert (answer.rows, answer.sparql, answer.confidence) == ([], None, 0)
    assert "juggles" in answer.reason


@pytest.mark.parametrize(
    ("patterns", "options", "message"),
    [
        ('?a "x" ?b . ?c "y" ?d', {}, "not connected"),
        ('"Amber" "director" "Ann Lee"', {}, "at least one"),
        ('?a "x" ?b', {"select": ["c"]}, "no variable 'c'"),
        ('?a "x" ?b', {"k": 0}, "whole number"),
        (None, {}, "Patterns are text"),
    ],
)
def test_bad_input(curated, patterns, options, message):
    with pytest.raises(kgqa.InputError, match=message):
        curated.search(patterns, **options)


def test_the_commands(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "Alien.txt").write_text("It was shot in London.")
    (tmp_path / "rules.txt").write_text('# mine\n"made at" => "shot in" @ 0.5\n')
    assert main(["extract", "Alien.txt", "-o", "text.ttl"]) == 0
    assert main(["rules", "--rules", "rules.txt", "--lexicon", "lexicon.db"]) == 0
    graph = ["-e", str(kgqa.graph.DEMO_FILE), "-e", "text.ttl", "--lexicon", "lexicon.db"]
    capsys.readouterr()
    assert main(["search", '?film "made at" ?place', "--csv", *graph]) == 0
    assert "Alien,London" in capsys.readouterr().out
    assert main(["search", '?film "made at" ?place', "--no-relax", *graph]) == 1
