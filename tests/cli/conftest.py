import io
import sys

import pytest

from kgqa.cli import main


@pytest.fixture
def run(capsys, monkeypatch):
    def run(*arguments, typed=""):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(typed.encode())))
        code = main([str(argument) for argument in arguments])
        return code, *capsys.readouterr()

    return run
