"""The results of an evaluation."""

from __future__ import annotations

import statistics
from collections.abc import Iterable
from dataclasses import asdict, dataclass, field
from typing import Any

from kgqa.evaluation.grading import Grade
from kgqa.evaluation.stages import STAGES
from kgqa.text import text_table


@dataclass(frozen=True)
class Outcome:
    """How one question went. ``stage`` is where it went wrong, and `None` if its answer is exactly right."""

    id: str
    question: str
    gold: tuple[str, ...]
    found: tuple[str, ...] = ()
    sparql: str | None = None
    confidence: float = 0.0
    precision: float = 0.0
    recall: float = 0.0
    f1: float = 0.0
    seconds: float = 0.0
    stage: str | None = None
    error: str | None = None


@dataclass(frozen=True)
class Evaluation:
    """Scores are means over the questions. ``skipped`` says which had no usable gold answer, and why."""

    outcomes: list[Outcome] = field(repr=False)
    skipped: list[str] = field(default_factory=list)

    @property
    def precision(self) -> float:
        return _mean(outcome.precision for outcome in self.outcomes)

    @property
    def recall(self) -> float:
        return _mean(outcome.recall for outcome in self.outcomes)

    @property
    def f1(self) -> float:
        return _mean(outcome.f1 for outcome in self.outcomes)

    @property
    def qald_f1(self) -> float:
        """The harmonic mean of macro precision and recall, where giving no answer has a precision of 1."""
        precision = _mean(each.precision if each.found or each.error else 1.0 for each in self.outcomes)
        return Grade(precision, self.recall).f1

    @property
    def exact(self) -> float:
        return _mean(outcome.stage is None for outcome in self.outcomes)

    @property
    def misses(self) -> dict[str, list[Outcome]]:
        """The questions not answered exactly, by the stage at which they went wrong."""
        return {stage: [outcome for outcome in self.outcomes if outcome.stage == stage] for stage in STAGES}

    def seconds(self, percentile: float = 50) -> float:
        """The time within which that share of the questions was answered."""
        times = sorted(outcome.seconds for outcome in self.outcomes) or [0.0]
        return times[min(len(times) - 1, int(len(times) * percentile / 100))]

    def to_dict(self) -> dict[str, Any]:
        return {
            "questions": len(self.outcomes),
            **{name: getattr(self, name) for name in ("precision", "recall", "f1", "qald_f1", "exact")},
            "median_seconds": self.seconds(50),
            "p95_seconds": self.seconds(95),
            "misses": {stage: len(outcomes) for stage, outcomes in self.misses.items()},
            "skipped": self.skipped,
            "outcomes": [asdict(outcome) for outcome in self.outcomes],
        }

    def __str__(self) -> str:
        misses = ", ".join(f"{stage} {len(outcomes)}" for stage, outcomes in self.misses.items() if outcomes)
        return text_table(
            [
                [
                    "questions",
                    f"{len(self.outcomes)}" + (f" ({len(self.skipped)} skipped)" if self.skipped else ""),
                ],
                ["precision", f"{self.precision:.3f}"],
                ["recall", f"{self.recall:.3f}"],
                ["F1", f"{self.f1:.3f}"],
                ["QALD F1", f"{self.qald_f1:.3f}"],
                ["exactly right", f"{self.exact:.3f}"],
                [
                    "time",
                    f"median {self.seconds(50) * 1000:.0f} ms, 95% within {self.seconds(95) * 1000:.0f} ms",
                ],
                ["misses", misses or "none"],
            ]
        )


def _mean(values: Iterable[float]) -> float:
    return statistics.fmean(list(values) or [0.0])
