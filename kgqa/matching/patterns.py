"""The graph patterns that bind a thing: its links, negations, comparisons and superlatives."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from rdflib import XSD, Literal, Variable

from kgqa.language import singular
from kgqa.linking import NamePart, PredicateInfo, Profile
from kgqa.linking.iris import local_name
from kgqa.matching.figures import Figure, figure_of, sign_of, test
from kgqa.matching.meaning import Link, Rival, Thing
from kgqa.sparql import (
    Aggregate,
    Bind,
    Exists,
    Expression,
    Filter,
    Group,
    Optional,
    Order,
    Pattern,
    Select,
    Slot,
    Step,
    Triple,
    Union,
    any_of,
    call,
    substitute,
    values,
    variables_in,
)
from kgqa.understanding import Ranking


class Bound(NamedTuple):
    """Where a thing ended up. A value has the ``predicate`` that gives it and the ``holder`` that has it."""

    thing: Thing
    slot: Slot
    predicate: PredicateInfo | None = None
    holder: Slot | None = None

    def figure(self, *, as_number: bool = False) -> Figure:
        return figure_of(self.slot, self.predicate, as_number=as_number)


@dataclass
class Block:
    """Patterns, with the columns that they bind and the superlatives that are still to be applied."""

    patterns: list[Pattern] = field(default_factory=list)
    columns: list[Bound] = field(default_factory=list)
    ranks: list[tuple[Ranking, Figure]] = field(default_factory=list)
    order: list[Order] = field(default_factory=list)

    def add(self, other: Block) -> None:
        self.patterns += other.patterns
        self.columns += other.columns
        self.ranks += other.ranks
        self.order += other.order


class _Arrival(NamedTuple):
    source: Slot
    step: Step


class PatternWriter:
    """Writes the patterns of one query. A ``sketch`` leaves out what needs a subquery, and the columns."""

    def __init__(self, profile: Profile, *, revisits: bool, per_row: bool, sketch: bool = False) -> None:
        self._profile = profile
        self._revisits = revisits
        self._per_row = per_row
        self._sketch = sketch
        self._names: Counter[str] = Counter()
        self._shared: dict[Thing, Slot] = {}

    def variable(self, noun: str) -> Variable:
        name = re.sub("[^a-z]", "", singular(noun)) or "thing"
        self._names[name] += 1
        return Variable(name if self._names[name] == 1 else f"{name}{self._names[name]}")

    def slot_for(self, thing: Thing) -> Slot:
        is_ranked = any(link.target.ranking or link.lifts for link in thing.links)
        if len(thing.terms) == 1 and not (thing.role or thing.excluded or is_ranked or thing.is_aggregated):
            return thing.terms[0]
        if thing.shared:
            return self._shared.setdefault(thing, self.variable(thing.noun))
        return self.variable(thing.noun)

    def describe(
        self, thing: Thing, slot: Slot, arrival: _Arrival | None = None, *, keeps_ranks: bool = False
    ) -> tuple[Block, Bound]:
        """The patterns for a thing at a slot. With ``keeps_ranks`` its superlatives are left to its owner."""
        block = Block()
        bound = Bound(thing, slot)
        if arrival and arrival.step.forward:
            bound = Bound(thing, slot, self._profile.predicate(arrival.step.predicate), arrival.source)
        # Among several names the superlative picks one; a single name is tested against all its peers.
        listed = [values(slot, thing.terms)] if thing.terms and isinstance(slot, Variable) else []
        if len(thing.terms) > 1:
            block.patterns, listed = [*listed], []
        block.patterns += self._kinds(thing, slot)
        for choice in self._choices(thing.links):
            branches = [self._link(slot, link, arrival, tuple(block.patterns)) for link in choice]
            first = next((pattern for pattern in branches[0].patterns if isinstance(pattern, Triple)), None)
            if not bound.predicate and first and first.object == slot:
                bound = Bound(
                    thing, slot, self._profile.predicate(choice[0].path[0].predicate), first.subject
                )
            block.add(branches[0] if len(branches) == 1 else _either(branches, tuple(block.patterns)))
        block.patterns += [self._exclusion(slot, other) for other in thing.excluded]
        if not keeps_ranks:
            self.apply_ranks(block, slot)
        block.patterns[:0] = listed
        return block, bound

    def apply_ranks(self, block: Block, owner: Slot, per: Slot | None = None) -> None:
        """Keep the rows whose figure is the best, or among the best, for each key and ``per``. Ties stay."""
        ranks, block.ranks = block.ranks, []
        slots = (per, *(column.slot for column in block.columns if column.thing.role == "key"))
        keys = tuple(slot for slot in slots if isinstance(slot, Variable))
        are_alternatives = len(ranks) == 2 and _are_opposite_ends(ranks[0][0], ranks[1][0])
        cuts: list[Pattern] = []
        tests: list[Expression] = []
        for ranking, figure in ranks:
            rises = figure.rises_with(ranking.scale)
            if ranking.count != 1:
                block.order.append(Order(figure.expression, descending=rises))
            if ranking.count is None or self._sketch:
                continue
            block.patterns += [Filter(figure.guard)] if figure.guard else []
            required = [pattern for pattern in block.patterns if not isinstance(pattern, Optional)]
            renaming = self._renaming(required, kept=keys)
            rivals, score = substitute((tuple(required), figure.expression), renaming)
            best = self.variable("best")
            cuts.append(self._cut(ranking, rivals, score, renaming.get(owner), keys, best, rises))
            sign = "=" if ranking.count == 1 else ">=" if rises else "<="
            tests.append(call(sign, figure.expression, best))
            if not are_alternatives or len(cuts) == 2:
                block.patterns, cuts, tests = [*cuts, *block.patterns, Filter(any_of(tests))], [], []

    def aggregate(self, bound: Bound, function: str) -> Expression:
        if function == "COUNT":
            return Aggregate("COUNT", bound.slot, distinct=True)
        expression = bound.figure(as_number=function in ("SUM", "AVG", "SPAN")).expression
        if function == "SPAN":
            return call("-", Aggregate("MAX", expression), Aggregate("MIN", expression))
        # Some stores keep the average of integers an integer.
        is_native = function == "AVG" and expression == bound.slot
        return Aggregate(function, call(XSD.double, expression) if is_native else expression)

    def summary(
        self, patterns: Iterable[Pattern], bound: Bound, keys: tuple[Variable, ...]
    ) -> tuple[Select, Figure]:
        """A subquery that gives the figure of an aggregated thing for each of the keys."""
        function = "COUNT" if bound.thing.counted else bound.thing.aggregates[0]
        figure = self.variable(function.lower())
        where = self.once_each(patterns, [bound], keys) if function in ("SUM", "AVG") else tuple(patterns)
        select = Select((*keys, Bind(self.aggregate(bound, function), figure)), where, group_by=keys)
        is_date = function in ("MIN", "MAX") and bound.figure().is_date
        return substitute(select, self._renaming(where, kept=keys)), Figure(figure, is_date)

    def once_each(
        self, patterns: Iterable[Pattern], values: Iterable[Bound], keys: tuple[Variable, ...]
    ) -> Group:
        """Each value once for each holder, however many ways lead to it."""
        slots = (*keys, *(slot for bound in values for slot in (bound.holder, bound.slot)))
        columns = tuple(slot for slot in dict.fromkeys(slots) if isinstance(slot, Variable))
        return (Select(columns, tuple(patterns), distinct=True),)

    def compare(self, block: Block, bound: Bound, figure: Figure, rival: tuple[Block, Figure] | None) -> None:
        comparison = bound.thing.comparison
        if comparison and comparison.quantities:
            block.patterns.append(Filter(test(figure, comparison)))
        elif comparison and rival:
            block.patterns += rival[0].patterns
            block.patterns.append(
                Filter(call(sign_of(comparison, figure), figure.expression, rival[1].expression))
            )

    def measure(self, thing: Thing) -> tuple[Block, Figure]:
        """The figure of a thing that has no owner: its value, or its aggregate over all rows."""
        block, bound = self.describe(thing, self.slot_for(thing))
        if not thing.is_aggregated:
            return block, bound.figure()
        select, figure = self.summary(block.patterns, bound, ())
        return Block([select]), figure

    def _cut(
        self,
        ranking: Ranking,
        rivals: Group,
        score: Expression,
        owner: Variable | None,
        keys: tuple[Variable, ...],
        best: Variable,
        rises: bool,
    ) -> Select:
        """The figure that a row must have, or reach."""
        top, bottom = ("MAX", "MIN") if rises else ("MIN", "MAX")
        if ranking.count == 1 and ranking.place == 1:
            return Select((*keys, Bind(Aggregate(top, score), best)), rivals, group_by=keys)
        each = self.variable("figure")
        by_owner = Select((Bind(Aggregate(top, score), each),), rivals, group_by=(owner,) if owner else ())
        leaders = Select(
            (each,),
            (by_owner,),
            distinct=ranking.count == 1,
            order_by=(Order(each, descending=rises),),
            limit=ranking.count,
            offset=ranking.place - 1,
        )
        return Select((Bind(Aggregate(bottom, each), best),), (leaders,))

    def _kinds(self, thing: Thing, slot: Slot) -> list[Pattern]:
        patterns: list[Pattern] = []
        for class_ in thing.classes:
            kinds = self._profile.subclasses(class_)
            if len(kinds) == 1:
                patterns.append(Triple(slot, self._profile.type_predicate, class_))
            else:
                kind = self.variable("class")
                patterns += [
                    Triple(slot, self._profile.type_predicate, kind),
                    Filter(call("IN", kind, *kinds)),
                ]
        if thing.name_part:
            is_bound = bool(thing.classes) or any(
                not link.negated and not link.is_optional for link in thing.links
            )
            patterns += self._name_contains(slot, thing.name_part, is_bound)
        return patterns

    def _name_contains(self, slot: Slot, part: NamePart, is_bound: bool) -> list[Pattern]:
        patterns: list[Pattern] = []
        name: Expression = call("STR", slot)
        # A regular expression is slow, and needless unless the text is in a namespace too.
        namespaces = [str(iri).removesuffix(local_name(iri)).lower() for iri in part.examples]
        if not namespaces or any(part.text in namespace for namespace in namespaces):
            name = call("REPLACE", name, Literal("^.*[/#]"), Literal(""))
        if part.predicate and not part.count and len(self._profile.label_predicates) > 1:
            naming, label = self.variable("naming"), self.variable("name")
            is_label = Filter(call("IN", naming, *self._profile.label_predicates))
            patterns, name = [Triple(slot, naming, label), is_label], call("STR", label)
        elif part.predicate:
            label = self.variable("name")
            patterns, name = [Triple(slot, part.predicate, label)], call("STR", label)
        elif not is_bound:
            patterns = [Triple(slot, self._profile.type_predicate, self.variable("class"))]
        return [*patterns, Filter(call(part.function, call("LCASE", name), Literal(part.text)))]

    def _choices(self, links: Iterable[Link]) -> list[list[Link]]:
        """The links, with alternatives together, and those first that the others build on."""
        choices: list[list[Link]] = []
        for link in links:
            if link.alternative and choices:
                choices[-1].append(link)
            else:
                choices.append([link])
        return sorted(choices, key=lambda c: (self._is_summary(c[0]), c[0].negated, c[0].is_optional))

    def _is_summary(self, link: Link) -> bool:
        target = link.target
        is_used = target.comparison or target.ranking or (target.role == "column" and self._per_row)
        return target.is_aggregated and bool(is_used) and not self._sketch

    def _link(self, owner: Slot, link: Link, arrival: _Arrival | None, base: Group) -> Block:
        target = link.target
        if self._sketch and link.is_optional:
            return Block()
        if target.every and not link.negated:
            block = Block()
            for term in target.terms:
                one = replace(link, target=replace(target, terms=(term,), every=False))
                block.add(self._link(owner, one, arrival, base))
            return block
        block, bound, figure = self._follow(owner, link, arrival, base)
        if not (self._sketch and target.is_aggregated):
            self.compare(block, bound, figure, self._rival(owner, link, base))
        if target.ranking:
            block.ranks.append((target.ranking, figure))
        if target.role:
            block.columns.insert(0, bound)
        if link.negated:
            return Block([Filter(Exists(tuple(block.patterns), negated=True))])
        if target.role == "column" and any(ranking.count for ranking, _ in block.ranks):
            self.apply_ranks(block, bound.slot, per=owner)  # "Each port and its longest ship"
        elif link.is_optional and not self._is_summary(link):
            block.patterns = [Optional(tuple(block.patterns))]
        return block

    def _follow(
        self, owner: Slot, link: Link, arrival: _Arrival | None, base: Group
    ) -> tuple[Block, Bound, Figure]:
        target = link.target
        slots = [*(self.variable("via") for _ in link.path[1:]), self.slot_for(target)]
        block = Block()
        here = owner
        named = link.steps_to_name(self._profile)
        for count, (step, there) in enumerate(zip(link.path, slots, strict=True), 1):
            block.patterns.append(step.triple(here, there))
            turns_back = arrival is not None and step == arrival.step.inverse
            if arrival and turns_back and not self._revisits and count == named:
                block.patterns.append(Filter(call("!=", arrival.source, there)))
            here, arrival = there, _Arrival(here, step)
        described, bound = self.describe(target, here, arrival, keeps_ranks=link.lifts)
        block.add(described)
        if not self._is_summary(link):
            return block, bound, bound.figure()
        keys = (owner,) if isinstance(owner, Variable) else ()
        required = tuple(pattern for pattern in base if not isinstance(pattern, Optional))
        patterns = (Optional(tuple(block.patterns)),) if required and _counts_zero(target) else block.patterns
        select, figure = self.summary((*required, *patterns), bound, keys)
        assert isinstance(figure.expression, Variable)
        return (
            Block([select]),
            Bound(replace(target, counted=False, aggregates=()), figure.expression),
            figure,
        )

    def _rival(self, owner: Slot, link: Link, base: Group) -> tuple[Block, Figure] | None:
        """The other side of a comparison, reached the same way as this side."""
        rival: Rival | None = link.target.rival
        # Comparing each with each of many is too slow for a sketch.
        if not rival or (self._sketch and rival.thing and not rival.thing.terms):
            return None
        plain = replace(link, target=replace(link.target, rival=None, role=""), negated=False)
        if rival.thing and rival.is_value:
            return self.measure(rival.thing)
        if rival.path:
            block, _, figure = self._follow(owner, Link(rival.path, Thing("other")), None, ())
        elif rival.thing:
            slot = self.slot_for(rival.thing)
            block, _ = self.describe(rival.thing, slot)
            followed, _, figure = self._follow(slot, plain, None, tuple(block.patterns))
            block.add(followed)
        else:
            followed, bound, _ = self._follow(owner, plain, None, base)
            average = bound._replace(thing=Thing(aggregates=("AVG",)))
            select, figure = self.summary((*base, *followed.patterns), average, ())
            block = Block([select])
        return block, figure

    def _exclusion(self, slot: Slot, other: Thing) -> Filter:
        if other.terms:
            return Filter(call("NOT IN", slot, *other.terms))
        return Filter(Exists(tuple(self.describe(other, slot)[0].patterns), negated=True))

    def _renaming(self, patterns: Iterable[Pattern], kept: tuple[Variable, ...]) -> dict[Slot, Variable]:
        """New names for a subquery's variables: some stores confuse them with those outside it."""
        inner = [variable for variable in variables_in(tuple(patterns)) if variable not in kept]
        return {variable: self.variable(str(variable)) for variable in inner}


def _either(branches: Iterable[Block], base: Group) -> Block:
    """A union. A branch that is only a filter has nothing to test but the patterns before it."""
    groups = [tuple(branch.patterns) for branch in branches]
    return Block([Union(tuple((*base, *g) if all(isinstance(p, Filter) for p in g) else g for g in groups))])


def _are_opposite_ends(one: Ranking, other: Ranking) -> bool:
    """As in "the oldest and the youngest", which no one thing is."""
    is_one_measure = one.scale.measures[:1] == other.scale.measures[:1] != ()
    return is_one_measure and one.scale.rising != other.scale.rising and bool(one.count and other.count)


def _counts_zero(thing: Thing) -> bool:
    """Whether an owner with none of the counted things may still belong in the answer."""
    if not thing.counted:
        return False
    if thing.ranking:
        return not thing.ranking.scale.rising or thing.ranking.count is None
    comparison = thing.comparison
    return not comparison or "<" in comparison.sign or not comparison.scale.rising
