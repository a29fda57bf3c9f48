"""The ASGI application."""

from __future__ import annotations

from pathlib import Path

from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import FileResponse, Response
from fastapi.staticfiles import StaticFiles
from starlette.requests import ClientDisconnect

import kgqa
from kgqa.endpoint import EndpointTimeout
from kgqa.errors import InputError, KgqaError
from kgqa.graph import KnowledgeGraph
from kgqa.web.api import api_routes
from kgqa.web.guard import Guard, refusal
from kgqa.web.protocols import protocol_routes

_PAGE = Path(__file__).parent / "data"


def create_app(kg: KnowledgeGraph, *, token: str | None = None) -> FastAPI:
    """The page, the JSON API, TEXT2SPARQL and GERBIL QA, for any ASGI server.

    Without a ``token`` it serves this machine alone. With one, anybody may ask, and learning needs the token.
    """
    app = FastAPI(
        title="kgqa",
        version=kgqa.__version__,
        summary="Ask a knowledge graph a question in English.",
        docs_url=None,  # These two pages would load their scripts from another site.
        redoc_url=None,
    )
    app.include_router(api_routes(kg, token or None))
    app.include_router(protocol_routes(kg))
    app.mount("/static", StaticFiles(directory=_PAGE))
    app.add_middleware(Guard, local_only=not token)

    @app.get("/", include_in_schema=False)
    def page() -> Response:
        return FileResponse(_PAGE / "index.html")

    @app.exception_handler(KgqaError)
    def failed(_: Request, error: KgqaError) -> Response:
        status = 400 if isinstance(error, InputError) else 504 if isinstance(error, EndpointTimeout) else 502
        return refusal(status, str(error))

    @app.exception_handler(RequestValidationError)
    def malformed(_: Request, error: RequestValidationError) -> Response:
        problems = (f"{'.'.join(map(str, each['loc']))}: {each['msg']}" for each in error.errors()[:5])
        return refusal(422, "; ".join(problems))

    @app.exception_handler(ClientDisconnect)
    def unfinished(*_: object) -> Response:
        return refusal(408, "The request was not sent whole.")

    return app
