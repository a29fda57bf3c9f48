"""Edges that stand for no path: two descriptions of one thing, an exception, or a comparison."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from kgqa.language import relatedness
from kgqa.linking import ValueKind
from kgqa.matching.context import Context, said_texts
from kgqa.matching.direction import noun_agreement
from kgqa.matching.figures import ORDERED
from kgqa.matching.meaning import Rival, Thing
from kgqa.matching.partial import End, Partial, best_fits
from kgqa.matching.reading import Alignment
from kgqa.sparql import Step
from kgqa.understanding import Edge, Features

_DESCRIBED = 0.8
_ALIKE = 0.5
_UNKNOWN = 0.55


def identified(context: Context, parent: Partial, edge: Edge, child: Partial) -> Iterator[Partial]:
    """Both nodes describe one thing, as in "the river Avon"; or one is an exception to the other."""
    one, other = parent.end, child.end
    if not _are_compatible(one, other, edge.negated) or child.thing.role == "column":
        return
    features = _same_features(context, parent, edge, child)
    if features["same:owner_and_owned"] and features["same:unlike_nouns"] < _ALIKE:
        return  # "The father of the parent" are two people.
    if edge.negated:
        if child.thing.is_anchored and not features["same:apart"]:
            thing = replace(parent.thing, excluded=(*parent.thing.excluded, child.thing))
            yield _combined(context, parent, child, thing, one, features)
        return
    with suppress(ValueError):
        thing = _merged(parent.thing, child.thing)
        lead = one if one.is_name or other.is_open or (one.steps and not other.is_name) else other
        end = lead._replace(
            words=tuple(dict.fromkeys(one.words + other.words)),
            steps=one.steps + other.steps,
            wanted=one.wanted or other.wanted if lead.is_open else frozenset(),
            spent=one.spent | other.spent,
            typed=one.typed | other.typed,
            classes=one.classes or other.classes,
            is_shared=one.is_shared or other.is_shared,
        )
        merged = _combined(context, parent, child, thing, end, features)
        merged.is_doubtful |= bool(end.classes and end.is_named) and not context.vocabulary.is_small
        merged.fits = best_fits(merged.fits, _described(context, one, other), _described(context, other, one))
        yield merged


def _described(context: Context, words: End, thing: End) -> dict[int, float]:
    """How well one end's words describe the part that the other plays in its triples."""
    if not words.words:
        return {}
    fits = [
        {
            word.position: _DESCRIBED * fit
            for word, fit in zip(words.words, context.fits(words.words, step.predicate), strict=True)
            if fit > 0.5 and noun_agreement(word, True, step, context.profile.predicate(step.predicate)) > 0
        }
        for step in (context.around(thing).steps if thing.is_name else thing.steps)
    ]
    return best_fits({}, *fits)


def _same_features(context: Context, parent: Partial, edge: Edge, child: Partial) -> Features:
    one, other = parent.end, child.end
    nouns = [[word.text for word in end.words if word.part != "light"] for end in (one, other)]
    likeness = max((relatedness(a, b) for a in nouns[0] for b in nouns[1]), default=1.0)
    is_named = one.is_name or other.is_name
    is_light = not is_named and not all(nouns)
    first, second = context.around(one), context.around(other)
    unmet = [c for c in parent.thing.classes if not other.is_open and c not in second.classes]
    unmet += [c for c in child.thing.classes if not one.is_open and c not in first.classes]
    is_apart = bool(first.steps and second.steps) and first.steps.keys().isdisjoint(second.steps)
    is_dropped = other.is_open and not other.wanted and bool(nouns[1])
    kind = (
        "value"
        if (other.wanted and not nouns[1]) or is_spelling(child)
        else "name"
        if is_named
        else "light"
        if is_light
        else "noun"
    )
    return {
        f"same:{kind}": 1,
        f"same:{edge.marker}": kind != "value",
        "same:unlike_nouns": 1 - likeness,
        "same:class_unmet": bool(unmet) and len(unmet) == len(parent.thing.classes + child.thing.classes),
        "same:apart": is_apart,
        "same:dropped": is_dropped,
        "same:dropped_unknown": is_dropped and max(map(context.affinity, other.words)) < _UNKNOWN,
        "same:owner_and_owned": kind == "noun" and edge.marker in ("of", "possessive") and not is_dropped,
        "same:undescribed": is_named
        and edge.marker == "of"
        and not (parent.thing.classes or _described(context, one, other)),
        "same:light_head": not nouns[0] and bool(one.words) and edge.marker == "be",
        "same:class_met": is_named and not unmet and bool(parent.thing.classes + child.thing.classes),
        "same:as_asked": is_named and edge.marker == "be" and one.is_name,
        "same:negated": edge.negated,
    }


def compared(context: Context, parent: Partial, child: Partial) -> Iterator[Partial]:
    """What follows "than": another thing, a value, the average, or another attribute of the owner."""
    end = child.end

    def against(rival: Rival, features: Features) -> Partial:
        return _combined(context, parent, child, replace(parent.thing, rival=rival), parent.end, features)

    if "PERCENT" in child.thing.aggregates:
        return
    if child.thing.is_anchored:
        is_value = end.kind in ORDERED or child.thing.is_aggregated
        yield against(
            Rival(child.thing, is_value),
            {"than:value" if is_value else "than:thing": 1, "than:many": not (is_value or end.is_named)},
        )
    elif "AVG" in child.thing.aggregates:
        fits = {word.position: 1.0 for word in end.words}
        yield context.extend(against(Rival(), {"than:average": 1}), {}, fits)
    elif texts := said_texts(end.words):
        for iri, _ in context.vocabulary.best_predicates(texts)[:3]:
            if context.profile.predicate(iri).kind in ORDERED:
                fits = dict(
                    zip((word.position for word in end.words), context.fits(end.words, iri), strict=True)
                )
                alignment = Alignment("relation", context.words_at(fits), tuple(fits), path=(Step(iri),))
                yield context.extend(
                    against(Rival(path=(Step(iri),)), {"than:attribute": 1}), {}, fits, alignment
                )


def _combined(
    context: Context, parent: Partial, child: Partial, thing: Thing, end: End, features: Features
) -> Partial:
    return Partial(
        thing,
        end,
        best_fits(parent.fits, child.fits),
        (*parent.evidence, *child.evidence, features),
        parent.weight + child.weight + context.weigh(features),
        parent.alignments + child.alignments,
        parent.is_doubtful or child.is_doubtful,
    )


def is_spelling(partial: Partial) -> bool:
    return partial.thing.name_part is not None and partial.end.is_open


def _are_compatible(one: End, other: End, negated: bool) -> bool:
    if one.is_name and other.is_name and not negated:
        return False
    for text, thing in ((one, other), (other, one)):
        if text.is_name and text.is_value and not negated and any(step.forward for step in thing.steps):
            return False  # A value is the subject of nothing.
    kinds = [end.wanted or ({end.kind} if end.kind else set(ValueKind)) for end in (one, other)]
    return bool(kinds[0] & kinds[1]) or kinds[0] | kinds[1] == {ValueKind.TEXT, ValueKind.RESOURCE}


def _merged(one: Thing, other: Thing) -> Thing:
    """Raises ValueError if both are ranked, compared or named in part."""
    if (
        (one.ranking and other.ranking)
        or (one.comparison and other.comparison)
        or (one.name_part and other.name_part)
    ):
        raise ValueError
    return Thing(
        other.noun if one.noun in ("answer", "value", "named") else one.noun,
        one.terms or other.terms,
        one.every or other.every,
        tuple(dict.fromkeys(one.classes + other.classes)),
        one.name_part or other.name_part,
        one.links + other.links,
        one.excluded + other.excluded,
        one.counted or other.counted,
        one.aggregates + other.aggregates,
        one.ranking or other.ranking,
        one.comparison or other.comparison,
        one.rival or other.rival,
        one.shared or other.shared,
        one.role or other.role,
    )
