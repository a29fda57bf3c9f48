"""Training: find the query behind each example, then keep the lessons that hold across them."""

from __future__ import annotations

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import asdict, dataclass, field
from functools import partial

from kgqa.checks import MAX_QUESTION_LENGTH
from kgqa.connection import Connection
from kgqa.endpoint import EndpointTimeout, QueryRefused, time_limit
from kgqa.errors import InputError
from kgqa.examples import Example, Examples, read_examples
from kgqa.feedback.adaptation import weight_changes
from kgqa.feedback.lessons import Solved, choose_queries, find_phrases, find_structures, learn_wordings
from kgqa.feedback.phrases import Phrase, with_entries
from kgqa.feedback.solving import Goal, Solution, solve
from kgqa.feedback.wordings import PREFIX
from kgqa.files import FilePath
from kgqa.jobs import chunked, run_job
from kgqa.language import lemma, tokenize
from kgqa.lexicon import Amendment, Condition, Entry, Name, Relation, Structure, Weight
from kgqa.matching import interpret

_EXAMPLES_AT_ONCE = 4
_THREADS = 3
# Parsing is the slow part. Of more examples than this, a sample is parsed, and those that need it.
_MOST_PARSED = 400
_TRIALS_A_PHRASE = 5
_MOST_TRIALS = 200


@dataclass(frozen=True)
class Training:
    """What `KnowledgeGraph.train` did.

    ``unsolved`` has each question for which no query was found, with the reason. ``accuracy_before`` is the
    parser's on the examples that it was tried on. The ``amendments`` are one batch, which can be undone.
    """

    examples: int
    unsolved: list[tuple[str, str]] = field(repr=False)
    accuracy_before: float
    amendments: list[Amendment] = field(repr=False)

    @property
    def solved(self) -> int:
        return self.examples - len(self.unsolved)

    def __str__(self) -> str:
        added = [amendment.entry for amendment in self.amendments if not amendment.deletes]
        kinds = {
            "names": Name,
            "relation phrases": Relation,
            "conditions": Condition,
            "structures": Structure,
            "weights": Weight,
        }
        counts = ", ".join(
            f"{name}: {sum(isinstance(e, kind) for e in added):,}" for name, kind in kinds.items()
        )
        return (
            f"Found the query for {self.solved:,} of {self.examples:,} examples. "
            f"Before training, the parser was right on {self.accuracy_before:.0%}.\nLearned {counts}."
        )


def train(
    connection: Connection,
    source: Examples,
    *,
    user: str | None,
    executor: Executor | None,
    checkpoint: FilePath | None,
    progress: bool,
) -> Training:
    """See `KnowledgeGraph.train`."""
    examples = [each for each in read_examples(source) if each.answers is not None or each.sparql]
    for example in examples:
        if len(example.question) > MAX_QUESTION_LENGTH:
            raise InputError(
                f"The question of example {example.id} has over {MAX_QUESTION_LENGTH:,} characters."
            )
    stride = -(-len(examples) // _MOST_PARSED)
    tasks = [(example, index % stride == 0) for index, example in enumerate(examples)]
    snapshot = connection.lexicon.snapshot()
    chunks = run_job(
        partial(solve, connection),
        list(chunked(tasks, _EXAMPLES_AT_ONCE)),
        executor=executor,
        threads=_THREADS,
        label="Solving examples" if progress else None,
        checkpoint=checkpoint,
        inputs=(connection.endpoint.name, connection.profile.triple_count, snapshot.entries),
        encode=lambda solutions: list(map(asdict, solutions)),
        decode=lambda saved: [Solution(**fields) for fields in saved],
    )
    solutions = [solution for chunk in chunks for solution in chunk]
    model = learn_wordings(connection, solutions)
    solved = choose_queries(connection, examples, solutions, model)
    changes = weight_changes([solution.readings for solution in solutions if solution.readings])
    entries: list[Entry] = [Weight(name, snapshot.weights.get(name, 0.0) + x) for name, x in changes.items()]
    entries += _harmless(connection, find_phrases(connection, solved), solved, progress)
    entries += find_structures(connection, solved)
    entries += model.entries() if model else []
    outdated = [
        Weight(name, value) for name, value in snapshot.weights.items() if name.startswith(PREFIX) and model
    ]
    origin = f"trained on {len(examples):,} examples"
    sample = [solution for solution, (_, is_sampled) in zip(solutions, tasks, strict=True) if is_sampled]
    return Training(
        len(examples),
        [
            (example.question, solution.problem or "No query was found that gives just these answers.")
            for example, solution in zip(examples, solutions, strict=True)
            if not solution.is_solved and not solution.was_right
        ],
        sum(solution.was_right for solution in sample) / len(sample),
        connection.lexicon.add(entries, delete=outdated, user=user, origin=origin),
    )


def _harmless(
    connection: Connection, phrases: Sequence[Phrase], solved: Sequence[Solved], progress: bool
) -> list[Phrase]:
    """The phrases that mend more of the examples that have them than they spoil."""
    parsed = [each for each in solved if each.solution.readings is not None]
    texts = [_lemmas(each.example.question) for each in parsed]
    quota = max(1, min(_TRIALS_A_PHRASE, _MOST_TRIALS // (2 * len(phrases) or 1)))
    trials: list[list[int]] = []
    for phrase in phrases:
        having = [index for index, text in enumerate(texts) if _lemmas(phrase.phrase) in text]
        right = [index for index in having if parsed[index].solution.was_right]
        trials.append(right[:quota] + [index for index in having if index not in right][:quota])
    tried = sorted({index for indexes in trials for index in indexes})
    outcomes = run_job(
        partial(_is_read_rightly, with_entries(connection, phrases)),
        [parsed[index].example for index in tried],
        threads=_THREADS,
        label="Testing phrases" if progress else None,
    )
    gains = {i: is_right - parsed[i].solution.was_right for i, is_right in zip(tried, outcomes, strict=True)}
    return [
        phrase
        for phrase, indexes in zip(phrases, trials, strict=True)
        if sum(map(gains.__getitem__, indexes)) > 0
    ]


def _is_read_rightly(connection: Connection, example: Example) -> bool:
    try:
        with time_limit(connection.timeout):
            readings = interpret(connection, example.question).readings
            return bool(readings) and Goal(connection, example).is_given_by(readings[0].query)
    except (EndpointTimeout, QueryRefused):
        return False


def _lemmas(text: str) -> str:
    return f" {' '.join(lemma(token.folded) for token in tokenize(text))} "
