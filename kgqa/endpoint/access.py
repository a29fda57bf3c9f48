"""Where a server is and how to be let in, with the secrets kept out of sight."""

from __future__ import annotations

import base64
import os
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from importlib.metadata import version
from typing import Any, TypeAlias
from urllib.parse import parse_qsl, quote, quote_plus, unquote, urlsplit

import requests
from requests.auth import AuthBase, HTTPBasicAuth, HTTPDigestAuth

from kgqa.errors import InputError

Auth: TypeAlias = tuple[str, str] | str | AuthBase

_HEADER_NAME = re.compile(r"[A-Za-z0-9!#$%&'*+.^_`|~-]+")
_HEADER_VALUE = re.compile(r"[\t\x20-\x7e\xa0-\xff]*")
_PUBLIC_FIELDS = frozenset({"accept", "user-agent", "default-graph-uri", "named-graph-uri"})
_SHORTEST_SECRET = 3
_NO_CONTACT = "a Python library; its user has set no KGQA_CONTACT"


class Method(Enum):
    """The protocol's three ways to send a query."""

    GET = auto()
    FORM = auto()
    DIRECT = auto()


@dataclass(frozen=True, repr=False)
class Access:
    """`url` holds no secret: a user name, password and query string that came with it are split off."""

    url: str
    parameters: tuple[tuple[str, str], ...] = ()
    auth: Auth | None = None
    headers: Mapping[str, str] = field(default_factory=dict)
    proxies: Mapping[str, str] | None = None
    verify: bool | str | os.PathLike[str] = True
    #: The query string of the URL, as it was spelled. `parameters` go beside the query instead.
    url_fields: tuple[str, ...] = ()
    method: Method = Method.FORM

    def __post_init__(self) -> None:
        auth = self.auth
        is_pair = isinstance(auth, tuple) and [type(part) for part in auth] == [str, str]
        if not (auth is None or is_pair or isinstance(auth, (str, AuthBase))):
            raise InputError("auth must be (user, password), a bearer token or a requests.auth object.")
        for name, value in self.all_headers().items():
            if not (isinstance(name, str) and _HEADER_NAME.fullmatch(name)):
                raise InputError("A header's name has a character that HTTP does not allow.")
            if not (isinstance(value, str) and _HEADER_VALUE.fullmatch(value)):
                raise InputError(f"The value of the header {name} is not a single line of Latin-1 text.")
        if not isinstance(self.verify, bool) and not os.path.exists(self.verify):
            raise InputError(f"There is no certificate authority file at {self.verify}.")

    @classmethod
    def from_url(cls, url: str) -> Access:
        try:
            parts = urlsplit(url.strip())
            host = parts.netloc.rpartition("@")[2]
            public = f"{parts.scheme}://{host}{parts.path}"
            requests.Request("POST", public).prepare()
        except ValueError:
            raise InputError("The endpoint's URL has no valid host and port.") from None
        if parts.scheme not in ("http", "https"):
            raise InputError(f"An endpoint's URL must start with http:// or https://, not {parts.scheme}://.")
        auth = None if parts.username is None else (unquote(parts.username), unquote(parts.password or ""))
        return cls(public, auth=auth, url_fields=tuple(filter(None, parts.query.split("&"))))

    @classmethod
    def from_wrapper(cls, wrapper: Any) -> Access:
        """Copy a SPARQLWrapper's settings. The object itself has no pool and is not thread-safe."""
        access = cls.from_url(wrapper.endpoint)
        auth = access.auth
        if wrapper.user and wrapper.passwd:
            pair = wrapper.user, wrapper.passwd
            auth = HTTPDigestAuth(*pair) if wrapper.http_auth == "DIGEST" else pair
        agent = {} if wrapper.agent.startswith("sparqlwrapper") else {"User-Agent": wrapper.agent}
        parameters = tuple((name, value) for name, values in wrapper.parameters.items() for value in values)
        posted = Method.DIRECT if wrapper.requestMethod == "postdirectly" else Method.FORM
        return replace(
            access,
            parameters=parameters,
            method=posted if wrapper.method == "POST" else Method.GET,
            auth=auth,
            headers={**agent, **wrapper.customHttpHeaders},
        )

    @property
    def all_parameters(self) -> list[tuple[str, str]]:
        return [*parse_qsl("&".join(self.url_fields), keep_blank_values=True), *self.parameters]

    def without(self, *names: str) -> Access:
        """A copy that sends none of these parameters."""
        return replace(
            self,
            parameters=tuple(pair for pair in self.parameters if pair[0] not in names),
            url_fields=tuple(
                each for each in self.url_fields if unquote(each.partition("=")[0]) not in names
            ),
        )

    def all_headers(self) -> dict[str, str]:
        bearer = {"Authorization": f"Bearer {self.auth.strip()}"} if isinstance(self.auth, str) else {}
        contact = os.environ.get("KGQA_CONTACT", "").strip() or _NO_CONTACT
        return {"User-Agent": f"kgqa/{version('kgqa')} ({contact})", **bearer, **self.headers}

    def authenticator(self) -> AuthBase | None:
        if isinstance(self.auth, tuple):
            return HTTPBasicAuth(*(part.encode() for part in self.auth))
        return None if isinstance(self.auth, str) else self.auth

    def redact(self, text: str) -> str:
        """Blank every secret in a text, such as an error page that echoes the request."""
        secrets = {form for each in self._secrets() for form in (each, quote(each), quote_plus(each))}
        for secret in sorted(secrets, key=len, reverse=True):
            if len(secret) >= _SHORTEST_SECRET:
                text = text.replace(secret, "***")
        return re.sub(r"://[^/@\s]+@", "://", text)

    def _secrets(self) -> Iterator[str]:
        as_spelled = (each.partition("=")[::2] if "=" in each else ("", each) for each in self.url_fields)
        for name, value in (*self.all_headers().items(), *self.all_parameters, *as_spelled):
            if name.lower() not in _PUBLIC_FIELDS:
                yield from (value, value.rpartition(" ")[2])
        logins = [self.auth] if isinstance(self.auth, tuple) else []
        if isinstance(self.auth, (HTTPBasicAuth, HTTPDigestAuth)):
            logins.append((str(self.auth.username), str(self.auth.password)))
        for proxy in map(urlsplit, (self.proxies or {}).values()):
            if proxy.password:
                logins.append((unquote(proxy.username or ""), unquote(proxy.password)))
        for user, password in logins:
            yield from (password, base64.b64encode(f"{user}:{password}".encode()).decode())
