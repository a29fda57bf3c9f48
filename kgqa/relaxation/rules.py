"""Relaxation rules: how users write them, and how they rewrite patterns."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise, permutations
from typing import TypeAlias

from rdflib import URIRef, Variable

from kgqa.errors import InputError
from kgqa.extraction.phrases import phrase_key
from kgqa.lexicon import Rule
from kgqa.relaxation.patterns import (
    Pattern,
    Patterns,
    Phrase,
    Relation,
    Token,
    check_joined,
    parse_patterns,
    variables_of,
    write_patterns,
)
from kgqa.sparql import Path

RuleLike: TypeAlias = Rule | str | tuple[str, str] | tuple[str, str, float]

SAME_NAME = "same name"
WORDING = "wording"
MINED = "mined"

X, Y, Z = Variable("x"), Variable("y"), Variable("z")

_LONGEST_SOURCE = 3
_ARROW = re.compile(r"\s(?:=>|->|\u2192)\s")
_WEIGHT = re.compile(r"\s[@:]\s*([-+]?[\d.]+)\s*$")
_ONE_TERM = re.compile(r'"(?:[^"\\]|\\.)*"|<[^<>\s]*>|[\w-]*:\S+')


@dataclass(frozen=True)
class Relaxation:
    """``target`` may stand in for ``source``, at the price of multiplying the score by ``weight``."""

    source: Patterns
    target: Patterns
    weight: float
    origin: str

    def to_rule(self) -> Rule:
        return Rule(write_patterns(self.source), write_patterns(self.target), self.weight, self.origin)

    def rewrite(self, patterns: Sequence[Pattern], suffix: str) -> Iterator[tuple[Patterns, Patterns]]:
        """Each choice of patterns that the source matches, with what replaces them.

        ``suffix`` sets the variables that the rule introduces apart from all others.
        """
        for matched in permutations(patterns, len(self.source)):
            bindings = _unify(self.source, matched)
            if bindings is not None:
                fresh = {name: Variable(f"_{name}_{suffix}") for name in variables_of(self.target)}
                yield matched, substitute(self.target, {**fresh, **bindings})


def paraphrase(
    source: Relation, target: Relation, weight: float, origin: str, *, inverse: bool
) -> Relaxation:
    replacement = Pattern(Y, target, X) if inverse else Pattern(X, target, Y)
    return Relaxation((Pattern(X, source, Y),), (replacement,), weight, origin)


def path_patterns(path: Path, start: Variable, end: Variable) -> Patterns:
    nodes = (start, *(Variable(f"z{number or ''}") for number in range(len(path) - 1)), end)
    return tuple(
        Pattern(near, step.predicate, far) if step.forward else Pattern(far, step.predicate, near)
        for step, (near, far) in zip(path, pairwise(nodes), strict=True)
    )


def substitute(patterns: Patterns, bindings: Mapping[Variable, Token]) -> Patterns:
    return tuple(
        Pattern(*(bindings.get(token, token) if isinstance(token, Variable) else token for token in pattern))
        for pattern in patterns
    )


def read_rules(rules: Iterable[RuleLike] | RuleLike) -> list[Relaxation]:
    """Read `Rule` objects, tuples of source, target and weight, or text.

    A side that is a single predicate or phrase stands for ``?x predicate ?y``.

    >>> print(write_rule(read_rules(['"born in" => ?y "birthplace of" ?x @ 0.9'])[0].to_rule()))
    ?x "born in" ?y => ?y "birthplace of" ?x @ 0.9
    """
    if isinstance(rules, Rule | str):
        rules = [rules]
    if not isinstance(rules, Iterable):
        raise InputError(f"The rules are a list, not a {type(rules).__name__}.")
    return [_read(_as_rule(rule)) for rule in rules]


def write_rule(rule: Rule) -> str:
    """A rule as the line of text that `read_rules` reads."""
    return f"{rule.source} => {rule.target} @ {rule.weight:.3g}"


def _as_rule(rule: object) -> Rule:
    if isinstance(rule, Rule):
        return rule
    parts: Sequence[object] = rule if isinstance(rule, tuple | list) else ()
    if isinstance(rule, str):
        weight = _WEIGHT.search(rule)
        parts = _ARROW.split(rule[: weight.start()] if weight else rule)
        parts = [*parts, weight[1] if weight else 1.0] if len(parts) == 2 else ()
    if len(parts) not in (2, 3):
        raise InputError(f"A rule is 'SOURCE => TARGET @ WEIGHT' or a tuple of the three, not {rule!r:.200}.")
    made = Rule(*parts)  # type: ignore[arg-type]  # Rule checks its fields.
    if made.weight < 0:
        raise InputError(f"A rule's weight is between 0 and 1, not {made.weight:g}.")
    return made


def _read(rule: Rule) -> Relaxation:
    source, target = _side(rule.source), _side(rule.target)
    if len(source) > _LONGEST_SOURCE:
        raise InputError(f"A rule can replace at most {_LONGEST_SOURCE} patterns, not {len(source)}.")
    check_joined(target)
    if variables_of(source) and not set(variables_of(source)) & set(variables_of(target)):
        raise InputError(f"The two sides of the rule {write_rule(rule)} share no variable.")
    return Relaxation(source, target, rule.weight, rule.origin)


def _side(text: str) -> Patterns:
    side = str(text).strip()
    if _ONE_TERM.fullmatch(side):
        return parse_patterns(f"?x <{side}> ?y" if isinstance(text, URIRef) else f"?x {side} ?y")
    if re.fullmatch(r"\w[\w' -]*", side):
        return (Pattern(X, Phrase(side), Y),)
    return parse_patterns(side)


def _unify(source: Patterns, patterns: Patterns) -> dict[Variable, Token] | None:
    bindings: dict[Variable, Token] = {}
    for wanted, pattern in zip(source, patterns, strict=True):
        for position, (token, found) in enumerate(zip(wanted, pattern, strict=True)):
            expected = bindings.setdefault(token, found) if isinstance(token, Variable) else token
            if isinstance(expected, Phrase) and isinstance(found, Phrase):
                key = phrase_key if position == 1 else str.casefold
                if key(expected.text) != key(found.text):
                    return None
            elif expected != found:
                return None
    return bindings
