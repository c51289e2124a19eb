"""`classify`, and queries whose answers are classes."""

import gzip
import pickle
from random import Random

import pytest
from support import CASES, PLAIN, rows, run, run_json, seeds

import dlhr
from dlhr.logic.terms import NOTHING, local_name
from dlhr.tasks.crosscheck.chase import Chase
from dlhr.tasks.crosscheck.generation import CONCEPTS, ROLES, SHAPES, CaseGenerator

CART = CASES / "faults/horn/class-level/kb.ttl"
PARTS = "q(x) <- partOf(x, y), Cart(y)"
BODY = """
Finger <= exists partOf.Hand
Hand <= exists partOf.Arm
trans(partOf)
ArmPart == exists partOf.Arm
Thumb <= Finger
Digit == Finger
Fin <= Finger
disj(Fin, ArmPart)
"""


def pairs(result):
    return {f"{local_name(str(sub))} < {local_name(str(sup))}" for sub, sup in result}


def test_all_and_direct_subsumptions():
    kb = dlhr.parse(BODY)
    direct = {"Digit < Finger", "Finger < Digit", "Thumb < Finger", "Thumb < Digit"}
    direct |= {"Finger < ArmPart", "Digit < ArmPart", "Hand < ArmPart"}
    assert pairs(kb.classify(direct=True)) == direct
    result = pickle.loads(pickle.dumps(kb.classify()))
    assert pairs(result) == direct | {"Thumb < ArmPart"}
    assert (result.unsatisfiable, result.classes, result.complete) == (("Fin",), 7, True)
    assert str(result).endswith("unsatisfiable: Fin\n8 subsumptions among 7 classes (complete)")


def test_the_command(write):
    file = write("body.dlhr", BODY)
    lines = run("classify", file, "-f", "csv").stdout.splitlines()
    assert (lines[:2], lines[-1]) == (["subclass,superclass", "Digit,ArmPart"], f"Fin,{NOTHING}")
    assert ["Thumb", "Finger"] in run_json("classify", file, "--direct")["subsumptions"]


def test_a_constraint_on_a_chain_can_empty_a_class():
    kb = dlhr.parse("A <= exists r.B\nB <= exists s\ns o s- <= t\nirrefl(t)\nC <= exists r")
    assert kb.classify().unsatisfiable == ("A", "B")


@pytest.mark.parametrize(
    ("more", "is_complete"),
    [
        ("Pizza <= exists origin.{Italy}; Country(Italy)", True),
        ("Pizza <= exists origin.Country; Pizza(p)", True),
        ("A(Italy); A(USA)", False),
        ("{Italy, USA} <= A", False),
        ("C <= {Italy}; C <= exists r.(A and {Italy})", False),
        ("owl:Thing <= {Italy}; C <= exists r.A", False),
        ("C <= exists r.{o}; A <= exists r.{o}; funct(r-); C <= exists s.A", False),
        ("C or A <= exists r.{o}; owl:Thing <= atmost 1 r-.(C or A); C <= exists s.A", False),
    ],
)
def test_a_constant_is_doubted_only_where_it_can_matter(more, is_complete):
    kb = dlhr.parse(f"Country == {{Italy, USA}}; A <= B; {more}".replace("; ", "\n"))
    assert kb.answer("q(x) <- B(x)", classes=True).complete == is_complete


def test_an_axiom_with_a_constant_is_used_in_part():
    found = dlhr.parse(
        "Pizza <= exists origin.{Italy}\nItalian == exists origin.{Italy}"
    ).classify()
    assert rows(found) == ["Pizza Italian"]
    assert ": used in part: it names a constant" in found.warnings[0]


def test_what_is_not_settled_makes_it_incomplete():
    result = dlhr.parse(BODY + "r o s o r- <= s\nexists s.Hand <= Odd\nA <= B or C").classify()
    assert "Thumb < ArmPart" in pairs(result) and not result.complete
    assert [("not regular" in w, "not settled" in w) for w in result.warnings] == [(0, 1), (1, 0)]


@pytest.mark.parametrize("seed", seeds(120))
def test_a_plain_chase_from_one_member_finds_the_same(seed):
    tbox = CaseGenerator(Random(seed)).tbox(SHAPES[seed % 2])
    kb = dlhr.parse("\n".join(["concept A, B, C, D", "role p, r, s, t", *map(PLAIN.axiom, tbox)]))
    result = kb.classify()
    for name in CONCEPTS:
        chase = Chase(tbox, [dlhr.Atom(name, (member := dlhr.Individual("a"),))])
        while not chase.has_ended and chase.depth < 12 and chase.size < 300:
            chase.deepen()
        own = {str(sup) for sub, sup in result if str(sub) == name}
        found = {other for other in CONCEPTS if other != name and member in chase.members[other]}
        is_sure = chase.has_ended or chase.depth == 12
        if name in result.unsatisfiable:
            assert chase.has_clash or not is_sure
        else:
            assert not result.complete or (found <= own and not chase.has_clash)
            assert own <= found or not is_sure


def test_the_parts_of_a_cart():
    kb = dlhr.load(CART)
    result = kb.answer(PARTS, classes=True)
    assert (rows(result), result.complete) == (["t#Spoke", "t#Wheel"], True)
    assert len(kb.answer(PARTS)) == 0
    proof = run("explain", CART, "--classes", "-a", "Spoke", "-q", PARTS).stdout
    assert "trans(partOf)" in proof and "Spoke is an answer" in proof
    assert kb.explain(PARTS, "Cart", classes=True).kind == "missing"


def test_suggestions_and_facets_about_classes():
    kb, query = dlhr.parse(BODY + "Hand(mine)"), "q(x) <- partOf(x, y), Arm(y)"
    found = kb.answer(query, classes=True)
    assert rows(found) == ["ArmPart", "Digit", "Finger", "Hand", "Thumb"]
    assert found.warnings == ("1 unsatisfiable class is left out: Fin",)
    assert kb.relax("q(x) <- Hand(x)", classes=True)[0].count == 5
    for one in (*kb.restrain(query, classes=True), *kb.facets(query, classes=True)):
        assert len(kb.answer(one.query, classes=True)) == one.count
    assert kb.restrain(query, classes=True)[0].count == 3


@pytest.mark.parametrize("seed", seeds(60))
def test_the_subclasses_of_a_tree_are_what_an_engine_finds(seed):
    tbox = CaseGenerator(random := Random(seed)).tbox(SHAPES[seed % 2])
    kb = dlhr.parse("\n".join(["concept A, B, C, D", "role p, r, s, t", *map(PLAIN.axiom, tbox)]))
    for _ in range(4):
        atoms = [f"{random.choice(CONCEPTS)}({v})" for v in "xy" if random.random() < 0.4]
        for ends in random.choice([["xy"], ["yx"], ["xy", "yz"], ["xy", "zy"], ["xy", "xz"]]):
            atoms.append(f"{random.choice(ROLES)}({', '.join(ends)})")
        found = kb.answer(query := f"q(x) <- {', '.join(atoms)}", classes=True)
        expected = kb.answer(query, classes=True, engine="clingo")
        assert rows(found) == rows(expected) or not expected.complete, query
        assert found.warnings == expected.warnings or found.complete != expected.complete


def test_only_a_tree_is_answered_by_classifying():
    kb = dlhr.parse(BODY)
    either = kb.answer("q(x) <- Hand(x)\nq(x) <- partOf(x, y), Hand(y)", classes=True)
    assert (rows(either), either.engine) == (["Digit", "Finger", "Hand", "Thumb"], "saturation")
    cycle = kb.answer("q(x) <- partOf(x, y), partOf(y, z), partOf(x, z)", classes=True)
    assert (rows(cycle), cycle.engine) == (["Digit", "Finger", "Thumb"], "clingo")


@pytest.mark.parametrize("query", ["q(x, y) <- partOf(x, y)", "q(x) <- Cart(x), Wheel(y)"])
def test_such_a_query_is_about_one_thing(query):
    with pytest.raises(dlhr.InputError, match="one answer variable"):
        dlhr.load(CART).answer(query, classes=True)


def test_a_class_in_the_place_of_an_individual_gets_a_hint():
    (warning,) = dlhr.load(CART).answer("q(x) <- partOf(x, Cart)").warnings
    assert "Cart is a class" in warning and "--classes" in warning


@pytest.mark.slow
def test_the_parts_of_the_nucleus(data):
    kb = dlhr.load(data / "go-nucleus/go-nucleus.owl")
    result = kb.answer("q(x) <- <part of>(x, y), nucleus(y)", classes=True)
    assert sorted(result.labels.values()) == ["nuclear envelope", "nuclear membrane"]


@pytest.mark.slow
def test_galen(data):
    result = dlhr.load(data / "galen/galen-el.nt.gz").classify()
    expected = gzip.decompress((data / "galen/subsumptions.tsv.gz").read_bytes()).decode()
    found = (
        "\t".join(iri.partition("#")[2] for iri in pair)
        for pair in result.to_json()["subsumptions"]
    )
    assert set(found) == set(expected.splitlines()) and len(result) == 453_710 and result.complete
