"""Words that stand for all the things that have them in their names, as "dragons" does for "Red Dragon"."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from rdflib import Literal, URIRef

from kgqa.language import is_plural, parts_of_speech, singular
from kgqa.linking.mentions import NamePart
from kgqa.linking.names import Name, Role, words_of
from kgqa.linking.wording import Word, Wording

_MOST_PREDICATES = 2
_EXAMPLES = 8


class Phrase(NamedTuple):
    """The tokens from `start` up to `end`, as words with the last in the singular."""

    start: int
    end: int
    words: tuple[str, ...]


def part_phrases(wording: Wording) -> list[Phrase]:
    """The question's nouns, alone and with the word before them."""
    phrases = []
    for previous, word in zip([None, *wording.words], wording.words, strict=False):
        if word.closes and _is_content(word) and _may_be_noun(word):
            head = singular(word.text)
            if word.opens:
                phrases.append(Phrase(word.start, word.end, (head,)))
            if previous and previous.opens and _is_content(previous):
                phrases.append(Phrase(previous.start, word.end, (previous.text, head)))
    return phrases


def name_parts(phrase: Phrase, names: Iterable[Name]) -> Iterator[NamePart]:
    """The phrase as part of the `names` that have its words, under each predicate that has several."""
    text = " ".join(phrase.words)
    things: dict[URIRef | None, set[URIRef | Literal]] = defaultdict(set)
    for name in names:
        is_stored = name.role is Role.IRI or (name.predicate is not None and name.role is not Role.ALIAS)
        if is_stored and (len(phrase.words) == 1 or text in " ".join(words_of(name.text))):
            things[name.predicate].add(name.term)
    commonest = sorted(things, key=lambda predicate: (-len(things[predicate]), str(predicate)))
    for predicate in commonest[:_MOST_PREDICATES]:
        if len(things[predicate]) > 1:
            found = things[predicate]
            examples = tuple(sorted(term for term in found if isinstance(term, URIRef))[:_EXAMPLES])
            yield NamePart(phrase.start, phrase.end, text, predicate, len(found), examples=examples)


def _is_content(word: Word) -> bool:
    return not word.is_minor and len(word.text) > 2 and word.text.isalpha()


def _may_be_noun(word: Word) -> bool:
    return word.is_namelike or is_plural(word.text) or "NOUN" in parts_of_speech(word.text)
