"""A sketch's fields as attributes of the meaning, with the unsaid joins filled in."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import product

from kgqa.language import singular
from kgqa.logic.meaning import Attribute, Instances, This
from kgqa.logic.relations import Datatype, Having, Relation
from kgqa.parsing.choices import Choices, Option, Ungroundable
from kgqa.parsing.question import Item, Likeness, Question
from kgqa.parsing.sketch import Field
from kgqa.schema.paths import Kinds, Paths, Step, Way, Waypoint
from kgqa.schema.view import Category, Path, Property, View

IDENTIFIERS = frozenset({"id", "identifier", "number", "code", "no", "notation", "key"})

_NAMES = frozenset({"name", "title", "label", "called"})
_SLACK = 1.0
_MOST_FAN_OUTS = 3  # Each multiplies the rows that a store must go through.
_WELL_NAMED, _SHARED = 0.45, 0.3


@dataclass(frozen=True)
class Place:
    """Where a field ends: at ``value``, whose things are of ``kinds``, by a ``step`` from an ``owner``."""

    value: This | Attribute
    kinds: Kinds
    step: Step | None = None
    owner: Place | None = None

    @property
    def datatype(self) -> Datatype:
        return self.value.relation.datatype if isinstance(self.value, Attribute) else Datatype.THING

    def trail(self) -> list[Place]:
        """The places from the row's thing up to this one."""
        return [*(self.owner.trail() if self.owner else ()), self]


class Fields:
    """Follows the fields of one sketch. ``used`` has the items that they pass, said or not."""

    def __init__(self, view: View, paths: Paths, question: Question, choices: Choices) -> None:
        self.view, self.paths, self.question, self.choices = view, paths, question, choices
        self.used: dict[Item, None] = {}
        #: Dated properties that are read with their dates or qualifiers, so not only at their current values.
        self.detailed: set[Property] = set()
        self._ways: dict[tuple[Kinds, Field], Way] = {}

    def place(self, start: Place, field: Field) -> Place:
        key = start.kinds, field
        if key not in self._ways:
            self._ways[key] = self._choose_way(start.kinds, field.waypoints)
        self.used |= dict.fromkeys(each for each in field.waypoints if isinstance(each, Category))
        self.used |= dict.fromkeys(step.along for step in self._ways[key].steps)
        return self.follow(start, self._ways[key].parts)

    def follow(self, place: Place, parts: Iterable[Waypoint]) -> Place:
        for part in parts:
            if isinstance(part, Category):
                place = replace(place, value=_narrowed(place.value, part), kinds=place.kinds & part.kinds)
                continue
            dating = part.along.dating if part.along in self.detailed else None
            path = _oriented(dating.value if dating else part.along.path, part)
            place = Place(along(place.value, path), self.paths.follow(place.kinds, part), part, place)
        return place

    def properties_of(self, kinds: Kinds) -> list[Property]:
        """The properties that things of these kinds have, the commonest first."""
        found = (each for each in self.view.properties if kinds & self.paths.starts(Step(each)))
        return sorted(found, key=lambda each: -each.count)

    def label(self, place: Place) -> Place | None:
        labels = (each for each in self.properties_of(place.kinds) if each.is_label)
        return next((self.follow(place, [Step(each)]) for each in labels), None)

    def stand_in_label(self, place: Place) -> Place:
        """For things with no label, the text that has their category's own name, as a table's column may."""
        nouns = {each.names[0] for each in self.view.categories if each.kinds & place.kinds}
        texts = [each for each in self.properties_of(place.kinds) if each.datatype is Datatype.TEXT]
        own = [each for each in texts if each.names[0] in nouns and each.is_single]
        return self.follow(place, [Step(own[0])]) if own and not self.label(place) else place

    def stands_for_owner(self, along: Property) -> bool:
        """Whether a property is a label or a key that the question has no word for."""
        words = {singular(token.folded) for token in self.question.tokens}
        if along.is_label:
            return words.isdisjoint(_NAMES) and not self.question.likeness(along)
        return along.is_unique and along.names[0].split()[-1:] == ["id"] and words.isdisjoint(IDENTIFIERS)

    def literal(self, place: Place, *datatypes: Datatype) -> Place:
        """The place itself, or for things their only attribute of these datatypes, or else their label."""
        if place.datatype is not Datatype.THING:
            return place
        fitting = [each for each in self.properties_of(place.kinds) if each.datatype in datatypes]
        if len(fitting) == 1 and place.owner:
            return self.follow(place, [Step(fitting[0])])
        return self.label(place) or place

    def _choose_way(self, start: Kinds, waypoints: Sequence[Waypoint]) -> Way:
        found = self.paths.through(start, waypoints, slack=_SLACK)
        ways = [way for way in found if sum(not step.is_single for step in way.steps) <= _MOST_FAN_OUTS]
        if not ways:
            raise Ungroundable
        known = {way.steps[:end] for way in self._ways.values() for end in range(1, len(way.steps) + 1)}

        def option(way: Way) -> Option:
            unsaid = [step for step in way.steps if step not in waypoints]
            named = sum(Likeness.WHOLE in self.question.likeness(step.along).values() for step in unsaid)
            shared = sum(way.steps[:end] in known for end in range(1, len(way.steps)))
            doubts = ("unsaid step",) * len(unsaid) + ("longer way",) * (way.cost > ways[0].cost)
            is_tied = len(ways) > 1 and way.cost == ways[1].cost == ways[0].cost
            cost = way.cost - ways[0].cost - _WELL_NAMED * named / (len(unsaid) or 1) - _SHARED * shared
            return Option(cost, doubts + ("tied ways",) * is_tied)

        return self.choices.choose([(way, option(way)) for way in ways])


def along(owner: This | Attribute, path: Path, alias: int = 0) -> This | Attribute:
    for number, relation in enumerate(path):
        owner = Attribute(owner, relation, 0 if number else alias)
    return owner


def read_as(place: Place, datatype: Datatype) -> Place:
    """A text as the number or the date that it spells."""
    if not isinstance(place.value, Attribute) or place.datatype is not Datatype.TEXT:
        return place
    relation = replace(place.value.relation, datatype=datatype, is_native=False)
    return replace(place, value=replace(place.value, relation=relation))


def as_one(path: Path) -> Relation:
    if len(path) == 1:
        return path[0]
    routes = tuple(sum(parts, ()) for parts in product(*(relation.routes for relation in path)))
    return Relation(routes, name=path[-1].name)


def _oriented(path: Path, step: Step) -> Path:
    if step.deep:
        # Virtuoso walks every path of a web such as "borders", and no time-out stops it.
        if step.along.has_cycles and not (step.along.is_hierarchy or step.along.is_single):
            raise Ungroundable
        path = (as_one(path).repeated(),)
    return tuple(relation.inverse for relation in reversed(path)) if step.backward else path


def _narrowed(value: This | Attribute, category: Category) -> This | Attribute:
    members = category.members
    if isinstance(value, This) or not isinstance(members, Instances) or value.relation.repeat:
        return value
    routes = tuple((*route, Having(members.predicate, members.classes)) for route in value.relation.routes)
    return replace(value, relation=replace(value.relation, routes=routes))
