from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from kgqa.errors import InputError, KgqaError
from kgqa.language import NAME_MASK, DependencyTree, SpacyParser, default_parser
from kgqa.language.parser import BiaffineParser
from kgqa.language.spacy_parser import to_universal
from kgqa.language.trees import best_heads

seeded = settings(derandomize=True, deadline=None, max_examples=50)


def parse(text):
    return default_parser().parse(text.replace("NAME", NAME_MASK).split())


def arcs(tree):
    return {
        f"{tree.words[head]}-{label}-{word}".replace(NAME_MASK, "NAME")
        for word, head, label in zip(tree.words, tree.heads, tree.labels, strict=True)
        if head >= 0
    }


def is_tree(heads):
    reached = {-1}
    for _ in heads:
        reached |= {index for index, head in enumerate(heads) if head in reached}
    return heads.count(-1) == 1 and len(reached) == len(heads) + 1


@pytest.mark.parametrize(
    ("question", "expected"),
    [
        ("which farms border NAME", "border-nsubj-farms border-obj-NAME"),
        ("what did NAME design", "design-obj-what design-nsubj-NAME"),
        ("which team does NAME play for ?", "play-obl-team team-case-for"),
        ("list the bridges built by NAME", "list-obj-bridges bridges-acl-built built-obl:agent-NAME"),
        ("who is NAME 's manager 's assistant", "manager-nmod:poss-NAME assistant-nmod:poss-manager"),
        ("give me the shops that sell tea", "shops-acl:relcl-sell sell-obj-tea"),
        ("Where was NAME founded", "founded-nsubj:pass-NAME"),
    ],
)
def test_questions(question, expected):
    assert set(expected.split()) <= arcs(parse(question))


def test_case_does_not_matter():
    assert parse("WHO OWNS THE MILL").heads == parse("who owns the mill").heads


def test_no_words():
    assert parse("").heads == ()


@seeded
@given(st.lists(st.sampled_from([NAME_MASK, "of", "who", "runs", "?"]) | st.text(), min_size=1, max_size=20))
def test_any_words_give_a_tree(words):
    tree = default_parser().parse(words)
    assert is_tree(tree.heads)
    assert [label == "root" for label in tree.labels] == [head == -1 for head in tree.heads]
    assert all(tag == "PROPN" for word, tag in zip(words, tree.tags, strict=True) if word == NAME_MASK)
    assert tree.path(0, len(words) - 1) == tree.path(len(words) - 1, 0)[::-1]


@seeded
@given(st.integers(1, 5), st.integers(0, 10**6))
def test_best_heads_agrees_with_trying_every_tree(length, seed):
    scores = np.random.default_rng(seed).normal(size=(length, length + 1))
    trees = filter(is_tree, product(range(-1, length), repeat=length))
    assert best_heads(scores) == max(trees, key=lambda heads: scores[range(length), np.add(heads, 1)].sum())


def test_to_nltk():
    assert str(parse("who owns it").to_nltk()) == "(owns/root (who/nsubj ) (it/obj ))"


def test_weights_of_another_version_are_refused():
    with pytest.raises(KgqaError, match="another version"):
        BiaffineParser({"version": np.array(0)})


def test_clearnlp_trees_become_universal():
    tree = DependencyTree(
        ("who", "is", "author", "of", "books", "sold", "by", "A", "and", "B"),
        ("PRON", "AUX", "NOUN", "ADP", "NOUN", "VERB", "ADP", "PROPN", "CCONJ", "PROPN"),
        (1, -1, 1, 2, 3, 4, 5, 6, 7, 7),
        ("attr", "ROOT", "nsubj", "prep", "pobj", "acl", "agent", "pobj", "cc", "conj"),
    )
    expected = (
        "who-cop-is who-nsubj-author author-nmod-books books-case-of books-acl-sold sold-obl:agent-A"
        " A-case-by A-conj-B B-cc-and"
    )
    assert arcs(to_universal(tree)) == set(expected.split())


def test_a_missing_spacy_model_says_what_to_install():
    with pytest.raises(InputError, match="spacy download no_such_model"):
        SpacyParser("no_such_model")
