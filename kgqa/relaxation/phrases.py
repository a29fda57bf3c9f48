"""The relation phrases of the extracted facts that a connection can see."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from rdflib import Literal, Variable

from kgqa import extracted
from kgqa.endpoint import Endpoint
from kgqa.errors import InputError
from kgqa.extraction.phrases import phrase_key, phrase_literal, relation_phrase
from kgqa.language.function_words import FUNCTION_WORDS
from kgqa.linking.patterns import whole
from kgqa.relaxation.patterns import Phrase
from kgqa.sparql import Aggregate, Bind, Order, Select, Triple

_MOST_PHRASES = 9_999
_ALWAYS_COMPARED = 400
_SHARED_START = 4  # letters
_FACT, _PHRASE, _COUNT = Variable("fact"), Variable("phrase"), Variable("count")
_FACTS, _TOTAL, _MOST = Variable("facts"), Variable("total"), Variable("most")


class Usage(NamedTuple):
    """The number of a phrase's facts, of their occurrences, and of those of its commonest fact."""

    facts: int
    occurrences: int
    most: int


class TextPhrases:
    """The commonest phrases, with the inflections of each taken together."""

    def __init__(self, rows: Iterable[tuple[Literal, Usage]] = ()) -> None:
        self.usage = dict(sorted(rows, key=lambda row: (-row[1].facts, str(row[0]))))
        self.occurrences = sum(usage.occurrences for usage in self.usage.values())
        self.is_whole = len(self.usage) < _MOST_PHRASES
        self._forms: dict[str, list[Literal]] = defaultdict(list)
        for phrase in self.usage:
            self._forms[phrase_key(phrase)].append(phrase)

    def __bool__(self) -> bool:
        return bool(self.usage)

    def forms(self, phrase: Phrase) -> tuple[Literal, ...]:
        """The stored phrases that are inflections of this one, the commonest first."""
        forms = self._forms.get(phrase_key(phrase.text), [])
        unlisted = [] if self.is_whole else [phrase_literal(relation_phrase(phrase.text.split()))]
        return tuple(dict.fromkeys([*forms, *unlisted]))

    def canonical(self, text: str) -> Phrase:
        forms = self._forms.get(phrase_key(text))
        return Phrase(str(forms[0]) if forms else relation_phrase(text.split()))

    def facts(self, phrase: Phrase) -> int:
        return sum(self.usage[form].facts for form in self._forms.get(phrase_key(phrase.text), ()))

    def worth_comparing(self, words: Iterable[str]) -> list[Phrase]:
        """The commonest phrases, and those with a word that begins like one of ``words``."""
        starts = [word[:_SHARED_START] for word in words]
        return [
            Phrase(str(forms[0]))
            for rank, (key, forms) in enumerate(self._forms.items())
            if rank < _ALWAYS_COMPARED or any(start in key for start in starts)
        ]


def content_of(phrase: str) -> tuple[str, ...]:
    return tuple(word for word in relation_phrase(phrase.split()).split() if word not in FUNCTION_WORDS)


def text_stamp(endpoint: Endpoint) -> int:
    """The number of extracted facts in sight. Where there are none, one look at an index finds that out."""
    counted = Select((Bind(Aggregate("COUNT"), _FACTS),), (Triple(_FACT, extracted.PHRASE, _PHRASE),))
    return sum(int(count or 0) for (count,) in endpoint.select(counted))


def read_phrases(endpoint: Endpoint) -> TextPhrases:
    versions = Select((_COUNT,), (Triple(extracted.EXTRACTION, extracted.VERSION, _COUNT),))
    if any(str(version) != str(extracted.FORMAT_VERSION) for (version,) in endpoint.select(versions)):
        raise InputError("The store holds facts that another release of kgqa extracted. Extract them again.")
    columns = (
        _PHRASE,
        Bind(Aggregate("COUNT"), _FACTS),
        Bind(Aggregate("SUM", _COUNT), _TOTAL),
        Bind(Aggregate("MAX", _COUNT), _MOST),
    )
    where = (Triple(_FACT, extracted.PHRASE, _PHRASE), Triple(_FACT, extracted.COUNT, _COUNT))
    order = (Order(_FACTS, descending=True),)
    table = endpoint.select_all(
        Select(columns, where, group_by=(_PHRASE,), order_by=order, limit=_MOST_PHRASES)
    )
    return TextPhrases((phrase, Usage(*map(int, counts))) for phrase, *counts in whole(table) if phrase)
