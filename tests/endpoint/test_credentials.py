import base64
import hashlib
import logging
import ssl
import traceback

import pytest
import trustme
from requests.auth import HTTPDigestAuth
from requests.utils import parse_dict_header
from SPARQLWrapper import DIGEST, GET, POST, POSTDIRECTLY, URLENCODED, SPARQLWrapper

import kgqa
from benchmarks.proxy import Response
from kgqa import EndpointError, InputError
from kgqa.endpoint import EndpointTimeout, open_endpoint
from kgqa.sparql import parse

ANY = parse("ASK { ?s ?p ?o }")
SECRET = "hunter2/é"
BASIC = "Basic " + base64.b64encode(f"ada:{SECRET}".encode()).decode()


def with_login(url):
    return url.replace("://", "://ada:hunter2%2F%C3%A9@")


WAYS = {
    "basic": lambda url: open_endpoint(url, auth=("ada", SECRET)),
    "in the URL": lambda url: open_endpoint(with_login(url)),
    "bearer": lambda url: open_endpoint(url, auth="hunter2"),
    "header": lambda url: open_endpoint(url, headers={"X-Key": "hunter2"}),
    "parameter": lambda url: open_endpoint(url + "?key=hunter2"),
}


def carries_secret(request):
    return "hunter2" in f"{request.headers}{request.form}" or BASIC in str(request.headers)


@pytest.mark.parametrize("way", WAYS)
def test_secrets_reach_their_server_and_no_other(serve, way):
    home, elsewhere = serve(), serve()
    home.respond = lambda request: home.answer(request) and Response(308, b"", {"Location": elsewhere.url})
    assert WAYS[way](home.url).ask(ANY)
    assert carries_secret(home.requests[0])
    assert not any(map(carries_secret, elsewhere.requests))


@pytest.mark.parametrize("way", WAYS)
def test_secrets_stay_out_of_errors_logs_and_reprs(server, caplog, way):
    caplog.set_level(logging.DEBUG)
    statuses = [400, 502]
    server.respond = lambda request: Response(
        statuses.pop(),
        f"{request.headers['Authorization']} {request.headers['X-Key']} {request.form}".encode(),
    )
    endpoint = WAYS[way](server.url)
    with pytest.raises(EndpointError) as caught:
        endpoint.ask(ANY)
    shown = "".join([*traceback.format_exception(caught.value), caplog.text, repr(endpoint), endpoint.name])
    assert "***" in shown
    assert "hunter2" not in shown
    assert BASIC.split()[1] not in shown


def md5(text):
    return hashlib.md5(text.encode()).hexdigest()


def demand_digest(server):
    def respond(request):
        given = parse_dict_header(request.headers.get("Authorization", "").removeprefix("Digest "))
        if given.get("response") == md5(
            f"{md5('ada:graph:hunter2')}:n0:{md5(f'{request.method}:{request.path}')}"
        ):
            return server.answer(request)
        return Response(401, b"", {"WWW-Authenticate": 'Digest realm="graph", nonce="n0"'})

    server.respond = respond


def test_digest(server):
    demand_digest(server)
    assert open_endpoint(server.url, auth=HTTPDigestAuth("ada", "hunter2")).ask(ANY)
    with pytest.raises(EndpointError, match="credentials"):
        open_endpoint(server.url, auth=HTTPDigestAuth("ada", "wrong")).ask(ANY)


def test_a_wrappers_settings_are_honoured(serve):
    server = serve("<urn:g> { <urn:a> <urn:p> 1 }")
    demand_digest(server)
    wrapper = SPARQLWrapper(server.url, defaultGraph="urn:g", agent="mine/1.0")
    wrapper.setCredentials("ada", "hunter2")
    wrapper.setHTTPAuth(DIGEST)
    wrapper.addCustomHttpHeader("X-Team", "blue")
    wrapper.addParameter("infer", "false")
    endpoint = open_endpoint(wrapper)
    assert endpoint.ask(ANY)
    sent = server.requests[-1]
    assert (sent.headers["X-Team"], sent.headers["User-Agent"], sent.form["infer"]) == (
        "blue",
        "mine/1.0",
        "false",
    )
    assert "FROM <urn:g>" in endpoint.standalone(ANY)


def test_the_parameters_of_a_url_stay_in_it_as_they_were_spelled(server):
    assert open_endpoint(f"{server.url}?apikey=a%2Bb+c&flag&query=old", dialect="sparql").ask(ANY)
    (sent,) = server.requests
    assert (sent.method, sent.path) == ("POST", "/sparql?apikey=a%2Bb+c&flag")


@pytest.mark.parametrize(
    ("method", "encoding", "content_type"),
    [
        (GET, URLENCODED, None),
        (POST, URLENCODED, "application/x-www-form-urlencoded"),
        (POST, POSTDIRECTLY, "application/sparql-query"),
    ],
)
def test_a_wrappers_method_is_used(server, method, encoding, content_type):
    wrapper = SPARQLWrapper(f"{server.url}?key=k")
    wrapper.setMethod(method)
    wrapper.setRequestMethod(encoding)
    wrapper.addParameter("infer", "false")
    assert open_endpoint(wrapper).ask(ANY)
    for sent in server.requests:
        assert (sent.method, sent.headers["Content-Type"], sent.form["infer"]) == (
            method,
            content_type,
            "false",
        )
        assert sent.path.startswith("/sparql?key=k")


@pytest.mark.parametrize(("refused", "used"), [(None, "POST"), ("POST", "GET")])
def test_a_query_too_long_for_get_is_posted_if_it_may_be(server, refused, used):
    server.respond = lambda request: Response(405) if request.method == refused else server.answer(request)
    endpoint = open_endpoint(SPARQLWrapper(server.url), dialect="sparql")
    assert not endpoint.ask(parse(f"ASK {{ ?s ?p '{'x' * 12_000}' }}"))
    assert [sent.method for sent in server.requests] == [used]


def test_a_wrappers_time_out_holds_unless_another_is_given(server):
    wrapper = SPARQLWrapper(server.url)
    wrapper.setTimeout(100)
    open_endpoint(wrapper, dialect="blazegraph").ask(ANY)
    assert 90 < int(server.requests[0].form["timeout"]) <= 100
    assert kgqa.connect(wrapper, timeout=30).connection.timeout == 30
    wrapper.setTimeout(1)
    server.respond = lambda request: server.stopping.wait(10) or server.answer(request)
    with pytest.raises(EndpointTimeout):
        kgqa.connect(wrapper, dialect="sparql").query("ASK { ?s ?p ?o }")


def test_the_user_agent_has_the_users_contact(server, monkeypatch):
    open_endpoint(server.url).ask(ANY)
    assert "KGQA_CONTACT" in server.requests[-1].headers["User-Agent"]
    monkeypatch.setenv("KGQA_CONTACT", "ada@example.org")
    open_endpoint(server.url).ask(ANY)
    assert "ada@example.org)" in server.requests[-1].headers["User-Agent"]


def test_a_403_about_the_agent_is_not_blamed_on_credentials(server):
    server.respond = lambda request: Response(403, b"Please set a user-agent and respect our robot policy.")
    with pytest.raises(EndpointError, match=r"robot policy.*KGQA_CONTACT") as caught:
        open_endpoint(server.url).ask(ANY)
    assert "credentials" not in str(caught.value)


def test_a_proxy_gets_the_request_and_its_own_login(serve):
    origin, proxy = serve(), serve()
    assert open_endpoint(origin.url, proxies={"http": f"http://bo:pw@127.0.0.1:{proxy.port}"}).ask(ANY)
    assert not origin.requests
    assert proxy.requests[0].headers["Proxy-Authorization"] == "Basic Ym86cHc="


def test_a_custom_certificate_authority(serve, tmp_path):
    authority, tls = trustme.CA(), ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    authority.issue_cert("127.0.0.1").configure_cert(tls)
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")
    server = serve(tls=tls)
    assert open_endpoint(server.url, verify=tmp_path / "ca.pem").ask(ANY)
    with pytest.raises(EndpointError, match="certificate"):
        open_endpoint(server.url).ask(ANY)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"auth": "hunter2\r\nX: y"}, "single line"),
        ({"auth": ["hunter2"]}, "auth must"),
        ({"headers": {"a b": "c"}}, "name"),
        ({"verify": "no-such-file.pem"}, "certificate"),
        ({"timeout": 0}, "timeout"),
        ({"timeout": None}, "timeout"),
        ({"graph": "a b"}, "IRI"),
        ({"dialect": "sql"}, "virtuoso"),
        ({"preset": "nope"}, "dbpedia"),
        ({"source": "http://ada:hunter2@"}, "host"),
        ({"source": "ada:hunter2@127.0.0.1/sparql"}, "http://"),
        ({"source": "ftp://127.0.0.1/"}, "ftp"),
        ({"source": 3}, "int"),
        ({"source": []}, "empty"),
    ],
)
def test_bad_options_are_named(server, options, cause):
    with pytest.raises(InputError, match=cause) as caught:
        open_endpoint(**{"source": server.url, **options})
    assert "hunter2" not in str(caught.value)
