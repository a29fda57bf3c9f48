"""The similarity join of uncertain graphs with certain ones: index, prune, then verify."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

from kgqa.files import FilePath
from kgqa.jobs import chunked, run_job
from kgqa.templates import bounds
from kgqa.templates.distance import edit_mappings, similarity_probability
from kgqa.templates.graphs import CertainGraph, UncertainGraph, agreement
from kgqa.templates.index import Shelf, shelve

#: What can become of a pair of distinct graphs, in the order of the tests.
FATES = ("size", "label index", "structural bound", "probabilistic bound", "groups", "verification", "joined")

_QUESTIONS_PER_CHUNK = 500
_ROUNDING = 1e-9


class Block(NamedTuple):
    """Graphs of one shelf that are all within the distance of a question with the same probability."""

    shelf: int
    members: int
    probability: float


@dataclass(frozen=True)
class Join:
    """The pairs that a join found, kept in blocks since they can run to millions."""

    tau: int
    shelves: Sequence[Shelf]
    blocks: Sequence[Sequence[Block]]
    fates: Mapping[str, int]

    def partners(self, question: int) -> Iterator[tuple[int, float]]:
        """The queries that joined a question, each with its similarity probability."""
        for block in self.blocks[question]:
            for query in self.shelves[block.shelf].positions(block.members):
                yield query, block.probability


def similarity_join(
    questions: Sequence[UncertainGraph],
    queries: Sequence[CertainGraph],
    *,
    tau: int,
    alpha: float,
    executor: Executor | None = None,
    checkpoint: FilePath | None = None,
) -> Join:
    """Find the pairs whose probability of being within edit distance ``tau`` is at least ``alpha``."""
    shelves = shelve(queries)
    distinct = list(dict.fromkeys(questions))
    results = run_job(
        partial(_join_chunk, shelves, tau, alpha),
        list(chunked(distinct, _QUESTIONS_PER_CHUNK)),
        executor=executor,
        label="Joining",
        checkpoint=checkpoint,
        inputs=(queries, tau, alpha),
        encode=_encode,
        decode=_decode,
    )
    found: list[list[Block]] = []
    fates = Counter(dict.fromkeys(FATES, 0))
    for blocks, counts in results:
        found += blocks
        fates.update(counts)
    by_graph = dict(zip(distinct, found, strict=True))
    return Join(tau, shelves, [by_graph[question] for question in questions], dict(fates))


class _Chunk(NamedTuple):
    blocks: list[list[Block]]
    fates: Counter[str]


def _join_chunk(shelves: list[Shelf], tau: int, alpha: float, questions: list[UncertainGraph]) -> _Chunk:
    fates: Counter[str] = Counter()
    return _Chunk([list(_join_one(question, shelves, tau, alpha, fates)) for question in questions], fates)


def _join_one(
    question: UncertainGraph, shelves: list[Shelf], tau: int, alpha: float, fates: Counter[str]
) -> Iterator[Block]:
    possible = defaultdict(set)
    for choices in question.choices:
        for label, _ in choices:
            possible[label.kind].add(label.value)
    for number, shelf in enumerate(shelves):
        unseen = len(shelf.queries)
        cost = bounds.unlabelled_cost(question.skeleton, shelf.skeleton)
        if cost - min(question.skeleton.size, shelf.skeleton.size) > tau:
            fates["size"] += unseen
            continue
        for labels, members in shelf.blocks(possible, tau):
            fate, probability = _judge(question, CertainGraph(shelf.skeleton, labels), cost, tau, alpha)
            fates[fate] += members.bit_count()
            unseen -= members.bit_count()
            if fate == "joined":
                yield Block(number, members, probability)
        fates["label index"] += unseen


def _judge(
    question: UncertainGraph, query: CertainGraph, cost: int, tau: int, alpha: float
) -> tuple[str, float]:
    table = agreement(question, query)
    least = alpha * (1 - _ROUNDING)
    if bounds.least_distance(table, cost) > tau:
        return "structural bound", 0.0
    if bounds.greatest_probability(table, cost, tau) < least:
        return "probabilistic bound", 0.0
    if bounds.greatest_probability_by_groups(table, cost, tau, enough=least) < least:
        return "groups", 0.0
    probability = similarity_probability(table, edit_mappings(question.skeleton, query.skeleton, tau), tau)
    return "joined" if probability >= least else "verification", probability


def _encode(chunk: _Chunk) -> Any:
    # Python refuses to write very long integers in decimal.
    blocks = [[(shelf, f"{members:x}", share) for shelf, members, share in found] for found in chunk.blocks]
    return blocks, chunk.fates


def _decode(saved: Any) -> _Chunk:
    blocks = [
        [Block(shelf, int(members, 16), share) for shelf, members, share in found] for found in saved[0]
    ]
    return _Chunk(blocks, Counter(saved[1]))
