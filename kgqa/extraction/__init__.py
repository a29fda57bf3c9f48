"""Facts from text: open information extraction, linked to the graph's entities and written as RDF."""

from kgqa.extraction.documents import Documents
from kgqa.extraction.extractor import Extraction, extract

__all__ = ["Documents", "Extraction", "extract"]
