"""How well a question's words and a query's terms account for each other."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from math import inf
from typing import NamedTuple

from rdflib import URIRef, Variable

from kgqa.language.function_words import BE, POSSESSIVES, PREPOSITIONS
from kgqa.linking.fit import Form, form_of, spelt_out
from kgqa.sparql import Slot
from kgqa.templates.glossary import LEAST_FIT, Glossary, literal_fit
from kgqa.templates.phrasing import Phrasing, Word
from kgqa.templates.shapes import Shape, slot_kind

_IMPLIED = 0.85
_JOINING = frozenset({"and", "or", ",", "&", "the", "as", "well"}) | PREPOSITIONS


class Payment(NamedTuple):
    """The words that name a term, each with its fit, and how fully they do so, from 0 to 1."""

    term: URIRef
    words: Mapping[int, float]
    share: float


class Account(NamedTuple):
    """A payment for each of a shape's terms, and the words that are left."""

    payments: Mapping[URIRef, Payment]
    unused: tuple[Word, ...]
    features: dict[str, float]


def pay(glossary: Glossary, words: Sequence[Word], term: URIRef) -> Payment:
    """Give each word of a term's name the question's word that fits it best."""
    name = glossary.name(term)
    spoken = [word for word in words if word.texts]
    if len(name) == 1 and (joined := spelt_out([word.texts[0] for word in spoken], name)):
        return Payment(term, {spoken[index].at: 1.0 for index in joined}, 1.0)
    near = [word for word in spoken if any(term in glossary.fits(text) for text in word.texts)]
    taken: dict[int, float] = {}
    fits = []
    for name_word in name if near else ():
        fit, _, at = max((_fit(word, name_word), -word.at, word.at) for word in near)
        fits.append(fit if fit >= LEAST_FIT else 0.0)
        if fits[-1]:
            taken[at] = max(fit, taken.get(at, 0.0))
    share = (max(fits) + 2 * sum(fits) / len(fits)) / 3 if fits else 0.0
    for word in near:
        if (fit := glossary.paraphrase(word.texts[0], term)) > share:
            taken[word.at], share = max(fit, taken.get(word.at, 0.0)), fit
    return Payment(term, taken, share)


def settle(
    glossary: Glossary, question: Phrasing, shape: Shape, slots: Mapping[Variable, int]
) -> Account | None:
    """Let each word pay for one term at most. ``slots`` has the piece in each of the shape's slots.

    There is no account if the query does something, such as counting or negating, that no word asks for.
    """
    operators = {name for name, _ in shape.operators}
    if shape.is_yes_no != question.is_yes_no or not operators <= {word.operator for word in question.words}:
        return None
    free = list(question.words)
    payments: dict[URIRef, Payment] = {}
    while len(payments) < len(shape.terms):
        offers = (pay(glossary, free, term) for term in shape.terms if term not in payments)
        best = max(offers, key=lambda offer: (round(offer.share, 1), len(offer.words)))
        payments[best.term] = best
        free = [word for word in free if word.at not in best.words]
    fits = {at: fit for payment in payments.values() for at, fit in payment.words.items()}
    spent = {text for word in question.words if word.at in fits for text in word.texts}
    echoes = sum(word.weight >= 1 and word.texts[:1] != () and word.texts[0] in spent for word in free)
    fits |= {
        word.at: 1.0 for word in free if word.operator in operators or spent.intersection(word.texts[:1])
    }
    classes = {class_ for _, class_ in shape.classes}
    unused = tuple(word for word in question.words if word.at not in fits)
    features = {
        "unused": sum(word.weight * (1 - fits.get(word.at, 0.0)) for word in question.words),
        "unused words": sum(word.weight >= 1 for word in unused),
        "unused head": any(word.weight == 1 and word is question.words[0] for word in unused),
        "said twice": max(0, echoes - (len(shape.links) + len(shape.classes) - len(shape.terms))),
        "unpaid predicate": sum(1 - each.share for each in payments.values() if each.term not in classes),
        "unpaid class": sum(1 - each.share for each in payments.values() if each.term in classes),
        "unsaid": sum(not each.words for each in payments.values()),
        "inner variable": any(not slot_kind(s) and not slot_kind(o) for s, _, o in shape.links),
        "names apart": _are_apart(glossary, question, shape, slots) and not echoes,
        "direction": sum(
            _direction(glossary, question, link, payments[link[1]], slots) for link in shape.links
        ),
        "disorder": _disorder(shape, payments, slots),
    }
    return Account(payments, unused, features)


def _fit(word: Word, name_word: str) -> float:
    return max(
        literal_fit(text, name_word) * (_IMPLIED if rank else 1.0) for rank, text in enumerate(word.texts)
    )


def _are_apart(glossary: Glossary, question: Phrasing, shape: Shape, slots: Mapping[Variable, int]) -> bool:
    """Whether two names share a predicate although the question does not list them together."""
    places: dict[str, int] = {}
    for slot, at in slots.items():
        for step in shape.steps_from(slot):
            other = places.setdefault(glossary.label(step.predicate), at)
            if not shape.is_yes_no and not question.between(at, other) <= _JOINING:
                return True
    return False


def _direction(
    glossary: Glossary,
    question: Phrasing,
    link: tuple[Slot, URIRef, Slot],
    payment: Payment,
    slots: Mapping[Variable, int],
) -> float:
    """1 if the wording puts a name at the end of the link where the query has it, and -1 if at the other."""
    subject, predicate, object_ = link
    ends = [
        (slots[end], sign)
        for end, sign in ((subject, 1), (object_, -1))
        if isinstance(end, Variable) and end in slots
    ]
    if not payment.words:
        return 0.0
    first, last = min(payment.words), max(payment.words)
    is_verb = question.is_verb(last)
    before = question.pieces[first - 1].text if first else ""
    after = question.pieces[last + 1].text if last + 1 < len(question.pieces) else ""
    if not ends:  # "The director of" some variable is the link's object.
        return 0.0 if is_verb or after != "of" else 0.5 if str(object_) < str(subject) else -0.5
    at, sign = min(ends, key=lambda end: (end[0] < last, abs(end[0] - last)))
    gap = question.between(at, last if at > last else first)
    if is_verb:
        is_agent = form_of(" ".join(glossary.name(predicate))) in (Form.AGENT, Form.PASSIVE)
        if at > last:
            return -sign if after in PREPOSITIONS else sign * (0.5 if is_agent else -0.5)
        return 0.5 * sign * (-1 if is_agent and after not in PREPOSITIONS else 1)
    if before in ("whose", "as") or (at > last and after in BE | {"as"}):
        return sign if before == "as" and at < first and "has" in gap else -sign
    owns = after == "of" if at > last else bool(gap & POSSESSIVES)
    return sign if owns else 0.0


def _disorder(shape: Shape, payments: Mapping[URIRef, Payment], slots: Mapping[Variable, int]) -> float:
    """How often a name is nearer to the words of another link than to those of its own."""

    def distance(at: int, term: URIRef) -> float:
        return min((abs(at - place - 0.4) for place in payments[term].words), default=inf)

    count = 0
    for slot, at in slots.items():
        own = min((distance(at, step.predicate) for step in shape.steps_from(slot)), default=inf)
        count += own < inf and any(distance(at, predicate) < own for _, predicate, _ in shape.links)
    return count
