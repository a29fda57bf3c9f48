"""From all the places where names fit a question to a few candidates for each."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

from rdflib import Literal, URIRef

from kgqa.linking.alignment import Hit
from kgqa.linking.mentions import Match
from kgqa.linking.names import Role
from kgqa.linking.profile import Profile
from kgqa.linking.wording import Wording
from kgqa.sparql import Term

_MOST_CANDIDATES = 8
_STRONG = 0.85
_MOST_VALUES = 4
_WIDEST_GAP = 0.42  # between the scores of a mention's first and last candidates
_LOOSE = (Match.PARTIAL, Match.FUZZY)

Place = tuple[int, int]  # a start and an end token


def group_hits(hits: Iterable[Hit], wording: Wording) -> dict[Place, list[Hit]]:
    """The plausible hits at each place, best first, one for each entity or value."""
    by_thing: dict[tuple[URIRef | Literal, URIRef | None], list[Hit]] = defaultdict(list)
    for hit in sorted(hits, key=Hit.order):
        rivals = by_thing[hit.name.term, hit.name.predicate if hit.name.role is Role.VALUE else None]
        if not any(_overlap(hit, rival) and _length(rival) >= _length(hit) for rival in rivals):
            rivals.append(hit)
    kept = sorted((hit for rivals in by_thing.values() for hit in rivals), key=Hit.order)
    best: dict[tuple[int, int], float] = {}
    for hit in kept:
        best.setdefault((hit.first, hit.stop), hit.score)
    strong = [span for span, score in best.items() if score >= _STRONG and _has_name(wording, *span)]
    places: dict[Place, list[Hit]] = defaultdict(list)
    for hit in kept:
        is_fragment = hit.match in _LOOSE and any(
            first <= hit.first and hit.stop <= stop and stop - first > _length(hit) for first, stop in strong
        )
        if not is_fragment and hit.score >= best[hit.first, hit.stop] - _WIDEST_GAP:
            places[wording.words[hit.first].start, wording.words[hit.stop - 1].end].append(hit)
    return dict(sorted(places.items()))


def namesakes(hits: Sequence[Hit]) -> list[URIRef]:
    """The entities that one mention names well, if they are too many to keep. `hits` are best first."""
    entities = [hit.name.term for hit in hits if hit.score >= _STRONG and isinstance(hit.name.term, URIRef)]
    return entities[: 10 * _MOST_CANDIDATES] if len(entities) > _MOST_CANDIDATES else []


def shortlist(hits: Sequence[Hit], degrees: Mapping[Term, int], profile: Profile) -> list[Hit]:
    """The hits to keep for one mention: by score, and among near equals the best connected."""

    def degree(hit: Hit) -> int:
        if isinstance(hit.name.term, URIRef):
            return degrees.get(hit.name.term, 0)
        return profile.predicate(hit.name.predicate).text_count if hit.name.predicate else 0

    def merit(hit: Hit) -> float:
        weight = 0.02 if hit.match is Match.PARTIAL else 0.01
        return hit.score + weight * min(degree(hit).bit_length(), 8) * (hit.name.role is not Role.VALUE)

    ranked = sorted(hits, key=lambda hit: (-merit(hit), -degree(hit), hit.order()))
    entities = [hit for hit in ranked if hit.name.role is not Role.VALUE]
    values = [hit for hit in ranked if hit.name.role is Role.VALUE]
    surplus = set(values[max(_MOST_VALUES, _MOST_CANDIDATES - len(entities)) :])
    chosen = [hit for hit in ranked if hit not in surplus][:_MOST_CANDIDATES]
    return sorted(chosen, key=lambda hit: (-round(hit.score, 3), hit.name.role is Role.VALUE, -degree(hit)))


def _length(hit: Hit) -> int:
    return hit.stop - hit.first


def _overlap(one: Hit, other: Hit) -> bool:
    return one.first < other.stop and other.first < one.stop


def _has_name(wording: Wording, first: int, stop: int) -> bool:
    return stop - first > 2 or any(word.is_namelike for word in wording.words[first:stop])
