"""Recognise a sentence's nodes: names, nouns, question words and numbers, with the operators on each."""

from __future__ import annotations

from dataclasses import dataclass, replace
from datetime import date

from kgqa.language import Quantity, dimension, is_plural
from kgqa.language.function_words import AUXILIARIES, BE, DETERMINERS, PREPOSITIONS, QUESTION_WORDS
from kgqa.language.operators import NUMBER_MASK, Action, Operator
from kgqa.language.scales import scale_of
from kgqa.understanding.semantics import (
    ADJECTIVE_OF_A_DEGREE,
    WORD_OF_AN_AGGREGATE,
    Comparison,
    Node,
    Ranking,
    Word,
)
from kgqa.understanding.sentence import Sentence

_IMPLIED = {
    "where": ("place", "location"),
    "when": ("date", "year"),
    "why": ("reason", "cause"),
    "how": ("cause", "method"),
    "much": ("price", "amount"),
}
_OF_MANY = frozenset({"most", "least", "fewest", "more", "fewer", "top", "bottom"})
_SKIPPED_BEFORE_A_HEAD = DETERMINERS | {"of", "our", "their", "its", "-", "both"}
_SENTENCE_ENDS = frozenset(".?!;:")


@dataclass
class Phrase:
    """A node, and the pieces from ``first`` to ``last`` that it stands on."""

    first: int
    last: int
    node: Node

    def update(self, **changes: object) -> None:
        self.node = replace(self.node, **changes)  # type: ignore[arg-type]


def find_phrases(sentence: Sentence) -> tuple[list[Phrase], str]:
    """The sentence's nodes, each noun on its own, and its question word: "whether" for yes or no."""
    return _PhraseFinder(sentence).find()


def implied(position: int, texts: tuple[str, ...], strength: float) -> tuple[Word, ...]:
    """Words that the one at a position suggests, each a little less than the one before."""
    return tuple(Word(position, text, "light", strength - 0.06 * rank) for rank, text in enumerate(texts))


class _PhraseFinder:
    def __init__(self, sentence: Sentence) -> None:
        self._sentence = sentence
        self._pieces = sentence.pieces
        self._phrases: dict[int, Phrase] = {}

    def find(self) -> tuple[list[Phrase], str]:
        for index, piece in enumerate(self._pieces):
            if piece.job == "name" and piece.mention:
                self._add(index, names=(piece.mention,))
            elif piece.spelling:
                self._add(index, spelling=piece.spelling)
            elif piece.job == "noun" and not self._follows_a_measure(index):
                is_modifier = self._job(index + 1) == "noun" or self._sentence.tree.tags[index] == "ADJ"
                self._add(index, words=(piece.word("modifier" if is_modifier else "noun"),))
        self._read_numbers()
        asks = self._read_question_word()
        # "On average" goes with whatever the other operators measure.
        for operator in sorted(
            self._sentence.operators, key=lambda each: self._text(each.start) in ("on", "in")
        ):
            self._apply(operator)
        return [phrase for _, phrase in sorted(self._phrases.items())], asks

    def _follows_a_measure(self, index: int) -> bool:
        """Whether it is the "old" of "19 years old", which tells what the number measures."""
        quantity = self._pieces[index - 1].quantity if index else None
        return bool(quantity and quantity.unit and scale_of(self._text(index)).measures)

    def _add(self, index: int, **fields: object) -> Phrase:
        piece = self._pieces[index]
        phrase = self._phrases[index] = Phrase(index, index, Node(piece.start, piece.end))
        phrase.update(**fields)
        return phrase

    def _job(self, index: int) -> str:
        return self._pieces[index].job if 0 <= index < len(self._pieces) else ""

    def _text(self, index: int) -> str:
        return self._pieces[index].text if 0 <= index < len(self._pieces) else ""

    def _operator_at(self, index: int) -> Operator | None:
        return next((found for found in self._sentence.operators if found.start <= index < found.end), None)

    def _head_from(self, index: int) -> Phrase | None:
        """The head of the noun phrase that begins at a piece."""
        while self._text(index) in _SKIPPED_BEFORE_A_HEAD or self._is_prefix(index):
            index += 1
        head = None
        while self._job(index) in ("name", "noun") or self._joins_names(index):
            phrase = self._phrases.get(index)
            if (
                phrase
                and head
                and head.node.is_noun
                and phrase.node.names
                and head.node.words[-1].part != "modifier"
            ):
                break
            head = phrase or head
            if phrase and phrase.node.is_noun and is_plural(self._text(index)):
                break
            index += 1
        return head

    def _is_prefix(self, index: int) -> bool:
        operator = self._operator_at(index)
        if operator:
            return operator.action in (Action.RANK, Action.COUNT, Action.AGGREGATE, Action.SHARE)
        return (
            self._text(index) in ("and", ",")
            and self._is_prefix(index + 1)
            and self._job(index - 1) == "operator"
        )

    def _joins_names(self, index: int) -> bool:
        return self._text(index) in ("and", "or") and self._job(index - 1) == self._job(index + 1) == "name"

    def _previous(self, index: int) -> Phrase | None:
        return next((self._phrases[at] for at in range(index - 1, -1, -1) if at in self._phrases), None)

    def _read_question_word(self) -> str:
        opening = next((at for at, piece in enumerate(self._pieces) if self._opens(at, piece.text)), 0)
        text = self._text(opening)
        if text in AUXILIARIES or text in ("whether", "if"):
            return "whether"
        is_command = any(
            found.action is Action.COMMAND and found.end <= opening for found in self._sentence.operators
        )
        for index in range(opening, len(self._pieces)):
            text = self._text(index)
            is_first = all(self._text(at) in PREPOSITIONS for at in range(opening, index))
            operator = self._operator_at(index)
            if operator and text == "how":
                head = self._head_from(operator.end) if operator.action is Action.COUNT else None
                if head:
                    head.update(asks="how many")
                return "how many" if operator.action is Action.COUNT else "how"
            if text in QUESTION_WORDS and not operator and (is_first or self._is_in_place(index, is_command)):
                text = "who" if text in ("whom", "whose") else text
                is_determiner = text in ("what", "which") and self._text(index + 1) not in DETERMINERS
                head = self._head_from(index + 1) if is_determiner else None
                if not head:
                    words = implied(self._pieces[index].start, _IMPLIED.get(text, ()), 0.7)
                    head = self._add(index, words=words)
                head.update(asks=text)
                return text
            if (
                text in AUXILIARIES
                and self._text(index - 1) in _SENTENCE_ENDS | {","}
                and not self._asks_later(index)
            ):
                return "whether"
        return ""

    def _opens(self, index: int, text: str) -> bool:
        operator = self._operator_at(index)
        is_padding = operator is not None and operator.action in (Action.PAD, Action.COMMAND)
        return not is_padding and (text[0].isalnum() or text[0] == "<") and text not in ("so", "and", "also")

    def _asks_later(self, index: int) -> bool:
        return any(piece.text in QUESTION_WORDS for piece in self._pieces[index:])

    def _is_in_place(self, index: int, is_command: bool) -> bool:
        """Whether a question word in mid-sentence asks something, rather than opens a relative clause."""
        after = self._text(index + 1)
        if self._text(index - 1) in _SENTENCE_ENDS or (self._text(index - 1) == "," and not is_command):
            return True
        if is_command or self._text(index) == "whose":
            return False
        is_determiner = self._text(index) in ("what", "which") and self._job(index + 1) == "noun"
        return is_determiner or not after or after in _SENTENCE_ENDS

    def _read_numbers(self) -> None:
        """Give each number a node: the noun that it counts, or one of its own."""
        index = 0
        while index < len(self._pieces):
            first = index
            index += 1
            quantity = self._pieces[first].quantity
            if not quantity or self._job(first) != "number":
                continue
            comparison = self._comparison_at(first, quantity)
            if comparison.sign == "between":
                index += 2
            if self._follows_a_measure(index):
                measures = implied(self._pieces[index].start, scale_of(self._text(index)).measures, 0.9)
                comparison, index = replace(comparison, words=measures + comparison.words), index + 1
            following = self._operator_at(index + (self._job(index) == "noun"))
            if following and following.action is Action.COMPARE and following.symbol in (">=", "<="):
                comparison = replace(comparison, sign=following.symbol, text=following.symbol)
                index = following.end if following.start == index else index
            is_time = quantity.is_year or isinstance(quantity.value, date)
            counts = self._job(index) in ("noun", "name") and not (
                quantity.unit or (is_time and comparison.sign == "=")
            )
            head = self._head_from(index) if counts else None
            if head and comparison.sign == "=" and self._text(first - 1) in ("the", "all"):
                continue  # "The seven seas" asks for no count.
            (head or self._add(first)).update(comparison=comparison)

    def _comparison_at(self, index: int, quantity: Quantity) -> Comparison:
        before = index - 1
        while self._text(before) in ("the", "year", "about", "than"):
            before -= 1
        operator = self._operator_at(before)
        if self._text(index - 1) == "than" and not operator:
            operator = next(
                (o for o in self._sentence.operators[::-1] if o.symbol == "than" and o.end < index), None
            )
        position = self._pieces[index].start
        words = implied(position, dimension(quantity.unit), 0.8) if quantity.unit else ()
        if quantity.is_year or isinstance(quantity.value, date):
            words = implied(position, _IMPLIED["when"], 0.6)
        if not operator or operator.action is not Action.COMPARE:
            return Comparison("=", "equal to", (quantity,), words=words)
        upper = self._pieces[index + 2].quantity if operator.symbol == "between" else None
        text = self._sentence.text(operator.start, operator.end)
        quantities = (quantity, upper) if upper else (quantity,)
        return Comparison(
            operator.symbol, text, quantities, operator.scale, self._degree_words(operator) + words
        )

    def _degree_words(self, operator: Operator) -> tuple[Word, ...]:
        if operator.adjective_at is None:
            return ()
        position, scale = self._pieces[operator.adjective_at].start, operator.scale
        itself = implied(position, (scale.adjective,), ADJECTIVE_OF_A_DEGREE) if scale.adjective else ()
        return itself + implied(position, scale.measures or _IMPLIED.get(scale.adjective, ()), 0.9)

    def _apply(self, operator: Operator) -> None:
        head = self._head_from(operator.end)
        match operator.action:
            case Action.COUNT:
                if target := head or self._count_target(operator):
                    target.update(counted=True)
            case Action.AGGREGATE:
                self._aggregate(operator, head)
            case Action.RANK:
                self._rank(operator, head)
            case Action.SORT:
                self._sort(operator, head)
            case Action.COMPARE:
                self._compare(operator, head)
            case Action.MEASURE if head and operator.scale.adjective == "much":
                head.update(asks="how")
            case Action.MEASURE:
                self._add(operator.start, words=self._degree_words(operator), asks="how")
            case Action.SHARE:
                if target := head or self._previous(operator.start):
                    target.update(shared=True)
            case Action.GROUP if head and head.node.is_noun:
                head.update(role="key")

    def _count_target(self, operator: Operator) -> Phrase | None:
        if self._text(operator.start) == "how":
            return self._add(operator.start, asks="how many")
        return self._previous(operator.start)

    def _aggregate(self, operator: Operator, head: Phrase | None) -> None:
        follows_comparison = self._text(operator.start - 1) in ("than", "the", "above", "below")
        if not head and follows_comparison:
            head = self._add(operator.start)
        phrases = self._phrases.values()
        measured = next((each for each in phrases if each.node.comparison or each.node.ranking), None)
        # The "what" of "what is the ..." will give way to the noun after it.
        asked = next(
            (each for each in phrases if each.node.asks and self._text(each.last + 1) not in BE), None
        )
        if self._text(operator.start) in ("on", "in"):
            head = None if measured or asked else head
        first = next((phrase for phrase in phrases if phrase.node.is_noun), None)
        if target := head or measured or asked or first or self._previous(operator.start):
            named = (
                implied(
                    self._pieces[operator.start].start, (self._text(operator.start),), WORD_OF_AN_AGGREGATE
                )
                if head
                else ()
            )
            node = target.node
            target.update(aggregates=(*node.aggregates, operator.symbol), words=node.words + named)

    def _rank(self, operator: Operator, head: Phrase | None) -> None:
        number = None if operator.number_at is None else self._pieces[operator.number_at].quantity
        count = int(number.value) if number and not isinstance(number.value, date) else 1
        text = self._sentence.text(operator.start, operator.end).replace(NUMBER_MASK, str(count))
        of_many = not operator.scale.adjective and not _OF_MANY.isdisjoint(text.split())
        ranking = Ranking(
            operator.scale, text, self._degree_words(operator), operator.place, max(count, 1), of_many
        )
        subject = self._previous(operator.start)
        between = [self._text(at) for at in range(subject.last + 1, operator.start)] if subject else []
        if (
            not head
            and subject
            and subject.node.is_noun
            and subject.node.asks
            and set(between) <= BE | {"the"}
        ):
            head = subject  # "Which lake is the deepest?"
        if head and head.node.ranking:
            # "The lowest and highest price" are two figures, not a rank.
            functions = ["MAX" if each.scale.rising else "MIN" for each in (head.node.ranking, ranking)]
            head.update(ranking=None, aggregates=(*functions, *head.node.aggregates))
        else:
            (head or self._add(operator.start)).update(ranking=ranking)

    def _sort(self, operator: Operator, head: Phrase | None) -> None:
        text = self._sentence.text(operator.start, operator.end)
        ranking = Ranking(operator.scale, text, self._degree_words(operator), count=None)
        earlier = next(
            (p for p in self._phrases.values() if p.node.ranking and p.node.ranking.count is None), None
        )
        if operator.symbol != "direction" and head:
            head.update(ranking=ranking)
        elif earlier:
            earlier.update(ranking=replace(ranking, words=()))
        elif ranking.words:
            self._add(operator.start, ranking=ranking)

    def _compare(self, operator: Operator, head: Phrase | None) -> None:
        """Comparisons with another node. Those with a number were made along with it."""
        rest = [piece.text for piece in self._pieces[operator.end :]]
        text = self._sentence.text(operator.start, operator.end)
        words = self._degree_words(operator)
        if operator.symbol != "than":
            near = self._pieces[max(operator.start - 2, 0) : operator.end + 3]
            is_numeric = any(piece.quantity for piece in near)
            if not is_numeric:
                is_time = text in ("before", "after")
                words = implied(self._pieces[operator.start].start, _IMPLIED["when"], 0.6) if is_time else ()
                self._add(operator.start, comparison=Comparison(operator.symbol, text, words=words))
        elif "than" not in rest:
            self._rank(operator, head)  # "Which is older, A or B?"
        elif self._job(operator.end + rest.index("than") + 1) != "number":
            comparison = Comparison("than", text, (), operator.scale, words)
            counted = [each for each in self._phrases.values() if each.node.counted and not each.node.asks]
            head = head or next(iter(counted), None)  # "Is the number of A greater than ...?"
            (head or self._add(operator.start)).update(comparison=comparison)
