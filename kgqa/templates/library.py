"""The lexicon's templates, indexed by their words and terms."""

from __future__ import annotations

import warnings
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from heapq import nlargest
from math import log

from rdflib import URIRef, Variable

from kgqa import lexicon
from kgqa.errors import InputError
from kgqa.language import Parser, lemma, tokenize
from kgqa.language.function_words import FUNCTION_WORDS
from kgqa.linking import Profile
from kgqa.templates.glossary import Glossary, find_paraphrases
from kgqa.templates.parsing import LogParser
from kgqa.templates.phrasing import Phrasing
from kgqa.templates.shapes import Shape, check_patterns
from kgqa.templates.template import SLOT, read_wording

_SHORTLIST = 24
_WORDINGS_A_SHAPE = 2


@dataclass(eq=False)
class Stored:
    """A template of the lexicon. Its wording is parsed when a question first comes near it."""

    entry: lexicon.Template
    shape: Shape
    words: tuple[str, ...]
    parser: Parser

    @cached_property
    def wording(self) -> tuple[Phrasing, dict[Variable, int]]:
        return read_wording(self.parser, self.entry.question)


class Library:
    def __init__(self, entries: Sequence[lexicon.Template], profile: Profile, parser: Parser) -> None:
        self.entries, self.profile = entries, profile
        templates = list(_usable(entries, profile, parser))
        #: The number of templates that have each term.
        self.uses = Counter(term for each in templates for term in each.shape.terms)
        examples = [
            ([word for word in each.words if word not in FUNCTION_WORDS], each.shape.terms)
            for each in templates
        ]
        paraphrases = find_paraphrases(Glossary(profile, ()), examples)
        self.glossary = Glossary(profile, self.uses, paraphrases, others=profile.classes)
        self._twins: dict[tuple[str, bool], list[URIRef]] = defaultdict(list)
        for term, _ in self.uses.most_common():
            self._twins[self.glossary.label(term), term in profile.classes].append(term)
        self._having: dict[str, list[Stored]] = defaultdict(list)
        for each in templates:
            for key in dict.fromkeys((*map(lemma, each.words), *each.shape.terms)):
                self._having[key].append(each)
        self._rarity = {key: log(1 + len(templates) / len(having)) for key, having in self._having.items()}
        self._mass: dict[Stored, float] = defaultdict(float)
        for key, having in self._having.items():
            for each in having:
                self._mass[each] += self._rarity[key]

    def twins(self, term: URIRef) -> list[URIRef]:
        """The term, and then others of the same name."""
        same = self._twins.get((self.glossary.label(term), term in self.profile.classes), ())
        return list(dict.fromkeys((term, *same)))

    def near(self, question: Phrasing) -> list[Stored]:
        """The few templates worth a tree edit distance: those with most in common with the question."""
        keys: dict[str, float] = {lemma(piece.text): 1.0 for piece in question.pieces}
        mass = sum(self._rarity.get(key, 0.0) for key in keys)
        for text in (text for word in question.words for text in word.texts):
            keys |= {term: max(fit, keys.get(term, 0.0)) for term, fit in self.glossary.fits(text).items()}
        shared: dict[Stored, float] = defaultdict(float)
        for key, fit in keys.items():
            for each in self._having.get(key, ()):
                shared[each] += fit * self._rarity[key]
        kinds = sorted(question.fillers.values())
        operators = {word.operator for word in question.words}
        by_shape: dict[Shape, list[Stored]] = defaultdict(list)
        for each in shared:
            if each.shape.is_yes_no == question.is_yes_no and each.shape.slot_kinds == kinds:
                by_shape[each.shape].append(each)

        def likeness(template: Stored) -> float:
            return shared[template] / (self._mass[template] + mass)

        fitting = [
            template
            for shape, templates in by_shape.items()
            if all(name in operators for name, _ in shape.operators)
            for template in nlargest(_WORDINGS_A_SHAPE, templates, key=likeness)
        ]
        return nlargest(_SHORTLIST, fitting, key=likeness)


def _usable(entries: Sequence[lexicon.Template], profile: Profile, parser: Parser) -> Iterable[Stored]:
    """People can write templates too. A faulty one must not stop every question."""
    reader = LogParser()
    shapes: dict[str, Shape] = {}
    for entry in entries:
        try:
            if entry.sparql not in shapes:
                query = reader.parse(entry.sparql)
                check_patterns(query)
                shapes[entry.sparql] = Shape(query, profile.type_predicate)
            shape = shapes[entry.sparql]
            if sorted(SLOT.findall(entry.question)) != sorted(map(str, shape.slots)):
                raise InputError("its question must have each slot of its query once")
        except InputError as error:
            warnings.warn(f'The template "{entry.question}" is ignored: {error}', stacklevel=2)
            continue
        words = [token.folded for token in tokenize(SLOT.sub(" ", entry.question)) if token.text[0].isalpha()]
        yield Stored(entry, shape, tuple(words), parser)
