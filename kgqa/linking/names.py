"""Names as a graph stores them, and the shorter forms in which people write them."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Container, Iterable, Sequence
from enum import Enum
from typing import NamedTuple

from rdflib import Literal, URIRef

from kgqa.language import fold
from kgqa.linking.mentions import Match

ARTICLES = frozenset({"the", "a", "an"})

_SIBLINGS = 5
_WORD = re.compile(r"[^\W_]+")
_CAPITAL_INITIAL = re.compile(r"\b[A-Z]")
_QUALIFIER = re.compile(r" ?\([^()]*\)$|, .*|: .*")
# IRIs must differ where names do not, so their authors append a number or a letter or two.
_IRI_QUALIFIER = re.compile(r" ?\([^()]*\)$|, .*| (?:[A-Z]{1,2}|\d)$")


class Role(Enum):
    LABEL = "label"
    ALIAS = "alias"
    IRI = "iri"  # the words of the IRI of a thing that has no label
    VALUE = "value"  # a literal, which names itself


class Name(NamedTuple):
    """``text`` names ``term``, and is stored under ``predicate``."""

    text: str
    term: URIRef | Literal
    role: Role
    predicate: URIRef | None = None

    def order(self) -> tuple[int, str, str, str]:
        """A total order, shortest first, so that no result depends on the order of an endpoint's rows."""
        return len(self.text), self.text, str(self.term), str(self.predicate)

    def base(self) -> str:
        """The text without its qualifier."""
        return (_IRI_QUALIFIER if self.role is Role.IRI else _QUALIFIER).sub("", self.text) or self.text


class Form(NamedTuple):
    """One way to write a name, and how surely it means that name."""

    words: Sequence[str]
    match: Match
    score: float


def words_of(text: str) -> list[str]:
    """The words of a text, without case, accents or punctuation.

    >>> words_of("Amélie & O'Neil")
    ['amelie', 'and', 'o', 'neil']
    """
    return _WORD.findall((text.lower() if text.isascii() else fold(text)).replace("&", " and "))


def acronym(name: Name) -> str:
    """The initials of a name of two to six capitalised words, or the empty string."""
    initials = "".join(_CAPITAL_INITIAL.findall(name.base().removeprefix("The ")))
    return initials.lower() if 2 <= len(initials) <= 6 and name.role is not Role.ALIAS else ""


def designators(names: Iterable[Name]) -> frozenset[str]:
    """The nouns with which many labels end, and the abbreviations with which many start."""
    counts: Counter[str] = Counter()
    for text in {name.text for name in names if name.role in (Role.LABEL, Role.IRI) and " " in name.text}:
        first, *_, last = text.split(" ")
        if last.isalpha() and len(last) > 2:
            counts.update(words_of(last))
        if first.isupper() and len(first) > 1:
            counts.update(words_of(first))
    return frozenset(word for word, count in counts.items() if count >= _SIBLINGS)


def forms_of(name: Name, class_words: Container[str]) -> list[Form]:
    """The name in full, then each shorter form. ``class_words`` say what a thing is: "river", "team"."""
    words = base = words_of(name.text)
    forms = [Form(words, Match.EXACT, 1.0)]
    base_text = name.base()
    # The 3 of "floor 3" is its name, and no qualifier.
    if base_text != name.text and not (name.role is Role.IRI and base_text.lower() in class_words):
        base = words_of(base_text)
        is_subtitle = name.text.startswith(":", len(base_text))
        forms.append(Form(base, Match.QUALIFIED, 0.75 if is_subtitle else 0.9))
        if is_subtitle and len(subtitle := words[len(base) :]) > 1:
            forms.append(Form(subtitle[subtitle[0] in ARTICLES :], Match.QUALIFIED, 0.7))
    if len(base) > 1:
        if base[0] in ARTICLES:
            forms += [Form(form.words[1:], form.match, form.score * 0.95) for form in forms]
        elif base[-1] in class_words:
            forms.append(Form(base[:-1], Match.QUALIFIED, 0.78))
        elif base[0] in class_words:
            forms.append(Form(base[2:] if base[1] == "of" else base[1:], Match.QUALIFIED, 0.72))
    if not name.text.isascii():
        # Some keyboards and exports lose the letters that they cannot write.
        remains = words_of(base_text.encode("ascii", "ignore").decode())
        if remains != base and 2 * len("".join(remains)) > len("".join(base)):
            forms.append(Form(remains, Match.FUZZY, 0.8))
    return [form for form in forms if form.words]
