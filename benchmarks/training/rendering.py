"""An example as the parser would meet it in a graph: a styled view, what a linker finds, and the sketch."""

from __future__ import annotations

import random
from dataclasses import replace
from functools import cache
from typing import NamedTuple

from benchmarks.training.schemas import Column, Example, Move, Schema, Table
from benchmarks.training.styles import Model, is_plain
from kgqa.language import stem, tokenize
from kgqa.logic.relations import Datatype
from kgqa.parsing.encoding import in_reading_order
from kgqa.parsing.question import Finding, Item, Likeness, Question
from kgqa.parsing.sketch import Call, Field, Node, Quote, Sketch, nodes_in
from kgqa.schema.paths import Step, Waypoint
from kgqa.schema.view import Category, Placement, Property

_LONGEST_VALUE = 6
_ROWS_INDEXED = 2_000
# Time goes with the number of items, so most examples show few: those that are easiest to confuse.
_ROOMS = (10, 10, 12, 12, 14, 14, 16, 16, 20, 24, 32, 48)


class Unsayable(Exception):
    """This style has no way to say the sketch."""


class Rendering(NamedTuple):
    question: Question
    items: list[Item]
    sketch: Sketch


def render(example: Example, model: Model, rng: random.Random, *, removed: Column | None = None) -> Rendering:
    """With a column ``removed``, the sketch says that it is missing."""
    writer = SketchWriter(example, model, removed)
    sketch = writer.sketch(example.sketch)
    gone = {step.along for step in model.steps.get(removed, ())[:1]} | {model.nodes.get(removed)}
    if not gone.isdisjoint(writer.used):
        raise Unsayable
    findings = _findings(example, model, writer.named, removed, rng)
    question = Question(example.tokens, findings, example.history)
    items = [each for each in (*model.view.categories, *model.view.properties) if each not in gone]
    return Rendering(question, _some_of(items, writer.used, question, rng), sketch)


def removable(example: Example) -> list[Column]:
    """The columns that the question needs and that nothing else would stand in for."""
    fields = [node for node in nodes_in(example.sketch) if isinstance(node, Field) and node.waypoints]
    columns = [each.waypoints[-1].column for each in fields if isinstance(each.waypoints[-1], Move)]
    names = [column.names[0] for column in example.schema.columns]
    return [
        each
        for each in columns
        if not (each.is_key or each.is_label or each.target) and names.count(each.names[0]) == 1
    ]


class SketchWriter:
    """Rewrites a sketch over tables and columns as one over a model's view."""

    def __init__(self, example: Example, model: Model, removed: Column | None = None) -> None:
        self._model, self._removed = model, removed
        self._question = Question(example.tokens)
        self._stems = {stem(token.folded) for token in example.tokens}
        self.used: set[Item] = set()
        self.named: list[tuple[Quote, Table, Field]] = []

    def sketch(self, sketch: Sketch) -> Sketch:
        root = sketch.root
        if root in self._model.joins:  # Its rows are now pairs, which one of their ends must stand for.
            link = next(iter(self._links_of(root, sketch)), root.columns[0])
            return self.sketch(Sketch(link.target, tuple(_rerooted(each, link) for each in sketch.clauses)))
        if isinstance(root, Table):
            self.used.add(self._model.categories[root])
        clauses = (self._node(each, root, "") for each in sketch.clauses)
        return Sketch(self._model.categories.get(root, root), tuple(dict.fromkeys(clauses)))

    def _links_of(self, table: Table, sketch: Sketch) -> list[Column]:
        fields = (node for node in nodes_in(sketch) if isinstance(node, Field) and node.waypoints)
        return [each.waypoints[0].column for each in fields if each.waypoints[0].column.table is table]

    def _node(self, node: Node, root: Table, within: str) -> Node:
        match node:
            case Sketch():
                return self.sketch(node)
            case Table():
                self.used.add(self._model.categories[node])
                return self._model.categories[node]
            case Field():
                return self._field(node, root, within)
            case Call(operator, arguments):
                if operator in ("is", "isnt") and [type(each) for each in arguments] == [Field, Quote]:
                    self.named += [(arguments[1], root, arguments[0])] * isinstance(root, Table)
                return Call(operator, tuple(self._node(each, root, operator) for each in arguments))
        return node

    def _field(self, field: Field, root: Table, within: str) -> Node:
        if not field.waypoints:
            return field
        moves = list(field.waypoints)
        last = moves[-1].column if isinstance(moves[-1], Move) else None
        if last and last is self._removed:
            return Call("missing", (self._words_for(last),))
        if last and last.is_label and self._model.style.labels and self._means_the_thing(last, within):
            moves.pop()
        parts = self._parts(moves)
        if last in self._model.nodes and last.datatype is Datatype.TEXT and within not in ("asc", "desc"):
            parts.pop()
        self.used.update(part.along if isinstance(part, Step) else part for part, _ in parts)
        waypoints = self._waypoints(self._model.categories[root], parts)
        self.used.update(each for each in waypoints if isinstance(each, Category))
        return Field(waypoints)

    def _means_the_thing(self, label: Column, within: str) -> bool:
        is_said = not self._stems.isdisjoint({"name", "titl", "call"})
        is_key = within in ("by", "count", "within") or (within == "show" and not is_said)
        return within in ("is", "isnt") or (is_key and label.is_unique)

    def _words_for(self, column: Column) -> Node:
        own = {stem(word) for word in column.table.names[0].split()}
        likeness = self._question.likeness(Category(column.names, None, frozenset()))
        said = {
            at: each for at, each in likeness.items() if stem(self._question.tokens[at].folded) not in own
        }
        if not said:
            return Call("unsaid")
        start = end = max(said, key=said.get)
        while said.get(end + 1, Likeness.NONE) >= Likeness.PART:
            end += 1
        return Quote(start, end + 1)

    def _parts(self, moves: list[Move | Table]) -> list[tuple[Waypoint, Category | None]]:
        """Each step with the category that it comes to, if that names it as well as the step does."""
        model, parts = self._model, []
        while moves:
            move = moves.pop(0)
            if isinstance(move, Table):
                parts.append((model.categories[move], None))
                continue
            column = move.column
            if column.table in model.joins:
                following = moves.pop(0) if moves else None
                if not move.backward or (following and following.column not in column.table.columns):
                    raise Unsayable
                step = model.joins[column.table]._replace(backward=column is column.table.columns[1])
                other = next(each for each in column.table.columns if each is not column)
                parts.append(
                    (step, model.categories[other.target] if other.target is not column.target else None)
                )
            elif column in model.copies and not move.backward and moves == [Move(column.copies)]:
                return [*parts, (model.copies[column], None)]
            elif column.target:
                (step,) = model.steps[column]
                step = Step(step.along, step.backward != move.backward, move.deep)
                is_said = (
                    move.deep or column.target is column.table or not (move.backward or is_plain(column))
                )
                parts.append((step, None if is_said else model.categories[move.end]))
            else:
                parts += [(step, None) for step in model.steps[column]]
        return parts

    def _waypoints(
        self, root: Category, parts: list[tuple[Waypoint, Category | None]]
    ) -> tuple[Waypoint, ...]:
        """The fewest waypoints from which the search finds this way alone."""
        if not parts:
            return ()
        steps = tuple(part for part, _ in parts if isinstance(part, Step))
        *before, (last, end) = parts
        is_own_link = isinstance(last, Step) and not last.backward and not before
        said = [[part] if category is None else [] for part, category in before]
        said.append([end if end and not is_own_link else last])
        attempts = [list(said)]
        for fuller in (lambda part, category: [category or part], lambda part, category: [part]):
            for at in reversed(range(len(parts))):
                said[at] = fuller(*parts[at])
                attempts.append(list(said))
        attempts.append([[part, *([category] if category else [])] for part, category in parts])
        for attempt in attempts:
            waypoints = tuple(each for group in attempt for each in group)
            ways = self._model.paths.through(root.kinds, waypoints)
            if [way.steps for way in ways] == [steps] and (not end or ways[0].kinds <= end.kinds):
                return waypoints
        raise Unsayable


def _rerooted(node: Node, link: Column) -> Node:
    if isinstance(node, Field):
        is_through = node.waypoints[:1] == (Move(link),)
        return Field(node.waypoints[1:] if is_through else (Move(link, backward=True), *node.waypoints))
    if isinstance(node, Call):
        return Call(node.operator, tuple(_rerooted(each, link) for each in node.arguments))
    return node


def _some_of(items: list[Item], needed: set[Item], question: Question, rng: random.Random) -> list[Item]:
    """As after pruning: what is needed, most of what the words suggest, and others by chance."""
    room = max(rng.choice(_ROOMS), len(needed) + 4)
    valued = {each for finding in question.findings for each in finding.placement.value_of}

    def merit(item: Item) -> float:
        likeness = max(question.likeness(item).values(), default=0)
        return 9 * (item in needed) + 0.25 * likeness + (item in valued) + 0.2 * isinstance(item, Category)

    kept = sorted(items, key=lambda item: -merit(item) - rng.random())[:room] if len(items) > room else items
    owners = {min(each.ends, key=str)[0] for each in kept if isinstance(each, Property)}
    kept = [
        each for each in items if each in kept or (isinstance(each, Category) and min(each.kinds) in owners)
    ]
    rng.shuffle(kept)
    return in_reading_order(kept)


def _findings(
    example: Example, model: Model, named: list, removed: Column | None, rng: random.Random
) -> list[Finding]:
    """What a linker would find: most of the names, the words that match stored values, and some mistakes."""
    words, found = [token.folded for token in example.tokens], []
    values = _stored_values(example.schema)
    for start in range(len(words) * bool(values)):
        for end in range(start + 1, min(len(words), start + _LONGEST_VALUE) + 1):
            for column in values.get(tuple(words[start:end]), ()):
                found += [Finding(start, end, True, _placement(model, column, rng))] * (column is not removed)
    for quote, root, field in named:
        last = field.waypoints[-1] if field.waypoints else root
        place = last if isinstance(last, Table) else last.end or last.column
        is_text = isinstance(place, Table) or place.datatype is Datatype.TEXT
        is_known = any((each.start, each.end) == (quote.start, quote.end) for each in found)
        if is_text and place is not removed and not is_known and rng.random() < (0.4 if values else 0.88):
            placement = _placement(model, place, rng)
            if (
                isinstance(last, Move)
                and last.column.target
                and last.column in model.steps
                and rng.random() < 0.9
            ):
                step = model.steps[last.column][0]
                if step.backward == last.backward:
                    placement = replace(placement, value_of=placement.value_of | {step.along})
            found.append(Finding(quote.start, quote.end, rng.random() < 0.85, placement))
            if rng.random() < 0.2:
                found.append(_mistake(model, quote.start, quote.end, rng))
    rate = rng.choice([0, 0, 0.1, 0.3])
    return found + [
        _mistake(model, at, at + 1, rng)
        for at in Question(example.tokens).content_words
        if rng.random() < rate
    ]


def _mistake(model: Model, start: int, end: int, rng: random.Random) -> Finding:
    places = [each for each in model.steps if each.datatype is Datatype.TEXT] or list(model.categories)
    return Finding(start, end, rng.random() < 0.3, _placement(model, rng.choice(places), rng))


def _placement(model: Model, place: Table | Column, rng: random.Random) -> Placement:
    if isinstance(place, Column) and place in model.nodes:
        return Placement(model.nodes[place].kinds, frozenset({model.steps[place][0].along}))
    if isinstance(place, Column) and not (place.is_label and model.style.labels):
        return Placement(value_of=frozenset(step.along for step in model.steps.get(place, ())))
    category = model.categories.get(place if isinstance(place, Table) else place.table)
    kinds = frozenset([rng.choice(sorted(category.kinds))] if category else [])
    links = [step.along for step in model.paths.links(kinds) if step.backward]
    chance = min(0.7, 1.5 / (len(links) or 1))
    return Placement(kinds, frozenset(each for each in links if rng.random() < chance))


@cache
def _stored_values(schema: Schema) -> dict[tuple[str, ...], list[Column]]:
    values: dict[tuple[str, ...], list[Column]] = {}
    for column in (each for each in schema.columns if each.datatype is Datatype.TEXT):
        for cell in {row[column] for row in column.table.rows[:_ROWS_INDEXED]} - {None}:
            if len(cell) > 1 and not cell.isdigit():
                values.setdefault(tuple(token.folded for token in tokenize(cell[:80])), []).append(column)
    return values
