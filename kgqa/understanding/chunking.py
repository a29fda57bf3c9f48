"""Decide which neighbouring nodes are one phrase, keeping the few likeliest choices."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace

from kgqa.language import noun_kind, relatedness
from kgqa.linking.vocabulary import Vocabulary
from kgqa.understanding.gaps import Gap
from kgqa.understanding.semantics import Features, Node, Weigh, add_up

_BEAM = 4


@dataclass(frozen=True)
class Chunking:
    """Nodes in the sentence's order, with the gap before each."""

    nodes: tuple[Node, ...] = ()
    gaps: tuple[Gap, ...] = ()
    features: Features = field(default_factory=dict)

    def without(self, start: int, end: int) -> Chunking:
        return replace(
            self, nodes=self.nodes[:start] + self.nodes[end:], gaps=self.gaps[:start] + self.gaps[end:]
        )

    def part(self, start: int, end: int) -> Chunking:
        return Chunking(self.nodes[start:end], self.gaps[start:end])


def chunk(nodes: Sequence[Node], gaps: Sequence[Gap], vocabulary: Vocabulary, weigh: Weigh) -> list[Chunking]:
    beam = [Chunking()]
    for index, (node, gap) in enumerate(zip(nodes, gaps, strict=True)):
        conjunction = _conjunction(nodes, gaps, index)
        options = [
            option for start in beam for option in _continue(start, gap, node, conjunction, vocabulary)
        ]
        beam = sorted(options, key=lambda option: -weigh(option.features))[:_BEAM]
    return beam


def _continue(
    start: Chunking, gap: Gap, node: Node, conjunction: str, vocabulary: Vocabulary
) -> Iterator[Chunking]:
    def merged(features: Features, **changes: bool) -> Chunking:
        together = replace(_merge(start.nodes[-1], node), **changes)  # type: ignore[arg-type]
        return Chunking((*start.nodes[:-1], together), start.gaps, add_up(start.features, features))

    apart = Chunking((*start.nodes, node), (*start.gaps, gap), start.features)
    previous = start.nodes[-1] if start.nodes else None
    if not previous or (not previous.is_plain and not node.is_plain and previous.is_noun):
        yield apart
    elif previous.names and node.names and conjunction:
        yield merged({f"chunk:{conjunction}": 1}, every=conjunction == "and")
        if conjunction == "and":
            yield apart
    elif previous.is_noun and node.is_noun and gap.texts in ([], ["of"], ["-"], ["or"], ["or", "a"]):
        features = _compound_features(previous, node, gap, vocabulary.joint_fit, vocabulary.affinity)
        if features is not None:
            yield merged(features)
        if features != {}:
            yield apart
    else:
        yield apart


def _conjunction(nodes: Sequence[Node], gaps: Sequence[Gap], index: int) -> str:
    """The word that ends the list of names in which the gap before a node stands."""
    for node, gap in zip(nodes[index:], gaps[index:], strict=True):
        texts = [text for text in gap.texts if text not in ("the", "a", "an", "in", "from", "by", "also")]
        if not node.names or not texts or set(texts) - {",", "and", "or", "nor", "&"}:
            break
        if texts[-1] != ",":
            return "or" if texts[-1] in ("or", "nor") else "and"
    return ""


def _compound_features(
    first: Node,
    second: Node,
    gap: Gap,
    joint_fit: Callable[[tuple[str, ...]], float],
    affinity: Callable[[str], float],
) -> Features | None:
    """The evidence that two nouns are one phrase: empty when they must be, and None when they cannot."""
    texts = [[word.text for word in node.words if word.part != "light"] for node in (first, second)]
    if gap.has({"or"}):
        return {}
    if not texts[0] or not texts[1]:
        return {"chunk:light": 1}
    joint = joint_fit((*texts[0], *texts[1]))
    weakest = min(max(map(affinity, side)) for side in texts)
    if gap.has({"of"}):
        heads = texts[0][-1], texts[1][-1]
        # "The parent of the father" and "the aunt of the boss" are two people each.
        are_two = relatedness(*heads) > 0.5 or (joint < 1 and {*map(noun_kind, heads)} == {"person"})
        return {"chunk:of": 1, "chunk:of_joint": joint} if joint > 0.5 and not are_two else None
    return {"chunk:compound": 1, "chunk:joint": joint, "chunk:weakest": weakest} if weakest > 0.5 else {}


def _merge(first: Node, second: Node) -> Node:
    return Node(
        first.start,
        second.end,
        first.words + second.words,
        first.names + second.names,
        asks=first.asks or second.asks,
        counted=first.counted or second.counted,
        aggregates=first.aggregates + second.aggregates,
        ranking=first.ranking or second.ranking,
        comparison=first.comparison or second.comparison,
        shared=first.shared or second.shared,
        role=first.role or second.role,
    )
