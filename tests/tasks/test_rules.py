"""Each reformulation rule, on a query that it applies to and on a near miss."""

import pytest
from support import shape

import dlhr

DATA = "A(a)\nB(a)\nB(b)\nr(a, c)\nr(b, c)\nr(d, e)\ns(a, c)\nC(c)\nD(e)\np(a, e)\nE(d)\n"
# The rule, the knowledge base, a query's body, all that the rule makes of it, and a near miss.
RULES = [
    ("B1", "r(a, b)", "r(x, y)", ["r(x, x)"], "r(x, y), x = a, y = b"),
    ("S1", "A <= B", "B(x)", ["A(x)"], "A(x)"),
    ("S1", "A and C <= B", "B(x)", ["A(x), C(x)"], "A(x), C(x)"),
    ("S2", "A <= exists r", "r(x, y)", ["A(x)"], "r(x, y), r(z, y), r(z, x)"),
    ("S2", "A <= exists r-.B", "r(y, x), B(y)", ["A(x)"], "r(x, y), B(y)"),
    ("S2", "A <= exists r.(B and C)", "r(x, y), C(y)", ["A(x)"], "r(x, y), r(y, y)"),
    ("S2", "A <= exists r.B", "A(x), B(y)", ["A(x), A(y)"], "B(x)"),
    (
        "S2",
        "A <= exists p.(exists r.B and exists r.C)\nD(a)",
        "p(x, y), r(y, z), r(y, u)",
        ["A(x)"],
        "p(x, y), r(y, z), D(y)",
    ),
    ("S3", "exists r- <= A", "A(x)", ["r(y, x)"], "r(x, y)"),
    ("S3", "exists r.B <= A", "A(x)", ["r(x, y), B(y)"], "B(x)"),
    ("S4", "r <= s", "s(x, y)", ["r(x, y)"], "r(x, y)"),
    ("S5", "r <= s-", "s(x, y)", ["r(y, x)"], "r(x, y)"),
    ("S6", "t o s- o p <= r", "r(x, y)", ["t(x, z), s(u, z), p(u, y)"], "t(x, y)"),
    ("R1", "A(a)\nr(a, a)", "r(x, y), A(y), y = a", ["r(x, y), A(y)", "r(x, y), y = a"], "x = a"),
    ("G1", "A <= B and C", "A(x)", ["B(x)", "C(x)"], "B(x)"),
    ("G1", "A and C <= B", "C(x), A(x)", ["B(x)"], "A(x), C(y)"),
    ("G2", "A <= exists r.B", "A(x)", ["r(x, y), B(y)"], "B(x)"),
    ("G3", "exists r <= A", "r(x, y)", ["A(x)"], "r(x, y), A(y)"),
    ("G3", "exists r.B <= A", "r(x, y), B(y)", ["A(x)"], "r(x, y)"),
    ("G4", "r <= s", "r(y, x)", ["s(y, x)"], "s(x, y)"),
    ("G5", "r- <= s", "r(x, y)", ["s(y, x)"], "s(x, y)"),
    ("G6", "t o s <= r\nA(a)", "t(x, y), s(y, z)", ["r(x, z)"], "t(x, y), s(y, z), A(y)"),
    ("G6", "trans(r)", "r(x, y), r(y, z)", ["r(x, z)"], "r(z, x), r(x, y)"),
    ("SA1", DATA, "B(x)", ["B(x), x = a", "B(x), x = b"], "B(x), x = a"),
    ("SA2", DATA, "s(x, y)", ["s(x, y), x = a", "s(x, y), y = c"], "B(x)"),
    ("SA3", DATA, "r(x, y), y = c", ["x = a", "x = b"], "r(x, y), y = c, C(y)"),
    ("SD1", DATA, "B(x)", ["A(x)"], "A(x)"),
    ("SD2", DATA, "r(x, y), C(y)", ["A(x)", "B(x)"], "r(x, y), C(y), s(x, y)"),
    ("SD3", DATA, "E(x)", ["r(x, y), D(y)"], "F(x)"),
    ("SD4", DATA, "r(x, y)", ["s(x, y)"], "s(x, y)"),
    ("SD5", DATA, "s(x, y), C(y)", ["p(x, y), D(y)"], "r(x, y), D(y)"),
    ("GA1", DATA, "x = a", ["A(x)", "B(x)"], "x = nobody"),
    ("GA3", DATA, "x = e", ["r(y, x), y = d", "p(y, x), y = a"], "r(x, y)"),
    ("GD1", DATA, "A(x)", ["B(x)"], "B(x)"),
    ("GD2", DATA, "B(x)", ["r(x, y), C(y)"], "F(x)"),
    ("GD3", DATA, "r(x, y), C(y)", ["B(x)"], "r(x, y), A(y)"),
    ("GD4", DATA, "s(x, y)", ["r(x, y)"], "r(x, y)"),
    ("GD5", DATA, "s(x, y), C(y)", ["r(x, y), C(y)", "p(x, y), D(y)"], "r(x, y), C(y)"),
]


def reached(kb, rule, body):
    search = kb.relax if rule[0] in "RG" else kb.restrain
    return search(f"q(x) <- {body}", rules=rule, depth=1, all=True).reformulations


@pytest.mark.parametrize(("rule", "text", "body", "results", "near_miss"), RULES)
def test_rule(rule, text, body, results, near_miss):
    kb = dlhr.parse(text)
    found = reached(kb, rule, body)
    assert sorted(shape(one.query) for one in found) == sorted(
        shape(f"q(x) <- {r}") for r in results
    )
    assert {step.rule for one in found for step in one.steps} == {rule}
    assert reached(kb, rule, near_miss) == ()
