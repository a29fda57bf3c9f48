"""From a pattern to all the ways in which the store may match it, each with its weight."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice, product
from math import prod

from rdflib import Literal, URIRef, Variable

from kgqa.extraction.phrases import phrase_literal
from kgqa.language import tokenize
from kgqa.language.function_words import FUNCTION_WORDS
from kgqa.linking import ValueKind, value_kind
from kgqa.linking.names import words_of
from kgqa.relaxation.links import Choice, Containing, Link, Value
from kgqa.relaxation.patterns import Pattern, Patterns, Phrase, Token, variables_of
from kgqa.relaxation.rulebook import Rulebook, is_mined
from kgqa.relaxation.rules import SAME_NAME, WORDING, Relaxation
from kgqa.sparql import Term, is_writable

_LEAST_WEIGHT = 0.02
_LONGEST_SEQUENCE = 3
_MOST_REWRITINGS = 80
_MOST_GROUNDINGS = 16
_MOST_SIMILAR_NAMES = 3
_OTHER_CASE = 0.9
_PART_OF_PHRASE = 0.5


@dataclass(frozen=True)
class Alternative:
    """Links that stand for a pattern, by these ``rules`` and by these loose readings of its names."""

    links: tuple[Link, ...]
    weight: float = 1.0
    rules: tuple[Relaxation, ...] = ()
    loose: tuple[str, ...] = ()

    @property
    def steps(self) -> tuple[Relaxation | str, ...]:
        return (*self.rules, *self.loose)

    @property
    def is_exact(self) -> bool:
        return not self.loose and all(rule.origin == SAME_NAME for rule in self.rules)


@dataclass(frozen=True)
class _Rewriting:
    patterns: Patterns
    weight: float = 1.0
    rules: tuple[Relaxation, ...] = ()


@dataclass(frozen=True)
class _Option:
    """One way to read an argument. ``note`` says how, if it is not as written."""

    choice: Choice
    weight: float = 1.0
    note: str = ""


class Expander:
    """Finds the alternatives for the patterns of one search. ``own`` are rules that are given.

    Unless it may ``discover`` more, they are the only ones.
    """

    def __init__(
        self, rulebook: Rulebook, own: Sequence[Relaxation], *, relax: bool, discover: bool = True
    ) -> None:
        self._rulebook, self._relax, self._discover = rulebook, relax, discover
        self._own = [rule for rule in own if len(rule.source) == 1]
        self._overruled = {(rule.source, rule.target) for rule in own}
        self._names: dict[Phrase, list[_Option]] = {}

    def alternatives(self, patterns: Patterns, needed: set[Variable]) -> list[Alternative]:
        """The alternatives that bind all the ``needed`` variables, the heaviest first."""
        best: dict[tuple[Link, ...], Alternative] = {}
        for rewriting in self._rewritings(patterns):
            if needed <= set(variables_of(rewriting.patterns)):
                for found in islice(self._ground(rewriting), _MOST_GROUNDINGS):
                    if found.links not in best or best[found.links].weight < found.weight:
                        best[found.links] = found
        return sorted(best.values(), key=lambda found: (-found.weight, not found.is_exact))

    def _rewritings(self, patterns: Patterns) -> list[_Rewriting]:
        best = {patterns: _Rewriting(patterns)}
        pending = list(best.values())
        while pending:
            pending.sort(key=lambda rewriting: rewriting.weight)
            for found in self._next(pending.pop()):
                is_users = not any(is_mined(rule) or rule.origin == WORDING for rule in found.rules)
                rival = best[found.patterns].weight if found.patterns in best else 0.0
                if found.weight > rival and (found.weight >= _LEAST_WEIGHT or is_users):
                    best[found.patterns] = found
                    pending.append(found)
        return sorted(best.values(), key=lambda rewriting: -rewriting.weight)[:_MOST_REWRITINGS]

    def _next(self, rewriting: _Rewriting) -> Iterator[_Rewriting]:
        if rewriting.rules and _is_final(rewriting.rules[-1]):
            return
        depth = sum(rule.origin != SAME_NAME for rule in rewriting.rules)
        for pattern in rewriting.patterns:
            for rule in self._rules(pattern, alone=len(rewriting.patterns) == 1, depth=depth):
                for _, target in rule.rewrite([pattern], str(len(rewriting.rules))):
                    patterns = tuple(
                        new for old in rewriting.patterns for new in (target if old == pattern else [old])
                    )
                    yield _Rewriting(patterns, rewriting.weight * rule.weight, (*rewriting.rules, rule))

    def _rules(self, pattern: Pattern, *, alone: bool, depth: int) -> list[Relaxation]:
        relation = pattern.predicate
        rules = self._rulebook.wording.same_name(relation) if isinstance(relation, Phrase) else []
        if not self._relax or depth >= _LONGEST_SEQUENCE:
            return rules
        if self._discover and (isinstance(relation, Phrase) or (alone and isinstance(relation, URIRef))):
            found = self._rulebook.rules(relation)
            rules += [
                rule
                for rule in found
                if (rule.source, rule.target) not in self._overruled and (alone or not _is_final(rule))
            ]
        return rules + self._own if alone else rules

    def _ground(self, rewriting: _Rewriting) -> Iterator[Alternative]:
        for chosen in product(*(list(self._links(pattern)) for pattern in rewriting.patterns)):
            options = [option for _, pair in chosen for option in pair]
            weight = rewriting.weight * prod(option.weight for option in options)
            loose = tuple(option.note for option in options if option.note)
            yield Alternative(tuple(link for link, _ in chosen), weight, rewriting.rules, loose)

    def _links(self, pattern: Pattern) -> Iterator[tuple[Link, tuple[_Option, _Option]]]:
        relation, phrases = pattern.predicate, self._rulebook.phrases
        ways: list[tuple[Choice, bool]] = []
        if isinstance(relation, Variable):
            ways = [(relation, False), (relation, True)] if phrases else [(relation, False)]
        elif isinstance(relation, URIRef):
            ways = [((relation,), False)]
        elif isinstance(relation, Phrase) and (forms := phrases.forms(relation)):
            ways = [(forms, True)]
        for choice, in_text in ways:
            subjects = self._options(pattern.subject, relation, in_text=in_text, is_subject=True)
            objects = self._options(pattern.object, relation, in_text=in_text, is_subject=False)
            for subject, object_ in product(subjects, objects):
                yield Link(subject.choice, choice, object_.choice, in_text), (subject, object_)

    def _options(self, token: Token, relation: Token, *, in_text: bool, is_subject: bool) -> list[_Option]:
        if isinstance(token, Variable):
            return [_Option(token)]
        takes_values = in_text or not is_subject
        if not isinstance(token, Phrase):
            return [_Option((token,))] if takes_values or isinstance(token, URIRef) else []
        is_text = value_kind(Literal(token.text)) is ValueKind.TEXT
        options = list(self._named(token))
        if in_text and is_text:
            exact = [
                option.choice for option in options if not option.note and isinstance(option.choice, tuple)
            ]
            written = (*(exact[0] if exact else ()), phrase_literal(token.text))
            options = [_Option(written), *(option for option in options if option.note)]
            words = tuple(word for word in words_of(token.text) if word not in FUNCTION_WORDS)
            if self._relax and words and isinstance(relation, Phrase):
                options.append(
                    _Option(Containing(words), _PART_OF_PHRASE, f'"{token.text}" as part of a phrase')
                )
        elif takes_values and (in_text or self._may_hold_values(relation, is_text=is_text)):
            options.append(_Option(Value(token.text)))
        elif not is_subject and not in_text:
            options.append(_Option((phrase_literal(token.text), Literal(token.text))))
        return options

    def _may_hold_values(self, relation: Token, *, is_text: bool) -> bool:
        """Whether it is worth reading all of a predicate's objects, as a comparison of values does."""
        profile = self._rulebook.profile
        if not isinstance(relation, URIRef):
            return not profile.sampled
        info = profile.predicate(relation)
        return info.kind is not ValueKind.RESOURCE and not (is_text and profile.sampled)

    def _named(self, phrase: Phrase) -> list[_Option]:
        if phrase not in self._names:
            self._names[phrase] = self._find_names(phrase)
        return self._names[phrase]

    def _find_names(self, phrase: Phrase) -> list[_Option]:
        """The entities and classes of this very name and, when relaxing, those of a similar one."""
        connection, words = self._rulebook.connection, words_of(phrase.text)
        tokens = tokenize(phrase.text)
        worded = [token.index for token in tokens if words_of(token.text)]
        candidates = [
            candidate
            for mention in connection.linker.find_names(tokens)
            if mention.start <= worded[0] and worded[-1] < mention.end
            for candidate in mention.candidates
            if isinstance(candidate.term, URIRef) and is_writable(candidate.term)
        ]
        same = [each for each in candidates if words_of(each.label) == words]
        exact: list[Term] = [each.term for each in same if each.label == phrase.text] or [
            each.term for each in same
        ]
        exact += [info.iri for info in connection.profile.classes.values() if " ".join(words) in info.names]
        learned = connection.lexicon.snapshot().names.get(phrase.text.lower(), ())
        exact += [name.term for name in learned if name.weight > 0 and isinstance(name.term, URIRef)]
        options = [_Option(tuple(dict.fromkeys(exact)))] if exact else []
        if self._relax:
            similar = [each for each in (same if exact else candidates) if each.term not in exact]
            options += [
                _Option((each.term,), _OTHER_CASE * each.score, f'"{phrase.text}" as {each.label}')
                for each in similar[:_MOST_SIMILAR_NAMES]
            ]
        return options


def _is_final(rule: Relaxation) -> bool:
    """Paraphrases of paraphrases drift. Only a rule that finds the predicate for a phrase is followed up."""
    if rule.origin == WORDING:
        return isinstance(rule.target[0].predicate, Phrase)
    return is_mined(rule)
