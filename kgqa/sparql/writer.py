"""The query model as standard SPARQL 1.1 text."""

from __future__ import annotations

from rdflib import RDF, URIRef, Variable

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
from kgqa.sparql.prefixes import PREFIXES
from kgqa.sparql.terms import TermWriter

CHAINS = frozenset({"&&", "||", "+", "-", "*", "/"})
COMPARISONS = frozenset({"=", "!=", "<", "<=", ">", ">="})
MEMBERSHIPS = frozenset({"IN", "NOT IN"})
AGGREGATES = frozenset({"COUNT", "SUM", "AVG", "MIN", "MAX", "SAMPLE"})
BUILT_INS = frozenset(
    """STR LANG LANGMATCHES DATATYPE BOUND IRI URI BNODE RAND ABS CEIL FLOOR ROUND CONCAT SUBSTR STRLEN
    REPLACE UCASE LCASE ENCODE_FOR_URI CONTAINS STRSTARTS STRENDS STRBEFORE STRAFTER YEAR MONTH DAY HOURS
    MINUTES SECONDS TIMEZONE TZ NOW UUID STRUUID MD5 SHA1 SHA256 SHA384 SHA512 COALESCE IF STRLANG STRDT
    SAMETERM ISIRI ISURI ISBLANK ISLITERAL ISNUMERIC REGEX""".split()  # noqa: SIM905
)
_OPERATORS = CHAINS | COMPARISONS | MEMBERSHIPS | {"!"}
_INDENT = "  "
_TYPE = RDF.type


def render(query: Query, *, without_graphs: tuple[URIRef, ...] = ()) -> str:
    """Write a query. No term in it can alter its structure; one that cannot be written is an `InputError`.

    `without_graphs` hides graphs from the query by Virtuoso's pragmas, which are not standard.

    >>> film = Variable("film")
    >>> print(render(Select((film,), (Triple(film, RDF.type, URIRef("urn:Film")),), limit=3)))
    SELECT ?film WHERE {
      ?film a <urn:Film> .
    }
    LIMIT 3
    """
    writer = _Writer()
    body = writer.query(query, "")
    kinds = ("default", "named") if "GRAPH" in body else ("default",)
    pragmas = [
        f"DEFINE input:{kind}-graph-exclude {writer.write(g)}\n" for kind in kinds for g in without_graphs
    ]
    prefixes = [f"PREFIX {name}: <{PREFIXES[name]}>\n" for name in sorted(writer.prefixes)]
    return "".join([*pragmas, *prefixes, body])


class _Writer(TermWriter):
    """Each method takes the indentation of the line on which its text starts."""

    def query(self, query: Query, margin: str) -> str:
        # The grammar allows a dataset on the outermost query alone.
        dataset = "" if margin else "".join(f"\nFROM {self.write(graph)}" for graph in query.graphs)
        where = f"{dataset}\nWHERE" if dataset else " WHERE"
        body = f"{where} {self.group(query.where, margin)}"
        if isinstance(query, Ask):
            return f"ASK{body}"
        columns = " ".join(self.column(column, margin) for column in query.columns) or "*"
        head = f"SELECT DISTINCT {columns}" if query.distinct else f"SELECT {columns}"
        return f"\n{margin}".join([head + body, *self.modifiers(query, margin)])

    def modifiers(self, query: Select, margin: str) -> list[str]:
        lines = []
        if query.group_by:
            lines.append("GROUP BY " + " ".join(map(self.write, query.group_by)))
        if query.having:
            # Virtuoso accepts one condition only.
            lines.append(f"HAVING ({self.expression(Call('&&', query.having), margin)})")
        if query.order_by:
            lines.append("ORDER BY " + " ".join(self.order(order, margin) for order in query.order_by))
        if query.limit is not None:
            lines.append(f"LIMIT {query.limit:d}")
        if query.offset:
            lines.append(f"OFFSET {query.offset:d}")
        return lines

    def column(self, column: Variable | Bind, margin: str) -> str:
        if isinstance(column, Bind):
            return f"({self.expression(column.expression, margin)} AS {self.write(column.variable)})"
        return self.write(column)

    def order(self, order: Order, margin: str) -> str:
        key = self.expression(order.expression, margin)
        if order.descending:
            return f"DESC({key})"
        return key if isinstance(order.expression, Variable) else f"ASC({key})"

    def group(self, patterns: Group, margin: str) -> str:
        inner = margin + _INDENT
        if len(patterns) == 1 and isinstance(patterns[0], Select):
            return f"{{\n{inner}{self.query(patterns[0], inner)}\n{margin}}}"
        lines = "".join(f"{inner}{self.pattern(pattern, inner)}\n" for pattern in patterns)
        return f"{{\n{lines}{margin}}}"

    def pattern(self, pattern: Pattern, margin: str) -> str:
        match pattern:
            case Triple(subject, predicate, object_):
                return f"{self.write(subject)} {self.predicate(predicate)} {self.write(object_)} ."
            case Filter(Exists() as condition):
                return f"FILTER {self.expression(condition, margin)}"
            case Filter(condition):
                return f"FILTER ({self.expression(condition, margin)})"
            case Bind():
                return f"BIND {self.column(pattern, margin)}"
            case Values():
                return self.values(pattern, margin)
            case Union(branches):
                return " UNION ".join(self.group(branch, margin) for branch in branches) or "FILTER (1 = 0)"
            case Optional(patterns):
                return f"OPTIONAL {self.group(patterns, margin)}"
            case Minus(patterns):
                return f"MINUS {self.group(patterns, margin)}"
            case Graph(name, patterns):
                return f"GRAPH {self.write(name)} {self.group(patterns, margin)}"
            case Service(endpoint, patterns):
                return f"SERVICE {self.write(endpoint)} {self.group(patterns, margin)}"
            case Select():
                return self.group((pattern,), margin)
        raise TypeError(f"Not a pattern: {pattern!r}")

    def predicate(self, predicate: URIRef | Variable | Repeat) -> str:
        if isinstance(predicate, Repeat):
            return self.write(predicate.predicate) + ("+" if predicate.at_least_once else "*")
        return "a" if predicate == _TYPE else self.write(predicate)

    def values(self, table: Values, margin: str) -> str:
        head = " ".join(map(self.write, table.variables))
        rows = [
            " ".join(["UNDEF" if term is None else self.write(term) for term in row]) for row in table.rows
        ]
        if len(table.variables) != 1:
            head, rows = f"({head})", [f"({row})" for row in rows]
        if len(rows) <= 3:
            return " ".join(["VALUES", head, "{", *rows, "}"])
        return f"\n{margin}{_INDENT}".join([f"VALUES {head} {{", *rows]) + f"\n{margin}}}"

    def expression(self, expression: Expression, margin: str) -> str:
        match expression:
            case Call():
                return self.call(expression, margin)
            case Aggregate(function, argument, distinct):
                if function.upper() not in AGGREGATES:
                    raise InputError(f"{function!r} is not a SPARQL aggregate.")
                inside = "*" if argument is None else self.expression(argument, margin)
                return f"{function.upper()}({'DISTINCT ' if distinct else ''}{inside})"
            case Exists(patterns, negated):
                return f"{'NOT EXISTS' if negated else 'EXISTS'} {self.group(patterns, margin)}"
        return self.write(expression)

    def call(self, call: Call, margin: str) -> str:
        if isinstance(call.function, URIRef):
            return self.write(call.function) + self.arguments(call.arguments, margin)
        name, count = call.function.upper(), len(call.arguments)
        if name in BUILT_INS:
            return call.function + self.arguments(call.arguments, margin)
        if name in MEMBERSHIPS and count > 1:
            first, others = call.arguments[0], call.arguments[1:]
            return f"{self.operand(first, margin)} {name} {self.arguments(others, margin)}"
        if name in MEMBERSHIPS and count == 1:  # Virtuoso rejects an empty list.
            return "1 = 0" if name == "IN" else "1 = 1"
        if name in ("!", "-") and count == 1:
            return name + self.operand(call.arguments[0], margin)
        if name in CHAINS and count == 1:
            return self.expression(call.arguments[0], margin)
        if (name in CHAINS and count > 1) or (name in COMPARISONS and count == 2):
            return f" {name} ".join(self.operand(argument, margin) for argument in call.arguments)
        raise InputError(f"{call.function!r} with {count} arguments is not a SPARQL operator or function.")

    def arguments(self, arguments: tuple[Expression, ...], margin: str) -> str:
        return f"({', '.join(self.expression(argument, margin) for argument in arguments)})"

    def operand(self, expression: Expression, margin: str) -> str:
        text = self.expression(expression, margin)
        is_operation = isinstance(expression, Call) and expression.function.upper() in _OPERATORS
        return f"({text})" if is_operation or isinstance(expression, Exists) else text
