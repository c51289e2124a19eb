"""Each command keeps a query's comparisons. Its output is run elsewhere, or held to `answer`."""

import pickle
import re
import sqlite3
from collections import Counter
from contextlib import closing
from itertools import permutations, product
from random import Random

import duckdb
import pytest
import servers
from support import PLAIN, RandomKb, answer_sets, rows, run, seeds
from tables import moved
from values import ODD, STANDARD, holding

import dlhr
from dlhr.logic.comparisons import Threshold, passes
from dlhr.logic.queries import MIRRORED
from dlhr.tasks.crosscheck.structure import by_value

REWRITABLE = ["DL-Lite_R", "non-recursive", "recursion-safe"]
PEOPLE = """
Person <= exists age
years <= age
Person(ann)
Person(bob)
Person(cy)
Person(di)
age(ann, 75)
years(bob, 6.1e1)
age(cy, 7)
lives(ann, Graz)
lives(bob, Linz)
lives(cy, Graz)
Town(Graz)
Town(Linz)
"""


@pytest.fixture(scope="module")
def people():
    return dlhr.parse(PEOPLE)


def shown(program):
    (atoms,) = answer_sets(program)
    texts = (
        [(t.arguments[0] if str(t)[0] == "l" else t).string for t in a.arguments] for a in atoms
    )
    return rows(texts)


def values(answers):
    return {tuple(map(by_value, row)) for row in answers}


@pytest.mark.parametrize("operator", MIRRORED)
@pytest.mark.slow
def test_plain_clingo_compares_all_kinds_of_value(operator):
    everything = STANDARD + ODD
    kb, numbered = dlhr.parse(holding(everything)), list(enumerate(everything))
    passing = (
        (f"i{m}", f"i{n}")
        for (m, a), (n, b) in product(numbered, repeat=2)
        if passes(a, operator, b)
    )
    query = f"q(x, y) <- has(x, v), has(y, w), v {operator} w"
    assert shown(kb.compile(query).text) == rows(passing)
    for constant in Random(operator).sample(everything, 12):
        query = f"q(x) <- has(x, v), v {operator} {PLAIN.term(constant)}"
        expected = rows([f"i{n}"] for n, value in numbered if passes(value, operator, constant))
        assert shown(kb.compile(query).text) == expected, query


def test_a_compiled_query_may_spell_a_literal_otherwise_than_the_facts(people):
    assert shown(people.compile("q(x) <- age(x, 075.0)").text) == ["ann"]


@pytest.mark.parametrize("seed", seeds(16))
def test_programs_and_rewritings_give_the_answers_elsewhere(seed):
    case = RandomKb.consistent(seed, REWRITABLE, numbers=True)
    bare = dlhr.parse(
        "concept A, B, C, D\nrole p, r, s, t, m, n\n" + "\n".join(map(PLAIN.fact, case.facts))
    )
    for query in (PLAIN.query(case.query()) for _ in range(3)):
        expected = case.kb.answer(query)
        assert shown(case.kb.compile(query).text) == rows(expected), query
        union = case.kb.rewrite(query).queries
        assert values(bare.answer("\n".join(union)) if union else ()) == values(expected), query
        # Only the facts of the program are kept, with those on the order of the literals.
        lines = bare.compile(query).text.splitlines()
        facts = (line for line in lines if ":-" not in line and not line.startswith("answer"))
        rules = case.kb.rewrite(query, to="datalog").queries
        read = re.findall(r"\b([a-z]\w*)\(", " ".join(["answer(", *rules]))
        names = (f"#defined {name}/{arity}." for name in read for arity in range(4))
        assert shown("\n".join([*facts, *names, *rules])) == rows(expected), query


def test_datalog_says_when_it_needs_the_order_of_the_literals(people):
    (warning,) = people.rewrite("q(x) <- age(x, y), y > 60", to="datalog").warnings
    assert "dlhr compile" in warning
    assert not people.rewrite("q(x) <- lives(x, y), y != Graz", to="datalog").warnings


@pytest.mark.parametrize(
    ("condition", "expected"),
    [("y > 60", "ab"), ("y <= 7", "c"), ("y != 61", "acd"), ('y >= "a"', "d"), ("x != a", "bcd")],
)
def test_sql_over_plain_tables_reads_cells_as_the_type_of_the_constant(people, condition, expected):
    sql = people.rewrite(f"q(x) <- age(x, y), {condition}", to="sql", dialect="duckdb")
    with duckdb.connect() as database:
        database.execute(
            "CREATE TABLE age AS FROM (VALUES ('a','100'), ('c','7'), ('d','old')) t(s, o)"
        )
        database.execute("CREATE TABLE years AS SELECT 'b' s, '6.1e1' o")
        database.execute("CREATE TABLE Person AS SELECT 'e' s WHERE false")
        assert rows(database.execute(str(sql)).fetchall()) == list(expected)


def test_a_union_drops_only_members_that_the_same_comparison_makes_redundant(people):
    def members(*bodies):
        return people.rewrite(";".join(f"q(x) <- years(x, y){body}" for body in bodies)).queries

    assert members(", y > 60", "") == ("q(x) <- years(x, y)",)
    assert len(members(", y > 60", ", y < 60", ", y > 60, y < 70")) == 2
    assert members(", y > 60, years(x, z)") == ("q(x) <- years(x, y), y > 60",)
    (both,) = members(", y > 60, years(x, z), z < 9")
    assert len(dlhr.Query(both).atoms) == 4


def test_a_proof_ends_with_the_comparisons_that_held(people):
    proof = people.explain("q(x) <- age(x, y), y > 60, lives(x, z), z != Graz", "bob")
    assert proof.match == ("age(bob, 6.1e1)", "lives(bob, Linz)", "6.1e1 > 60", "Linz != Graz")
    assert people.explain("q(y) <- age(x, y), y > 70").match == ("age(ann, 75)", "75 > 70")


@pytest.mark.parametrize("seed", seeds(16))
@pytest.mark.slow
def test_the_statements_of_a_random_proof_pass_the_comparisons(seed):
    case = RandomKb.consistent(seed, numbers=True)
    for query in (PLAIN.query(case.query()) for _ in range(4)):
        for answer in case.kb.answer(query).answers[:2]:
            steps = case.kb.explain(query, answer).steps
            cited = [one.text for step in steps for one in (step.fact, *step.axioms) if one.file]
            part = dlhr.parse("\n".join([*case.text.splitlines()[:2], *cited]))
            assert values([answer]) <= values(part.answer(query)), query


@pytest.mark.parametrize("kind", [None, servers.DuckDB, servers.SQLite])
@pytest.mark.slow
def test_a_cube_counts_the_answers_that_pass(kind, people, tmp_path):
    kb = moved(PEOPLE, kind(tmp_path), Random(0)) if kind else people
    for query in ("q(x) <- age(x, y), y > 60", "SELECT ?x { ?x <age> ?y FILTER(?y > 60) }"):
        cube = kb.cube(query, by=["lives.Town"], sum="age")
        found = [(str(cell.members[0]), cell.count, cell.value) for cell in cube.cells]
        assert (found, cube.warnings) == ([("Graz", 1, 75), ("Linz", 1, 61)], ())
    (warning,) = kb.cube('q(x) <- age(x, y), y > "60"', by=["lives.Town"]).warnings
    assert "dropped 3 of the matches because of their types" in warning


def test_a_family_has_the_comparisons_of_its_bounds(people, tmp_path):
    start = "q(x) <- Person(x), age(x, y)"
    people.family(f"{start}, y > 5", f"{start}, y >= 70, y < 80").save(file := tmp_path / "f")
    family = dlhr.load_family(file)
    assert [family.count(f"{start}, {end}") for end in ("y > 5.0", "y >= 70", "y > 5, y < 80")] == [
        3,
        1,
        3,
    ]
    assert [one.query for one in family.neutral(family.lower)] == [f"{start}, y < 80, y > 5"]
    assert [(one.query, one.count) for one in family.specializations(family.lower)] == [
        (f"{start}, y >= 70", 1)
    ]
    with pytest.raises(dlhr.InputError, match="y > 60 is not in the family"):
        family.count(f"{start}, y > 60")
    with pytest.raises(dlhr.InputError, match="in the lower bound, y > 9 is not"):
        people.family(f"{start}, y > 9", f"{start}, y > 5")
    assert people.family(f"{start}, y > 5", f"{start}, y = 75").count(f"{start}, y = 75") == 1


def test_a_family_refuses_a_comparison_of_two_variables(people):
    with pytest.raises(dlhr.UnsupportedError, match="x != z compares two variables"):
        people.family("q(x) <- lives(x, y), lives(z, y), x != z")


@pytest.mark.parametrize("seed", seeds(12))
@pytest.mark.slow
def test_random_families_count_as_answer_does(seed):
    kb, random = RandomKb.consistent(seed, numbers=True).kb, Random(seed)
    tests = [f"{v} {random.choice(list(MIRRORED))} {random.choice([0, 2, 2.5, 5])}" for v in "yyz"]
    start = "q(x) <- n(x, y), m(x, z)"
    family = kb.family(start, ", ".join([start, *tests, "x != a"]))
    for chosen in product(*(["", f", {test}"] for test in (*tests, "x != a"))):
        report = family.report(query := start + "".join(chosen))
        assert rows(report.answers) == rows(kb.answer(query))
        for member in (*report.neutral, *report.specializations, *report.generalizations):
            assert member.count == len(kb.answer(member.query)), member.query


def test_one_threshold_implies_another_only_if_no_value_tells_otherwise():
    everything = STANDARD + ODD
    thresholds = [Threshold(*pair) for pair in product(MIRRORED, everything)]
    admitted = {one: set(filter(one.admits, everything)) for one in thresholds}
    implied = Counter()
    for first, second in permutations(Random(0).sample(thresholds, 150), 2):
        if first.implies(second):
            implied[first.operator] += 1
            assert admitted[first] <= admitted[second], (first, second)
    assert all(implied[operator] > 20 for operator in ("<", "<=", ">", ">="))


def test_a_query_value_keeps_its_comparisons(people):
    query = dlhr.Query("q(x) <- age(x, y), 60 < y, x != ann")
    assert query == "q(x) <- age(x, y), y > 60, x != ann"
    assert query == dlhr.Query("SELECT ?x { ?x <age> ?y FILTER(?y > 60 && ?x != <ann>) }")
    assert query != dlhr.Query("q(x) <- age(x, y), y >= 60, x != ann")
    assert query.conditions[1:] == ("y > 60", "x != ann")
    assert [atom.operator for atom in query.atoms] == [None, ">", "!="]
    for copy in (pickle.loads(pickle.dumps(query)), dlhr.Query.of(query.variables, query.atoms)):
        assert (copy, rows(people.answer(copy))) == (query, ["bob"])
    x, y = query.atoms[0].terms
    assert dlhr.Query.of([x], [query.atoms[0], people.atom(">", y, "60")]).atoms == query.atoms[:2]


@pytest.mark.parametrize("command", ["rewrite", "compile", "crosscheck"])
def test_a_filter_that_is_no_comparison_is_refused_by_name(command, write):
    query = 'SELECT ?x { ?x <age> ?y FILTER(CONTAINS(STR(?y), "7")) }'
    result = run(command, write("people.dlhr", PEOPLE), "-q", query)
    assert (result.exit_code, "this FILTER works only in `answer`" in result.stderr) == (2, True)


@pytest.mark.parametrize(
    ("value", "bound", "ending"),
    [
        ("75", '"60"', "; did you mean 60?"),
        ('"2024-05-01"^^xsd:date', "2020-01-01", '; did you mean "2020-01-01"^^xsd:date?'),
        ('"75"', "60", "which ^^xsd:integer in its fact or mapping would mend"),
        ('"old"', "60", '"old" and 60'),
        ("75", '"old"', '75 and "old"'),
        ("b", "60", "b and 60"),
    ],
)
def test_a_mismatch_says_which_side_lacks_its_datatype(value, bound, ending):
    kb = dlhr.parse(f"r(a, {value})")
    assert kb.answer(f"q(x) <- r(x, y), y > {bound}").warnings[-1].endswith(ending)


def test_sql_for_sqlite_runs_there(tmp_path, write):
    (database := servers.DuckDB(tmp_path)).create("t", {"id": "INTEGER", "v": "DOUBLE"}, [(1, 2.5)])
    kb = dlhr.load(write("t.dlhr", 'map t: r(i{id}, "{v}")'), db=database.address)
    sql = str(kb.rewrite("q(x) <- r(x, y), y > 2", dialect="sqlite"))
    with closing(sqlite3.connect(":memory:")) as other:
        other.execute(
            "CREATE TABLE t AS SELECT 1 id, 2.5 v UNION SELECT 2, 1.5 UNION SELECT 3, 9e999"
        )
        assert other.execute(re.sub(r'("\w+"\.)+"t"', "t", sql)).fetchall() == [(1,), (3,)]


def test_a_missing_answer_is_blamed_on_its_comparison(people):
    found = people.explain("q(x) <- Person(x), age(x, y), y > 60", "cy")
    assert found.failing == ("age(cy, y), y > 60",)
    assert "cy" in rows(people.answer(found.relaxation.query))


@pytest.mark.parametrize("seed", seeds(12))
@pytest.mark.slow
def test_no_failing_part_of_a_random_query_has_a_match(seed):
    case = RandomKb.consistent(seed, REWRITABLE, numbers=True)
    for query in (case.query() for _ in range(3)):
        found = case.kb.explain(PLAIN.query(query), ["a"] * len(query.head))
        assert (found.kind == "missing") == bool(found.failing)
        assert not any(case.kb.answer(f"q() <- {part}") for part in found.failing)
