"""Where a name stands in a question, whole or in part, and how well the words there name it."""

from __future__ import annotations

from collections.abc import Container, Iterable, Iterator, Sequence
from typing import NamedTuple

from kgqa.language import fold
from kgqa.linking.likeness import likeness
from kgqa.linking.mentions import Match
from kgqa.linking.names import Form, Name, Role, acronym, forms_of, words_of
from kgqa.linking.overlap import Link, Overlap
from kgqa.linking.wording import Span, Word, Wording

_LOWEST_SCORE = 0.4


class Hit(NamedTuple):
    """The question's words from ``first`` up to ``stop`` may be ``name``."""

    first: int
    stop: int
    name: Name
    match: Match
    score: float

    def order(self) -> tuple[object, ...]:
        """A total order, best first."""
        return -self.score, self.first, -self.stop, self.name.order(), self.match.value, self.name.role.value


class Aligner:
    """Compares names with one question."""

    def __init__(self, wording: Wording, class_words: Container[str]) -> None:
        self._wording = wording
        self._class_words = class_words
        self._likenesses: dict[str, list[tuple[int, float]]] = {}

    def hits(self, names: Iterable[Name]) -> list[Hit]:
        return [hit for name in names for hit in self._hits(name)]

    def _hits(self, name: Name) -> list[Hit]:
        forms = forms_of(name, self._class_words)
        found = [
            self._whole(name, form, span)
            for form in forms
            for span in self._wording.spans.get("".join(form.words), ())
        ]
        if forms and not any(hit.match is Match.EXACT and hit.score > 0.9 for hit in found):
            found += self._partial(name, forms[0].words)
            found += self._acronyms(name)
        if name.role is Role.ALIAS:
            found = [_as_alias(hit) for hit in found]
        return [hit for hit in found if hit.score >= _LOWEST_SCORE]

    def _whole(self, name: Name, form: Form, span: Span) -> Hit:
        words = self._wording.words[span.first : span.stop]
        is_plain = not any(word.is_marked or word.is_unknown for word in words)
        match = form.match if span.match is Match.EXACT else span.match
        score = form.score * span.score
        if list(form.words) == list(span.words):
            if match is Match.EXACT and span.spelling != name.text:
                score *= 0.98 if fold(span.spelling) == fold(name.text) else 0.96
        elif _is_punctuated(name.text, span.spelling):
            score *= 0.96
        else:
            match, score = Match.FUZZY, score * (0.3 if _is_chance(words, form, is_plain=is_plain) else 0.9)
        if is_plain and len(words) == 1 and name.role is not Role.IRI:
            # Nearly every common word is also the title of a song, or somebody's acronym.
            if form.match is Match.QUALIFIED:
                score *= 0.6 if self._wording.has_marks else 0.8
            elif name.text.isupper() and len(name.text) <= 4:
                score *= 0.7
        return Hit(span.first, span.stop, name, match, score)

    def _acronyms(self, name: Name) -> Iterator[Hit]:
        for span in self._wording.acronyms.get(acronym(name), ()) if self._wording.acronyms else ():
            yield Hit(span.first, span.stop, name, Match.ALIAS, 0.72 if len(span.spelling) > 2 else 0.6)

    def _partial(self, name: Name, name_words: Sequence[str]) -> Iterator[Hit]:
        options: dict[int, list[Link]] = {}
        for place, name_word in enumerate(name_words):
            for position, score in self._likeness(name_word):
                options.setdefault(position, []).append(Link(position, place, score))
        base_length = len(words_of(name.base())) or len(name_words)
        for run in self._runs(options):
            if links := self._trim(run):
                overlap = Overlap(self._wording, links, name_words, base_length)
                match, score = overlap.judge(self._class_words)
                if name.role is Role.VALUE and match is Match.PARTIAL:
                    score *= 0.9
                yield Hit(links[0].position, links[-1].position + 1, name, match, score)

    def _likeness(self, name_word: str) -> list[tuple[int, float]]:
        """The question's words that may stand for a word of a name."""
        if name_word not in self._likenesses:
            scores = enumerate(likeness(word, name_word) for word in self._wording.words)
            self._likenesses[name_word] = [(position, score) for position, score in scores if score]
        return self._likenesses[name_word]

    def _runs(self, options: dict[int, list[Link]]) -> Iterator[list[Link]]:
        """Groups of neighbouring words, each word linked to a different word of the name."""
        run: list[Link] = []
        for position in sorted(options):
            free = [link for link in options[position] if all(link.place != other.place for other in run)]
            if run and not (free and self._may_skip(run[-1].position + 1, position)):
                yield run
                run, free = [], options[position]
            expected = run[-1].place + 1 if run else 0
            run.append(max(free, key=lambda link: (link.likeness, link.place >= expected, -link.place)))
        yield run

    def _may_skip(self, first: int, stop: int) -> bool:
        skipped = self._wording.words[first:stop]
        others = [word for word in skipped if not word.is_minor and len(word.text) > 1]
        return len(skipped) <= 2 and len(others) <= 1 and all(word.is_namelike for word in others)

    def _trim(self, run: list[Link]) -> list[Link]:
        """Drop function words from the ends, unless they begin the name or are capitalised."""
        words = self._wording.words
        content = [index for index, link in enumerate(run) if not words[link.position].is_minor]
        if not content:
            return []
        first, last = content[0], content[-1]
        if (start := first - run[first].place) >= 0 and _is_unbroken(run[start : first + 1]):
            first = start
        while last + 1 < len(run) and words[run[last + 1].position].is_marked:
            last += 1
        is_whole = words[run[first].position].opens and words[run[last].position].closes
        return run[first : last + 1] if is_whole else []


def _is_chance(words: Sequence[Word], form: Form, *, is_plain: bool) -> bool:
    """Whether words run together into a name by accident, as "in a" into "Ina"."""
    if len(words) > len(form.words) and words[-1].text == "s":
        return True
    is_short = sum(len(word.text) for word in words) < 6
    return is_plain and (is_short or words[0].is_minor or words[-1].is_minor)


def _is_unbroken(links: Sequence[Link]) -> bool:
    start = links[0]
    return all(link[:2] == (start.position + step, start.place + step) for step, link in enumerate(links))


def _is_punctuated(name: str, typed: str) -> bool:
    """Whether two spellings with the same letters differ in punctuation alone, as "O'Neil" and "ONeil"."""
    return name.count(" ") == typed.count(" ") and not typed.endswith("'s")


def _as_alias(hit: Hit) -> Hit:
    is_whole = hit.match in (Match.EXACT, Match.QUALIFIED, Match.PLURAL)
    # An abbreviation that is typed as it is stored is as sure as a name.
    is_abbreviation = hit.score == 1 and hit.name.text.isupper() and hit.name.text.isalpha()
    score = hit.score * (0.99 if is_abbreviation else 0.9)
    return hit._replace(match=Match.ALIAS if is_whole else hit.match, score=score)
