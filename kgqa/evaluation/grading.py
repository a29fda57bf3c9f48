"""Comparing an answer with the gold one."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Collection
from decimal import Decimal
from typing import NamedTuple

from rdflib import Literal

from kgqa.answer import Answer

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+|\d{1,3}(,\d{3})+(\.\d+)?)(e[+-]?\d{1,3})?")
_DATE = re.compile(r"(\d{4}-\d\d-\d\d(?:t\d\d:\d\d:\d\d)?)(\.\d+)?(z|[+-]\d\d:\d\d)?")
_IRI = re.compile(r"<?((?:\w+://|urn:|mailto:|tag:)\S+?)>?")
_TRUTHS = {"yes": "true", "no": "false"}


class Grade(NamedTuple):
    precision: float
    recall: float

    @property
    def f1(self) -> float:
        total = self.precision + self.recall
        return 2 * self.precision * self.recall / total if total else 0.0


def grade(answer: Answer, gold: Collection[str]) -> Grade:
    """All cells are pooled. A thing matches by its IRI or its label, and a value across datatypes."""
    expected = {normal(value) for value in gold}
    cells = list(dict.fromkeys(cell for row in answer for cell in row if cell is not None))
    if not cells or not expected:
        return Grade(1.0, 1.0) if not cells and not expected else Grade(0.0, 0.0)
    worded = cells if not all(map(_IRI.fullmatch, expected)) else [c for c in cells if isinstance(c, Literal)]
    labels = dict(zip(worded, answer.texts(worded), strict=True))
    spellings = {frozenset({normal(cell), normal(labels.get(cell, cell))}) for cell in cells}
    right = [each for each in spellings if each & expected]
    return Grade(len(right) / len(spellings), len(expected & frozenset().union(*right)) / len(expected))


def normal(value: str) -> str:
    """One spelling for each value. Fractions keep six digits, since stores differ after that.

    >>> normal("6.5E7") == normal("65,000,000"), normal("1979-05-25T00:00:00Z"), normal("Yes")
    (True, '1979-05-25', 'true')
    """
    text = " ".join(unicodedata.normalize("NFC", str(value)).split())
    if iri := _IRI.fullmatch(text):
        return iri[1]
    text = text.casefold()
    if date := _DATE.fullmatch(text):
        return date[1].removesuffix("t00:00:00")
    if _NUMBER.fullmatch(text):
        number = Decimal(text.replace(",", ""))
        return f"{(number if number == number.to_integral() else Decimal(f'{number:.6g}')).normalize():f}"
    return _TRUTHS.get(text, text)
