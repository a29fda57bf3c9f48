"""A question through the network to its candidate meanings."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from math import exp, expm1, log
from typing import NamedTuple

from kgqa.connection import Connection
from kgqa.language import Token
from kgqa.linking import Mention
from kgqa.logic.meaning import Meaning
from kgqa.parsing.choices import Absent, Ungroundable
from kgqa.parsing.encoding import Encoding
from kgqa.parsing.grounding import Grounder, Grounding
from kgqa.parsing.model import default_model
from kgqa.parsing.pruning import relevant_items
from kgqa.parsing.question import Question, findings_in
from kgqa.parsing.sketch import Call, Field, Quote, Sketch
from kgqa.schema.paths import Paths
from kgqa.schema.view import Category, View

MOST_TOKENS = 120

_MOST_MEANINGS = 9
_ALTERNATIVES = 3
# Only a sketch at least this likely is tried with other joins and names.
_WORTH_VARYING = 0.1
# The nats that a unit of a grounding's cost is taken to be worth, until the ranker has seen the rows.
_NATS_A_COST = 1.5
_TELLING = 0.5  # nats


class Proposal(NamedTuple):
    """A meaning with the ``probability`` of all the sketches that have it, as their ``variant``, from 0."""

    grounding: Grounding
    sketch: Sketch
    probability: float
    variant: int


@dataclass(frozen=True)
class Parsed:
    """What the parser makes of a question. ``absences`` are what it finds lacking, with probabilities."""

    question: Question
    view: View
    proposals: list[Proposal] = field(default_factory=list)
    absences: list[tuple[Absent, float]] = field(default_factory=list)
    encoding: Encoding | None = None

    def depends_on(self, sketch: Sketch, position: int) -> bool:
        """Whether a sketch is clearly less likely once the word at a position is replaced by an empty one."""
        assert self.encoding
        model, question = default_model(), self.question
        tokens = [
            replace(each, text="the") if at == position else each for at, each in enumerate(question.tokens)
        ]
        findings = [each for each in question.findings if not each.start <= position < each.end]
        without = Encoding(
            Question(tokens, findings, question.history),
            self.encoding.items,
            self.encoding.paths,
            model.wordpiece,
        )
        # In odds, since a sketch that is all but certain has no probability to lose.
        before, after = (_log_odds(model.log_probability(each, sketch)) for each in (self.encoding, without))
        return before - after > _TELLING


def parse(
    connection: Connection, tokens: Sequence[Token], mentions: Sequence[Mention], history: int = 0
) -> Parsed:
    """The first ``history`` tokens are those of earlier turns."""
    view = _in_one_order(connection.schema.view(tokens, mentions))
    question = Question(tokens, findings_in(view, mentions), history)
    if not view.categories or not question.content_words or len(tokens) > MOST_TOKENS:
        return Parsed(question, view)
    model, paths = default_model(), Paths(view.properties)
    encoding = Encoding(
        question, relevant_items(view, question, connection.similarity), paths, model.wordpiece
    )
    parsed = Parsed(question, view, encoding=encoding)
    grounder = Grounder(question, mentions, view, paths)
    found: dict[Meaning, Proposal] = {}
    for sketch, log_probability in model.parse(encoding):
        if len(set(sketch.clauses)) < len(sketch.clauses):
            continue
        probability, sketch = exp(log_probability), _with_fitting_root(sketch, question, view)
        try:
            groundings = list(
                grounder.ground(sketch, _ALTERNATIVES * (probability >= _WORTH_VARYING or not found))
            )
        except Absent as absent:
            parsed.absences.append((absent, probability))
            continue
        except Ungroundable:
            continue
        for variant, grounding in enumerate(groundings):
            share = (
                probability
                * exp(_NATS_A_COST * min(0, groundings[0].cost - grounding.cost))
                / (1 + bool(variant))
            )
            known = found.get(grounding.meaning, Proposal(grounding, sketch, 0.0, variant))
            found[grounding.meaning] = known._replace(probability=known.probability + share)
    parsed.proposals.extend(sorted(found.values(), key=lambda each: -each.probability)[:_MOST_MEANINGS])
    return parsed


def _in_one_order(view: View) -> View:
    """The network is not blind to order, and stores list the same graph in different ones."""
    categories = sorted(view.categories, key=lambda each: (-each.count, each.names, str(each.iri)))
    properties = sorted(view.properties, key=lambda each: (each.names, repr(each.path[0].routes)))
    return replace(view, categories=tuple(categories), properties=tuple(properties))


def _with_fitting_root(sketch: Sketch, question: Question, view: View) -> Sketch:
    """Where the rows' thing is named and its properties are asked for, the graph knows its category best."""
    if (
        not isinstance(sketch.root, Category)
        or Field() in sketch.arguments("show")
        or not sketch.arguments("show")
    ):
        return sketch
    for test in sketch.arguments("where"):
        match test:
            case Call("is", (Field(()), Quote(start, end))):
                found = [each.placement for each in question.findings if each[:3] == (start, end, True)]
                if not any(each.kinds & sketch.root.kinds for each in found):
                    fitting = (
                        each
                        for placement in found
                        for each in view.categories
                        if each.kinds & placement.kinds
                    )
                    return replace(sketch, root=next(fitting, sketch.root))
    return sketch


def _log_odds(log_probability: float) -> float:
    return log_probability - log(max(-expm1(log_probability), 1e-4))
