"""Open information extraction: the statements of a sentence, read from left to right."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from kgqa.extraction.chunks import ARGUMENTS, VERBS, Chunk, Tag
from kgqa.extraction.discourse import Argument, Discourse, Role
from kgqa.extraction.phrases import IS_A, relation_phrase
from kgqa.language.function_words import BE

Words = tuple[str, ...]

_LONGEST_PHRASE = 7  # words
_END = Chunk(Tag.BREAK, "")
_THE_TOPIC = Chunk(Tag.PRONOUN, "")
_JOINERS = (Tag.COMMA, Tag.AND)


class Statement(NamedTuple):
    subject: Argument
    phrase: str
    object: Argument


class SentenceReader:
    """Keeps the subject and the verbs at hand, and states them of each list of objects that follows."""

    def __init__(self, chunks: Sequence[Chunk], discourse: Discourse) -> None:
        self._chunks, self._discourse = [each for each in chunks if each.tag is not Tag.ADVERB], discourse
        self._position = 0
        self._main: list[Chunk] = []
        self._subjects: list[Chunk] = []
        self._verbs: list[Words] = []
        self._objects: list[Chunk] = []
        self._noun: Chunk | None = None  # The object that a following "by" or "of" belongs to.
        self._lead: Words = ()  # The words that led to that noun.
        self._is_doubted = False
        self._found: list[tuple[list[Chunk], Words, list[Chunk]]] = []

    def statements(self) -> list[Statement]:
        while self._position < len(self._chunks):
            tag = self._peek().tag
            if tag in ARGUMENTS:
                self._read_subject()
            elif tag in VERBS:
                self._read_verbs()
            elif tag is Tag.PREPOSITION:
                self._read_preposition()
            else:
                self._read_small_word()
        return [each for found in self._found for each in self._resolved(*found)]

    def _read_small_word(self) -> None:
        word = self._take()
        if word.tag is Tag.RELATIVE:
            is_complement = self._noun is not None and not self._lead
            self._subjects = self._subjects if is_complement else self._objects[-1:] or self._subjects
        elif word.tag is Tag.COMMA and self._peek().tag is not Tag.RELATIVE:
            self._subjects, self._noun = self._main, None
        elif word.tag is Tag.AND:
            self._noun = None
            self._is_doubted = self._is_doubted and word.text != "but"
        elif word.tag is Tag.DOUBT:
            self._is_doubted = True
        elif word.tag is Tag.BREAK:
            self._subjects, self._verbs, self._objects, self._noun = self._main, [], [], None

    def _read_subject(self) -> None:
        previous, is_apposed = self._objects[-1:], self._peek(-1).tag is Tag.COMMA
        found = self._read_list(as_subject=True)
        first, following = found[0], self._peek()
        describes = first.tag is Tag.NOUN and first.has_determiner and following.tag not in VERBS
        follows_name = previous and previous[0].tag is Tag.NAME and self._peek(-3).tag is Tag.NAME
        if is_apposed and describes and follows_name:
            self._subjects, self._verbs = previous, [("is",)]
            self._state(self._verbs, found)
            return
        is_role = first.tag is Tag.NOUN and first.owner is not None and following.tag is Tag.COMMA
        if is_role and self._peek(1).tag is Tag.NAME:  # "Her husband, Pierre, ..."
            self._position += 1
            found = [self._take()]
            self._found.append(([first], ("is",), found))
        elif first.tag is Tag.NOUN and following.text == "by":  # "The music by X ...", "... and music by X"
            self._position += 1
            self._found.append((self._main or [_THE_TOPIC], (first.head, "by"), self._read_list()))
        elif first.tag is Tag.NOUN and following.text == "of" and self._peek(1).tag in ARGUMENTS:
            self._position += 1
            found = [replace(first, owner=self._take())]
        if not self._main or self._peek().tag in VERBS:
            self._discourse.take_subject(found[0])
            # A participle that opens a sentence waits for the subject: "Founded in 1900, the firm ...".
            self._found = [(subjects or found, words, objects) for subjects, words, objects in self._found]
            self._main = self._subjects = found
            self._verbs = []
        self._objects, self._noun = found, None

    def _read_verbs(self) -> None:
        is_attached = self._peek().tag is Tag.PARTICIPLE and self._peek(-1).tag in (Tag.NOUN, Tag.NAME)
        relations = self._verb_groups()
        noun = self._noun
        prefix: Words = ()
        if is_attached and noun is not None and self._lead:
            if noun.tag is Tag.NAME and self._discourse.is_of_topics_kind(noun.head):
                self._subjects = [noun]
            elif noun.tag is Tag.NOUN and relations[-1][-1] == "by":
                prefix = self._words_for(noun)
        self._verbs = [words[:-1] if self._peek(-1).tag is Tag.PREPOSITION else words for words in relations]
        self._state([(*prefix, *words) for words in relations], self._read_list())

    def _verb_groups(self) -> list[Words]:
        """Verbs with their prepositions. In "written and directed by" both have the last one's."""
        groups: list[list[Chunk]] = [[]]
        while True:
            while self._peek().tag in (*VERBS, Tag.PREPOSITION, Tag.DOUBT):
                self._is_doubted |= self._peek().tag is Tag.DOUBT
                groups[-1].append(self._take())
            gap = self._joiners()
            if not gap or self._peek(gap).tag not in VERBS:
                break
            self._position += gap
            groups.append([])
        for later, group in zip(groups[::-1], groups[-2::-1], strict=False):
            if group[-1].tag is Tag.PARTICIPLE and later[-1].tag is Tag.PREPOSITION:
                group.append(later[-1])
        if self._peek().tag is Tag.COMMA and self._peek(1).tag is Tag.NAME and self._peek(-1).text == "by":
            self._position += 1  # "written, and directed by, X"
        return [tuple(each.text for each in group) for group in groups]

    def _read_preposition(self) -> None:
        preposition, noun, lead = self._take().text, self._noun, self._lead
        if self._peek().tag in VERBS:  # "in order to win", "after leaving"
            self._verb_groups()
            self._verbs = []
        objects = self._read_list()
        if not objects or not self._verbs:
            self._objects, self._noun = objects, None
            if objects and preposition == "with" and self._peek().text == "by":
                self._verbs, self._noun, self._lead = [("with",)], objects[-1], ("with",)
        elif noun is not None and preposition == "of" and objects[0].tag is Tag.NOUN and lead:
            if self._discourse.is_of_topics_kind(objects[0].head):
                self._noun, self._lead = objects[0], (noun.head, "of")
        elif noun is not None and preposition == "by":
            self._state([(*self._words_for(noun), "by")], objects)
        elif noun is not None and noun.tag is Tag.NOUN and (preposition == "of" or len(lead) < 2):
            self._state([(*lead, noun.head, preposition)], objects)
        elif preposition == "of":
            self._objects, self._noun = objects, None
        else:
            self._state([(*verb, preposition) for verb in self._verbs], objects)

    def _words_for(self, noun: Chunk) -> Words:
        """Another thing of the subject's kind must not pass for it: "remake of film directed by"."""
        return (*self._lead, noun.head) if self._discourse.is_of_topics_kind(noun.head) else (noun.head,)

    def _state(self, relations: list[Words], objects: list[Chunk]) -> None:
        last = objects[-1] if objects else None
        is_copula = set(relations[-1]) <= BE
        self._objects = objects
        self._noun = last if last is not None and last.head else None
        self._lead = () if is_copula else tuple(relation_phrase(relations[-1]).split())
        if self._is_doubted or last is None:
            return
        if is_copula and last.tag is Tag.NOUN and self._subjects:
            subject = self._discourse.resolve(self._subjects[0])
            if subject is not None:
                self._discourse.take_kind(subject, last)
        # In "from a script by X" and "uses the voice of X" the noun is part of the relation.
        if is_copula or last.tag is not Tag.NOUN or self._peek().text not in ("by", "of"):
            self._found += [(self._subjects, words, objects) for words in relations]

    def _read_list(self, *, as_subject: bool = False) -> list[Chunk]:
        """Noun phrases joined by commas and "and", up to one that is the subject of the next clause."""
        if self._peek().tag not in ARGUMENTS:
            return []
        found = [self._take()]
        is_closed = False
        while True:
            aside = self._aside() if found[-1].tag is Tag.NAME and not as_subject else 0
            gap = aside + self._joiners(aside)
            item, has_and = self._peek(gap), self._peek(gap - 1).tag is Tag.AND
            is_alike = item.tag is found[0].tag or {item.tag, found[0].tag} == {Tag.NAME, Tag.PRONOUN}
            if gap == aside or not is_alike or (is_closed and not has_and):
                if len(found) > 1 and self._peek().text == "as":  # It is said of the last name alone.
                    self._position += aside
                return found
            if item.tag is Tag.NOUN and (
                self._peek(gap + 1).text == "by" or (item.has_determiner and not has_and)
            ):
                return found
            if not as_subject and self._starts_clause(gap + 1):
                return found
            self._position += gap + 1
            found.append(item)
            is_closed = has_and

    def _aside(self) -> int:
        """The length of what may interrupt a list of names: "A as the king, B in a small part, and C"."""
        length = 0
        while self._peek(length + 1).tag in ARGUMENTS and (
            self._peek(length).text == "as"
            or (self._peek(length).text == "in" and self._peek(length + 1).tag is Tag.NOUN)
            or (length and self._peek(length).tag is Tag.COMMA and self._peek(length + 1).tag is Tag.NOUN)
        ):
            length += 2
        return length

    def _starts_clause(self, offset: int) -> bool:
        verb, following = self._peek(offset), self._peek(offset + 1)
        if verb.tag is Tag.PARTICIPLE:
            return not verb.text.endswith("ing") and (following.tag in ARGUMENTS or following.text == "as")
        return verb.tag in VERBS

    def _joiners(self, offset: int = 0) -> int:
        return next(
            length for length in range(3) if length == 2 or self._peek(offset + length).tag not in _JOINERS
        )

    def _resolved(self, subjects: list[Chunk], words: Words, objects: list[Chunk]) -> list[Statement]:
        statements = []
        for chunk in subjects or [_THE_TOPIC]:
            subject, prefix = self._subject(chunk)
            phrase = relation_phrase((*prefix, *words))
            for position, each in enumerate(objects):
                object_ = self._discourse.resolve(each)
                if subject is None or object_ is None or len(phrase.split()) > _LONGEST_PHRASE:
                    continue
                if object_.role is Role.NAME and " " not in object_.text and position + 1 < len(objects):
                    surname = objects[-1].text.partition(" ")[2]  # "Joel and Ethan Coen"
                    object_ = object_._replace(longer=(f"{object_.text} {surname}",) if surname else ())
                if phrase == IS_A and each.is_definite and each.tag is Tag.NOUN and self._is_extended(each):
                    continue
                statements.append(Statement(subject, phrase, object_))
        return statements

    def _is_extended(self, noun: Chunk) -> bool:
        return any(words[-2:] == (noun.head, "of") for _, words, _ in self._found)

    def _subject(self, chunk: Chunk) -> tuple[Argument | None, Words]:
        """A subject with an owner gives way to it: "its music is by" is the topic's "music by"."""
        discourse = self._discourse
        if chunk is _THE_TOPIC:
            return discourse.topic, ()
        resolved = discourse.resolve(chunk)
        if chunk.tag is not Tag.NOUN or resolved == discourse.topic:
            return resolved, ()
        if chunk.owner is not None:
            return discourse.resolve(chunk.owner), (chunk.head,)
        if chunk.is_definite and discourse.topic:
            return discourse.topic, () if discourse.is_of_topics_kind(chunk.head) else (chunk.head,)
        return resolved, ()

    def _peek(self, offset: int = 0) -> Chunk:
        position = self._position + offset
        return self._chunks[position] if 0 <= position < len(self._chunks) else _END

    def _take(self) -> Chunk:
        self._position += 1
        return self._peek(-1)
