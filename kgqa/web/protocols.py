"""The protocols by which benchmarks call a question answering system."""

from typing import Annotated, Any

from fastapi import APIRouter, Form, Query
from pydantic import BaseModel

from kgqa.answer import Answer
from kgqa.answer.cells import cell_json
from kgqa.errors import InputError
from kgqa.graph import KnowledgeGraph
from kgqa.sparql import Ask, Select, Union, render

_NOTHING = Select((), (Union(()),))


class Translation(BaseModel):
    dataset: str
    question: str
    query: str


def protocol_routes(kg: KnowledgeGraph) -> APIRouter:
    routes = APIRouter()

    @routes.get("/text2sparql")
    @routes.get("/text2sparql/", include_in_schema=False)
    def text2sparql(question: str, dataset: str = "") -> Translation:
        """TEXT2SPARQL. The dataset is only echoed. With no reading, the query is one that matches nothing."""
        return Translation(
            dataset=dataset, question=question, query=kg.translate(question) or render(_NOTHING)
        )

    @routes.post("/gerbil")
    def gerbil(
        query: Annotated[str, Form()] = "",
        lang: Annotated[str, Form()] = "",
        query_in_url: Annotated[str, Query(alias="query")] = "",
        lang_in_url: Annotated[str, Query(alias="lang")] = "",
    ) -> dict[str, Any]:
        """GERBIL QA. The reply is QALD JSON."""
        language = lang or lang_in_url or "en"
        if language.lower().partition("-")[0] != "en":
            raise InputError(f"kgqa understands English only, not {language[:20]!r}.")
        answer = kg.ask(query or query_in_url)
        entry = {
            "id": "1",
            "question": [{"language": "en", "string": answer.question}],
            "query": {"sparql": answer.sparql} if answer.sparql else {},
            "answers": [_results(answer)],
        }
        return {"questions": [entry]}

    return routes


def _results(answer: Answer) -> dict[str, Any]:
    if answer.reading is not None and isinstance(answer.reading.query, Ask):
        return {"head": {}, "boolean": bool(answer)}
    bindings = [
        {
            column: cell_json(cell)
            for column, cell in zip(answer.columns, row, strict=True)
            if cell is not None
        }
        for row in answer
    ]
    return {"head": {"vars": list(answer.columns)}, "results": {"bindings": bindings}}
