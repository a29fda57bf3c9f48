"""Settle what a node's operators apply to: its own value, an attribute of it, or how many there are."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date

from kgqa.language import is_plural
from kgqa.linking import ValueKind
from kgqa.matching.context import Context, said_texts
from kgqa.matching.figures import ORDERED, TEMPORAL, is_age
from kgqa.matching.joins import Joiner
from kgqa.matching.meaning import Link, Thing
from kgqa.matching.partial import End, Partial
from kgqa.matching.reading import Alignment
from kgqa.matching.sorts import kind_after
from kgqa.understanding import WORD_OF_AN_AGGREGATE, Edge, Features, Node

_NUMBER = frozenset({ValueKind.NUMBER})
_HAS = Edge("have", subject="parent")
_ATTRIBUTES = 6
_OF_FREQUENCY = frozenset({"common", "frequent", "rare", "popular"})
_FUNCTIONS = {
    "AVG": "the average",
    "SUM": "the sum",
    "MIN": "the least",
    "MAX": "the greatest",
    "SPAN": "the difference",
}


def wanted_kinds(node: Node) -> frozenset[ValueKind]:
    """The kinds of value that the node's operators can apply to; none if it has no need of a value."""
    if node.ranking and node.ranking.count is None:
        return frozenset(ValueKind)
    if node.comparison and node.comparison.quantities:
        quantity = node.comparison.quantities[0]
        if isinstance(quantity.value, date):
            return TEMPORAL
        return ORDERED if quantity.is_year or is_age(node.comparison) else _NUMBER
    scale = node.ranking.scale if node.ranking else node.comparison.scale if node.comparison else None
    if scale and scale.measures[:1] == ("date",):
        return ORDERED if node.is_noun else TEMPORAL
    if scale and scale.measures and scale.later is None and not node.is_noun:
        return _NUMBER
    if scale or {"MIN", "MAX"} & set(node.aggregates):
        return ORDERED
    return (
        _NUMBER if set(node.aggregates) - {"PERCENT"} or node.counted or node.asks == "how" else frozenset()
    )


class OperatorMatcher:
    def __init__(self, context: Context, joiner: Joiner, node: Node) -> None:
        self._context = context
        self._joiner = joiner
        self._node = node
        self._wanted = wanted_kinds(node)
        self._degree = node.ranking or node.comparison

    def apply(self, partials: Sequence[Partial]) -> list[Partial]:
        node = self._node
        if node.role:
            partials = [
                replace(partial, thing=replace(partial.thing, role=node.role)) for partial in partials
            ]
        if node.every:
            either = [replace(partial, thing=replace(partial.thing, every=False)) for partial in partials]
            partials = [
                *partials,
                *(self._context.extend(p, {"name:and_as_or": 1}) for p in either if p.thing.terms),
            ]
        if (not self._wanted and not node.aggregates) or (node.asks == "how" and node.is_plain):
            return list(partials)
        if node.comparison and not node.comparison.quantities:
            usable = [partial for partial in partials if partial.thing.rival]
        else:
            usable = list(partials)
        return [
            *(each for partial in usable for each in self._on_itself(partial)),
            *self._on_attribute([partial for partial in usable if not partial.end.is_value]),
            *self._on_frequency([partial for partial in usable if partial.end.kind not in ORDERED]),
            *(each for partial in partials for each in self._as_words(partial)),
        ]

    def _marked(self, thing: Thing, *, counted: bool) -> Thing:
        node = self._node
        aggregates = node.aggregates if not counted or not self._degree else ()
        return replace(
            thing, counted=counted, aggregates=aggregates, ranking=node.ranking, comparison=node.comparison
        )

    def _applied(self, partial: Partial, thing: Thing, features: Features) -> Partial:
        end = partial.end._replace(is_aggregated=thing.is_aggregated)
        return self._context.extend(
            replace(partial, thing=thing, end=end), features, None, self._alignment(thing)
        )

    def _on_itself(self, partial: Partial) -> Iterator[Partial]:
        node, end = self._node, partial.end
        if partial.thing.ranking or partial.thing.comparison:
            return
        is_plural_noun = any(map(is_plural, said_texts(end.words)))
        if "PERCENT" in node.aggregates:
            yield self._applied(partial, self._marked(partial.thing, counted=False), {})
        elif (end.kind in self._wanted or end.wanted) and not end.is_name:
            is_year = bool(node.comparison and any(each.is_year for each in node.comparison.quantities))
            features = {
                "value:count_is_stored" if node.counted else "value:own": 1,
                "value:plural_noun": is_plural_noun and not node.counted,
                "value:year_as_number": is_year and end.kind is ValueKind.NUMBER,
            }
            yield self._applied(partial, self._marked(partial.thing, counted=False), features)
            if node.counted and not self._degree and not node.aggregates and not end.is_open:
                total = replace(partial.thing, aggregates=("SUM",))
                yield self._applied(partial, total, {"value:count_is_sum": 1})
        is_countable = node.counted or (node.ranking and node.ranking.of_many) or self._compares_a_count
        if is_countable and not end.wanted and not (end.is_name and len(partial.thing.terms) == 1):
            features = {
                "count:asked" if node.counted else "count:implied": 1,
                "count:of_numbers": end.kind in ORDERED,
                "count:of_singular": not is_plural_noun and not node.counted and not node.names,
            }
            yield self._applied(partial, self._marked(partial.thing, counted=True), features)

    @property
    def _compares_a_count(self) -> bool:
        comparison = self._node.comparison
        if not comparison or comparison.scale.adjective or not (self._node.words or self._node.names):
            return False
        return not any(
            each.unit or each.is_year or isinstance(each.value, date) for each in comparison.quantities
        )

    def _on_attribute(self, partials: Sequence[Partial]) -> Iterator[Partial]:
        """ "The oldest pupil": the figure is one of the thing's values, which the adjective suggests."""
        if not self._degree or self._node.counted:
            return
        context = self._context
        wanted = wanted_kinds(replace(self._node, words=()))
        for partial in partials[:_ATTRIBUTES]:
            thing = self._marked(Thing("value", rival=partial.thing.rival), counted=False)
            value = Partial(thing, End(self._degree.words, wanted=wanted, is_aggregated=thing.is_aggregated))
            said = tuple(word for word in partial.end.words if word.strength == 1)
            owner = replace(
                partial, thing=replace(partial.thing, rival=None), end=partial.end._replace(words=said)
            )
            for joined in self._joiner.join([owner], _HAS, [value], _ATTRIBUTES):
                link = joined.thing.links[-1] if joined.thing.links else None
                if link and link.target is thing and not self._is_timeless(link, joined):
                    features = {"value:attribute": 1, "value:unsaid_attribute": not self._degree.words}
                    yield context.extend(joined, features, None, self._alignment(thing))

    def _is_timeless(self, link: Link, joined: Partial) -> bool:
        """A number tells which is "the oldest" only if a word suggests it, as any date does."""
        is_of_time = self._degree is not None and self._degree.scale.later is not None
        is_number = kind_after(self._context, link.path[-1]) is ValueKind.NUMBER
        return is_of_time and is_number and not joined.alignments[-1].positions

    def _on_frequency(self, partials: Sequence[Partial]) -> Iterator[Partial]:
        """ "The commonest colour": the figure is the number of things that have it."""
        ranking = self._node.ranking
        if not ranking or ranking.scale.adjective not in _OF_FREQUENCY:
            return
        owners = Thing("owner", counted=True, ranking=ranking)
        for partial in partials[:_ATTRIBUTES]:
            links = partial.thing.links
            if links and not links[0].target.terms:
                counted = replace(links[0], target=replace(links[0].target, counted=True, ranking=ranking))
                yield self._applied(
                    partial, replace(partial.thing, links=(counted, *links[1:])), {"count:frequency": 1}
                )
            elif not links:
                for joined in self._joiner.join([partial], Edge("of"), [Partial(owners, End())], 3):
                    if joined.thing.links:
                        yield self._applied(joined, joined.thing, {"count:frequency": 1})

    def _as_words(self, partial: Partial) -> Iterator[Partial]:
        """The operator's word may be part of a name, as in ``largestCity``, or the operator may not apply."""
        if partial.end.wanted and self._degree:
            return
        context, node = self._context, self._node
        texts = [word.text for word in node.words if word.strength == WORD_OF_AN_AGGREGATE]
        texts = [self._degree.text] if self._degree else texts
        terms = [*partial.thing.classes, *(step.predicate for step in partial.end.steps)]
        if partial.end.is_open and node.words:
            terms += [
                iri for iri, _ in context.vocabulary.best_predicates((*texts, *said_texts(node.words)))[:2]
            ]
        named = max(
            (context.vocabulary.match(tuple(text.split()), term).lexical for text in texts for term in terms),
            default=0,
        )
        features = {
            "operator:ignored": named < 0.55,
            "operator:in_name": named >= 0.55,
            "operator:misnamed": 1 - named,
        }
        thing = replace(
            partial.thing,
            rival=None,
            counted=node.counted
            and bool(self._degree or node.aggregates)
            and partial.end.kind not in ORDERED,
        )
        unused = Alignment("operator", self._degree.text if self._degree else " ".join(texts) or "how many")
        yield context.extend(replace(partial, thing=thing), features, None, unused if named < 0.55 else None)

    def _alignment(self, thing: Thing) -> Alignment | None:
        figure = (
            "the count"
            if thing.counted
            else " and ".join(_FUNCTIONS.get(f, "the share") for f in thing.aggregates)
        )
        if self._node.ranking:
            action = "ranks" if self._node.ranking.count else "sorts"
            return Alignment(
                "operator", self._node.ranking.text, meaning=f"{action} by {figure or 'the value'}"
            )
        if self._node.comparison:
            numbers = [self._context.text(each.start, each.end) for each in self._node.comparison.quantities]
            words = " ".join([self._node.comparison.text, " and ".join(numbers)]).strip()
            return Alignment("operator", words, meaning=f"compares {figure or 'the value'}")
        return (
            Alignment("operator", "how many" if thing.counted else figure, meaning=figure) if figure else None
        )
