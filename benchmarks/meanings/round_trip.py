"""How many gold queries give the same rows after they are lifted to a meaning and compiled again?

python -m benchmarks.meanings.round_trip --endpoint URL pizza/dev dbpedia/qald9-dev ...
"""

from collections import Counter
from functools import cache

from rdflib import Variable

from benchmarks.common import add_misses_option, argument_parser, graph_file, graph_of
from benchmarks.meanings.agreement import agree, plain
from kgqa.compiler import compile_meaning, lift
from kgqa.endpoint import open_endpoint
from kgqa.errors import EndpointError, InputError
from kgqa.files import read_json_lines
from kgqa.linking import value_kind
from kgqa.logic.relations import Datatype
from kgqa.sparql import Ask, Select, Triple, parse, render

SAMPLE_SIZE = 20
TIMEOUT = 10


def datatypes_at(endpoint):
    """The commonest kind among some objects of a predicate."""
    subject, value = Variable("subject"), Variable("value")

    @cache
    def datatype(predicate):
        sample = endpoint.select(Select((value,), (Triple(subject, predicate, value),), limit=SAMPLE_SIZE))
        kinds = Counter(value_kind(term).value for (term,) in sample).most_common(1)
        return Datatype(kinds[0][0].replace("resource", "thing")) if kinds else Datatype.THING

    return datatype


def rows_of(endpoint, query):
    if isinstance(query, Ask):
        return endpoint.ask(query)
    return [tuple(map(plain, row)) for row in endpoint.select(query)]


def outcome(endpoint, datatypes, text):
    try:
        gold = parse(text)
        compiled = compile_meaning(lift(gold, datatypes))
        expected, found = rows_of(endpoint, gold), rows_of(endpoint, compiled)
    except InputError as error:
        return str(error), ""
    except EndpointError as error:
        return type(error).__name__, ""
    is_same = expected == found or (not isinstance(found, bool) and set(expected) == set(found))
    return "same" if is_same or agree(expected, found) else "other rows", render(compiled)


def main():
    parser = argument_parser(__doc__)
    parser.add_argument("files", nargs="+", help="such as pizza/dev")
    add_misses_option(parser)
    options = parser.parse_args()
    total = Counter()
    for name in options.files:
        items = [item for item in read_json_lines(options.data / f"{name}.jsonl") if item.get("sparql")]
        source = options.endpoint or graph_file(options, name)
        with open_endpoint(source, graph=options.endpoint and graph_of(name), timeout=TIMEOUT) as endpoint:
            datatypes, tally = datatypes_at(endpoint), Counter()
            for item in items[: options.limit]:
                result, compiled = outcome(endpoint, datatypes, item["sparql"])
                tally[result] += 1
                if options.misses and result != "same":
                    print(result, item["sparql"], compiled, sep="\n")
        print(f"{name}: {tally['same']} of {tally.total()}", flush=True)
        total += tally
    for result, count in total.most_common():
        print(f"{count:5} {count / total.total():6.1%} {result}")


if __name__ == "__main__":
    main()
