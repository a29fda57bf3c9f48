import socket
import warnings
from concurrent.futures import ThreadPoolExecutor

import huggingface_hub
import numpy as np
import pytest

from kgqa.language import PhraseSimilarity
from kgqa.language.minilm import DIMENSIONS, REPOSITORY

PHRASES = ["birth place", "", "the longest river in the world", "東京 ?", "word " * 1000]


@pytest.fixture
def with_model(monkeypatch):
    if not isinstance(huggingface_hub.try_to_load_from_cache(REPOSITORY, "onnx/model_quantized.onnx"), str):
        pytest.skip("MiniLM is not in the cache")
    monkeypatch.delenv("KGQA_OFFLINE", raising=False)
    monkeypatch.setattr(socket.socket, "connect", lambda *_: pytest.fail("a cached model needs no network"))
    return PhraseSimilarity(cache_size=0)


@pytest.fixture
def without_model():
    return PhraseSimilarity(use_model=False, cache_size=0)


@pytest.mark.parametrize("fixture", ["with_model", "without_model"])
def test_rows_have_unit_length_and_ignore_their_batch(fixture, request):
    similarity = request.getfixturevalue(fixture)
    rows = similarity.embed(PHRASES)
    assert np.allclose(np.linalg.norm(rows, axis=1), 1)
    with ThreadPoolExecutor(4) as pool:
        alone = list(pool.map(lambda phrase: similarity.embed([phrase])[0], PHRASES))
    assert np.array_equal(rows, alone)
    assert similarity.embed([]).shape == (0, DIMENSIONS)


def test_the_model_knows_paraphrases(with_model):
    assert with_model.has_model
    assert with_model.cosine("married to", "spouse") > with_model.cosine("married to", "area") + 0.2


def test_the_fallback_knows_stems(without_model):
    assert (
        without_model.cosine("located in", "Location")
        > 0.8
        > 0.3
        > without_model.cosine("located in", "price")
    )


def assert_falls_back_with_one_warning(reason):
    similarity = PhraseSimilarity()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        assert similarity.cosine("cities", "city") == pytest.approx(1)
        assert not similarity.has_model
    (message,) = [str(warning.message) for warning in caught if warning.category is RuntimeWarning]
    assert reason in message


def test_offline_switch(monkeypatch):
    monkeypatch.setenv("KGQA_OFFLINE", "1")
    assert_falls_back_with_one_warning("KGQA_OFFLINE")


def test_no_network(monkeypatch, tmp_path):
    def no_such_host(*_):
        raise socket.gaierror("no network")

    monkeypatch.delenv("KGQA_OFFLINE", raising=False)
    monkeypatch.setattr(huggingface_hub.constants, "HF_HUB_CACHE", str(tmp_path))
    monkeypatch.setattr(huggingface_hub.constants, "HF_HUB_OFFLINE", False)
    monkeypatch.setattr(socket, "getaddrinfo", no_such_host)
    assert_falls_back_with_one_warning("no network")
