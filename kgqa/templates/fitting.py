"""Laying a template over a question: section 2.2 of the paper, with its partial match.

The edit mapping of the two dependency trees fills the slots. Where it changes a word that stood for a class
or a predicate, the term changes with it.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from heapq import nlargest
from itertools import islice, product
from math import log
from typing import NamedTuple

from rdflib import URIRef, Variable

from kgqa.language import lemma, relatedness
from kgqa.sparql import Step, Term, Triple, substitute
from kgqa.templates.accounts import Account, pay, settle
from kgqa.templates.library import Library, Stored
from kgqa.templates.phrasing import Phrasing, Word
from kgqa.templates.shapes import NAME, Shape, slot_kind
from kgqa.templates.trees import OrderedTree, align_trees

#: The least share of a question's words that a template must account for: the paper's matching proportion.
LEAST_COVERED = 0.5

_FUNCTION_WORD = 0.25
_SLOT = 3.0
_WELL_PAID = 0.8
_LEAST_SHARE = 0.5
_ALTERNATIVES = 3
_MOST_VARIANTS = 8

#: For each name in a question, the things that it may be, each with the steps that leave it.
Named = Mapping[int, Mapping[Term, frozenset[Step]]]


class Fit(NamedTuple):
    """A template's query as adapted to a question, and the piece of the question in each slot."""

    template: Stored
    question: Phrasing
    shape: Shape
    slots: Mapping[Variable, int]
    account: Account
    features: dict[str, float]


def fit_template(library: Library, template: Stored, question: Phrasing, named: Named) -> Iterator[Fit]:
    wording, own_slots = template.wording
    if wording.cut != question.cut or len(own_slots) != len(question.fillers):
        return
    distance, images = _align(wording, question)
    slots = _fill(own_slots, images, question)
    own = settle(library.glossary, wording, template.shape, own_slots)
    # Words that the template had and did not need, such as the "river" of "which river", need no term here.
    idle = {lemma(wording.pieces[word.at].text) for word in (own.unused if own else ())}
    for shape, changes in _variants(library, template, own, question, images, slots, named):
        account = settle(library.glossary, question, shape, slots)
        if account is None or (own and _unsaid(shape, account) > _unsaid(template.shape, own)):
            continue
        unused = [word for word in account.unused if lemma(question.pieces[word.at].text) not in idle]
        if any(word.operator and word.weight > 1 for word in unused):
            continue
        weights = [sum(min(word.weight, 1) for word in words) for words in (unused, question.words)]
        if weights[0] > (1 - LEAST_COVERED) * weights[1]:
            continue
        features = {
            "distance": distance,
            "same wording": distance < _FUNCTION_WORD / 2
            and not (changes["changed terms"] or changes["dropped classes"]),
            "new words": sum(word.weight for word in unused),
            "support": log(max(template.entry.support, 1)),
            "term uses": sum(log(1 + library.uses[term]) for term in shape.terms) / max(len(shape.terms), 1),
        }
        yield Fit(template, question, shape, slots, account, account.features | changes | features)


def things_for(shape: Shape, slot: Variable, things: Mapping[Term, frozenset[Step]]) -> list[Term]:
    """The things that have what a query wants of its slot."""
    return [thing for thing, steps in things.items() if steps.issuperset(shape.steps_from(slot))]


def _unsaid(shape: Shape, account: Account) -> int:
    """A question may leave no more predicates unsaid than the template's own wording does."""
    return sum(not account.payments[predicate].words for _, predicate, _ in shape.links)


def _align(wording: Phrasing, question: Phrasing) -> tuple[float, dict[int, int]]:
    """The trees' edit distance as a share of their weight, and the question's piece for the template's."""
    out, into = _weights(wording), _weights(question)

    def change(old: int, new: int) -> float:
        if old in wording.fillers or new in question.fillers:
            return 0.0 if wording.fillers.get(old) == question.fillers.get(new) else 2 * _SLOT
        likeness = relatedness(wording.pieces[old].text, question.pieces[new].text)
        return (1 - likeness) * max(out[old], into[new])

    trees = [OrderedTree.from_heads(each.tree.heads) for each in (wording, question)]
    cost, images = align_trees(trees[0], trees[1], out, into, change)
    return cost / max(sum(min(weight, 1) for weight in into), 1), images


def _weights(phrasing: Phrasing) -> list[float]:
    weights = [_FUNCTION_WORD * piece.text[0].isalnum() for piece in phrasing.pieces]
    for word in phrasing.words:
        weights[word.at] = max(_FUNCTION_WORD, min(word.weight, 1.5))
    return [_SLOT if at in phrasing.fillers else weight for at, weight in enumerate(weights)]


def _fill(own: Mapping[Variable, int], images: Mapping[int, int], question: Phrasing) -> dict[Variable, int]:
    """Slots that the mapping leaves open take the remaining names and numbers in order."""
    slots = {
        slot: images[at]
        for slot, at in own.items()
        if at in images and question.fillers.get(images[at]) == slot_kind(slot)
    }
    for slot in (slot for slot in own if slot not in slots):
        free = (
            at
            for at, kind in question.fillers.items()
            if at not in slots.values() and kind == slot_kind(slot)
        )
        slots[slot] = next(free)
    return slots


def _variants(
    library: Library,
    template: Stored,
    own: Account | None,
    question: Phrasing,
    images: Mapping[int, int],
    slots: Mapping[Variable, int],
    named: Named,
) -> Iterator[tuple[Shape, dict[str, float]]]:
    """The template's query, and those with other terms that the question's words and things call for."""
    shape, glossary = template.shape, library.glossary
    payments = {term: pay(glossary, question.words, term) for term in shape.terms}
    kept = {at for payment in payments.values() if payment.share >= _WELL_PAID for at in payment.words}
    classes = {class_ for _, class_ in shape.classes}
    options: list[list[URIRef | None]] = []
    for term in shape.terms:
        is_possible = partial(_has_step, shape, slots, named, term)
        choices = list(filter(is_possible, library.twins(term)))
        said = own.payments[term].words if own else {}
        if said and (payments[term].share < _WELL_PAID or not choices):
            places = {images[at] for at in said if at in images} | payments[term].words.keys()
            words = [word for word in question.words if word.at not in kept - payments[term].words.keys()]
            choices = [*_named_by(library, words, places, term in classes, is_possible), *choices]
        # The template's own term competes even where the thing lacks it: the fact may not be recorded.
        options.append([*dict.fromkeys([*list(dict.fromkeys(choices))[:_ALTERNATIVES], term])])
        if term in classes and shape.links:
            # Many things have no class, and the question may no longer name this one.
            options[-1].insert(1, None)
    ranked = sorted(
        islice(product(*(list(enumerate(each)) for each in options)), 500),
        key=lambda choice: sum(rank for rank, _ in choice),
    )
    for choice in ranked[:_MOST_VARIANTS]:
        swaps = {old: new for old, (_, new) in zip(shape.terms, choice, strict=True) if new != old}
        twins = sum(new in library.twins(old) for old, new in swaps.items())
        dropped = sum(new is None for new in swaps.values())
        changes = {
            "changed terms": float(len(swaps) - twins - dropped),
            "changed namespaces": float(twins),
            "dropped classes": float(dropped),
        }
        yield _adapted(shape, swaps), changes


def _named_by(
    library: Library,
    words: Sequence[Word],
    places: set[int],
    is_class: bool,
    is_possible: Callable[[URIRef], bool],
) -> list[URIRef]:
    """The terms that the words best name, of those that a word in one of the ``places`` helps to name."""
    glossary = library.glossary
    fits = {
        term: fit
        for word in words
        if word.at in places
        for text in word.texts
        for term, fit in glossary.fits(text).items()
        if (term in library.profile.classes) == is_class and is_possible(term)
    }
    likeliest = nlargest(30, fits, key=lambda term: (round(fits[term], 1), library.uses[term]))
    paid = [each for term in likeliest if (each := pay(glossary, words, term)).share >= _LEAST_SHARE]
    paid.sort(key=lambda each: (-round(each.share, 1), -len(each.words), -library.uses[each.term]))
    return [each.term for each in paid]


def _has_step(shape: Shape, slots: Mapping[Variable, int], named: Named, old: URIRef, new: URIRef) -> bool:
    return all(
        any(Step(new, step.forward) in steps for steps in named[at].values())
        for slot, at in slots.items()
        if slot_kind(slot) == NAME
        for step in shape.steps_from(slot)
        if step.predicate == old
    )


def _adapted(shape: Shape, swaps: Mapping[URIRef, URIRef | None]) -> Shape:
    if not swaps:
        return shape
    dropped = {old for old, new in swaps.items() if new is None}
    where = tuple(
        each for each in shape.query.where if not (isinstance(each, Triple) and each.object in dropped)
    )
    query = substitute(replace(shape.query, where=where), {old: new for old, new in swaps.items() if new})
    return Shape(query, shape.type_predicate)
