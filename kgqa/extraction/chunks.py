"""A sentence's units as noun phrases, verbs and the small words between them.

Word classes come from the dictionary and from the neighbours. On long sentences full of names that is
steadier than a parse, and much quicker.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from functools import lru_cache

from kgqa.extraction.units import Kind, Unit
from kgqa.language import is_plural, parts_of_speech
from kgqa.language.function_words import BE, DETERMINERS, HAVE, NEGATIONS, PREPOSITIONS
from kgqa.language.lemmas import analyses


class Tag(Enum):
    NAME = auto()
    VALUE = auto()
    NOUN = auto()  # and any other word inside a noun phrase
    PRONOUN = auto()
    DETERMINER = auto()
    POSSESSIVE = auto()
    AUXILIARY = auto()
    VERB = auto()
    PARTICIPLE = auto()  # a past form, or one in -ing
    ADVERB = auto()
    DOUBT = auto()  # what follows it is not stated as a fact
    PREPOSITION = auto()
    AND = auto()
    COMMA = auto()
    RELATIVE = auto()
    BREAK = auto()


ARGUMENTS = (Tag.NAME, Tag.VALUE, Tag.NOUN, Tag.PRONOUN)
VERBS = (Tag.AUXILIARY, Tag.VERB, Tag.PARTICIPLE)

_NOMINAL = (Tag.NAME, Tag.VALUE, Tag.NOUN)
_OFFICE = re.compile(r"C[A-Z]O|President|Chair(man|woman)?")
_OWNERS = {"its": "it", "his": "he", "her": "she", "their": "they"}
_UNCHANGED_IN_PAST = frozenset({"set", "cut", "put", "run", "hit", "split", "broadcast", "spread"})
_CLOSED_CLASSES = {
    **dict.fromkeys((*PREPOSITIONS, "alongside", "opposite", "including", "like"), Tag.PREPOSITION),
    **dict.fromkeys((*DETERMINERS, *_OWNERS), Tag.DETERMINER),
    **dict.fromkeys((*BE, *HAVE, "do", "does", "did", "will", "can"), Tag.AUXILIARY),
    **dict.fromkeys((*NEGATIONS, "would", "could", "might", "may", "should", "if", "whether"), Tag.DOUBT),
    **dict.fromkeys(
        ("also", "then", "later", "both", "now", "still", "best", "again", "together"), Tag.ADVERB
    ),
    **dict.fromkeys(("it", "he", "she", "they", "him", "them", "himself", "herself"), Tag.PRONOUN),
    **dict.fromkeys(("who", "which", "that"), Tag.RELATIVE),
    **dict.fromkeys(("and", "&", "but", "plus"), Tag.AND),
    **dict.fromkeys(("'s", "'"), Tag.POSSESSIVE),
    **dict.fromkeys(("while", "when", "where", "whose", "whom", "although", "though", "because"), Tag.BREAK),
    **dict.fromkeys(("or", "what", "how", "why", "there", "i", "we", "you", "so", "however"), Tag.BREAK),
    ",": Tag.COMMA,
}


@dataclass(frozen=True)
class Chunk:
    """A small word, a verb, or a noun phrase without its determiner.

    ``head`` is a noun phrase's last common noun, which for a name is what describes it: "the novel Emma".
    """

    tag: Tag
    text: str
    head: str = ""
    is_definite: bool = False
    has_determiner: bool = False
    owner: Chunk | None = None


def chunk(units: Sequence[Unit]) -> list[Chunk]:
    """Group a sentence's units.

    >>> units = [Unit("the"), Unit("old"), Unit("firm"), Unit("makes"), Unit("Fizz", Kind.NAME)]
    >>> [(each.tag.name, each.text) for each in chunk(units)]
    [('NOUN', 'old firm'), ('VERB', 'makes'), ('NAME', 'Fizz')]
    """
    units = _without_idioms(units)
    return list(_grouped(units, _tags(units)))


def _without_idioms(units: Sequence[Unit]) -> list[Unit]:
    kept: list[Unit] = []
    for unit in units:
        kept.append(unit)
        last = tuple(each.text for each in kept[-3:])
        if last == ("as", "well", "as"):
            kept[-3:] = [Unit("and")]
        elif last[-2:] in (("along", "with"), ("together", "with")):
            kept[-2:] = [Unit("and")]
    return kept


def _tags(units: Sequence[Unit]) -> list[Tag]:
    tags = [_tag_alone(unit) for unit in units]
    before: Tag | None = None
    previous, has_verb = "", False
    for index, unit in enumerate(units):
        after = tags[index + 1] if index + 1 < len(tags) else Tag.BREAK
        tag = tags[index]
        if tag is Tag.NOUN:
            tag = _tag_in_context(unit.text, previous, before, after, has_verb=has_verb)
        elif tag is Tag.ADVERB and before is Tag.DETERMINER:
            tag = Tag.NOUN
        elif tag is Tag.PREPOSITION and unit.text == "to" and before in VERBS and after is Tag.AUXILIARY:
            tag = Tag.DOUBT  # "was to be"
        tags[index] = tag
        if tag in (Tag.AUXILIARY, Tag.VERB) or (tag is Tag.PARTICIPLE and before in ARGUMENTS):
            has_verb = True
        elif tag is Tag.BREAK or (unit.text == "the" and before in (Tag.COMMA, Tag.AND)):
            has_verb = False
        if tag is not Tag.ADVERB:
            before, previous = tag, unit.text
    return tags


def _tag_alone(unit: Unit) -> Tag:
    if unit.kind is not Kind.WORD:
        return Tag.NAME if unit.kind is Kind.NAME else Tag.VALUE
    if unit.text in _CLOSED_CLASSES:
        return _CLOSED_CLASSES[unit.text]
    if not any(map(str.isalnum, unit.text)):
        return Tag.NOUN if unit.text in "$\u00a3\u20ac%/" else Tag.BREAK
    return Tag.ADVERB if parts_of_speech(unit.text) == {"ADV"} else Tag.NOUN


def _tag_in_context(word: str, previous: str, before: Tag | None, after: Tag, *, has_verb: bool) -> Tag:
    form, is_likely = _verb_form(word)
    if not form or before in (Tag.DETERMINER, Tag.POSSESSIVE):
        return Tag.NOUN
    is_past = form == "past" or (word in _UNCHANGED_IN_PAST and after is Tag.PREPOSITION)
    verb = Tag.PARTICIPLE if is_past or form == "ing" else Tag.VERB
    takes_something = after in (Tag.NAME, Tag.DETERMINER, Tag.PREPOSITION, Tag.VALUE, Tag.PRONOUN)
    if before in (Tag.RELATIVE, Tag.PRONOUN, Tag.DOUBT):
        is_verb = True
    elif before is Tag.AUXILIARY:
        is_verb = verb is Tag.PARTICIPLE or previous not in BE | HAVE
    elif is_past:
        is_modifier = after in _NOMINAL and (
            before in (Tag.PREPOSITION, *VERBS) or (has_verb and before in _NOMINAL)
        )
        is_verb = not is_modifier
    elif form == "ing":
        is_verb = (
            (takes_something or after is Tag.AND or (before is None and after is Tag.AUXILIARY))
            and before not in (Tag.PREPOSITION, Tag.VALUE)
            and is_likely
        )
    elif before in (Tag.AND, Tag.COMMA):
        is_verb = form == "s" and (takes_something or after is Tag.AND or (is_likely and after is Tag.NOUN))
    elif before not in (Tag.NAME, Tag.NOUN) or after is Tag.AUXILIARY:
        is_verb = previous == "to" and form == "base" and is_likely
    elif form == "s":
        is_verb = not has_verb or (
            before is Tag.NAME and after in (Tag.PREPOSITION, Tag.DETERMINER) and is_likely
        )
    else:
        is_verb = (
            not has_verb and (before is Tag.NAME or is_plural(previous)) and (takes_something or is_likely)
        )
    return verb if is_verb else Tag.NOUN


@lru_cache(maxsize=50_000)
def _verb_form(word: str) -> tuple[str, bool]:
    """The form that a word has if it is a verb, and whether it is not mostly a noun."""
    last = word.rpartition("-")[2]
    readings = analyses(last)
    verbs = [reading for reading in readings if reading.part_of_speech == "VERB"]
    if not verbs:
        return ("past", True) if not readings and last.endswith("ed") else ("", False)
    nouns = [reading.count_in_text for reading in readings if reading.part_of_speech == "NOUN"]
    is_likely = 2 * verbs[0].count_in_text >= max(nouns, default=0)
    if all(verb.lemma == last for verb in verbs):
        return "base", is_likely
    return "ing" if last.endswith("ing") else "s" if last.endswith("s") else "past", is_likely


def _grouped(units: Sequence[Unit], tags: Sequence[Tag]) -> Iterator[Chunk]:
    index = 0
    while index < len(units):
        if tags[index] not in (Tag.DETERMINER, *_NOMINAL):
            yield Chunk(tags[index], units[index].text)
            index += 1
            continue
        determiner = units[index].text if tags[index] is Tag.DETERMINER else ""
        owner = Chunk(Tag.PRONOUN, _OWNERS[determiner]) if determiner in _OWNERS else None
        phrase: Chunk | None = None
        start = index = index + bool(determiner)
        while index < len(units) and tags[index] in _NOMINAL:
            index += 1
            phrase = _noun_phrase(units[start:index], determiner, owner)
            if index < len(units) and tags[index] is Tag.POSSESSIVE:
                owner, start, index = phrase, index + 1, index + 1
        yield phrase or Chunk(Tag.BREAK, determiner)


def _noun_phrase(units: Sequence[Unit], determiner: str, owner: Chunk | None) -> Chunk:
    head = next((unit.text for unit in reversed(units) if unit.kind is Kind.WORD), "")
    is_common = determiner in ("a", "an") and not head  # "an American"
    if units[-1].kind is Kind.NAME and not is_common and not _OFFICE.fullmatch(units[-1].text):
        tag, text = Tag.NAME, units[-1].text
    elif len(units) == 1 and units[0].kind is Kind.VALUE:
        tag, text = Tag.VALUE, units[0].text
    else:
        tag, text = Tag.NOUN, " ".join(unit.text for unit in units).replace("$ ", "$").replace(" %", "%")
        head = head or units[-1].text.lower()
    return Chunk(tag, text, head, determiner in ("the", "this"), bool(determiner), owner)
