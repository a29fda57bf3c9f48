"""What speaks for and against each rival, as features that mean the same on every graph."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from math import log

from rdflib import BNode, Literal

from kgqa.language import is_plural, is_word, parts_of_speech
from kgqa.language.function_words import LIGHT_WORDS
from kgqa.parsing.parser import Parsed, Proposal
from kgqa.parsing.question import Item, Likeness, Question
from kgqa.parsing.sketch import nodes_in
from kgqa.ranking.rivals import Rival
from kgqa.schema.view import Category, Property
from kgqa.sparql import Ask, Triple, walk

_LEAST_PROBABILITY = 1e-4
_NOTHING = ("0", "false")


def features_of(parsed: Parsed, rivals: Sequence[Rival]) -> list[dict[str, float]]:
    shared = _of_question(parsed, rivals)
    return [
        shared
        | _of_rows(parsed.question, rival)
        | _of_support(rival, rivals)
        | (_of_proposal(parsed, rival.proposal) if rival.proposal else _of_rules(rival))
        for rival in rivals
    ]


def unexplained(question: Question, proposal: Proposal) -> dict[int, str]:
    """The content words of this turn that are neither quoted nor like the name of anything that is used."""
    explained = proposal.grounding.quoted.union(*map(question.likeness, proposal.grounding.used))
    return {
        at: word
        for at, word in question.content_words.items()
        if at not in explained and at >= question.history and word not in LIGHT_WORDS
    }


def _of_question(parsed: Parsed, rivals: Sequence[Rival]) -> dict[str, float]:
    learned = [rival for rival in rivals if rival.proposal]
    ruled = [rival for rival in rivals if not rival.proposal]
    return {
        "question:follows": bool(parsed.question.history),
        "question:words": len(parsed.question.content_words),
        "question:items": log(1 + len(parsed.view.properties)),
        "question:lacks a property": sum(chance for absent, chance in parsed.absences if not absent.is_name),
        "question:lacks a name": sum(chance for absent, chance in parsed.absences if absent.is_name),
        "question:best learned": max((each.probability for each in parsed.proposals), default=0.0),
        "question:all learned": sum(each.probability for each in parsed.proposals),
        "question:best learned is empty": bool(learned) and not learned[0].rows,
        "question:best rules": ruled[0].reading.confidence if ruled else 0.0,
        "question:best rules is empty": bool(ruled) and not ruled[0].rows,
        "question:best agree": bool(learned and ruled) and learned[0].answer == ruled[0].answer,
    }


def _of_rows(question: Question, rival: Rival) -> dict[str, float]:
    query, rows = rival.reading.query, rival.rows
    shape = {
        "query:triples": sum(isinstance(each, Triple) for each in walk(query)),
        "query:yes or no": isinstance(query, Ask),
    }
    if not rows:
        return {"rows:unknown" if rows is None else "rows:none": 1.0, **shape}
    cells = [cell for row in rows for cell in row]
    named = {term for each in rival.reading.alignments if each.role == "name" for term in each.terms}
    columns = list(zip(*rows, strict=True))
    first_noun = next(
        (word for word in question.content_words.values() if "NOUN" in parts_of_speech(word)), ""
    )
    return {
        **shape,
        "rows:count": log(len(rows)) + 1,
        "rows:columns": len(columns),
        "rows:missing cells": cells.count(None) / (len(cells) or 1),
        "rows:empty column": any(set(column) == {None} for column in columns),
        "rows:nothing": len(cells) == 1 and str(cells[0]) in _NOTHING,
        "rows:constant column": len(rows) > 2 and any(len(set(column)) == 1 for column in columns),
        "rows:equal columns": len(rows) > 1 and len(set(columns)) < len(columns),
        "rows:all ones": len(rows) > 2 and any({str(cell) for cell in column} == {"1"} for column in columns),
        "rows:literals": sum(isinstance(cell, Literal) for cell in cells) / (len(cells) or 1),
        "rows:blank nodes": any(isinstance(cell, BNode) for cell in cells),
        "rows:only the names": set(cells) <= named,
        "rows:one for a plural": len(rows) == 1 and bool(first_noun) and is_plural(first_noun),
    }


def _of_support(rival: Rival, rivals: Sequence[Rival]) -> dict[str, float]:
    """Readings with the same answer vouch for each other."""
    same = [each for each in rivals if each.answer == rival.answer]
    return {
        "support:learned": sum(each.proposal.probability for each in same if each.proposal),
        "support:rules": max((each.reading.confidence for each in same if not each.proposal), default=0.0),
        "support:both": len({each.proposal is None for each in same}) - 1,
    }


def _of_rules(rival: Rival) -> dict[str, float]:
    reading = rival.reading
    return {
        "rules:rank": 1 + rival.rank,
        "rules:confidence": reading.confidence,
        "rules:unused": len(reading.unused),
    }


def _of_proposal(parsed: Parsed, proposal: Proposal) -> dict[str, float]:
    question, grounding = parsed.question, proposal.grounding
    left, quoted = unexplained(question, proposal), proposal.grounding.quoted
    items: list[Item] = [*parsed.view.categories, *parsed.view.properties]
    unused = [each for each in items if each not in grounding.used]
    found = {at for each in question.findings if each.is_exact for at in range(each.start, each.end)}
    attributes = [each for each in grounding.used if isinstance(each, Property) and not each.is_label]
    valued = {
        each
        for finding in question.findings
        if finding.start in quoted
        for each in finding.placement.value_of
    }
    likenesses = Counter(
        max(question.likeness(each).values(), default=Likeness.NONE)
        for each in attributes
        if each not in valued
    )
    return {
        "learned:probability": log(max(proposal.probability, _LEAST_PROBABILITY) / _LEAST_PROBABILITY),
        "learned:share": proposal.probability / parsed.proposals[0].probability,
        "learned:variant": proposal.variant,
        "learned:cost": grounding.cost,
        "learned:size": sum(1 for _ in nodes_in(proposal.sketch)),
        "learned:unnamed category": any(
            isinstance(each, Category) and not question.likeness(each) for each in grounding.used
        ),
        **{f"learned:{likeness.name.lower()} properties": count for likeness, count in likenesses.items()},
        **{f"doubt:{name}": count for name, count in grounding.doubts.items()},
        "left:words": len(left),
        "left:nouns": sum(parts_of_speech(word) == {"NOUN"} or not is_word(word) for word in left.values()),
        "left:names": len(found & left.keys()),
        "left:capitals": sum(at > question.history and question.tokens[at].text[0].isupper() for at in left),
        "left:numbers": sum(
            each.start not in quoted and each.start >= question.history for each in question.quantities
        ),
        "left:items": len(
            {at for each in unused for at, like in question.likeness(each).items() if like is Likeness.WHOLE}
            & left.keys()
        ),
    }
