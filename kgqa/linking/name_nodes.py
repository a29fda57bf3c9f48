"""Names that hang on a node of their own, as in SKOS-XL and CIDOC-CRM."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from rdflib import RDF, URIRef, Variable

from kgqa.linking.iris import local_name, term_name
from kgqa.linking.kinds import ValueKind
from kgqa.linking.patterns import OBJECT, PREDICATE, SUBJECT
from kgqa.linking.profile import Profile
from kgqa.sparql import Bind, Exists, Filter, Group, Triple, Union

NAME_NODE = Variable("nameNode")

# The first words may be a code, such as "p 102".
_MAIN = re.compile(r"(\w \d+ )?(has |is )?((pref|preferred) )?(name|title|label|appellation|identified by)")
_SECOND = re.compile(r"(has )?((alt|alternative|alternate|hidden) (name|title|label)|synonym)")
_TEXT = re.compile(r"(\w \d+ )?(has )?(value|literal form|symbolic content|text)")
_IDENTIFIER = re.compile(r"(\w \d+ )?(identifier|spatial coordinates)")


@dataclass(frozen=True)
class NameNodes:
    """The links to nodes with ``main`` and ``second`` names, and the predicates of their ``texts``."""

    main: Sequence[URIRef] = ()
    second: Sequence[URIRef] = ()
    texts: Sequence[URIRef] = ()
    identifiers: Sequence[URIRef] = ()  # the classes of such nodes that hold no names

    @classmethod
    def of(cls, profile: Profile) -> NameNodes:
        links = [iri for iri, info in profile.predicates.items() if info.kind is ValueKind.RESOURCE]
        others = [iri for iri, info in profile.predicates.items() if info.kind is not ValueKind.RESOURCE]
        texts = _called(_TEXT, others)
        if not texts:
            return cls()
        return cls(
            _called(_MAIN, links), _called(_SECOND, links), texts, _called(_IDENTIFIER, profile.classes)
        )

    def patterns(self, links: Sequence[URIRef]) -> Group:
        """`SUBJECT` has the name `OBJECT` on the `NAME_NODE` to which `PREDICATE` leads."""
        ways = tuple(
            (Triple(SUBJECT, link, NAME_NODE), Triple(NAME_NODE, text, OBJECT), Bind(link, PREDICATE))
            for link in links
            for text in self.texts
        )
        codes = (Exists((Triple(NAME_NODE, RDF.type, iri),), negated=True) for iri in self.identifiers)
        return (*((Union(ways),) if len(ways) > 1 else ways[0]), *map(Filter, codes))


def _called(pattern: re.Pattern[str], terms: Iterable[URIRef]) -> list[URIRef]:
    return [iri for iri in terms if pattern.fullmatch(term_name(local_name(iri)))]
