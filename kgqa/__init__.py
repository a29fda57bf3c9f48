"""Ask any SPARQL endpoint a question in English."""

from kgqa.errors import EndpointError, InputError, KgqaError

__all__ = ["EndpointError", "InputError", "KgqaError"]
__version__ = "0.1.0"
