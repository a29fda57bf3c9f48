"""Top-k matching of semantic query graphs, bottom-up from their names.

All graphs advance together until each needs to know more about the knowledge graph. That is then fetched
in one round, so the number of requests grows with a question's depth and not with its ambiguity.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

from kgqa.language import commonness
from kgqa.linking import Match, ValueKind
from kgqa.matching.candidates import Candidate, complete
from kgqa.matching.conditions import with_conditions
from kgqa.matching.context import Context, Unexplored
from kgqa.matching.joins import Joiner
from kgqa.matching.meaning import Meaning
from kgqa.matching.nodes import blank, first_origins, name_matches, noun_matches
from kgqa.matching.operators import OperatorMatcher, wanted_kinds
from kgqa.matching.partial import End, Partial, leaders
from kgqa.matching.sorts import Sorts
from kgqa.understanding import Edge, Node, SemanticGraph, Tree

_BEAM = 6
_ROOT_BEAM = 12
_KINDS = 3
_LONGEST_KIND = 2  # words
_MARGIN = 6.0
# No match of one edge adds more than this to a score.
_MOST_PER_EDGE = 1.5

Branches = tuple[tuple[Edge, Tree], ...]


def search(context: Context, graphs: Sequence[SemanticGraph], k: int) -> list[Candidate]:
    """The ``k`` best matches of any of the graphs, then the best others that are not doubtful."""
    sorts = Sorts(context)
    matcher = _Matcher(context, sorts)
    with suppress(Unexplored):
        context.require(sorts.origins())
    with suppress(Unexplored):
        nodes = dict.fromkeys(node for graph in graphs for node in graph.tree.nodes())
        context.require(first_origins(context, nodes))
    found: dict[Meaning, Candidate] = {}
    pending = list(graphs)
    while pending:
        context.explore()
        waiting, pending = pending, []
        for graph in waiting:
            if _upper_bound(context, graph) < _threshold(found, k):
                continue
            try:
                candidates = list(complete(context, sorts, graph, matcher.match(graph.tree, _ROOT_BEAM)))
            except Unexplored:
                pending.append(graph)
                continue
            for candidate in candidates:
                if candidate.meaning not in found or found[candidate.meaning].score < candidate.score:
                    found[candidate.meaning] = candidate
    return leaders([(each.score, each) for each in found.values()], k, _MARGIN)


def _upper_bound(context: Context, graph: SemanticGraph) -> float:
    return context.weigh(graph.features) + _MOST_PER_EDGE * graph.tree.size


def _threshold(found: dict[Meaning, Candidate], k: int) -> float:
    scores = sorted(
        (candidate.score for candidate in found.values() if not candidate.is_doubtful), reverse=True
    )
    if not scores:
        return float("-inf")
    return max(scores[0] - _MARGIN, scores[k - 1] if len(scores) >= k else float("-inf"))


class _Matcher:
    """Matches subtrees, each once however many graphs share it."""

    def __init__(self, context: Context, sorts: Sorts) -> None:
        self._context = context
        self._joiner = Joiner(context, sorts)
        self._matched: dict[tuple[Tree, int], list[Partial]] = {}
        self._grown: dict[tuple[Node, Branches], list[Partial]] = {}

    def match(self, tree: Tree, beam: int = _BEAM) -> list[Partial]:
        if (tree, beam) not in self._matched:
            for _, child in tree.branches:
                with suppress(Unexplored):  # Let every branch say what it needs before waiting on one.
                    self.match(child)
            grown = self._grow(tree.node, tuple(sorted(tree.branches, key=_urgency)))
            grown = with_conditions(self._context, tree.node, grown)
            finished = OperatorMatcher(self._context, self._joiner, tree.node).apply(grown)
            self._matched[tree, beam] = self._joiner.best(finished, beam)
        return self._matched[tree, beam]

    def _grow(self, node: Node, branches: Branches) -> list[Partial]:
        if (node, branches) not in self._grown:
            if branches:
                edge, child = branches[-1]
                children = self.match(child)
                children = [each for each in children if not self._leads_nowhere(each.end)] or children
                grown = self._joiner.join(self._grow(node, branches[:-1]), edge, children, _ROOT_BEAM)
            else:
                grown = list(self._start(node))
            self._grown[node, branches] = grown
        return self._grown[node, branches]

    def _leads_nowhere(self, end: End) -> bool:
        """Whether a name lacks the step to it. Among many predicates, some such step fits any word."""
        is_lost = end.is_named and not end.is_name and end.kind is ValueKind.RESOURCE and end.origin is None
        return is_lost and not self._context.vocabulary.is_small

    def _start(self, node: Node) -> Iterator[Partial]:
        if node.names:
            names = list(name_matches(self._context, node))
            yield from names
            yield from self._kinds(node, names)
            return
        wanted = wanted_kinds(node)
        if wanted and not node.spelling:
            start = blank(node)
            yield replace(start, end=start.end._replace(wanted=wanted))
        if node.words or not (node.comparison and node.comparison.quantities):
            yield from noun_matches(self._context, node)

    def _kinds(self, node: Node, names: list[Partial]) -> Iterator[Partial]:
        """A common noun that names a category, as "pumps" may, stands for the things in it."""
        context, mention = self._context, node.names[0]
        text = context.text(mention.start, mention.end)
        match = mention.candidates[0].match
        is_common = commonness(text.split()[-1]) > 0 and len(text.split()) <= _LONGEST_KIND
        is_common &= text.islower() or (context.vocabulary.is_small and " " not in text)
        if match not in (Match.PLURAL, Match.ALIAS) and not is_common and node.is_plain:
            return
        members = replace(blank(node), end=End(blank(node).end.words))
        named = [replace(name, end=name.end._replace(words=())) for name in names[:2]]
        features = {"kind:count": 1, "kind:plural": match is Match.PLURAL, "kind:capital": text[0].isupper()}
        for joined in self._joiner.join([members], Edge("none", subject="parent"), named, _KINDS):
            if joined.thing.links and len(joined.thing.links[0].path) == 1:
                yield context.extend(replace(joined, thing=replace(joined.thing, noun=text)), features)


def _urgency(branch: tuple[Edge, Tree]) -> tuple[bool, bool, bool]:
    """Names tell most about a node, so they are joined first. Alternatives keep their order."""
    edge, child = branch
    nodes = list(child.nodes())
    is_layout = any(node.role == "column" for node in nodes)
    return is_layout, edge.negated or edge.conjunction == "or", not any(node.names for node in nodes)
