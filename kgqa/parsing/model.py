"""The trained network, and the beam search for a question's likeliest sketches."""

from __future__ import annotations

from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from kgqa.language.runtime import open_session
from kgqa.language.wordpiece import WordPiece
from kgqa.parsing.encoding import Encoding
from kgqa.parsing.grammar import MOST_ACTIONS, OPEN, Action, State, read_sketch
from kgqa.parsing.sketch import Sketch

DATA = Path(__file__).parent / "data"

_BEAM = 8
# A sketch this far behind the best finished one, in nats, is not worth finishing.
_OUT_OF_REACH = 7.0


class Parse(NamedTuple):
    sketch: Sketch
    log_probability: float


class _Hypothesis(NamedTuple):
    score: float
    state: State
    actions: tuple[Action, ...]


class Model:
    """Thread-safe. ``folder`` holds what `benchmarks.training.learned_parser` writes."""

    def __init__(self, folder: Path = DATA) -> None:
        pieces = (folder / "pieces.txt").read_text(encoding="utf-8").splitlines()
        self.wordpiece = WordPiece({piece: number for number, piece in enumerate(pieces)})
        self._encoder = open_session(folder / "encoder.onnx")
        self._decoder = open_session(folder / "decoder.onnx")

    def parse(self, encoding: Encoding) -> list[Parse]:
        """The likeliest sketches, best first."""
        context = self._encode(encoding)
        beam, finished = [_Hypothesis(0.0, State(), (OPEN,))], list[Parse]()
        past = context["past"]
        for _ in range(MOST_ACTIONS):
            previous = np.array([[encoding.index_of(each.actions[-1])] for each in beam])
            cues = np.stack([encoding.cues(each.state, each.actions[-1]) for each in beam])[:, None]
            scores, past = self._decoder.run(
                None, context | {"previous": previous, "cues": cues, "past": past}
            )
            totals = np.where(cues[:, 0] > 0, scores[:, 0], -np.inf) + [[each.score] for each in beam]
            floor = max([totals.max(), *(each.log_probability for each in finished)]) - _OUT_OF_REACH
            longer, rows = [], []
            for flat in np.argsort(-totals, axis=None)[:_BEAM]:
                row, index = divmod(int(flat), totals.shape[1])
                if not totals[row, index] > floor:
                    break
                action = encoding.action_at(index)
                taken = _Hypothesis(
                    float(totals[row, index]), beam[row].state.after(action), (*beam[row].actions, action)
                )
                if taken.state.is_complete:
                    finished.append(Parse(read_sketch(iter(taken.actions[1:])), taken.score))
                else:
                    longer.append(taken)
                    rows.append(row)
            if not longer:
                break
            beam, past = longer, past[rows]
        return sorted(finished, key=lambda each: -each.log_probability)

    def log_probability(self, encoding: Encoding, sketch: Sketch) -> float:
        indexes, cues = encoding.steps_to(sketch)
        steps = {"previous": np.array([[encoding.index_of(OPEN), *indexes[:-1]]]), "cues": cues[None]}
        scores = self._decoder.run(None, self._encode(encoding) | steps)[0][0]
        return float(scores[range(len(indexes)), indexes].sum())

    def _encode(self, encoding: Encoding) -> dict[str, NDArray[np.float32]]:
        """The decoder's inputs before its first action."""
        inputs = {name: getattr(encoding, name)[None] for name in ("pieces", "units", "features", "ties")}
        actions, memory = self._encoder.run(None, inputs)
        return {"actions": actions, "memory": memory, "past": memory[:, :, :0]}


@cache
def default_model() -> Model:
    return Model()
