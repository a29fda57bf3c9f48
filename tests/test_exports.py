import subprocess
import sys

import pytest

import kgqa

EXPORTS = [
    "Answer",
    "EndpointError",
    "Evaluation",
    "Extraction",
    "InputError",
    "KgqaError",
    "KnowledgeGraph",
    "Subgraph",
    "Template",
    "connect",
    "demo",
    "evaluate",
]


def test_the_exports_are_pinned():
    assert sorted(kgqa.__all__) == sorted(EXPORTS)


@pytest.mark.parametrize("name", EXPORTS)
def test_each_export_loads_and_is_documented(name):
    assert getattr(kgqa, name).__doc__
    assert name in dir(kgqa)


def test_importing_loads_no_dependency():
    code = "import sys, kgqa; print({'rdflib', 'numpy', 'requests', 'onnxruntime'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
