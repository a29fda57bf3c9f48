"""Simple questions about a relation that only the text has: one name, and one phrase."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from rdflib import Literal, URIRef, Variable

from kgqa.language import Token, lemma, noun_kind, tokenize
from kgqa.language.function_words import BE, FUNCTION_WORDS, NEGATIONS
from kgqa.linking import Mention, ValueKind
from kgqa.linking.fit import word_fit
from kgqa.matching import Alignment, Reading
from kgqa.relaxation.evidence import gather_evidence
from kgqa.relaxation.fallback import UNSURE, Rescue
from kgqa.relaxation.links import Chain, Link, looks_like
from kgqa.relaxation.phrases import content_of
from kgqa.relaxation.rulebook import Rulebook
from kgqa.relaxation.wording import PLACE_PREPOSITIONS, preposition_of, subject_acts
from kgqa.sparql import Select, is_writable

_CONFIDENCE = 0.6
_SURE_NAME = 0.85
_SAME_WORD = 0.75
_HAS_PREDICATE = 0.7
_MOST_ROWS = 1_000
_KINDS = {
    "when": ValueKind.DATE,
    "where": ValueKind.RESOURCE,
    "who": ValueKind.RESOURCE,
    "whom": ValueKind.RESOURCE,
}
_OPERATORS = NEGATIONS | {"how", "why", "or", "and", "than", "before", "after", "each", "every"}
_ANSWER, _PHRASE = Variable("answer"), Variable("phrase")


class _Question(NamedTuple):
    """``words`` are the content words beside the name. Their ``nouns`` may just say what things are."""

    tokens: Sequence[Token]
    name: Mention
    entities: tuple[URIRef, ...]
    asks: str
    words: list[Token]
    nouns: list[Token]


def answer_from_text(rulebook: Rulebook, text: str) -> Rescue | None:
    question = _read(rulebook, text) if rulebook.phrases else None
    if question is None:
        return None
    endpoint = rulebook.connection.endpoint
    links = [Link(question.entities, _PHRASE, _ANSWER, True), Link(_ANSWER, _PHRASE, question.entities, True)]
    around = (
        Select((_PHRASE,), Chain([link]).where(endpoint, counted=False), distinct=True) for link in links
    )
    for link, is_subject, table in zip(links, (True, False), endpoint.select_many(around), strict=True):
        fitting = {phrase: used for (phrase,) in table if (used := _fit(question, str(phrase), is_subject))}
        most = max(map(len, fitting.values()), default=0)
        phrases = tuple(sorted(phrase for phrase, used in fitting.items() if len(used) == most))
        if phrases and not _has_predicate(rulebook, phrases[0]):
            found = _answer(rulebook, question, Chain([link._replace(relation=phrases)]), fitting[phrases[0]])
            if found is not None:
                return found
    return None


def _read(rulebook: Rulebook, text: str) -> _Question | None:
    tokens = tokenize(text)
    names = [
        mention
        for mention in rulebook.connection.linker.find_names(tokens)
        if mention.candidates[0].score >= _SURE_NAME
    ]
    if not names:
        return None
    name = max(names, key=lambda each: (each.end - each.start, not tokens[each.start].text.islower()))
    best = name.candidates[0].score
    entities = tuple(
        each.term
        for each in name.candidates
        if each.score == best and isinstance(each.term, URIRef) and is_writable(each.term)
    )
    rest = [token for token in tokens if not name.start <= token.index < name.end and token.text[0].isalnum()]
    asks = next((token for token in rest if token.folded in (*_KINDS, "what", "which")), None)
    if not entities or asks is None or any(token.folded in _OPERATORS for token in rest):
        return None
    words = [token for token in rest if token.folded not in FUNCTION_WORDS]
    nouns = [
        token
        for token in words
        if noun_kind(token.folded) and token.text.islower()
        if (token.index == asks.index + 1 and asks.folded not in _KINDS) or token.index == name.start - 1
    ]
    kinds = {"time": "when", "place": "where"}
    asked = next(
        (kinds.get(noun_kind(each.folded) or "") for each in nouns if each.index == asks.index + 1), None
    )
    return _Question(tokens, name, entities, asked or asks.folded, words, nouns)


def _fit(question: _Question, phrase: str, is_subject: bool) -> list[Token]:
    """The words that a phrase accounts for: all that matter, with the name in the right place, or none."""
    said = content_of(phrase)
    used = [
        token for token in question.words if any(word_fit(token.folded, word) >= _SAME_WORD for word in said)
    ]
    if not used or any(token not in used and token not in question.nouns for token in question.words):
        return []
    if not all(any(word_fit(token.folded, word) >= _SAME_WORD for token in used) for word in said):
        return []
    preposition = preposition_of(phrase)
    if question.asks in ("where", "when"):
        is_apt = preposition in PLACE_PREPOSITIONS
    else:
        is_apt = preposition in ("", "by", "of", *(token.folded for token in question.tokens))
    return used if is_apt and _is_subject(question, phrase, used[-1]) == is_subject else []


def _is_subject(question: _Question, phrase: str, verb: Token) -> bool:
    """Whether the name is the subject of the phrase, by where it stands in the question."""
    tokens, name = question.tokens, question.name
    comes_first = name.start < verb.index
    if preposition_of(phrase) not in ("", "by", "of"):
        return comes_first
    follows_by = any(token.folded == "by" for token in tokens[verb.index : name.start])
    is_passive = any(token.folded in BE for token in tokens[: name.start]) and lemma(verb.text) != verb.folded
    is_owner = name.end < len(tokens) and tokens[name.end].text.startswith("'")
    name_acts = follows_by or (comes_first and not is_passive and not is_owner)
    return name_acts == subject_acts(phrase)


def _has_predicate(rulebook: Rulebook, phrase: Literal) -> bool:
    """The relations that the graph has are the business of the ordinary readings."""
    return any(
        fit >= _HAS_PREDICATE for _, fit in rulebook.connection.vocabulary.predicates_for(str(phrase))[:1]
    )


def _answer(rulebook: Rulebook, question: _Question, chain: Chain, used: Sequence[Token]) -> Rescue | None:
    connection = rulebook.connection
    kind = [looks_like(_ANSWER, _KINDS[question.asks])] if question.asks in _KINDS else []
    query = Select((_ANSWER,), (*chain.where(connection.endpoint, counted=False), *kind), distinct=True)
    table = connection.endpoint.select_all(query)
    if not table.rows:
        return None
    columns = (*chain.variables, *chain.nodes)
    matches = connection.endpoint.select(replace(query, columns=columns, limit=_MOST_ROWS))
    rows = [dict(zip(columns, cells, strict=True)) for cells in matches]
    grounds = [
        ([fact for row in rows if row[_ANSWER] == term for fact in chain.facts(row)], ()) for (term,) in table
    ]
    # Nothing has checked that the answers are of the kind that a noun asks for.
    unused = tuple(
        token.text for token in question.nouns if token not in used and token.index != question.name.start - 1
    )
    reading = Reading(
        query,
        UNSURE if unused else _CONFIDENCE,
        "text",
        _alignments(question, used),
        unused,
        ("The graph has no such relation, so this answer comes from facts extracted from text.",),
    )
    return Rescue(reading, table, tuple(gather_evidence(connection, grounds)))


def _alignments(question: _Question, used: Sequence[Token]) -> tuple[Alignment, ...]:
    def place(tokens: Sequence[Token]) -> tuple[str, tuple[int, ...]]:
        return " ".join(token.text for token in tokens), tuple(token.index for token in tokens)

    return (
        Alignment(
            "name", *place(question.tokens[question.name.start : question.name.end]), question.entities
        ),
        Alignment("relation", *place(used), meaning="a phrase of the text"),
    )
