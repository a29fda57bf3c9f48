"""What a node may stand for before it is linked to anything: names, classes, or any node at all."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import product
from math import log, log1p

from rdflib import Literal, URIRef

from kgqa.language import commonness, is_plural
from kgqa.linking import Candidate, Mention, NamePart, ValueKind, value_kind
from kgqa.linking.iris import local_name
from kgqa.linking.surroundings import Origin
from kgqa.matching.context import Context, said_texts
from kgqa.matching.meaning import Thing
from kgqa.matching.partial import End, Partial, best_fits
from kgqa.matching.reading import Alignment
from kgqa.matching.routes import seen_from
from kgqa.sparql import Step
from kgqa.understanding import Node, Word, add_up

_NAMESAKES = 5
_NAMESAKES_IN_A_LIST = 2
_CLASSES = 3
_LEAST_CLASS_FIT = 0.45
_WELL_COVERED = 0.65
_OMITTED = 0.6
_RUNNER_UP = 0.25


def blank(node: Node) -> Partial:
    """The match that leaves a node open."""
    noun = next((word.text for word in reversed(node.words) if word.strength == 1), node.asks or "value")
    degree = (node.ranking.words if node.ranking else ()) + (node.comparison.words if node.comparison else ())
    if any(word.part != "light" for word in node.words):
        degree = tuple(word._replace(strength=word.strength / 2) for word in degree[:1])
    thing = Thing(noun if noun not in ("what", "which", "who", "how many") else "answer", shared=node.shared)
    return Partial(thing, End(node.words + degree, is_shared=node.shared, is_column=bool(node.role)))


def first_origins(context: Context, nodes: Iterable[Node]) -> list[Origin | None]:
    """What must be explored before the nodes' candidates can be scored and linked."""
    ends = [
        each.end for node in nodes for each in (name_matches if node.names else noun_matches)(context, node)
    ]
    if context.vocabulary.is_small:
        return [end.origin for end in ends]
    names, typed = [end for end in ends if end.is_name], [end for end in ends if end.classes]
    return [seen_from(context, name, other).origin for name in names for other in (name, *typed)]


def name_matches(context: Context, node: Node) -> Iterator[Partial]:
    width = _NAMESAKES if len(node.names) == 1 else _NAMESAKES_IN_A_LIST if len(node.names) < 4 else 1
    options = [_senses(mention)[:width] for mention in node.names]
    for senses in product(*options):
        yield _named(context, node, senses)
    exact = [sense[0] for sense in options[0] if sense[0].score >= options[0][0][0].score - 0.02]
    if len(options) == 1 and len(exact) > 1 and all(isinstance(each.term, URIRef) for each in exact):
        yield context.extend(_named(context, node, [exact]), {"name:all_namesakes": 1})


def noun_matches(context: Context, node: Node) -> Iterator[Partial]:
    start = blank(node)
    if node.spelling:
        yield _spelt(context, node.spelling, start)
        return
    taught = list(context.lessons.classes(node.words, context.profile))
    rejected = {class_ for class_, weight, _ in taught if weight < 0}
    for class_, weight, words in taught:
        if weight > 0:
            fits = {word.position: 1.0 for word in words}
            yield context.extend(_typed(context, start, class_, fits), {"class:taught": weight})
    said = tuple(word for word in node.words if word.strength == 1)
    classes = (
        [iri for iri, _ in context.vocabulary.best_classes(said_texts(said)) if iri not in rejected]
        if said
        else []
    )
    degree = start.end.words[len(node.words) :]
    omitted: dict[int, float] = {}
    for class_ in _likeliest_classes(context, said, classes):
        fits = {word.position: fit for word, fit in zip(said, context.fits(said, class_), strict=True)}
        if max(fits.values()) >= _LEAST_CLASS_FIT:
            fits |= {word.position: context.fits((word._replace(strength=1),), class_)[0] for word in degree}
            typed = _typed(context, start, class_, {at: fit for at, fit in fits.items() if fit > 0.3})
            yield context.extend(typed, _class_features(context, said, class_))
            omitted = best_fits(omitted, {at: _OMITTED * fit for at, fit in typed.fits.items()})
    # In a large graph many things lack their class, so the noun may well mean it and yet not be tested.
    is_omitted = omitted and not context.vocabulary.is_small
    yield context.extend(start, {"class:omitted": 1}, omitted) if is_omitted else start
    yield from _name_parts(context, node, start)


def _likeliest_classes(context: Context, words: tuple[Word, ...], classes: list[URIRef]) -> list[URIRef]:
    """A large schema has many narrow classes for any noun, which count only if all their words are said."""
    if context.vocabulary.is_small:
        # A word that is the name of one class does not stand for another that is merely like it.
        fits = {iri: context.fits(words, iri) for iri in classes}
        named = {at for each in fits.values() for at, fit in enumerate(each) if fit == 1}
        is_loose = {
            iri: max(range(len(words)), key=each.__getitem__) in named and max(each) < 1
            for iri, each in fits.items()
        }
        return [iri for iri in classes if not is_loose[iri]][:_CLASSES]
    said = [iri for iri in classes if context.relevance(iri)[0] >= _WELL_COVERED]
    return said[:1] + sorted(said[1:], key=lambda iri: -context.profile.class_(iri).count)[:1]


def _senses(mention: Mention) -> list[list[Candidate]]:
    """The candidates, with those together that are one value under several predicates."""
    by_term: dict[object, list[Candidate]] = {}
    for candidate in mention.candidates:
        if candidate.score >= min(mention.candidates[0].score, 1) - _RUNNER_UP:
            by_term.setdefault(candidate.term, []).append(candidate)
    return list(by_term.values())


def _named(context: Context, node: Node, senses: Sequence[Sequence[Candidate]]) -> Partial:
    candidates = [candidate for sense in senses for candidate in sense]
    terms = tuple(dict.fromkeys(candidate.term for candidate in candidates))
    entities = tuple(term for term in terms if not isinstance(term, Literal))
    steps = tuple(Step(each.predicate, forward=False) for each in candidates if each.predicate)
    start = blank(node)
    end = start.end._replace(
        kind=value_kind((entities or terms)[0]), is_name=True, is_named=True, steps=steps
    )
    if entities or not steps:
        end = end._replace(origin=Origin(entities or terms))
    degree = len(context.around(end).steps)
    features = add_up(
        *(
            {"name:runner_up": mention.candidates[0].score - sense[0].score, "name:literal": not entities}
            for mention, sense in zip(node.names, senses, strict=True)
        ),
        {
            "name:isolated": not degree,
            "name:obscure": 1 / (1 + degree),
            "name:category": bool(degree) and not any(step.forward for step in context.around(end).steps),
            "name:prominence": log1p(context.around(end).facts) / 5,
            "name:in_namespace": any(
                ":" in local_name(term) for term in entities if isinstance(term, URIRef)
            ),
            "name:text_for_thing": not entities
            and any(
                isinstance(each.term, URIRef) and each.score >= candidates[0].score - 0.1
                for each in node.names[0].candidates
            ),
            "name:mixed": 0 < len(entities) < len(terms),
        },
    )
    alignments = tuple(
        Alignment(
            "name",
            context.text(mention.start, mention.end),
            tuple(range(mention.start, mention.end)),
            terms=tuple(dict.fromkeys(candidate.term for candidate in sense)),
        )
        for mention, sense in zip(node.names, senses, strict=True)
    )
    thing = replace(start.thing, noun="named", terms=terms, every=node.every)
    return context.extend(Partial(thing, end, alignments=alignments), features)


def _typed(context: Context, start: Partial, class_: URIRef, fits: dict[int, float]) -> Partial:
    profile = context.profile
    origin = Origin(profile.subclasses(class_), (Step(profile.type_predicate, forward=False),))
    end = start.end._replace(
        kind=ValueKind.RESOURCE, origin=origin, typed=frozenset(fits), classes=profile.subclasses(class_)
    )
    alignment = Alignment("class", context.words_at(fits), tuple(fits), terms=(class_,))
    thing = replace(start.thing, classes=(class_,))
    return Partial(thing, end, fits, alignments=(alignment,))


def _class_features(context: Context, words: tuple[Word, ...], class_: URIRef) -> dict[str, float]:
    fit = context.vocabulary.match(said_texts(words), class_)
    instances = sum(context.profile.class_(kind).count for kind in context.profile.subclasses(class_))
    return {
        "class:count": 1,
        "class:loose_subclass": (1 - fit.best) * bool(context.profile.class_(class_).parents),
        "class:unfit": 1 - fit.best,
        "class:head_unfit": 1 - fit.words[-1],
        "class:uncovered": 1 - context.relevance(class_)[0],
        "class:rare": 1 / log(3 + instances),
        "class:light": all(word.part == "light" for word in words),
    }


def _spelt(context: Context, spelling: NamePart, start: Partial) -> Partial:
    part = replace(spelling, predicate=next(iter(context.profile.label_predicates), None))
    meaning = f'names with "{part.text}"'
    alignment = Alignment("operator", context.text(part.start, part.end), meaning=meaning)
    return Partial(replace(start.thing, name_part=part), start.end, alignments=(alignment,))


def _name_parts(context: Context, node: Node, start: Partial) -> Iterator[Partial]:
    """ "Owls" may be all that have "owl" in their names."""
    for part in context.name_parts:
        words = [word for word in node.words if part.start <= word.position < part.end and word.strength == 1]
        if (
            not part.examples
            or len(words) < part.end - part.start
            or all(word.part == "light" for word in words)
        ):
            continue
        fits = {word.position: 1.0 for word in words}
        origin = Origin(part.examples)
        end = start.end._replace(kind=ValueKind.RESOURCE, origin=origin, typed=frozenset(fits))
        alignment = Alignment(
            "operator", context.words_at(fits), tuple(fits), meaning=f'names with "{part.text}"'
        )
        features = {
            "part:count": 1,
            "part:plural": is_plural(words[-1].text),
            "part:schema_word": max(map(context.affinity, words)) ** 2,
            "part:common": commonness(words[-1].text),
            "part:without_classes": not context.profile.classes,
            "part:few": 1 / part.count,
        }
        yield context.extend(
            Partial(replace(start.thing, name_part=part), end, fits, is_doubtful=True),
            features,
            None,
            alignment,
        )
