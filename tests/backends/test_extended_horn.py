"""The Horn part of OWL's other constructs is used, by each method and in a database."""

import pytest
import servers
from support import CASES, answer_sets, rows
from tables import moved

import dlhr

FAULTS = CASES / "faults/owl"
ENGINES = ["clingo", "duckdb", "pydatalog"]


@pytest.mark.parametrize(
    ("file", "query", "expected"),
    [
        ("has-value/kb.ttl", "q(x) <- YellowThing(x)", ["car1", "l1"]),
        ("exact-cardinality/kb.ttl", "q(x) <- takenBy(x, y)", ["r1"]),
        ("exact-cardinality/kb.ttl", "q(x) <- member(x, y)", ["p1"]),
        ("horn-left-out/hasvalue.ttl", "q(x) <- Product(x)", ["w"]),
        ("horn-left-out/oneof.ttl", "q(x) <- Size(x)", ["L", "M", "S"]),
        ("horn-left-out/oneof.ttl", "q(x) <- Day(x)", ["mon", "tue"]),
        ("horn-left-out/swrl.ttl", "q(x, y) <- limit(x, y)", ["t1 80"]),
        ("equivalent-3/kb.ofn", "q(x) <- Goal(x)", ["a"]),
        ("anon-value-is-thing/kb.ofn", "q(x) <- d(x, y), B(y)", []),
        ("swrl-message/kb.ofn", "q(x) <- V(x)", ["t1"]),
    ],
)
def test_faults(file, query, expected):
    result = dlhr.load(FAULTS / file).answer(query)
    found = [" ".join(str(one).rpartition("/")[2].rpartition("#")[2] for one in r) for r in result]
    assert (sorted(found), result.complete) == (expected, True)


#: Each with a query, its answers, and whether a rewriting finds them all.
CONSTRUCTS = {
    "a value": ("A <= exists r.{c}; A(a); B(c)", "q(x) <- r(x, y), B(y)", ["a"], True),
    "a value as a condition": ("exists r.{c} <= A; r(a, c); r(b, d)", "q(x) <- A(x)", ["a"], True),
    "a value of an anonymous object": (
        "A <= exists s.B; B <= exists r.{c}; exists r-.B <= C; A(a)",
        "q(x) <- C(x)",
        ["c"],
        True,
    ),
    "two anonymous objects meet at a value": (
        "A <= exists s.B; B <= exists r.{c}; A(a); A(b)",
        "q(x) <- s(x, y), r(y, z), r(w, z), s(b, w)",
        ["a", "b"],
        True,
    ),
    "Self": ("A <= self r; A(a); r(b, a)", "q(x) <- r(x, x)", ["a"], True),
    "Self of an anonymous object": (
        "A <= exists s.B; B <= self r; self r <= C; A(a); s(b, c)",
        "q(x) <- s(x, y), C(y)",
        ["a"],
        True,
    ),
    "an asserted existential": ("exists r(a); exists r <= A", "q(x) <- A(x)", ["a"], True),
    "at most one": (
        "A <= atmost 1 r; A <= exists r.B; A(a); r(a, b); r(c, d)",
        "q(x) <- B(x)",
        ["b"],
        True,
    ),
    "at most one of a class": (
        "A <= atmost 1 r.B; A <= exists r.(B and C); A(a); r(a, b); r(a, c); B(b)",
        "q(x) <- C(x)",
        ["b"],
        False,
    ),
    "a negation on the left": ("not A <= not B; B(b)", "q(x) <- A(x)", ["b"], True),
    "a rule skips anonymous objects": (
        "C(x) <- r(x, y), B(y); A <= exists r.B; A(a); r(b, c); B(c)",
        "q(x) <- C(x)",
        ["b"],
        True,
    ),
    "a rule follows a chain through anonymous objects": (
        "C(x) <- t(x, y); r o r- <= t; A <= exists r; A(a)",
        "q(x) <- C(x)",
        ["a"],
        True,
    ),
    "a recursive rule": (
        "A(y) <- A(x), r(x, y); A(a); r(a, b); r(b, c)",
        "q(x) <- A(x)",
        ["a", "b", "c"],
        False,
    ),
}


def text(statements):
    return statements.replace("; ", "\n")


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("name", CONSTRUCTS)
@pytest.mark.slow
def test_each_engine(name, engine):
    kb, query, expected, _ = CONSTRUCTS[name]
    result = dlhr.parse(text(kb)).answer(query, engine=engine)
    assert (rows(result), result.complete) == (expected, True)


@pytest.mark.parametrize("name", CONSTRUCTS)
@pytest.mark.slow
def test_the_printed_program_and_the_proof(name):
    statements, query, expected, _ = CONSTRUCTS[name]
    kb = dlhr.parse(text(statements))
    (shown,) = answer_sets((program := kb.compile(query)).text)
    assert sorted(a.arguments[0].string for a in shown) == expected or not program.complete
    steps = kb.explain(query).steps
    assert steps
    assert not any("\0" in step.fact.text for step in steps)


@pytest.mark.parametrize("name", CONSTRUCTS)
@pytest.mark.slow
def test_a_database_gives_all_answers_or_names_the_axiom(name, database):
    statements, query, expected, is_rewritable = CONSTRUCTS[name]
    result = moved(text(statements), database).answer(query)
    assert result.complete == is_rewritable
    if is_rewritable:
        assert rows(result) == expected
    else:
        assert set(rows(result)) <= set(expected)
        assert statements.split()[1] in result.warnings[0]


@pytest.mark.parametrize(
    ("statements", "harmless"),
    [
        ("not r(a, b); s <= r; s(a, b)", "s(a, b)"),
        ("key(A, r); A(a); A(b); r(a, c); r(b, c)", "A(b)"),
        ("A <= {a}; A(b)", "A(b)"),
        ("A <= exists r.{c}; funct(r); A(a); r(a, d)", "r(a, d)"),
        ("A <= atmost 1 r.B; A(a); r(a, b); r(a, c); B(b); B(c)", "B(c)"),
    ],
)
def test_clashes(statements, harmless, tmp_path):
    whole = text(statements).replace("key(A, r)", "key(A; r)")
    for kb in dlhr.parse(whole), moved(whole, servers.DuckDB(tmp_path)):
        (violation, *_) = kb.check().violations
        assert harmless in [fact.text for fact in violation.facts]
    assert dlhr.parse(whole.replace(harmless, "")).check().consistent


def test_members_of_classes_do_not_meet_at_a_named_individual():
    kb = dlhr.parse(
        text("A <= exists r.{c}; D <= exists s.{c}; exists r- <= B; exists s.B <= E; {c} <= F")
    )
    assert rows(kb.answer("q(x) <- E(x)", classes=True)) == ["E"]
    assert rows(kb.answer("q(x) <- r(x, c)", classes=True)) == ["A"]
    assert rows(kb.answer("q(x) <- s(x, y), F(y)", classes=True)) == ["D"]
    assert "D E" not in rows(kb.classify())


def test_a_name_that_only_the_query_has_may_be_linked_by_a_value():
    result = dlhr.parse("owl:Thing <= exists r.{c}\nB(c)").answer("q(y) <- r(zed, y), B(y)")
    assert rows(result) == ["c"] or not result.complete
