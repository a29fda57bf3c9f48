"""The reason for an answer, as text."""

from __future__ import annotations

from typing import TYPE_CHECKING

from rdflib import URIRef

from kgqa.errors import EndpointError
from kgqa.matching import Alignment
from kgqa.sparql import Term
from kgqa.text import printable

if TYPE_CHECKING:
    from kgqa.answer.answer import Answer

_LINES_SHOWN = 20
_TERMS_SHOWN = 3


def explain(answer: Answer) -> str:
    lines = []
    for heading, items in sections(answer, iris=True):
        lines += [f"{heading}:", *(f"  {item}" for item in items)] if heading else items
    return "\n".join(map(printable, lines))


def sections(answer: Answer, *, iris: bool = False) -> list[tuple[str, list[str]]]:
    """The explanation's headings, each with its lines. The opening sentences have no heading."""
    reading = answer.reading
    opening = [answer.reason] if answer.reason else [f"Rows may be missing. {gap}" for gap in answer.gaps]
    if reading is None:
        return [("", opening)]
    found = [("", opening)]
    try:
        opening += [f"Read as: {answer.description}.", *reading.notes]
        opening += [_skipped(measure, count) for measure, count in answer.skipped.items()]
        found.append(("Words", [_alignment(answer, alignment, iris) for alignment in reading.alignments]))
        found.append(("Unused words", [", ".join(reading.unused)] if reading.unused else []))
        found.append(("Edits", [str(edit) for edit in answer.edits]))
        found.append(("Evidence", _shortened(_evidence(answer))))
        found.append(("Supporting triples", _shortened(_triples(answer))))
    except EndpointError as error:
        opening.append(f"The rest of the explanation could not be fetched. {error}")
    opening.append(
        f"Confidence: {answer.confidence:.2f}" + (f" ({reading.method})" if reading.method else "")
    )
    return [(heading, items) for heading, items in found if items]


def _skipped(measure: str, count: int) -> str:
    return f"Skipped: the {measure} of {count:,} {'thing' if count == 1 else 'things'} is not a number."


def _alignment(answer: Answer, alignment: Alignment, iris: bool) -> str:
    def name(term: Term) -> str:
        (text,) = answer.texts([term])
        return f"{text} <{term}>" if iris and isinstance(term, URIRef) else text

    words = f'"{alignment.words}"' if alignment.words else "(unsaid)"
    steps = [f"{'' if step.forward else 'inverse of '}{name(step.predicate)}" for step in alignment.path]
    terms = _shortened([name(term) for term in alignment.terms[: _TERMS_SHOWN + 1]], _TERMS_SHOWN)
    meaning = [alignment.meaning, ", then ".join(steps), " or ".join(terms)]
    return f"{words} -> {alignment.role}: {', '.join(filter(None, meaning))}"


def _evidence(answer: Answer) -> list[str]:
    rows = answer.text_rows(len(answer.evidence))
    return [
        f"{', '.join(row)}: {evidence}"
        for row, evidence in zip(rows, answer.evidence, strict=False)
        if evidence
    ]


def _triples(answer: Answer) -> list[str]:
    if answer.scores and not answer.is_federated:
        return []  # A search's evidence has them all.
    triples = answer.triples[: _LINES_SHOWN + 1]
    answer.texts([term for triple in triples for term in triple])  # One request for all the labels.
    lines = [" | ".join(answer.texts(triple)) for triple in triples]
    if not answer.is_federated:
        return lines
    sources = answer.sources(triples)
    return [
        f"{line} (from {' and '.join(names)})" if names else line
        for line, names in zip(lines, sources, strict=True)
    ]


def _shortened(lines: list[str], most: int = _LINES_SHOWN) -> list[str]:
    return lines if len(lines) <= most else [*lines[:most], "..."]
