"""Which of a graph's literals are names, and of what."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping

from rdflib import RDFS, XSD, Literal, URIRef

from kgqa.endpoint import Row
from kgqa.linking.iris import iri_text, is_opaque
from kgqa.linking.kinds import CODE_WORDS, ValueKind, value_kind
from kgqa.linking.labels import is_foreign
from kgqa.linking.names import Name, Role, words_of
from kgqa.linking.profile import PredicateInfo, Profile
from kgqa.linking.schema import DESCRIBING_PREDICATES, NAME_PREDICATES, extracted_among
from kgqa.sparql import Term

LONGEST_LABEL = 250  # characters
LONGEST_VALUE = 100

_COMMON_CLASSES = 40
_MANY_LABELS = 20_000
_GIVEN_NAMES = frozenset({"given name", "first name", "firstname", "forename", "fname"})
_FAMILY_NAMES = frozenset({"family name", "last name", "lastname", "surname", "lname"})
_ADDRESS = re.compile(
    r"(.+ )?(homepage|home page|web ?page|web ?site|weblog|url|mbox|e ?mail)|page|see also|landing page"
)
# Words that are put before or after a name to say what it names, whatever classes a graph has.
_DESIGNATORS = frozenset({"inc", "ltd", "llc", "plc", "corp", "gmbh", "fc", "mount", "mt", "language"})


class Naming:
    """Turns the rows of replies into names, for one graph.

    `class_words` say what a thing is, and people leave them out of its name. `schema_words` are all the
    words in the names of classes and predicates.
    """

    def __init__(self, profile: Profile) -> None:
        self.profile = profile
        self.extracted = extracted_among(profile.predicates)
        self.main_label = next(iter(profile.label_predicates), RDFS.label)
        classes = sorted(profile.classes.values(), key=lambda info: (-info.count, info.iri))[:_COMMON_CLASSES]
        self.class_words = _DESIGNATORS.union(
            name for info in classes for name in info.names if " " not in name
        )
        names = [name for info in profile.predicates.values() for name in info.names]
        names += [name for info in classes for name in info.names]
        self.schema_words = frozenset(" ".join(names).split())
        self.address_predicates = [
            iri
            for iri, info in profile.predicates.items()
            if info.kind is ValueKind.RESOURCE and any(map(_ADDRESS.fullmatch, info.names))
        ]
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
        codes = sum(profile.predicate(iri).count for iri in self._codes)
        return (
            labels
            + codes
            + sum(profile.predicate(iri).text_count for iri in self.value_predicates - self._codes)
        )

    def name_halves(self) -> list[tuple[URIRef, URIRef]]:
        """The pairs of predicates for given and family names."""
        given, family = (
            [
                info.iri
                for info in self.profile.predicates.values()
                if any(
                    " ".join(name.split()[-2:]) in names or name.split()[-1] in names for name in info.names
                )
            ][:3]
            for names in (_GIVEN_NAMES, _FAMILY_NAMES)
        )
        return [(first, last) for first in given for last in family]

    def names(self, rows: Iterable[Row]) -> Iterator[Name]:
        """The names in rows of subject, predicate and literal. A row with no subject holds only a value."""
        rows = [row for row in rows if isinstance(row[2], Literal) and len(row[2]) <= LONGEST_LABEL]
        foreign = {literal for _, _, literal in rows if literal.language != "en" and is_foreign(literal)}
        in_english = {subject for subject, _, literal in rows if literal not in foreign} if foreign else set()
        for subject, predicate, literal in rows:
            role = self._label_roles.get(predicate)
            if isinstance(subject, URIRef):
                if not self.is_entity(subject):
                    continue
                if role:
                    is_translation = bool(foreign) and literal in foreign and subject in in_english
                    yield Name(
                        _spelt_out(literal, subject),
                        subject,
                        Role.ALIAS if is_translation else role,
                        predicate,
                    )
            # No query can name a blank node, so its name has to stand for it.
            is_blank = role and subject is not None and not isinstance(subject, URIRef)
            if is_blank or self._is_value(predicate, literal):
                yield Name(str(literal), literal, Role.VALUE, predicate)

    def iri_names(self, terms: Iterable[Term]) -> Iterator[Name]:
        for term in terms:
            if isinstance(term, URIRef) and self.is_entity(term) and not term.endswith("#"):
                text = iri_text(term)
                if len(text) <= LONGEST_LABEL and not text.isdigit():
                    yield Name(text, term, Role.IRI)

    def iri_aliases(self, labels: Mapping[Term, str]) -> Iterator[Name]:
        """An ontology's users know its classes by their IRIs as well as by their labels."""
        classes = self.profile.classes_as_values if self.profile.is_ontology else ()
        for iri in (iri for iri in classes if iri in labels and not is_opaque(iri)):
            if words_of(iri_text(iri)) != words_of(_spelt_out(labels[iri], iri)):
                yield Name(iri_text(iri), iri, Role.ALIAS)

    def is_entity(self, iri: URIRef) -> bool:
        return not self.profile.is_schema(iri) or iri in self.profile.classes_as_values

    def _is_value(self, predicate: URIRef, literal: Literal) -> bool:
        # A sample cannot list every predicate that has text.
        if predicate not in self.value_predicates and not (
            self.profile.sampled and self._has_values(self.profile.predicate(predicate))
        ):
            return False
        return len(literal) <= LONGEST_VALUE and (
            predicate in self._codes or value_kind(literal) is ValueKind.TEXT
        )

    def _has_values(self, info: PredicateInfo) -> bool:
        if info.is_metadata or info.iri in DESCRIBING_PREDICATES:
            return False
        # A graph's own "title" may be a book's name or a person's job.
        is_ambiguous = info.iri not in NAME_PREDICATES and any(name.endswith("title") for name in info.names)
        return info.iri not in self._label_roles or is_ambiguous

    def _role(self, iri: URIRef) -> Role:
        """Where nearly everything has a main label, a name under another predicate is a second one."""
        main, count = self.profile.predicate(self.main_label).count, self.profile.predicate(iri).count
        is_second = iri in self.profile.alias_predicates or main > max(_MANY_LABELS, 10 * count)
        return Role.ALIAS if is_second else Role.LABEL


def _spelt_out(label: str, subject: URIRef) -> str:
    """Editors of ontologies fill in labels such as "BlueWhale" from the IRIs."""
    return iri_text(subject) if subject.endswith(f"#{label}") else str(label)


def _holds_codes(info: PredicateInfo) -> bool:
    """Whether digits under this predicate identify something, as in a postcode, rather than measure it."""
    if info.kind is ValueKind.RESOURCE or info.datatype not in (None, XSD.string):
        return False
    return any(name.split()[-1] in CODE_WORDS for name in info.names)
