"""Exact answers where axioms apply among anonymous objects, and sound ones where they cannot be."""

from functools import partial
from itertools import count
from random import Random

import konclude
import pytest
from support import CASES, PLAIN, answer_sets, rows, run, seeds

import dlhr
from dlhr.logic import axioms
from dlhr.logic.axioms import And, ConceptInclusion, Named, Role, Some
from dlhr.logic.horn.automata import RoleAutomata
from dlhr.logic.horn.propagation import is_about_paths
from dlhr.support.graphs import reachable
from dlhr.tasks.crosscheck.generation import CONCEPTS, ROLES, SHAPES, CaseGenerator

FAULTS = CASES / "faults/horn"
ENGINES = pytest.mark.parametrize("engine", ["clingo", "duckdb", "pydatalog"])
ENDLESS = "Part <= exists partOf.Part\ntrans(partOf)\nPart(a)\n"
IRREGULAR = "parent o sib o parent- <= sib"


def kin(axioms="kin-full.dlhr", line="line40.dlhr", more=""):
    files = (FAULTS / "family-blowup" / name for name in (axioms, line))
    return dlhr.parse("\n".join([*(file.read_text() for file in files), more]))


@pytest.mark.parametrize(("name", "size"), [("cyclic-160", 6), ("acyclic-40", 22)])
@pytest.mark.parametrize("engine", ["clingo", "duckdb"])
def test_partonomies(name, size, engine):
    file = FAULTS / f"slow-partonomies/{name}.dlhr"
    result = dlhr.load(file).answer(file.read_text().splitlines()[0][2:], engine=engine)
    assert (len(result), result.complete) == (size, True)


@pytest.mark.parametrize(("files", "size"), [(("kin.dlhr", "line10.dlhr"), 9), ((), 39)])
def test_a_father_and_a_mother_for_everyone(files, size):
    result = kin(*files).answer("q(x, y) <- dad(x, y)")
    assert (len(result), result.complete) == (size, True)


@ENGINES
def test_a_walk_goes_down_into_the_anonymous_part_and_back(engine):
    # m has no named parent, and yet is its own sibling. d is not.
    kb = dlhr.parse(
        "P <= exists parent.P\nparent o parent- <= sib\nknows o sib o likes <= meets\n"
        "P(m)\nknows(a, m)\nlikes(m, b)\nknows(c, d)\nlikes(d, b)"
    )
    result = kb.answer("q(x, y) <- meets(x, y)", engine=engine)
    assert (rows(result), result.complete) == (["a b"], True)


@ENGINES
def test_what_a_child_gives_back_can_change_the_child(engine):
    kb = dlhr.parse(
        "A <= exists r.B\nB <= exists r.B\nexists r-.K0 <= L0\nexists r.L0 <= K1\n"
        "exists r-.K1 <= L1\nexists r.L1 <= K2\nexists s.K2 <= K0\n"
        "A(a)\nA(b)\nA(c)\nA(d)\nK0(a)\ns(b, a)\ns(c, b)"
    )
    result = kb.answer("q(x) <- K2(x)", engine=engine)
    assert (rows(result), result.complete) == (["a", "b", "c"], True)


@pytest.mark.parametrize(
    ("constraint", "consistent"),
    [
        ("irrefl(partOf)", True),
        ("partOf o partOf- <= near\nirrefl(near)", False),
        ("disj(partOf, partOf-)", True),
        ("partOf o partOf <= far\ndisj(partOf, far)", False),
    ],
)
def test_constraints_on_roles_that_chains_imply(constraint, consistent):
    check = dlhr.parse(ENDLESS + constraint).check()
    assert (check.consistent, check.complete) == (consistent, True)
    assert all(v.axiom.text == constraint.splitlines()[-1] for v in check.violations)
    assert [[fact.text for fact in v.facts] for v in check.violations] == [["Part(a)"]] * (
        not consistent
    )


def bushy(depth):
    kinds = "".join(f"S <= exists hasPart.K{n}\nK{n} <= S\n" for n in range(4))
    levels = "".join(f"L{n} <= exists hasPart.L{n + 1}\n" for n in range(depth))
    return f"{kinds}{levels}L0 <= S\ntrans(hasPart)\nL0(a)\n"


def test_a_deep_proof_cites_only_what_the_user_wrote():
    text = bushy(12)
    proof = dlhr.parse(text).explain("q(x) <- hasPart(x, y), L12(y)")
    cited = {axiom.text for step in proof.steps for axiom in step.axioms}
    assert cited == {line for line in text.splitlines() if "L" in line[5:] or "trans" in line}
    assert "\0" not in str(proof) and "way" not in str(proof)


def test_a_deep_clash_names_its_fact_and_axioms():
    kb = dlhr.parse(bushy(12) + "exists hasPart.L12 <= Deep\ndisj(Deep, Flat)\nFlat(a)")
    (violation,) = kb.check().violations
    assert violation.axiom.text == "disj(Deep, Flat)"
    assert {fact.text for fact in violation.facts} == {"L0(a)", "Flat(a)"}
    assert len(violation.through) == 14


def test_the_printed_program_is_exact():
    program = dlhr.load(FAULTS / "compiled-program/kb.dlhr").compile("q(x) <- AtRisk(x)")
    assert (program.complete, program.warnings) == (True, ())
    assert [list(map(str, shown)) for shown in answer_sets(program.text)] == [['answer("b")']]


def test_facets_show_what_follows_among_anonymous_objects():
    kb = dlhr.parse(
        ENDLESS
        + "exists partOf-.Sick <= Hit\nexists partOf.Hit <= AtRisk\nPart(b)\nSick(b)\npartOf(c, b)"
    )
    assert {f.value: f.count for f in kb.facets("q(x) <- partOf(x, y)")}["AtRisk"] == 2


def test_a_text_that_is_not_exact_says_so_itself():
    facts = dlhr.load(FAULTS / "compiled-program/kb.dlhr").compile(facts=True)
    program = kin(line="line10.dlhr", more=IRREGULAR).compile("q(x, y) <- sib(x, y)")
    for text, complete in ((facts.text, facts.complete), (program.text, program.complete)):
        assert text.startswith("% This text is NOT EXACT:\n% - `") and not complete


def test_irregular_chains_give_the_sound_answers_and_are_named():
    kb = kin(more=IRREGULAR + "\nparent(k, p1)\nparent(l, p1)")
    result = kb.answer("q(x, y) <- sib(x, y)")
    assert {"k l", "p10 p10"} <= set(rows(result)) and not result.complete
    assert f"`{IRREGULAR}`" in result.warnings[0] and "not regular" in result.warnings[0]
    (obstacle,) = kb.check().irregular
    assert (obstacle.statement.text, obstacle.reason) == (
        IRREGULAR,
        "it lies on a cycle through sib",
    )
    assert "not regular:" in str(kb.check())


@pytest.mark.slow
@pytest.mark.parametrize("engine", ["clingo", "duckdb"])
def test_irregular_chains_on_much_data_stop_before_shared_fillers_link_everyone(engine):
    axioms = f"P <= exists parent.P\nparent o parent- <= sib\n{IRREGULAR}\ntrans(sib)\n"
    kb = dlhr.parse(axioms + "".join(f"P(p{n})\nparent(c{n}, p{n})\n" for n in range(5000)))
    result = kb.answer("q(x, y) <- sib(x, y)", engine=engine)
    assert set(rows(result)) == {f"{who}{n} {who}{n}" for who in "pc" for n in range(5000)}
    assert not result.complete and "not regular" in result.warnings[0]


def test_irregular_chains_on_much_data_are_exact_if_the_bounds_meet():
    axioms = f"P <= exists parent\nparent o parent- <= sib\n{IRREGULAR}\nP(a)\nparent(b, a)\n"
    kb = dlhr.parse(axioms + "".join(f"parent(c{n}, p{n})\n" for n in range(2000)))
    result = kb.answer("q(x) <- sib(x, y)")
    assert (len(result), result.complete) == (2002, True)


@pytest.mark.slow
def test_a_deep_proof_on_much_data_is_found_near_the_answer():
    others = "".join(f"\nS(s{n})\nin(s{n}, s{n // 2})" for n in range(1, 2000))
    kb = dlhr.parse(bushy(9) + "in o hasPart <= near\nS(hub)\nin(k, a)\nin(a, hub)" + others)
    proof = kb.explain("q(x) <- near(x, y), L9(y)", "k")
    assert proof.kind == "proof" and "in(k, a)" in [step.fact.text for step in proof.steps]


def test_an_irregular_chain_casts_no_doubt_on_other_roles():
    kb = dlhr.parse(ENDLESS + "r o s o r- <= s\nPart <= exists r.Part\nPart <= exists s")
    assert kb.answer("q(x) <- partOf(x, y), partOf(y, y)").complete


def test_suggestions_and_counts_see_the_deep_answers():
    kb = dlhr.parse(bushy(9) + "L9 <= Gene\nRna <= Gene\nL5(b)\nS(c)\nShelf(s)\non(a, s)\non(c, s)")
    query = "q(x) <- hasPart(x, y), Gene(y)"
    wider = kb.relax(query.replace("Gene", "Rna"))
    assert (wider[0].query, wider[0].count, wider.complete) == (query, 2, True)
    assert (kb.restrain(query)[0].count, kb.facets(query).count) == (1, 2)
    assert [cell.count for cell in kb.cube(query, by="on").cells] == [1, 1]
    assert kb.family(query, query).count(query) == 2


@pytest.mark.slow
def test_the_family_history(data):
    kb = dlhr.load(data / "family-history/tsars.owl")
    sizes = [len(kb.answer(f"q(x, y) <- {r}(x, y)")) for r in ("isFatherOf", "hasGrandfather")]
    assert sizes == [20, 19]
    result = run("answer", data / "family-history/tsars.owl", "-q", "q(x, y) <- isCousinOf(x, y)")
    assert all("left out" in line for line in result.stderr.splitlines())


def tree(random, depth):
    parts = [Named(random.choice(CONCEPTS))] * (not depth or random.random() < 0.4)
    for _ in range(random.choice([1, 1, 2]) if depth else 0):
        along = Role(random.choice(ROLES), random.random() < 0.3)
        parts.append(Some(along, tree(random, random.randrange(depth))))
    return And(tuple(parts)) if parts[1:] else parts[0]


def as_atoms(concept, variable, numbers):
    match concept:
        case Named(name):
            return [f"{name}({variable})"]
        case And(parts):
            return [atom for part in parts for atom in as_atoms(part, variable, numbers)]
    end = f"y{next(numbers)}"
    ends = (end, variable) if concept.role.is_inverse else (variable, end)
    return [f"{concept.role.name}({', '.join(ends)})", *as_atoms(concept.filler, end, numbers)]


def lies_in_owl(kb, tbox):
    """OWL 2 takes fewer chains than dlhr does, and no constraint on a role that they imply."""
    normal = kb._contents.tbox
    chains = [a for a in tbox if isinstance(a, axioms.RoleInclusion) and a.chain[1:]]
    below = partial(reachable, successors=normal.depends_on)
    cycles = (
        a.sup.predicate in below([r.predicate]) for a in chains for r in a.chain if r != a.sup
    )
    has_constraint = any(is_about_paths(axiom, normal) for axiom in normal.axioms)
    # Konclude reads a role that is disjoint with itself as no axiom.
    has_constraint |= any(a.first == a.second for a in tbox if isinstance(a, axioms.DisjointRoles))
    return not RoleAutomata(normal).cycles and not has_constraint and not any(cycles)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(100))
def test_konclude_agrees(seed, tmp_path):
    for attempt in count():
        generator = CaseGenerator(random := Random(f"{seed}/{attempt}"))
        facts = generator.facts(tbox := generator.tbox(SHAPES[seed % 2]))
        lines = [f"concept {', '.join(CONCEPTS)}", f"role {', '.join(ROLES)}"]
        kb = dlhr.parse("\n".join([*lines, *map(PLAIN.axiom, tbox), *map(PLAIN.fact, facts)]))
        if lies_in_owl(kb, tbox):
            break
    asked = {name: Named(name) for name in CONCEPTS} | {f"Q{n}": tree(random, 3) for n in range(12)}
    definitions = [ConceptInclusion(c, Named(name)) for name, c in asked.items() if name[0] == "Q"]
    expected = konclude.members([*tbox, *definitions], facts, tmp_path)
    assert kb.check().consistent == (expected is not None)
    for name, concept in asked.items() if expected is not None else ():
        result = kb.answer(f"q(x) <- {', '.join(as_atoms(concept, 'x', count()))}")
        assert (rows(result), result.complete) == (
            sorted(i for c, i in expected if c == name),
            True,
        )


@pytest.mark.parametrize("seed", seeds(8))
@pytest.mark.slow
def test_the_routes_agree_on_the_new_shapes(seed):
    result = dlhr.crosscheck_random(10, seed=seed)
    assert result.passed and result.proved == result.regular > 0
