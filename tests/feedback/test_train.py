import json
import random
from concurrent.futures import ThreadPoolExecutor
from itertools import product

import pytest
from rdflib import Namespace

import kgqa
from kgqa.feedback.adaptation import weight_changes
from kgqa.feedback.chains import Chain
from kgqa.feedback.wordings import WordingModel, fit_wordings
from kgqa.sparql import Step

EX = Namespace("http://example.org/")
ZORPS = [("Who is the zorp of Ada?", ["Gus"]), ("Who is the zorp of Cyd?", [EX.Hal])]


def test_answers_alone_teach_a_phrase_and_a_structure(pupil):
    report = pupil.train([*ZORPS, ("Where does the zorp of Cyd hail from?", ["Brill"])])
    assert (report.examples, report.solved) == (3, 3)
    assert pupil.ask("Who is the zorp of Eve?").labels == ["Ivo"]
    assert pupil.ask("Where does the zorp of Eve hail from?").labels == ["Gela"]
    pupil.lexicon.undo(*report.amendments)
    assert not pupil.lexicon.snapshot()


def test_sparql_teaches_a_structure(pupil):
    query = f"PREFIX : <{EX}> SELECT (SUM(?a) AS ?total) {{ ?c :country :Sudia ; :area ?a }}"
    pupil.train([("How zorpy is Sudia?", query)])
    assert pupil.ask("How zorpy is Norland?").labels == ["230"]


def test_unsolved_examples_are_reported_and_lose_no_other(pupil):
    report = pupil.train([*ZORPS, ("Who is Ada's cat?", ["Tibbles"]), ("Broken?", "SELECT ?x { ?x ?y }")])
    assert [question for question, _ in report.unsolved] == ["Who is Ada's cat?", "Broken?"]
    assert "2 of 4" in str(report)


def test_training_again_changes_nothing(pupil):
    pupil.train(ZORPS)
    learned = {entry.key for entry in pupil.lexicon.snapshot()}
    pupil.train(ZORPS)
    assert {entry.key for entry in pupil.lexicon.snapshot()} == learned


def test_an_interrupted_run_resumes(pupil, tmp_path):
    class Counting(ThreadPoolExecutor):
        def __init__(self, allowed):
            super().__init__(1)
            self.allowed = allowed

        def submit(self, *arguments):
            self.allowed -= 1
            if self.allowed < 0:
                raise KeyboardInterrupt
            future = super().submit(*arguments)
            future.result()
            return future

    examples, checkpoint = [*ZORPS * 2, ("Who is the zorp of Bea?", ["Gus"])], tmp_path / "checkpoint"
    with Counting(1) as executor, pytest.raises(KeyboardInterrupt):
        pupil.train(examples, executor=executor, checkpoint=checkpoint)
    assert not pupil.lexicon.snapshot()
    with Counting(1) as executor:
        assert pupil.train(examples, executor=executor, checkpoint=checkpoint).solved == 5


def test_a_file_of_examples(pupil, tmp_path):
    lines = [json.dumps({"question": question, "answers": answers}) for question, answers in ZORPS]
    (file := tmp_path / "examples.jsonl").write_text("\n".join(lines))
    assert pupil.train(file).solved == 2
    with pytest.raises(kgqa.InputError):
        pupil.train([])


def test_the_wording_model_composes_what_it_saw_apart_and_sees_through_chance():
    words = {"zorp": Step(EX.a), "blick": Step(EX.b), "dax": Step(EX.c), "wug": Step(EX.d, False)}
    chance = random.Random(0)
    examples = []
    for inner, outer in [*product(words, repeat=2)] * 4:
        labels = {
            Chain((words[inner], words[outer])),
            Chain(tuple(chance.choices(list(words.values()), k=2))),
        }
        examples.append((("$name1", "'s", inner, "'s", outer), labels))
        if (inner, outer) != ("zorp", "wug"):
            examples.append((("the", outer, "of", "$name1", "'s", inner), labels))
    stored = {entry.feature: entry.value for entry in fit_wordings(examples).entries()}
    chances = WordingModel.load(stored).predict(("the", "wug", "of", "$name1", "'s", "zorp"))
    assert next(iter(chances)) == Chain((words["zorp"], words["wug"]))


def test_the_ranker_is_adapted_only_where_that_gains():
    misled = [({"lure": 1.0}, 1.0, False), ({"sign": 1.0}, 0.5, True)]
    changes = weight_changes([misled] * 30)
    assert changes["sign"] - changes["lure"] > 0.5
    assert weight_changes([[({"sign": 1.0}, 1.0, True), ({"lure": 1.0}, 0.0, False)]] * 30) == {}
