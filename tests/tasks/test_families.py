import itertools
from random import Random

import pytest
from support import CASES, ROOT, cases, rows, run, run_json, seeds

import dlhr

KINDS = ("neutral", "specializations", "generalizations")
LOWER = "q(x) <- Employee(x)"
UPPER = "q(x) <- FullProf(x), headOf(x, y1), Department(y1), teaches(x, y2), Seminar(y2)"


def atoms(query):
    return frozenset(atom + ")" for atom in query.removeprefix("q(x) <- ")[:-1].split("), "))


@pytest.fixture(scope="module")
def staff():
    return dlhr.load(CASES / "staff.dlhr")


@pytest.mark.parametrize("case", cases("families.toml"))
def test_shared_case(case):
    bounds = ("--lower", case["lower"], "--upper", case["upper"])
    result = run_json("family", CASES / case["file"], *bounds, "-q", case["query"])
    assert rows(result["answers"]) == case["answers"]
    for kind in KINDS:
        assert {atoms(one["query"]) for one in result[kind]} == set(map(atoms, case[kind]))


# A and B are equivalent, and so are r and the inverse of t.
IMPLIED = {"A": "AB", "B": "AB", "C": "ABC", "D": "D", "p": "pr", "r": "r", "s": "s"}
TBOX = "A <= B\nB <= A\nC <= A\np <= r\nt <= r-\nr <= t-\nconcept D\nrole s\n"
EXTRAS = ["D <= exists p.C", "A <= exists s", "C <= exists r-.A", "s o r <= s", "A <= exists p-"]


class Listed:
    """A small family, found by answering every set of atoms."""

    def __init__(self, seed):
        random = Random(seed)
        facts = [f"{random.choice('ACCD')}({random.choice('abcdef')})" for _ in range(7)]
        pairs = (", ".join(random.choices("abcdef", k=2)) for _ in range(11))
        facts += (f"{random.choice('pprs')}({pair})" for pair in pairs)
        self.kb = dlhr.parse(TBOX + "\n".join([*random.sample(EXTRAS, 2), *facts, "A(a)"]))
        self.parents = {"y1": "x", "y2": random.choice(["x", "y1", "y1"])}
        self.parents["y3"] = random.choice(["x", "y1", "y2", "y2"])
        written = [
            ("C", "x"),
            *((random.choice("CD"), y) for y in random.sample(list(self.parents), 2)),
        ]
        for child, parent in self.parents.items():
            ends = random.choice([f"{parent}, {child}"] * 2 + [f"{child}, {parent}"])
            written += ((role, ends) for role in random.choice(["p", "p", "s", "r", "rs"]))
        self.upper = frozenset(f"{name}({terms})" for name, terms in written)
        features = sorted(self.closed(self.upper))
        subsets = (c for n in range(len(features) + 1) for c in itertools.combinations(features, n))
        closed = {self.closed(subset) for subset in subsets}
        self.answers = {
            member: frozenset(rows(self.kb.answer(self.text(member))))
            for member in closed
            if "A(x)" in member and self.is_tree(member)
        }

    @staticmethod
    def closed(member):
        return frozenset(name + atom[1:] for atom in member for name in IMPLIED[atom[0]])

    @staticmethod
    def text(member):
        return f"q(x) <- {', '.join(sorted(member))}"

    def is_tree(self, member):
        used = [y for y in self.parents if any(y in atom for atom in member)]
        return all(any(y in a and self.parents[y] in a[1:] for a in member) for y in used)

    def expected(self, member):
        own = self.answers[member]
        same = [m for m, found in self.answers.items() if m >= member and found == own]
        fewer = [m for m, found in self.answers.items() if m >= member and found != own]
        more = [m for m, found in self.answers.items() if m <= member and found != own]
        least = {m for m in fewer if self.answers[m] and not any(other < m for other in fewer)}
        return greatest(same), least, greatest(more)

    def read(self, found):
        members = {self.closed(atoms(one.query)): one.count for one in found}
        assert all(len(self.answers[member]) == count for member, count in members.items())
        assert len(members) == len(found)
        return members.keys()


def greatest(members):
    return {member for member in members if not any(other > member for other in members)}


@pytest.mark.parametrize("seed", seeds(9))
@pytest.mark.slow
def test_against_listing_the_family(seed):
    listed = Listed(seed)
    family = listed.kb.family("q(x) <- A(x)", listed.text(listed.upper))
    for member, answers in listed.answers.items():
        report = family.report(listed.text(member))
        assert (set(rows(report.answers)), report.complete) == (answers, True)
        assert tuple(listed.read(getattr(report, kind)) for kind in KINDS) == listed.expected(
            member
        )
    satisfied = [member for member, answers in listed.answers.items() if "a" in answers]
    assert listed.read(family.maximal("a")) == greatest(satisfied)


def test_a_saved_family_needs_no_data(staff, tmp_path):
    family = staff.family(LOWER, UPPER + ", y2 = logic")
    family.save(file := tmp_path / "staff.family")
    assert dlhr.load_family(file).report(individual="bob") == family.report(individual="bob")
    query = "q(x) <- Prof(x), teaches(x, y2), y2 = logic"
    assert run_json("family", "--compiled", file, "-q", query)["answers"] == [["ann"], ["cy"]]
    file.write_text(file.read_text().replace('"dlhr_family": 1', '"dlhr_family": 9'))
    assert "format version 9" in run("family", "--compiled", file).stderr
    file.write_text("{}")
    assert "damaged" in run("family", "--compiled", file).stderr


def test_a_family_that_cannot_be_saved_says_why(staff, tmp_path, write):
    family = staff.family(LOWER, UPPER)
    with pytest.raises(dlhr.InputError, match=r"not a family, so it is kept|is a directory"):
        family.save(tmp_path)
    with pytest.raises(dlhr.InputError, match="cannot be written: not a directory"):
        family.save(write("notes.txt", "text") / "staff.family")


def test_a_family_of_format_version_one_opens():
    assert dlhr.load_family(ROOT / "tests/stores/version-1.family").count("q(x) <- Prof(x)") == 4


def test_a_literal_may_be_spelt_otherwise_than_in_the_upper_bound():
    kb = dlhr.parse("r(a, 1)\nr(b, 2)")
    family = kb.family("q(x) <- r(x, y)", "q(x) <- r(x, y), y = 01")
    assert [family.count(f"q(x) <- r(x, y), y = {one}") for one in ("1", "01", "001")] == [1, 1, 1]


def test_an_individual_may_stand_in_a_role_atom():
    kb = dlhr.parse("A(a)\nA(b)\nr(a, c)\nr(b, d)\ns(c, e)\nB(e)")
    family = kb.family("q(x) <- A(x)", "q(x) <- A(x), r(x, c), s(c, y), B(y)")
    assert family.upper == "q(x) <- A(x), r(x, z), z = c, s(z, y), B(y)"
    counts = {"r(x, c)": 1, "r(x, c), s(c, y)": 1, "r(x, z), z = c": 1, "r(x, z)": 2}
    assert {body: family.count(f"q(x) <- A(x), {body}") for body in counts} == counts
    with pytest.raises(dlhr.InputError, match=r"r\(x, d\) does not follow"):
        family.count("q(x) <- A(x), r(x, d)")
    proposed = kb.family("q(x) <- r(x, c)", depth=2)
    assert "B(" in proposed.upper
    assert proposed.count(proposed.upper) == proposed.count("q(x) <- r(x, c)") == 1


def test_an_individual_is_not_joined_with_a_variable():
    kb = dlhr.parse("A(a)\nr(a, b)\ns(a, c)")
    family = kb.family("q(x) <- A(x)", "q(x) <- A(x), r(x, y), s(x, y), y = c")
    with pytest.raises(dlhr.InputError, match=r"s\(x, c\) does not follow"):
        family.count("q(x) <- A(x), s(x, c), r(x, y)")


def test_a_proposed_upper_bound(staff):
    family = staff.family(LOWER)
    assert {"FullProf(x)", "AssistantProf(x)", "Clerk(x)"} < atoms(family.upper)
    assert all(
        name in family.upper for name in ("headOf(x", "teaches(x", "Seminar(", "Department(")
    )
    for member in family.specializations(LOWER):
        assert len(staff.answer(member.query)) == member.count < 5
    assert len(atoms(staff.family(LOWER, depth=0).upper)) == 3


@pytest.mark.parametrize(
    ("query", "message"),
    [
        (
            "Employee(x), headOf(x, y1), teaches(x, y2), teaches(y1, y2)",
            r"teaches\(y1, y2\) closes",
        ),
        ("Employee(x), Department(y1)", r"Department\(y1\) is not linked"),
        ("Clerk(x)", r"Clerk\(x\) does not follow"),
        ("Employee(x), teaches(x, y1)", r"teaches\(x, y1\) does not follow"),
        ("teaches(x, y2)", r"lacks Employee\(x\)"),
    ],
)
def test_a_query_outside_the_family(query, message, staff):
    with pytest.raises(dlhr.InputError, match=message):
        staff.family(LOWER, UPPER).count(f"q(x) <- {query}")


def test_the_example_of_the_paper(lubm):
    upper = (ROOT / "examples/lubm-upper-bound.txt").read_text()
    family = lubm.family(LOWER, upper)
    report = family.report("q(x) <- Professor(x), teacherOf(x, y1)")
    assert report.count == 447
    for member in (*report.neutral, *report.specializations, *report.generalizations):
        assert len(lubm.answer(member.query)) == member.count
