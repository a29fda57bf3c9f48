"""From a question's tokens and mentions to its likeliest semantic query graphs."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from kgqa.language import Parser, Token
from kgqa.language.function_words import AUXILIARIES
from kgqa.linking import Mention
from kgqa.linking.vocabulary import Vocabulary
from kgqa.understanding.chunking import Chunking, chunk
from kgqa.understanding.gaps import read_gaps
from kgqa.understanding.layout import Layout, lay_out
from kgqa.understanding.node_first import Spanning, SuperGraph
from kgqa.understanding.phrases import find_phrases
from kgqa.understanding.relation_first import relation_first
from kgqa.understanding.segmentation import segment
from kgqa.understanding.semantics import Edge, Node, SemanticGraph, Tree, Weigh, add_up
from kgqa.understanding.sentence import Sentence, read_sentence

NODE_FIRST, RELATION_FIRST = "node-first", "relation-first"
MOST_NODES = 14

_UNIVERSALS = frozenset({"all", "every", "each", "everyone", "everybody", "everything"})
_SEGMENTATIONS = 4
_GRAPHS = 9
_MARGIN = 4.0


@dataclass(frozen=True)
class Understander:
    parser: Parser
    vocabulary: Vocabulary
    weigh: Weigh
    frameworks: tuple[str, ...] = (NODE_FIRST, RELATION_FIRST)

    def understand(self, tokens: Sequence[Token], mentions: Sequence[Mention]) -> list[SemanticGraph]:
        """The likeliest structures, best first. Their words are still ambiguous."""
        affinity = self.vocabulary.affinity
        segmentations = segment(tokens, mentions, self.vocabulary, self.weigh)[:_SEGMENTATIONS]
        graphs: dict[SemanticGraph, float] = {}
        for segmentation in segmentations:
            if graphs and segmentation.score < segmentations[0].score - _MARGIN:
                break
            sentence = read_sentence(tokens, segmentation.mentions, self.parser, affinity)
            for graph in self._graphs(sentence):
                features = add_up(segmentation.features, graph.features)
                graphs.setdefault(
                    replace(graph, features=features), self.weigh(features) + segmentation.outlook
                )
        ranked = sorted(graphs, key=lambda graph: -graphs[graph])[:_GRAPHS]
        return [graph for graph in ranked if graphs[graph] >= graphs[ranked[0]] - _MARGIN]

    def _graphs(self, sentence: Sentence) -> Iterator[SemanticGraph]:
        phrases, asks = find_phrases(sentence)
        if not phrases:
            return
        is_universal = asks == "whether" and any(
            first.text in AUXILIARIES and second.text in _UNIVERSALS
            for first, second in pairwise(sentence.pieces[: phrases[0].first + 1])
        )
        for chunking in chunk(*read_gaps(sentence, phrases, asks), self.vocabulary, self.weigh):
            if len(chunking.nodes) > MOST_NODES:
                continue
            for layout in lay_out(chunking, asks):
                columns = tuple(self._column(column, sentence) for column in layout.columns)
                for method, body in self._bodies(layout, sentence):
                    tree = Tree(body.tree.node, body.tree.branches + columns)
                    features = add_up(layout.body.features, body.features)
                    yield SemanticGraph(tree, layout.asks, layout.shows_root, method, features, is_universal)
                    if tree.size == 1 and tree.node.is_noun:
                        # "The average price" is that of anything that has one.
                        owner = (Edge("of", subject="child"), Tree(Node(tree.node.end, tree.node.end)))
                        features = add_up(features, {"tree:unsaid_owner": 1})
                        yield SemanticGraph(Tree(tree.node, (owner,)), layout.asks, True, method, features)

    def _bodies(self, layout: Layout, sentence: Sentence) -> Iterator[tuple[str, Spanning]]:
        graph = SuperGraph(layout.body, sentence, self.weigh, layout.asks)
        if NODE_FIRST in self.frameworks:
            yield from ((NODE_FIRST, tree) for tree in graph.spanning_trees())
        if RELATION_FIRST in self.frameworks and (tree := relation_first(layout.body, sentence, graph)):
            yield RELATION_FIRST, tree

    def _column(self, column: Chunking, sentence: Sentence) -> tuple[Edge, Tree]:
        """A column as a branch of the root. "Their boss's phone" hangs from the root by the boss."""
        tree = SuperGraph(column, sentence, self.weigh, "").spanning_trees()[0].tree
        is_order = tree.node.ranking and tree.node.ranking.count is None
        tree = Tree(replace(tree.node, role="" if is_order else "column"), tree.branches)
        owned = Edge("have", column.gaps[0].edge(rightward=True).words, subject="parent")
        if tree.branches and not tree.node.counted:
            (edge, owner), *others = tree.branches
            if edge.marker in ("of", "possessive", "compound") and owner.node.is_noun and not owner.branches:
                tree = Tree(owner.node, ((Edge("have", subject="parent"), Tree(tree.node, tuple(others))),))
        return owned, tree
