import pytest

import kgqa
from kgqa.cli.main import main
from kgqa.lexicon import Template

PREFIX = "PREFIX : <http://example.org/shop/> "


@pytest.mark.parametrize(
    ("question", "labels"),
    [
        ("Who is the author of Tidewater?", ["Ada Quill"]),
        ("who illustrated frostline", ["Bo Marsh"]),
        ("Which books did Ada Quill write?", ["Frostline", "Tidewater"]),
        ("How many books did Zenith publish?", ["2"]),
        ("What is the birth place of the author of Emberfall?", ["Lima"]),
        ("Which books have more than 400 pages?", ["Emberfall"]),
        pytest.param("Which poems did Ada Quill write?", ["Dunesong"], id="another class"),
        pytest.param("Who is the publisher of Tidewater?", ["Zenith"], id="another predicate"),
        pytest.param("Tell me who originally illustrated Tidewater.", ["Dee Holloway"], id="partial match"),
    ],
)
def test_templates_answer_new_questions(taught, question, labels):
    assert sorted(taught.ask(question, strategy="templates").labels) == labels


@pytest.mark.parametrize(("name", "verdict"), [("Bo Marsh", True), ("Cy Fenwick", False)])
def test_yes_and_no(taught, name, verdict):
    (value,) = taught.ask(f"Is {name} the author of Emberfall?", strategy="templates").values
    assert value.toPython() is verdict


def test_a_missing_fact_is_not_replaced_by_another(taught):
    answer = taught.ask("Who illustrated Mossgrove?", strategy="templates")
    assert "illustrator" in answer.sparql
    assert not answer.rows


@pytest.mark.parametrize(
    "question",
    [
        "Which books did Ada Quill not write?",
        "Which books have fewer than 400 pages?",
        "Who is the author of Nowhere Land?",
        "What is the boiling point of Tidewater?",
        "?",
    ],
)
def test_a_template_does_not_answer_another_question(taught, question):
    answer = taught.ask(question, strategy="templates")
    assert answer.sparql is None
    assert "No template fits" in answer.explain()


def test_the_explanation_names_the_template_and_the_words(taught):
    text = taught.ask("Who illustrated Tidewater?", strategy="templates").explain()
    assert 'the template "Who illustrated $name1?"' in text
    assert '"illustrated" -> relation: illustrator' in text


def test_methods_that_agree_make_one_reading(taught):
    question = "Who is the author of Tidewater?"
    answer = taught.ask(question)
    assert [reading.labels for reading in answer.readings if reading.confidence].count(["Ada Quill"]) == 1
    assert answer.confidence > 0.6
    assert "template" not in taught.ask(question, strategy="node-first").explain()


def test_a_deleted_template_is_no_longer_used(shop, logs):
    templates = shop.learn_templates(logs[0][:1], logs[1])
    assert shop.ask("Who is the author of Tidewater?", strategy="templates").rows
    shop.lexicon.delete([template.entry for template in templates])
    assert not shop.ask("Who is the author of Tidewater?", strategy="templates").rows


def test_a_written_template_works_beside_a_faulty_one(shop):
    good = Template("Who is behind $name1?", PREFIX + "SELECT ?x { ?name1 :publisher ?x }")
    shop.lexicon.add([good, Template("Who is near $name1?", "SELECT {"), Template("Who?", good.sparql)])
    with pytest.warns(UserWarning, match="is ignored") as caught:
        assert shop.ask("Who is behind Mossgrove?").labels == ["Acme"]
    assert len(caught) == 2


def test_the_commands_learn_list_and_delete(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "asked.txt").write_text("Who directed Inception?\n")
    (tmp_path / "sent.rq").write_text("PREFIX : <http://example.org/demo/> SELECT ?d { :Alien :director ?d }")
    lexicon = ["--lexicon", "demo.lexicon"]
    assert main(["learn-templates", "asked.txt", "sent.rq", *lexicon]) == 0
    assert main(["templates", *lexicon]) == 0
    assert "Who directed $name1?  (support 1)" in capsys.readouterr().out
    with kgqa.demo(lexicon="demo.lexicon") as kg:
        assert kg.ask("Who directed Alien?", strategy="templates").labels == ["Ridley Scott"]
    assert main(["templates", "--delete", *lexicon]) == 2
    assert main(["templates", "directed", "--delete", *lexicon]) == 0
    assert main(["templates", *lexicon]) == 1


def test_a_template_does_not_count_a_stored_number(shop):
    query = PREFIX + "SELECT (COUNT(?x) AS ?n) { ?name1 :pages ?x }"
    shop.lexicon.add([Template("How many pages does $name1 have?", query)])
    assert shop.ask("How many pages does Emberfall have?", strategy="templates").sparql is None
