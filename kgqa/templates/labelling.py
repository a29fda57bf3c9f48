"""Queries as certain graphs and questions as uncertain ones: step 1 of the paper.

Vertices are the answer, other variables, names and tested values. A variable is labelled with its class,
and a name with its sort. Edges are undirected and labelled with predicates' names, since words seldom
settle a predicate's direction or its namespace.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from heapq import nlargest
from itertools import product
from math import exp
from typing import NamedTuple

from rdflib import URIRef, Variable

from kgqa.sparql import Slot
from kgqa.templates.accounts import pay
from kgqa.templates.glossary import Glossary
from kgqa.templates.graphs import ANY, CertainGraph, Choices, Label, Skeleton, UncertainGraph
from kgqa.templates.phrasing import Phrasing, Word
from kgqa.templates.shapes import NAME, NUMBER, Shape, slot_kind

EDGE = "edge"

_ANSWER, _COUNT, _VARIABLE, _VALUE = "answer", "count", "variable", "value"
_TESTS = frozenset({"highest", "lowest", "<", ">", "<=", ">="})
_GRAPHS = 4
_CHOICES = 10
_RELATIONS = 4
_MOST_ANCHORS = 3
_SHARPNESS = 12.0
_UNNAMED = 0.4  # How well a predicate that is not in the log is taken to fit.


class Relation(NamedTuple):
    """Neighbouring words, and the labels that they may give an edge or a variable."""

    words: frozenset[int]
    strength: float
    labels: tuple[tuple[str, float], ...]

    def choices(self, kind: str) -> Choices:
        return tuple((Label(kind, value), share) for value, share in self.labels)


_UNSAID = Relation(frozenset(), 0.0, (("", 1.0),))


class QuestionGraph(NamedTuple):
    """``pieces`` has, for each vertex, the name or number that it stands for, if any."""

    graph: UncertainGraph
    pieces: tuple[int | None, ...]


class QueryGraph(NamedTuple):
    """``slots`` has, for each vertex, the slot that it is or is compared with, if any."""

    graph: CertainGraph
    slots: tuple[Variable | None, ...]


def query_graph(shape: Shape, sorts: Mapping[Variable, str], glossary: Glossary) -> QueryGraph:
    ends = [end for link in shape.links for end in (link[0], link[2])] + [node for node, _ in shape.classes]
    nodes = sorted(dict.fromkeys(ends), key=lambda node: (node != shape.answer, bool(slot_kind(node))))
    tests = {node: name for name, node in shape.operators if name in _TESTS}
    is_counted = any(name == "count" for name, _ in shape.operators)

    def label(node: Slot) -> Label:
        if isinstance(node, Variable) and node in sorts:
            return Label(NAME, sorts[node])
        if node != shape.answer and (node in tests or node in shape.limits or slot_kind(node)):
            return Label(_VALUE, tests.get(node, "="))
        kind = _VARIABLE if node != shape.answer else _COUNT if is_counted else _ANSWER
        return Label(
            kind, " ".join(sorted(glossary.label(iri) for at, iri in shape.classes if at == node)) or ANY
        )

    names = defaultdict(set)
    for subject, predicate, object_ in shape.links:
        low, high = sorted((nodes.index(subject), nodes.index(object_)))
        if low != high:
            names[low, high].add(glossary.label(predicate))
    edges = tuple(sorted(names))
    labels = (*map(label, nodes), *(Label(EDGE, " ".join(sorted(names[edge]))) for edge in edges))
    slots = tuple(
        node if isinstance(node, Variable) and slot_kind(node) else shape.limits.get(node) for node in nodes
    )
    return QueryGraph(CertainGraph(Skeleton(len(nodes), edges), labels), slots)


class Labeller:
    """Labels questions with the terms of a query log. ``uses`` counts the queries that have each term."""

    def __init__(self, glossary: Glossary, uses: Counter[URIRef], classes: set[URIRef]) -> None:
        self._glossary = glossary
        self._uses = uses
        self._classes = classes

    def graphs(self, question: Phrasing, sorts: Mapping[int, Mapping[str, float]]) -> list[QuestionGraph]:
        """The few likeliest structures. ``sorts`` has the possible sorts of each name."""
        anchors = self._anchors(question, sorts)
        if len(anchors) > _MOST_ANCHORS + question.is_yes_no or (question.is_yes_no and not anchors):
            return []
        relations, kinds = self._relations(question, is_class=False), self._relations(question, is_class=True)
        root = anchors.pop(0) if question.is_yes_no else None
        scored = []
        # Each anchor hangs from the root (0) or from a variable below the root (1).
        for parents in product((0, 1), repeat=len(anchors)):
            is_chain = 1 in parents
            options = [*relations, _UNSAID]
            for chosen in product(options, repeat=len(anchors) + is_chain):
                score = _plausibility(question, [at for at, _ in anchors], chosen, is_chain)
                if score is not None:
                    scored.append((score, parents, chosen))
        best = nlargest(_GRAPHS, scored, key=lambda each: each[0])
        return [_assemble(question, root, anchors, parents, chosen, kinds) for _, parents, chosen in best]

    def _anchors(
        self, question: Phrasing, sorts: Mapping[int, Mapping[str, float]]
    ) -> list[tuple[int, Choices]]:
        """The leaves: names, numbers and values that are ranked."""
        tests = [word for word in question.words if word.operator in _TESTS]
        found = [
            (w.at, _certain(_VALUE, w.operator)) for w in tests if w.operator.isalpha() and len(w.texts) > 1
        ]
        for at, kind in question.fillers.items():
            if kind == NUMBER:
                signs = [
                    word.operator for word in tests if 0 < at - word.at <= 4 and not word.operator.isalpha()
                ]
                found.append((at, _certain(_VALUE, signs[-1] if signs else "=")))
            else:
                found.append((at, tuple((Label(NAME, sort), share) for sort, share in sorts[at].items())))
        return sorted(found)

    def _relations(self, question: Phrasing, *, is_class: bool) -> list[Relation]:
        """Group the terms that words may name by the words that do so."""
        words = [word for word in question.words if word.operator != "count"]
        terms = {term: None for word in words for text in word.texts for term in self._glossary.fits(text)}
        payments = []
        for term in terms:
            if (term in self._classes) == is_class:
                payment = pay(self._glossary, words, term)
                said = sum(min(word.weight, 1) * payment.words.get(word.at, 0.0) for word in words)
                payments.append((payment.share * (0.75 + 0.25 * said), payment))
        payments.sort(key=lambda each: (-each[0], each[1].term))
        groups: dict[frozenset[int], list[tuple[float, URIRef]]] = {}
        for strength, payment in payments:
            overlapping = [group for group in groups if not group.isdisjoint(payment.words)]
            if payment.words:
                key = overlapping[0] if overlapping else frozenset(payment.words)
                groups.setdefault(key, []).append((strength, payment.term))
        return [Relation(key, group[0][0], self._labels(group)) for key, group in groups.items()][:_RELATIONS]

    def _labels(self, group: Sequence[tuple[float, URIRef]]) -> tuple[tuple[str, float], ...]:
        odds: dict[str, float] = defaultdict(float, {"": exp(_SHARPNESS * _UNNAMED)})
        for strength, term in group:
            odds[self._glossary.label(term)] += exp(_SHARPNESS * strength) * self._uses[term] ** 0.5
        kept = nlargest(_CHOICES, odds, key=odds.__getitem__)
        total = sum(odds[label] for label in kept)
        return tuple((label, odds[label] / total) for label in kept)


def _certain(kind: str, value: str) -> Choices:
    return ((Label(kind, value), 1.0),)


def _plausibility(
    question: Phrasing, anchors: list[int], chosen: Sequence[Relation], is_chain: bool
) -> float | None:
    """A structure should use the strong relations, each near its anchor. Only anchors may share one."""
    if is_chain and chosen[-1].words and chosen[-1] in chosen[:-1] and len(anchors) > 1:
        return None
    score = sum(relation.strength for relation in set(chosen)) - 0.45 * is_chain * len(anchors)
    for at, relation in zip(anchors, chosen, strict=False):
        steps = min(
            (len(question.tree.path(at, word)) + abs(at - word) / 2 for word in relation.words),
            default=8,
        )
        score -= 0.04 * steps
    return score


def _assemble(
    question: Phrasing,
    root: tuple[int, Choices] | None,
    anchors: Sequence[tuple[int, Choices]],
    parents: tuple[int, ...],
    chosen: Sequence[Relation],
    kinds: Sequence[Relation],
) -> QuestionGraph:
    """The first noun, if no edge took it, gives the answer's class, and a later one the inner variable's."""
    taken = {at for relation in chosen for at in relation.words}
    head = _head(question)
    free = [kind for kind in kinds if not kind.words <= taken]
    asked = next((kind for kind in free if not head.isdisjoint(kind.words)), _UNSAID)
    is_counted = any(word.operator == "count" for word in question.words)
    vertices: list[tuple[int | None, Choices]] = [
        root or (None, asked.choices(_COUNT if is_counted else _ANSWER))
    ]
    edges = {}
    if 1 in parents:
        vertices.append(
            (None, next((kind for kind in free if kind is not asked), _UNSAID).choices(_VARIABLE))
        )
        edges[0, 1] = chosen[-1]
    for (at, choices), parent, relation in zip(anchors, parents, chosen, strict=False):
        edges[parent, len(vertices)] = relation
        vertices.append((at if at in question.fillers else None, choices))
    skeleton = Skeleton(len(vertices), tuple(sorted(edges)))
    labels = (*(choices for _, choices in vertices), *(edges[edge].choices(EDGE) for edge in skeleton.edges))
    return QuestionGraph(UncertainGraph(skeleton, labels), tuple(at for at, _ in vertices))


def _head(question: Phrasing) -> set[int]:
    """The first run of nouns."""
    nouns: list[Word] = []
    for word in question.words:
        is_noun = not word.operator and not question.is_verb(word.at)
        if is_noun and (not nouns or nouns[-1].at == word.at - 1):
            nouns.append(word)
    return {word.at for word in nouns}
