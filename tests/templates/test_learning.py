import gzip
from urllib.parse import quote_plus

import pytest

import kgqa
from kgqa.sparql import render
from kgqa.templates import join, learning

PREFIX = "PREFIX : <http://example.org/shop/> "
AUTHOR = "Who is the author of Frostline?"


def pairs_of(templates):
    return sorted(pair for template in templates for pair in template.pairs)


def test_each_question_finds_its_query_about_another_thing(shop, logs):
    templates = shop.learn_templates(*logs)
    assert pairs_of(templates) == list(enumerate(reversed(range(len(logs[0])))))
    assert "Which books have more than $number1 pages?" in [each.question for each in templates]
    assert not any("shop/Ember" in each.sparql for each in templates)
    assert set(shop.lexicon.snapshot().templates) == {each.entry for each in templates}


def test_slots_follow_the_edit_mapping_and_not_the_order_of_the_words(shop):
    query = PREFIX + "SELECT ?b { ?b :author :Bo ; :publisher :Zenith }"
    questions = [
        "What has the author Ada Quill and the publisher Acme?",
        "What has the publisher Acme and the author Ada Quill?",
    ]
    assert [each.question for each in shop.learn_templates(questions, [query])] == [
        "What has the author $name1 and the publisher $name2?",
        "What has the publisher $name2 and the author $name1?",
    ]


def test_a_query_that_is_one_edit_away_but_means_something_else_is_not_paired(shop):
    assert shop.learn_templates([AUTHOR], [PREFIX + "SELECT ?p { :Ember :publisher ?p }"]) == []


def test_a_thing_without_a_class_takes_that_of_its_predicates(shop):
    questions = ["What is the birth place of Dee Holloway?"]
    assert shop.learn_templates(questions, [PREFIX + "SELECT ?p { :Ada :birthPlace ?p }"], tau=0)
    assert not shop.learn_templates(questions, [PREFIX + "SELECT ?p { :Acme :birthPlace ?p }"], tau=0)
    assert shop.learn_templates(questions, [PREFIX + "SELECT ?p { :Acme :birthPlace ?p }"], tau=1)


def test_support_counts_every_question_and_learning_again_changes_nothing(shop, logs):
    questions = [AUTHOR, "", "who is the author of Mossgrove", AUTHOR]
    (template,) = shop.learn_templates(questions, logs[1])
    assert sorted(template.pairs) == [(0, 6), (2, 6), (3, 6)]
    shop.learn_templates(questions, logs[1])
    assert [amendment.entry.support for amendment in shop.lexicon.amendments()] == [3]


def test_logs_from_the_same_users_teach_words_that_name_no_predicate(shop, logs):
    books = {"Frostline": "Frost", "Emberfall": "Ember", "Tidewater": "Tide"}
    questions = [f"Who is the author of {title}?" for title in books] + ["Who backed Mossgrove?"]
    queries = [f"{PREFIX}SELECT ?x {{ :{book} :author ?x }}" for book in books.values()]
    shop.learn_templates(questions, [*queries, PREFIX + "SELECT ?x { :Moss :publisher ?x }"])
    assert shop.ask("Who backed Emberfall?").labels == ["Zenith"]


def test_unusable_lines_are_counted_and_no_logged_query_is_sent(shop, tmp_path, monkeypatch):
    queries = [
        "DELETE WHERE { ?s ?p ?o }",
        "SELECT ?marker { SERVICE <http://example.org/other> { ?marker <urn:p> 1 } }",
        "SELECT * { ?marker ?p ?o }",
        "SELECT ?marker {",
        PREFIX + "SELECT ?marker { :Ember :author ?marker }",
    ]
    lines = [f'1 - - "GET /sparql?query={quote_plus(query)} HTTP/1.1" 200' for query in queries]
    log = tmp_path / "access.log.gz"
    log.write_bytes(gzip.compress("\n".join(['1 - - "GET /robots.txt HTTP/1.1" 404', *lines]).encode()))
    sent, endpoint = [], shop.connection.endpoint
    select = endpoint.select
    monkeypatch.setattr(endpoint, "select", lambda query: sent.append(render(query)) or select(query))
    templates = shop.learn_templates(["?!", AUTHOR], log)
    assert pairs_of(templates) == [(1, 5)]
    assert templates.skipped_questions == {"no words": 1}
    assert set(templates.skipped_queries) == {
        "a request without a query",
        "an update",
        "uses SERVICE or GRAPH",
        "has a variable as a predicate",
        "a syntax error",
    }
    assert sent
    assert not any("marker" in text for text in sent)


def test_empty_logs_give_no_templates(shop, logs):
    assert shop.learn_templates([], logs[1]) == shop.learn_templates(logs[0], []) == []


@pytest.mark.parametrize("options", [{"tau": -1}, {"tau": 0.5}, {"tau": 99}, {"alpha": 0}, {"alpha": "high"}])
def test_bad_thresholds_are_refused(options):
    with pytest.raises(kgqa.InputError, match=next(iter(options))):
        kgqa.demo().learn_templates([], [], **options)


def test_an_interrupted_run_does_not_link_again(shop, logs, tmp_path, monkeypatch):
    def interrupt(*_, **__):
        raise KeyboardInterrupt

    checkpoint = tmp_path / "checkpoint"
    with monkeypatch.context() as patch:
        patch.setattr(learning, "similarity_join", interrupt)
        with pytest.raises(KeyboardInterrupt):
            shop.learn_templates(*logs, checkpoint=checkpoint)
    with monkeypatch.context() as patch:
        patch.setattr(learning, "find_mentions", lambda *_: pytest.fail("linked again"))
        resumed = shop.learn_templates(*logs, checkpoint=checkpoint)
    assert resumed == shop.learn_templates(*logs) != []
    assert not list(tmp_path.iterdir())


def test_a_dask_cluster_builds_the_same_templates(shop, logs, monkeypatch, tmp_path):
    distributed = pytest.importorskip("distributed")
    expected = shop.learn_templates(*logs)
    monkeypatch.setattr(join, "_QUESTIONS_PER_CHUNK", 5)
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "local_directory": str(tmp_path)}
    with (
        distributed.LocalCluster(n_workers=1, threads_per_worker=1, **options) as cluster,
        distributed.Client(cluster) as client,
    ):
        assert shop.learn_templates(*logs, executor=client.get_executor()) == expected
        assert client.run(lambda dask_worker: dask_worker.state.executed_count).popitem()[1] > 1
