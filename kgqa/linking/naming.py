"""Which of a graph's literals are names, and of what."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from rdflib import XSD, Literal, URIRef

from kgqa.endpoint import Row
from kgqa.linking.iris import iri_text, is_opaque
from kgqa.linking.kinds import ValueKind, value_kind
from kgqa.linking.names import Name, Role
from kgqa.linking.profile import PredicateInfo, Profile
from kgqa.linking.schema import NAME_PREDICATES
from kgqa.sparql import Term

LONGEST_LABEL = 250  # characters
LONGEST_VALUE = 100

_CODE_WORDS = frozenset({"code", "id", "identifier", "zip", "postcode", "sku", "isbn", "phone", "telephone"})
# Words that are put before or after a name to say what it names, whatever classes a graph has.
_DESIGNATORS = frozenset({"inc", "ltd", "llc", "plc", "corp", "gmbh", "co", "fc", "mount", "mt", "language"})


class Naming:
    """Turns the rows of replies into names, for one graph."""

    def __init__(self, profile: Profile) -> None:
        self.profile = profile
        self.class_words = _DESIGNATORS | {
            name for info in profile.classes.values() for name in info.names if " " not in name
        }
        self._label_roles = {iri: self._role(iri) for iri in profile.label_predicates}
        self._codes = frozenset(info.iri for info in profile.predicates.values() if _holds_codes(info))
        self.value_predicates = frozenset(
            info.iri
            for info in profile.predicates.values()
            if (info.text_count or info.iri in self._codes) and self._has_values(info)
        )

    def size(self) -> int:
        """About how many names the graph has."""
        profile = self.profile
        labels = sum(profile.predicate(iri).count for iri in profile.label_predicates)
        return labels + sum(profile.predicate(iri).text_count for iri in self.value_predicates)

    def names(self, rows: Iterable[Row]) -> Iterator[Name]:
        """The names in rows of subject, predicate and literal. A row with no subject can only hold a value."""
        for subject, predicate, literal in rows:
            if not isinstance(predicate, URIRef) or not isinstance(literal, Literal):
                continue
            text, role = str(literal), self._label_roles.get(predicate)
            is_iri = isinstance(subject, URIRef)
            if len(text) > LONGEST_LABEL or (is_iri and not self.is_entity(subject)):
                continue
            if role and is_iri:
                yield Name(text, subject, role, predicate)
            elif role and subject is not None:  # No query can name a blank node, so its name stands for it.
                yield Name(text, literal, Role.VALUE, predicate)
            if self._is_value(predicate, literal):
                yield Name(text, literal, Role.VALUE, predicate)

    def iri_names(self, terms: Iterable[Term | None]) -> Iterator[Name]:
        for term in terms:
            if isinstance(term, URIRef) and self.is_entity(term) and not term.endswith("#"):
                if len(text := iri_text(term)) <= LONGEST_LABEL and not (is_opaque(term) and text.isdigit()):
                    yield Name(text, term, Role.IRI)

    def is_entity(self, iri: URIRef) -> bool:
        return not self.profile.is_schema(iri) or iri in self.profile.classes_as_values

    def _is_value(self, predicate: URIRef, literal: Literal) -> bool:
        if len(literal) > LONGEST_VALUE:
            return False
        if predicate not in self.value_predicates:
            # A sample cannot list every predicate that has text.
            info = self.profile.predicate(predicate)
            return self.profile.sampled and self._has_values(info) and value_kind(literal) is ValueKind.TEXT
        return predicate in self._codes or value_kind(literal) is ValueKind.TEXT

    def _has_values(self, info: PredicateInfo) -> bool:
        if info.is_metadata:
            return False
        # A graph's own "title" may be a book's name or a person's job.
        is_ambiguous = info.iri not in NAME_PREDICATES and any(name.endswith("title") for name in info.names)
        return info.iri not in self._label_roles or is_ambiguous

    def _role(self, iri: URIRef) -> Role:
        profile = self.profile
        is_sideline = 10 * profile.predicate(iri).count < profile.predicate(profile.label_predicates[0]).count
        return (
            Role.ALIAS
            if iri in profile.alias_predicates or (is_sideline and profile.triple_count > 50_000)
            else Role.LABEL
        )


def _holds_codes(info: PredicateInfo) -> bool:
    """Whether digits under this predicate identify something, as in a postcode, rather than measure it."""
    if info.kind is ValueKind.RESOURCE or info.datatype not in (None, XSD.string):
        return False
    return any(words[-1] in _CODE_WORDS or words[-1] == "number" for words in map(str.split, info.names))
