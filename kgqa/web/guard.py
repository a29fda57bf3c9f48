"""Who may ask, and who may teach."""

from __future__ import annotations

import ipaddress
import json
import secrets
from contextlib import suppress
from urllib.parse import urlsplit

from fastapi import HTTPException, Request, Response
from starlette.middleware.base import BaseHTTPMiddleware, RequestResponseEndpoint
from starlette.types import ASGIApp

MAX_BODY = 2_000_000

_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; base-uri 'none'; frame-ancestors 'none'",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


class Guard(BaseHTTPMiddleware):
    def __init__(self, app: ASGIApp, local_only: bool) -> None:
        super().__init__(app)
        self._local_only = local_only

    async def dispatch(self, request: Request, call_next: RequestResponseEndpoint) -> Response:
        response = self._objection(request) or await call_next(request)
        response.headers.update(_HEADERS)
        return response

    def _objection(self, request: Request) -> Response | None:
        # The Host header counts too, because another site can point a name of its own at 127.0.0.1.
        hosts = [
            _host_in(f"//{request.headers.get('host', '')}"),
            *([request.client.host] if request.client else []),
        ]
        if self._local_only and not all(map(is_loopback, hosts)):
            return refusal(
                403, "This service answers only on localhost. Start it with a token to serve others."
            )
        if "transfer-encoding" in request.headers:
            return refusal(411, "A request with a body must state its Content-Length.")
        if int(request.headers.get("content-length", 0)) > MAX_BODY:
            return refusal(413, f"A request can have at most {MAX_BODY:,} bytes.")
        return None


def check_teacher(request: Request, token: str | None) -> None:
    """Refuse a request that another site made a browser send, or that lacks the token."""
    headers = request.headers
    is_json = headers.get("content-type", "").lower().startswith("application/json")
    if "sec-fetch-site" in headers:
        is_own = headers["sec-fetch-site"] == "same-origin"
    else:
        is_own = "origin" not in headers or headers["origin"].partition("://")[2] == headers.get("host")
    if not (is_json and is_own):
        raise HTTPException(403, "Only this service's own page, or a program that sends JSON, can teach it.")
    offered = headers.get("authorization", "").removeprefix("Bearer ")
    if token is not None and not secrets.compare_digest(offered.encode(), token.encode()):
        problem = "That token is wrong." if offered else "Learning needs this service's token."
        raise HTTPException(401, problem, {"WWW-Authenticate": "Bearer"})


def is_loopback(host: str) -> bool:
    with suppress(ValueError):
        return ipaddress.ip_address(host).is_loopback
    return host.lower() == "localhost"


def refusal(status: int, message: str) -> Response:
    return Response(json.dumps({"detail": message}), status, media_type="application/json")


def _host_in(url: str) -> str:
    with suppress(ValueError):
        return urlsplit(url).hostname or ""
    return ""
