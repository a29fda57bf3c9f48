"""A graph that reads questions as a script says, so that a front end's test does not rest on the models."""

import kgqa
from kgqa.graph import DEMO_FILE
from kgqa.matching import Interpretation, Reading
from kgqa.sparql import parse


def reading(sparql, confidence=0.9, unused=()):
    query = parse(f"PREFIX : <http://example.org/demo/> {sparql}")
    return Reading(query, confidence=confidence, unused=unused)


SURE, GUESSED, DECLINED = "Who directed Alien?", "Who secretly made Alien?", "When did Tom Hardy die?"
FOLLOW_UP, FAILED_FOLLOW_UP = "and Inception?", "and so on?"
NAMESAKES, BUDGETS = "Who is Paul Anderson?", "List the budgets"
REASON = 'This graph has nothing for "die".'
SCRIPT = {
    SURE: [
        reading("SELECT ?who { :Alien :director ?who }"),
        reading("SELECT ?who { :Alien :starring ?who }", 0.05),
    ],
    GUESSED: [reading("SELECT ?who { :Alien :director ?who }", 0.3, ("secretly",))],
    DECLINED: [reading("SELECT ?where { :Tom_Hardy :birthPlace ?where }", 0.1, ("die",))],
    FOLLOW_UP: [
        reading("SELECT ?who { :Inception :director ?who }"),
        reading("SELECT ?who { :Inception :starring ?who }", 0.05),
    ],
    FAILED_FOLLOW_UP: [],
    NAMESAKES: [
        reading("SELECT ?where { :Paul_Anderson :birthPlace ?where }"),
        reading("SELECT ?who { :Paul_W_S_Anderson :spouse ?who }", 0.05),
    ],
    BUDGETS: [reading("SELECT ?film ?budget { ?film :budget ?budget }")],
}


def graph(source=DEMO_FILE, script=SCRIPT, **options):
    kg = kgqa.connect(source, relax=False, **options)
    kg._interpret = interpreter(script)
    return kg


def interpreter(script=SCRIPT):
    """A question that starts with "and" follows the earlier ones."""

    def interpret(question, _strategy, before=()):
        follows = tuple(before) if question.startswith("and") else ()
        reason = REASON if question == DECLINED else ""
        return Interpretation(question, tuple(script[question]), reason, bool(reason), follows)

    return interpret
