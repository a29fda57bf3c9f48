"""The patterns of a table's rows, and the expression that stands for each of their values."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

from rdflib import Literal, URIRef, Variable

from kgqa.compiler.names import noun_of
from kgqa.compiler.operands import TRUE, Operand, arithmetic, comparable, conjunction, constant, date_part
from kgqa.compiler.plan import Window
from kgqa.compiler.routes import follow, operand_of
from kgqa.errors import InputError
from kgqa.logic.meaning import Arithmetic, Attribute, Constant, DatePart, Lookup, Members, Truth, Value
from kgqa.logic.structure import Field, fields_in
from kgqa.sparql import (
    Bind,
    Call,
    Expression,
    Filter,
    Group,
    Optional,
    Pattern,
    Select,
    Slot,
    call,
    substitute,
)

if TYPE_CHECKING:
    from kgqa.compiler.compiler import Compiler


@dataclass
class Scope:
    """Rows under construction. ``slots`` say where fields are to go that are not yet ``known``.

    The ``outer`` values are those of the row that an EXISTS tests, and ``scores`` what rows were ranked by.
    """

    compiler: Compiler
    noun: str = "thing"
    known: dict[Value, Operand] = field(default_factory=dict)
    slots: dict[Value, Slot] = field(default_factory=dict)
    outer: frozenset[Value] = frozenset()
    parts: list[Pattern] = field(default_factory=list)
    bindings: list[Bind] = field(default_factory=list)
    scores: list[Operand] = field(default_factory=list)

    @property
    def patterns(self) -> Group:
        """What is required, then what is optional, then what is computed, then the tests."""
        unique = dict.fromkeys(self.parts)
        joins = sorted(
            (e for e in unique if not isinstance(e, Filter)), key=lambda e: isinstance(e, Optional)
        )
        return (*joins, *self.bindings, *(each for each in unique if isinstance(each, Filter)))

    def fresh(self, value: Value) -> Variable:
        return self.compiler.names.fresh(noun_of(value, self.noun))

    def test(self, *conditions: Expression) -> None:
        whole = conjunction(conditions)
        each = whole.arguments if isinstance(whole, Call) and whole.function == "&&" else (whole,)
        self.parts += [Filter(condition) for condition in each if condition != TRUE]

    def bring(self, nodes: Sequence[Value | Truth], needed: frozenset[Field]) -> None:
        """Add the fields that the nodes read: by a join if they are needed, and as optional if not."""
        missing = fields_in(*nodes, known=self.known)
        for each in sorted(missing, key=lambda each: each not in needed):
            if each in self.known:
                continue
            if each in needed:
                self.parts += self._patterns_of(each)
            else:
                self.parts.append(self._optional(each, missing))

    def operand(self, value: Value) -> Operand:
        if value in self.known:
            return self.known[value]
        match value:
            case Constant(term):
                return constant(term)
            case Arithmetic(operator, left, right):
                return arithmetic(operator, self.operand(left), self.operand(right))
            case DatePart(part, inner):
                return date_part(part, self.operand(inner))
        raise InputError(f"A {type(value).__name__} has no value here.")

    def required(self, value: Value, *, cast: bool = False) -> Operand:
        """The operand of a value, and from now on only rows that have it."""
        operand = comparable(self.operand(value)) if cast else self.operand(value)
        self.test(*operand.guards)
        operand = replace(operand, guards=())
        if not cast and value in self.known:
            self.known[value] = operand
        return operand

    def slot(self, value: Value) -> Slot | None:
        """The node that a pattern can join on, if every row has it."""
        operand = self.operand(value)
        is_node = isinstance(operand.expression, URIRef | Variable) and not operand.guards
        return operand.expression if is_node else None  # type: ignore[return-value]

    def variable(self, value: Value) -> Variable | None:
        """A variable that holds a required value, unless it is a constant."""
        expression = self.operand(value).expression
        if isinstance(expression, Call):
            self.put_in(value, expression := self.fresh(value))
        return expression if isinstance(expression, Variable) else None

    def put_in(self, value: Value, variable: Variable) -> None:
        """Have a required value in a given variable, so that it joins with another scope's."""
        operand = self.operand(value)
        if isinstance(operand.expression, Variable):
            renaming = {operand.expression: variable}
            self.parts = list(substitute(tuple(self.parts), renaming))
            self.bindings = list(substitute(tuple(self.bindings), renaming))
            self.known = {each: substitute(held, renaming) for each, held in self.known.items()}
        else:
            self.bindings.append(Bind(operand.expression, variable))
            self.known[value] = replace(operand, expression=variable, guards=())

    def join_on(self, keys: Iterable[Value], other: Scope) -> list[Expression]:
        """Have a subquery's keys match this row's: by sharing variables, or else by the tests returned."""
        tests = []
        for key in keys:
            own, slot, theirs = self.operand(key), self.slot(key), other.variable(key)
            if isinstance(slot, Variable) and theirs:
                other.put_in(key, slot)
            elif own.expression != other.operand(key).expression:
                tests += [*own.guards, call("=", own.expression, other.operand(key).expression)]
        return tests

    def export(self, values: Iterable[Value]) -> tuple[list[Variable | Bind], dict[Value, Operand]]:
        """The columns of a subquery that gives these values, and their operands outside it."""
        columns: list[Variable | Bind] = []
        outside = {}
        for value in dict.fromkeys(values):
            outside[value] = operand = self.operand(value)
            if isinstance(operand.or_nothing, Variable):
                columns.append(operand.or_nothing)
            elif not isinstance(operand.or_nothing, URIRef | Literal):
                columns.append(Bind(operand.or_nothing, variable := self.fresh(value)))
                outside[value] = operand.held_in(variable)
        return list(dict.fromkeys(columns)), outside

    def subquery(self, columns: Sequence[Variable | Bind]) -> Select:
        """The distinct rows of the columns. Without any, it has one row or none."""
        shown = tuple(columns) or (Bind(Literal(1), self.compiler.names.fresh("found")),)
        return Select(shown, self.patterns, distinct=True)

    def around(self, patterns: Iterable[Pattern], known: dict[Value, Operand]) -> Scope:
        """A new scope for rows of the same things."""
        return Scope(self.compiler, self.noun, dict(known), parts=list(patterns))

    def _optional(self, value: Field, missing: Sequence[Field]) -> Optional:
        patterns = self._patterns_of(value)
        nested = [self._optional(each, missing) for each in missing if self._hangs_on(each, value)]
        operand = self.known[value]
        assert isinstance(operand.expression, Variable)
        self.known[value] = operand.held_in(operand.expression, is_optional=True)
        return Optional((*patterns, *nested))

    def _hangs_on(self, field: Field, value: Field) -> bool:
        """Whether a field can be found now that the value has been, and not without it."""
        inputs = fields_in(field)[:-1]
        return field not in self.known and value in inputs and all(each in self.known for each in inputs)

    def _patterns_of(self, value: Field) -> Group:
        match value:
            case Attribute(owner, relation) if owner in self.known:
                start, end = self.known[owner].expression, self.slots.get(value) or self.fresh(value)
                assert isinstance(start, Slot)
                self.known[value] = operand_of(relation, end)
                return follow(relation, start, end, self.compiler.names)
            case Lookup(table):
                patterns, self.known[value] = self.compiler.members(Members(table), self.fresh(value))
                return patterns
            case Window():
                patterns, self.known[value] = self.compiler.window(value, self)
                return patterns
        raise InputError(f"A {type(value).__name__} needs a row, and there is none here.")
