"""`complete` is true only when that is proved, and otherwise the warnings say why."""

import pytest
from support import rows

import dlhr
from dlhr.backends.local import deepening as effort, engines
from dlhr.compile.datalog.tbox_rules import Shape, compile_tbox
from dlhr.logic.anonymous import AnonymousPart
from dlhr.logic.axioms import Predicate

IRREGULAR = "A <= exists s.A\ns <= r\ns o r o s <= r\nA(a)"
ENGINES = pytest.mark.parametrize("engine", ["clingo", "duckdb"])


@ENGINES
def test_bounds_meet_on_an_endless_chase(engine):
    kb = dlhr.parse("A <= exists r.A\ntrans(r)\nexists r.B <= C\nA(a)\nr(a, b)\nr(b, c)\nB(c)")
    result = kb.answer("q(x) <- C(x)", engine=engine)
    assert (rows(result), result.complete) == (["a", "b"], True)


@ENGINES
def test_information_climbs_back_from_deep_anonymous_objects(engine):
    descent = "".join(f"A{n} <= exists r.A{n + 1}\n" for n in range(7))
    kb = dlhr.parse(descent + "A7 <= Marked\nexists r.Marked <= Marked\nA0(a)\nB(b)")
    result = kb.answer("q(x) <- Marked(x)", engine=engine)
    assert (rows(result), result.complete) == (["a"], True)


@ENGINES
@pytest.mark.slow
def test_bounds_that_never_meet_name_the_axiom(engine):
    kb = dlhr.parse(IRREGULAR)
    result = kb.answer("q() <- r(y, y)", engine=engine)
    assert (rows(result), result.complete) == ([], False)
    assert "s o r o s <= r` (text:3)" in result.warnings[0]


@ENGINES
@pytest.mark.slow
def test_undecided_consistency_is_not_claimed(engine):
    kb = dlhr.parse(IRREGULAR + "\nirrefl(r)")
    check = kb.check(engine=engine)
    assert (check.consistent, check.complete) == (True, False)
    assert (
        "not proved that the knowledge base is consistent"
        in kb.answer("q(x) <- A(x)", engine=engine).warnings[0]
    )


@pytest.mark.parametrize("engine", ["clingo", pytest.param("duckdb", marks=pytest.mark.slow)])
def test_the_bounds_stop_before_their_joins_explode(engine):
    # Each level has under three times the objects, but its chains match 15 times as often.
    axioms = "t o r <= r-\nr o t- <= t\nr o t <= s-\nC <= exists t.C\nexists s <= exists r-.C\n"
    facts = "C(d)\nt(a, c)\nr(a, c)\nt(e, e)\nt(d, e)"
    kb = dlhr.parse(f"{axioms}exists r <= exists r-\n{facts}")
    result = kb.answer("q(y) <- t(x, y)", engine=engine)
    assert (rows(result), result.complete) == (["a", "c", "e"], False)


@pytest.mark.parametrize("engine", ["clingo", "duckdb"])
def test_one_jump_in_the_joins_does_not_stop_the_bounds(engine, monkeypatch):
    # At the second level, the hub pairs every individual with every other's filler.
    monkeypatch.setitem(effort.PATIENCE, engine, 1_000)
    axioms = "A <= exists r.B\nB <= exists s.C\nC <= exists u.D\ntrans(u)\n"
    chains = "r o s <= p\nh- o p <= w\nh o w <= z\nz o u <= k\n"
    kb = dlhr.parse(axioms + chains + "".join(f"A(a{n})\nh(a{n}, hub)\n" for n in range(100)))
    result = kb.answer("q(x) <- k(x, y)", engine=engine)
    assert (len(result), result.complete) == (100, True)


@pytest.mark.parametrize("engine", ["clingo", "duckdb", "pydatalog"])
def test_the_matches_of_a_chain_are_counted(engine):
    kb = dlhr.parse("r o s <= t\nr(a, m)\nr(b, m)\nr(b, n)\ns(m, c)\ns(m, d)\ns(m, e)\ns(k, c)")
    program = compile_tbox(AnonymousPart(kb._contents.tbox), Shape(1))
    model = engines.start(engine, program, kb._contents.facts)
    assert effort.chain_matches(model, [Predicate("t", 2)]) == 6


def test_an_unrelated_query_stays_complete():
    assert dlhr.parse("A <= exists r.A\ntrans(r)\nA(a)").answer("q(x) <- A(x)").complete


def test_a_rewriting_keeps_the_horn_part_of_an_axiom_and_doubts_only_the_rest():
    kb = dlhr.parse("A <= D and (B or C)\nA(a)")
    result = kb.answer("q(x) <- D(x)", method="rewrite")
    assert (rows(result), result.complete) == (["a"], True)
    result = kb.answer("q(x) <- B(x)", method="rewrite")
    assert not result.complete and "A <= D and (B or C)" in result.warnings[0]


def test_a_functional_role_passes_a_filler_concept_to_the_named_value():
    kb = dlhr.parse("funct(r)\nA <= exists r.B\nA(a)\nr(a, b)")
    result = kb.answer("q(x) <- B(x)")
    assert (rows(result), result.complete) == (["b"], True)


@ENGINES
def test_a_model_is_never_empty(engine):
    kb = dlhr.parse("⊤ <= exists r.B")
    assert rows(kb.answer("q() <- B(y)", engine=engine)) == [""]
    assert rows(kb.answer("q(x) <- r(x, y)", engine=engine)) == []
    assert not dlhr.parse("⊤ <= ⊥").check(engine=engine).consistent


def test_an_axiom_about_everything_and_a_name_without_facts():
    result = dlhr.parse("⊤ <= A\nB(b)").answer("q() <- A(stranger)")
    assert (rows(result), result.complete) == ([""], True)


def test_an_inconsistent_knowledge_base_has_no_answers_to_give():
    with pytest.raises(dlhr.InconsistentError, match=r"disj\(A, B\).*A\(a\) \(text:2\)"):
        dlhr.parse("disj(A, B)\nA(a)\nB(a)").answer("q(x) <- A(x)")


@ENGINES
def test_a_wide_star_of_anonymous_matches(engine):
    tbox = "".join(f"B <= exists r{n}.C\n" for n in range(30))
    atoms = ", ".join(f"r{n}(y, z{n}), C(z{n})" for n in range(30))
    kb = dlhr.parse(tbox + "A <= exists p.B\nA(a)")
    assert rows(kb.answer(f"q(x) <- p(x, y), {atoms}", engine=engine)) == ["a"]
