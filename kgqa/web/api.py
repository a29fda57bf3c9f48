"""The JSON API. It keeps no state: a correction names its question, which is asked again from the cache."""

import re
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
from kgqa.language.function_words import FUNCTION_WORDS
from kgqa.sparql import Term
from kgqa.web.guard import check_teacher
from kgqa.web.messages import About, Cell, Completion, Feedback, Learned, Lesson, Patterns, Question, Reply

_COMPLETIONS = 8
_WORDS_COMPLETED = 4
_SHORTEST_PREFIX = 3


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
        changes = kg.learn(_refined(kg, _ask(kg, lesson)[1], lesson), user=lesson.user)
        return Learned(changes=[str(change) for change in changes], kept_on_disk=kg.lexicon.path is not None)

    @routes.post("/search", **answering)
    def search(asked: Patterns) -> Reply:
        """Rank the matches of triple patterns, relaxed where need be."""
        return Reply.of(
            kg.search(asked.patterns, select=asked.select, k=asked.k, relax=asked.relax), asked.limit
        )

    @routes.get("/complete")
    def complete(text: Annotated[str, Query(max_length=MAX_QUESTION_LENGTH)]) -> list[Completion]:
        """The names that the text's last words may begin."""
        with time_limit(kg.connection.timeout):
            return _completions(kg, text)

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
    best = kg.ask(asked.question, strategy=asked.strategy)
    if asked.reading is None:
        return best, best
    for reading in best.readings:
        if reading.sparql == asked.reading:
            return best, reading
    raise InputError("That is not one of this question's readings. Ask the question again.")


def _refined(kg: KnowledgeGraph, answer: Answer, feedback: Feedback) -> Answer:
    right, wrong, missing = map(_terms, (feedback.right, feedback.wrong, feedback.missing))
    return (
        kg.refine(answer, right=right, wrong=wrong, missing=missing) if right or wrong or missing else answer
    )


def _terms(marks: list[Cell | str]) -> list[Term | str]:
    return [mark.term() if isinstance(mark, Cell) else mark for mark in marks]


def _completions(kg: KnowledgeGraph, text: str) -> list[Completion]:
    """Those of the longest run of last words that begins any name."""
    for word in list(re.finditer(r"\S+", text))[-_WORDS_COMPLETED:]:
        before, prefix = text[: word.start()], text[word.start() :].strip()
        if len(prefix) >= _SHORTEST_PREFIX and prefix.lower() not in FUNCTION_WORDS:
            labels = dict.fromkeys(each.label for each in kg.connection.linker.complete(prefix, _COMPLETIONS))
            if labels:
                return [Completion(label=label, text=before + label) for label in labels]
    return []
