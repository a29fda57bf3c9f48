"""SQL as a sketch: its joins become ways from one table, and its values stay as they are written."""

from __future__ import annotations

from dataclasses import dataclass, field

import sqlglot
from sqlglot import exp

from benchmarks.training.databases import Database
from benchmarks.training.schemas import Column, Move, Table
from kgqa.parsing.sketch import Call, Field, Node, Sketch, nodes_in

_COMPARISONS = {
    exp.EQ: "is",
    exp.NEQ: "isnt",
    exp.GT: "more",
    exp.LT: "less",
    exp.GTE: "atleast",
    exp.LTE: "atmost",
}
_AGGREGATES = {exp.Sum: "sum", exp.Avg: "avg", exp.Min: "min", exp.Max: "max"}
_ARITHMETIC = {exp.Add: "plus", exp.Sub: "minus", exp.Mul: "times", exp.Div: "ratio"}


class Unliftable(Exception):
    """The message is the cause, in words that many queries share."""


@dataclass(frozen=True)
class Text:
    """A value of the SQL, which is yet to be found in the question."""

    text: str


@dataclass(eq=False)
class _Node:
    """One use of a table in a join."""

    table: Table
    edges: list[tuple[Move, _Node]] = field(default_factory=list)
    is_implied: bool = False

    def parent(self, link: Column) -> _Node:
        """The node that a foreign key leads to, even if the query does not join it."""
        known = next((node for move, node in self.edges if move == Move(link)), None)
        return known or self.join(link, _Node(link.target, is_implied=True))

    def join(self, link: Column, other: _Node) -> _Node:
        self.edges.append((Move(link), other))
        other.edges.append((Move(link, backward=True), self))
        return other

    def ways(self, before: tuple[Move, ...] = (), seen: dict | None = None) -> dict[_Node, tuple[Move, ...]]:
        seen = {} if seen is None else seen
        seen[self] = before
        for move, node in self.edges:
            if node not in seen:
                node.ways((*before, move), seen)
        return seen


def lift(sql: str, database: Database) -> Sketch:
    return _sketch(sqlglot.parse_one(sql, read="mysql"), database)


def _sketch(query: exp.Expression, database: Database) -> Sketch:
    query = _bare(query)
    if isinstance(query, exp.SetOperation):
        return _set_operation(query, database)
    source = query.args.get("from_") or query.args.get("from")
    if source and isinstance(source.this, exp.Subquery):
        return _over_subquery(query, _sketch(source.this, database))
    return _Select(query, database).sketch()


def _bare(expression: exp.Expression) -> exp.Expression:
    while isinstance(expression, exp.Paren | exp.Subquery | exp.Alias | exp.Cast):
        expression = expression.this
    return expression


def _call(operator: str, *arguments: Node) -> Call:
    return Call(operator, arguments)


def _all_of(tests: list[Node]) -> Node:
    return tests[0] if len(tests) == 1 else _call("and", tests[0], _all_of(tests[1:]))


def _over_subquery(query: exp.Select, inner: Sketch) -> Sketch:
    is_count = [type(_bare(each)) for each in query.expressions] == [exp.Count]
    if not is_count or query.args.get("joins") or query.args.get("where"):
        raise Unliftable("a subquery in FROM")
    key = (inner.arguments("by") or inner.arguments("show"))[0]
    if inner.arguments("by"):
        keys = Sketch(inner.root, (_call("show", key), *(c for c in inner.clauses if c.operator != "show")))
        return Sketch(
            inner.root, (_call("show", _call("count", key)), _call("where", _call("in", key, keys)))
        )
    counted = Field() if _identifies(key) else key
    rest = (clause for clause in inner.clauses if clause.operator == "where")
    return Sketch(inner.root, (_call("show", _call("count", counted)), *rest))


def _identifies(value: Node) -> bool:
    if not isinstance(value, Field) or len(value.waypoints) != 1:
        return value == Field()
    column = value.waypoints[0].column
    return column.is_key or column.is_label or (column.is_unique and not column.target)


def _set_operation(query: exp.SetOperation, database: Database) -> Sketch:
    left, right = _sketch(query.this, database), _sketch(query.expression, database)
    columns, others = left.arguments("show"), right.arguments("show")
    is_plain = all(clause.operator in ("show", "where") for clause in (*left.clauses, *right.clauses))
    shown = [clause for clause in left.clauses if clause.operator == "show"]
    first, second = left.arguments("where"), right.arguments("where")
    is_of_things = any(map(_identifies, columns)) or len(columns) > 1
    if left.root is not right.root or columns != others or not is_plain:
        if isinstance(query, exp.Union) and (left.root is not right.root or columns != others):
            raise Unliftable("a union of different columns")
        key, other = (
            (Field(), Field()) if is_of_things and left.root is right.root else (columns[0], others[0])
        )
        inside = _call("in", key, _showing(right, other))
        if isinstance(query, exp.Union):
            return Sketch(
                left.root,
                (*shown, _call("where", _call("or", _call("in", key, _showing(left, key)), inside))),
            )
        test = _call("where", _call("not", inside) if isinstance(query, exp.Except) else inside)
        return Sketch(left.root, (*shown, test, *left.clauses[len(shown) :]))
    if isinstance(query, exp.Except):
        if not second:
            raise Unliftable("an empty difference")
        tests = [*first, _call("not" if is_of_things else "except", _all_of(second))]
    elif isinstance(query, exp.Union):
        tests = [_call("or", _all_of(first), _all_of(second))] if first and second else []
    elif first and second and (not is_of_things or _columns_in(first) & _columns_in(second)):
        tests = [_call("both" if is_of_things else "intersect", _all_of(first), _all_of(second))]
    else:
        tests = first + second
    return Sketch(left.root, (*shown, *(_call("where", test) for test in tests)))


def _columns_in(tests: list[Node]) -> set[Field]:
    return {node for test in tests for node in nodes_in(test) if isinstance(node, Field)}


def _showing(sketch: Sketch, column: Node) -> Sketch:
    return Sketch(sketch.root, (_call("show", column), *(c for c in sketch.clauses if c.operator != "show")))


class _Select:
    def __init__(self, query: exp.Select, database: Database) -> None:
        self._query, self._database = query, database
        joins = query.args.get("joins") or []
        tables = [(query.args.get("from_") or query.args["from"]).this, *(join.this for join in joins)]
        if not all(isinstance(each, exp.Table) for each in tables):
            raise Unliftable("a subquery in FROM")
        self._nodes = {
            each.alias_or_name.lower(): _Node(database.sql_names[each.name.lower()]) for each in tables
        }
        conditions = [join.args.get("on") for join in joins] + [query.args.get("where")]
        self._conditions = [
            part for each in filter(None, conditions) for part in _conjuncts(each) if not self._joins(part)
        ]
        self._used: set[_Node] = set()
        self._keys = self._group_keys()
        self.root = self._first_node()
        if not set(self._nodes.values()) <= self.root.ways().keys():
            raise Unliftable("a join along no foreign key")

    def sketch(self) -> Sketch:
        query = self._query
        shown = list(dict.fromkeys(self._value(each) for each in query.expressions))
        ordered = query.args["order"].expressions if query.args.get("order") else []
        ranking = [
            _call("desc" if each.args.get("desc") else "asc", self._value(each.this)) for each in ordered
        ]
        tests = [self._test(each) for each in self._conditions]
        if having := query.args.get("having"):
            tests += [self._test(each) for each in _conjuncts(having)]
        if limit := query.args.get("limit"):
            if not ranking:
                raise Unliftable("a limit with no order")
            count = limit.expression.name
            ranking.append(_call("first") if count == "1" else _call("top", Text(count)))
        if not ranking and len(tests) == 1 and (extreme := _extreme(tests[0])):
            tests, ranking = [], [extreme, _call("first")]
        keys = [self._field(node, column) for node, column in self._keys]
        parts = (*shown, *tests, *ranking)
        if not any(_is_aggregate(part) for part in parts):
            keys = []
        tests += self.unused_joins()
        clauses = [("show", shown), ("where", tests), ("by", keys)]
        listed = [_call(operator, each) for operator, values in clauses for each in values]
        return Sketch(self.root.table, (*listed, *ranking))

    def unused_joins(self) -> list[Node]:
        """A table that is joined and never read still says that it has a row."""
        ways = self.root.ways()
        passed = {ways[node][:length] for node in self._used for length in range(len(ways[node]) + 1)}
        unused = [way for node, way in ways.items() if not node.is_implied and way not in passed]
        ends = [way for way in unused if not any(other[: len(way)] == way != other for other in unused)]
        return [_call("has", Field(way)) for way in ends if any(move.backward for move in way)]

    def _joins(self, condition: exp.Expression) -> bool:
        sides = [_bare(side) for side in condition.args.values()] if isinstance(condition, exp.EQ) else []
        if len(sides) != 2 or not all(isinstance(side, exp.Column) for side in sides):
            return False
        (one, first), (other, second) = map(self._column, sides)
        if one is other or other in one.ways():
            return one is not other and bool(first.target or second.target)
        if first.copies is second:
            self._attach(one, first, other)
        elif second.copies is first:
            self._attach(other, second, one)
        elif first.copies and first.copies is second.copies:
            self._attach(other, second, one.parent(first))
        else:
            return False
        return True

    def _attach(self, child: _Node, link: Column, parent: _Node) -> None:
        known = next((node for move, node in child.edges if move == Move(link)), None)
        siblings = [(move.column, node) for move, node in known.edges] if known and known.is_implied else []
        for column, node in siblings:
            node.edges.remove((Move(column), known))
        for column, node in siblings or [(link, child)]:
            node.join(column, parent)

    def _column(self, column: exp.Column) -> tuple[_Node, Column]:
        nodes = [node for alias, node in self._nodes.items() if column.table.lower() in ("", alias)]
        for node in nodes:
            if found := self._database.sql_names.get((node.table, column.name.lower())):
                return node, found
        raise Unliftable("a column of an outer query, or an alias")

    def _attribute(self, column: exp.Column) -> tuple[_Node, Column]:
        """A foreign key is the key of what it leads to."""
        node, found = self._column(column)
        while found.target:
            node, found = node.parent(found), found.copies
        return node, found

    def _group_keys(self) -> list[tuple[_Node, Column | None]]:
        group = self._query.args.get("group")
        by_node: dict[_Node, list[Column]] = {}
        for each in group.expressions if group else ():
            if not isinstance(_bare(each), exp.Column):
                raise Unliftable("groups by an expression")
            node, column = self._attribute(_bare(each))
            by_node.setdefault(node, []).append(column)
        keys: list[tuple[_Node, Column | None]] = []
        for node, columns in by_node.items():
            combinations = {tuple(row[column] for column in columns) for row in node.table.rows}
            has_children = any(move.backward for move, _ in node.edges)
            is_distinct = len(combinations) == len(node.table.rows) or any(c.is_label for c in columns)
            is_thing = has_children and (is_distinct or any(column.is_key for column in columns))
            keys += [(node, None)] if is_thing else [(node, column) for column in columns]
        return keys

    def _first_node(self) -> _Node:
        if self._keys:
            return self._keys[0][0]
        first = _bare(self._query.expressions[0])
        column = first if isinstance(first, exp.Column) else first.find(exp.Column)
        if column is not None and not isinstance(column.this, exp.Star) and not self._counts_rows(first):
            return self._attribute(column)[0]
        return self._row_node()

    def _counts_rows(self, expression: exp.Expression) -> bool:
        return isinstance(expression, exp.Count) and not isinstance(expression.this, exp.Distinct)

    def _row_node(self) -> _Node:
        """The table that has a row for each row of the join."""
        nodes = list(self._nodes.values())
        leaves = [node for node in nodes if not any(move.backward for move, _ in node.edges)]
        return (leaves or nodes)[-1]

    def _field(self, node: _Node, column: Column | None = None) -> Field:
        self._used.add(node)
        way = self.root.ways().get(node)
        if way is None:
            raise Unliftable("a join along no foreign key")
        return Field((*way, Move(column)) if column else way)

    def _value(self, expression: exp.Expression) -> Node:
        expression = _bare(expression)
        kind = type(expression)
        if isinstance(expression, exp.Star) or (isinstance(expression.this, exp.Star) and kind is exp.Column):
            return _call("details")
        if isinstance(expression, exp.Column):
            named = [
                each for each in self._query.expressions if each.alias.lower() == expression.name.lower()
            ]
            if named and not isinstance(_bare(named[0]), exp.Column):
                return self._value(named[0])
            return self._field(*self._attribute(expression))
        if isinstance(expression, exp.Literal | exp.Neg):
            return Text(expression.sql().strip("'") if kind is exp.Neg else expression.name)
        if isinstance(expression, exp.Distinct):
            return self._value(expression.expressions[0])
        if isinstance(expression, exp.Count):
            return _call("count", self._counted(expression))
        if kind in _AGGREGATES:
            return _call(_AGGREGATES[kind], self._value(expression.this))
        if kind in _ARITHMETIC:
            return _call(_ARITHMETIC[kind], self._value(expression.this), self._value(expression.expression))
        if isinstance(expression, exp.Query):
            return self._figure(_sketch(expression, self._database))
        raise Unliftable(f"the function {expression.key}")

    def _counted(self, count: exp.Count) -> Node:
        if self._counts_rows(count):
            return self._field(self._row_node())
        column = _bare(count.this.expressions[0])
        if not isinstance(column, exp.Column):
            raise Unliftable("a count of an expression")
        node, found = self._attribute(column)
        return self._field(node, None if found.is_key else found)

    def _figure(self, inner: Sketch) -> Node:
        """A subquery's one value, in fewer words where it is about the same table."""
        (column, *_), tests = inner.arguments("show"), inner.arguments("where")
        if inner.root is not self.root.table or len(inner.clauses) != 1 + len(tests):
            return inner
        if tests:
            return _call("for", _all_of(tests), column)
        return _call("overall", column) if _is_aggregate(column) else inner

    def _test(self, condition: exp.Expression) -> Node:
        condition = _bare(condition)
        if isinstance(condition, exp.And | exp.Or):
            return _call(condition.key, self._test(condition.this), self._test(condition.expression))
        if isinstance(condition, exp.Not):
            inner = self._test(condition.this)
            return inner.arguments[0] if inner.operator == "not" else _call("not", inner)
        if isinstance(condition, exp.In):
            return self._membership(condition)
        value = self._value(condition.this)
        if isinstance(condition, exp.Between):
            return _call("between", value, *(self._value(condition.args[end]) for end in ("low", "high")))
        if isinstance(condition, exp.Is):
            return _call("not", _call("has", value))
        if isinstance(condition, exp.Like):
            pattern = condition.expression.name
            operator = ["is", "starts", "ends", "contains"][
                2 * pattern.startswith("%") + pattern.endswith("%")
            ]
            test = _call(operator, value, Text(pattern.strip("%")))
            return _call("not", test) if condition.args.get("negate") else test
        if type(condition) not in _COMPARISONS:
            raise Unliftable(f"the test {condition.key}")
        return _call(_COMPARISONS[type(condition)], value, self._value(condition.expression))

    def _membership(self, condition: exp.In) -> Node:
        value = self._value(condition.this)
        if not condition.args.get("query"):
            tests = [_call("is", value, self._value(each)) for each in condition.expressions]
            while len(tests) > 1:
                tests[-2:] = [_call("or", *tests[-2:])]
            return tests[0]
        inner = _sketch(condition.args["query"], self._database)
        (column, *_), tests = inner.arguments("show"), inner.arguments("where")
        is_same = isinstance(value, Field) and column == Field(value.waypoints[-1:]) and _identifies(column)
        if not is_same or not tests or len(inner.clauses) != 1 + len(tests):
            return _call("in", value, inner)
        return _prefixed(_all_of(tests), value.waypoints[:-1])


def _prefixed(node: Node, way: tuple[Move, ...]) -> Node:
    if isinstance(node, Field):
        if way and node.waypoints[:1] == (way[-1]._replace(backward=not way[-1].backward),):
            return Field((*way[:-1], *node.waypoints[1:]))
        return Field((*way, *node.waypoints))
    if isinstance(node, Call):
        return Call(node.operator, tuple(_prefixed(each, way) for each in node.arguments))
    return node


def _conjuncts(condition: exp.Expression) -> list[exp.Expression]:
    condition = _bare(condition.this if isinstance(condition, exp.Where | exp.Having) else condition)
    if isinstance(condition, exp.And):
        return _conjuncts(condition.this) + _conjuncts(condition.expression)
    return [condition]


def _is_aggregate(node: Node) -> bool:
    if not isinstance(node, Call) or node.operator in ("for", "overall"):
        return False
    return node.operator in ("count", *_AGGREGATES.values()) or any(map(_is_aggregate, node.arguments))


def _extreme(test: Node) -> Call | None:
    """The order whose first rows are those that equal the overall greatest or least."""
    match test:
        case Call("is", (value, Call("overall", (Call("max" | "min" as function, (same,)),)))) if (
            same == value
        ):
            return _call("desc" if function == "max" else "asc", value)
    return None
