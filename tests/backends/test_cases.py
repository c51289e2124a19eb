"""Doubt by relevance and by an upper bound, and reasoning by cases."""

from itertools import product
from random import Random

import pytest
import servers
from support import CASES, rows, run, seeds
from tables import moved

import dlhr
from dlhr.backends.local.cases import beyond_horn, case_solver
from dlhr.logic.axioms import Predicate

FAULTS = CASES / "faults/owl"
PEOPLE = """\
Person <= Male or Female
disj(Male, Female)
Male <= Human
Female <= Human
Person(ann)
Male(cal)
Female(dee)
likes(cal, ann)
likes(ann, dee)
knows(eve, cal)
knows(eve, ann)
"""


def parsed(statements):
    return dlhr.parse(statements.replace("; ", "\n"))


@pytest.fixture
def without_cases(monkeypatch):
    monkeypatch.setattr(beyond_horn, "MAX_FACTS", -1)


@pytest.mark.parametrize(
    ("statements", "query", "expected"),
    [
        (PEOPLE, "q(x) <- Human(x)", ["ann", "cal", "dee"]),
        (PEOPLE, "q(x) <- Male(x)", ["cal"]),
        (PEOPLE, "q(x) <- knows(x, y), Male(y), likes(y, z), Female(z)", ["eve"]),
        ("A <= B or C; disj(B, D); A(a); D(a); A(b)", "q(x) <- C(x)", ["a"]),
        ("A <= exists r.(B or C); B <= D; C <= D; A(a)", "q(x) <- r(x, y), D(y)", ["a"]),
        ("A <= exists r.A; A <= B or C; A(a)", "q(x) <- r(x, y), B(y)", []),
        ("A <= exists r.{b, c}; B(b); B(c); A(a)", "q(x) <- r(x, y), B(y)", ["a"]),
        ("A <= exists r.B; B <= {b}; A(a)", "q(x, y) <- r(x, y)", ["a b"]),
        ("A <= atleast 2 r.{b, c}; A(a)", "q(y) <- r(a, y)", ["b", "c"]),
        (
            "A <= atmost 2 r; A <= exists r.B; disj(B, C); A(a); r(a, b); r(a, c); C(c)",
            "q(x) <- B(x)",
            ["b"],
        ),
        ("atleast 2 r <= A; r(a, b); r(a, c); r(d, b)", "q(x) <- A(x)", ["a"]),
        ("forall r.B <= A; C <= forall r.B; C(a); r(b, c)", "q(x) <- A(x)", ["a"]),
        (
            "A <= exists n.{3} or exists n.{7}; A(a); n(b, 1)",
            "q(x) <- n(x, y), y > 2",
            ["a"],
        ),
    ],
)
def test_cases_decide(statements, query, expected):
    result = parsed(statements).answer(query)
    assert (rows(result), result.complete, result.warnings) == (expected, True, ())


@pytest.mark.parametrize("seed", seeds(24))
def test_the_reduction_from_two_plus_two_sat(seed):
    random, letters = Random(seed), ["l1", "l2", "l3", "l4"]
    terms = [*letters, "yes", "no"]
    clauses = [random.choices(terms, [1, 1, 1, 1, 0, 4], k=2) for _ in range(4 + seed % 8)]
    clauses = [[*own, *random.choices(terms, [1, 1, 1, 1, 4, 0], k=2)] for own in clauses]
    lines = ["L <= T or F", "T(yes)", "F(no)", *(f"L({letter})" for letter in letters)]
    for number, clause in enumerate(clauses):
        lines += map(f"{{}}(c{number}, {{}})".format, ("p1", "p2", "n1", "n2"), clause)
    truths = (
        dict(zip(terms, (*own, True, False), strict=True))
        for own in product((True, False), repeat=4)
    )
    is_satisfiable = any(
        all(true[a] or true[b] or not true[c] or not true[d] for a, b, c, d in clauses)
        for true in truths
    )
    result = dlhr.parse("\n".join(lines)).answer(
        "q() <- p1(u, v), p2(u, w), n1(u, x), n2(u, y), F(v), F(w), T(x), T(y)"
    )
    assert (bool(result), result.complete) == (not is_satisfiable, True)


def test_axioms_that_cannot_feed_the_query_cast_no_doubt(without_cases, tmp_path):
    text = "Coin <= Heads or Tails\nDesk <= Furniture\nCoin(c)\nDesk(d)"
    for kb in dlhr.parse(text), moved(text, servers.DuckDB(tmp_path)):
        assert kb.answer("q(x) <- Furniture(x)").warnings == ()
        (warning,) = kb.answer("q(x) <- Heads(x)").warnings
        assert "Coin <= Heads or Tails" in warning


def test_the_fault_with_coins_and_lamps():
    result = dlhr.load(FAULTS / "irrelevant-warning/kb.ttl").answer("q(x) <- Desk(x)")
    assert (len(result), result.complete, result.warnings) == (1, True, ())


def test_an_upper_bound_settles_it_without_cases(without_cases):
    kb = parsed("A <= B or C; B <= D; A <= D; A(a); B(b)")
    assert kb.answer("q(x) <- D(x)").complete
    assert not kb.answer("q(x) <- B(x)").complete


def test_unproved_consistency_is_one_remark(without_cases):
    kb = dlhr.parse(PEOPLE)
    result = kb.answer("q(x, y) <- likes(x, y)")
    assert result.complete
    assert ["is not proved" in warning for warning in result.warnings] == [True]
    assert not kb.check().complete


def test_beyond_the_budget_the_answers_are_sound_and_doubted(monkeypatch):
    monkeypatch.setattr(case_solver, "RULE_BUDGET", -10_000)
    result = dlhr.parse(PEOPLE).answer("q(x) <- Human(x)")
    assert (rows(result), result.complete) == (["cal", "dee"], False)


def test_doubts_take_five_lines_with_the_nearest_first(without_cases, write):
    lines = [f"A{n} <= A{n + 1} or B{n}\nA{n}(a{n})" for n in range(12)]
    file = write("kb.dlhr", "\n".join(lines))
    warnings = dlhr.load(file).answer("q(x) <- A12(x)").warnings
    assert len(warnings) <= 5
    assert "`A11 <= A12 or B11`" in warnings[0]
    assert "--doubts 12" in warnings[-1]
    assert run("answer", file, "-q", "q(x) <- A12(x)", "--doubts", 12).stderr.count(" or B") == 12


def test_a_proof_by_cases_cites_just_what_it_needs():
    *facts, last = dlhr.parse(PEOPLE).explain("q(x) <- Human(x)", ["ann"]).steps
    assert [step.fact.text for step in facts] == ["Person(ann)"]
    cited = {axiom.text for axiom in last.axioms}
    assert cited == {"Person <= Male or Female", "Male <= Human", "Female <= Human"}


def test_a_union_is_proved_though_none_of_its_queries_holds():
    kb, union = dlhr.parse(PEOPLE), "q(x) <- Male(x); q(x) <- Female(x)"
    proof = kb.explain(union, ["ann"])
    assert (proof.kind, proof.match) == ("proof", ("Male(ann) or Female(ann)",))
    assert [axiom.text for axiom in proof.steps[-1].axioms] == ["Person <= Male or Female"]
    assert kb.explain(union, ["dee"]).match == ("Female(dee)",)
    assert kb.explain(union, ["eve"]).kind == "missing"


def test_a_union_with_an_open_difference_is_not_settled_by_its_queries_alone():
    union = "q(x) <- Male(x); q(x) <- Female(x); q(x) <- likes(x, y), x != y"
    result = dlhr.parse(PEOPLE.replace("likes", "knows") + "role likes", merge=True).answer(union)
    assert "ann" in rows(result) or not result.complete


def test_a_clash_in_every_case():
    kb = dlhr.parse(PEOPLE + "disj(Human, Robot)\nRobot(ann)")
    (violation,) = kb.check().violations
    assert violation.axiom.text == "Person <= Male or Female"
    assert [fact.text for fact in violation.facts] == ["Person(ann)", "Robot(ann)"]
    assert len(kb.explain().clash) == 6
    with pytest.raises(dlhr.InconsistentError):
        kb.answer("q(x) <- Male(x)")


def test_too_many_for_at_most():
    assert not parsed("A <= atleast 3 r; A <= atmost 2 r; A(a)").check().consistent
    check = parsed("A <= atleast 2 r; A <= atmost 2 r; A(a)").check()
    assert (check.consistent, check.complete) == (True, True)


@pytest.mark.parametrize("engine", ["clingo", "duckdb"])
def test_other_commands_count_the_answers_by_cases(engine):
    kb = dlhr.parse(PEOPLE)
    wider = kb.relax("q(x) <- Male(x)", engine=engine)
    assert (str(wider[0].query), wider[0].count, wider.complete) == ("q(x) <- Human(x)", 3, True)
    entailed = kb.materialize(fillers=False, engine=engine)
    assert "Human(ann)" in str(entailed)
    assert entailed.complete
    assert not kb.materialize(engine=engine).complete


def test_a_class_that_is_empty_in_every_case_is_no_inconsistency():
    kb = parsed("A <= B or C; disj(A, B); disj(A, C); D <= E")
    assert "D" in rows(kb.answer("q(x) <- E(x)", classes=True))


def test_check_shows_each_axiom_once_with_totals():
    shown = str(dlhr.load(FAULTS / "check-list/kb.dlhr").check())
    assert shown.count("A1 <= B1 or C1") == 1
    assert "(6 axioms)" in shown


@pytest.mark.parametrize(
    ("axioms", "facts"),
    [
        ("funct(r-); exists r- <= {a, b}", "r(x, y); not r(y, x)"),
        ("r <= r-; exists r- <= {a, b}", "r(x, y); r(y, z); not r(x, z)"),
    ],
)
def test_a_merge_by_cases_can_violate_any_constraint(axioms, facts):
    text = f"{axioms}; r(a, a); r(b, b); {facts}".replace("; ", "\n")
    assert not dlhr.parse(text, merge=True).check().consistent


def test_many_bounds_on_numbers_go_without_the_upper_bound():
    lines = (
        f"A{n} <= A{n + 1} or B{n}; B{n} <= exists r.A{7 * n % 12}; A{n} <= atmost 2 r"
        for n in range(12)
    )
    backend = parsed("; ".join([*lines, "A0(a)"]))._backend
    assert not backend.relevance.is_bounded(backend.relevance.parts([Predicate("A12", 1)]))
