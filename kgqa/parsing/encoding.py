"""A question and some items of the view as the arrays that the network reads, and its outputs as actions.

A unit is a token of the question or an item, of one or more word pieces. The network scores each keyword,
then each unit as a quote's start or an item, then each unit as a quote's end or an item taken backwards.
"""

from __future__ import annotations

from collections.abc import Sequence
from datetime import date
from enum import IntEnum, auto
from functools import cache
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from kgqa.language.wordpiece import WordPiece
from kgqa.logic.relations import Datatype
from kgqa.parsing.grammar import KEYWORDS, Action, Choices, End, Pointer, Start, State, actions_of
from kgqa.parsing.question import Item, Likeness, Question
from kgqa.parsing.sketch import Sketch
from kgqa.schema.paths import MOST_UNSAID_STEPS, Kinds, Paths, Step, Waypoint
from kgqa.schema.view import Category, Property

Integers = NDArray[np.int64]

MOST_PIECES = 512
#: A unit has one feature in each of these columns, each a number below `FEATURE_VALUES`.
FEATURES, FEATURE_VALUES = 7, 12
#: What is known of an action before it is scored: forbidden, allowed, or how many unsaid steps it needs.
FORBIDDEN, ALLOWED, CUES = 0, 1, MOST_UNSAID_STEPS + 3

_LONGEST_QUOTE = 16
_PIECES_OF_A_TOKEN, _PIECES_OF_AN_ITEM = 5, 7
_KEYWORD_INDEX = {keyword: index for index, keyword in enumerate(KEYWORDS)}
_DATATYPES = list(Datatype)


class Tie(IntEnum):
    """How one unit relates to another. Attention is biased by it, and by the tie the other way."""

    NONE = 0
    SELF = auto()
    WORD_TO_WORD = auto()
    WORD_TO_ITEM = auto()
    RELATED_WORD = auto()
    PART_OF_NAME = auto()
    WHOLE_NAME = auto()
    NAMES_AN_OWNER = auto()
    NAMES_A_MEMBER = auto()
    NAMES_A_VALUE = auto()
    ITEM_TO_ITEM = auto()
    SAME_OWNER = auto()
    LINKED = auto()
    SUBCLASS = auto()
    OWNED_BY = auto()
    LEADS_TO = auto()
    LOOPS_ON = auto()


_LIKENESS_TIES = {
    Likeness.RELATED: Tie.RELATED_WORD,
    Likeness.PART: Tie.PART_OF_NAME,
    Likeness.WHOLE: Tie.WHOLE_NAME,
}


class Encoding:
    """``pieces`` and the ``units`` that they belong to; the units' ``features`` and ``ties``.

    Unit 0 holds the separators, then come the tokens, then the items, as many of them as there is room for.
    """

    def __init__(self, question: Question, items: Sequence[Item], paths: Paths, wordpiece: WordPiece) -> None:
        self.question, self.paths = question, paths
        self._first_item = 1 + len(question.tokens)
        self.pieces, self.units, self.items = _pieces(question, items, wordpiece)
        self._size = self._first_item + len(self.items)
        self._unit_of = {item: unit for unit, item in enumerate(self.items, self._first_item)}
        self.features = np.zeros((self._size, FEATURES), dtype=np.int64)
        self.ties = np.zeros((self._size, self._size), dtype=np.int64)
        self._describe_tokens()
        self._describe_items()
        self._tie_words_to_items()
        self._tie_items()
        np.fill_diagonal(self.ties, Tie.SELF)
        self._cues: dict[tuple[Choices, Waypoint | None], Integers] = {}

    def index_of(self, action: Action) -> int:
        match action:
            case Start(token):
                return len(KEYWORDS) + 1 + token
            case End(token):
                return len(KEYWORDS) + self._size + 1 + token
            case Step(along, backward):
                return len(KEYWORDS) + self._size * backward + self._unit_of[along]
            case Category():
                return len(KEYWORDS) + self._unit_of[action]
        return _KEYWORD_INDEX[action]

    def action_at(self, index: int) -> Action:
        if index < len(KEYWORDS):
            return KEYWORDS[index]
        is_second, unit = divmod(index - len(KEYWORDS), self._size)
        if unit < self._first_item:
            return End(unit - 1) if is_second else Start(unit - 1)
        item = self.items[unit - self._first_item]
        return item if isinstance(item, Category) else Step(item, bool(is_second))

    def cues(self, state: State, previous: Action | None) -> Integers:
        """For each action, whether and how it may come next."""
        if isinstance(previous, Start):
            cues = np.zeros(len(KEYWORDS) + 2 * self._size, dtype=np.int64)
            last = min(previous.token + _LONGEST_QUOTE, len(self.question.tokens)) - 1
            cues[self.index_of(End(previous.token)) : self.index_of(End(last)) + 1] = ALLOWED
            return cues
        key = (
            state.choices,
            state.origin if Pointer.CATEGORY in state.choices or state.choices & _STEPS else None,
        )
        if key not in self._cues:
            self._cues[key] = self._cues_from(*key)
        return self._cues[key]

    def steps_to(self, sketch: Sketch) -> tuple[list[int], Integers]:
        """The index of each action that writes a sketch, and the cues before it."""
        state, indexes, cues = State(), [], []
        for previous, action in pairwise(actions_of(sketch)):
            indexes.append(self.index_of(action))
            cues.append(self.cues(state, previous))
            state = state.after(action)
        return indexes, np.stack(cues)

    def _cues_from(self, choices: Choices, origin: Waypoint | None) -> Integers:
        first, second = np.zeros((2, self._size), dtype=np.int64)
        first[1 : self._first_item] = ALLOWED * (Pointer.START in choices)
        distances = self.paths.distances(self._kinds_after(origin)) if origin else None

        def cue(kinds: Kinds) -> int:
            if distances is None:
                return ALLOWED
            return min(
                (ALLOWED + 1 + distances[kind] for kind in kinds if kind in distances), default=FORBIDDEN
            )

        for item, unit in self._unit_of.items():
            if isinstance(item, Category):
                first[unit] = cue(item.kinds) if Pointer.CATEGORY in choices else FORBIDDEN
            elif (Pointer.LINK if item.datatype is Datatype.THING else Pointer.ATTRIBUTE) in choices:
                first[unit] = cue(self.paths.starts(Step(item)))
                ends = self.paths.starts(Step(item, backward=True))
                second[unit] = cue(ends) if ends else FORBIDDEN
        return np.concatenate([_keyword_cues(choices), first, second])

    def _kinds_after(self, waypoint: Waypoint) -> Kinds:
        return waypoint.kinds if isinstance(waypoint, Category) else self.paths.starts(waypoint.inverse)

    def _describe_tokens(self) -> None:
        question, rows = self.question, self.features[1 : self._first_item]
        rows[:, 0] = 2
        rows[: question.history, 0] = 1
        rows[:, 1] = [1 + token.text[:1].isupper() + token.text.isupper() for token in question.tokens]
        for quantity in question.quantities:
            sort = (
                2
                if isinstance(quantity.value, date)
                else 1
                if quantity.is_year
                else 3
                if quantity.unit
                else 0
            )
            rows[quantity.start : quantity.end, 2] = 5 + sort
            rows[quantity.start, 2] = 1 + sort
        # The longest exact finding has the last word on where a name starts and ends.
        for finding in sorted(question.findings, key=lambda each: (each.is_exact, each.end - each.start)):
            rows[finding.start : finding.end, 3] = 3 + finding.is_exact
            rows[finding.start, 3] = 1 + finding.is_exact

    def _describe_items(self) -> None:
        labelled = {
            kind
            for each in self.items
            if isinstance(each, Property) and each.is_label
            for kind, _ in each.ends
        }
        for item, unit in self._unit_of.items():
            if isinstance(item, Category):
                self.features[unit, :2] = 3, 4 + bool(item.kinds & labelled)
            else:
                role = 4 + (len(_DATATYPES) if item.is_label else _DATATYPES.index(item.datatype))
                self.features[unit, :3] = role, 6 + item.is_single + 2 * item.is_unique, 9 + item.is_hierarchy
                self.features[unit, 6] = item.dating is not None

    def _tie_words_to_items(self) -> None:
        words, items = slice(1, self._first_item), slice(self._first_item, None)
        self.ties[words, words] = Tie.WORD_TO_WORD
        self.ties[words, items] = Tie.WORD_TO_ITEM
        for item, unit in self._unit_of.items():
            for position, likeness in self.question.likeness(item).items():
                self.ties[1 + position, unit] = _LIKENESS_TIES[likeness]
                for each in (1 + position, unit):
                    self.features[each, 4] = max(self.features[each, 4], likeness)
            for finding in self.question.findings:
                if tie := self._tie_of_name(item, finding.placement.kinds, finding.placement.value_of):
                    tokens = self.ties[1 + finding.start : 1 + finding.end, unit]
                    tokens[:] = np.where(tokens == Tie.WHOLE_NAME, tokens, np.maximum(tokens, tie))
                    strength = 1 if tie is Tie.NAMES_AN_OWNER else 2 + finding.is_exact
                    self.features[unit, 5] = max(self.features[unit, 5], strength)

    def _tie_of_name(self, item: Item, kinds: Kinds, value_of: frozenset[Property]) -> Tie:
        if isinstance(item, Category):
            return Tie.NAMES_A_MEMBER if item.kinds & kinds else Tie.NONE
        if item in value_of:
            return Tie.NAMES_A_VALUE
        return Tie.NAMES_AN_OWNER if kinds & self.paths.starts(Step(item)) else Tie.NONE

    def _tie_items(self) -> None:
        # Kinds as columns: those that an item starts from, and those that it leads to.
        sides = [
            (each.kinds, frozenset[int]())
            if isinstance(each, Category)
            else (self.paths.starts(Step(each)), self.paths.starts(Step(each, backward=True)))
            for each in self.items
        ]
        columns = {
            kind: at for at, kind in enumerate({kind for both in sides for side in both for kind in side})
        }
        starts, ends = np.zeros((2, len(sides), len(columns)), dtype=np.float32)
        for row, (own, reached) in enumerate(sides):
            starts[row, [columns[kind] for kind in own]] = ends[row, [columns[kind] for kind in reached]] = 1
        is_category = np.array([isinstance(each, Category) for each in self.items], dtype=bool)
        shared, leads = starts @ starts.T, ends @ starts.T > 0
        to_category, of_categories = np.outer(~is_category, is_category), np.outer(is_category, is_category)
        owned = (shared > 0) & to_category
        ties = {
            Tie.LOOPS_ON: owned & leads,
            Tie.OWNED_BY: owned,
            Tie.LEADS_TO: leads & to_category,
            Tie.SUBCLASS: of_categories & (shared == starts.sum(axis=1, keepdims=True)),
            Tie.LINKED: of_categories & (owned.T.astype(np.float32) @ leads > 0),
            Tie.SAME_OWNER: np.outer(~is_category, ~is_category) & (shared > 0),
        }
        among_items = np.select(list(ties.values()), list(map(int, ties)), int(Tie.ITEM_TO_ITEM))
        self.ties[self._first_item :, self._first_item :] = among_items


_STEPS = frozenset({Pointer.LINK, Pointer.ATTRIBUTE})


@cache
def _keyword_cues(choices: Choices) -> Integers:
    return np.array([ALLOWED * (keyword in choices) for keyword in KEYWORDS], dtype=np.int64)


def _pieces(
    question: Question, items: Sequence[Item], wordpiece: WordPiece
) -> tuple[Integers, Integers, list[Item]]:
    opening, separator, unknown = (wordpiece.ids[name] for name in ("[CLS]", "[SEP]", "[UNK]"))
    placed = [(opening, 0)]
    for position, token in enumerate(question.tokens):
        placed += [(separator, 0)] * (0 < position == question.history)
        placed += [
            (each, 1 + position) for each in wordpiece.encode(token.text)[:_PIECES_OF_A_TOKEN] or [unknown]
        ]
    placed.append((separator, 0))
    kept: list[Item] = []
    for unit, item in enumerate(items, 1 + len(question.tokens)):
        name = wordpiece.encode(item.names[0] if item.names else "")[:_PIECES_OF_AN_ITEM] or [unknown]
        if len(placed) + len(name) > MOST_PIECES:
            break
        placed += [(each, unit) for each in name]
        kept.append(item)
    pieces, units = np.array(placed, dtype=np.int64).T
    return pieces, units, kept


def in_reading_order(items: Sequence[Item]) -> list[Item]:
    """Each category, followed by the properties that it is the first to have."""
    categories = [each for each in items if isinstance(each, Category)]

    def place(item: Item) -> tuple[int, bool]:
        if isinstance(item, Category):
            return categories.index(item), False
        owners = {owner for owner, _ in item.ends}
        return next((at for at, each in enumerate(categories) if each.kinds & owners), len(categories)), True

    return sorted(items, key=place)
