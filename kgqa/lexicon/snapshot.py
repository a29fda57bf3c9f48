"""What a lexicon has in force at one moment."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from types import MappingProxyType
from typing import TypeVar

from kgqa.lexicon.entries import (
    Condition,
    Definition,
    Entry,
    Name,
    Relation,
    Rule,
    Structure,
    Template,
    Weight,
)

Phrased = TypeVar("Phrased", Name, Relation, Condition)


@dataclass(frozen=True, eq=False, repr=False)
class Snapshot:
    """An immutable view of entries, each kind ordered with the strongest first. ``Snapshot()`` is empty.

    ``names``, ``relations`` and ``conditions`` map a lower-case phrase to its entries, and ``weights`` a
    feature to its value. Snapshots hash by identity, so one can key a cache of whatever is derived from it.
    """

    entries: tuple[Entry, ...] = ()
    names: Mapping[str, tuple[Name, ...]] = field(init=False)
    relations: Mapping[str, tuple[Relation, ...]] = field(init=False)
    conditions: Mapping[str, tuple[Condition, ...]] = field(init=False)
    definitions: tuple[Definition, ...] = field(init=False)
    structures: tuple[Structure, ...] = field(init=False)
    templates: tuple[Template, ...] = field(init=False)
    rules: tuple[Rule, ...] = field(init=False)
    weights: Mapping[str, float] = field(init=False)

    def __post_init__(self) -> None:
        ranked = sorted(
            self.entries, key=lambda entry: -getattr(entry, "weight", getattr(entry, "support", 0))
        )
        weights = {entry.feature: entry.value for entry in ranked if isinstance(entry, Weight)}
        vars(self).update(
            names=_by_phrase(entry for entry in ranked if isinstance(entry, Name)),
            relations=_by_phrase(entry for entry in ranked if isinstance(entry, Relation)),
            conditions=_by_phrase(entry for entry in ranked if isinstance(entry, Condition)),
            definitions=tuple(entry for entry in ranked if isinstance(entry, Definition)),
            structures=tuple(entry for entry in ranked if isinstance(entry, Structure)),
            templates=tuple(entry for entry in ranked if isinstance(entry, Template)),
            rules=tuple(entry for entry in ranked if isinstance(entry, Rule)),
            weights=MappingProxyType(weights),
        )

    def __iter__(self) -> Iterator[Entry]:
        return iter(self.entries)

    def __len__(self) -> int:
        return len(self.entries)

    def __repr__(self) -> str:
        return f"<Snapshot of {len(self)} entries>"

    def __reduce__(self) -> tuple[object, ...]:
        # Jobs send snapshots to other processes, where a mapping proxy cannot go.
        return Snapshot, (self.entries,)


def _by_phrase(entries: Iterable[Phrased]) -> Mapping[str, tuple[Phrased, ...]]:
    groups: dict[str, list[Phrased]] = {}
    for entry in entries:
        groups.setdefault(entry.phrase, []).append(entry)
    return MappingProxyType({phrase: tuple(group) for phrase, group in groups.items()})
