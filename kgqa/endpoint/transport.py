"""One exchange with a server over HTTP, within a deadline."""

from __future__ import annotations

import os
import threading
import time
from collections.abc import Mapping
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import suppress
from functools import partial
from typing import Any
from urllib.parse import urlencode, urljoin, urlsplit

import requests
from requests.utils import get_environ_proxies

from kgqa.endpoint.access import Access, Method
from kgqa.endpoint.cancelling import Cancelled, cancellation, check_cancelled
from kgqa.endpoint.connections import CuttableAdapter, HostLimits, Line, current_line, limits_for
from kgqa.endpoint.context import in_background
from kgqa.endpoint.dialects import Reply
from kgqa.endpoint.errors import EndpointTimeout, EndpointUnavailable, QueryRefused
from kgqa.endpoint.presets import Preset
from kgqa.errors import EndpointError

_HEADERS = {
    "Accept": "application/sparql-results+json, application/sparql-results+xml;q=0.5",
    "Accept-Encoding": "gzip",
}
_CONTENT_TYPES = {
    Method.GET: {},
    Method.FORM: {"Content-Type": "application/x-www-form-urlencoded"},
    Method.DIRECT: {"Content-Type": "application/sparql-query"},
}
_LONGEST_GET = 7_000  # Servers refuse request lines of 8,000 bytes or so, and Virtuoso cuts them.
_MAX_REDIRECTS = 5
_CONNECT_SECONDS = 5.0
_MAX_COPIES = 4
_FLAKY_SECONDS = 60
_PING_CONNECTIONS = 2


class HttpTransport:
    """Unless told otherwise it posts queries as forms, which every store accepts at any length."""

    def __init__(self, access: Access, preset: Preset, *, max_reply_bytes: int) -> None:
        self.access = access
        self.request_count = 0
        self.limits = limits_for(
            urlsplit(access.url).netloc, preset.max_connections, preset.requests_per_second
        )
        self._ping_limits = HostLimits(_PING_CONNECTIONS, None)
        self._allows_hedging = preset.allows_hedging
        self._max_reply_bytes = max_reply_bytes
        self._url = access.url
        self._refuses_post = False
        self._flaky_until = 0.0
        self._lock = threading.Lock()
        self._own_headers = access.all_headers()
        self._auth = access.authenticator()
        # The environment is read once here. A requests.Session would read it for every query.
        self._proxies = dict(get_environ_proxies(access.url) if access.proxies is None else access.proxies)
        bundle = os.environ.get("REQUESTS_CA_BUNDLE") or os.environ.get("CURL_CA_BUNDLE") or True
        self._verify = bundle if access.verify is True else access.verify and os.fspath(access.verify)
        self._adapter = CuttableAdapter(pool_maxsize=preset.max_connections + _PING_CONNECTIONS)

    def send(self, form: Mapping[str, str], seconds: float, *, is_ping: bool = False) -> Reply:
        """Send a form and wait at most `seconds` for the whole reply.

        A stalled connection looks like a slow query. So when no reply comes, a copy of the request is
        sent beside it, and whichever ends first counts. A ping does not queue behind slow queries.
        """
        deadline = time.monotonic() + seconds
        limits = self._ping_limits if is_ping else self.limits
        if seconds <= 0 or not limits.acquire(seconds):
            raise self._no_turn()
        cancelled = cancellation()
        if cancelled.done():  # It may have waited long for its turn.
            limits.release()
            raise Cancelled
        patience = self._patience(seconds)
        copies = dict([self._start(form, deadline, limits)])
        try:
            while (left := deadline - time.monotonic()) > 0:
                done = wait([*copies, cancelled], min(left, patience), FIRST_COMPLETED).done
                check_cancelled()
                for finished in done:
                    if len(copies) == 1 or finished.exception() is None:
                        if finished is not next(iter(copies)):  # A copy has overtaken the first.
                            self.note_fault()
                        reply: Reply = finished.result()
                        return reply
                    del copies[finished]
                if patience < left and len(copies) < _MAX_COPIES and limits.acquire(0):
                    copies.update([self._start(form, deadline, limits)])
                    patience = max(patience, min(2 * patience, seconds / 3))
            raise EndpointTimeout(f"{self.access.url} did not answer within the time limit.")
        finally:
            for line in copies.values():
                line.cut()

    def note_fault(self) -> None:
        self._flaky_until = time.monotonic() + _FLAKY_SECONDS

    def close(self) -> None:
        self._adapter.close()

    def _patience(self, seconds: float) -> float:
        """Copies of a query that is merely slow burden the store, so only a flaky line gets them early."""
        if not self._allows_hedging:
            return seconds
        if time.monotonic() < self._flaky_until:
            return min(max(seconds / 10, 0.25), 1.0)
        return seconds / 3

    def _no_turn(self) -> EndpointTimeout:
        if self.limits.paused_for > 1:
            return EndpointTimeout(
                f"{self.access.url} asked for a pause that lasts another {self.limits.paused_for:.0f} s."
            )
        return EndpointTimeout(f"The time limit passed before {self.access.url} could be asked.")

    def _start(
        self, form: Mapping[str, str], deadline: float, limits: HostLimits
    ) -> tuple[Future[Reply], Line]:
        with self._lock:
            self.request_count += 1
        line = Line()
        return in_background(partial(self._exchange, form, deadline, line, limits)), line

    def _exchange(self, form: Mapping[str, str], deadline: float, line: Line, limits: HostLimits) -> Reply:
        current_line.set(line)
        try:
            return self._follow_redirects(form, deadline)
        except (OSError, ValueError) as error:  # The errors of requests descend from these.
            failure = self._explain(error)
        finally:
            limits.release()
        raise failure  # Out here it has no context, which would hold the request and its secrets.

    def _follow_redirects(self, form: Mapping[str, str], deadline: float) -> Reply:
        url, method = self._url, self._method_for(form)
        has_switched = False
        for _ in range(_MAX_REDIRECTS):
            reply = self._request(method, url, form, max(0.01, deadline - time.monotonic()))
            if reply.status in (301, 302, 303, 307, 308) and "Location" in reply.headers:
                url = urljoin(url, reply.headers["Location"]).partition("?")[0]
                if reply.status in (301, 308):
                    self._url = url
            elif reply.status in (405, 501) and method is not Method.GET:
                method, has_switched = Method.GET, True
            elif reply.status in (405, 414, 431) and method is Method.GET and not has_switched:
                method, has_switched = Method.FORM, True
            else:
                self._refuses_post |= has_switched and method is Method.GET and reply.status == 200
                return reply
        raise EndpointError(f"{self.access.url} redirects more than {_MAX_REDIRECTS} times.")

    def _method_for(self, form: Mapping[str, str]) -> Method:
        if self._refuses_post:
            return Method.GET
        is_too_long = self.access.method is Method.GET and len(urlencode(form)) > _LONGEST_GET
        return Method.FORM if is_too_long else self.access.method

    def _request(self, method: Method, url: str, form: Mapping[str, str], seconds: float) -> Reply:
        trusted = _is_same_site(self.access.url, url)
        headers = self._own_headers if trusted else {"User-Agent": self._own_headers["User-Agent"]}
        fields = [*(self.access.parameters if trusted else ()), *form.items()]
        in_url, body = fields, None
        if method is Method.FORM:
            in_url, body = [], urlencode(fields)
        elif method is Method.DIRECT:
            in_url, body = [pair for pair in fields if pair[0] != "query"], form["query"]
        query_string = "&".join(
            filter(None, [*(self.access.url_fields if trusted else ()), urlencode(in_url)])
        )
        request = requests.PreparedRequest()
        request.prepare(
            "GET" if method is Method.GET else "POST",
            f"{url}?{query_string}" if query_string else url,
            headers={**headers, **_HEADERS, **_CONTENT_TYPES[method]},
            data=body and body.encode(),
            auth=self._auth if trusted else None,
        )
        timeout = min(seconds, _CONNECT_SECONDS), seconds + 0.5
        options: dict[str, Any] = {
            "stream": True,
            "timeout": timeout,
            "verify": self._verify,
            "proxies": self._proxies,
        }
        response = self._adapter.send(request, **options)
        for hook in request.hooks["response"]:  # Digest authentication answers the server's challenge here.
            answered = hook(response, **options)
            response = response if answered is None else answered
        with response:
            return Reply(response.status_code, response.headers, self._read(response))

    def _read(self, response: requests.Response) -> bytes:
        body = bytearray()
        try:
            for chunk in response.iter_content(1 << 16):
                body += chunk
                if len(body) > self._max_reply_bytes:
                    raise QueryRefused(
                        f"{self.access.url} sent a reply of more than {self._max_reply_bytes:,} bytes."
                    )
        except requests.RequestException:
            if response.ok:  # The status of an error counts even when its page is cut off.
                raise
        return bytes(body)

    def _explain(self, error: BaseException) -> EndpointError:
        root = error
        while (deeper := root.__cause__ or root.__context__) is not None:
            root = deeper
        cause, url = self.access.redact(str(root) or type(root).__name__), self.access.url
        if isinstance(error, requests.exceptions.SSLError) and "EOF" not in cause:
            return EndpointError(f"No secure connection to {url} could be made: {cause}")
        if isinstance(error, ValueError):
            return EndpointError(f"No request to {url} could be made: {cause}")
        if isinstance(error, requests.exceptions.ProxyError):
            return EndpointUnavailable(f"The proxy for {url} failed: {cause}", unreachable=True)
        if isinstance(error, requests.ConnectTimeout):
            return EndpointError(f"Cannot reach {url}: connecting timed out.")
        if isinstance(error, requests.Timeout):
            return EndpointTimeout(f"{url} did not answer within the time limit.")
        if "Max retries exceeded" in str(error):  # How urllib3 words every failure to connect.
            return EndpointUnavailable(f"Cannot reach {url}: {cause}", unreachable=True)
        return EndpointUnavailable(f"The connection to {url} broke: {cause}")


def _is_same_site(home: str, url: str) -> bool:
    """Whether secrets meant for `home` may go to `url`: the same origin, or its upgrade to HTTPS."""
    if url == home:
        return True
    with suppress(ValueError):
        old, new = urlsplit(home), urlsplit(url)
        same_scheme = old.scheme == new.scheme or (new.scheme == "https" and new.port is None)
        return old.hostname == new.hostname and old.port == new.port and same_scheme
    return False
