"""From whatever a user names as a source to an endpoint."""

from __future__ import annotations

import math
import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias
from urllib.parse import urlsplit
from urllib.request import url2pathname

from rdflib import URIRef

from kgqa.endpoint.access import Access, Auth
from kgqa.endpoint.base import Endpoint
from kgqa.endpoint.client import Client
from kgqa.endpoint.dialects import DIALECTS, Dialect
from kgqa.endpoint.embedded import EmbeddedStore
from kgqa.endpoint.federation import Federation
from kgqa.endpoint.presets import PRESETS, Preset
from kgqa.endpoint.processes.pool import MAX_MEMORY
from kgqa.endpoint.remote import RemoteStore
from kgqa.endpoint.store import Store
from kgqa.endpoint.transport import HttpTransport
from kgqa.errors import InputError
from kgqa.sparql import is_writable, make_iri

if TYPE_CHECKING:
    from SPARQLWrapper import SPARQLWrapper

Source: TypeAlias = "str | os.PathLike[str] | SPARQLWrapper | Endpoint | Sequence[Source]"


_URL = re.compile(r"\s*[A-Za-z][A-Za-z0-9+.-]+://")
_DEFAULT_GRAPH = "default-graph-uri"


class _Unchosen(int):
    """A default that can be told from the same number when it is given."""


DEFAULT_TIMEOUT = _Unchosen(30)


def timeout_for(source: Source, timeout: float) -> float:
    """The time-out that was chosen, or else a SPARQLWrapper's own."""
    if timeout is not DEFAULT_TIMEOUT:
        return timeout
    if isinstance(source, (list, tuple)):
        return max((timeout_for(each, timeout) for each in source), default=timeout)
    return getattr(source, "timeout", None) or timeout


def open_endpoint(
    source: Source,
    *,
    graph: str | Sequence[str] | None = None,
    timeout: float = DEFAULT_TIMEOUT,
    preset: str | Preset | None = None,
    dialect: str | Dialect | None = None,
    auth: Auth | None = None,
    headers: Mapping[str, str] | None = None,
    proxies: Mapping[str, str] | None = None,
    verify: bool | str | os.PathLike[str] = True,
    max_connections: int | None = None,
    requests_per_second: float | None = None,
    max_reply_bytes: int = 64_000_000,
    max_query_bytes: int = MAX_MEMORY,
    lenient: bool = False,
) -> Endpoint:
    """Open a URL, a preset, a SPARQLWrapper, an RDF file, or a list of these as a federation.

    A file is read at once; a server is first contacted by the first query. An `Endpoint` is taken as
    it is, which gives each member of a federation options of its own.

    :param graph: one named graph or several; by default all.
    :param timeout: seconds for each request made outside a `time_limit`; by default a SPARQLWrapper's, or 30.
    :param preset: describes the graph, for instance ``"dbpedia"`` for a mirror.
    :param dialect: a dialect or its name; by default the store is probed.
    :param auth: ``(user, password)``, a bearer token, or a `requests.auth` object such as for digest.
    :param verify: the path of a certificate authority's file, or whether to check certificates at all.
    :param max_query_bytes: the memory that the queries on a file may take together, beyond the data.
    :param lenient: skip what cannot be parsed in a file, with a warning.
    """
    if isinstance(source, Endpoint):
        return source
    timeout = timeout_for(source, timeout)
    _check_positive(timeout=timeout, max_reply_bytes=max_reply_bytes, max_query_bytes=max_query_bytes)
    limits = {"max_connections": max_connections, "requests_per_second": requests_per_second}
    _check_positive(**{name: value for name, value in limits.items() if value is not None})
    graphs = _graphs(graph)
    if isinstance(source, (list, tuple)):
        open_member = partial(
            open_endpoint,
            timeout=timeout,
            preset=preset,
            dialect=dialect,
            auth=auth,
            headers=headers,
            proxies=proxies,
            verify=verify,
            max_connections=max_connections,
            requests_per_second=requests_per_second,
            max_reply_bytes=max_reply_bytes,
            max_query_bytes=max_query_bytes,
            lenient=lenient,
        )
        if len(source) == 1:
            return open_member(source[0], graph=graph)
        _check_members(source, has_secrets=bool(auth or headers))
        return Federation([_as_store(open_member(each)) for each in source], graphs=graphs, timeout=timeout)
    if isinstance(source, str) and source.strip().lower() in PRESETS:
        source = PRESETS[source.strip().lower()].url or source
    if isinstance(source, os.PathLike) or (isinstance(source, str) and not _is_remote(source)):
        return EmbeddedStore(
            _path(os.fspath(source)),
            preset=_preset(preset),
            graphs=graphs,
            timeout=timeout,
            lenient=lenient,
            max_query_bytes=max_query_bytes,
        )

    access = _access(source)
    graphs = graphs or _graphs(
        [value for name, value in access.all_parameters if name == _DEFAULT_GRAPH and value]
    )
    access = replace(
        access.without(_DEFAULT_GRAPH, "query"),
        auth=access.auth if auth is None else auth,
        headers={**access.headers, **(headers or {})},
        proxies=proxies,
        verify=verify,
    )
    published = _published_at(access.url)
    known = _preset(preset or published)
    if published is not None:
        graphs, dialect = graphs or published.graphs, dialect or published.dialect
    known = replace(
        known,
        max_connections=math.ceil(max_connections or known.max_connections),
        requests_per_second=requests_per_second or (known.requests_per_second if published else None),
    )
    transport = HttpTransport(access, known, max_reply_bytes=max_reply_bytes)
    client = Client(transport, known)
    return RemoteStore(client, preset=known, graphs=graphs, dialects=_dialects(dialect), timeout=timeout)


def _check_members(sources: Sequence[Source], *, has_secrets: bool) -> None:
    if not sources:
        raise InputError("The list of sources is empty.")
    unopened = [each for each in sources if not isinstance(each, (Endpoint, os.PathLike))]
    servers = [each for each in unopened if not isinstance(each, str) or not os.path.exists(each)]
    if has_secrets and len(servers) > 1:
        raise InputError(
            "auth and headers would be sent to every server in the list. "
            "Open the member that needs them with kgqa.endpoint.open_endpoint, and list that."
        )


def _as_store(endpoint: Endpoint) -> Store:
    if not isinstance(endpoint, Store):
        raise InputError("A member of a federation must be a single store. List all the stores in one list.")
    return endpoint


def _is_remote(source: str) -> bool:
    return _URL.match(source) is not None and not source.startswith("file://")


def _path(source: str) -> Path:
    path = Path(url2pathname(urlsplit(source).path) if source.startswith("file://") else source)
    path = Path(os.path.expanduser(path))
    if not source.strip() or not os.path.exists(path):
        shown = source.rpartition("@")[2].partition("?")[0][:200]  # It may be a mistyped URL with secrets.
        raise InputError(
            f"There is no file {shown!r}. A source is an RDF file, a URL that starts with http:// or "
            f"https://, or a preset ({', '.join(PRESETS)})."
        )
    return path


def _access(source: object) -> Access:
    if isinstance(source, str):
        return Access.from_url(source)
    from SPARQLWrapper import SPARQLWrapper

    if isinstance(source, SPARQLWrapper):
        return Access.from_wrapper(source)
    raise InputError(
        f"A source is a URL, a preset, a SPARQLWrapper, a file or a list, not {type(source).__name__}."
    )


def _graphs(graph: str | Sequence[str] | None) -> tuple[URIRef, ...]:
    names = graph if isinstance(graph, (list, tuple, set, frozenset)) else [] if graph is None else [graph]
    for name in names:
        if not (isinstance(name, str) and is_writable(make_iri(name))):
            raise InputError(f"The graph's name {name!r} is not an absolute IRI.")
    return tuple(dict.fromkeys(make_iri(str(name)) for name in names))


def _published_at(url: str) -> Preset | None:
    address = url.partition("://")[2].rstrip("/")
    return next((each for each in PRESETS.values() if f"https://{address}" == each.url), None)


def _preset(preset: str | Preset | None) -> Preset:
    if preset is None or isinstance(preset, Preset):
        return preset or Preset()
    if str(preset).lower() not in PRESETS:
        raise InputError(f"There is no preset {preset!r}. Choose from: {', '.join(PRESETS)}.")
    return PRESETS[preset.lower()]


def _dialects(dialect: str | Dialect | None) -> Sequence[Dialect]:
    if isinstance(dialect, Dialect):
        return [dialect]
    found = [each for each in DIALECTS if dialect is None or each.name == str(dialect).lower()]
    if not found:
        names = ", ".join(each.name for each in DIALECTS)
        raise InputError(f"There is no dialect {dialect!r}. Choose from: {names}.")
    return found


def _check_positive(**options: float) -> None:
    for name, value in options.items():
        if not (isinstance(value, (int, float)) and 0 < value < math.inf):
            raise InputError(f"{name} must be a positive number, not {value!r}.")
