"""An answer, and the ways to show it."""

from kgqa.answer.answer import Answer

__all__ = ["Answer"]
