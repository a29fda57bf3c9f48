"""ONNX Runtime, with its telemetry off. Nothing else in kgqa imports it."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING

from kgqa.files import FilePath

if TYPE_CHECKING:
    from onnxruntime import InferenceSession


def open_session(path: FilePath) -> InferenceSession:
    """Load a model to run on one thread of the CPU."""
    # It is read as the library loads, which otherwise writes a device id to the user's cache.
    os.environ["ORT_DISABLE_TELEMETRY"] = "1"
    import onnxruntime

    onnxruntime.disable_telemetry_events()  # For Windows, and for a program that has loaded it already.
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = options.inter_op_num_threads = 1
    return onnxruntime.InferenceSession(os.fspath(path), options, providers=["CPUExecutionProvider"])
