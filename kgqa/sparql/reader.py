"""Other systems' SPARQL, read into the query model."""

from __future__ import annotations

import re
import threading
from collections.abc import Iterator
from dataclasses import replace
from typing import Any
from urllib.parse import urljoin

from rdflib import XSD, BNode, Literal, URIRef, Variable

from kgqa.errors import InputError
from kgqa.sparql.model import (
    Aggregate,
    Ask,
    Bind,
    Call,
    Exists,
    Expression,
    Filter,
    Graph,
    Group,
    Minus,
    Optional,
    Order,
    Pattern,
    Query,
    Repeat,
    Select,
    Service,
    Triple,
    Union,
    Values,
)
from kgqa.sparql.prefixes import ALIASES, PREFIXES
from kgqa.sparql.tidy import Tidied, tidy
from kgqa.sparql.traverse import descendants, in_scope
from kgqa.sparql.verbatim import make_iri, make_literal
from kgqa.sparql.writer import render

_grammar_lock = threading.Lock()  # pyparsing's grammars change themselves as they are first used.
_UNARY = {"UnaryNot": "!", "UnaryMinus": "-", "UnaryPlus": "+"}
_LOGICAL = {"ConditionalAndExpression": "&&", "ConditionalOrExpression": "||"}


def parse(text: str) -> Query:
    """Read a SELECT or ASK query. Whatever the model cannot hold is an `InputError`.

    Well-known prefixes need no declaration, and Virtuoso's looser syntax for columns is accepted.
    Blank nodes become variables, and property paths become triples and unions.

    >>> print(render(parse("select count(?x) { ?x <urn:a>/<urn:b> 1 }")))
    SELECT (COUNT(?x) AS ?count) WHERE {
      ?x <urn:a> ?node .
      ?node <urn:b> 1 .
    }
    """
    from rdflib.plugins.sparql.parser import Query as Grammar

    if not isinstance(text, str):
        raise InputError(f"A query must be text, not {type(text).__name__}.")
    tidied = tidy(text)
    try:
        with _grammar_lock:
            prologue, tree = Grammar.parse_string(tidied.text, parse_all=True)
    except RecursionError:
        raise InputError("The query has too many patterns in one group, or nests too deeply.") from None
    except Exception as error:  # rdflib's parse actions raise all sorts, bare Exception too.
        rest = " ".join(tidied.original(getattr(error, "loc", 0)).split())
        place = f"at or after {rest[:60]!r}" if rest else "at its end"
        raise InputError(f"The query has a syntax error {place}.") from None
    query = _Reader(tidied, prologue).query(tree)
    render(query)  # What has been read can be written: this rejects malformed IRIs and the like.
    return query


class _Reader:
    """Converts rdflib's parse tree, whose nodes have a `name` and give `None` for absent parts."""

    def __init__(self, tidied: Tidied, prologue: Any) -> None:
        self._tidied = tidied
        self._base = ""
        self._prefixes = {**PREFIXES, **ALIASES}
        self._blanks: dict[BNode, Variable] = {}
        self._helpers: set[Variable] = set()
        for declaration in prologue:
            if declaration.name == "Base":
                self._base = str(declaration.iri)
            else:
                self._prefixes[declaration.prefix or ""] = str(self.term(declaration.iri))

    def query(self, tree: Any) -> Query:
        if any(clause.named is not None for clause in tree.datasetClause or ()):
            raise _unsupported("FROM NAMED")
        graphs = tuple(self.term(clause.default) for clause in tree.datasetClause or ())
        if tree.name == "AskQuery":
            return Ask(self.where(tree), graphs)
        return replace(self.select(tree), graphs=graphs)

    def select(self, tree: Any) -> Select:
        where = self.where(tree)
        columns = tuple(
            column.var if column.evar is None else Bind(self.expression(column.expr), column.evar)
            for column in tree.projection or ()
        )
        if not columns and self._helpers.intersection(in_scope(where)):
            columns = tuple(variable for variable in in_scope(where) if variable not in self._helpers)
        keys = [self.group_key(key) for key in (tree.groupby.condition if tree.groupby else ())]
        group_by = tuple(key.variable if isinstance(key, Bind) else key for key in keys)
        having = tuple(map(self.expression, tree.having.condition if tree.having else ()))
        order_by = tuple(
            Order(self.expression(key.expr), key.order == "DESC")
            for key in (tree.orderby.condition if tree.orderby else ())
        )
        if not keys and any(isinstance(part, Aggregate) for part in descendants((columns, having, order_by))):
            group_by = tuple(
                column for column in columns if isinstance(column, Variable)
            )  # As Virtuoso does.
        window = tree.limitoffset
        return Select(
            columns,
            (*where, *(key for key in keys if isinstance(key, Bind))),
            distinct=tree.modifier is not None,
            group_by=group_by,
            having=having,
            order_by=order_by,
            limit=_count(window.limit) if window and window.limit is not None else None,
            offset=_count(window.offset) if window and window.offset is not None else 0,
        )

    def group_key(self, key: Any) -> Variable | Bind:
        is_bracketed = not isinstance(key, str) and key.name == "GroupAs"
        expression = self.expression(key.expr if is_bracketed else key)
        if is_bracketed and key.var is not None:
            return Bind(expression, key.var)
        return expression if isinstance(expression, Variable) else Bind(expression, self.helper())

    def where(self, tree: Any) -> Group:
        trailing = () if tree.valuesClause is None else (self.values(tree.valuesClause),)
        return (*trailing, *self.group(tree.where))

    def group(self, tree: Any) -> Group:
        if tree.name == "SubSelect":
            return (self.select(tree),)
        return tuple(pattern for part in tree.part or () for pattern in self.patterns(part))

    def patterns(self, part: Any) -> Iterator[Pattern]:
        match part.name:
            case "TriplesBlock":
                terms = [term for block in part.triples for term in block]
                if len(terms) % 3:
                    raise _unsupported("this nesting of blank nodes")
                for subject, path, object_ in zip(terms[::3], terms[1::3], terms[2::3], strict=True):
                    yield from self.path(self.term(subject), path, self.term(object_))
            case "GroupOrUnionGraphPattern":
                branches = tuple(map(self.group, part.graph))
                is_plain = len(branches) == 1 and all(
                    isinstance(each, (Triple, Select)) for each in branches[0]
                )
                yield from branches[0] if is_plain else [Union(branches)]
            case "OptionalGraphPattern":
                yield Optional(self.group(part.graph))
            case "MinusGraphPattern":
                yield Minus(self.group(part.graph))
            case "GraphGraphPattern":
                yield Graph(self.term(part.term), self.group(part.graph))
            case "ServiceGraphPattern":
                if isinstance(part.term, Variable):
                    raise _unsupported("SERVICE with a variable")
                yield Service(self.term(part.term), self.group(part.graph))
            case "Filter":
                yield Filter(self.expression(part.expr))
            case "Bind":
                yield Bind(self.expression(part.expr), part.var)
            case _:
                yield self.values(part)

    def values(self, tree: Any) -> Values:
        variables = tuple(tree.var or ())
        cells = ([row] if isinstance(row, (str, dict)) else row for row in tree.value or ())
        rows = tuple(tuple(None if type(cell) is str else self.term(cell) for cell in row) for row in cells)
        if any(len(row) != len(variables) for row in rows):
            raise InputError("A row of VALUES does not have one value for each variable.")
        return Values(variables, rows)

    def path(self, start: Any, path: Any, end: Any) -> Group:
        if isinstance(path, str) or path.name == "pname":
            return (Triple(start, self.term(path), end),)
        match path.name:
            case "PathAlternative":
                branches = tuple(self.path(start, part, end) for part in path.part)
                return branches[0] if len(branches) == 1 else (Union(branches),)
            case "PathSequence":
                nodes = [start, *(self.helper() for _ in path.part[1:]), end]
                steps = zip(nodes, path.part, nodes[1:], strict=False)
                return tuple(pattern for step in steps for pattern in self.path(*step))
            case "PathEltOrInverse":
                return self.path(end, path.part, start)
            case "PathElt":
                match path.mod, self.path(start, path.part, end):
                    case None, patterns:
                        return patterns
                    case "*" | "+", (Triple(subject, URIRef() as predicate, object_),):
                        return (Triple(subject, Repeat(predicate, path.mod == "+"), object_),)
        raise _unsupported("a property path that is negated, optional, or repeats more than one predicate")

    def expression(self, tree: Any) -> Expression:
        if isinstance(tree, str) or tree.name in ("pname", "literal"):
            return self.term(tree)  # type: ignore[no-any-return]
        kind, _, name = tree.name.partition("_")
        if kind == "Aggregate":
            if name == "GroupConcat":
                raise _unsupported("GROUP_CONCAT")
            argument = None if type(tree.vars) is str else self.expression(tree.vars)
            return Aggregate(name.upper(), argument, bool(tree.distinct))
        if name in ("EXISTS", "NOTEXISTS"):
            return Exists(self.group(tree.graph), negated=name == "NOTEXISTS")
        if kind == "Builtin":
            return Call(name.upper(), tuple(each for part in tree.values() for each in self.arguments(part)))
        if kind == "Function":
            return Call(self.term(tree.iri), self.arguments(tree.expr or []))
        return self.operation(tree)

    def operation(self, tree: Any) -> Expression:
        left = self.expression(tree.expr)
        if tree.name in _UNARY:
            return Call(_UNARY[tree.name], (left,))
        if tree.other is None:
            return left
        if tree.name in _LOGICAL or tree.name == "RelationalExpression":
            return Call(_LOGICAL.get(tree.name) or str(tree.op), (left, *self.arguments(tree.other)))
        for operator, right in zip(tree.op, tree.other, strict=True):
            left = Call(operator, (left, self.expression(right)))
        return left

    def arguments(self, tree: Any) -> tuple[Expression, ...]:
        if isinstance(tree, URIRef):  # Expressions come wrapped, so this is rdflib's "()".
            return ()
        return tuple(map(self.expression, [tree] if isinstance(tree, (str, dict)) else tree))

    def term(self, tree: Any) -> Any:
        if isinstance(tree, BNode):
            if tree not in self._blanks:
                self._blanks[tree] = self.helper()
            return self._blanks[tree]
        if isinstance(tree, URIRef):
            is_relative = self._base and not re.match(r"[\w+.-]+:", tree)
            return make_iri(_resolve(self._base, str(tree))) if is_relative else tree
        if isinstance(tree, Literal) and tree.datatype == XSD.double:
            number = ("-" if tree.value < 0 else "") + self._tidied.constants[int(abs(tree.value)) - 1]
            return make_literal(number, None, str(XSD.double if "e" in number.lower() else XSD.decimal))
        if isinstance(tree, (Variable, Literal)):
            return tree
        if getattr(tree, "name", None) == "literal":
            datatype = None if tree.datatype is None else str(self.term(tree.datatype))
            return make_literal(self._tidied.constants[int(tree.string) - 1], tree.lang, datatype)
        if getattr(tree, "name", None) != "pname":
            raise _unsupported("this nesting of blank nodes")
        if (tree.prefix or "") not in self._prefixes:
            raise InputError(f"The query does not declare the prefix {tree.prefix or ''}:.")
        return make_iri(self._prefixes[tree.prefix or ""] + (tree.localname or "").replace("\\", ""))

    def helper(self) -> Variable:
        variable = Variable(self._tidied.fresh_name("node"))
        self._helpers.add(variable)
        return variable


def _resolve(base: str, reference: str) -> str:
    try:
        return urljoin(base, reference) + ("#" if reference.endswith("#") else "")
    except ValueError:
        raise InputError(f"The IRI {reference!r} cannot be resolved against {base!r}.") from None


def _count(number: Literal) -> int:
    if len(number) > 18:
        raise InputError("The query's LIMIT or OFFSET is too large.")
    return int(number)


def _unsupported(feature: str) -> InputError:
    return InputError(f"The query uses {feature}, which kgqa cannot read.")
