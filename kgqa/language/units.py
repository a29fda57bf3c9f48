"""Units of measure: their names, what they measure, and conversion between them."""

from decimal import Decimal
from functools import cache
from typing import NamedTuple

from kgqa.language.lemmas import singular
from kgqa.language.tables import text_lines
from kgqa.language.tokens import fold


class _Unit(NamedTuple):
    name: str
    dimension: tuple[str, ...]
    size: Decimal | None
    zero: Decimal


@cache
def _units_by_name() -> dict[str, _Unit]:
    units: dict[str, _Unit] = {}
    measures: tuple[str, ...] = ()
    for line in text_lines("units"):
        if line.startswith("="):
            measures = tuple(line.split()[1:])
            continue
        name, size, other_names, zero = [*line.split("; "), "", ""][:4]
        unit = _Unit(name, measures, None if size == "?" else Decimal(size), Decimal(zero or 0))
        units |= {fold(other): unit for other in (name, *other_names.split(", ")) if other}
    return units


def _find(name: str) -> _Unit | None:
    *first, last = fold(name).split() or [""]
    units = _units_by_name()
    return units.get(" ".join([*first, last])) or units.get(" ".join([*first, singular(last)]))


def unit_named(word: str) -> str | None:
    """The canonical name of the unit that a word, a phrase or a symbol names.

    >>> unit_named("Miles"), unit_named("square kilometres"), unit_named("€"), unit_named("river")
    ('mi', 'km2', 'EUR', None)
    """
    unit = _find(word)
    return unit.name if unit else None


def dimension(unit: str) -> tuple[str, ...]:
    """Words for what a unit measures, the most usual first.

    >>> dimension("kg")
    ('weight', 'mass')
    """
    found = _find(unit)
    return found.dimension if found else ()


def convert(value: Decimal, unit: str, target: str) -> Decimal | None:
    """The value in another unit. `None` if the two measure different things, or are different currencies.

    >>> convert(Decimal("1.5"), "km", "metres"), convert(Decimal(1), "EUR", "USD")
    (Decimal('1500.0'), None)
    """
    source, goal = _find(unit), _find(target)
    if not source or not goal or source.dimension != goal.dimension:
        return None
    if source == goal:
        return value
    if source.size is None or goal.size is None:
        return None
    return (value * source.size + source.zero - goal.zero) / goal.size
