"""Where a name stands in a question, whole or in part, and how well the words there name it."""

from __future__ import annotations

from collections.abc import Container, Iterable, Iterator, Sequence
from typing import NamedTuple

from rapidfuzz.distance import OSA

from kgqa.language import fold, singular
from kgqa.linking.mentions import Match
from kgqa.linking.names import ARTICLES, Form, Name, Role, forms_of, words_of
from kgqa.linking.typos import allowed_typos
from kgqa.linking.wording import Span, Word, Wording, is_minor

_LOWEST_SCORE = 0.4
_PLURAL, _INITIAL = 0.95, 0.6  # how like a word its plural and its initial are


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


class _Link(NamedTuple):
    """The question's word at ``position`` stands for the name's word at ``place``."""

    position: int
    place: int
    likeness: float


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
        if list(form.words) != list(span.words):
            if _is_punctuated(name.text, span.spelling):
                score *= 0.96
            else:
                # Short words run together by chance: "in a" is not "Ina".
                is_chance = is_plain and (
                    len("".join(span.words)) < 6 or words[0].is_minor or words[-1].is_minor
                )
                is_chance |= len(words) > len(form.words) and words[-1].text == "s"
                match, score = Match.FUZZY, score * (0.3 if is_chance else 0.9)
        elif match is Match.EXACT and span.spelling != name.text:
            score *= 0.98 if fold(span.spelling) == fold(name.text) else 0.96
        if is_plain and name.role is not Role.IRI and len(words) == 1:
            if match is Match.QUALIFIED or form.match is Match.QUALIFIED:
                score *= 0.6 if self._wording.has_marks else 0.8
            elif name.text.isupper() and len(name.text) > 1:
                score *= 0.7
        return Hit(span.first, span.stop, name, match, score)

    def _acronyms(self, name: Name) -> Iterator[Hit]:
        for span in self._wording.spans.get(acronym(name), ()):
            if span.match is Match.EXACT and span.spelling.isupper():
                yield Hit(span.first, span.stop, name, Match.ALIAS, 0.72 if len(span.spelling) > 2 else 0.6)

    def _partial(self, name: Name, name_words: Sequence[str]) -> Iterator[Hit]:
        options: dict[int, list[_Link]] = {}
        for place, name_word in enumerate(name_words):
            for position, likeness in self._likeness(name_word):
                options.setdefault(position, []).append(_Link(position, place, likeness))
        base_length = len(words_of(name.base())) or len(name_words)
        for run in self._runs(options):
            links = self._trim(run)
            if links and (judged := self._judge(links, name_words, base_length)):
                match, score = judged
                if name.role is Role.VALUE and match is Match.PARTIAL:
                    score *= 0.9
                yield Hit(links[0].position, links[-1].position + 1, name, match, score)

    def _likeness(self, name_word: str) -> list[tuple[int, float]]:
        """The question's words that may stand for a word of a name."""
        if name_word not in self._likenesses:
            scores = (_likeness(word, name_word) for word in self._wording.words)
            self._likenesses[name_word] = [
                (position, score) for position, score in enumerate(scores) if score
            ]
        return self._likenesses[name_word]

    def _runs(self, options: dict[int, list[_Link]]) -> Iterator[list[_Link]]:
        """Groups of neighbouring words, each word linked to a different word of the name."""
        run: list[_Link] = []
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

    def _trim(self, run: list[_Link]) -> list[_Link]:
        """Drop function words from the ends, unless they continue the name from its start or to its end."""
        words = self._wording.words
        content = [index for index, link in enumerate(run) if not words[link.position].is_minor]
        if not content:
            return []
        first, last = content[0], content[-1]
        if first and run[first].place <= first and _is_unbroken(run[first - run[first].place : first + 1]):
            first -= run[first].place
        while (
            last + 1 < len(run)
            and words[run[last + 1].position].is_marked
            and _is_unbroken(run[last : last + 2])
        ):
            last += 1
        is_whole = words[run[first].position].opens and words[run[last].position].closes
        return run[first : last + 1] if is_whole else []

    def _judge(
        self, links: list[_Link], name_words: Sequence[str], base_length: int
    ) -> tuple[Match, float] | None:
        span = self._wording.words[links[0].position : links[-1].position + 1]
        linked = [self._wording.words[link.position] for link in links]
        content = [word for word in linked if not word.is_minor and len(word.text) > 1]
        is_namelike = any(word.is_namelike for word in content)
        weights = [_weight(word) for word in name_words]
        in_base = [link for link in links if link.place < base_length]
        if not content or not in_base:
            return None
        covered = sum(weights[link.place] for link in in_base) / sum(weights[:base_length])
        likeness = sum(weights[link.place] * link.likeness for link in links) / sum(
            weights[link.place] for link in links
        )
        skipped = sum(_weight(word.text) for word in span) - sum(_weight(word.text) for word in linked)
        is_ordered = [link.place for link in in_base] == sorted(link.place for link in in_base)
        has_qualifier = len(in_base) < len(links)
        qualifier = 1.0 if base_length == len(name_words) else 0.98 if has_qualifier else 0.92
        starts_late = name_words[0] in ARTICLES and in_base[0].place == 1
        if len(in_base) + starts_late == base_length and is_ordered and (has_qualifier or not skipped):
            if likeness == 1:
                return (Match.QUALIFIED, 0.93 - 0.1 * skipped) if has_qualifier else None
            if all(link.likeness >= _PLURAL for link in links):
                return Match.PLURAL, 0.84 * qualifier
            if len(content) == 1 and not content[0].is_unknown:
                return (Match.FUZZY, 0.6 * likeness * qualifier) if is_namelike else None
            return Match.FUZZY, (0.93 if is_namelike else 0.8) * likeness * qualifier
        if len(content) == 1 and len(links) - len(content) < 1 + (in_base[0].place == 0):
            share = self._share_of_one_word(content[0], links[-1], name_words[:base_length], covered)
        elif is_namelike or covered >= 0.6:
            share = (0.38 + 0.5 * covered + 0.06 * has_qualifier) * (1.0 if is_namelike else 0.85)
        else:
            return None
        return Match.PARTIAL, (share - 0.12 * skipped - 0.05 * (not is_ordered)) * likeness * qualifier

    def _share_of_one_word(self, word: Word, link: _Link, base: Sequence[str], covered: float) -> float:
        """How well one word stands for a longer name. A surname does it best."""
        is_last = link.place == len(base) - 1
        share = 0.35 + 0.4 * covered + (0.12 if is_last else 0.04 if link.place == 0 else 0.0)
        if word.is_namelike and not word.text.isdigit():
            return share
        # Without capitals to go by, "stone" may be a surname and "billing" short for "Billing Services".
        is_possible = not self._wording.has_marks and link.likeness == 1 and covered >= 0.45
        return (
            0.72 * share
            if is_possible and word.text.isalpha() and word.text not in self._class_words
            else 0.0
        )


def acronym(name: Name) -> str:
    """The initials of a name of several capitalised words, or the empty string."""
    if name.text.count(" ") == 0 or name.role is Role.ALIAS:
        return ""
    words = [word for word in name.base().split() if not is_minor(word.lower())]
    return "".join(word[0] for word in words).lower() if 2 <= len(words) <= 6 else ""


def _likeness(word: Word, name_word: str) -> float:
    text = word.text
    if text == name_word:
        return 1.0
    if word.is_minor:
        return 0.0
    if len(text) == 1:
        return _INITIAL if name_word[0] == text and text.isalpha() else 0.0
    if text[:2] == name_word[:2] and singular(text) == singular(name_word):
        return _PLURAL
    limit = allowed_typos(max(text, name_word, key=len)) if text.isalpha() else 0
    if limit and (distance := OSA.distance(text, name_word, score_cutoff=limit)) <= limit:
        if word.is_namelike or (distance == 1 and len(text) > 4):
            return min(0.92, 1 - 0.9 * distance / max(len(text), len(name_word)))
    return 0.0


def _weight(word: str) -> float:
    return 0.15 if is_minor(word) or (len(word) == 1 and word.isalpha()) else 1.0


def _is_unbroken(links: Sequence[_Link]) -> bool:
    start = links[0]
    return all(link[:2] == (start.position + step, start.place + step) for step, link in enumerate(links))


def _is_punctuated(name: str, typed: str) -> bool:
    """Whether two spellings with the same letters differ in punctuation alone, as "O'Neil" and "ONeil"."""
    return name.count(" ") == typed.count(" ") and not typed.endswith("'s")


def _as_alias(hit: Hit) -> Hit:
    is_whole = hit.match in (Match.EXACT, Match.QUALIFIED, Match.PLURAL)
    return hit._replace(match=Match.ALIAS if is_whole else hit.match, score=hit.score * 0.9)
