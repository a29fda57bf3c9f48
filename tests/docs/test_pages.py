"""The manual's examples, run page by page in an empty folder.

A block with ``>>>`` is a doctest. In a ``console`` block each ``$`` line is run, and what follows it must be
its output, where ``...`` stands for anything. A block with ``title="NAME"`` is saved as that file. Other
blocks need a server or a user's files, so their Python is only compiled and their commands only parsed.
"""

import doctest
import re
import shlex
import sys
import textwrap
from pathlib import Path

import pytest

import kgqa
from kgqa.cli.main import build_parser, main

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r'^ *```(\w*)(?: title="(.+?)")?\n(.*?)^ *```$', re.MULTILINE | re.DOTALL)
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


def words_of(command):
    words = shlex.split(command, comments=True)
    end = next((index for index, word in enumerate(words) if word in ("|", ">", "<", "&", "&&")), None)
    return words[:end]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delitem(sys.modules, "ipykernel", raising=False)  # It would turn the progress bars on.
    names = {"kgqa": kgqa}
    for language, title, block in BLOCK.findall(page.read_text(encoding="utf-8")):
        text = textwrap.dedent(block).replace("\\\n", "")
        if title:
            Path(title).write_text(text, encoding="utf-8")
        elif text.startswith(">>>"):
            test = doctest.DocTestParser().get_doctest(text, names, page.name, None, 0)
            assert not doctest.DocTestRunner(optionflags=FLAGS).run(test, clear_globs=False).failed
            names = test.globs
        elif language == "console":
            for command, expected in re.findall(r"^\$ (kgqa .*)\n((?:(?!\$ ).*\n)*)", text, re.MULTILINE):
                assert main(words_of(command)[1:]) in (0, 1), command
                output = "".join(capsys.readouterr())
                assert doctest.OutputChecker().check_output(expected or "...", output, FLAGS), output
        elif language == "python":
            compile(text, page.name, "exec")
        elif language in ("sh", "bash", "shell"):
            for command in re.findall(r"^kgqa (?!.*--help).*", text, re.MULTILINE):
                assert build_parser().parse_args(words_of(command)[1:]).run


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    prose = BLOCK.sub("", page.read_text(encoding="utf-8"))
    targets = re.findall(r"\]\((?!\w+:|#)([^)#]+)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []
