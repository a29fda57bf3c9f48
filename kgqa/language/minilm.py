"""The MiniLM sentence encoder, run through ONNX. It is fetched once, into the Hugging Face cache."""

import json
import os
import re
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from kgqa.language.runtime import open_session
from kgqa.language.tokens import fold

REPOSITORY = "Xenova/all-MiniLM-L6-v2"
REVISION = "751bff37182d3f1213fa05d7196b954e230abad9"
DIMENSIONS = 384
_MAX_PIECES = 126
_MAX_WORD_LENGTH = 100
_CONNECT_SECONDS = 3


class MiniLM:
    """Turns one phrase into a vector. Raises `OSError` when the model is neither cached nor reachable."""

    def __init__(self) -> None:
        if os.environ.get("KGQA_OFFLINE", "0") not in ("", "0"):
            raise OSError("KGQA_OFFLINE is set")
        tokenizer = json.loads(_fetch("tokenizer.json").read_bytes())
        self._piece_ids: dict[str, int] = tokenizer["model"]["vocab"]
        self._session = open_session(_fetch("onnx/model_quantized.onnx"))

    def encode(self, phrase: str) -> NDArray[np.float32]:
        # One phrase a run: the model quantises over its whole input, so a batch would shift each vector.
        words = re.findall(r"[^\W_]+|\S", fold(phrase))[:_MAX_PIECES]
        pieces = [piece for word in words for piece in self._pieces(word)][:_MAX_PIECES]
        ids = np.array([[self._piece_ids[piece] for piece in ("[CLS]", *pieces, "[SEP]")]], dtype=np.int64)
        inputs = {"input_ids": ids, "attention_mask": np.ones_like(ids), "token_type_ids": np.zeros_like(ids)}
        vector: NDArray[np.float32] = self._session.run(None, inputs)[0][0].mean(axis=0)
        return vector

    def _pieces(self, word: str) -> list[str]:
        """WordPiece's longest match. No release of `tokenizers` has one API across the Pythons we support."""
        if len(word) > _MAX_WORD_LENGTH:
            return ["[UNK]"]
        pieces: list[str] = []
        while word:
            mark = "##" if pieces else ""
            end = next((end for end in range(len(word), 0, -1) if mark + word[:end] in self._piece_ids), 0)
            if not end:
                return ["[UNK]"]
            pieces.append(mark + word[:end])
            word = word[end:]
        return pieces


def _fetch(filename: str) -> Path:
    from huggingface_hub import constants, hf_hub_download, hf_hub_url, try_to_load_from_cache

    cached = try_to_load_from_cache(REPOSITORY, filename, revision=REVISION)
    if isinstance(cached, str):
        return Path(cached)
    if constants.HF_HUB_OFFLINE:
        raise OSError("HF_HUB_OFFLINE is set")
    import requests

    # The hub's client retries a dead network for a long while, so find out first whether there is one.
    timeouts = (_CONNECT_SECONDS, constants.HF_HUB_ETAG_TIMEOUT)
    url = hf_hub_url(REPOSITORY, filename, revision=REVISION)
    requests.head(url, timeout=timeouts).raise_for_status()
    return Path(hf_hub_download(REPOSITORY, filename, revision=REVISION))
