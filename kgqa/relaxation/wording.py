"""Rules that follow from the words of phrases and of predicates' names, where no overlap need exist."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from rdflib import RDF, URIRef

from kgqa.connection import Connection
from kgqa.extraction.phrases import IS_A, phrase_key, relation_phrase
from kgqa.language import lemma, noun_kind, parts_of_speech
from kgqa.language.function_words import NEGATIONS, PREPOSITIONS
from kgqa.linking.fit import content_words, word_fit
from kgqa.relaxation.patterns import Pattern, Phrase, Relation
from kgqa.relaxation.phrases import TextPhrases, content_of
from kgqa.relaxation.rules import SAME_NAME, WORDING, Relaxation, X, Y, paraphrase, path_patterns
from kgqa.sparql import is_writable

_BEST = 0.9  # Even the same words weigh less than the pattern as written.
_LEAST_LIKENESS = 0.6
_LEAST_FIT = 0.4
_RIVAL = 0.8  # of the best predicate's fit
_MOST_PREDICATES = 4
_MOST_PHRASES = 8
_SAID_OF_A_PART = 0.72
_OTHER_WAY_ROUND = 0.3
PLACE_PREPOSITIONS = frozenset({"in", "at", "on"})
# Verbs whose subject is the work, or with a preposition the performer: "X stars Y", "Y stars in X".
_PERFORMING = frozenset({"star", "co-star", "feature", "act", "appear", "play", "perform"})
_TYPE_PHRASES = frozenset(map(phrase_key, (IS_A, "type", "instance of")))


class Wording:
    def __init__(self, connection: Connection, phrases: TextPhrases) -> None:
        self._connection, self._profile = connection, connection.profile
        self._phrases = phrases
        self._named: dict[str, list[URIRef]] = {key: [self._profile.type_predicate] for key in _TYPE_PHRASES}
        for info in self._profile.predicates.values():
            if is_writable(info.iri) and (not info.is_metadata or info.iri in self._profile.label_predicates):
                for key in {phrase_key(name) for name in info.names}:
                    self._named.setdefault(key, []).append(info.iri)

    def same_name(self, phrase: Phrase) -> list[Relaxation]:
        """A phrase matches the predicates that it names. That is no relaxation, so it costs nothing."""
        predicates = dict.fromkeys(self._named.get(phrase_key(phrase.text), ()))
        return [paraphrase(phrase, iri, 1.0, SAME_NAME, inverse=False) for iri in predicates]

    def rules(self, relation: Relation, mined: Sequence[Relaxation]) -> Iterator[Relaxation]:
        """Rules to the relations that are worded alike. A direction that was ``mined`` holds."""
        weights = {rule.target: rule.weight for rule in mined}
        alike = self.phrases_like(relation)
        if isinstance(relation, Phrase):
            alike += self._predicates_like(relation)
            yield from self._learned(relation)
        for other, likeness in alike:
            forward, backward = (weights.get((Pattern(a, other, b),), 0.0) for a, b in ((X, Y), (Y, X)))
            inverse = backward > forward if forward or backward else self._are_inverse(relation, other)
            yield paraphrase(relation, other, round(_BEST * likeness, 3), WORDING, inverse=inverse)
            if not (forward or backward) and likeness < 1:
                weight = round(_BEST * likeness * _OTHER_WAY_ROUND, 3)
                yield paraphrase(relation, other, weight, WORDING, inverse=not inverse)

    def phrases_like(self, relation: Relation) -> list[tuple[Relation, float]]:
        """The text's phrases that say what a relation's name says, best first."""
        if relation in (RDF.type, self._profile.type_predicate):
            return [(Phrase(IS_A), 1.0)] if self._phrases.forms(Phrase(IS_A)) else []
        names = self._names(relation)
        found: list[tuple[Relation, float]] = [
            (phrase, likeness)
            for phrase in self._phrases.worth_comparing(word for name in names for word in content_of(name))
            if phrase != relation
            if (likeness := max((_likeness(phrase.text, name) for name in names), default=0))
            >= _LEAST_LIKENESS
        ]
        return sorted(found, key=lambda entry: -entry[1])[:_MOST_PHRASES]

    def names_another(self, phrase: Phrase, predicate: URIRef) -> bool:
        """Whether a phrase is worded like some other predicate, and less like this one."""

        def likeness(iri: URIRef) -> float:
            return max((_likeness(phrase.text, name) for name in self._names(iri)), default=0.0)

        rivals = self._connection.vocabulary.predicates_for(phrase.text)[:_MOST_PREDICATES]
        least = max(_LEAST_LIKENESS, likeness(predicate) / _RIVAL)
        return any(likeness(iri) > least for iri, _ in rivals)

    def _are_inverse(self, one: Relation, other: Relation) -> bool:
        first, second = (next(iter(self._names(relation)), "") for relation in (one, other))
        return subject_acts(first) != subject_acts(second)

    def _predicates_like(self, phrase: Phrase) -> list[tuple[Relation, float]]:
        if NEGATIONS.intersection(phrase.text.lower().split()):
            return []
        fits = self._connection.vocabulary.predicates_for(phrase.text)[:_MOST_PREDICATES]
        least = max(_LEAST_FIT, _RIVAL * max((fit for _, fit in fits), default=0))
        named = self._named.get(phrase_key(phrase.text), ())
        return [
            (iri, min(fit, 0.99))
            for iri, fit in fits
            if fit >= least and iri not in named and is_writable(iri)
        ]

    def _learned(self, phrase: Phrase) -> Iterator[Relaxation]:
        """The lexicon's relation phrases."""
        relations = self._connection.lexicon.snapshot().relations
        for entry in relations.get(relation_phrase(phrase.text.split()), ()):
            if entry.weight > 0:
                # A learned path leads to what the phrase names, which for "author of" is the subject.
                target = path_patterns(entry.path, *((Y, X) if subject_acts(phrase.text) else (X, Y)))
                yield Relaxation((Pattern(X, phrase, Y),), target, _BEST * entry.weight, WORDING)

    def _names(self, relation: Relation) -> tuple[str, ...]:
        return (relation.text,) if isinstance(relation, Phrase) else self._profile.predicate(relation).names


def _likeness(phrase: str, name: str) -> float:
    """How surely a phrase says what a name says. A first noun, as in "story written by", counts against it.

    >>> _likeness("founded by", "founder") > 0.8 > _likeness("founded by", "owner")
    True
    """
    words, name_words = content_of(phrase), content_words(name.lower())
    if not (words and name_words) or NEGATIONS.intersection(name.lower().split()):
        return 0.0
    fits = [[word_fit(word.removeprefix("co-"), other) for other in name_words] for word in words]
    if len(words) == 2 and max(fits[0]) < _LEAST_LIKENESS and "NOUN" in parts_of_speech(words[0]):
        return _SAID_OF_A_PART * _likeness(phrase.partition(" ")[2], name)
    covered = sum(map(max, zip(*fits, strict=True))) / len(name_words)
    return min(map(max, fits)) * (0.7 + 0.3 * covered) * (1.0 if _ends_agree(phrase, name) else 0.5)


def _ends_agree(phrase: str, name: str) -> bool:
    """Whether the prepositions allow the same arguments: "written in" leads to no writer."""
    ours, theirs = preposition_of(phrase), preposition_of(name)
    if ours == theirs or {ours, theirs} <= {"", "by", "of"} or {ours, theirs} <= PLACE_PREPOSITIONS:
        return True
    if ours and theirs:
        return False
    preposition, bare = (ours, name) if ours else (theirs, phrase)
    last = bare.lower().split()[-1]
    if noun_kind(lemma(last)) == "person":  # A star stars in something, and a spouse is married to someone.
        return preposition in ("in", "to") and not last.endswith(("er", "ers", "or"))
    return True


def preposition_of(phrase: str) -> str:
    last = phrase.lower().split()[-1]
    return last if last in PREPOSITIONS else ""


def subject_acts(phrase: str) -> bool:
    """Whether the subject plays the part that the words name.

    >>> [subject_acts(phrase) for phrase in ("wrote", "author of", "written by", "author", "born in")]
    [True, True, False, False, False]
    """
    words = relation_phrase(phrase.split()).split() or [""]
    if words[-1] in PREPOSITIONS:
        return words[-1] == "of" or (words[-1] != "by" and lemma(words[0]) in _PERFORMING)
    is_inflected_verb = "VERB" in parts_of_speech(words[0]) and lemma(words[0]) != words[0]
    return len(words) == 1 and is_inflected_verb and lemma(words[0]) not in _PERFORMING
