"""Write a checkpoint of the learned parser as quantised ONNX."""

from __future__ import annotations

import shutil
import sys
import warnings
from pathlib import Path
from tempfile import TemporaryDirectory

import torch
from onnxruntime.quantization import QuantType, quantize_dynamic

from benchmarks.training.network import Network, no_past, pretrained_file
from kgqa.parsing.encoding import FEATURES
from kgqa.parsing.model import DATA


@torch.no_grad()
def export(network: Network, folder: Path = DATA) -> None:
    folder.mkdir(exist_ok=True)
    shutil.copyfile(pretrained_file("vocab.txt"), folder / "pieces.txt")
    pieces, units, beam = 9, 5, 3
    question = {
        "pieces": (_zeros(1, pieces), [1]),
        "units": (_zeros(1, pieces), [1]),
        "features": (_zeros(1, units, FEATURES), [1]),
        "ties": (_zeros(1, units, units), [1, 2]),
    }
    actions, memory = network.encoder(*(tensor for tensor, _ in question.values()))
    step = {
        "previous": (_zeros(beam, 2), [0, 1]),
        "cues": (_zeros(beam, 2, actions.shape[1]), [0, 1, 2]),
        "past": (no_past(beam), [0, 2]),
        "actions": (actions, [1]),
        "memory": (memory, [2]),
    }
    _write(network.encoder, question, {"actions": [1], "memory": [2]}, folder / "encoder.onnx")
    _write(network.decoder, step, {"scores": [0, 1, 2], "longer_past": [0, 2]}, folder / "decoder.onnx")


def _zeros(*shape: int) -> torch.Tensor:
    return torch.zeros(shape, dtype=torch.int64)


def _write(
    module: torch.nn.Module,
    inputs: dict[str, tuple[torch.Tensor, list[int]]],
    outputs: dict[str, list[int]],
    path: Path,
) -> None:
    """``inputs`` has an example of each with its axes that vary, and ``outputs`` those axes alone."""
    with TemporaryDirectory() as scratch, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        exact = Path(scratch, path.name)
        torch.onnx.export(
            module.eval(),
            tuple(tensor for tensor, _ in inputs.values()),
            exact,
            input_names=list(inputs),
            output_names=list(outputs),
            dynamic_axes={name: axes for name, (_, axes) in inputs.items()} | outputs,
            opset_version=17,
            dynamo=False,
        )
        # Seven bits, because processors without VNNI overflow on eight.
        quantize_dynamic(exact, path, weight_type=QuantType.QInt8, per_channel=True, reduce_range=True)


if __name__ == "__main__":
    trained = Network()
    trained.load_state_dict(torch.load(sys.argv[1])[1][0])
    export(trained.eval(), *map(Path, sys.argv[2:]))
