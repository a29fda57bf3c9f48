"""A thing of a semantic query graph as conditions on a value: its links, negations and comparisons."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple, TypeAlias

from kgqa.language import singular
from kgqa.linking import NamePart, Profile
from kgqa.logic import meaning as m
from kgqa.logic.relations import Datatype, Having, Hop, Relation
from kgqa.logic.structure import datatype_of
from kgqa.matching.figures import relation_of, sign_of, test
from kgqa.matching.meaning import Link, Thing
from kgqa.matching.tables import THIS, Column, Description, Rank
from kgqa.sparql import Step

Place: TypeAlias = m.This | m.Attribute

_FUNCTIONS: dict[str, m.Function] = {"COUNT": "count", "SUM": "sum", "AVG": "avg", "MIN": "min", "MAX": "max"}
_TEXT_TESTS: dict[str, m.TextRelation] = {"CONTAINS": "contains", "STRSTARTS": "starts", "STRENDS": "ends"}
_PLACEHOLDERS = frozenset({"answer", "named", "value", "any"})


class _Arrival(NamedTuple):
    source: Place
    step: Step


def noun_of(thing: Thing) -> str:
    return "" if thing.noun in _PLACEHOLDERS else singular(thing.noun)


def figure_of(column: Column, function: str = "", per: tuple[m.Value, ...] | None = None) -> m.Value:
    """An aggregated thing's figure: by default its count, or else the first of its aggregates."""
    thing, value, where = column
    function = function or ("COUNT" if thing.counted else thing.aggregates[0])
    if function == "SPAN":
        measure = m.DatePart("year", value) if datatype_of(value) is Datatype.DATE else value
        return m.Arithmetic(
            "-", m.Aggregate("max", measure, where, per), m.Aggregate("min", measure, where, per)
        )
    return m.Aggregate(_FUNCTIONS[function], value, where, per)


class Describer:
    """Describes the things of one reading. A ``sketch`` leaves out superlatives, most figures and columns.

    With ``per_row``, a column that is aggregated has a figure for each of its owners.
    """

    def __init__(self, profile: Profile, *, revisits: bool, per_row: bool, sketch: bool = False) -> None:
        self._profile = profile
        self._revisits = revisits
        self._per_row = per_row
        self._sketch = sketch
        self._aliases: Counter[tuple[Place, Relation]] = Counter()
        self.shared: dict[Thing, m.Value] = {}

    def root(self, thing: Thing) -> tuple[Description, Place]:
        """A table's description, and where the thing is in it. A value's table starts from its holder."""
        link = next(iter(self._choices(thing.links)), [None])[0]
        if link is None or link.path[0].forward or not self._is_plain(link, thing):
            return self._as_itself(thing, link), THIS
        describer = self._apart()
        place = describer._step(THIS, link.path[0].inverse, thing)
        description, _ = describer._follow(place, link, None, first=THIS)
        others = tuple(each for each in thing.links if each is not link)
        description.add(describer.describe(replace(thing, links=others), place))
        description.truths.append(m.Known(place))
        return description, place

    def measure(self, thing: Thing) -> m.Lookup:
        """The figure of a thing that has no owner: its value, or its aggregate over all rows."""
        description, place = self.root(thing)
        figure = figure_of(Column(thing, place)) if thing.is_aggregated else place
        return m.Lookup(m.Project(description.table(noun_of(thing), needed=[place]), (figure,)))

    def describe(self, thing: Thing, place: Place, arrival: _Arrival | None = None) -> Description:
        description = Description(self._kinds(thing, place))
        for choice in self._choices(thing.links):
            branches = [self._link(place, link, arrival) for link in choice]
            if len(branches) == 1:
                description.add(branches[0])
            else:
                description.truths.append(m.Or(tuple(m.Some(each.truth, place) for each in branches)))
        for other in thing.excluded:
            description.truths.append(m.Not(m.Member(place, self._members(other))))
        if thing.terms:
            # Among several names a superlative picks one; a single name is tested against all its peers.
            is_claim = len(thing.terms) == 1 and any(rank.ranking.count for rank in description.ranks)
            (description.claims if is_claim else description.truths).insert(
                0, m.Member(place, m.Things(thing.terms))
            )
        if thing.shared and self.shared.setdefault(thing, place) != place:
            description.truths.append(m.Comparison("=", place, self.shared[thing]))
        return description

    def compared(self, thing: Thing, figure: m.Value, rival: m.Value | None) -> list[m.Truth]:
        if thing.comparison and thing.comparison.quantities:
            return [test(figure, thing.comparison)]
        return (
            [m.Comparison(sign_of(thing.comparison, figure), figure, rival)]
            if thing.comparison and rival
            else []
        )

    def _as_itself(self, thing: Thing, link: Link | None) -> Description:
        description = self.describe(thing, THIS)
        if link and not link.path[0].forward and (thing.aggregates or thing.comparison or thing.ranking):
            relation = relation_of(self._profile.predicate(link.path[0].predicate))
            if relation.datatype is not Datatype.THING:  # Only its relation says what kind of value it is.
                description.truths.insert(0, m.Member(THIS, m.Reach(m.Anything(), relation)))
        return description

    def _apart(self) -> Describer:
        """A describer for another table, whose attributes have nothing to do with this one's."""
        other = Describer(self._profile, revisits=self._revisits, per_row=self._per_row, sketch=self._sketch)
        other.shared = self.shared
        return other

    def _members(self, thing: Thing) -> m.Set:
        return self._apart().describe(thing, THIS).members(noun_of(thing))

    def _is_plain(self, link: Link, owner: Thing) -> bool:
        """Whether a table can start from the link's first node in place of its owner."""
        target = link.target
        has_operator = target.ranking or target.comparison or target.is_aggregated or target.every
        is_alone = not any(each.alternative for each in owner.links)
        is_by_holder = owner.comparison or owner.ranking or owner.aggregates
        is_named = (owner.classes or owner.terms) and not is_by_holder
        return is_alone and not (has_operator or is_named or link.negated or link.is_optional)

    def _kinds(self, thing: Thing, place: Place) -> list[m.Truth]:
        profile = self._profile
        classes = (m.Instances(profile.subclasses(each), profile.type_predicate) for each in thing.classes)
        truths: list[m.Truth] = [m.Member(place, each) for each in classes]
        if thing.name_part:
            is_found = place != THIS or replace(thing, name_part=None).is_anchored
            truths += self._name_contains(place, thing.name_part, is_found)
        return truths

    def _name_contains(self, place: Place, part: NamePart, is_found: bool) -> list[m.Truth]:
        def having(name: m.Value) -> m.Truth:
            return m.TextTest(_TEXT_TESTS[part.function], name, part.text)

        if part.predicate:
            is_any_label = not part.count and len(self._profile.label_predicates) > 1
            predicates = self._profile.label_predicates if is_any_label else (part.predicate,)
            naming = Relation(tuple((Hop(each),) for each in predicates), Datatype.TEXT, name="name")
            return [having(m.Attribute(place, naming))]
        kind = m.Attribute(place, Relation(((Hop(self._profile.type_predicate),),)))
        return [having(place)] if is_found else [m.Known(kind), having(place)]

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

    def _is_guarded(self, link: Link) -> bool:
        """Whether the target's classes are part of the way to it, so that an owner without any stays."""
        return link.is_optional or self._is_summary(link)

    def _link(self, owner: Place, link: Link, arrival: _Arrival | None) -> Description:
        target = link.target
        description = Description()
        if self._sketch and link.is_optional:
            return description
        if target.every and not link.negated:
            for term in target.terms:
                one = replace(link, target=replace(target, terms=(term,), every=False))
                description.add(self._link(owner, one, arrival))
            return description
        description, figure = self._figure(owner, link, arrival)
        if not (self._sketch and target.is_aggregated):
            description.truths += self.compared(target, figure, self._rival(owner, link, figure))
        if target.ranking and not self._sketch:
            description.ranks.append(Rank(target.ranking, figure))
        if link.negated:
            return Description([m.Not(m.Some(description.truth, owner))])
        if target.role == "column":  # "Each port and its longest ship"
            description.ranks = [rank._replace(per=(owner,)) for rank in description.ranks]
        return description

    def _figure(self, owner: Place, link: Link, arrival: _Arrival | None) -> tuple[Description, m.Value]:
        """What a link says, and the value that its target is compared and ranked by."""
        target = link.target
        description, place = self._follow(owner, link, arrival)
        if self._sketch or not (target.is_aggregated and (self._is_summary(link) or target.role == "column")):
            description.truths += [] if link.is_optional else [m.Known(place)]
            return description, place
        column = Column(target, place, description.truth if description.truths else None)
        if not self._is_summary(link):
            return Description(columns=[column, *description.columns[1:]]), place
        figure = figure_of(column, per=(owner,))
        shown = Column(replace(target, counted=False, aggregates=()), figure)
        return Description(columns=[shown] if target.role else []), figure

    def _follow(
        self, owner: Place, link: Link, arrival: _Arrival | None, first: Place | None = None
    ) -> tuple[Description, Place]:
        """The description of a link's target, and its place. The node after the owner may be given."""
        target = link.target
        description = Description()
        here = owner
        named = link.steps_to_name(self._profile)
        for count, step in enumerate(link.path, 1):
            is_last = count == len(link.path)
            there = (
                first if first and count == 1 else self._step(here, step, target if is_last else None, link)
            )
            if arrival and step == arrival.step.inverse and count == named and not self._revisits:
                is_one = is_last and len(target.terms) == 1
                same = m.Member(arrival.source, m.Things(target.terms))
                description.truths.append(
                    m.Not(same) if is_one else m.Comparison("!=", arrival.source, there)
                )
            here, arrival = there, _Arrival(here, step)
        assert arrival is not None
        if self._is_guarded(link) and here != first:
            target = replace(target, classes=())
        description.add(self._target(target, here, arrival, lifts=link.lifts))
        if target.role:
            description.columns.insert(0, Column(link.target, here))
        return description, here

    def _target(self, thing: Thing, place: Place, arrival: _Arrival, *, lifts: bool) -> Description:
        """A set of its own, unless the rest of the table needs its parts."""
        turns_back = (
            k.steps_to_name(self._profile) == 1 and k.path[0] == arrival.step.inverse for k in thing.links
        )
        is_needed = (
            any(each.role or each.shared for link in thing.links for each in link.target.things())
            or any(link.is_optional for link in thing.links)
            or (any(turns_back) and not self._revisits)
            or thing.shared
        )
        is_found = replace(
            thing, links=tuple(k for k in thing.links if not k.target.is_aggregated)
        ).is_anchored
        has_figures = any(link.target.ranking or link.lifts or link.target.rival for link in thing.links)
        if thing.links and is_found and not (is_needed or lifts) and (has_figures or place != THIS):
            return Description([m.Member(place, self._members(thing))])
        description = self.describe(thing, place, arrival)
        if not lifts and any(rank.ranking.count and not rank.per for rank in description.ranks):
            description.ranks = [rank for rank in description.ranks if rank.per or not rank.ranking.count]
            description.truths.append(m.Member(place, self._members(thing)))
        return description

    def _step(self, owner: Place, step: Step, target: Thing | None, link: Link | None = None) -> m.Attribute:
        relation = relation_of(self._profile.predicate(step.predicate))
        if not step.forward:
            relation = relation.inverse
        elif target and target.terms and not (target.comparison or target.ranking or target.is_aggregated):
            relation = replace(relation, datatype=Datatype.THING)  # The terms are spelt as they are stored.
        if target and link and self._is_guarded(link):
            profile = self._profile
            guards = (Having(profile.type_predicate, profile.subclasses(each)) for each in target.classes)
            relation = replace(relation, routes=((*relation.routes[0], *guards),))
        self._aliases[owner, relation] += 1
        return m.Attribute(owner, relation, alias=self._aliases[owner, relation] - 1)

    def _rival(self, owner: Place, link: Link, figure: m.Value) -> m.Value | None:
        """The other side of a comparison, reached the same way as this side."""
        rival = link.target.rival
        # Comparing each with each of many is too slow for a sketch.
        if not rival or (self._sketch and rival.thing and not rival.thing.terms):
            return None
        if rival.thing and rival.is_value:
            return self.measure(rival.thing)
        if rival.path:
            return self._follow(owner, Link(rival.path, Thing()), None)[1]
        if not rival.thing:
            return m.Aggregate("avg", figure, per=())
        other = self._apart()
        description = Description([m.Member(THIS, self._members(rival.thing))])
        plain = replace(link, target=replace(link.target, rival=None, role=""), negated=False)
        followed, theirs = other._figure(THIS, plain, None)
        description.add(followed)
        theirs = replace(theirs, per=None) if isinstance(theirs, m.Aggregate) else theirs
        return m.Lookup(description.table(noun_of(rival.thing), [theirs]))
