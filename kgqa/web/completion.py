"""Completing the name that is being typed."""

import re
from collections import defaultdict

from rdflib import URIRef

from kgqa.graph import KnowledgeGraph
from kgqa.language.function_words import FUNCTION_WORDS
from kgqa.linking import Candidate
from kgqa.sparql import Term
from kgqa.web.messages import Completion

_COMPLETIONS = 8
_WORDS_COMPLETED = 4
_SHORTEST_PREFIX = 3


def completions(kg: KnowledgeGraph, text: str) -> list[Completion]:
    """Those of the longest run of last words that begins any name."""
    for word in list(re.finditer(r"\S+", text))[-_WORDS_COMPLETED:]:
        before, prefix = text[: word.start()], text[word.start() :].strip()
        is_telling = len(prefix) >= _SHORTEST_PREFIX and prefix.lower() not in FUNCTION_WORDS
        if is_telling and (candidates := kg.connection.linker.complete(prefix, _COMPLETIONS)):
            return _told_apart(kg, candidates, before)
    return []


def _told_apart(kg: KnowledgeGraph, candidates: list[Candidate], before: str) -> list[Completion]:
    bearers: dict[str, list[Term]] = defaultdict(list)
    for each in candidates:
        bearers[each.label].append(each.term)
    found = []
    for label, terms in bearers.items():
        things = [term for term in terms if isinstance(term, URIRef)]
        if len(things) < 2:
            found.append(Completion(label=label, text=before + label))
            continue
        details = {each.term: each.detail for each in kg.find(label, k=2 * _COMPLETIONS)}
        found += [
            Completion(
                label=label, text=before + label, thing=str(thing), detail=details.get(thing) or str(thing)
            )
            for thing in things
        ]
    return found
