"""The matches of a pattern's alternatives: how many there are, what each scores, and fetching them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from rdflib import XSD, Literal, URIRef, Variable

from kgqa import extracted
from kgqa.endpoint import Endpoint, Table
from kgqa.relaxation.alternatives import Alternative
from kgqa.relaxation.links import Chain, Fact, Link
from kgqa.relaxation.patterns import Pattern
from kgqa.relaxation.rulebook import Rulebook
from kgqa.sparql import Aggregate, Bind, Order, Select, Term, is_writable

#: The share of a triple's probability that comes from its pattern rather than from the whole graph.
LAMBDA = 0.9

_TOTAL, _MOST, _ANY_PHRASE = Variable("_total"), Variable("_most"), Variable("_phrase")


@dataclass(frozen=True)
class Source:
    """An alternative that has about ``size`` matches, none of which occurs more than ``most`` times."""

    alternative: Alternative
    size: int
    most: int = 1


@dataclass(frozen=True)
class Match:
    pattern: Pattern
    alternative: Alternative
    facts: tuple[Fact, ...]
    score: float


@dataclass(frozen=True)
class Condition:
    """A pattern with the sources that can satisfy it. ``size`` is the language model's |q|."""

    pattern: Pattern
    variables: frozenset[Variable]
    sources: tuple[Source, ...]
    size: int
    graph_size: int

    def probability(self, occurrences: int) -> float:
        """P(t | q) = λ #t / |q| + (1 - λ) #t / |XKG|"""
        in_pattern = occurrences / max(self.size, occurrences)
        return LAMBDA * in_pattern + (1 - LAMBDA) * occurrences / max(self.graph_size, occurrences)

    def measured_like(self, other: Condition) -> Condition:
        return replace(self, size=other.size or self.size)

    def ceiling(self, source: Source) -> float:
        return source.alternative.weight * self.probability(source.most)


@dataclass(frozen=True)
class Page:
    """Matches with their bindings. If more may follow, none occurs more than ``rest`` times."""

    matches: list[tuple[dict[Variable, Term], Match]]
    rest: int | None


def measure(
    rulebook: Rulebook, pattern: Pattern, variables: Iterable[Variable], alternatives: Sequence[Alternative]
) -> Condition:
    """Count the matches of each alternative, with one request for all that differ only in their relation."""
    sources = {found: _known_size(rulebook, found) for found in alternatives}
    groups = by_shape(found for found, source in sources.items() if source is None)
    endpoint = rulebook.connection.endpoint
    tables = endpoint.select_many(_counting(endpoint, merged(group)) for group in groups)
    for group, table in zip(groups, tables, strict=True):
        sources.update(_counted(group, table))
    found = tuple(source for source in sources.values() if source is not None and source.size)
    # Measured against its own few matches, a rare paraphrase would outrank the pattern as it was written.
    exact = sum(source.size for source in found if source.alternative.is_exact)
    size = exact or (found[0].size if found else 0)
    graph_size = rulebook.phrases.occurrences + sum(
        info.count for info in rulebook.profile.predicates.values() if extracted.NAMESPACE not in info.iri
    )
    return Condition(pattern, frozenset(variables), found, size, graph_size)


def by_shape(alternatives: Iterable[Alternative]) -> list[list[Alternative]]:
    """The alternatives in groups that one query can fetch."""
    groups: dict[object, list[Alternative]] = defaultdict(list)
    for alternative in alternatives:
        first, *others = alternative.links
        is_plain = not others and isinstance(first.relation, tuple)
        groups[first._replace(relation=()) if is_plain else alternative.links].append(alternative)
    return list(groups.values())


def merged(group: Sequence[Alternative]) -> Chain:
    if len(group) == 1:
        return Chain(group[0].links)
    relations = tuple(dict.fromkeys(term for alternative in group for term in _relations(alternative)))
    return Chain([group[0].links[0]._replace(relation=relations)])


def fetch(
    endpoint: Endpoint,
    condition: Condition,
    group: Sequence[Alternative],
    bound: Mapping[Variable, Sequence[Term]],
    limit: int,
) -> Page:
    """The ``limit`` matches that occur most often, among those that agree with the ``bound`` terms."""
    chain = merged(group)
    narrowed = {variable: terms for variable, terms in bound.items() if all(map(_can_send, terms))}
    order = tuple(Order(count, descending=True) for count in chain.counts[:1])
    columns = (*chain.variables, *chain.nodes, *chain.counts) or (_TOTAL,)
    query = Select(columns, chain.where(endpoint, narrowed), distinct=True, order_by=order, limit=limit)
    table = endpoint.select_all(query, max_rows=limit)
    heaviest = {term: alternative for alternative in reversed(group) for term in _relations(alternative)}
    matches = []
    for cells in table:
        row = dict(zip(columns, cells, strict=True))
        facts = chain.facts(row)
        alternative = heaviest[facts[0].relation] if len(group) > 1 else group[0]
        score = alternative.weight * condition.probability(min(fact.occurrences for fact in facts))
        bindings = {variable: row[variable] for variable in condition.variables}
        matches.append((bindings, Match(condition.pattern, alternative, facts, score)))
    if len(table) < limit:
        return Page(matches, None)
    return Page(matches, int(table.rows[-1][columns.index(chain.counts[0])]) if chain.counts else 1)


def _can_send(term: Term) -> bool:
    """Stores round doubles in their replies, so such a value may not match when it is sent back."""
    return is_writable(term) and not (isinstance(term, Literal) and term.datatype in (XSD.double, XSD.float))


def _relations(alternative: Alternative) -> tuple[Term, ...]:
    relation = alternative.links[0].relation
    return relation if isinstance(relation, tuple) else ()


def _known_size(rulebook: Rulebook, alternative: Alternative) -> Source | None:
    """The size of an alternative that names no argument is in the profile, and needs no request."""
    if not all(
        isinstance(end, Variable) for link in alternative.links for end in (link.subject, link.object)
    ):
        return None
    sources = [_whole_relation(rulebook, alternative, link) for link in alternative.links]
    known = [source for source in sources if source is not None]
    if len(known) < len(sources):
        return None
    return Source(alternative, min(source.size for source in known), min(source.most for source in known))


def _whole_relation(rulebook: Rulebook, alternative: Alternative, link: Link) -> Source | None:
    terms = link.relation if isinstance(link.relation, tuple) else None
    if not link.in_text:
        profile = rulebook.profile
        size = profile.predicate(URIRef(terms[0])).count if terms else profile.triple_count
        return Source(alternative, max(size, 1))  # The profile may be a sample, or older than the graph.
    usage = rulebook.phrases.usage
    usages = (
        [usage.get(term) for term in terms if isinstance(term, Literal)] if terms else list(usage.values())
    )
    known = [each for each in usages if each is not None]
    if len(known) < len(usages):
        return None
    return Source(alternative, sum(each.occurrences for each in known), max(each.most for each in known))


def _counting(endpoint: Endpoint, chain: Chain) -> Select:
    link = chain.links[0]
    is_listed = isinstance(link.relation, tuple)
    is_named = isinstance(link.subject, tuple) or isinstance(link.object, tuple)
    if link.in_text and is_listed and is_named and len(chain.links) == 1:
        # One thing has few phrases. Counting them all is quicker than sending a list of the wanted ones.
        chain = Chain([link._replace(relation=_ANY_PHRASE)])
    count = chain.counts[0] if chain.counts else None
    total = Aggregate("SUM", count) if count else Aggregate("COUNT")
    query = Select((Bind(total, _TOTAL),), chain.where(endpoint))
    if count:
        query = replace(query, columns=(*query.columns, Bind(Aggregate("MAX", count), _MOST)))
    relation = chain.slots[0][1]
    if isinstance(relation, Variable) and is_listed:
        query = replace(query, columns=(*query.columns, relation), group_by=(relation,))
    return query


def _counted(group: Sequence[Alternative], table: Table) -> Iterator[tuple[Alternative, Source]]:
    rows = [dict(zip(table.columns, row, strict=True)) for row in table if row[0] is not None]
    is_grouped = table.columns[-1] not in (str(_TOTAL), str(_MOST))
    for alternative in group:
        own = [row for row in rows if not is_grouped or row[table.columns[-1]] in _relations(alternative)]
        size = sum(int(row[str(_TOTAL)]) for row in own)
        most = max((int(row.get(str(_MOST)) or 1) for row in own), default=1)
        yield alternative, Source(alternative, size if table.complete else max(size, 1), most)
