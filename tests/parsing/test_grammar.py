from contextlib import suppress

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import kgqa
from kgqa.compiler import compile_meaning
from kgqa.language import tokenize
from kgqa.parsing.choices import Ungroundable
from kgqa.parsing.grammar import CLOSE, KEYWORDS, MOST_ACTIONS, OPEN, State, actions_of, read_sketch
from kgqa.parsing.grounding import Grounder
from kgqa.parsing.model import default_model
from kgqa.parsing.parser import parse
from kgqa.sparql import render


@pytest.fixture(scope="module")
def parsed():
    tokens = tokenize("Which 3 films of 1979 did Ridley Scott direct in French?")
    with kgqa.demo() as kg:
        mentions = kg.connection.linker.find_names(tokens)
        return parse(kg.connection, tokens, mentions), mentions


def random_actions(encoding, rng):
    """A walk through the automaton that leans towards ending."""
    state, actions = State(), [OPEN]
    while not state.is_complete and len(actions) < MOST_ACTIONS:
        allowed = np.flatnonzero(encoding.cues(state, actions[-1]))
        assume(len(allowed))
        short = [index for index in allowed if index >= len(KEYWORDS) or KEYWORDS[index] == CLOSE]
        actions.append(
            encoding.action_at(int(rng.choice(short if short and rng.random() < 0.6 else list(allowed))))
        )
        state = state.after(actions[-1])
    assume(state.is_complete)
    return actions


@given(st.randoms(use_true_random=True))
def test_any_allowed_actions_write_a_sketch_that_gives_them_back(parsed, rng):
    actions = random_actions(parsed[0].encoding, rng)
    assert list(actions_of(read_sketch(iter(actions[1:])))) == actions


@settings(max_examples=400)
@given(st.randoms(use_true_random=True))
def test_any_sketch_becomes_a_query_or_is_refused_cleanly(parsed, rng):
    result, mentions = parsed
    sketch = read_sketch(iter(random_actions(result.encoding, rng)[1:]))
    with suppress(Ungroundable, kgqa.InputError):
        for grounding in Grounder(result.question, mentions, result.view, result.encoding.paths).ground(
            sketch, 2
        ):
            assert "WHERE" in render(compile_meaning(grounding.meaning))


def test_the_beam_and_a_single_pass_agree_on_a_probability(parsed):
    encoding = parsed[0].encoding
    best = default_model().parse(encoding)[0]
    assert default_model().log_probability(encoding, best.sketch) == pytest.approx(
        best.log_probability, abs=0.3
    )
