import os
import shutil
import socket
import subprocess
import sys
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import huggingface_hub
import numpy as np
import pytest

from kgqa.language import PhraseSimilarity
from kgqa.language.minilm import DIMENSIONS, REPOSITORY, REVISION

PHRASES = ["birth place", "", "the longest river in the world", "東京 ?", "word " * 1000]


@pytest.fixture
def model_file():
    path = huggingface_hub.try_to_load_from_cache(REPOSITORY, "onnx/model_quantized.onnx", revision=REVISION)
    return path if isinstance(path, str) else pytest.skip("MiniLM is not in the cache")


@pytest.fixture
def with_model(model_file, monkeypatch):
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


def test_running_the_model_writes_nothing_to_the_home_folder(model_file, tmp_path):
    # ONNX Runtime keeps quiet by itself where it sees the variables of a build server.
    kept = {name: os.environ[name] for name in ("PATH", "PYTHONPATH", "SYSTEMROOT") if name in os.environ}
    homes = {"HOME": str(tmp_path), "HF_HUB_CACHE": huggingface_hub.constants.HF_HUB_CACHE}
    code = "from kgqa.language.minilm import MiniLM; MiniLM().encode('ship')"
    subprocess.run([sys.executable, "-c", code], env=kept | homes, check=True)
    assert list(tmp_path.rglob("*")) == []


def test_a_newer_model_in_the_cache_is_not_taken(model_file, monkeypatch, tmp_path):
    snapshot = Path(model_file).parent.parent
    repository = tmp_path / snapshot.parent.parent.name
    shutil.copytree(snapshot, repository / "snapshots" / ("0" * 40))
    (repository / "refs").mkdir()
    (repository / "refs" / "main").write_text("0" * 40)
    monkeypatch.delenv("KGQA_OFFLINE", raising=False)
    monkeypatch.setattr(huggingface_hub.constants, "HF_HUB_CACHE", str(tmp_path))
    monkeypatch.setattr(huggingface_hub.constants, "HF_HUB_OFFLINE", True)
    assert_falls_back_with_one_warning("HF_HUB_OFFLINE")
