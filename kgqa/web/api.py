"""The JSON API. It keeps no state.

A correction names its question, which is asked again from the cache. A follow-up names the earlier questions.
"""

from functools import cache
from pathlib import Path
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Query, Request
from fastapi.security import HTTPBearer

from kgqa.answer import Answer
from kgqa.checks import MAX_QUESTION_LENGTH
from kgqa.checkup import suggest_questions
from kgqa.endpoint import time_limit
from kgqa.errors import InputError
from kgqa.graph import KnowledgeGraph
from kgqa.matching import Interpretation
from kgqa.schema import Summary
from kgqa.sparql import Term, descendants
from kgqa.web.completion import completions
from kgqa.web.guard import check_teacher
from kgqa.web.messages import (
    About,
    Cell,
    Completion,
    Feedback,
    Learned,
    Lesson,
    Patterns,
    Question,
    Reply,
    Thing,
)


def api_routes(kg: KnowledgeGraph, token: str | None) -> APIRouter:
    routes = APIRouter(prefix="/api")
    answering: dict[str, Any] = {"response_model_exclude_unset": True}

    def teacher(request: Request, _: Annotated[object, Depends(HTTPBearer(auto_error=False))]) -> None:
        check_teacher(request, token)

    @routes.post("/ask", **answering)
    def ask(asked: Question) -> Reply:
        """Answer a question."""
        best, chosen = _ask(kg, asked)
        return Reply.of(chosen, asked.limit, among=best)

    @routes.get("/ask", **answering)
    def ask_by_link(asked: Annotated[Question, Query()]) -> Reply:
        """Answer a question."""
        return ask(asked)

    @routes.post("/refine", **answering)
    def refine(feedback: Feedback) -> Reply:
        """Repair an answer to fit the marks. Nothing is learned."""
        best, chosen = _ask(kg, feedback)
        return Reply.of(_refined(kg, chosen, feedback), feedback.limit, among=best)

    @routes.post("/learn", dependencies=[Depends(teacher)])
    def learn(lesson: Lesson) -> Learned:
        """Keep the lesson of a chosen reading, of marks, or of both."""
        if not (lesson.reading or lesson.right or lesson.wrong or lesson.missing):
            raise InputError("There is nothing to learn from: choose a reading or mark some rows.")
        best, chosen = _ask(kg, lesson)
        if best.interpretation.follows:
            raise InputError(
                "A lesson cannot be learned from a follow-up. "
                "Ask the whole question in one sentence, and correct that."
            )
        changes = kg.learn(_refined(kg, chosen, lesson), user=lesson.user)
        return Learned(changes=[str(change) for change in changes], kept_on_disk=kg.lexicon.path is not None)

    @routes.post("/search", **answering)
    def search(asked: Patterns) -> Reply:
        """Rank the matches of triple patterns, relaxed where need be."""
        return Reply.of(
            kg.search(asked.patterns, select=asked.select, k=asked.k, relax=asked.relax), asked.limit
        )

    @routes.get("/complete", **answering)
    def complete(text: Annotated[str, Query(max_length=MAX_QUESTION_LENGTH)]) -> list[Completion]:
        """The names that the text's last words may begin."""
        with time_limit(kg.connection.timeout):
            return completions(kg, text)

    @routes.get("/describe", **answering)
    def describe(thing: Annotated[str, Query(min_length=1, max_length=MAX_QUESTION_LENGTH)]) -> Thing:
        """The facts about a thing, given by its IRI or its name."""
        return Thing.of(kg.describe(thing))

    @routes.get("/schema")
    def schema() -> Summary:
        """The graph's classes and relations."""
        return kg.schema()

    @routes.get("/about")
    @cache
    def about() -> About:
        """The graph's name, and some questions that it can answer."""
        name = kg.connection.endpoint.name
        return About(
            name=name if "://" in name else Path(name).name,
            examples=suggest_questions(kg),
            needs_token=token is not None,
        )

    return routes


def _ask(kg: KnowledgeGraph, asked: Question) -> tuple[Answer, Answer]:
    """The best reading and the chosen one. A reading goes by its query, since learning changes the ranks."""
    best = kg.ask(
        asked.question,
        strategy=asked.strategy,
        after=_earlier(kg, asked.after),
        min_confidence=asked.min_confidence,
    )
    if asked.reading is None:
        return best, _reading_about(best, asked.things)
    for reading in best.readings:
        if reading.sparql == asked.reading:
            return best, reading
    raise InputError("That is not one of this question's readings. Ask the question again.")


def _earlier(kg: KnowledgeGraph, questions: list[str]) -> Answer | None:
    """A follow-up is read from the earlier questions' texts alone, so they need not be asked again."""
    if not questions:
        return None
    return Answer(kg.connection, Interpretation(questions[-1], follows=tuple(questions[:-1])))


def _reading_about(best: Answer, things: list[str]) -> Answer:
    """The best reading whose query names all the things. A declined question stays declined."""
    if not things or best.reading is None:
        return best
    for answer in best.readings:
        parts = descendants(answer.reading.query) if answer.reading else ()
        if {str(part) for part in parts if isinstance(part, Term)}.issuperset(things):
            return answer
    raise InputError("No reading of the question is about the thing that was picked. Try its full name.")


def _refined(kg: KnowledgeGraph, answer: Answer, feedback: Feedback) -> Answer:
    right, wrong, missing = map(_terms, (feedback.right, feedback.wrong, feedback.missing))
    return (
        kg.refine(answer, right=right, wrong=wrong, missing=missing) if right or wrong or missing else answer
    )


def _terms(marks: list[Cell | str]) -> list[Term | str]:
    return [mark.term() if isinstance(mark, Cell) else mark for mark in marks]
