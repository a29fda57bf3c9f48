"""Words that stand for all the things that have them in their names, as "dragons" does for "Red Dragon"."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence

from rdflib import Literal, URIRef

from kgqa.language import is_plural, parts_of_speech, singular
from kgqa.linking.mentions import NamePart
from kgqa.linking.names import Name, Role, words_of
from kgqa.linking.wording import Word, Wording

_MOST_PREDICATES = 2


def name_parts(wording: Wording, containing: Callable[[Sequence[str]], list[Name]]) -> Iterator[NamePart]:
    for words in _phrases(wording):
        texts = [*(word.text for word in words[:-1]), singular(words[-1].text)]
        text = " ".join(texts)
        things: dict[URIRef | None, set[URIRef | Literal]] = defaultdict(set)
        for name in containing(texts):
            if name.role is not Role.ALIAS and (len(texts) == 1 or text in " ".join(words_of(name.text))):
                things[name.predicate].add(name.term)
        counts = sorted(things.items(), key=lambda item: (-len(item[1]), str(item[0])))
        for predicate, terms in counts[:_MOST_PREDICATES]:
            if len(terms) > 1:
                yield NamePart(words[0].start, words[-1].end, text, predicate, len(terms))


def _phrases(wording: Wording) -> Iterator[list[Word]]:
    for position, word in enumerate(wording.words):
        if not (word.closes and _is_content(word) and _may_be_noun(word)):
            continue
        if word.opens:
            yield [word]
        if position and (previous := wording.words[position - 1]).opens and _is_content(previous):
            yield [previous, word]


def _is_content(word: Word) -> bool:
    return not word.is_minor and len(word.text) > 2 and word.text.isalpha()


def _may_be_noun(word: Word) -> bool:
    return word.is_namelike or is_plural(word.text) or "NOUN" in parts_of_speech(word.text)
