"""OpenLink Virtuoso, which also serves DBpedia."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

from rdflib import XSD, Literal, URIRef, Variable

from kgqa.endpoint.dialects.base import AnyQuery, Dialect, Reply
from kgqa.endpoint.dialects.search import NOTHING, searchable
from kgqa.endpoint.errors import QueryRefused
from kgqa.endpoint.table import Row, Table
from kgqa.endpoint.written import UNUSED, WrittenQuery
from kgqa.sparql import (
    Aggregate,
    Ask,
    Bind,
    Call,
    Exists,
    Expression,
    Filter,
    Graph,
    Group,
    Pattern,
    Select,
    Term,
    Triple,
    Values,
    call,
    make_literal,
    render,
    rewrite,
    variables_in,
    walk,
)

SYSTEM_GRAPHS = (
    URIRef("http://www.openlinksw.com/schemas/virtrdf#"),
    URIRef("http://www.w3.org/ns/ldp#"),
    URIRef("http://www.w3.org/2002/07/owl#"),
    URIRef("http://localuriqaserver/sparql"),
    URIRef("http://localhost:8890/sparql"),
    URIRef("http://localhost:8890/DAV/"),
    URIRef("urn:activitystreams-owl:map"),
    URIRef("urn:core:services:sparql"),
)

# The planner can start a join of samples and unions from a scan of the whole graph, and take minutes.
KEEP_JOIN_ORDER = 'DEFINE sql:select-option "order"\n'

_OPPOSITES = {"<": ">=", "<=": ">", ">": "<=", ">=": "<"}
_CONTAINS = URIRef("bif:contains")
_ONE = Literal("1.0", datatype=XSD.decimal)
_MAX_SORTED_ROWS = 10_000
_ALL_ROWS = 1_000_000_000
_SHORTEST_PREFIX = 4
_MAX_MENDED_ROWS = 1_000
_TEXT = "kgqa_text"
_BOOLEAN, _FLOATS = XSD.boolean, (XSD.double, XSD.float)
_TEST = re.compile(
    r"[<>!=]=?|&&|\|\||(NOT )?IN|IS[A-Z]+|BOUND|REGEX|CONTAINS|STR(STARTS|ENDS)|SAMETERM", re.IGNORECASE
)
_STRING_OR_CONTAINS = re.compile(r'"(?:[^"\\]|\\.)*"|<(bif:contains)>')
_ROUNDED = re.compile(r".*e\+.*|-?0*\.?0*(\d\.?){6}(e.*)?")
# The index knows the letters of an early Unicode. A word with none of them is an error.
_INDEXED = re.compile(
    r"[0-9A-Za-z\u00c0-\u021f\u0386-\u03ce\u0400-\u0481\u0531-\u0587\u05d0-\u05ea\u0621-\u063a\u0641-\u064a"
    r"\u0905-\u0939\u0e01-\u0e30\u10d0-\u10f6\u1e00-\u1ef9\u3041-\u3094\u30a1-\u30fa\u4e00-\u9fa5\uac00-\ud7a3]"
)


class Virtuoso(Dialect):
    name = "virtuoso"
    timeout_sign = re.compile(r"Virtuoso S1T|Error SR171|estimated execution time")
    # States 40001 (deadlock) and 08... (connection) can pass; the others are about the query.
    refusal_sign = re.compile(r"Virtuoso (?!40001|08)\w{5} Error")

    has_two_kinds_of_string = True
    system_graphs = SYSTEM_GRAPHS

    def recognises(self, reply: Reply) -> bool:
        # A reverse proxy may replace the header, but it leaves these members of the JSON alone.
        return "Virtuoso" in reply.headers.get("Server", "") or b'"distinct": false, "ordered"' in reply.body

    def adapt(self, query: AnyQuery) -> AnyQuery:
        return rewrite(rewrite(query, _with_figures_computed_once), _avoid_faults)

    def write(self, query: Select | Ask) -> str:
        advice = KEEP_JOIN_ORDER if isinstance(query, Select) and query.in_order else ""
        predicates = [each.predicate for each in walk(query) if isinstance(each, Triple)]
        is_lookup = _CONTAINS in predicates or (advice and any(isinstance(p, Variable) for p in predicates))
        if len(query.graphs) == 1 and is_lookup:
            # It may take one graph for tiny, and then scan it rather than use an index. Of two, never.
            query = replace(query, graphs=(*query.graphs, UNUSED))
        names = [each.name for each in walk(query) if isinstance(each, Graph)]
        is_chosen = query.graphs or any(type(each) is URIRef for each in names)
        return advice + ("" if is_chosen else _hiding(bool(names))) + _with_bare_contains(render(query))

    def write_text(self, query: WrittenQuery) -> str:
        hiding = "" if query.mentioned_graphs else _hiding(query.chooses_graphs)
        return hiding + _with_bare_contains(query.text)

    def timeout_parameters(self, seconds: float) -> Mapping[str, str]:
        return {"timeout": str(max(1000, int(seconds * 1000)))}  # Anything lower is ignored.

    def is_partial(self, reply: Reply) -> bool:
        return reply.status == 206 or reply.headers.get("X-SQL-State") == "S1TAT"

    def hit_row_limit(self, reply: Reply) -> bool:
        return "X-SPARQL-MaxRows" in reply.headers

    def mend(self, query: Select, table: Table, select: Callable[[Select], Table]) -> Table:
        """Booleans come as 0 and 1, and doubles with six digits unless they are asked for as text."""
        table = _with_booleans(query, table)
        typed = {(at, term) for row in table for at, term in enumerate(row) if _is_garbled(term)}
        if not typed:
            return table
        rounded = sorted({at for at, term in typed if term.datatype != _BOOLEAN})
        if rounded and query.columns and len(table) <= _MAX_MENDED_ROWS and _TEXT not in table.columns[-1]:
            table = _with_all_digits(query, table, rounded, select)
        return replace(table, rows=[tuple(map(_spelt_out, row)) for row in table])

    def look_up(self, variable: Variable, terms: Sequence[Term], patterns: Group) -> Group:
        if len(terms) > 1 and all(type(term) is URIRef for term in terms):  # VALUES is much slower.
            return (*patterns, Filter(call("IN", variable, *terms)))
        return super().look_up(variable, terms, patterns)

    def text_match(self, variable: Variable, alternatives: Sequence[Sequence[str]]) -> Group | None:
        # The index keeps "U.S" and "3.14" as single words.
        indexed = (filter(_INDEXED.search, words) for words in searchable(alternatives, joiners="."))
        phrases = [phrase for words in indexed if (phrase := " AND ".join(map(_quoted, words)))]
        if not phrases:
            return (NOTHING,)
        return (Triple(variable, _CONTAINS, Literal(" OR ".join(f"({phrase})" for phrase in phrases))),)


def _hiding(named_too: bool) -> str:
    """Pragmas that hide the system graphs. Beside them, ``GRAPH <iri>`` has no rows and is always true."""
    kinds = ("default", "named") if named_too else ("default",)
    return "".join(f"DEFINE input:{kind}-graph-exclude <{iri}>\n" for kind in kinds for iri in SYSTEM_GRAPHS)


def _with_bare_contains(text: str) -> str:
    """In angle brackets, newer releases take it for an ordinary predicate, and find nothing."""
    if f"<{_CONTAINS}>" not in text:
        return text
    return _STRING_OR_CONTAINS.sub(lambda match: match[1] or match[0], text)


def _with_booleans(query: Select, table: Table) -> Table:
    """A boolean that the query computes comes as an integer."""
    bindings = (each for each in (*query.columns, *query.where) if isinstance(each, Bind))
    tests = {str(each.variable) for each in bindings if _is_test(each.expression)}
    if tests.isdisjoint(table.columns):
        return table
    rows = [
        tuple(
            Literal(str(term) in ("1", "true")) if name in tests and term is not None else term
            for name, term in zip(table.columns, row, strict=True)
        )
        for row in table
    ]
    return replace(table, rows=rows)


def _is_test(expression: Expression) -> bool:
    if isinstance(expression, Call):
        return expression.function == _BOOLEAN or _TEST.fullmatch(expression.function) is not None
    return isinstance(expression, Exists) or getattr(expression, "datatype", None) == _BOOLEAN


def _is_garbled(term: object) -> bool:
    if type(term) is not Literal or term.datatype is None:
        return False
    return term.datatype == _BOOLEAN or (term.datatype in _FLOATS and _ROUNDED.fullmatch(term) is not None)


def _spelt_out(term: object) -> object:
    if type(term) is Literal and isinstance(term.value, bool):
        return make_literal(str(term.value).lower(), None, str(_BOOLEAN))
    return term


def _with_all_digits(
    query: Select, table: Table, rounded: list[int], select: Callable[[Select], Table]
) -> Table:
    sources = [column.expression if isinstance(column, Bind) else column for column in query.columns]
    texts = (Bind(call("STR", sources[at]), Variable(f"{_TEXT}{at}")) for at in rounded)
    try:
        wider = select(replace(query, columns=(*query.columns, *texts)))
    except QueryRefused:
        return table

    def mended(row: Row) -> Row:
        cells = list(row[: len(sources)])
        for at, text in zip(rounded, row[len(sources) :], strict=True):
            if text is not None and getattr(cells[at], "datatype", None) in _FLOATS:
                cells[at] = make_literal(str(text), None, str(cells[at].datatype))
        return tuple(cells)

    return Table(table.columns, list(map(mended, wider))) if wider.complete else table


def _quoted(word: str) -> str:
    return f'"{word if len(word) > _SHORTEST_PREFIX else word.rstrip("*")}"'


def _with_figures_computed_once(node: object) -> object:
    """A plain comparison with a subquery's one figure makes it run that subquery again for each row."""
    if not isinstance(node, Select | Ask):
        return node
    subqueries = [each for each in node.where if isinstance(each, Select) and not each.group_by]
    figures = {column.variable for each in subqueries for column in each.columns if isinstance(column, Bind)}

    def hidden(pattern: Pattern) -> Pattern:
        match pattern:
            case Filter(Call(str(sign), (value, figure))) if sign in _OPPOSITES and figure in figures:
                return Filter(call("!", call(_OPPOSITES[sign], value, figure)))
        return pattern

    return replace(node, where=tuple(map(hidden, node.where))) if figures else node


def _with_totals_unequated(patterns: Group) -> Group:
    """Its compiler fails on some equations with a group's total (SQ156, SP031), unless they are negated."""
    grouped = (each for each in patterns if isinstance(each, Select) and each.group_by)
    totals = {column.variable for each in grouped for column in each.columns if isinstance(column, Bind)}

    def hidden(pattern: Pattern) -> Pattern:
        match pattern:
            case Filter(Call("=", sides)) if not totals.isdisjoint(sides):
                return Filter(call("!", call("!=", *sides)))
        return pattern

    return tuple(map(hidden, patterns)) if totals else patterns


def _avoid_faults(node: object) -> object:
    match node:
        case tuple():
            return _with_totals_unequated(node)
        case Aggregate("AVG", Call("*", (factor, _))) | Call("/", (Call("*", (factor, _)), _)) if (
            factor == _ONE
        ):
            return node
        case Aggregate("AVG", argument) if argument is not None:  # The mean of integers would be rounded.
            return replace(node, argument=call("*", argument, _ONE))
        case Call("/", (dividend, *divisors)):
            return call("/", call("*", dividend, _ONE), *divisors)
        case Select(group_by=(_, *_), offset=0, order_by=()):
            return _with_unfixed_keys(node, frozenset(node.group_by))
        case Select(order_by=(_, *_), limit=int(limit)) if limit + node.offset > _MAX_SORTED_ROWS:
            inner = replace(node, limit=None, offset=0, graphs=())
            outer = Select(node.variables, (inner,), limit=limit, offset=node.offset, graphs=node.graphs)
            return replace(outer, in_order=node.in_order)
        case Select(offset=offset) if offset:
            return replace(node, where=rewrite(node.where, _with_limit))
    return node


def _with_unfixed_keys(query: Select, keys: frozenset[Expression]) -> Select:
    """A key that can have only one IRI comes back as a literal, and two such keys crash the server."""
    joined = variables_in(tuple(each for each in query.where if isinstance(each, Triple)))

    def unfixed(pattern: Pattern) -> Pattern:
        match pattern:
            case Values((key,), ((URIRef(),),)) if key in keys and key in joined:
                return replace(pattern, rows=(*pattern.rows, (UNUSED,)))
            case Filter(Call("IN", (key, URIRef() as iri))) if key in keys:
                return Filter(call("IN", key, iri, UNUSED))
            case Select():
                return _with_unfixed_keys(pattern, keys & frozenset(pattern.variables))
        return pattern

    return replace(query, where=tuple(map(unfixed, query.where)))


def _with_limit(node: object) -> object:
    """A query's OFFSET is ignored if a subquery has DISTINCT or GROUP BY, and neither order nor limit."""
    if isinstance(node, Select) and (node.distinct or node.group_by) and not node.order_by:
        return node if node.limit is not None else replace(node, limit=_ALL_ROWS)
    return node
