"""The view while it is being inferred: drafts of properties, which one pass after another rewrites."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any

from rdflib import URIRef

from kgqa.linking import Profile
from kgqa.logic.meaning import Set
from kgqa.logic.relations import Hop, Relation, Route
from kgqa.schema.names import Namer, Names, distinct, roles_of
from kgqa.schema.sample import Links, Sample, avoiding
from kgqa.schema.view import Dating, Path
from kgqa.schema.vocabularies import Vocabularies
from kgqa.sparql import Term


@dataclass(frozen=True, eq=False)
class Draft:
    """A property with its ``links`` in the sample. Vocabularies know it by its ``terms``."""

    names: Names
    path: Path
    links: Links
    terms: tuple[str, ...] = ()
    is_label: bool = False
    is_hierarchy: bool = False
    dating: Dating | None = None

    @property
    def routes(self) -> tuple[Route, ...]:
        """Those of its last relation."""
        return self.path[-1].routes

    def renamed(self, names: Iterable[str]) -> Draft:
        draft = replace(self, names=distinct(names))
        return draft.with_relation(name=draft.names[0])

    def with_relation(self, **changes: Any) -> Draft:
        """The draft with some fields of its last relation changed."""
        return replace(self, path=(*self.path[:-1], replace(self.path[-1], **changes)))


@dataclass(frozen=True, eq=False)
class DefinedSet:
    """A category whose members are found by a definition. ``examples`` are those in the sample."""

    names: Names
    members: Set
    examples: tuple[Term, ...]
    iri: URIRef | None = None


@dataclass
class Outline:
    """``connectors`` are the nodes that properties pass through, and ``styles`` the ways of modelling met."""

    sample: Sample
    profile: Profile
    vocabularies: Vocabularies
    namer: Namer
    drafts: list[Draft] = field(default_factory=list)
    defined: list[DefinedSet] = field(default_factory=list)
    connectors: set[Term] = field(default_factory=set)
    styles: dict[str, list[str]] = field(default_factory=dict)
    problems: dict[str, list[str]] = field(default_factory=dict)

    def draft(self, predicate: URIRef, routes: Iterable[Route] = ()) -> Draft:
        """The property that a predicate names. It is that predicate, unless other routes state it."""
        names = self.namer.of_predicate(predicate)
        relation = Relation(tuple(routes) or ((Hop(predicate),),), name=names[0])
        profile = self.profile
        return Draft(
            names,
            (relation,),
            self.sample.follow(relation.routes),
            (predicate,),
            is_label=predicate in profile.label_predicates and predicate not in profile.alias_predicates,
            is_hierarchy=self.vocabularies.has_role(predicate, "hierarchy"),
        )

    def find(self, predicate: str) -> Draft | None:
        return next((draft for draft in self.drafts if draft.terms == (predicate,)), None)

    def remove(self, *predicates: str) -> None:
        unwanted = {(str(predicate),) for predicate in predicates}
        self.drafts = [draft for draft in self.drafts if tuple(map(str, draft.terms)) not in unwanted]

    def swap(self, old: Iterable[Draft | None], new: Iterable[Draft], style: str = "") -> None:
        """Put drafts in place of others, and note the style of modelling that they stand for."""
        gone, made = set(old), [draft for draft in new if draft.links]
        self.drafts = [draft for draft in self.drafts if draft not in gone] + made
        if style and made:
            self.styles.setdefault(style, []).extend(draft.names[0] for draft in made)

    def hide(self, nodes: Iterable[Term]) -> None:
        """Take connectors out of every draft. What passes through them must be drafted first."""
        hidden = set(nodes)
        if hidden - self.connectors:
            self.connectors |= hidden
            drafts = (replace(draft, links=avoiding(draft.links, hidden)) for draft in self.drafts)
            self.drafts = [draft for draft in drafts if draft.links]

    def warn(self, problem: str, name: str) -> None:
        """Note what could not be read, for `kgqa doctor` to tell."""
        self.problems.setdefault(problem, []).append(name)

    def has_role(self, draft: Draft, role: str) -> bool:
        """Whether a vocabulary gives its last predicate the role, or its name says so."""
        stated = bool(draft.terms) and self.vocabularies.has_role(draft.terms[-1], role)
        return stated or role in roles_of(draft.names[0])

    def plays(self, predicate: URIRef, role: str) -> bool:
        name = self.namer.of_predicate(predicate)[0]
        return self.vocabularies.has_role(predicate, role) or role in roles_of(name)
