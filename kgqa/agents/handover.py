"""What an agent needs to write the query for a question itself."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise

from rdflib import RDF, URIRef

from kgqa.agents.neighbours import predicates_around
from kgqa.agents.outline import outline
from kgqa.agents.replies import Reply, spell, table
from kgqa.connection import Connection
from kgqa.language import Token, tokenize
from kgqa.lexicon.expressions import write_route
from kgqa.linking import Candidate, Mention
from kgqa.linking.iris import local_name, term_name
from kgqa.parsing.pruning import relevant_items
from kgqa.parsing.question import Item, Likeness, Question, findings_in
from kgqa.schema.focus import stems_of
from kgqa.schema.paths import Paths, Step, Way
from kgqa.schema.routes import whole_routes
from kgqa.schema.summary import nouns_for
from kgqa.schema.view import Category, View

_MOST_THINGS = 20
_CANDIDATES_PER_MENTION = 5
_LEADING_THINGS = 4
_MOST_JOINS = 5
_MOST_PREDICATES = 70
_MOST_CLASSES = 25
_TERMS_PER_PHRASE = 3
# What a candidate loses for each that is ahead of it, so that every mention gets its turn.
_RANK_PENALTY = 0.05


def hand_over(connection: Connection, text: str) -> Reply:
    """The things that a question names, the classes and relations that bear on it, and paths between them."""
    tokens = tokenize(text)
    mentions = connection.linker.find_names(tokens)
    view = connection.schema.view(tokens, mentions)
    question = Question(tokens, findings_in(view, mentions))
    items = sorted(
        relevant_items(view, question, connection.similarity),
        key=lambda item: -max(question.likeness(item).values(), default=0),
    )
    things = _best_candidates(mentions)
    leading = [each.term for each in things if isinstance(each.term, URIRef)][:_LEADING_THINGS]
    reply = {
        "things": table(("label", "term", "is"), (_thing(each, view) for each in things)),
        **outline(view, items, connection.profile),
        "joins": table(("from", "path", "to"), list(_joins(question, view, items, leading))[:_MOST_JOINS]),
    }
    shown, words = str(reply), list(question.content_words.values())
    return reply | {
        "other_predicates": _unseen(_predicates(connection, words, leading), shown)[:_MOST_PREDICATES],
        "other_classes": _unseen(_classes(connection, words, view), shown)[:_MOST_CLASSES],
        "other_things": _unseen(_named_in_part(tokens, mentions, view), shown)[:_MOST_THINGS],
    }


def _best_candidates(mentions: Sequence[Mention]) -> list[Candidate]:
    ranked = sorted(
        (
            (_RANK_PENALTY * rank - each.score, mention.start - mention.end, each)
            for mention in mentions
            for rank, each in enumerate(mention.candidates[:_CANDIDATES_PER_MENTION])
        ),
        key=lambda entry: entry[:2],
    )
    return list({each.term: each for *_, each in ranked}.values())[:_MOST_THINGS]


def _thing(candidate: Candidate, view: View) -> tuple[str, str, str]:
    if candidate.predicate:
        role = f"value of {spell(candidate.predicate)}"
    else:
        role = ", ".join(nouns_for(set(view.placements[candidate.term].kinds), view.categories)[:2])
    return candidate.label, spell(candidate.term), role


def _joins(
    question: Question, view: View, items: Sequence[Item], things: Sequence[URIRef]
) -> Iterator[tuple[str, str, str]]:
    """The shortest ways of several steps from the things to what the question names in full."""
    paths = Paths(view.properties)
    named = [item for item in items if Likeness.WHOLE in question.likeness(item).values()]
    for thing in things:
        for item in named[:_MOST_JOINS]:
            goal = item if isinstance(item, Category) else Step(item)
            for way in paths.through(view.placements[thing].kinds, [goal])[:1]:
                if len(way.steps) > 1:
                    yield spell(thing), _written(way), item.names[0]


def _written(way: Way) -> str:
    routes = ((step, write_route(whole_routes(step.along.path)[0])) for step in way.steps)
    return "/".join(f"^({route})" if step.backward else route for step, route in routes)


def _predicates(connection: Connection, words: Sequence[str], things: Sequence[URIRef]) -> list[URIRef]:
    """The view hides twins and connecting nodes, which a query may use all the same."""
    vocabulary, known = connection.vocabulary, connection.profile.predicates
    named = [each for phrase in _phrases(words) for each in vocabulary.best_predicates(phrase)]
    fits = dict(sorted(named, key=lambda each: each[1]))
    around = predicates_around(connection.endpoint, things)
    commonest = sorted(known, key=lambda iri: -known[iri].count)[:_MOST_PREDICATES]
    candidates = dict.fromkeys([*around, *fits, *commonest])
    candidates.pop(RDF.type, None)
    return sorted(candidates, key=lambda iri: -fits.get(iri, 0) - (iri in around) / 2)


def _classes(connection: Connection, words: Sequence[str], view: View) -> list[URIRef]:
    best = (connection.vocabulary.best_classes(phrase)[:_TERMS_PER_PHRASE] for phrase in _phrases(words))
    named = sorted((each for some in best for each in some), key=lambda each: -each[1])
    return [*(iri for iri, _ in named), *(each.iri for each in view.categories if each.iri)]


def _named_in_part(tokens: Sequence[Token], mentions: Sequence[Mention], view: View) -> list[URIRef]:
    """Values with a word of the question in their IRIs, and the candidates for which there was no room."""
    stems = stems_of(" ".join(token.folded for token in tokens))
    values = (value for each in view.properties for value in each.values if isinstance(value, URIRef))
    shared = {value: len(stems & stems_of(term_name(local_name(value)))) for value in values}
    others = (each.term for mention in mentions for each in mention.candidates)
    return [
        *sorted(filter(shared.get, shared), key=lambda value: -shared[value]),
        *(each for each in others if isinstance(each, URIRef)),
    ]


def _phrases(words: Sequence[str]) -> list[tuple[str, ...]]:
    return [*((word,) for word in words), *pairwise(words)]


def _unseen(iris: Iterable[URIRef], shown: str) -> list[str]:
    return [each for each in map(spell, dict.fromkeys(iris)) if each not in shown]
