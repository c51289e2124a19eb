"""Families on ontologies whose axioms apply among anonymous objects."""

from random import Random

import pytest
from support import CASES, RandomKb, rows, seeds

import dlhr
from dlhr.logic.queries import CQ
from dlhr.support.bitmaps import members
from dlhr.tasks.crosscheck.chase import Chase
from dlhr.tasks.crosscheck.generation import CONCEPTS, ROLES, SHAPES

ANYTHING = "q(x) <- owl:Thing(x)"


def drawn_members(family, random, count):
    """Each grows from the lower bound, and half of them end where they lose some answer."""
    lattice, lower = family._lattice, family._compiled.lower
    satisfying, lossy, neutral = family._witnesses.satisfying, set(), set()
    for _ in range(count):
        member = lower
        for feature in random.sample(range(len(lattice.features)), len(lattice.features)):
            larger = random.choice(list(lattice.extensions(member, feature)))
            if len({lattice.features[n].node for n in members(larger)}) <= 5:
                if satisfying(larger) != satisfying(member):
                    lossy.add(larger)
                member = larger if satisfying(larger) else member
        neutral.add(member)
    return [*neutral, *random.sample(sorted(lossy), min(len(lossy), count))]


def assert_agrees(kb, family, random, count, chase=None):
    for member in drawn_members(family, random, count):
        found = family.answer(query := family._query(member))
        expected = kb.answer(query)
        assert found.complete, query
        assert rows(found) == rows(expected) or not expected.complete, query
        if chase:
            lattice = family._lattice
            chased = chase.answers(CQ((lattice.variables[0],), tuple(lattice.atoms(member))))
            assert chased == set(found) if chase.has_ended else chased <= set(found), query


def upper_bound(random):
    """A tree in which an edge may have several roles, in either direction."""
    atoms = [f"{name}(x)" for name in CONCEPTS]
    variables = ["x"]
    for child in (f"y{n}" for n in range(random.randint(1, 4))):
        parent = random.choice(variables[-2:])
        for role in random.choices(ROLES, k=random.choice([1, 1, 2, 4])):
            ends = (parent, child) if random.random() < 0.6 else (child, parent)
            atoms.append(f"{role}({', '.join(ends)})")
        atoms += (f"{name}({child})" for name in CONCEPTS if random.random() < 0.5)
        variables.append(child)
    return f"{ANYTHING}, {', '.join(atoms)}"


def is_regular(kb):
    """And no chain implies a functional role."""
    check = kb.check()
    return check.complete and not check.irregular and kb.answer(ANYTHING).complete


@pytest.mark.parametrize("seed", seeds(16))
@pytest.mark.slow
def test_members_have_the_answers_of_answer_and_of_the_chase(seed):
    drawn = (RandomKb.consistent(seed + 1000 * attempt, SHAPES) for attempt in range(20))
    case, random = next(case for case in drawn if is_regular(case.kb)), Random(seed)
    chase = Chase(case.tbox, case.facts)
    while not chase.has_ended and chase.depth < 4 and chase.size < 40:
        chase.deepen()
    assert_agrees(case.kb, case.kb.family(ANYTHING, upper_bound(random)), random, 5, chase)
    assert_agrees(case.kb, case.kb.family(ANYTHING, depth=2), random, 3, chase)


def test_two_roles_must_lead_to_the_same_object():
    kb = dlhr.parse(
        "trans(r)\ntrans(s)\nboth <= r\nboth <= s\nA <= exists both.B\nB <= exists both.C\n"
        "D <= exists r.B\nD <= exists s.B\nA(a)\nD(d)\nr(e, a)\ns(e, f)\ns(f, a)\nr(g, a)"
    )
    family = kb.family(ANYTHING, both := f"{ANYTHING}, r(x, y), s(x, y), C(y)")
    assert (rows(family.answer(both)), family.answer(both).complete) == (["a", "e"], True)
    assert rows(family.answer(f"{ANYTHING}, r(x, y), C(y)")) == ["a", "d", "e", "g"]


def test_a_value_that_merely_exists_is_no_thing():
    kb = dlhr.parse(
        "trans(r)\nA <= exists r.A\nA <= exists size\nexists size- <= xsd:integer\nA(a)"
    )
    upper = f"{ANYTHING}, r(x, y), size(y, z), owl:Thing(z)"
    family = kb.family(ANYTHING, upper)
    assert (family.count(f"{ANYTHING}, r(x, y), size(y, z)"), family.count(upper)) == (1, 0)


def kin(more=""):
    files = (
        CASES / "faults/horn/family-blowup" / name for name in ("kin-full.dlhr", "line10.dlhr")
    )
    return dlhr.parse("\n".join([*(file.read_text() for file in files), more]))


def test_a_proposed_family_of_kin():
    kb = kin()
    assert_agrees(kb, kb.family("q(x) <- Human(x)", depth=2), Random(0), 3)


@pytest.mark.slow
def test_an_irregular_chain_leaves_a_sound_family_that_names_it():
    kb = kin(irregular := "parent o sib o parent- <= sib")
    family = kb.family("q(x) <- Human(x)", query := "q(x) <- Human(x), sib(x, y), Male(y)")
    found = family.answer(query)
    assert set(rows(found)) == {f"p{n}" for n in range(2, 11)} and not found.complete
    assert irregular in found.warnings[0]
