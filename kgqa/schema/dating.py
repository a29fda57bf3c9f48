"""Values that change: telling which properties of a connector say when its values held."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace

from rdflib import URIRef

from kgqa.logic.relations import Datatype
from kgqa.schema.datatypes import datatype_of
from kgqa.schema.names import Names
from kgqa.schema.outline import Draft, Outline
from kgqa.schema.sample import values_of
from kgqa.schema.view import Dating


def find_dates(outline: Outline, details: Iterable[tuple[Draft, Names]]) -> dict[str, Draft]:
    """The detail for each field of a `Dating` that has one. Each comes with the names of its last step."""
    dates: dict[str, Draft] = {}
    for draft, names in sorted(details, key=lambda detail: -len(detail[0].links)):
        if datatype_of(values_of(draft.links), names) in (Datatype.DATE, Datatype.YEAR):
            named = replace(draft, names=names)
            role = next((role for role in ("start", "end") if outline.has_role(named, role)), "date")
            dates.setdefault(role, draft)
    return dates


def add_datings(outline: Outline, drafts: Sequence[Draft]) -> list[Draft]:
    """Date the properties of one connector by those of them that are dates."""
    dates = find_dates(
        outline, ((each, outline.namer.of_predicate(URIRef(each.terms[-1]))) for each in drafts)
    )
    paths = {role: draft.path for role, draft in dates.items()}
    return [
        replace(draft, dating=Dating(draft.path, **paths))
        if dates and not draft.dating and draft not in dates.values()
        else draft
        for draft in drafts
    ]
