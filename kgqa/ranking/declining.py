"""Why a question gets no rows, in words that say what the graph has instead."""

from __future__ import annotations

from collections.abc import Sequence

from kgqa.language import PhraseSimilarity, Token, fold, plural
from kgqa.language.anaphora import dangling_pronoun
from kgqa.language.languages import is_foreign
from kgqa.parsing.choices import Absent
from kgqa.parsing.parser import Parsed
from kgqa.ranking.evidence import unexplained
from kgqa.ranking.rivals import Rival
from kgqa.schema.view import Category, Property

_OFFERED = 6
_FAIRLY_SURE = 0.65


def unreadable(tokens: Sequence[Token], *, is_first: bool) -> str:
    """Why no graph could answer these words; empty if one might."""
    if is_foreign(tokens):
        return "The question does not seem to be in English, the only language that kgqa reads."
    if is_first and (pronoun := dangling_pronoun(tokens)):
        return f'"{pronoun.text}" points back to something, and no earlier question came with this one.'
    return ""


def passes_over_an_absence(parsed: Parsed, best: Rival) -> bool:
    """Whether the parser is fairly sure that the graph lacks some words, which a reading ignores."""
    absent = likeliest_absence(parsed)
    if not absent or not best.rows:
        return False
    if sum(chance for other, chance in parsed.absences if other.words == absent.words) < _FAIRLY_SURE:
        return False
    if absent.is_name and best.reading.confidence < _FAIRLY_SURE:
        return True
    left = unexplained(parsed.question, best.proposal).values() if best.proposal else best.reading.unused
    return not {word for phrase in left for word in fold(phrase).split()}.isdisjoint(
        fold(absent.words).split()
    )


def likeliest_absence(parsed: Parsed) -> Absent | None:
    worded = [(absent, chance) for absent, chance in parsed.absences if absent.words]
    return max(worded or parsed.absences, key=lambda each: each[1], default=(None, 0.0))[0]


def lacking(parsed: Parsed, unmatched: Sequence[str], similarity: PhraseSimilarity) -> str:
    """What the graph lacks, and the nearest that it has."""
    absent, view = likeliest_absence(parsed), parsed.view
    words = (absent and absent.words) or ", ".join(unmatched)
    if absent and absent.is_name:
        return f'This graph has nothing called "{words}".'
    opening = (
        f'This graph has nothing for "{words}".' if words else "No reading of the question fits this graph."
    )
    kinds = absent.kinds if absent else frozenset()
    owners = sorted(
        (each for each in view.categories if kinds and kinds <= each.kinds), key=lambda each: len(each.kinds)
    )
    own = [
        each for each in view.properties if not each.is_label and any(kind in kinds for kind, _ in each.ends)
    ]
    if owners and own:
        return f"{opening} For {plural(owners[0].names[0])} it has: {_nearest(words, own, similarity)}."
    return (
        f"{opening} It has: {_nearest(words, view.categories, similarity)}." if view.categories else opening
    )


def _nearest(words: str, items: Sequence[Category | Property], similarity: PhraseSimilarity) -> str:
    names = list(dict.fromkeys(each.names[0] for each in sorted(items, key=lambda each: -each.count)))
    ranked = sorted(names, key=lambda name: -similarity.cosine(words, name)) if words else names
    return ", ".join(ranked[:_OFFERED])
