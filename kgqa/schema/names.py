"""Plain English names for classes and predicates, and the roles that names suggest."""

from __future__ import annotations

import re
from collections.abc import Iterable
from functools import lru_cache
from typing import TypeAlias

from rdflib import RDFS, SKOS, Literal, URIRef

from kgqa.language import is_word, lemma, singular
from kgqa.linking import Profile
from kgqa.linking.iris import is_opaque, local_name, term_name
from kgqa.linking.labels import is_foreign
from kgqa.logic.relations import IN_GRAPH
from kgqa.schema.sample import Sample
from kgqa.schema.vocabularies import Vocabularies
from kgqa.sparql import Term

#: Lower-case words, the best first.
Names: TypeAlias = tuple[str, ...]

_MOST_NAMES = 12
_CODE = re.compile(r"[A-Z]{1,3}\d+[a-z]?[_ ](?=[A-Za-z]{2})")  # as in P108i_was_produced_by
_REMARK = re.compile(r" \(.*\)$")  # as in "area (km2)"
_AUXILIARY = re.compile(r"(?:has|have|had|is|was) (?:an? |the )?(?=\w\w)")
_FOREIGN_KEY = "#ref-"  # of the W3C's Direct Mapping
_KEY_WORD = re.compile(r" (?:id|key|code|no|number)$")
_ROLES = {
    "value": re.compile(r"(numeric |numerical |literal |string |text )?value|amount|magnitude"),
    "type": re.compile(r"(.+ )?(type|kind|category|classification|class)|instance of"),
    "unit": re.compile(r"(.+ )?(unit|units|uom|currency)( code| text| of measure(ment)?)?"),
    "start": re.compile(r"(start|begin|beginning|from)( date| time| year)?|valid from|since|date from"),
    "end": re.compile(r"(end|to)( date| time| year)?|valid (to|until|through)|until|date to"),
    "date": re.compile(r"(.+ )?(date|year|time|timestamp)|as of"),
    "hierarchy": re.compile(
        r"(is )?(part of|located in|within|contained in|belongs to|reports to|sub ?\w+ of|broader( .+)?"
        r"|parent .+|super ?(class|category|type))"
    ),
}


class Namer:
    def __init__(self, sample: Sample, profile: Profile, vocabularies: Vocabularies) -> None:
        self._sample = sample
        self._profile = profile
        self._vocabularies = vocabularies
        self._label_predicates = tuple(dict.fromkeys([RDFS.label, SKOS.prefLabel, *profile.label_predicates]))

    def of_predicate(self, iri: URIRef) -> Names:
        if iri == IN_GRAPH:
            return "listed in", "in", "graph", "source"
        if _FOREIGN_KEY in iri:
            return self._of_foreign_key(iri)
        known = self._profile.predicates.get(iri)
        names = self._names(iri, (known.label, *known.names) if known and known.names else ())
        return distinct(
            _AUXILIARY.sub("", name, count=1) if _AUXILIARY.match(name) else name for name in names
        )

    def of_class(self, iri: URIRef) -> Names:
        known = self._profile.classes.get(iri)
        return self._names(iri, (known.label, *known.names) if known and known.names else ())

    def of_thing(self, term: Term) -> Names:
        """None, if the thing has only a serial number."""
        if isinstance(term, Literal):
            return distinct([term_name(term)])
        texts = self._labels(term) or [local_name(term)] * (isinstance(term, URIRef) and not is_opaque(term))
        return distinct([*self._vocabularies.define(term).names, *map(_words, texts)])

    def _names(self, iri: URIRef, known: Iterable[str]) -> Names:
        texts = [*self._labels(iri), *([] if _CODE.match(local_name(iri)) else known)]
        if not is_opaque(iri):
            texts.append(local_name(iri))
        texts = [form for text in texts for form in (_REMARK.sub("", text), text)]
        names = distinct([*self._vocabularies.define(iri).names, *map(_words, texts)])
        return names or (local_name(iri).lower() or "thing",)

    def _labels(self, term: Term) -> list[str]:
        found = (self._sample.objects(term, predicate) for predicate in self._label_predicates)
        texts = (sorted(t for t in some if isinstance(t, Literal) and not is_foreign(t)) for some in found)
        return [str(text) for some in texts for text in some]

    def _of_foreign_key(self, iri: URIRef) -> Names:
        """A column's name without "id"; for an abbreviation, the name of the table that it refers to."""
        column = term_name(local_name(iri).removeprefix("ref-"))
        targets = (value for values in self._sample.links(iri).values() for value in values)
        classes = (c for node in targets for c in self._sample.objects(node, self._profile.type_predicate))
        table = next((singular_of(self.of_class(c)[0]) for c in classes if isinstance(c, URIRef)), "")
        name = _KEY_WORD.sub("", column)
        is_telling = name != "id" and any(len(word) > 2 and is_word(word) for word in name.split())
        if is_telling:
            return distinct([name, table, column])
        is_numbered = any(map(str.isdigit, column))
        return distinct([f"{table} {column}" if is_numbered else table, column])


@lru_cache(maxsize=10_000)
def roles_of(name: str) -> frozenset[str]:
    """The roles that a property of this name plays, whatever its vocabulary."""
    roles = frozenset(role for role, pattern in _ROLES.items() if pattern.fullmatch(name))
    return roles - {"date"} if roles & {"start", "end"} else roles


def distinct(names: Iterable[str]) -> Names:
    return tuple(name for name in dict.fromkeys(names) if name)[:_MOST_NAMES]


def singular_of(name: str) -> str:
    *first, last = name.split()
    return " ".join([*first, singular(last)])


def noun_for(name: str) -> str:
    """What the values of a property are called.

    >>> noun_for("directed by"), noun_for("starred actors"), noun_for("in language")
    ('director', 'starred actor', 'language')
    """
    verb, _, particle = name.partition(" ")
    if particle == "by":
        stem = lemma(verb).removesuffix("e")
        return next((noun for noun in (stem + "or", stem + "er") if is_word(noun)), name)
    return singular_of(particle if verb in ("in", "at", "on", "of") and particle else name)


def _words(text: str) -> str:
    code = _CODE.match(text)
    return term_name(text[code.end() :] if code else text)
