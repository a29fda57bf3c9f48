"""The SPARQL protocol: what a server's replies mean, and which failures are worth another try."""

from __future__ import annotations

import html
import logging
import re
import time
from contextlib import suppress
from dataclasses import dataclass
from email.utils import parsedate_to_datetime

from tenacity import RetryCallState, Retrying, retry_if_exception_type, wait_random_exponential

from kgqa.endpoint.cancelling import sleep_unless_cancelled
from kgqa.endpoint.context import remaining_time
from kgqa.endpoint.dialects import Dialect, Reply
from kgqa.endpoint.errors import EndpointTimeout, EndpointUnavailable, QueryRefused
from kgqa.endpoint.presets import Preset
from kgqa.endpoint.results import read_results
from kgqa.endpoint.table import Table
from kgqa.endpoint.transport import HttpTransport
from kgqa.errors import EndpointError

logger = logging.getLogger("kgqa.endpoint")

_PASSING_STATUSES = frozenset({408, 425, 429, 500, 502, 503, 504})
_REFUSING_STATUSES = frozenset({400, 413, 414, 422})
_ATTEMPTS = 8
_ATTEMPTS_AT_FIRST_CONTACT = 5
_RESTART_SECONDS = 20
_LONGEST_PAUSE = 3600.0
_backoff = wait_random_exponential(multiplier=0.04, max=1.5)


@dataclass(frozen=True)
class Result:
    table: Table
    reply: Reply


class Client:
    def __init__(self, transport: HttpTransport, preset: Preset) -> None:
        self.transport = transport
        self._max_query_seconds = preset.max_query_seconds or float("inf")
        self._first_pause = self._next_pause = preset.pause_seconds
        self._has_answered = False

    def query(self, text: str, dialect: Dialect, *, is_ping: bool = False) -> Result:
        """Run a query within the current time limit, retrying what may succeed on a retry."""
        retrying = Retrying(
            retry=retry_if_exception_type(EndpointUnavailable),
            wait=_pause,
            sleep=sleep_unless_cancelled,
            stop=_Patience(is_patient=self._has_answered and not is_ping).is_spent,
            before_sleep=self._before_retry,
            reraise=True,
        )
        return retrying(self._attempt, text, dialect, is_ping)

    def _attempt(self, text: str, dialect: Dialect, is_ping: bool) -> Result:
        seconds = remaining_time() or 0.0
        form = {"query": text, **dialect.timeout_parameters(min(seconds, self._max_query_seconds))}
        reply = self.transport.send(form, seconds, is_ping=is_ping)
        table = read_results(reply.body) if reply.status in (200, 206) else None
        if table is None:
            raise self._failure(reply, dialect)
        self._has_answered = True
        self._next_pause = self._first_pause
        return Result(table, reply)

    def _before_retry(self, state: RetryCallState) -> None:
        self.transport.note_fault()
        logger.info("Retrying in %.2f s. %s", state.upcoming_sleep, _error_of(state))

    def _unasked_pause(self) -> float:
        """After a 429 that names no time. It doubles, but only once for requests that were sent together."""
        if (paused := self.transport.limits.paused_for) > self._first_pause / 2:
            return paused
        pause, self._next_pause = self._next_pause, min(2 * self._next_pause, _LONGEST_PAUSE)
        return pause

    def _failure(self, reply: Reply, dialect: Dialect) -> EndpointError:
        url, status = self.transport.access.url, reply.status
        detail = _summary(self.transport.access.redact(reply.text))
        diagnosis = dialect.diagnose(reply)
        if status in (401, 403, 407):
            who = f"The proxy for {url}" if status == 407 else url
            return EndpointError(f"{who} denied access (HTTP {status}): {detail} {_advice(reply)}")
        if diagnosis is EndpointTimeout and status != 400:
            return EndpointTimeout(f"{url} gave up on a query that took too long: {detail}")
        if diagnosis is QueryRefused or status in _REFUSING_STATUSES:
            return QueryRefused(f"{url} refused a query (HTTP {status}): {detail}")
        if status in _PASSING_STATUSES:
            pause = _retry_after(reply) or (self._unasked_pause() if status == 429 else 0.0)
            self.transport.limits.pause(pause)
            advice = f" It asks for a pause of {pause:.0f} s." if pause else ""
            return EndpointUnavailable(
                f"{url} is not answering (HTTP {status}): {detail}{advice}",
                retry_after=pause,
                unreachable=status in (502, 503),
            )
        if status >= 300:
            return EndpointError(f"{url} is not a SPARQL endpoint (HTTP {status}): {detail}")
        if re.match(rb"\W*<(!doctype html|html|head|body)", reply.body, re.IGNORECASE):
            return EndpointUnavailable(f"{url} sent an HTML page, not SPARQL results. Is it an endpoint?")
        return EndpointUnavailable(f"{url} sent something that is not a whole SPARQL result: {detail}")


@dataclass
class _Patience:
    """Patience is for a server that has answered before. A wrong address should fail at once."""

    is_patient: bool
    faults: int = 0  # Waiting out a restart or a pause uses up no attempts.

    def is_spent(self, state: RetryCallState) -> bool:
        error = _error_of(state)
        if state.upcoming_sleep >= (remaining_time() or 0.0):
            return True
        if error.retry_after:
            return False
        if self.is_patient and error.unreachable:
            return (state.seconds_since_start or 0.0) > _RESTART_SECONDS
        self.faults += 1
        return self.faults >= (_ATTEMPTS if self.is_patient else _ATTEMPTS_AT_FIRST_CONTACT)


def _error_of(state: RetryCallState) -> EndpointUnavailable:
    error = state.outcome.exception() if state.outcome else None
    assert isinstance(error, EndpointUnavailable)
    return error


def _pause(state: RetryCallState) -> float:
    return _error_of(state).retry_after + _backoff(state)


def _advice(reply: Reply) -> str:
    if reply.status != 403:
        return "The credentials are wrong or missing."
    if re.search(r"user.?agent|robot policy", reply.text, re.IGNORECASE):
        return (
            "It objects to the User-Agent. Put your e-mail address in KGQA_CONTACT, or pass your own header."
        )
    return "If it needs a login, the credentials may be wrong or missing."


def _retry_after(reply: Reply) -> float:
    """The header holds either seconds or a date."""
    value = reply.headers.get("Retry-After", "")
    seconds = 0.0
    with suppress(ValueError, OverflowError):
        is_number = re.fullmatch(r"\s*[\d.]+\s*", value)
        seconds = float(value) if is_number else parsedate_to_datetime(value).timestamp() - time.time()
    return min(max(0.0, seconds), _LONGEST_PAUSE)


def _summary(page: str) -> str:
    """The start of an error page as one printable line, without the query that it may echo."""
    text = page[:5000].partition("SPARQL query:")[0]
    if text.lstrip().startswith("<"):
        text = html.unescape(re.sub(r"<[^<>]*>", " ", text))
    return "".join(filter(str.isprintable, " ".join(text.split())))[:300] or "(no message)"
