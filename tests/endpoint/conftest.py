from contextlib import ExitStack

import pyoxigraph
import pytest

from benchmarks.proxy import JSON, LocalServer, Response

NUMBERS = "".join(f"<urn:n{number}> <urn:value> {number} .\n" for number in range(25))


class OxigraphServer(LocalServer):
    """Oxigraph over HTTP. A test sets `respond` to stand between the client and `answer`."""

    def __init__(self, trig, **options):
        self.store = pyoxigraph.Store()
        self.store.load(trig, pyoxigraph.RdfFormat.TRIG)
        self.requests = []
        super().__init__(self.answer, **options)

    def answer(self, request):
        self.requests.append(request)
        try:
            results = self.store.query(request.form["query"])
        except SyntaxError as error:
            return Response(400, str(error).encode())
        return Response(200, results.serialize(format=pyoxigraph.QueryResultsFormat.JSON), dict(JSON))


@pytest.fixture
def serve(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with ExitStack() as stack:
        yield lambda trig=NUMBERS, **options: stack.enter_context(OxigraphServer(trig, **options))


@pytest.fixture
def server(serve):
    return serve()
