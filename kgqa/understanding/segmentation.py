"""Choose which of a question's overlapping mentions to take as names, in the few likeliest ways."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from math import log10
from statistics import fmean

from kgqa.language import (
    Token,
    commonness,
    correct_spelling,
    find_quantities,
    lemma,
    parts_of_speech,
    places_of,
    singular,
)
from kgqa.language.function_words import FUNCTION_WORDS, LIGHT_WORDS, TITLES
from kgqa.language.operators import NUMBER_MASK, find_operators
from kgqa.linking import Mention
from kgqa.linking.vocabulary import Vocabulary
from kgqa.understanding.semantics import Features, Weigh, add_up
from kgqa.understanding.spelling import find_spelling

_BEAM = 8
_LOOSE_FIT = 0.6
_GREETINGS = frozenset({"hi", "hello", "hey", "please", "so", "ok", "okay", "also", "now", "well"})
_QUOTES = "\"'"


@dataclass(frozen=True)
class Segmentation:
    """The ``score`` includes an ``outlook``: what the words that are left will cost for fitting nothing."""

    mentions: tuple[Mention, ...] = ()
    features: Features = field(default_factory=dict)
    score: float = 0.0
    outlook: float = 0.0


def segment(
    tokens: Sequence[Token], mentions: Sequence[Mention], vocabulary: Vocabulary, weigh: Weigh
) -> list[Segmentation]:
    """Sets of mentions that do not overlap, best first."""
    cues = _Cues(tokens, vocabulary)
    ending = defaultdict(list)
    spelling = find_spelling(tokens)
    for mention in mentions:
        if not spelling or mention.end <= spelling.start or mention.start >= spelling.end:
            ending[mention.end].append(mention)

    def extended(
        start: Segmentation, chosen: tuple[Mention, ...], features: Features, outlook: float = 0.0
    ) -> Segmentation:
        score, outlook = start.score + weigh(features) + outlook, start.outlook + outlook
        return Segmentation(start.mentions + chosen, add_up(start.features, features), score, outlook)

    best = [[Segmentation()]]
    for token in tokens:
        features, outlook = cues.left_out(token), weigh({"unused:noun": cues.strangeness(token)})
        options = [extended(start, (), features, outlook) for start in best[-1]]
        for mention in ending[token.index + 1]:
            features = cues.taken(mention)
            options += [extended(start, (mention,), features) for start in best[mention.start]]
        best.append(sorted(options, key=lambda option: -option.score)[:_BEAM])
    return best[-1]


class _Cues:
    """What in the wording suggests that tokens are a name, or are not."""

    def __init__(self, tokens: Sequence[Token], vocabulary: Vocabulary) -> None:
        self._tokens = tokens
        self._affinity = vocabulary.affinity
        self._vocabulary = vocabulary
        # The more names a graph has, the likelier a common word is one of them by chance.
        self._crowding = min(1.0, max(0.0, log10(1 + vocabulary.profile.triple_count) - 4))
        starts = {0} | {token.index + 1 for token in tokens if token.text in ".?!"}
        if len(tokens) > 1 and tokens[1].text == "," and tokens[0].folded not in _GREETINGS:
            starts.remove(0)
        words = [token for token in tokens if token.text[0].isalpha() and token.text != "I"]
        self._capitals = {
            word.index for word in words if not word.text.islower() and word.index not in starts
        }
        if len(words) > 4 and len(self._capitals) >= len(words) - 1:
            self._capitals = set()  # Shouting, or title case throughout, marks nothing.
        self._numbers = {at for found in find_quantities(tokens) for at in range(found.start, found.end)}
        masked = [NUMBER_MASK if token.index in self._numbers else token.folded for token in tokens]
        self._operators = {at for found in find_operators(masked) for at in range(found.start, found.end)}

    def strangeness(self, token: Token) -> float:
        is_idle = token.folded in FUNCTION_WORDS or singular(token.folded) in LIGHT_WORDS
        if is_idle or token.index in self._numbers | self._operators or not token.text[0].isalnum():
            return 0.0
        return 1 - self._in_schema(token)

    def left_out(self, token: Token) -> Features:
        if token.index in self._numbers or not token.text[0].isalnum() or token.folded in TITLES:
            return {}
        word = token.folded
        known = word in FUNCTION_WORDS or parts_of_speech(word) or correct_spelling(word) or "-" in word
        foreign = 1 - self._in_schema(token) if token.index in self._capitals or not known else 0
        return {
            "left:capital": foreign * (token.index in self._capitals),
            "left:unknown": foreign * (not known),
            "left:nationality": bool(places_of(word)),
        }

    def _in_schema(self, token: Token) -> float:
        """The fit of a word to a predicate or class, or with the next word to the whole name of a class."""
        vocabulary, pair = self._vocabulary, tuple(each.folded for each in self._tokens[token.index :][:2])
        is_pair = len(pair) == 2 and pair[1] not in FUNCTION_WORDS and "NOUN" in parts_of_speech(pair[1])
        classes = vocabulary.best_classes(pair)[:1] if is_pair and not vocabulary.is_small else ()
        jointly = [
            min(*vocabulary.match(pair, iri).words, vocabulary.coverage(pair, iri)) for iri, _ in classes
        ]
        return max([self._affinity(token.folded), *jointly])

    def _names_a_term(self, word: str) -> float:
        """Only a close fit counts: a name is loosely related to its own class."""
        return max(0.0, self._affinity(word) - _LOOSE_FIT) / (1 - _LOOSE_FIT)

    def taken(self, mention: Mention) -> Features:
        span = self._tokens[mention.start : mention.end]
        words = [token for token in span if token.text[0].isalnum()]
        content = [token for token in words if token.folded not in FUNCTION_WORDS]
        plain = [token for token in content if token.index not in self._capitals and token.text[0].isalpha()]
        is_plain = len(plain) == len(content) and bool(plain)
        common = min(commonness(token.folded) for token in plain) if is_plain else 0
        word = span[-1].folded
        best, parts = mention.candidates[0], parts_of_speech(word)
        before = self._tokens[mention.start - 1].text if mention.start else " "
        after = self._tokens[mention.end].text if mention.end < len(self._tokens) else " "
        return {
            "name:count": 1,
            "name:doubt": 1 - best.score,
            f"name:{best.match.value}": 1,
            "name:extra_words": min(len(content) - 1, 4) if content else 0,
            "name:function_words": min(len(words) - len(content), 2),
            "name:only_function_words": not content,
            "name:opens_lower": bool(words) and words[0].text in FUNCTION_WORDS,
            "name:common": common,
            "name:by_chance": self._crowding * (common > 0) / max(len(content), 1),
            "name:no_noun": len(content) == 1 and common > 0 and parts.isdisjoint(("NOUN", "ADJ")),
            "name:verb": len(content) == 1 and common > 0 and lemma(word) not in (word, singular(word)),
            "name:light": is_plain and all(singular(token.folded) in LIGHT_WORDS for token in plain),
            "name:cuts_capitals": (mention.start - 1 in self._capitals) + (mention.end in self._capitals),
            "name:schema_word": fmean(self._names_a_term(t.folded) for t in plain) if is_plain else 0,
            "name:lower_among_capitals": is_plain and bool(self._capitals),
            "name:operator": any(token.index in self._operators - self._capitals for token in span),
            "name:number": all(token.index in self._numbers for token in span),
            "name:unit": all(token.index in self._numbers and token.text.isalpha() for token in span),
            "name:quoted": before in _QUOTES and after in _QUOTES,
        }
