"""Explanations are tested by what they claim: the cited statements must do the work alone."""

from unittest.mock import Mock

import pytest
from support import EVENTS, EXAMPLES, PLAIN, RandomKb, case_file, cases, rows, run, run_json, seeds

import dlhr
from dlhr.compile.datalog import tbox_rules

DECLARED = "concept A, B, C, D\nrole p, r, s, t\n"


def cited(explanation):
    steps = explanation.steps
    return [step.fact.text for step in steps if step.fact.file] + [
        axiom.text for step in steps for axiom in step.axioms
    ]


def assert_minimal_clash(explanation, header=""):
    lines = [statement.text for statement in explanation.clash]
    assert not dlhr.parse(header + "\n".join(lines)).check().consistent
    for at in range(len(lines)):
        assert dlhr.parse(header + "\n".join(lines[:at] + lines[at + 1 :])).check().consistent


def test_a_proof_cites_the_lines_of_the_file(events):
    proof = events.explain("q(x) <- CulturEvent(x), occursIn(x, Vienna)", "c1")
    assert [(step.fact.text, step.premises) for step in proof.steps] == [
        ("Concert(c1)", ()),
        ("CulturEvent(c1)", (1,)),
        ("occursIn(c1, StateOpera)", ()),
        ("locatedIn(StateOpera, Vienna)", ()),
        ("occursIn(c1, Vienna)", (3, 4)),
    ]
    lines = EVENTS.read_text().splitlines()
    for statement in (one for step in proof.steps for one in step.axioms or [step.fact]):
        assert lines[statement.line - 1] == statement.text


def test_anonymous_objects_are_named_in_a_proof():
    clinic = dlhr.load(EXAMPLES / "clinic.dlhr")
    proof = clinic.explain("q(x) <- treatedBy(x, y), worksIn(y, z)", "dev")
    assert proof.match == ("treatedBy(dev, ?some1)", "worksIn(?some1, ?some2)")
    assert [axiom.text for axiom in proof.steps[-1].axioms] == [
        "Doctor <= exists worksIn.Department"
    ]


@pytest.mark.parametrize("case", cases("answers.toml"))
@pytest.mark.slow
def test_shared_cases(case, write):
    kb = dlhr.load(case_file(case, write))
    if "query" not in case:
        explanation = kb.explain()
        assert explanation.kind == ("consistent" if case["consistent"] else "inconsistent")
        if not case["consistent"]:
            assert_minimal_clash(explanation)
        return
    for answer in kb.answer(case["query"]):
        part = dlhr.parse("\n".join(cited(kb.explain(case["query"], answer))))
        assert answer in list(part.answer(case["query"]))
    assert kb.explain(case["query"]).kind == ("proof" if case["answers"] else "missing")


@pytest.mark.parametrize("seed", seeds(40))
@pytest.mark.slow
def test_random_proofs_and_clashes(seed):
    case = RandomKb(seed)
    if not case.kb.check().consistent:
        assert_minimal_clash(case.kb.explain(), DECLARED)
        return
    for query in (PLAIN.query(case.query()) for _ in range(2)):
        for answer in case.kb.answer(query).answers[:1]:
            proof = case.kb.explain(query, answer)
            assert "\0" not in str(proof.to_json())
            assert answer in list(dlhr.parse(DECLARED + "\n".join(cited(proof))).answer(query))


def test_a_merge_cites_the_existential_too():
    kb = dlhr.parse("funct(r)\nA <= exists s.B\ns <= r\nC <= D\nA(a)\nr(a, b)")
    assert sorted(cited(kb.explain("q(x) <- B(x)", "b"))) == sorted(
        ["funct(r)", "A <= exists s.B", "s <= r", "A(a)", "r(a, b)"]
    )


def test_a_missing_answer_gets_its_failing_atoms_and_a_relaxation(events):
    found = events.explain("q(x) <- Concert(x), occursIn(x, y), y = Vienna", "ev1")
    assert (found.kind, found.failing) == (
        "missing",
        ("Concert(ev1)", "occursIn(ev1, y), y = Vienna"),
    )
    assert "ev1" in rows(events.answer(found.relaxation.query))
    assert len(found.relaxation.steps) == 2


def test_a_missing_answer_is_not_denied_where_axioms_were_left_out():
    kb = dlhr.parse("B(x) <- d(x, y), <http://www.w3.org/2003/11/swrlb#abs>(y, y)\nd(a, 1)")
    found = kb.explain("q(x) <- B(x)", "a")
    assert not found.complete and "not known to be" in str(found)


@pytest.mark.parametrize(
    "value", ["1", "01", '"1"^^xsd:integer', "a b", "2024-01-31", "x1", "http://e/a"]
)
def test_an_answer_may_be_given_as_results_show_it(value):
    kb = dlhr.parse(
        'r(a, 1)\nr(a, "a b")\nr(a, "2024-01-31"^^xsd:date)\nr(a, x1)\nr(a, <http://e/a>)'
    )
    assert kb.explain("q(y) <- r(a, y)", value).kind == "proof"


def test_a_proof_in_large_data(lubm):
    query = "q(x) <- Chair(x), worksFor(x, y), subOrganizationOf(y, z), University(z)"
    proof = lubm.explain(query)
    assert proof.kind == "proof" and 4 <= len(proof.steps) < 15


def test_the_command(write):
    clash = write("kb.dlhr", "A <= B\nA <= D\ndisj(B, C)\nA(a)\nD(a)\nC(a)")
    assert [one["line"] for one in run_json("explain", clash, status=1)["clash"]] == [3, 1, 4, 6]
    pairs = ("explain", EVENTS, "-q", "q(x, y) <- occursIn(x, y)", "-a", "c1")
    assert run_json(*pairs, "-a", "Austria")["kind"] == "proof"
    assert "one value for each answer variable: 2, not 1" in run(*pairs).stderr


def test_a_shallow_proof_compiles_no_deep_program(monkeypatch):
    compiled = Mock(wraps=tbox_rules.compile_tbox)
    monkeypatch.setattr(tbox_rules, "compile_tbox", compiled)
    kb = dlhr.parse("".join(f"A{n} <= exists r.B{n}\nA{n}(a{n})\n" for n in range(40)))
    assert "A7 <= exists r.B7" in str(kb.explain("q(x) <- r(x, y)", "a7"))
    assert compiled.call_count == 1


@pytest.mark.parametrize("chain", ["", "\ntrans(r)"])
@pytest.mark.parametrize(
    ("text", "query"),
    [
        ("X and exists r.(B and C) <= Y\nA and exists r.(B and C) <= D\nr(a, b)", "D(a)"),
        (
            "X <= exists r.(B and exists r.C)\nA <= exists r.(B and exists r.C)",
            "r(a, x), r(x, y), C(y)",
        ),
        ("X and exists r.B <= Y\nA and exists r.B <= D\nA <= exists r.(B and C)", "D(a)"),
    ],
)
def test_a_proof_does_not_cite_an_axiom_that_only_shares_an_expression(text, query, chain):
    kb = dlhr.parse(f"{text}\nA(a)\nB(b)\nC(b)\nX(c){chain}")
    lines = {axiom.line for step in kb.explain(f"q() <- {query}").steps for axiom in step.axioms}
    assert 2 in lines
    assert 1 not in lines


def test_counts_are_explained_only_where_one_is_shown():
    kb = dlhr.parse("A <= B\nB(b)\nowl:sameAs(b, c)\nC(d)")
    assert "counts are of things" in kb.explain("q(x) <- A(x)", "b").warnings[0]
    missing = kb.explain("q(x) <- A(x)", "nobody")
    assert missing.relaxation is None
    assert not any("counts" in warning for warning in missing.warnings)
