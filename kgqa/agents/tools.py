"""The five tools. Their docstrings are what the agent reads."""

from __future__ import annotations

from rdflib import URIRef

from kgqa.agents.diagnosis import diagnose
from kgqa.agents.handover import hand_over
from kgqa.agents.outline import outline
from kgqa.agents.replies import Reply, clip, spell, table, write
from kgqa.answer import Answer
from kgqa.checks import check_question
from kgqa.endpoint import QueryRefused, time_limit
from kgqa.errors import EndpointError, InputError
from kgqa.graph import KnowledgeGraph
from kgqa.schema.view import Category, Property
from kgqa.sparql import Term

#: From this confidence on, an answer with rows comes without a hand-over.
SURE = 0.9

_MOST_ROWS = 50
_ROWS_WHEN_UNSURE = 10
_OTHER_READINGS = 2
_MOST_TURNS = 10
_LONGEST_LABEL = 120
_MOST_CLASSES, _MOST_RELATIONS = 60, 150
_UNSURE = "This answer is uncertain. Check it, or write SPARQL from hand_over and run it with query."


class Tools:
    """A graph's read-only tools. Each returns JSON of at most 1,400 words, or raises a `KgqaError`.

    >>> import json, kgqa
    >>> json.loads(Tools(kgqa.demo()).ask("Who directed Alien?"))["rows"]
    [['Ridley Scott <http://example.org/demo/Ridley_Scott>']]
    """

    def __init__(self, kg: KnowledgeGraph) -> None:
        self._kg = kg
        self._connection = kg.connection

    def ask(self, question: str, after: list[str] | None = None) -> str:
        """Answer an English question from the graph, with rows, SPARQL and a confidence from 0 to 1.

        Try this first. When it is unsure, it adds other readings and a hand_over with the IRIs and paths to
        write the query yourself. For a follow-up such as "only those after 2000", give the earlier questions
        in `after`, oldest first.
        """
        turns = [*(after or ()), question]
        if len(turns) > _MOST_TURNS:
            raise InputError(f"A question can follow at most {_MOST_TURNS - 1} others.")
        answer = self._kg.ask(turns[0])
        for turn in turns[1:]:
            answer = self._kg.ask(turn, after=answer)
        is_sure = answer.confidence >= SURE and bool(answer.rows) and not answer.unmatched
        reply = _rows(answer, _MOST_ROWS if is_sure else _ROWS_WHEN_UNSURE) | _reading(answer)
        reply |= {"reason": answer.reason, "unmatched": answer.unmatched}
        return write(reply if is_sure else reply | self._help_with(answer))

    def find(self, text: str, k: int = 10) -> str:
        """Look up a name or a phrase: the IRIs of the k things, classes, relations and values it may mean."""
        rows = [
            (each.label, each.kind, None if each.term is None else spell(each.term), each.detail)
            for each in self._kg.find(text, k=k)
        ]
        return write(table(("label", "kind", "term", "detail"), rows))

    def describe(self, thing: str) -> str:
        """The facts about one thing, given by its IRI or its name. A relation shows at most ten values.

        A relation that starts with ^ leads to the thing from the values.
        """
        found = self._kg.describe(thing)
        rows = [
            ("^" * fact.is_inverse + fact.relation, list(map(_cell, fact.values, fact.labels)), fact.has_more)
            for fact in found.facts
        ]
        facts = table(("relation", "values", "has_more"), rows)
        return write({"term": spell(found.term), "label": found.label, "classes": found.classes, **facts})

    def schema(self, question: str | None = None) -> str:
        """The graph's commonest classes and relations; with a question, its things and what bears on it.

        Paths are SPARQL property paths, except that [CLASS] or [PREDICATE VALUE] tests the node reached.
        """
        with time_limit(self._connection.timeout):
            if question is not None:
                check_question(question)
                return write(hand_over(self._connection, question))
            view = self._connection.schema.whole()
            classes = sorted(view.categories, key=lambda each: -each.count)[:_MOST_CLASSES]
            relations = sorted(view.properties, key=lambda each: -each.count)[:_MOST_RELATIONS]
            items: list[Category | Property] = [*classes, *relations]
            counts = {"class_count": len(view.categories), "relation_count": len(view.properties)}
            return write(counts | outline(view, items, self._connection.profile))

    def query(self, sparql: str) -> str:
        """Run a SPARQL SELECT or ASK on the graph. Updates, SERVICE and other graphs are refused.

        If it finds nothing, the reply lists its problems: an IRI that the graph lacks, a relation used
        backwards, a literal of the wrong type or language. Check that a repaired query means what you meant.
        """
        try:
            answer = self._kg.query(sparql)
        except QueryRefused as refusal:  # Some stores refuse a comparison of the wrong types.
            diagnosis = diagnose(self._connection, sparql, [])
            if not diagnosis["problems"]:
                raise
            return write({"refused": str(refusal), **diagnosis})
        return write(_rows(answer, _MOST_ROWS) | diagnose(self._connection, sparql, answer.rows))

    def _help_with(self, answer: Answer) -> Reply:
        others = [each for each in answer.readings if each is not answer][:_OTHER_READINGS]
        text = " ".join([*answer.interpretation.follows, answer.question])
        try:
            with time_limit(self._connection.timeout):
                readings, material = list(map(_reading, others)), hand_over(self._connection, text)
        except EndpointError as error:  # The answer itself still holds.
            return {"hand_over_failed": str(error)}
        return {"advice": _UNSURE, "other_readings": readings, "hand_over": material}


def _rows(answer: Answer, limit: int) -> Reply:
    rows = [list(map(_cell, *pair)) for pair in zip(answer.rows, answer.text_rows(limit), strict=False)]
    return table(answer.columns, rows) | {"row_count": len(answer), "gaps": answer.gaps}


def _reading(answer: Answer) -> Reply:
    return {"read_as": answer.description, "sparql": answer.sparql, "confidence": round(answer.confidence, 2)}


def _cell(term: Term | None, label: str) -> str | None:
    if isinstance(term, URIRef):
        return spell(term) if label == str(term) else f"{clip(label, _LONGEST_LABEL)} {spell(term)}"
    return None if term is None else label
