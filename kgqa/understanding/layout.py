"""Separate what a question selects from how it wants the answer laid out: columns, groups and order."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

from kgqa.language.function_words import BE, DETERMINERS, QUESTION_WORDS
from kgqa.linking import Match
from kgqa.understanding.chunking import Chunking
from kgqa.understanding.gaps import Gap
from kgqa.understanding.phrases import implied
from kgqa.understanding.pieces import Piece
from kgqa.understanding.semantics import Node, add_up

_OWNERS = frozenset({"their", "its", "his", "her"})
_LISTING = DETERMINERS | _OWNERS | {",", "and", "&", "plus", "also"}
_SENTENCE_ENDS = frozenset(".?!;:")


@dataclass(frozen=True)
class Layout:
    """The nodes that select the rows, and those of each further column."""

    body: Chunking
    asks: str
    columns: tuple[Chunking, ...] = ()
    shows_root: bool = True


def lay_out(chunking: Chunking, asks: str) -> Iterator[Layout]:
    """The ways to split the nodes. Words that may list columns may also state a condition."""
    chunking, asks = _without_copula(_with_choice_first(_with_ranking_measure(chunking)), asks)
    chunking = _with_keys_checked(chunking)
    if asks != "whether":
        for layout in (_leading_columns(chunking, asks), _trailing_columns(chunking, asks)):
            if layout:
                features = add_up(chunking.features, {"layout:columns": 1})
                yield replace(layout, body=replace(layout.body, features=features))
    yield Layout(_with_key_last(chunking), asks)


def _with_choice_first(chunking: Chunking) -> Chunking:
    """In "which has more rooms, A or B?" the names are what is asked about."""
    nodes, gaps = chunking.nodes, chunking.gaps
    if len(nodes) < 3 or nodes[0].asks not in ("which", "who") or not nodes[0].is_plain:
        return chunking
    if len(nodes[-1].names) < 2 or nodes[-1].every or not gaps[-1].has({",", ":"}) or gaps[-1].verbs:
        return chunking
    return replace(chunking, nodes=(replace(nodes[-1], asks=nodes[0].asks), *nodes[1:-1]), gaps=gaps[:-1])


def _without_copula(chunking: Chunking, asks: str) -> tuple[Chunking, str]:
    """Resolve the coreference in "what is the capital": the question word and the noun are one node."""
    nodes, gaps = chunking.nodes, chunking.gaps
    if asks == "whether" and len(nodes) > 1 and nodes[-1].is_noun and len(nodes[-1].words) == 2:
        first, second = nodes[-1].words
        if second.position - first.position == 3:  # "Is it a plant or an animal?" asks which.
            return replace(chunking, nodes=(*nodes[:-1], replace(nodes[-1], asks="which"))), "which"
    if len(nodes) < 2 or nodes[0].asks not in ("what", "which", "who") or nodes[0].words or nodes[0].names:
        return chunking, asks
    is_one_name = bool(nodes[1].names) and nodes[1].names[0].candidates[0].match is not Match.PLURAL
    if (
        len(nodes) == 2
        and is_one_name
        and nodes[1].is_plain
        and gaps[1].marker == "be"
        and not gaps[1].has({"some", "all"})
    ):
        described = implied(nodes[0].start, ("description", "abstract", "comment", "type"), 0.7)
        return replace(chunking, nodes=(replace(nodes[0], words=described), nodes[1])), asks
    is_copula = gaps[1].marker == "be" and gaps[1].has(BE) and not gaps[1].edge(rightward=True).negated
    is_predicate = nodes[1].comparison or (nodes[1].ranking and not nodes[1].words)
    return (chunking.without(0, 1) if is_copula and not is_predicate else chunking), asks


def _with_ranking_measure(chunking: Chunking) -> Chunking:
    """In "the largest town by area" it is the area that ranks."""
    nodes, gaps = list(chunking.nodes), list(chunking.gaps)
    ranked = next((at for at, node in enumerate(nodes) if node.ranking and node.ranking.count), None)
    if ranked is None:
        return chunking
    for index in range(ranked + 1, len(nodes)):
        ranking, node = nodes[ranked].ranking, nodes[index]
        is_sorted = node.ranking and node.ranking.count is None
        if ranking and node.is_noun and (is_sorted or gaps[index].texts == ["by"]):
            nodes[index] = replace(node, ranking=replace(ranking, words=(), of_many=True))
            nodes[ranked] = replace(nodes[ranked], ranking=None)
            gaps[index] = _gap("with")
            if not nodes[ranked].words and not nodes[ranked].names and index + 1 < len(nodes):
                return Chunking((*nodes[index + 1 :], nodes[index]), (*gaps[index + 1 :], gaps[index]))
            break
    return replace(chunking, nodes=tuple(nodes), gaps=tuple(gaps))


def _with_keys_checked(chunking: Chunking) -> Chunking:
    """ "Each" makes groups only where there is a figure for each; then a last "by" does so too."""
    nodes = list(chunking.nodes)
    has_figure = any(node.counted or node.aggregates for node in nodes)
    if has_figure and nodes[-1].is_noun and nodes[-1].is_plain and chunking.gaps[-1].texts == ["by"]:
        nodes[-1] = replace(nodes[-1], role="key")
    if not has_figure and not any(node.ranking for node in nodes):
        nodes[1:] = [replace(node, role="") for node in nodes[1:]]
    return replace(chunking, nodes=tuple(nodes))


def _with_key_last(chunking: Chunking) -> Chunking:
    """Read "for each shop, the mean price" as "the mean price for each shop"."""
    end = _end_of_fronted_key(chunking)
    if not end:
        return chunking
    nodes, gaps = chunking.nodes, chunking.gaps
    return replace(chunking, nodes=nodes[end:] + nodes[:end], gaps=gaps[end:] + gaps[:end])


def _end_of_fronted_key(chunking: Chunking) -> int | None:
    nodes, gaps = chunking.nodes, chunking.gaps
    if not gaps or not gaps[0].has({"per"}):
        return None
    key = next((at for at, node in enumerate(nodes) if node.role == "key"), len(nodes))
    later = range(key + 1, len(nodes))
    return next((at for at in later if gaps[at].has({",", ":"}) or nodes[at].asks), min(later, default=None))


def _leading_columns(chunking: Chunking, asks: str) -> Layout | None:
    """ "The names and ages of ...": the columns come first, and what they describe is not shown."""
    nodes, gaps = chunking.nodes, chunking.gaps
    end = 1
    while end < len(nodes) and _is_column(nodes[end]) and set(gaps[end].texts) <= _LISTING:
        end += 1
    if end == len(nodes) or not _is_column(nodes[0]) or gaps[end].marker not in ("of", "preposition"):
        return None
    columns = _split(chunking.part(0, end))
    if len(columns) < 2:
        return None
    return Layout(chunking.without(0, end), asks, columns, shows_root=gaps[end].has({"per"}))


def _trailing_columns(chunking: Chunking, asks: str) -> Layout | None:
    """ "... with their ages", "... and where do they live", "Ann's phone and address"."""
    nodes, gaps = chunking.nodes, chunking.gaps
    for start in range(1, len(nodes)):
        gap, rest = gaps[start], chunking.part(start, len(nodes))
        is_new_clause = gap.has(_SENTENCE_ENDS | {"and", ","})
        is_introduced = gap.has(_OWNERS) and (is_new_clause or gap.has({"with", "by"})) and not gap.verbs
        is_introduced |= is_new_clause and gap.has(QUESTION_WORDS - {"who", "whose", "which"})
        is_introduced |= gap.has({"along", "together"}) and gap.has({"with"}) and not gap.verbs
        is_introduced |= start == _end_of_fronted_key(chunking) or gap.texts == ["including"]
        is_asked_next = gap.has(_SENTENCE_ENDS) and set(gap.texts) <= _LISTING | _SENTENCE_ENDS
        is_list = all(map(_is_column, rest.nodes)) and all(set(g.texts) <= _LISTING for g in rest.gaps[1:])
        columns = _split(rest)
        if not _is_column(nodes[start]) and not nodes[start].asks:
            continue
        if is_introduced or (is_list and (is_asked_next or (len(columns) > 1 and gap.marker == "have"))):
            return Layout(chunking.part(0, start), asks, columns)
        if is_list and len(columns) > 1 and gap.marker == "possessive":
            return Layout(chunking.part(0, start), asks, columns, shows_root=False)
    return None


def _is_column(node: Node) -> bool:
    return node.is_noun and not node.comparison


def _split(chunking: Chunking) -> tuple[Chunking, ...]:
    starts = [
        at for at, gap in enumerate(chunking.gaps) if at == 0 or gap.has({",", "and", "&", "plus", ";"})
    ]
    return tuple(
        chunking.part(start, end)
        for start, end in zip(starts, [*starts[1:], len(chunking.nodes)], strict=True)
    )


def _gap(text: str) -> Gap:
    return Gap([Piece(0, 0, text)])
