"""A sketch as the meanings that it can have in a graph."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain, islice

from kgqa.linking import Mention
from kgqa.logic import meaning as m
from kgqa.parsing.choices import Absent, Choices, Option, Ungroundable
from kgqa.parsing.clauses import Clauses, Truths, Values
from kgqa.parsing.expressions import Expressions
from kgqa.parsing.fields import Fields, along
from kgqa.parsing.question import Item, Question
from kgqa.parsing.quotes import Quotes
from kgqa.parsing.sketch import Call, Field, Node, Quote, Sketch, nodes_in
from kgqa.schema.paths import Paths, Step
from kgqa.schema.view import Category, Property, View
from kgqa.sparql import Term

_MOST_DETAILS = 12
_WITH_ZEROS, _MOST_FURTHER_COST = 0.1, 1.05
_READS_DATES = ("at", "when", "since", "until")


@dataclass(frozen=True)
class Grounding:
    """A meaning, the items, names and tokens that it uses, and what speaks against the choices behind it."""

    meaning: m.Meaning
    used: tuple[Item, ...]
    named: Mapping[Quote, tuple[Term, ...]]
    quoted: frozenset[int]
    doubts: Mapping[str, int]
    cost: float


@dataclass(frozen=True)
class Grounder:
    """With no ``mentions`` from a linker, names are compared as text."""

    question: Question
    mentions: Sequence[Mention] | None
    view: View
    paths: Paths

    def ground(self, sketch: Sketch, alternatives: int = 0) -> Iterator[Grounding]:
        """The likeliest meaning and some others. Raises `Ungroundable` if there is none."""
        choices = Choices()
        yield self._ground(sketch, choices)
        for overrides in islice(choices.alternatives(_MOST_FURTHER_COST), alternatives):
            try:
                yield self._ground(sketch, Choices(overrides))
            except Ungroundable:
                continue

    def _ground(self, sketch: Sketch, choices: Choices) -> Grounding:
        fields = Fields(self.view, self.paths, self.question, choices)
        fields.detailed = _detailed(sketch)
        quotes = Quotes(fields, self.mentions)
        meaning = _meaning(sketch, fields, quotes)
        spans = [*(node for node in nodes_in(sketch) if isinstance(node, Quote)), *quotes.named]
        quoted = frozenset(at for span in spans for at in range(span.start, span.end)) - quotes.skipped
        return Grounding(meaning, tuple(fields.used), quotes.named, quoted, choices.doubts, choices.cost)


def _meaning(sketch: Sketch, fields: Fields, quotes: Quotes) -> m.Meaning:
    root = sketch.root
    if not isinstance(root, Category):
        (words,) = root.arguments
        raise Absent(quotes.text(words) if isinstance(words, Quote) else "", is_name=False)
    fields.used[root] = None
    ground = Expressions(sketch, root, fields, quotes, lambda inner: _meaning(inner, fields, quotes))

    def values(operator: str) -> Values:
        return tuple(dict.fromkeys(map(ground.value, sketch.arguments(operator))))

    # A name that the graph lacks explains more than a property does, so conditions come first.
    tests = tuple(map(ground.truth, sketch.arguments("where")))
    shown = (
        _details(root, fields) if node == Call("details") else [ground.column(node)]
        for node in sketch.arguments("show")
    )
    sorts = [clause for clause in sketch.clauses if clause.operator in ("asc", "desc")]
    clauses = Clauses(
        root.members,
        columns=tuple(dict.fromkeys(chain(*shown))),
        tests=tests,
        claims=tuple(map(ground.truth, sketch.arguments("always"))),
        keys=values("by"),
        orders=tuple(m.Order(ground.ordered(each.arguments[0]), each.operator == "desc") for each in sorts),
        extremes=tuple(map(ground.ordered, sketch.arguments("extremes"))),
        ranks=_ranks(sketch, quotes),
        within=values("within"),
    )
    implied = (
        *ground.timeline.conditions,
        *_sorted_things_exist(clauses),
        *_counts_start_at_one(clauses, fields.choices),
    )
    return replace(clauses, tests=(*clauses.tests, *implied), picks=tuple(ground.timeline.extremes)).meaning()


def _details(category: Category, fields: Fields) -> list[m.Value]:
    facts = [each for each in fields.properties_of(category.kinds) if each.is_single and not each.is_label]
    fields.choices.doubts["details"] += 1
    return [m.This(), *(along(m.This(), each.path) for each in facts[:_MOST_DETAILS])]


def _ranks(sketch: Sketch, quotes: Quotes) -> range | None:
    for clause in sketch.clauses:
        if clause.operator in ("first", "top", "nth", "ranks"):
            said = [quotes.count(each) for each in clause.arguments if isinstance(each, Quote)]
            said += [int(each.operator) for each in clause.arguments if isinstance(each, Call)]
            return range(0 if clause.operator == "top" else min(said, default=1) - 1, max(said, default=1))
    return None


def _sorted_things_exist(clauses: Clauses) -> Truths:
    """People in the order of their scores as players are only those that are players."""
    holders = (order.value.owner for order in clauses.orders if isinstance(order.value, m.Attribute))
    return tuple(
        m.Known(each) for each in holders if isinstance(each, m.Attribute) and each.relation.is_inverse
    )


def _counts_start_at_one(clauses: Clauses, choices: Choices) -> Truths:
    """The yard with the fewest ships may or may not be one that has built any."""
    bounded = [test.left for test in clauses.tests if isinstance(test, m.Comparison) and "<" in test.sign]
    figures = [*bounded, *(order.value for order in clauses.orders if not order.descending)]
    counts = [each for each in figures if isinstance(each, m.Aggregate) and each.function == "count"]
    known: Truths = tuple(m.Known(each.value) for each in counts if each.value != m.This() and not each.where)
    return choices.choose([(known, Option()), ((), Option(_WITH_ZEROS, ("with zeros",)))]) if known else ()


def _detailed(sketch: Sketch) -> set[Property]:
    """The dated properties whose dates or qualifiers the sketch reads."""
    used = _properties_in(sketch)
    calls = (node for node in nodes_in(sketch) if isinstance(node, Call) and node.operator in _READS_DATES)
    dated = {each for call in calls for each in _properties_in(call)}
    return {
        each
        for each in used
        if each.dating
        and (each in dated or any(other.path[0] == each.dating.value[0] for other in used - {each}))
    }


def _properties_in(node: Node) -> set[Property]:
    fields = (each for each in nodes_in(node) if isinstance(each, Field))
    return {step.along for each in fields for step in each.waypoints if isinstance(step, Step)}
