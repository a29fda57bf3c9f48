"""Whether an answer has a question's gold rows."""

from __future__ import annotations

import re
from itertools import permutations

import kgqa
from kgqa.evaluation.grading import normal

_MOST_COLUMNS = 6


def has_gold_rows(answer: kgqa.Answer, item: dict) -> bool:
    """Rows are a set, columns come in any order, and a thing stands for its name.

    SQL's joins drop rows that lack a value or count nothing, so the answer is right with or without those.
    """
    gold = {tuple(map(_plain, row)) for row in item["rows"]}
    width = len(item["rows"][0])
    if not answer.rows or len(answer.columns) != width or len(answer) > 100 * len(item["rows"]) + 5000:
        return False
    rows = [tuple(map(_plain, row)) for row in answer.text_rows()]
    joined = [row for row in rows if width == 1 or {"", "0"}.isdisjoint(row)]
    orders = permutations(range(width)) if width <= _MOST_COLUMNS else [range(width)]
    return any(
        _are_equal([tuple(row[at] for at in order) for row in found if any(row)], gold, item)
        for order in orders
        for found in (rows, joined)
    )


def _are_equal(rows: list[tuple[str, ...]], gold: set[tuple[str, ...]], item: dict) -> bool:
    if set(rows) != set(filter(any, gold)):
        return False
    rank = {
        tuple(map(_plain, row)): rank for row, rank in zip(item["rows"], item.get("ranks", ()), strict=False)
    }
    ranks = [rank[row] for row in dict.fromkeys(rows) if row in rank]
    return ranks == sorted(ranks)


def _plain(cell: object) -> str:
    text = "" if cell is None else str(cell).strip()
    return normal(re.sub(r"^(\d{4}-\d\d-\d\d) (?=\d\d:)", r"\1T", text)).lower()
