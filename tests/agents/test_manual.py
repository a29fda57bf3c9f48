"""The manual's programs for an MCP client and for LangChain, run as a reader would."""

import os
import re
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest

from kgqa.graph import DEMO_FILE

PAGE = Path(__file__).parents[2] / "docs" / "agents.md"


@pytest.fixture
def run(tmp_path, monkeypatch):
    for name, text in re.findall(r'title="(.+?)"\n(.*?)```', PAGE.read_text(encoding="utf-8"), re.DOTALL):
        (tmp_path / name).write_text(text, encoding="utf-8")
    shutil.copy(DEMO_FILE, tmp_path / "films.ttl")
    monkeypatch.setenv("PATH", sysconfig.get_path("scripts"), prepend=os.pathsep)
    return lambda name: subprocess.check_output([sys.executable, name], cwd=tmp_path, text=True, timeout=300)


def test_the_mcp_client(run):
    assert run("client.py").strip() == "[['Ridley Scott <http://example.org/demo/Ridley_Scott>']]"


def test_the_langchain_tools(run):
    pytest.importorskip("langchain_core")
    answer, refusal = run("agent.py").splitlines()
    assert "Ridley Scott" in answer
    assert "this is an update" in refusal
