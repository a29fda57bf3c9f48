"""The facts that leave a node by one step, and how to fetch many such bundles in few requests."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from rdflib import URIRef

from kgqa.sparql import Step, Term

NODES_PER_REQUEST = 200
ROWS_PER_REQUEST = 5_000


class Bundle(NamedTuple):
    node: Term
    step: Step


@dataclass
class Block:
    """Nodes whose facts in one direction can come in one reply, leaving out the same predicates."""

    forward: bool
    nodes: list[Term] = field(default_factory=list)
    wanted: set[URIRef] = field(default_factory=set)
    unwanted: set[URIRef] = field(default_factory=set)
    rows: int = 0


def pack(wanted: Mapping[Bundle, int], unwanted: Iterable[Bundle]) -> list[Block]:
    """Blocks that hold every wanted bundle, given with its size, and none of the unwanted ones."""
    singles: dict[tuple[Term, bool], Block] = {}
    for (node, step), size in wanted.items():
        single = singles.setdefault((node, step.forward), Block(step.forward, [node]))
        single.wanted.add(step.predicate)
        single.rows += size
    for node, step in unwanted:
        if (node, step.forward) in singles:
            singles[node, step.forward].unwanted.add(step.predicate)
    blocks: dict[bool, list[Block]] = defaultdict(list)
    for single in singles.values():
        block = next((block for block in blocks[single.forward] if _fit_together(block, single)), None)
        if block is None:
            blocks[single.forward].append(single)
        else:
            block.nodes += single.nodes
            block.wanted |= single.wanted
            block.unwanted |= single.unwanted
            block.rows += single.rows
    return blocks[True] + blocks[False]


def _fit_together(block: Block, other: Block) -> bool:
    return (
        len(block.nodes) + len(other.nodes) <= NODES_PER_REQUEST
        and block.rows + other.rows <= ROWS_PER_REQUEST
        and block.wanted.isdisjoint(other.unwanted)
        and block.unwanted.isdisjoint(other.wanted)
    )
