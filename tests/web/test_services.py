import json
import re
import shutil
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
import rdflib
import requests

import kgqa
from kgqa.graph import DEMO_FILE
from kgqa.web import server

QUESTION = "Who directed Alien?"
SCOTT = "http://example.org/demo/Ridley_Scott"
LESSON = {"question": "Who is the star of Alien?", "wrong": ["Sigourney Weaver"], "missing": ["Ridley Scott"]}


@pytest.fixture
def url(serve):
    return serve(kgqa.demo())


def post(url, path, body, **headers):
    return requests.post(f"{url}/api/{path}", json=body, headers=headers)


def run_on_demo(query):
    return [str(row[0]) for row in rdflib.Graph().parse(DEMO_FILE).query(query)]


def test_ask(url):
    reply = post(url, "ask", {"question": QUESTION}).json()
    assert reply["rows"] == [[{"type": "uri", "value": SCOTT, "label": "Ridley Scott"}]]
    assert reply["readings"][0]["sparql"] == reply["sparql"]
    assert requests.get(f"{url}/api/ask", {"question": QUESTION}).json() == reply


def test_a_limit_is_not_passed_off_as_the_whole(url):
    reply = post(url, "ask", {"question": "Who starred in Inception?", "limit": 2}).json()
    assert (len(reply["rows"]), reply["row_count"], reply["complete"]) == (2, 4, False)


@pytest.mark.parametrize(
    ("body", "status", "cause"),
    [
        ({"question": " "}, 400, "empty"),
        ({"question": "a" * 100_000}, 400, "too long"),
        ({"question": 5}, 422, "question"),
        ({"question": QUESTION, "endpoint": "other.ttl"}, 422, "endpoint"),
        ({"question": QUESTION, "reading": "SELECT * FROM <urn:other> { ?s ?p ?o }"}, 400, "readings"),
    ],
)
def test_bad_requests(url, body, status, cause):
    reply = post(url, "ask", body)
    assert reply.status_code == status
    assert cause in reply.json()["detail"]


def test_an_endpoints_failure_is_a_bad_gateway(serve):
    kg = kgqa.demo()
    url = serve(kg)
    kg.connection.endpoint.close()
    assert post(url, "ask", {"question": QUESTION}).status_code == 502


def test_completion(url):
    reply = requests.get(f"{url}/api/complete", {"text": "Who directed blade ru"}).json()
    assert reply == [{"label": "Blade Runner", "text": "Who directed Blade Runner"}]


def test_openapi_describes_every_service(url):
    paths = set(requests.get(f"{url}/openapi.json").json()["paths"])
    assert {"/api/ask", "/api/refine", "/api/learn", "/api/search", "/text2sparql", "/gerbil"} <= paths


@pytest.mark.parametrize(
    "headers",
    [
        {"Origin": "https://other.example"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "same-site"},
        {"Content-Type": "text/plain"},
        {"Host": "other.example", "Origin": "http://other.example"},
    ],
)
def test_another_site_cannot_teach(serve, headers):
    kg = kgqa.demo()
    assert post(serve(kg), "learn", LESSON, **headers).status_code == 403
    assert kg.lexicon.amendments() == []


def test_with_a_token_anybody_asks_and_only_its_holder_teaches(serve):
    url = serve(kgqa.demo(), token="s3cret")
    assert post(url, "ask", {"question": QUESTION}, Host="kg.example").status_code == 200
    assert post(url, "learn", LESSON).status_code == 401
    assert post(url, "learn", LESSON, Authorization="Bearer guess").status_code == 401
    assert post(url, "learn", LESSON, Authorization="Bearer s3cret").json()["changes"]
    assert post(url, "ask", {"question": LESSON["question"]}).json()["values"] == [SCOTT]


def test_text2sparql(url):
    def translate(question):
        return requests.get(f"{url}/text2sparql", {"dataset": "urn:demo", "question": question}).json()

    reply = translate(QUESTION)
    assert (reply["dataset"], reply["question"], run_on_demo(reply["query"])) == (
        "urn:demo",
        QUESTION,
        [SCOTT],
    )
    assert run_on_demo(translate("Xylophone quartz zebras?")["query"]) == []


@pytest.mark.skipif(
    not shutil.which("text2sparql"), reason="text2sparql-client is not installed; see tox.ini"
)
def test_the_real_text2sparql_client(url, tmp_path):
    questions = {"dataset": {"id": "urn:demo"}, "questions": [{"question": {"en": QUESTION}}]}
    (tmp_path / "questions.yml").write_text(json.dumps(questions))
    command = [
        "text2sparql",
        "ask",
        "questions.yml",
        f"{url}/text2sparql",
        "--retries",
        "0",
        "-o",
        "answers.json",
    ]
    subprocess.run(command, cwd=tmp_path, check=True)
    (answer,) = json.loads((tmp_path / "answers.json").read_text())
    assert run_on_demo(answer["query"]) == [SCOTT]


def test_gerbil(url):
    def answers(question):
        return requests.post(f"{url}/gerbil", {"query": question, "lang": "en"}).json()["questions"][0][
            "answers"
        ][0]

    found = answers(QUESTION)
    assert found["results"]["bindings"] == [{found["head"]["vars"][0]: {"type": "uri", "value": SCOTT}}]
    assert answers("Did Ridley Scott direct Alien?")["boolean"] is True
    assert requests.post(f"{url}/gerbil", {"query": "Wer?", "lang": "de"}).status_code == 400


@pytest.mark.parametrize("name", ["Amélie", "Fast & Furious", "C++", "100% Love", "50%25 &lang=de off"])
def test_gerbil_escapes_nothing_and_other_clients_do(url, name):
    question, form = f"Who directed {name}?", {"Content-Type": "application/x-www-form-urlencoded"}
    for options in (
        {"data": f"query={question}&lang=en".encode(), "headers": form},
        {"data": {"query": question, "lang": "en"}},
        {"files": {"query": (None, question)}},
        {"params": {"query": question}},
    ):
        (entry,) = requests.post(f"{url}/gerbil", **options).json()["questions"]
        assert entry["question"][0]["string"] == question


@pytest.mark.parametrize(
    "sent",
    [
        "",
        "GET /api/about HTTP/1.1\r\nHo",
        "POST /api/ask HTTP/1.1\r\nHost: localhost\r\nContent-Length: 50\r\n\r\n{",
        "POST /gerbil HTTP/1.1\r\nHost: localhost\r\nContent-Length: 50\r\n\r\nquery=",
        "GET / HTTP/1.1\r\nHost: localhost\r\n\r\nGET / HT",
    ],
    ids=["nothing", "headers", "JSON", "form", "second request"],
)
def test_a_half_sent_request_is_dropped(monkeypatch, serve, capfd, sent):
    monkeypatch.setattr(server, "REQUEST_SECONDS", 0.3)
    port = int(serve(kgqa.demo()).rpartition(":")[2])
    with socket.create_connection(("127.0.0.1", port), timeout=20) as client:
        client.sendall(sent.encode())
        while client.recv(65536):
            pass
    assert "Traceback" not in capfd.readouterr().err


def test_a_slow_answer_is_not_taken_for_a_slow_request(monkeypatch, serve):
    monkeypatch.setattr(server, "REQUEST_SECONDS", 1)
    kg = kgqa.demo()
    ask = kg.ask
    monkeypatch.setattr(kg, "ask", lambda *given, **options: time.sleep(1.5) or ask(*given, **options))
    assert post(serve(kg), "ask", {"question": QUESTION}).json()["values"] == [SCOTT]


def test_twenty_clients_get_the_same_answers_as_one(serve, serve_rdf):
    films = ("Alien", "Inception", "Interstellar", "Blade Runner", "The Revenant")
    questions = [
        f"{opening} {film}?" for film in films for opening in ("Who directed", "What is the budget of")
    ] * 2
    alone, crowded = (serve(kgqa.connect(**serve_rdf(DEMO_FILE))) for _ in range(2))
    expected = [post(alone, "ask", {"question": question}).json() for question in questions]
    assert all(reply["rows"] for reply in expected)
    with ThreadPoolExecutor(20) as clients:
        assert (
            list(clients.map(lambda text: post(crowded, "ask", {"question": text}).json(), questions))
            == expected
        )


def test_the_command_serves_on_loopback():
    command = [sys.executable, "-m", "kgqa", "serve", "--port", "0"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        try:
            url = next(
                found[0] for line in process.stderr if (found := re.search(r"http://127.0.0.1:\d+", line))
            )
            assert post(url, "ask", {"question": QUESTION}).json()["values"] == [SCOTT]
        finally:
            process.terminate()
