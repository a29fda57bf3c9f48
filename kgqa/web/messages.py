"""What the JSON API takes and returns. The OpenAPI description is made from these."""

from __future__ import annotations

import typing

from pydantic import BaseModel, ConfigDict, Field
from rdflib import BNode

from kgqa.answer import Answer
from kgqa.answer.explanation import sections
from kgqa.sparql import Term, make_iri, make_literal

_READINGS = 6
_MOST_MARKS = 1_000


class Cell(BaseModel):
    """A term as in SPARQL's JSON results, with its text for people."""

    type: typing.Literal["uri", "literal", "bnode"]
    value: str
    label: str = ""
    datatype: str | None = None
    language: str | None = Field(None, alias="xml:lang")

    def term(self) -> Term:
        if self.type == "literal":
            return make_literal(self.value, self.language, self.datatype)
        return make_iri(self.value) if self.type == "uri" else BNode(self.value)


class _Request(BaseModel):
    model_config = ConfigDict(extra="forbid")

    limit: int = Field(1_000, ge=1, le=100_000, description="The most rows to send.")


class Question(_Request):
    question: str = Field(min_length=1)
    strategy: str = "auto"
    reading: str | None = Field(
        None, description="The `sparql` of another reading, to take in place of the best."
    )


class Feedback(Question):
    """Each mark is a cell of the answer, or an IRI, a label or a value as a string."""

    right: list[Cell | str] = Field([], max_length=_MOST_MARKS)
    wrong: list[Cell | str] = Field([], max_length=_MOST_MARKS)
    missing: list[Cell | str] = Field([], max_length=_MOST_MARKS)


class Lesson(Feedback):
    user: str | None = Field(None, max_length=200)


class Patterns(_Request):
    patterns: str = Field(min_length=1, examples=['?film "director" "Ridley Scott"'])
    select: list[str] | None = None
    k: int = Field(10, ge=1, le=1_000)
    relax: bool = True


class Alternative(BaseModel):
    description: str
    confidence: float
    sparql: str


class Section(BaseModel):
    heading: str
    lines: list[str]


class Reply(BaseModel):
    """An answer. `reason` says why it has no rows, and `row_count` counts those beyond the limit too."""

    question: str
    columns: list[str]
    rows: list[list[Cell | None]]
    values: list[str | None]
    labels: list[str]
    row_count: int
    scores: list[float]
    sparql: str | None
    confidence: float
    complete: bool
    reason: str | None
    description: str
    notes: list[str]
    edits: list[str]
    explanation: list[Section]
    picture: str = Field(description="The query as a graph, in SVG.")
    readings: list[Alternative]

    @classmethod
    def of(cls, answer: Answer, limit: int, *, among: Answer | None = None) -> Reply:
        """``among`` is the answer whose readings are listed, if that is another one."""
        readings = (answer if among is None else among).readings[:_READINGS]
        fields = answer.to_dict(limit)
        fields["complete"] &= len(answer) <= limit
        return cls(
            **fields,
            row_count=len(answer),
            description=answer.description,
            notes=[*(answer.reading.notes if answer.reading else ()), *(answer.gaps if answer.rows else ())],
            explanation=[
                Section(heading=heading, lines=lines) for heading, lines in sections(answer) if heading
            ],
            picture=answer.picture,
            readings=[
                Alternative(
                    description=each.description, confidence=each.confidence, sparql=each.sparql or ""
                )
                for each in readings
            ],
        )


class Learned(BaseModel):
    changes: list[str]
    kept_on_disk: bool


class Completion(BaseModel):
    """`text` is the whole text with its last words replaced by `label`."""

    label: str
    text: str


class About(BaseModel):
    name: str
    examples: list[str]
    needs_token: bool
