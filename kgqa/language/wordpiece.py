"""BERT's WordPiece tokeniser. No release of `tokenizers` has one API across the Pythons that we support."""

import re
from collections.abc import Mapping
from functools import lru_cache

from kgqa.language.tokens import fold

_MAX_WORD_LENGTH = 100


class WordPiece:
    """Splits text into the longest pieces that a vocabulary has.

    >>> WordPiece({"[UNK]": 0, "ship": 1, "##yard": 2}).encode("Shipyard!")
    [1, 2, 0]
    """

    def __init__(self, ids: Mapping[str, int]) -> None:
        self.ids = ids
        self._word = lru_cache(maxsize=20_000)(self._split)

    def encode(self, text: str) -> list[int]:
        return [piece for word in re.findall(r"[^\W_]+|\S", fold(text)) for piece in self._word(word)]

    def _split(self, word: str) -> list[int]:
        if len(word) > _MAX_WORD_LENGTH:
            return [self.ids["[UNK]"]]
        pieces: list[int] = []
        while word:
            mark = "##" if pieces else ""
            end = next((end for end in range(len(word), 0, -1) if mark + word[:end] in self.ids), 0)
            if not end:
                return [self.ids["[UNK]"]]
            pieces.append(self.ids[mark + word[:end]])
            word = word[end:]
        return pieces
