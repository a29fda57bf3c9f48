"""A sketch's quotes as the things, values, numbers and periods that they stand for at a place."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import date, timedelta
from decimal import Decimal
from itertools import groupby, pairwise

from rdflib import Literal

from kgqa.language import Quantity, convert, find_quantities, fold, ordinal, relatedness, singular
from kgqa.language.languages import language_tag
from kgqa.linking import Match, Mention
from kgqa.logic.meaning import (
    Attribute,
    Comparison,
    Constant,
    Member,
    Or,
    Period,
    TextTest,
    Things,
    Truth,
)
from kgqa.logic.relations import Datatype
from kgqa.parsing.choices import Absent, Option, Ungroundable
from kgqa.parsing.fields import IDENTIFIERS, Fields, Place, read_as
from kgqa.parsing.names import Named, Options, Placements, placed
from kgqa.parsing.sketch import Quote
from kgqa.schema.paths import Step
from kgqa.schema.view import Placement
from kgqa.sparql import Term

TEMPORAL = (Datatype.DATE, Datatype.YEAR)

_SPELLINGS = {True: ("true", "yes", "y", "t", "1"), False: ("false", "no", "n", "f", "0")}
_SEXES = {"woman": "female", "girl": "female", "lady": "female", "man": "male", "boy": "male"}
_RELATED = 0.5
_LONGEST_CODE = 2
_LAST_RESORTS = frozenset({"by property", "code", "unlinked"})
# What it costs to read a quote otherwise than as an exact name.
_OTHER_WORDS, _LESSER_NAME, _BY_PROPERTY, _UNLINKED = 1.5, 2.0, 0.4, 1.2


class Quotes:
    """``named`` has the terms for each quote that was read as a name, and ``skipped`` its other tokens."""

    def __init__(self, fields: Fields, mentions: Sequence[Mention] | None) -> None:
        self._fields, self._mentions = fields, mentions
        self._tokens = fields.question.tokens
        self.named: dict[Quote, tuple[Term, ...]] = {}
        self.skipped: set[int] = set()

    def text(self, quote: Quote) -> str:
        tokens = self._tokens[quote.start : quote.end]
        spaces = [" " * (one.end != other.start) for one, other in pairwise(tokens)]
        text = "".join(token.text + space for token, space in zip(tokens, [*spaces, ""], strict=True))
        return text.strip("\"' ")

    def quantity(self, quote: Quote) -> Quantity | None:
        within = [
            each
            for each in self._fields.question.quantities
            if each.start < quote.end and quote.start < each.end
        ]
        own = find_quantities(self._tokens[quote.start : quote.end])
        # The unit may have been left out of the quote, or be said once for both ends of a range.
        return within[0] if within and (not own or own[0].value == within[0].value) else next(iter(own), None)

    def count(self, quote: Quote) -> int:
        ranks = (ordinal(token.text) for token in self._tokens[quote.start : quote.end])
        count = next(filter(None, ranks), None) or getattr(self.quantity(quote), "value", None)
        if not isinstance(count, int | Decimal) or count < 1:
            raise Ungroundable
        return int(count)

    def operand(self, quote: Quote, datatype: Datatype, unit: str | None = None) -> Constant | Period:
        """The number, period or text that a quote is, beside a value of this datatype and unit."""
        quantity = self.quantity(quote)
        if quantity is None:
            if datatype is Datatype.TEXT:
                return Constant(Literal(self.text(quote)))
            return Constant(Literal(self.count(quote)))
        value = quantity.value
        if isinstance(value, date):
            end = quantity.until or min(value, date.max - timedelta(days=1)) + timedelta(days=1)
            return Period(value, end)
        if datatype in TEMPORAL:
            if value != int(value) or not date.min.year <= value < date.max.year:
                raise Ungroundable
            return Period(date(int(value), 1, 1), date(int(value) + 1, 1, 1))
        if quantity.unit and unit:
            value = convert(value, quantity.unit, unit) or value
        return Constant(Literal(int(value) if value == int(value) else value))

    def flag(self, place: Place, state: bool) -> Truth:
        """That a value is true or false, however the graph spells it."""
        place = self._fields.literal(place, Datatype.BOOLEAN)
        stored = place.step.along.values if place.step and not place.step.along.is_label else ()
        spelt = tuple(term for term in stored if str(term).lower() in _SPELLINGS[state])
        if spelt:
            return Member(place.value, Things(spelt))
        if place.datatype is not Datatype.BOOLEAN:
            self._fields.choices.doubts["no flag"] += 1
        return Or(tuple(TextTest("equals", place.value, text) for text in _SPELLINGS[state]))

    def equality(self, place: Place, quote: Quote) -> Truth:
        """That the value at a place is what a quote names."""
        options = [*self._linked(place, quote), *self._unlinked(place, quote)]
        if not options:
            if any(each[:3] == (quote.start, quote.end, True) for each in self._fields.question.findings):
                raise Ungroundable  # The graph has the name, though not in this place.
            raise Absent(self.text(quote), is_name=True, kinds=place.kinds)
        if any(not option.doubts for _, option in options):
            options = [each for each in options if _LAST_RESORTS.isdisjoint(each[1].doubts)]
        best: dict[Truth, tuple[Named, Option]] = {}
        for named, option in sorted(options, key=lambda each: each[1].cost):
            best.setdefault(named.truth, (named, option))
        named = self._fields.choices.choose(list(best.values()))
        words = named.words or quote
        self.named[words] = named.terms
        self.skipped |= set(range(quote.start, quote.end)) - set(range(words.start, words.end))
        return named.truth

    def _linked(self, place: Place, quote: Quote) -> Options:
        for mention in self._mentions or ():
            shared = min(mention.end, quote.end) - max(mention.start, quote.start)
            if shared <= 0:
                continue
            mismatch = 1 - shared / (max(mention.end, quote.end) - min(mention.start, quote.start))
            for score, equals in groupby(mention.candidates, key=lambda each: each.score):
                candidates = list(equals)
                doubts = ("other words",) * bool(mismatch)
                doubts += ("loose name",) * (candidates[0].match in (Match.PARTIAL, Match.FUZZY))
                doubts += ("lesser name",) * (score < mention.candidates[0].score)
                known = self._fields.view.placements
                placements: Placements = {each.term: known.get(each.term, Placement()) for each in candidates}
                for named, option in placed(self._fields, place, placements):
                    cost = option.cost + _OTHER_WORDS * mismatch + _LESSER_NAME * (1 - score)
                    yield (
                        named._replace(words=Quote(mention.start, mention.end)),
                        Option(cost, option.doubts + doubts),
                    )

    def _unlinked(self, place: Place, quote: Quote) -> Options:
        """What the linker cannot find: classes, numbers, codes for words, and texts that it does not hold."""
        fields, text, quantity = self._fields, self.text(quote), self.quantity(quote)
        is_number = quantity is not None and quantity.end - quantity.start >= quote.end - quote.start
        if place.datatype is Datatype.THING:
            name = " ".join(map(singular, fold(text).split()))
            for category in fields.view.categories:
                if category.kinds & place.kinds and name in category.names:
                    yield Named(Member(place.value, category.members)), Option(-0.1, ("class as name",))
            for each in fields.properties_of(place.kinds) if is_number else ():
                is_key = each.is_unique and any(name.endswith(tuple(IDENTIFIERS)) for name in each.names)
                if is_key and each.datatype is Datatype.NUMBER:
                    truth = Comparison(
                        "=", fields.follow(place, [Step(each)]).value, self.operand(quote, each.datatype)
                    )
                    yield Named(truth), Option(_BY_PROPERTY, ("by property",))
            place = fields.literal(place)
        if place.datatype is Datatype.THING or not place.step:
            return
        for term in () if place.step.along.is_label else place.step.along.values:
            if _stands_for(fold(str(term)), fold(text)):
                yield Named(Member(place.value, Things((term,))), (term,)), Option(_BY_PROPERTY, ("code",))
        for code in _codes_for(fold(text)) if place.step.along.is_label else ():
            yield Named(TextTest("equals", place.value, code)), Option(_UNLINKED - 0.1, ("code", "unlinked"))
        # The linker would have found a label, unless it is a number or a short code.
        is_findable = (
            place.step.along.is_label and len(text) > _LONGEST_CODE and not any(map(str.isdigit, text))
        )
        if is_findable and self._mentions is not None:
            return
        if quantity and (isinstance(quantity.value, date) or quantity.is_year):
            truth = Comparison("=", read_as(place, Datatype.DATE).value, self.operand(quote, Datatype.DATE))
            yield Named(truth), Option(_UNLINKED + 0.1, ("unlinked",))
        yield Named(TextTest("equals", place.value, text)), Option(_UNLINKED, ("unlinked",))
        yield (
            Named(TextTest("contains", place.value, text)),
            Option(_UNLINKED + 0.2, ("unlinked", "part of text")),
        )


def unit_of(value: object) -> str | None:
    return value.relation.unit if isinstance(value, Attribute) else None


def _codes_for(word: str) -> list[str]:
    word = _SEXES.get(singular(word), singular(word))
    if word in _SEXES.values():
        return [word, word[0]]
    return [tag] if (tag := language_tag(word)) else []


def _stands_for(stored: str, words: str) -> bool:
    """Whether a stored value is a code, an abbreviation or a synonym of the words."""
    initials = "".join(word[0] for word in words.split())
    is_short = stored == initials or (len(stored) > 2 and words.startswith(stored) and " " not in words)
    return is_short or stored in _codes_for(words) or relatedness(stored, words) >= _RELATED
