"""Measure the templates that kgqa builds from unpaired logs of DBpedia.

exact    the pruned join against brute force, on random graphs
pairs    the precision of the join alone, and of the pairs that templates are built from
speed    the time and memory of a join of the paper's size, and what each filter prunes
answers  F1 without templates and with them
weights  fit the weights in kgqa/templates/weights.py
"""

from benchmarks.common import add_misses_option, argument_parser
from benchmarks.templates import answers, exact, pairs, speed, weights

MEASURES = {module.__name__.rpartition(".")[2]: module for module in (exact, pairs, speed, answers, weights)}


def main() -> None:
    parser = argument_parser(__doc__)
    parser.add_argument("measure", choices=MEASURES)
    add_misses_option(parser)
    options = parser.parse_args()
    MEASURES[options.measure].measure(options)


if __name__ == "__main__":
    main()
