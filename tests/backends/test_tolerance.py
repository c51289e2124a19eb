"""--tolerant answers from the facts that take part in no clash."""

from itertools import combinations
from random import Random

import pytest
from support import CASES, PLAIN, TURTLE, run, seeds

import dlhr
from dlhr.formats.text.documents import read_document
from dlhr.tasks.crosscheck.chase import Chase


def kept(text, **options):
    """The facts of the text that still follow."""
    kb = dlhr.parse(text, tolerant=True, **options)
    facts = [
        PLAIN.fact(atom) for atom, _ in read_document(text, "case").facts if atom.name.isalpha()
    ]
    return [fact for fact in facts if kb.answer(f"q() <- {fact}")], kb.check().warnings


def test_one_bad_value_blocks_no_query():
    arguments = ["answer", CASES / "faults/owl/one-bad-fact/kb.ttl", "-q", "q(x, y) <- shelf(x, y)"]
    refused, result = run(*arguments), run(*arguments, "--tolerant")
    assert (refused.exit_code, result.exit_code) == (1, 0)
    assert "--tolerant" in refused.stderr
    assert ":b1  :s1" in result.stdout
    assert 'set aside 1 fact that clashes, title(b1, "Rain"@en)' in result.stderr


@pytest.mark.parametrize(
    ("text", "expected", "aside"),
    [
        ("A <= not B\nA <= not C\nA(a)\nB(a)\nC(a)\nD(a)\nA(b)", ["D(a)", "A(b)"], 3),
        ('funct(n)\nA <= forall n.xsd:integer\nA(a)\nn(a, 1)\nn(a, "x")\nm(a, "x")',
         ["A(a)", "n(a, 1)", 'm(a, "x")'], 1),
        ("A <= not B\nA and C <= D\nD <= A\nA(a)\nB(a)\nC(a)", ["C(a)"], 2),
        ("A <= exists r.B\nB <= exists r.C\ntrans(r)\nexists r.C <= not D\nA(a)\nD(a)\nD(b)",
         ["D(b)"], 2),
        ("A <= not B\nA(a)\nB(a)\na = b\nC(b)", ["C(b)"], 2),
        ("A <= not B\nA(a)\nB(b)\na = b\nC(b)", ["C(b)"], 3),
        ("a != b\na = c\nc = b\nA(a)", ["A(a)"], 2),
        ("A <= B or C\nB <= not D\nC <= not D\nA(a)\nD(a)\nD(b)", ["D(b)"], 2),
        ("exists r- <= {on, off}\nfunct(r)\nr(a, on)\nr(a, bad)\nr(b, up)\nup = on",
         ["r(a, on)", "r(b, up)"], 1),
        ("A <= forall r.{on, off}\nA(a)\nr(a, bad)\nr(b, bad)\nA(c)\nr(c, off)",
         ["r(b, bad)", "A(c)", "r(c, off)"], 2),
    ],
)  # fmt: skip
@pytest.mark.slow
def test_what_is_set_aside(text, expected, aside):
    facts, warnings = kept(text)
    assert facts == expected
    assert f"set aside {aside} fact" in warnings[0]


def test_with_merge_less_clashes():
    text = "funct(r)\nr(a, b)\nr(a, c)"
    assert kept(text)[0] == []
    assert kept(text, merge=True) == (["r(a, b)", "r(a, c)"], ())


def test_axioms_that_clash_alone_stay_an_error():
    with pytest.raises(dlhr.InconsistentError, match="sets only facts aside"):
        dlhr.parse("owl:Thing <= A\nowl:Thing <= not A\nA(a)", tolerant=True).answer("q(x) <- A(x)")


AXIOMS = [
    *("A <= not B", "C <= A", "exists r <= C", "exists s.A <= B", "funct(r)", "s <= r-"),
    *("trans(t)", "r <= t", "irrefl(t)", "A and C <= D", "D <= A", "B <= forall s.C"),
]


@pytest.mark.parametrize("seed", seeds(40))
def test_against_all_subsets_of_the_facts(seed):
    random = Random(seed)
    lines = {f"{random.choice('ABC')}({random.choice('abc')})" for _ in range(3)}
    lines |= {"{}({}, {})".format(random.choice("rs"), *random.sample("abc", 2)) for _ in range(4)}
    text = "\n".join(
        ["concept A, B, C, D\nrole r, s, t", *random.sample(AXIOMS, 8), *sorted(lines)]
    )
    kb = dlhr.parse(text, tolerant=True)
    axioms, facts = kb._contents.axioms, {atom for atom, _ in read_document(text, "case").facts}
    least = []
    for size in range(1, len(facts) + 1):
        for some in map(set, combinations(facts, size)):
            if not any(map(some.issuperset, least)) and Chase(axioms, some).has_clash:
                least.append(some)
    rest = kb._backend.contents.facts
    assert set(rest.atoms(rest.predicates)) == facts.difference(*least), text


def test_many_subjects_with_one_inverse_functional_value():
    text = "funct(mbox-)\nexists mbox <= A\nmbox(z, own)\n"
    text += "".join(f"mbox(n{number}, none)\n" for number in range(500))
    (violation,) = dlhr.parse(text).check().violations
    assert [fact.text for fact in violation.facts] == ["mbox(n0, none)", "mbox(n1, none)"]
    answers = dlhr.parse(text, tolerant=True).answer("q(x) <- A(x)")
    assert [str(name) for (name,) in answers] == ["z"]
    assert "set aside 500 facts" in answers.warnings[0]


def test_many_values_outside_an_enumeration():
    text = "exists r- <= {on, off}\nr(z, on)\nr(z, <_:either>)\n"
    text += "".join(f"r(n{number}, bad{number})\n" for number in range(100))
    answers = dlhr.parse(text, tolerant=True).answer("q(x) <- r(x, y)")
    assert [str(name) for (name,) in answers] == ["z"]
    assert "set aside 100 facts" in answers.warnings[0]
    assert kept("exists r- <= {on, off}\nr(a, up)", merge=True)[0] == ["r(a, up)"]


def test_an_assertion_of_a_class_expression_is_shown_as_written(write):
    text = ":Cat owl:disjointWith :Dog . :x1 a [ owl:intersectionOf (:Cat :Dog) ] ."
    owl = write("pets.ttl", TURTLE + text)
    converted = write("pets.dlhr", dlhr.load(owl).convert().text)
    query = ["-q", "q(x) <- Cat(x)"]
    for arguments in (
        ["check", owl],
        ["explain", owl],
        ["answer", owl, *query],
        ["answer", owl, *query, "--tolerant"],
        ["answer", converted, *query, "--tolerant"],
    ):
        result = run(*arguments)
        assert "(Cat and Dog)(x1)" in result.stdout + result.stderr, arguments
        assert "_:" not in result.stdout + result.stderr, arguments
