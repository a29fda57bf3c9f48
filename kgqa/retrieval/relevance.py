"""The weight of an edge: how much its predicate has to do with the question."""

from __future__ import annotations

from collections import Counter
from functools import cache

from rdflib import URIRef

from kgqa.connection import Connection
from kgqa.language import tokenize
from kgqa.language.function_words import FUNCTION_WORDS
from kgqa.retrieval.focus import Focus

# A question may leave a link unsaid, so no edge is without weight.
_LEAST_WEIGHT = 0.02
_UNREAD = 0.7  # What is left of a fit when the question's readings use other predicates.
_MOST_WORDS = 20
_POWER = 2


class Relevance:
    """The paper's cosine of question and predicate, or the fit of one word if that is greater."""

    def __init__(self, connection: Connection, question: str, focus: Focus) -> None:
        self._connection = connection
        self._read = focus.predicates
        # A name's words say nothing of the relations: "Birth of a Nation" is not about birth places.
        labels = connection.linker.labels(focus.topics).values()
        unseen = Counter({token.folded for label in labels for token in tokenize(label)})
        words = []
        for token in tokenize(question):
            unseen[token.folded] -= 1
            if unseen[token.folded] < 0 and token.text[0].isalpha():
                words.append(token.folded)
        self._text = " ".join(words)
        self._words = [word for word in dict.fromkeys(words) if word not in FUNCTION_WORDS][:_MOST_WORDS]
        self.weight = cache(self._weight)

    def _weight(self, predicate: URIRef) -> float:
        if predicate in self._read:
            return 1.0
        connection = self._connection
        label = connection.profile.predicate(predicate).label
        cosine = connection.similarity.cosine(self._text, label) if self._text else 0.0
        fit = max(
            0.0, cosine, *(connection.vocabulary.match((word,), predicate).best for word in self._words)
        )
        return max(_LEAST_WEIGHT, min(1.0, fit * (_UNREAD if self._read else 1.0)) ** _POWER)
