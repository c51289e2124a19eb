"""Queries, results and errors are values: they compare, index and pickle."""

import copy
import pickle
import typing

import pytest
from support import EVENTS, EXAMPLES, PLAIN, RandomKb, rows, seeds

import dlhr
from dlhr import Atom, Individual, Query, Variable

VIENNA = "q(x) <- Concert(x), occursIn(x, y), y = Vienna"
X, Y = Variable("x"), Variable("y")


@pytest.mark.parametrize(
    "text",
    [
        "answer(x) ← Concert(x) ∧ occursIn(x,y),y=Vienna.",
        "q(?x) :- Concert(?x), occursIn-(y, x), y = <Vienna>  # a comment",
        "SELECT ?x { ?x a <Concert> ; <occursIn> ?y FILTER(?y = <Vienna>) }",
    ],
)
def test_queries_that_print_alike_are_equal(text):
    query = Query.parse(text)
    assert query == Query(VIENNA) == VIENNA != Query("q(x) <- Concert(x)")
    assert {query: 1}[Query(VIENNA)] and type(str(query)) is str


def test_a_query_shows_its_parts_and_is_built_from_them():
    query = Query("q(x) <- Concert(x), occursIn(x, Vienna)")
    assert query.variables == (X,)
    assert query.atoms == (Atom("Concert", (X,)), Atom("occursIn", (X, Individual("Vienna"))))
    assert query.conditions == ("Concert(x)", "occursIn(x, Vienna)")
    assert Query.of(query.variables, query.atoms) == query


@pytest.mark.parametrize(
    ("make", "error", "cause"),
    [
        (lambda: Query("q(x) <- "), dlhr.InputError, "unexpected end"),
        (lambda: Query("q(x) <- ex:A(x)"), dlhr.InputError, "'ex:' is not declared"),
        (lambda: Query(3), dlhr.InputError, "not int"),
        (lambda: Query.of([X], []), dlhr.InputError, "needs some atoms"),
        (lambda: Query.of([X], [Atom("A", (Y,))]), dlhr.InputError, "x must occur"),
        (lambda: Query.of([X], [Atom("r", (X, "a"))]), dlhr.InputError, "individuals or literals"),
        (lambda: Query("q(x) <- A(x); q(x) <- B(x)").atoms, dlhr.UnsupportedError, "union"),
        (lambda: dlhr.parse("A(a)").answer(3), dlhr.InputError, "not int"),
        (lambda: dlhr.parse("A(a)").relax(None), dlhr.InputError, "not NoneType"),
        (lambda: dlhr.parse("Cat(a)").atom("Cta", X), dlhr.InputError, "did you mean Cat"),
    ],
)
def test_mistakes_are_named(make, error, cause):
    with pytest.raises(error, match=cause):
        make()


def test_a_knowledge_base_reads_a_query_with_its_own_prefixes():
    kb = dlhr.load(EXAMPLES / "bikes.ttl")
    query = kb.query("SELECT ?x { ?x :suppliedBy :Voltwerk }")
    assert query == "q(x) <- suppliedBy(x, Voltwerk)"
    assert kb.query(Query.of([X], [kb.atom(":suppliedBy-", ":Voltwerk", X)])) == query
    prefixed = Query("q(x) <- b:suppliedBy(x, b:Voltwerk)", {"b": "https://example.org/bikes#"})
    assert kb.answer(prefixed) == kb.answer(query)


@pytest.mark.parametrize(
    "text", [VIENNA, "q(x) <- City(x); q(x) <- Venue(x)", "SELECT (COUNT(*) AS ?n) { ?x a <City> }"]
)
def test_a_query_survives_pickling(text, events):
    query = pickle.loads(pickle.dumps(Query(text)))
    assert isinstance(query, Query) and query == Query(text) == copy.deepcopy(query)
    assert events.answer(query) == events.answer(text)


def results(kb, query):
    return [
        kb.answer(query),
        kb.check(),
        kb.compile(query),
        kb.convert(),
        kb.crosscheck(query),
        kb.cube(query, by="City"),
        kb.drill_down(query),
        kb.explain(query),
        kb.explain(query, "ex1"),
        kb.family(query).report(query),
        kb.materialize(),
        kb.relax(query),
        kb.restrain(query),
        kb.rewrite(query),
        kb.roll_up(query),
        kb.space(query, depth=1),
    ]


@pytest.mark.slow
def test_every_command_takes_a_query_and_parses_nothing(events, monkeypatch):
    query, expected = Query(VIENNA), results(events, VIENNA)
    monkeypatch.setattr("dlhr.formats.query.read_rules", None)
    assert results(events, query) == expected
    assert len(events.answer(events.relax(query)[0].query)) == 2


@pytest.mark.slow
def test_every_result_pickles_without_its_knowledge_base(events):
    for result in results(events, VIENNA):
        restored = pickle.loads(pickle.dumps(result))
        assert (restored, str(restored), restored.to_json()) == (
            result,
            str(result),
            result.to_json(),
        )
    family = pickle.loads(pickle.dumps(events.family("q(x) <- Event(x)")))
    assert family.count(family.lower) == 3


def test_a_pickled_result_keeps_its_short_names():
    kb = dlhr.load(EXAMPLES / "bikes.ttl")
    for result in (
        kb.answer("q(x) <- Bike(x)"),
        kb.materialize(),
        kb.relax("q(x) <- CargoBike(x)"),
    ):
        assert str(pickle.loads(pickle.dumps(result))) == str(result)


def test_results_that_are_lists_can_be_indexed(events):
    answers = events.answer("q(x) <- Event(x)")
    assert (answers[0], answers[-1], len(answers[1:])) == (
        (Individual("c1"),),
        (Individual("ex1"),),
        2,
    )
    assert events.cube("q(x) <- Event(x)", by="Country")[0].count == 3
    assert list(found := events.relax(VIENNA)) == list(found.reformulations)
    assert events.space(VIENNA, depth=1)[0].query == VIENNA
    nothing = events.relax("q(x) <- Location(x)", rules="G1")
    assert (len(nothing), bool(nothing), bool(events.answer("q() <- Museum(x)"))) == (
        0,
        True,
        False,
    )


@pytest.mark.parametrize("method", ["materialize", "rewrite"])
def test_an_inconsistency_carries_its_violations(method):
    kb = dlhr.parse("disj(A, B)\nC <= A\nC(a)\nB(a)\nA(b)\nB(b)")
    with pytest.raises(dlhr.InconsistentError) as raised:
        kb.answer("q(x) <- A(x)", method=method)
    error = pickle.loads(pickle.dumps(raised.value))
    assert error.violations == kb.check(method=method).violations and len(error.violations) == 2
    assert str(error) == str(raised.value)


@pytest.mark.parametrize("seed", seeds(12))
def test_the_value_of_a_suggested_query_is_what_its_text_says(seed):
    case = RandomKb.consistent(seed, ["DL-Lite_R", "recursion-safe"])
    for node in case.kb.space(PLAIN.query(case.query()), depth=1, limit=40):
        assert node.query.atoms == Query(str(node.query)).atoms


def test_a_query_from_one_knowledge_base_suits_another(write):
    with_iris = dlhr.load(write("events.ttl", dlhr.load(EVENTS).convert("turtle").text))
    assert rows(dlhr.load(EVENTS).answer(with_iris.relax(VIENNA)[0].query)) == ["c1", "ex1"]


def test_the_annotations_of_the_api_can_be_resolved():
    assert typing.get_type_hints(dlhr.KnowledgeBase.cube)["return"] is dlhr.Cube
