"""The interactive mode: ask, look closer, correct, and keep the lesson."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING

import platformdirs

from kgqa.cli.common import show, tell
from kgqa.cli.output import guess_list, reading_list, summary
from kgqa.errors import InputError, KgqaError
from kgqa.text import printable, text_table

if TYPE_CHECKING:
    from kgqa.answer import Answer
    from kgqa.graph import KnowledgeGraph
    from kgqa.sparql import Term

_ROWS_SHOWN = 40
_HISTORY_LINES = 1_000
_HELP = """Type a question, a follow-up to the last one, or a command about the last answer:
  :why           the reason for it          :right N ...   these rows are right
  :sparql        its query                  :wrong N ...   these rows are wrong
  :readings      the other readings         :missing NAME  this should be among the rows
  :pick N        take another reading       :learn         keep the lesson of the corrections
  :all           every row                  :new           start a new conversation
  :quit"""


class Shell:
    """Corrections add up, and each repairs the reading that was first given or picked."""

    def __init__(self, kg: KnowledgeGraph, strategy: str) -> None:
        self._kg = kg
        self._strategy = strategy
        self._followed: Answer | None = None  # What the next question may follow.
        self._asked: Answer | None = None
        self._base: Answer | None = None
        self._shown: Answer | None = None
        self._marks: dict[Term | str, str] = {}
        self._commands: dict[str, Callable[[str], None]] = {
            "help": lambda _: show(_HELP),
            "why": lambda _: show(self._answer.explain()),
            "sparql": lambda _: show(self._answer.sparql or self._answer.reason),
            "readings": lambda _: show(reading_list(self._original)),
            "all": lambda _: self._show(self._answer, limit=None),
            "pick": self._pick,
            "right": lambda numbers: self._correct(dict.fromkeys(self._values(numbers), "right")),
            "wrong": lambda numbers: self._correct(dict.fromkeys(self._values(numbers), "wrong")),
            "missing": self._add_missing,
            "learn": self._learn,
            "new": self._start_afresh,
        }

    def run(self) -> None:
        is_typed = sys.stdin.isatty()
        if is_typed:
            show(f"Asking {self._kg.connection.endpoint.name}. Type :help for commands, and :quit to leave.")
        with _history(is_typed):
            while True:
                try:
                    line = input("? " if is_typed else "").strip()
                    if line.lstrip(":").lower() in ("q", "quit", "exit"):
                        return
                    self._handle(line)
                except EOFError:
                    return
                except KeyboardInterrupt:
                    if not is_typed:
                        raise
                    show("")
                except (KgqaError, UnicodeDecodeError) as error:
                    tell(error)

    @property
    def _answer(self) -> Answer:
        return self._original if self._shown is None else self._shown

    @property
    def _original(self) -> Answer:
        if self._asked is None:
            raise InputError("Ask a question first.")
        return self._asked

    def _handle(self, line: str) -> None:
        if line.startswith(":") or line == "help":
            name, _, argument = line.lstrip(":").partition(" ")
            if name not in self._commands:
                raise InputError(f"There is no command :{name}. Type :help.")
            self._commands[name](argument.strip())
        elif line:
            self._ask(line)

    def _ask(self, question: str) -> None:
        answer = self._kg.ask(question, strategy=self._strategy, after=self._followed)
        self._asked = self._base = answer
        self._marks = {}
        follows = answer.interpretation.follows
        if follows:
            show(printable(f"Following: {' > '.join(follows)}"))
        if answer.reading is not None or not follows:  # A follow-up that failed can be put another way.
            self._followed = answer
        self._show(answer)
        if guesses := guess_list(answer):
            show(f"{guesses}\nType :pick N to see a guess's rows.")

    def _start_afresh(self, question: str) -> None:
        self._followed = None
        if question:
            self._ask(question)

    def _show(self, answer: Answer, limit: int | None = _ROWS_SHOWN) -> None:
        self._shown = answer
        rows = [[f"{number}.", *row] for number, row in enumerate(answer.text_rows(limit), start=1)]
        if rows:
            show(text_table(rows, ["", *answer.columns] if len(answer.columns) > 1 else ()))
        if len(answer) > len(rows):
            show(f"... and {len(answer) - len(rows):,} more; type :all")
        show(summary(answer))

    def _pick(self, argument: str) -> None:
        readings = self._original.readings
        chosen = readings[_indexes(argument, len(readings), "reading")[0]]
        self._marks = {}
        self._base = self._followed = chosen
        self._show(chosen)

    def _values(self, numbers: str) -> list[Term]:
        values = self._answer.values
        return [values[index] for index in _indexes(numbers, len(values), "row")]

    def _add_missing(self, name: str) -> None:
        if not name:
            raise InputError("Say what is missing, as in :missing Tom Hardy")
        self._correct({name: "missing"})

    def _correct(self, marks: dict[Term | str, str]) -> None:
        if self._base is None:
            raise InputError("Ask a question first.")
        marks = self._marks | marks
        right, wrong, missing = (
            [term for term, mark in marks.items() if mark == kind] for kind in ("right", "wrong", "missing")
        )
        refined = self._kg.refine(self._base, right=right, wrong=wrong, missing=missing)
        self._marks = marks
        for edit in refined.edits:
            show(f"Edit: {printable(str(edit))}")
        self._show(refined)

    def _learn(self, _: str) -> None:
        if self._original.interpretation.follows:
            raise InputError(
                "A lesson cannot be learned from a follow-up. "
                "Type :new and the whole question in one sentence, and correct that."
            )
        if self._answer is self._original:
            raise InputError("Correct the answer first, with :right, :wrong, :missing or :pick.")
        changes = list(self._kg.learn(self._answer))
        show(
            "\n".join(printable(f"Learned: {change}") for change in changes)
            or "There was nothing new to learn."
        )
        if changes and self._kg.lexicon.path is None:
            show("The lesson lasts until you quit. Start with --lexicon FILE to keep lessons.")


def _indexes(text: str, count: int, noun: str) -> list[int]:
    numbers = text.replace(",", " ").split()
    if not numbers or not all(n.isdecimal() and len(n) < 10 and 1 <= int(n) <= count for n in numbers):
        raise InputError(f"Give a {noun}'s number, from 1 to {count}." if count else f"There is no {noun}.")
    return [int(number) - 1 for number in numbers]


@contextmanager
def _history(wanted: bool) -> Iterator[None]:
    """Line editing, and a history that outlasts the run, where Python has readline."""
    try:
        import readline
    except ImportError:
        wanted = False
    path = platformdirs.user_state_path("kgqa") / "history"
    if wanted:
        readline.set_history_length(_HISTORY_LINES)
        with suppress(OSError):
            readline.read_history_file(path)
    try:
        yield
    finally:
        if wanted:
            with suppress(OSError):
                path.parent.mkdir(parents=True, exist_ok=True)
                readline.write_history_file(path)
