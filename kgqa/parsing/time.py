"""Values that change: the one at a date, the latest, and the dates themselves."""

from __future__ import annotations

from dataclasses import replace

from kgqa.logic import meaning as m
from kgqa.logic.relations import Datatype
from kgqa.parsing.choices import Ungroundable
from kgqa.parsing.fields import Fields, Place, along
from kgqa.schema.view import Dating


class Timeline:
    """The dated values of one table.

    ``conditions`` pick the values at their dates, and ``extremes`` the first or last among the rest.
    """

    def __init__(self, fields: Fields) -> None:
        self._fields = fields
        self._aliases: dict[object, int] = {}
        self.conditions: dict[m.Truth, None] = {}
        self.extremes: dict[m.Truth, None] = {}

    def at(self, place: Place, moment: m.Value) -> Place:
        place, owner, dating, alias = self._dated(place, moment)
        day, start, end = (along(owner, path, alias) for path in (dating.date, dating.start, dating.end))
        tests: list[m.Truth] = [m.Comparison("=", day, moment)] if dating.date else []
        if dating.start:
            has_begun = m.Comparison("<=", start, moment)
            lasts = m.Or((m.Not(m.Known(end)), m.Comparison(">=", end, moment)))
            tests.append(m.And((has_begun, lasts)) if dating.end else has_begun)
        if not tests:
            raise Ungroundable
        self.conditions[tests[0] if len(tests) == 1 else m.Or(tuple(tests))] = None
        return place

    def extreme(self, place: Place, *, is_latest: bool) -> Place:
        place, owner, dating, alias = self._dated(place, is_latest)
        day = along(owner, dating.date or dating.start or dating.end, alias)
        self.extremes[
            m.Comparison("=", day, m.Aggregate("max" if is_latest else "min", day, per=(owner,)))
        ] = None
        return place

    def date_of(self, place: Place, part: str) -> Place:
        _, owner, dating, _ = self._dated(place, None)
        path = {
            "when": dating.date or dating.start,
            "since": dating.start or dating.date,
            "until": dating.end,
        }[part]
        if not path:
            raise Ungroundable
        return Place(along(owner, path), frozenset())

    def _dated(self, place: Place, moment: object) -> tuple[Place, m.This | m.Attribute, Dating, int]:
        """The place with a value of its own for this moment, and that value's owner, dating and alias."""
        trail = place.trail()
        dated = [
            at
            for at, each in enumerate(trail)
            if each.step and each.step.along.dating and not each.step.backward
        ]
        at = dated[-1] if dated else len(trail) - 1
        step, owner = trail[at].step, trail[at].owner
        if not step or not owner:
            raise Ungroundable
        if not dated:
            return self._dated_by_owner(place, owner, moment)
        assert step.along.dating
        alias = self._alias(moment)
        value = replace(trail[at], value=along(owner.value, step.along.dating.value, alias))
        rest = (each.step for each in trail[at + 1 :] if each.step)
        return self._fields.follow(value, rest), owner.value, step.along.dating, alias

    def _dated_by_owner(
        self, place: Place, record: Place, moment: object
    ) -> tuple[Place, m.This | m.Attribute, Dating, int]:
        """A value of an observation or a version is dated by that record's own date."""
        dates = [
            each
            for each in self._fields.properties_of(record.kinds)
            if each.datatype in (Datatype.DATE, Datatype.YEAR)
        ]
        if not dates or not place.step or not isinstance(record.value, m.Attribute):
            raise Ungroundable
        self._fields.choices.doubts["dated by owner"] += 1
        link, owner, alias = record.value.relation, record.value.owner, self._alias(moment)
        dating = Dating((link, *place.step.along.path), (link, *dates[0].path))
        return replace(place, value=along(owner, dating.value, alias)), owner, dating, alias

    def _alias(self, moment: object) -> int:
        """The first moment shares its value with the undated fields, so that they speak of the same one."""
        return 0 if moment is None else self._aliases.setdefault(moment, len(self._aliases))
