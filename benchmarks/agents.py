"""What agents get: hand-overs that hold the gold query's IRIs, and repairs of spoiled gold queries.

python -m benchmarks.agents --limit 5

--limit is the number of questions from each set.
"""

import json
import random
from collections import defaultdict
from dataclasses import replace
from itertools import product

from rdflib import RDF, XSD, Literal, URIRef

from benchmarks.common import add_misses_option, argument_parser, one_line, open_graph, print_table, records
from kgqa.agents import Tools
from kgqa.agents.replies import spell
from kgqa.agents.trials import spell_triple
from kgqa.endpoint.tokens import tokenize
from kgqa.errors import KgqaError
from kgqa.evaluation.grading import grade
from kgqa.examples import read_examples
from kgqa.linking.iris import local_name
from kgqa.sparql import Triple, descendants, make_iri, make_literal, parse, render, rewrite, walk

SETS = (
    *(f"{name}/dev" for name in ("bestiary", "cpi", "lov", "pizza", "starwars", "walters", "wikidata")),
    *("xenopus/dev", "dbpedia/qald9-dev", "dbpedia/lcquad-dev"),
)


def hand_over(kg, example):
    """For a question that `ask` gets wrong, whether its reply has every IRI of the gold query."""
    if grade(kg.ask(example.question), example.answers).f1 == 1:
        return
    reply = Tools(kg).ask(example.question)
    sent = json.loads(reply)
    queries = [each["sparql"] for each in (sent, *sent.get("other_readings", ())) if "sparql" in each]
    written = {iri for query in queries for iri in iris_of(query)}
    lacking = [iri for iri in iris_of(example.sparql) - written if f"<{iri}>" not in reply]
    is_held = not lacking and len(reply.split()) < 1_500
    yield (
        "hand-over: all wrong answers",
        is_held,
        f"{example.question} {lacking} handed over: {'hand_over' in sent}",
    )
    if "hand_over" in sent:
        yield "hand-over: those that have one", is_held, None


def iris_of(sparql):
    """All but those of XML Schema, which are casts and datatypes."""
    return {token.iri for token in tokenize(sparql) if token.iri and not token.iri.startswith(str(XSD))}


def repairs(kg, example):
    """For each way to spoil the gold query, whether the first problem reported has the original to use."""
    try:
        gold = parse(example.sparql)
    except KgqaError:
        return
    rows, chance = set(kg.query(render(gold)).rows), random.Random(example.id)
    for kind, spoil in (("IRI", wrong_iri), ("direction", wrong_direction), ("literal", wrong_literal)):
        if not (spoiled := spoil(gold, chance)):
            continue
        old, new, expected = spoiled
        sparql = render(rewrite(gold, lambda part, old=old, new=new: new if part == old else part))
        try:
            if set(kg.query(sparql).rows) == rows:  # The store forgives it.
                continue
            reply = json.loads(Tools(kg).query(sparql))
        except KgqaError as error:
            reply = {"error": str(error)}
        named = [each.get("use") for each in reply.get("problems", ())][:1]
        # Stores spell numbers in their own ways, so any literal counts that gives the gold rows.
        is_right = named == [expected] or (
            kind == "literal"
            and "repaired" in reply
            and set(kg.query(reply["repaired"]["sparql"]).rows) == rows
        )
        yield (
            f"repair: {kind}",
            is_right,
            f"{one_line(sparql)}\n  wanted {expected}, got {named} {reply.get('row_count')} rows",
        )


def wrong_iri(query, chance):
    """A slip of the keys, a plural, another case or another namespace."""
    slots = (slot for each in walk(query) if isinstance(each, Triple) for slot in vars(each).values())
    iris = sorted({slot for slot in slots if isinstance(slot, URIRef) and slot != RDF.type})
    iris = [iri for iri in iris if len(local_name(iri)) > 2 and iri.endswith(local_name(iri))]
    if not iris:
        return None
    iri = chance.choice(iris)
    name = local_name(iri)
    space, at = str(iri).removesuffix(name), chance.randrange(1, len(name))
    forms = [space + name[:at] + name[at + 1 :], f"{iri}s", space + name[0].swapcase() + name[1:]]
    wrong = chance.choice([each for each in (*forms, f"http://example.com/{name}") if each != str(iri)])
    return iri, make_iri(wrong), spell(iri)


def wrong_direction(query, chance):
    triples = [each for each in walk(query) if isinstance(each, Triple)]
    triples = [
        each for each in triples if each.predicate != RDF.type and not isinstance(each.object, Literal)
    ]
    if not triples:
        return None
    triple = chance.choice(triples)
    return triple, replace(triple, subject=triple.object, object=triple.subject), spell_triple(triple)


def wrong_literal(query, chance):
    """A literal that is an object or a side of a comparison loses its tag, or gets a wrong one."""
    literals = [
        each
        for part in descendants(query)
        if isinstance(part, Triple) or getattr(part, "function", "") in ("=", "<", ">", "<=", ">=")
        for each in (getattr(part, "arguments", None) or [part.object])
        if isinstance(each, Literal)
    ]
    if not literals:
        return None
    literal = chance.choice(literals)
    languages = [None, "de"] if literal.language else [None] if literal.datatype else ["en"]
    return literal, make_literal(str(literal), chance.choice(languages)), spell(literal)


def main():
    measures = {"hand-over": hand_over, "repairs": repairs}
    parser = argument_parser(__doc__, limit=10)
    parser.add_argument("--measures", nargs="+", choices=measures, default=list(measures))
    parser.add_argument("--sets", nargs="+", default=SETS)
    parser.add_argument("--skip", type=int, default=0, help="leave out the first questions of each sample")
    add_misses_option(parser)
    options = parser.parse_args()
    outcomes = defaultdict(list)
    for name in options.sets:
        with open_graph(options, name) as kg:
            sample = read_examples(records(options, name))[options.skip :][: options.limit]
            for example, measure in product(sample, options.measures):
                for kind, is_right, miss in measures[measure](kg, example):
                    outcomes[kind].append(is_right)
                    if options.misses and miss and not is_right:
                        print(f"{example.id}, {kind}: {miss}", flush=True)
        rows = [
            (kind, len(each), sum(each), sum(each) / len(each)) for kind, each in sorted(outcomes.items())
        ]
        print_table([f"up to {name}", "cases", "right", "share"], rows)


if __name__ == "__main__":
    main()
