import asyncio
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

import kgqa
from benchmarks.proxy import Response
from kgqa.endpoint.cancelling import run_cancellable
from kgqa.graph import DEMO_FILE

QUESTION = "Who directed Alien?"
TIMEOUT = 120


def cancel_when(is_under_way, work):
    """The seconds from cancelling the work until its thread has ended."""

    async def cancel():
        executor = ThreadPoolExecutor(1)
        asyncio.get_running_loop().set_default_executor(executor)
        task = asyncio.ensure_future(work)
        while not (is_under_way() or task.done()):
            await asyncio.sleep(0.01)
        task.cancel()
        with pytest.raises(asyncio.CancelledError):
            await task
        start = time.monotonic()
        executor.shutdown()
        return time.monotonic() - start

    return asyncio.run(cancel())


@pytest.mark.parametrize("fault", ["stall", "overload"])
def test_a_cancelled_question_sends_no_more_and_spoils_nothing(serve, fault):
    server, asked = serve(DEMO_FILE.read_text(encoding="utf-8")), threading.Event()

    def respond(_):
        asked.set()
        server.stopping.wait(TIMEOUT if fault == "stall" else 0)
        return Response(503)

    server.respond = respond
    with kgqa.connect(server.url, timeout=TIMEOUT) as kg:
        assert cancel_when(asked.is_set, kg.ask_async(QUESTION)) < TIMEOUT / 12
        assert kg.connection.endpoint.request_count < 5
        server.respond = server.answer
        answer = asyncio.run(kg.ask_async(QUESTION))
        sent = kg.connection.endpoint.request_count
        assert answer.labels == ["Ridley Scott"]
        assert kg.connection.endpoint.request_count == sent


def test_cancelling_stops_a_query_on_a_file():
    endless = "SELECT (COUNT(*) AS ?n) { ?a ?b ?c . ?d ?e ?f . ?g ?h ?i . ?j ?k ?l }"
    with kgqa.connect(DEMO_FILE, timeout=TIMEOUT) as kg:
        work = run_cancellable(lambda: kg.query(endless))
        assert cancel_when(lambda: kg.connection.endpoint.request_count, work) < TIMEOUT / 12
        assert kg.query("ASK { ?s ?p ?o }")
