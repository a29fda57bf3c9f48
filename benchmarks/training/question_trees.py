"""Random questions with their trees, from `questions.grammar`. The treebanks hold few real questions."""

import random
import re
from collections import Counter, defaultdict
from dataclasses import dataclass
from itertools import accumulate
from pathlib import Path

from kgqa.language import commonness, noun_kind, plural
from kgqa.language.function_words import FUNCTION_WORDS
from kgqa.language.lemmas import analyses
from kgqa.language.tables import table
from kgqa.language.trees import DependencyTree

GRAMMAR = Path(__file__).with_name("questions.grammar")
PART = re.compile(
    r"(?P<symbol>[^/#]+?)(?P<agrees>#)?(?:/(?P<label>[a-z:]+)(?:>(?P<head>\d))?)?(?:\?(?P<tenths>\d))?"
)
OPEN_CLASSES = {"N": "NOUN", "V": "VERB", "J": "ADJ"}
VERB_ENDINGS = {"s": ("VBZ",), "ed": ("VBD", "VBN"), "ing": ("VBG",)}
MAX_DEPTH = 9
MAX_WORDS = 26


@dataclass(eq=False)
class Word:
    text: str
    tag: str
    head: "Word | None" = None
    label: str = "root"


def open_vocabulary(treebank: list[list[list[str]]]) -> dict[str, Counter[str]]:
    """Content words by Penn tag, with counts: the treebank's, and regular forms of WordNet's."""
    pools: dict[str, Counter[str]] = defaultdict(Counter)
    for _, word, _, tag, penn_tag, *_ in (row for sentence in treebank for row in sentence):
        if OPEN_CLASSES.get(penn_tag[0]) == tag and analyses(word):
            pools[penn_tag][word] += 1
        elif penn_tag == "NNP" and word.isalpha() and not analyses(word.lower()):
            pools[penn_tag][word.lower()] = 1  # For names that the linker has missed.
    for form in table("frequencies"):
        for base, part, count in analyses(form) if commonness(form) > 0.3 else ():
            if part == "NOUN" and form in (base, plural(base)):
                pools["NN" if form == base else "NNS"][form] += count + 1
            elif part == "VERB":
                regular = next((tags for ending, tags in VERB_ENDINGS.items() if form.endswith(ending)), ())
                for penn_tag in ("VB",) if form == base else regular:
                    pools[penn_tag][form] += count + 1
    for penn_tag in ("NN", "NNS"):  # Questions are about people, places and amounts more than prose is.
        for noun in pools[penn_tag]:
            pools[penn_tag][noun] *= 1 if noun_kind(noun) == "other" else 4
    closed = FUNCTION_WORDS | {"many", "much", "more", "most", "less", "least", "other", "same"}
    return {
        tag: Counter({word: pool[word] for word in pool if word not in closed}) for tag, pool in pools.items()
    }


class QuestionGrammar:
    def __init__(self, vocabulary: dict[str, Counter[str]], rng: random.Random) -> None:
        self._rng = rng
        self._pools = {
            tag: (list(pool), list(accumulate(count**0.6 for count in pool.values())))
            for tag, pool in vocabulary.items()
        }
        self._rules: dict[str, list[tuple[float, list[str]]]] = defaultdict(list)
        for line in GRAMMAR.read_text().splitlines():
            if line and not line.startswith("#"):
                symbol, weight, *parts = line.split()
                self._rules[symbol].append((float(weight), parts))

    def question(self) -> DependencyTree:
        words, _ = self._expand("START", self._number(), 0)
        if len(words) > MAX_WORDS:
            return self.question()
        return DependencyTree(
            tuple(word.text for word in words),
            tuple(word.tag for word in words),
            tuple(words.index(word.head) if word.head else -1 for word in words),
            tuple(word.label for word in words),
        )

    def _number(self) -> str:
        return self._rng.choice(("sg", "pl"))

    def _expand(self, symbol: str, number: str, depth: int) -> tuple[list[Word], Word]:
        """A phrase's words and its head."""
        if symbol in self._pools:
            words, weights = self._pools[symbol]
            tag = "PROPN" if symbol == "NNP" else OPEN_CLASSES[symbol[0]]
            word = Word(self._rng.choices(words, cum_weights=weights)[0], tag)
            return [word], word
        if ":" in symbol:
            choices, tag = symbol.rsplit(":", 1)
            word = Word(self._rng.choice(choices.split("|")), tag)
            return [word], word
        rules = self._rules.get(f"{symbol}.{number}", []) + self._rules.get(symbol, [])
        rules = rules[:1] if depth > MAX_DEPTH else rules
        _, parts = self._rng.choices(rules, [weight for weight, _ in rules])[0]
        return self._join([PART.fullmatch(part) for part in parts], number, depth)

    def _join(self, parts: list[re.Match[str]], number: str, depth: int) -> tuple[list[Word], Word]:
        phrases = {
            place: self._expand(part["symbol"], number if part["agrees"] else self._number(), depth + 1)
            for place, part in enumerate(parts)
            if not part["tenths"] or (depth <= MAX_DEPTH and self._rng.randrange(10) < int(part["tenths"]))
        }
        top = next(phrases[place][1] for place in phrases if not parts[place]["label"])
        for place, (_, head) in phrases.items():
            if head is not top:
                head.label = parts[place]["label"]
                head.head = phrases[int(parts[place]["head"])][1] if parts[place]["head"] else top
        return [word for words, _ in phrases.values() for word in words], top
