"""Ask any SPARQL endpoint a question in English.

>>> import kgqa
>>> kgqa.demo().ask("Who directed Inception?").labels
['Christopher Nolan']
"""

from importlib import import_module
from typing import TYPE_CHECKING

from kgqa.errors import EndpointError, InputError, KgqaError

__all__ = [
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
__version__ = "0.1.0"

# These load when first used, which keeps `import kgqa` quick.
_HOMES = {
    "Answer": "kgqa.answer",
    "Evaluation": "kgqa.evaluation",
    "Extraction": "kgqa.extraction",
    "KnowledgeGraph": "kgqa.graph",
    "Subgraph": "kgqa.retrieval",
    "Template": "kgqa.templates",
    "connect": "kgqa.graph",
    "demo": "kgqa.graph",
    "evaluate": "kgqa.evaluation",
}

if TYPE_CHECKING:
    from kgqa import stores as stores
    from kgqa.answer import Answer
    from kgqa.evaluation import Evaluation, evaluate
    from kgqa.extraction import Extraction
    from kgqa.graph import KnowledgeGraph, connect, demo
    from kgqa.retrieval import Subgraph
    from kgqa.templates import Template
else:

    def __getattr__(name):
        if name == "stores":
            return import_module("kgqa.stores")
        if name not in _HOMES:
            raise AttributeError(f"module 'kgqa' has no attribute {name!r}")
        return getattr(import_module(_HOMES[name]), name)

    def __dir__():
        return sorted({*globals(), *__all__})
