import socket
import threading
from contextlib import ExitStack

import pytest

from kgqa.web import create_app
from kgqa.web.server import make_server


@pytest.fixture
def serve():
    """Serve a graph on a free port of loopback, and give its URL."""
    with ExitStack() as stack:

        def start(kg, **options):
            stack.enter_context(kg)
            listener = stack.enter_context(socket.create_server(("127.0.0.1", 0)))
            server = make_server(create_app(kg, **options))
            thread = threading.Thread(target=server.run, args=([listener],))
            url = f"http://127.0.0.1:{listener.getsockname()[1]}"
            thread.start()
            stack.callback(thread.join)
            stack.callback(setattr, server, "should_exit", True)
            return url

        yield start
