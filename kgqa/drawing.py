"""Small graphs as SVG that needs no script, no style sheet and no network."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from html import escape
from typing import Literal

from kgqa.text import printable

_COLOURS = {"thing": "#2f8f6b", "value": "#b7791f", "asked": "#4c63d9", "topic": "#4c63d9", "open": "#7a8194"}
_LINE = "#8b91a1"
_CHARACTER = 7.0  # The width of an average one, in pixels.
_ROW = 42
_BEND = 34
_MARGIN = 8
_LONGEST_LABEL = 34
_MOST_LABELLED_CROSSINGS = 3


@dataclass(frozen=True)
class Node:
    """With a ``weight``, from 0 to 1, it is a disc of that area beside its label; without, a box round it."""

    key: Hashable
    label: str
    weight: float | None = None
    kind: Literal["thing", "value", "asked", "topic", "open"] = "thing"


@dataclass(frozen=True)
class Edge:
    source: Hashable
    target: Hashable
    label: str


@dataclass
class _Box:
    node: Node
    depth: int
    children: list[_Box] = field(default_factory=list)
    x: float = 0
    y: float = 0
    approach: float = 0  # The length of the straight line that leads to it.
    caption: str = ""  # The label above that line.

    @property
    def radius(self) -> float:
        return 14 if self.node.weight is None else 3 + 13 * math.sqrt(min(1, max(0, self.node.weight)))

    @property
    def width(self) -> float:
        return _text_width(self.node.label) + 2 * self.radius + (0 if self.node.weight is None else 14)


def draw(nodes: Sequence[Node], edges: Sequence[Edge], *, title: str = "Graph") -> str:
    """A tree that grows rightwards from the first node, with any further edges as arcs.

    >>> draw([Node(1, "Alien"), Node(2, "<b>")], [Edge(1, 2, "director")]).count("&lt;b&gt;")
    2
    """
    keys = {node.key for node in nodes}
    between: dict[frozenset[Hashable], list[Edge]] = defaultdict(list)
    for edge in dict.fromkeys(edges):
        if {edge.source, edge.target} <= keys:
            between[frozenset((edge.source, edge.target))].append(edge)
    boxes, roots = _spanning_forest(nodes, between)
    branches = [
        (box, child, between.pop(frozenset((box.node.key, child.node.key))))
        for box in boxes.values()
        for child in box.children
    ]
    height = _place_rows(roots, 0) + (_ROW * 0.7 if between else 0)
    width = _place_columns(list(boxes.values()))
    labelled = len(between) <= _MOST_LABELLED_CROSSINGS
    shapes = [
        *(_arc(boxes[each[0].source], boxes[each[0].target], each, labelled) for each in between.values()),
        *(_branch(*branch) for branch in branches),
        *map(_node, boxes.values()),
    ]
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" role="img" aria-label="{_safe(title)}" width="{width:.0f}" '
        f'height="{height:.0f}" viewBox="0 0 {width:.0f} {height:.0f}" font-family="system-ui, sans-serif" '
        f'font-size="13" fill="currentColor">{"".join(shapes)}</svg>'
    )


def notebook_block(html: str) -> str:
    """A cell's output. The classes stop MathJax from reading what is between dollar signs as a formula."""
    return f'<div class="tex2jax_ignore mathjax_ignore" style="line-height:1.45;overflow-x:auto">{html}</div>'


def _spanning_forest(
    nodes: Sequence[Node], between: dict[frozenset[Hashable], list[Edge]]
) -> tuple[dict[Hashable, _Box], list[_Box]]:
    boxes: dict[Hashable, _Box] = {}
    roots = []
    for start in nodes:
        if start.key in boxes:
            continue
        boxes[start.key] = _Box(start, 0)
        roots.append(boxes[start.key])
        reached = [boxes[start.key]]
        for parent in reached:
            for node in nodes:
                if node.key not in boxes and frozenset((parent.node.key, node.key)) in between:
                    caption = _caption(between[frozenset((parent.node.key, node.key))])
                    boxes[node.key] = _Box(node, parent.depth + 1, caption=caption)
                    parent.children.append(boxes[node.key])
            reached += parent.children
    return boxes, roots


def _place_rows(boxes: Sequence[_Box], top: float) -> float:
    """Give each leaf a row and centre each parent on its children. Return the lower edge."""
    for box in boxes:
        if box.children:
            top = _place_rows(box.children, top)
            box.y = (box.children[0].y + box.children[-1].y) / 2
        else:
            row = _ROW if box.node.weight is None else max(24, 2 * box.radius + 6)
            box.y, top = top + row / 2 + 2, top + row
    return top


def _place_columns(boxes: Sequence[_Box]) -> float:
    left: float = _MARGIN
    for depth in sorted({box.depth for box in boxes}):
        column = [box for box in boxes if box.depth == depth]
        approach = max(_text_width(box.caption) for box in column) + 14
        left += approach + _BEND if depth else 0
        for box in column:
            box.x, box.approach = left, approach
        left += max(box.width for box in column)
    return left + _MARGIN


def _node(box: _Box) -> str:
    node, radius, colour = box.node, box.radius, _COLOURS[box.node.kind]
    if node.weight is None:
        dashes = ' stroke-dasharray="4 3"' if node.kind == "open" else ""
        shape = (
            f'<rect x="{box.x:.1f}" y="{box.y - radius:.1f}" width="{box.width:.1f}" height="{2 * radius}" '
            f'rx="{radius}" fill="{colour}" fill-opacity=".14" stroke="{colour}"{dashes}/>'
        )
        label = _text(box.x + box.width / 2, box.y + 4.5, node.label, 'text-anchor="middle"')
    else:
        shape = f'<circle cx="{box.x + radius:.1f}" cy="{box.y:.1f}" r="{radius:.1f}" fill="{colour}"/>'
        label = _text(box.x + 2 * radius + 5, box.y + 4.5, node.label)
    return f"<g><title>{_safe(node.label)}</title>{shape}{label}</g>"


def _branch(parent: _Box, child: _Box, edges: list[Edge]) -> str:
    """The arrowheads are at the child's end, where each branch has a line to itself."""
    start, end, y = parent.x + parent.width, child.x - 2, child.y
    straight = end - child.approach
    path = f"{_bend(parent, child)}H{end:.1f}"
    back = start + 1 if parent.y == y and len(parent.children) == 1 else straight - 2
    heads = {(end, -8) if edge.target == child.node.key else (back, 8) for edge in edges}
    arrows = "".join(f'<path d="M{x:.1f} {y:.1f}l{tail} -4v8z" fill="{_LINE}"/>' for x, tail in sorted(heads))
    centre = ((start if parent.y == y and len(parent.children) == 1 else straight) + end) / 2
    label = _text(centre, y - 6, child.caption, 'text-anchor="middle" font-size="12" opacity=".75"')
    return f'<path d="{path}" fill="none" stroke="{_LINE}"/>{arrows}{label}'


def _arc(source: _Box, target: _Box, edges: list[Edge], labelled: bool) -> str:
    """An edge outside the tree. If there are many they are faint, and share a label or have a tooltip."""
    left, right = sorted((source, target), key=lambda box: box.depth)
    if not labelled and left.depth < right.depth and right.caption == _caption(edges):
        return (
            f'<path d="{_bend(left, right)}" fill="none" stroke="{_LINE}" opacity=".5"'
            ' stroke-dasharray="3 3">'
            f"<title>{_safe(_caption(edges))}</title></path>"
        )
    (x1, y1), (x2, y2) = (
        (box.x + (box.width / 2 if box.node.weight is None else box.radius), box.y + box.radius)
        for box in (source, target)
    )
    x, y = (x1 + x2) / 2, (y1 + y2) / 2 + 34
    caption = _caption(edges)
    label = _text(x, y - 4, caption, 'text-anchor="middle" font-size="12" opacity=".75"') if labelled else ""
    return (
        f'<path d="M{x1:.1f} {y1:.1f}Q{x:.1f} {y:.1f} {x2:.1f} {y2:.1f}" fill="none" stroke="{_LINE}" '
        f'opacity="{1 if labelled else 0.25}"><title>{_safe(caption)}</title></path>{label}'
    )


def _bend(left: _Box, right: _Box) -> str:
    start, end = left.x + left.width, right.x - 2 - right.approach
    middle = max((start + end) / 2, end - _BEND)
    controls = f"{middle:.1f} {left.y:.1f} {middle:.1f} {right.y:.1f}"
    return f"M{start:.1f} {left.y:.1f}C{controls} {end:.1f} {right.y:.1f}"


def _caption(edges: Sequence[Edge]) -> str:
    return ", ".join(dict.fromkeys(edge.label for edge in edges))


def _text(x: float, y: float, text: str, attributes: str = "") -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" {attributes}>{escape(_shortened(text))}</text>'


def _shortened(text: str) -> str:
    text = printable(text)
    return text if len(text) <= _LONGEST_LABEL else text[: _LONGEST_LABEL - 1] + "…"


def _text_width(text: str) -> float:
    return _CHARACTER * sum(
        2 if char >= "\u2e80" else 1.25 if char.isupper() else 0.95 for char in _shortened(text)
    )


def _safe(text: str) -> str:
    return escape(printable(text))
