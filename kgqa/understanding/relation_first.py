"""gAnswer's relation-first framework: find relation mentions in the parse, then their two arguments."""

from __future__ import annotations

from collections.abc import Iterator

from kgqa.understanding.chunking import Chunking
from kgqa.understanding.node_first import Spanning, SuperGraph, pieces_of
from kgqa.understanding.semantics import Edge, Node, Tree
from kgqa.understanding.sentence import Sentence

_SUBJECT_LIKE = ("nsubj", "csubj")
_OBJECT_LIKE = ("obj", "iobj", "obl", "xcomp", "advmod", "nmod")
_RELATIVE_PRONOUNS = frozenset({"that", "which", "who", "whom", "where"})
_PERSONAL_PRONOUNS = frozenset({"it", "they", "them", "he", "she", "him", "her"})


def relation_first(chunking: Chunking, sentence: Sentence, graph: SuperGraph) -> Spanning | None:
    """The one tree that the parse dictates, or None if its relations leave a node out."""
    relations = list(_Relations(chunking, sentence).find())
    root = graph.asked
    if root is None:
        root = min(range(len(graph.nodes)), key=lambda index: _depth(graph.nodes[index], sentence))
    reached = {root}

    def grow(head: int) -> tuple[Spanning, tuple[int, int]]:
        tree, first, last = Spanning(0.0, head, Tree(graph.nodes[head])), head, head
        found = {other: gap for one, other, gap in relations if one == head and other not in reached}
        reached.update(found)
        for other in sorted(found, key=lambda index: (index > head, abs(index - head))):
            child, span = grow(other)
            if span[0] <= head <= span[1]:
                span = (other, other)
            edge = _label(chunking, found[other], rightward=other > head) or graph.edge(head, span)
            tree = graph.attach(tree, child, span, edge, root)
            first, last = min(first, span[0]), max(last, span[1])
        return tree, (first, last)

    tree, _ = grow(root)
    return graph.rooted(tree) if len(reached) == len(graph.nodes) else None


def _label(chunking: Chunking, gap: int | None, *, rightward: bool) -> Edge | None:
    return None if gap is None else chunking.gaps[gap].edge(rightward=rightward)


def _depth(node: Node, sentence: Sentence) -> int:
    top = sentence.tree.heads.index(-1)
    depths = [len(sentence.tree.path(piece, top)) for piece in pieces_of(node, sentence)]
    return min(depths, default=len(sentence.pieces))


class _Relations:
    def __init__(self, chunking: Chunking, sentence: Sentence) -> None:
        self._chunking = chunking
        self._sentence = sentence
        self._tree = sentence.tree
        self._owner = {
            at: index for index, node in enumerate(chunking.nodes) for at in pieces_of(node, sentence)
        }

    def find(self) -> Iterator[tuple[int, int, int | None]]:
        """Pairs of nodes, both ways round, with the gap that holds their verb if they have one."""
        for one, other, gap in (*self._by_nouns(), *self._by_verbs()):
            if one != other:
                yield one, other, gap
                yield other, one, gap

    def _by_nouns(self) -> Iterator[tuple[int, int, None]]:
        """A noun is itself the mention of its relation to the nouns that depend on it."""
        for piece, node in self._owner.items():
            head = self._tree.heads[piece]
            if (
                self._tree.labels[piece] == "conj"
                and head in self._owner
                and self._tree.heads[head] in self._owner
            ):
                head = self._tree.heads[head]
            if head in self._owner:
                yield self._owner[head], node, None

    def _by_verbs(self) -> Iterator[tuple[int, int, int | None]]:
        gaps = {piece.start: index for index, gap in enumerate(self._chunking.gaps) for piece in gap.pieces}
        for verb, piece in enumerate(self._sentence.pieces):
            if verb in self._owner or self._tree.tags[verb] not in ("VERB", "ADJ", "AUX"):
                continue
            subject = self._subject(verb)
            others = [node for node in self._arguments(verb, _OBJECT_LIKE) if node != subject]
            modified = self._antecedent(verb)
            if modified is not None and modified not in (subject, *others):
                others.insert(0, modified)
            if subject is None and len(others) > 1:
                subject = others.pop(0)
            if subject is not None:
                for rank, other in enumerate(others):
                    yield subject, other, gaps.get(piece.start) if rank == 0 else None

    def _subject(self, verb: int) -> int | None:
        """The verb's own subject, else the noun that it modifies, else the subject of the verb above it."""
        for candidate in (*self._arguments(verb, _SUBJECT_LIKE), self._antecedent(verb)):
            if candidate is not None:
                return candidate
        return self._subject(self._tree.heads[verb]) if self._tree.heads[verb] >= 0 else None

    def _antecedent(self, verb: int) -> int | None:
        return self._owner.get(self._tree.heads[verb])

    def _arguments(self, verb: int, labels: tuple[str, ...]) -> Iterator[int]:
        for child in self._tree.children(verb):
            if (
                self._tree.labels[child].startswith(labels)
                and (node := self._referent(child, verb)) is not None
            ):
                yield node
                conjuncts = [at for at in self._tree.children(child) if self._tree.labels[at] == "conj"]
                yield from (self._owner[at] for at in conjuncts if at in self._owner)

    def _referent(self, piece: int, verb: int) -> int | None:
        """The node that a word is, or that it refers to if it is a pronoun."""
        if piece in self._owner:
            return self._owner[piece]
        word = self._tree.words[piece]
        if word in _RELATIVE_PRONOUNS:
            return self._antecedent(verb)
        earlier = [
            node for at, node in self._owner.items() if at < piece and not self._chunking.nodes[node].asks
        ]
        return min(earlier) if word in _PERSONAL_PRONOUNS and earlier else None
