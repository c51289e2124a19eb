import pytest
from hypothesis import given, strategies as st
from support import PLAIN, RandomKb, case_file, cases, run_json, seeds, shape

import dlhr
from dlhr.logic.containment import canonical_key, renaming_key

VIENNA = "q(x) <- Concert(x), occursIn(x, y), y = Vienna"


@pytest.mark.parametrize("case", cases("reformulations.toml"))
def test_shared_case(case, write):
    depth = ["--depth", case["depth"]] if "depth" in case else []
    result = run_json(case["command"], case_file(case, write), "-q", case["query"], *depth, "--all")
    found = {shape(one["query"]): one for one in result["reformulations"]}
    assert len(found) == len(result["reformulations"])
    assert set(map(shape, case["includes"])) <= found.keys()
    assert found.keys().isdisjoint(map(shape, case.get("excludes", [])))
    first = found[shape(case["includes"][0])]
    assert all(first[key] == case[key] for key in ("gained", "lost") if key in case)
    assert not result["truncated"]


@pytest.mark.parametrize("engine", ["clingo", "duckdb"])
@pytest.mark.parametrize("seed", seeds(30))
@pytest.mark.slow
def test_relaxing_never_loses_and_restraining_never_gains(seed, engine):
    case = RandomKb.consistent(seed)
    query = PLAIN.query(case.query())
    start = set(case.kb.answer(query))
    for search in (case.kb.relax, case.kb.restrain):
        found = search(query, depth=1, all=True, engine=engine).reformulations
        assert not any(one.lost if search == case.kb.relax else one.gained for one in found)
        for one in found[:: len(found) // 6 + 1]:
            answers = set(case.kb.answer(one.query))
            counts = len(answers), len(answers - start), len(start - answers)
            assert (one.count, one.gained, one.lost) == counts, (case.text, query, one)


def test_the_default_shows_the_nearest_queries_that_change_the_answers(events):
    first, second = events.relax(VIENNA).reformulations
    assert first.query == "q(x) <- CulturEvent(x), occursIn(x, y), y = Vienna"
    assert first.steps == (dlhr.Step("G1", "Concert <= CulturEvent"),)
    assert (first.count, first.sample_gained) == (2, ((dlhr.Individual("ex1"),),))
    assert (second.count, len(second.steps)) == (3, 2)
    assert second.folded > 0


def test_no_helper_name_shows():
    kb = dlhr.parse("A <= exists r.(B and exists s.C)\nA and exists r.B <= D\nr o s o s <= t\nA(a)")
    found = [
        *kb.relax("q(x) <- A(x)", all=True).reformulations,
        *kb.restrain("q(x) <- D(x), t(x, y)", all=True).reformulations,
    ]
    assert len(found) > 10
    assert all(kb.answer(one.query).warnings == () for one in found[:40])
    assert not any("\0" in str(one) or "helper" in str(one) for one in found)


def test_constants_stay_inline_if_they_were_written_so(events):
    first = events.relax("q(x) <- Concert(x), occursIn(x, Vienna)").reformulations[0]
    assert first.query == "q(x) <- CulturEvent(x), occursIn(x, Vienna)"


def test_a_limit_is_stated(events):
    result = events.relax(VIENNA, all=True, limit=3)
    assert (len(result.reformulations), result.truncated) == (3, True)


def test_a_union_is_refused(events):
    with pytest.raises(dlhr.UnsupportedError, match="one conjunctive query"):
        events.relax("q(x) <- Concert(x)\nq(x) <- Venue(x)")


@pytest.mark.parametrize(
    "choice",
    ["VALUES ?p { :Vienna :Austria }", "{ ?p a :City } UNION { ?p :locatedIn :Austria }"],
)
def test_the_triples_beside_a_union_are_relaxed_and_the_union_stays(choice, events):
    query = f"SELECT ?x {{ ?x a :Concert; :occursIn ?p {choice} }}"
    found = events.relax(query, rules="ontology", depth=1)
    assert "before UNION or VALUES applies" in found.warnings[-1]
    (wider,) = (one.sparql for one in found if "CulturEvent" in one.sparql)
    assert (
        events.answer(wider).answers
        == events.answer(query.replace("Concert", "CulturEvent")).answers
    )
    assert len(events.answer(wider)) > len(events.answer(query))


variables = st.integers(0, 4)
atom_sets = st.sets(
    st.tuples(st.just(0), variables) | st.tuples(st.integers(1, 2), variables, variables),
    min_size=1,
    max_size=7,
)


def spelt(atoms):
    return shape(
        "q() <- " + ", ".join(f"p{a[0]}({', '.join(f'x{v}' for v in a[1:])})" for a in atoms)
    )


@given(atom_sets, atom_sets, st.permutations(range(5)))
@pytest.mark.slow
def test_canonical_keys_are_equal_exactly_for_renamings(atoms, others, renaming):
    renamed = [(atom[0], *(renaming[v] for v in atom[1:])) for atom in atoms]
    key = canonical_key((), list(atoms))
    assert key == canonical_key((), renamed)
    assert (key == canonical_key((), list(others))) == (spelt(atoms) == spelt(others))
    quick = renaming_key((), atoms)
    assert quick == renaming_key((), renamed)
    assert (quick == renaming_key((), others)) == (spelt(atoms) == spelt(others))


def test_canonical_keys_tell_a_hexagon_from_two_triangles():
    hexagon = [(0, n, (n + 1) % 6) for n in range(6)]
    triangles = [(0, n, n // 3 * 3 + (n + 1) % 3) for n in range(6)]
    assert canonical_key((), hexagon) != canonical_key((), triangles)
