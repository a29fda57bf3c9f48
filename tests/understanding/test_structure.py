import pytest

import kgqa
from kgqa.language import tokenize
from kgqa.matching.ranker import default_ranker
from kgqa.understanding import NODE_FIRST, RELATION_FIRST, Understander
from kgqa.understanding.spelling import find_spelling


@pytest.fixture(scope="module")
def understand():
    connection = kgqa.demo().connection

    def graphs(question, frameworks=(NODE_FIRST, RELATION_FIRST)):
        tokens = tokenize(question)
        understander = Understander(
            connection.parser, connection.vocabulary, default_ranker().weigh, frameworks
        )
        return understander.understand(tokens, connection.linker.find_names(tokens))

    return graphs


def outline(tree):
    node = tree.node
    words = [word.text for word in node.words if word.strength == 1]
    text = " ".join(words + [mention.candidates[0].label for mention in node.names]) or node.asks
    for edge, child in tree.branches:
        label = " ".join(word.text for word in edge.words) or edge.marker
        text += f" ({'not ' * edge.negated}{label}: {outline(child)})"
    return text


@pytest.mark.parametrize("framework", [NODE_FIRST, RELATION_FIRST])
@pytest.mark.parametrize(
    ("question", "expected"),
    [
        ("Who directed Alien?", "who (directed: Alien)"),
        ("Which films did Ridley Scott direct?", "films (direct: Ridley Scott)"),
        (
            "What is the budget of the film directed by Luc Besson?",
            "budget (of: film (directed: Luc Besson))",
        ),
    ],
)
def test_both_frameworks_find_the_structure(understand, framework, question, expected):
    graphs = understand(question, (framework,))
    assert expected in [outline(graph.tree) for graph in graphs[:2]]
    assert {graph.method for graph in graphs} == {framework}


def test_an_ambiguous_attachment_is_kept_for_the_data_to_settle(understand):
    outlines = {
        outline(graph.tree) for graph in understand("Which actors in films from London have a spouse?")
    }
    assert any("films (preposition: London)" in each for each in outlines)
    assert any("(preposition: films) (preposition: London)" in each for each in outlines)


def test_negation_belongs_to_its_edge(understand):
    assert outline(understand("Which films were not directed by Luc Besson?")[0].tree) == (
        "films (not directed: Luc Besson)"
    )


def test_operators_belong_to_their_nodes(understand):
    graph = understand("How many actors star in the 3 longest films?")[0]
    actors, films = graph.tree.nodes()
    assert actors.counted
    assert (films.ranking.count, films.ranking.scale.adjective) == (3, "long")


def test_a_noun_before_number_makes_no_count(understand):
    graph = understand("What is the phone number of Tom Hardy?")[0]
    assert not any(node.counted for node in graph.tree.nodes())


def test_a_reason_for_asking_is_left_out(understand):
    assert outline(understand("I am bored. Who directed Alien?")[0].tree) == "who (directed: Alien)"


@pytest.mark.parametrize(
    ("question", "text", "function"),
    [
        ("Which films have Blade in their title?", "blade", "CONTAINS"),
        ('List the cities whose name starts with "Los".', "los", "STRSTARTS"),
        ("Find films with a title ending in Element", "element", "STRENDS"),
        ("Show all titles containing the words Fifth Element", "fifth element", "CONTAINS"),
    ],
)
def test_conditions_on_spelling(question, text, function):
    spelling = find_spelling(tokenize(question))
    assert (spelling.text, spelling.function) == (text, function)


def test_containing_a_thing_is_no_condition_on_spelling():
    assert find_spelling(tokenize("Which countries contain Paris?")) is None
