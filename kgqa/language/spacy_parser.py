"""spaCy as a replacement for the shipped parser."""

import importlib
from collections.abc import Sequence
from typing import Any

from kgqa.errors import InputError
from kgqa.language.trees import NAME_MASK, DependencyTree, plain_label

_ANY_NAME = "Johnson"
# spaCy's English models use ClearNLP's labels. Those that are not listed are the same in both schemes.
_UNIVERSAL_LABELS = {
    "ROOT": "root",
    "acomp": "xcomp",
    "agent": "obl:agent",
    "attr": "xcomp",
    "auxpass": "aux:pass",
    "csubjpass": "csubj",
    "dative": "iobj",
    "dobj": "obj",
    "intj": "discourse",
    "meta": "dep",
    "neg": "advmod",
    "npadvmod": "obl",
    "nsubjpass": "nsubj:pass",
    "oprd": "xcomp",
    "pcomp": "advcl",
    "pobj": "obl",
    "poss": "nmod:poss",
    "preconj": "cc",
    "predet": "det",
    "prep": "obl",
    "prt": "compound:prt",
    "quantmod": "advmod",
    "relcl": "acl:relcl",
}


class SpacyParser:
    """Parses with a spaCy pipeline, given by name or loaded, and converts to Universal Dependencies."""

    def __init__(self, model: Any = "en_core_web_sm") -> None:
        try:
            self._pipeline = importlib.import_module("spacy").load(model) if isinstance(model, str) else model
        except (ImportError, OSError) as error:
            raise InputError(
                f"The spaCy model {model!r} could not be loaded ({error})."
                f" Run: pip install spacy && python -m spacy download {model}"
            ) from error

    def parse(self, words: Sequence[str]) -> DependencyTree:
        unmasked = [_ANY_NAME if word == NAME_MASK else word for word in words]
        document = importlib.import_module("spacy.tokens").Doc(self._pipeline.vocab, words=unmasked)
        for token in document:  # One sentence, and so one root.
            token.is_sent_start = token.i == 0
        parsed = self._pipeline(document)
        return to_universal(
            DependencyTree(
                tuple(words),
                tuple("PROPN" if words[token.i] == NAME_MASK else token.pos_ for token in parsed),
                tuple(-1 if token.head.i == token.i else token.head.i for token in parsed),
                tuple(token.dep_ for token in parsed),
            )
        )


def to_universal(tree: DependencyTree) -> DependencyTree:
    """Convert from ClearNLP's scheme, where prepositions and "be" are heads and conjuncts form a chain."""
    heads, labels = list(tree.heads), list(tree.labels)

    def children(index: int, *wanted: str) -> list[int]:
        return [child for child, head in enumerate(heads) if head == index and labels[child] in wanted]

    def promote(child: int, demoted_label: str) -> None:
        """Put a word in its head's place, and the head and its other children below it."""
        old = heads[child]
        heads[:] = [child if head == old else head for head in heads]
        heads[child], labels[child] = heads[old], labels[old]
        heads[old], labels[old] = child, demoted_label

    for index in range(len(heads)):
        if labels[index] == "cc" and (later := [c for c in children(heads[index], "conj") if c > index]):
            heads[index] = later[0]
    for index in range(len(heads)):
        while labels[index] == "conj" == labels[heads[index]]:
            heads[index] = heads[heads[index]]
    for index in range(len(heads)):
        if objects := children(index, "pobj", "pcomp"):
            promote(objects[0], "case" if labels[objects[0]] == "pobj" else "mark")
    for index, tag in enumerate(tree.tags):
        predicates = children(index, "attr", "acomp") or children(index, "prep")
        if tag == "AUX" and predicates and not children(index, "expl"):
            promote(predicates[0], "cop")
    for index, label in enumerate(labels):
        if label == "prep" and tree.tags[heads[index]] in ("NOUN", "PROPN", "PRON", "NUM"):
            labels[index] = "nmod"
        elif label == "attr" and children(heads[index], "expl"):
            labels[index] = "nsubj"
    universal = tuple(plain_label(_UNIVERSAL_LABELS.get(label, label)) for label in labels)
    return DependencyTree(tree.words, tree.tags, tuple(heads), universal)
