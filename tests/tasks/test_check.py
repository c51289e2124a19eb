import pytest

import dlhr

ALL = ("DL-Lite_R", "DL-Lite_F", "non-recursive", "recursion-safe")


@pytest.mark.parametrize(
    ("text", "fragments"),
    [
        ("A and exists r <= B\nA <= exists r.B", ALL),
        ("r <= s", ("DL-Lite_R", *ALL[2:])),
        ("funct(r)", ALL[1:]),
        ("r o s <= t", ALL[2:]),
        ("r o s <= t\nA <= exists s", ("non-recursive",)),
        ("r o s <= r\nA <= exists r", ("recursion-safe",)),
        ("r o s o t <= r", ("recursion-safe",)),
        ("trans(r)", ("recursion-safe",)),
        ("r o s <= r\nA <= exists p-\np <= s", ("beyond",)),
        ("r o s <= r\nr <= p\np <= r", ("beyond",)),
        ("exists r.A <= B", ("beyond",)),
    ],
)
def test_fragments(text, fragments):
    assert dlhr.parse(text).check().fragments == fragments


def test_the_axiom_to_blame_for_a_fragment():
    (obstacle,) = dlhr.parse("A <= B\nr o s <= r").check().obstacles["non-recursive"]
    assert obstacle.statement == dlhr.Statement("r o s <= r", "text", 2)


@pytest.mark.parametrize("engine", ["clingo", "duckdb"])
@pytest.mark.parametrize("padding", [0, 3000])
def test_each_violation_names_its_axiom_and_facts(engine, padding):
    text = "disj(A, B)\nfunct(f)\nexists r- <= B\nA(a)\nr(b, a)\nf(c, d)\nf(c, e)\nA(z)\n"
    kb = dlhr.parse(text + "".join(f"r(m{n}, n{n})\n" for n in range(padding)))
    found = [
        (v.axiom.text, [(fact.text, fact.line) for fact in v.facts], [a.line for a in v.through])
        for v in kb.check(engine=engine).violations
    ]
    assert found == [
        ("disj(A, B)", [("A(a)", 4), ("r(b, a)", 5)], [3]),
        ("funct(f)", [("f(c, d)", 6), ("f(c, e)", 7)], []),
    ]


def test_a_flood_of_violations_is_counted():
    check = dlhr.parse("disj(A, B)\n" + "".join(f"A(a{n})\nB(a{n})\n" for n in range(150))).check()
    assert len(check.violations) == 100
    assert "150 objects" in check.warnings[0]


def test_a_denied_fact_is_described_by_its_names():
    (obstacle,) = dlhr.parse("not r(a, b)").check().obstacles["DL-Lite_R"]
    assert obstacle.reason == "it names individuals or values"


def test_many_obstacles_are_summed_up():
    text = "\n".join(f"A{n} and exists r.B <= C{n}" for n in range(12)) + "\nfunct(s)"
    result = dlhr.parse(text).check()
    assert [one.statement.line for one in result.obstacles["DL-Lite_R"]] == list(range(1, 14))
    assert (
        "Horn and used, though in no fragment (12 axioms):\n"
        "  A0 and exists r.B <= C0  (text:1): it has a qualified existential on the left"
        " (and 11 more)\n"
        "not DL-Lite_R:\n"
        "  funct(s)  (text:13): it makes a role functional"
    ) in str(result)
