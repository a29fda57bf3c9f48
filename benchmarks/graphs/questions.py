"""Read a question file, expand its shorthand to standard SPARQL, and compute the gold answers."""

import re
from pathlib import Path

from pyoxigraph import BlankNode, QueryBoolean, QuerySolutions, RdfFormat, Store

from benchmarks.graphs.generate import Graph

ENTRY = re.compile(r"^([^#\s].*)\n((?: +.*\n)+)", re.MULTILINE)
EXTREME = re.compile(r"(HIGHEST|LOWEST|MOST|FEWEST) (\?\w+)(?: PER (\?\w+))? \{")
PREFIXED_NAME = re.compile(r'"[^"]*"|<\S*>|(\w*):(\w+)')
CUT = re.compile(r"^SELECT DISTINCT (\?\w+)(.*) (LIMIT \d+(?: OFFSET \d+)?)$")


class GoldError(Exception):
    """A gold query is malformed, or its answer is empty or arbitrary."""


def labelled_questions(path: Path, graph: Graph) -> list[dict[str, object]]:
    """The file's questions with their queries and answers. Every faulty one is reported at once."""
    store = Store()
    store.load(graph.ntriples(), RdfFormat.N_TRIPLES)
    items: list[dict[str, object]] = []
    faults = []
    for number, (question, shorthand) in enumerate(ENTRY.findall(path.read_text(encoding="utf-8")), 1):
        key = f"{path.parent.name}-{path.stem}-{number}"
        try:
            sparql = expand(shorthand, graph, store)
            items.append({"id": key, "question": question, "sparql": sparql, "answers": gold(sparql, store)})
        except (GoldError, SyntaxError) as error:
            faults.append(f"{key} {question}\n    {error}")
    if faults:
        raise GoldError("\n".join(faults))
    return items


def expand(shorthand: str, graph: Graph, store: Store) -> str:
    """Standard SPARQL with full IRIs. A term that the graph lacks is a slip, which a "no" would hide."""

    def entity(match: re.Match[str]) -> str:
        if match[1] not in graph.named:
            raise GoldError(f"nothing is called {match[0]}")
        return str(graph[match[1]])

    def full_iri(match: re.Match[str]) -> str:
        if match[2] is None:
            return match[0]
        iri = graph.iri(match[0])
        used = f"ASK {{ {{ ?s {iri} ?o }} UNION {{ ?s ?p {iri} }} }}"
        if match[1] != "xsd" and not store.query(used):
            raise GoldError(f"the graph does not use {match[0]}")
        return str(iri)

    text = re.sub(r"`([^`]+)`", entity, " ".join(shorthand.split()))
    text = re.sub(r" isa ", " a/rdfs:subClassOf* ", text)
    text = PREFIXED_NAME.sub(full_iri, expand_extremes(text))
    return text if text.startswith("ASK") else f"SELECT DISTINCT {text}"


def expand_extremes(text: str) -> str:
    """Rewrite HIGHEST, LOWEST, MOST and FEWEST as subqueries that keep ties."""
    while match := EXTREME.search(text):
        word, value, group = match.groups()
        end = closing_brace(text, match.end())
        pattern = text[match.end() : end].strip()
        best = f"?best{match.start()}"
        if group:
            count = f"?count{match.start()}"
            tally = f"SELECT {group} (COUNT(DISTINCT {value}) AS {count}) {{ {pattern} }} GROUP BY {group}"
            pattern, value = f"{{ {tally} }}", count
        function = "MAX" if word in ("HIGHEST", "MOST") else "MIN"
        extreme = f"{{ SELECT ({function}({value}) AS {best}) {{ {pattern} }} }}"
        text = f"{text[: match.start()]}{{ {extreme} {pattern} FILTER({value} = {best}) }}{text[end + 1 :]}"
    return text


def closing_brace(text: str, start: int) -> int:
    depth = 1
    for position in range(start, len(text)):
        depth += {"{": 1, "}": -1}.get(text[position], 0)
        if depth == 0:
            return position
    raise GoldError("a brace is not closed")


def gold(sparql: str, store: Store) -> list[str]:
    answers = pooled(sparql, store)
    if answers in ([], ["0"]):
        raise GoldError("the answer is empty")
    for direction in ("ASC", "DESC"):
        tie_broken = CUT.sub(rf"SELECT DISTINCT \1\2 {direction}(\1) \3", sparql)
        if pooled(tie_broken, store) != answers:
            raise GoldError("LIMIT cuts through a tie")
    return answers


def pooled(sparql: str, store: Store) -> list[str]:
    result = store.query(sparql)
    if isinstance(result, QueryBoolean):
        return [str(bool(result)).lower()]
    assert isinstance(result, QuerySolutions)
    cells = [cell for row in result for cell in row if cell is not None]
    if any(isinstance(cell, BlankNode) for cell in cells):
        raise GoldError("the answer holds a blank node, which no other store would name alike")
    return sorted({cell.value for cell in cells})
