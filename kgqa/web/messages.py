"""What the JSON API takes and returns. The OpenAPI description is made from these."""

from __future__ import annotations

import typing

from pydantic import BaseModel, ConfigDict, Field
from rdflib import BNode

from kgqa.answer import Answer
from kgqa.answer.cells import cell_json
from kgqa.answer.chart import draw_chart
from kgqa.answer.explanation import sections
from kgqa.answer.guesses import caution, is_guess
from kgqa.checks import MAX_QUESTION_LENGTH
from kgqa.schema import Description
from kgqa.sparql import Term, make_iri, make_literal

_READINGS = 6
_MOST_MARKS = 1_000
_MOST_TURNS = 50
_MOST_THINGS = 20

_Turn = typing.Annotated[str, Field(min_length=1, max_length=MAX_QUESTION_LENGTH)]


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
    after: list[_Turn] = Field(
        [], max_length=_MOST_TURNS, description="The `conversation` of the reply that this may follow."
    )
    things: list[str] = Field(
        [], max_length=_MOST_THINGS, description="IRIs that say which of some namesakes the question means."
    )
    min_confidence: float | None = Field(
        None, ge=0, le=1, description="Below it the reply has no rows. By default, the service's own."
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


class Evidence(BaseModel):
    """The facts behind a row, and the rules by which it was relaxed, if it was."""

    facts: list[str]
    rules: list[str]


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
    guess: bool = Field(description="Whether the reading is more likely wrong than right.")
    unmatched: list[str] = Field(description="The question's phrases that the reading does not account for.")
    caution: str = Field(description="`guess` and `unmatched` in words; empty when there is nothing to say.")
    follows: list[str] = Field(description="The earlier questions, if this one was read as their follow-up.")
    conversation: list[str] = Field(description="What to send as `after` with the next question.")
    evidence: list[Evidence] = Field(description="One for each row of a search or of a relaxed answer.")
    complete: bool
    reason: str | None
    description: str
    notes: list[str]
    edits: list[str]
    explanation: list[Section]
    picture: str = Field(description="The query as a graph, in SVG.")
    chart: str = Field(description="A bar or line chart in SVG; empty when the rows do not suit one.")
    readings: list[Alternative] = Field(description="Best first. Without `sparql`, they are all guesses.")

    @classmethod
    def of(cls, answer: Answer, limit: int, *, among: Answer | None = None) -> Reply:
        """``among`` is the answer whose readings are listed, if that is another one."""
        asked = answer if among is None else among
        follows = list(asked.interpretation.follows)
        is_failed_follow_up = bool(follows) and answer.reading is None  # It can be put another way.
        fields = answer.to_dict(limit)
        fields["complete"] &= len(answer) <= limit
        return cls(
            **fields,
            row_count=len(answer),
            guess=is_guess(answer),
            caution=caution(answer),
            follows=follows,
            conversation=follows if is_failed_follow_up else [*follows, answer.question],
            evidence=[
                Evidence(facts=list(map(str, each.facts)), rules=list(each.rules))
                for each in answer.evidence[:limit]
            ],
            description=answer.description,
            notes=[*(answer.reading.notes if answer.reading else ()), *(answer.gaps if answer.rows else ())],
            explanation=[
                Section(heading=heading, lines=lines) for heading, lines in sections(answer) if heading
            ],
            picture=answer.picture,
            chart=draw_chart(answer),
            readings=[
                Alternative(
                    description=each.description, confidence=each.confidence, sparql=each.sparql or ""
                )
                for each in asked.readings[:_READINGS]
            ],
        )


class Learned(BaseModel):
    changes: list[str]
    kept_on_disk: bool


class Completion(BaseModel):
    """`text` is the whole text with its last words replaced by `label`."""

    label: str
    text: str
    thing: str | None = Field(default=None, description="The IRI, where namesakes share the label.")
    detail: str | None = Field(default=None, description="What tells it from its namesakes.")


class Fact(BaseModel):
    """A relation's values or, if `is_inverse`, the things whose value this thing is."""

    relation: str
    values: list[Cell]
    is_inverse: bool
    has_more: bool


class Thing(BaseModel):
    iri: str
    label: str
    classes: list[str]
    facts: list[Fact]

    @classmethod
    def of(cls, thing: Description) -> Thing:
        facts = [
            Fact(
                relation=fact.relation,
                values=[
                    Cell.model_validate(cell_json(value) | {"label": label})
                    for value, label in zip(fact.values, fact.labels, strict=True)
                ],
                is_inverse=fact.is_inverse,
                has_more=fact.has_more,
            )
            for fact in thing.facts
        ]
        return cls(iri=str(thing.term), label=thing.label, classes=list(thing.classes), facts=facts)


class About(BaseModel):
    name: str
    examples: list[str]
    needs_token: bool
