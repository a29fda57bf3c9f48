"""The protocols by which benchmarks call a question answering system."""

import re
from typing import Annotated, Any
from urllib.parse import parse_qsl

from fastapi import APIRouter, Depends, Query, Request
from pydantic import BaseModel

from kgqa.answer import Answer
from kgqa.answer.cells import cell_json
from kgqa.errors import InputError
from kgqa.graph import KnowledgeGraph
from kgqa.sparql import Ask, Select, Union, render

_NOTHING = Select((), (Union(()),))
_FORM = "application/x-www-form-urlencoded"
_FIELDS = {"query": {"type": "string"}, "lang": {"type": "string"}}
_GERBIL_BODY = {"requestBody": {"content": {_FORM: {"schema": {"type": "object", "properties": _FIELDS}}}}}
_ESCAPED = re.compile(r"(?:[\w.~*+=&?!'(),:;/@$-]|%[0-9A-Fa-f]{2})*", re.ASCII)
_UNESCAPED = re.compile(
    r"(?:lang=(?P<before>[\w-]*)&)?query=(?P<query>.*?)(?:&lang=(?P<lang>[\w-]*))?", re.DOTALL
)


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

    @routes.post("/gerbil", openapi_extra=_GERBIL_BODY)
    def gerbil(
        form: Annotated[dict[str, str], Depends(_gerbil_form)],
        query_in_url: Annotated[str, Query(alias="query")] = "",
        lang_in_url: Annotated[str, Query(alias="lang")] = "",
    ) -> dict[str, Any]:
        """GERBIL QA. The reply is QALD JSON."""
        language = form.get("lang") or lang_in_url or "en"
        if language.lower().partition("-")[0] != "en":
            raise InputError(f"kgqa understands English only, not {language[:20]!r}.")
        answer = kg.ask(form.get("query") or query_in_url)
        entry = {
            "id": "1",
            "question": [{"language": "en", "string": answer.question}],
            "query": {"sparql": answer.sparql} if answer.sparql else {},
            "answers": [_results(answer)],
        }
        return {"questions": [entry]}

    return routes


async def _gerbil_form(request: Request) -> dict[str, str]:
    """GERBIL escapes nothing, so that ``&``, ``+`` and ``%`` are literal. Other clients send a form."""
    if request.headers.get("content-type", "").lower().startswith("multipart/"):
        return {name: value for name, value in (await request.form()).items() if isinstance(value, str)}
    data = await request.body()
    try:
        body = data.decode()
    except UnicodeDecodeError:
        body = data.decode("latin-1")
    body = body.strip()
    # A question has spaces, and a form has none.
    if not _ESCAPED.fullmatch(body) and (sent := _UNESCAPED.fullmatch(body)):
        return {"query": sent["query"], "lang": sent["lang"] or sent["before"] or ""}
    return dict(parse_qsl(body))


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
