"""Classes and predicates as things, for the questions that ask about them."""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import cached_property

from rdflib import RDFS

from kgqa.language import Token
from kgqa.linking.alignment import Aligner, Hit
from kgqa.linking.index import NameIndex
from kgqa.linking.iris import iri_text, is_opaque, local_name
from kgqa.linking.mentions import Match
from kgqa.linking.names import Name, Role
from kgqa.linking.profile import Profile
from kgqa.linking.schema import is_meta
from kgqa.linking.wording import Wording

# The words that ask for each of these predicates.
_CUES = {
    RDFS.subClassOf: re.compile(
        r"\b((sub|super) ?-? ?(class|type)(es|s)?|(kinds|types|sorts|a kind|a type) of)\b"
    ),
    RDFS.subPropertyOf: re.compile(r"\b(sub|super) ?-? ?propert(y|ies)\b"),
    RDFS.domain: re.compile(r"\b(domains? (of|and)|propert(y|ies))\b"),
    RDFS.range: re.compile(r"\bthe range of\b"),
}


class SchemaTerms:
    """In most questions "rivers" means the members of a class, and must not be linked to the class."""

    def __init__(self, profile: Profile) -> None:
        self._profile = profile
        self._cues = {predicate: cue for predicate, cue in _CUES.items() if predicate in profile.predicates}

    def hits(self, tokens: Sequence[Token], wording: Wording) -> list[Hit]:
        text = " ".join(token.folded for token in tokens)
        asked = {predicate for predicate, cue in self._cues.items() if cue.search(text)}
        if self._profile.sampled or not asked:
            return []
        hits = Aligner(wording, ()).hits(self._index.search(wording))
        if asked == {RDFS.subClassOf}:
            hits = [hit for hit in hits if hit.name.term in self._profile.classes]
        return [hit for hit in hits if hit.match in (Match.EXACT, Match.PLURAL)]

    @cached_property
    def _index(self) -> NameIndex:
        profile = self._profile
        labels = {iri: iri_text(iri) for iri in profile.declared if not is_opaque(iri)}
        labels |= {iri: info.label for iri, info in profile.classes.items()}
        labels |= {
            iri: profile.predicates[iri].label for iri in profile.declared if iri in profile.predicates
        }
        wanted = (iri for iri in labels if not is_meta(iri) and iri not in profile.classes_as_values)
        names = (Name(text, iri, Role.LABEL) for iri in wanted for text in (labels[iri], local_name(iri)))
        return NameIndex(names, ())
