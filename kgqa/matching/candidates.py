"""Complete matches, with the evidence that only the whole question gives."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from kgqa.language import noun_kind
from kgqa.language.function_words import NAMING_VERBS
from kgqa.linking import ValueKind
from kgqa.linking.fit import Form, content_words, form_of
from kgqa.matching.context import Context
from kgqa.matching.figures import ORDERED, TEMPORAL
from kgqa.matching.meaning import Link, Meaning, Thing
from kgqa.matching.partial import Partial
from kgqa.matching.ranker import LARGE_SCHEMA
from kgqa.matching.reading import Alignment
from kgqa.matching.sorts import Sorts
from kgqa.sparql import Step, reverse
from kgqa.understanding import Features, SemanticGraph, Word, add_up

_ACCOUNTED_FOR = 0.4
_AGAIN = frozenset({"other", "others", "else", "also", "same", "another", "share", "shares", "together"})
_EXPECTED_NOUNS = {"who": ("person", "organisation"), "where": ("place", "organisation")}


@dataclass(frozen=True)
class Candidate:
    meaning: Meaning
    graph: SemanticGraph
    features: Features
    score: float
    alignments: tuple[Alignment, ...]
    unused: tuple[str, ...]
    is_doubtful: bool
    skips_a_condition: bool


def complete(
    context: Context, sorts: Sorts, graph: SemanticGraph, partials: Sequence[Partial]
) -> Iterator[Candidate]:
    context.require(p.end.origin for p in partials if not p.thing.is_anchored or context.vocabulary.is_small)
    words = {word.position: word for word in sorted(graph.tree.words(), key=lambda word: word.strength)}
    for partial in partials:
        root = _anchored(context, partial)
        if not root or not _is_sound(root, graph) or _is_a_flag(partial, graph):
            continue
        if graph.asks == "whether" and partial.end.kind is ValueKind.BOOLEAN and not root.terms:
            root = _affirmed(context, root)
        features = add_up(
            graph.features,
            *partial.evidence,
            _word_features(context, list(words.values()), partial),
            _answer_features(context, graph, partial),
            _extremes(partial),
            {"link:figure_of_one": _has_groups_of_one(sorts, root)},
            {"answer:holder": any(sorts.value_of(step.inverse) for step in partial.end.steps)},
            {LARGE_SCHEMA: not context.vocabulary.is_small, "schema:classless": not context.profile.classes},
        )
        ignored = [each for each in partial.alignments if each.role == "operator" and not each.meaning]
        alignments = tuple(each for each in partial.alignments if each not in ignored)
        missed = [
            at for at, w in words.items() if w.part != "light" and partial.fits.get(at, 0) < _ACCOUNTED_FOR
        ]
        unused = (*(context.words_at([at]) for at in sorted(missed)), *(each.words for each in ignored))
        is_universal = graph.is_universal and not (root.terms or root.is_aggregated) and bool(root.links)
        meaning = Meaning(root, graph.asks == "whether", graph.shows_root, is_universal=is_universal)
        score = context.weigh(features)
        is_dropped = bool(missed) and "same:dropped" in features and "same:preposition" in features
        skips = bool(ignored) or is_dropped or any(words[at].part in ("modifier", "name") for at in missed)
        candidate = Candidate(meaning, graph, features, score, alignments, unused, partial.is_doubtful, skips)
        yield candidate
        if _returns_to_a_name(context, root, None):
            is_excluded = any(thing.shared for thing in root.things()) or any(w.twice for w in words.values())
            is_excluded |= context.says(_AGAIN)
            again = add_up(features, {"answer:revisits": 1, "answer:revisits_against_words": is_excluded})
            yield replace(
                candidate, meaning=replace(meaning, revisits=True), features=again, score=context.weigh(again)
            )


def _anchored(context: Context, partial: Partial) -> Thing | None:
    """The root. One that has only negations gets the class or the step that most such nodes have."""
    root = partial.thing
    if root.is_anchored:
        return root
    if not any(link.negated for link in root.links):
        return None
    around = context.around(partial.end)
    if around.classes:
        return replace(root, classes=(max(around.classes, key=lambda iri: (around.classes[iri], iri)),))
    is_value_test = any(link.target.is_anchored or link.target.comparison for link in root.links)
    steps = [step for step in around.steps if is_value_test or step not in partial.end.steps]
    if not steps:
        return None
    step = max(steps, key=lambda step: (around.steps[step], step in partial.end.steps))
    return replace(root, links=(Link((step,), Thing("any")), *root.links))


def _affirmed(context: Context, flag: Thing) -> Thing:
    """ "Is access allowed?" asks whether the flag is true, not whether there is one."""
    predicates = [context.profile.predicate(link.path[0].predicate) for link in flag.links]
    return replace(flag, terms=tuple(predicate.truth(True) for predicate in predicates[:1]))


def _is_sound(root: Thing, graph: SemanticGraph) -> bool:
    """Whether every operator has something to act on."""
    if root.is_aggregated and (root.ranking or (root.comparison and graph.asks != "whether")):
        return False
    if any(thing.counted and {"SPAN", "PERCENT"} & set(thing.aggregates) for thing in root.things()):
        return False
    inner = [thing for link in root.links for thing in link.target.things()]
    if any("PERCENT" in thing.aggregates for thing in inner) or (
        root.aggregates.count("PERCENT") and graph.asks == "whether"
    ):
        return False
    rivals = [thing.rival for thing in inner if thing.counted and thing.rival and not thing.rival.is_value]
    if any(each.thing and not any(thing.terms for thing in each.thing.things()) for each in rivals):
        return False  # Each count against each of many others is slow, and not what anyone means.
    return all(t.comparison or t.ranking or t.role == "column" for t in inner if t.is_aggregated)


def _has_groups_of_one(sorts: Sorts, root: Thing) -> bool:
    """Nobody asks for a count, an average or the best per group if each group has a single member."""
    paths = [reverse(link.path) for link in root.links if link.target.role == "key" and root.is_aggregated]
    paths += [link.path for link in root.links if link.target.role == "column" and link.lifts]
    return any(map(sorts.leads_to_one, paths))


def _is_a_flag(partial: Partial, graph: SemanticGraph) -> bool:
    """Keywords such as "retired staff" ask for those who are so, not for true or false."""
    return partial.end.kind is ValueKind.BOOLEAN and not graph.asks and graph.tree.node.start == 0


def _word_features(context: Context, words: Sequence[Word], partial: Partial) -> Features:
    fits = [(word, partial.fits.get(word.position, 0.0)) for word in words]
    content = [(word, fit) for word, fit in fits if word.part != "light"]
    regrets = [max(0.0, context.affinity(word) - fit) for word, fit in content]
    return add_up(
        *({f"unused:{word.part}": 1 - fit} for word, fit in fits),
        {
            "unused:known": sum(regrets),
            "unused:worst_regret": max(regrets, default=0),
            "unused:worst": max((1 - fit for _, fit in content), default=0),
            "unused:worst_verb": max((1 - fit for word, fit in content if word.part == "verb"), default=0),
            "unused:share": sum(1 - fit for _, fit in content) / max(len(content), 1),
            "unused:words": sum(fit < _ACCOUNTED_FOR for _, fit in content),
        },
    )


def _extremes(partial: Partial) -> Features:
    links = [features for features in partial.evidence if "link:rare" in features]
    unpaid = [features.get("link:unpaid_open", 0) for features in links]
    return {"link:count": len(links), "link:worst_unpaid": max(unpaid, default=0)}


def _answer_features(context: Context, graph: SemanticGraph, partial: Partial) -> Features:
    """Whether the answer is the kind of thing that the question word asks for."""
    root, kind, asks = partial.thing, partial.end.kind, graph.asks
    has_columns = any(link.is_optional for link in root.links)
    is_choice = len(root.terms) > 1 and bool(root.links)
    if asks == "whether":
        is_empty_claim = bool(root.terms) and not (root.links or root.classes or root.name_part)
        return {
            "answer:empty_claim": is_empty_claim,
            "answer:nameless_claim": not any(t.terms for t in root.things()),
        }
    nouns = [word for word in graph.tree.node.words if word.strength == 1]
    head_fit = max((partial.fits.get(word.position, 0.0) for word in nouns), default=1.0)
    features: dict[str, float] = {
        "answer:echo": bool(root.terms) and not (has_columns or is_choice or context.says(NAMING_VERBS)),
        "answer:head_unused": (1 - head_fit) * any(word.part != "light" for word in nouns),
        "answer:nameless": not any(thing.terms or thing.name_part for thing in root.things()),
        "answer:not_a_time": asks == "when" and kind not in TEMPORAL,
        "answer:not_a_number": asks == "how" and graph.tree.node.words[:1] != () and kind not in ORDERED,
        "answer:not_a_thing": asks in ("who", "where") and kind not in (ValueKind.RESOURCE, ValueKind.TEXT),
    }
    head_kind = noun_kind(nouns[-1].text) if nouns and not root.is_aggregated else None
    expected = _EXPECTED_NOUNS.get(asks) or {"person": ("person",), "place": ("place",)}.get(head_kind or "")
    if expected and not root.classes and not has_columns:
        found = _noun_kinds(context, partial)
        features["answer:expected_kind"] = not found.isdisjoint(expected)
        features["answer:other_kind"] = bool(found) and found.isdisjoint(expected)
        features["answer:value_for_thing"] = kind in ORDERED and not graph.tree.node.counted
    if head_kind in ("time", "quantity"):
        features["answer:thing_for_value"] = kind is ValueKind.RESOURCE
    return features


def _noun_kinds(context: Context, partial: Partial) -> set[str]:
    """What sort of thing the answers are, going by their classes and the predicates that lead to them."""
    profile = context.profile
    classes = context.around(partial.end).classes if context.vocabulary.is_small else {}
    names = [name for iri, share in classes.items() if share > 0.5 for name in profile.class_(iri).names[:1]]
    kinds = set()
    for step in partial.end.steps:
        info = profile.predicate(step.predicate)
        declared = info.domain if step.forward else info.range
        names += profile.class_(declared).names[:1] if declared else ()
        if not step.forward and info.names:
            names.append(info.names[0])
            kinds |= {"person"} if form_of(info.names[0]) is Form.PASSIVE else set()
    return kinds | {kind for name in names if (kind := noun_kind(content_words(name)[-1]))}


def _returns_to_a_name(context: Context, thing: Thing, arrival: Step | None) -> bool:
    for link in thing.links:
        steps, named = (arrival, *link.path), link.steps_to_name(context.profile)
        if named and steps[named - 1] == link.path[named - 1].inverse:
            return True
        if _returns_to_a_name(context, link.target, link.path[-1]):
            return True
    return False
