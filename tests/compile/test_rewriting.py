import csv
import importlib.util
import itertools
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from random import Random

import clingo
import duckdb
import pytest
from support import EXAMPLES, PLAIN, RandomKb, answer_sets, rows, run, run_json, seeds, shape

import dlhr
from dlhr.logic.containment import Packer, core, maps_into

PATH = "r o s <= r\nr(e, a)\ns(a, b)\ns(b, c)\ns(c, d)\n"


def test_a_small_rewriting_in_full():
    kb = dlhr.parse("A <= exists r.B\nB <= C\np <= r-\nexists t <= A")
    expected = ["A(x)", "t(x, y)", *(f"{r}, {c}(y)" for r in ("r(x, y)", "p(y, x)") for c in "BC")]
    found = kb.rewrite("q(x) <- r(x, y), C(y)")
    assert sorted(map(shape, found.queries)) == sorted(shape(f"q(x) <- {e}") for e in expected)
    assert (found.k, found.complete) == (None, True)


@pytest.mark.parametrize("head", ["", "x"])
def test_a_redundant_atom_does_not_stop_the_rewriting(head):
    kb = dlhr.parse("t o p <= r\nexists t <= exists r.D\nD <= exists p.C\nt(b, d)")
    query = f"q({head}) <- r(x, y), D(y), p(y, z1), p(y, z2)"
    assert rows(kb.answer(query, method="rewrite")) == ["b" if head else ""]


@pytest.mark.parametrize("seed", seeds(24))
def test_the_union_is_minimal_and_answers_on_the_bare_data(seed):
    case = RandomKb.consistent(seed, ["DL-Lite_R", "non-recursive", "recursion-safe"])
    query = PLAIN.query(case.query())
    texts = case.kb.rewrite(query).queries
    bare = dlhr.parse("\n".join(map(PLAIN.fact, case.facts)))
    assert rows(bare.answer("\n".join(texts))) == rows(case.kb.answer(query))
    packer = Packer()
    parsed = (case.kb._contents.read_union(text)[0][0] for text in texts[:60])
    members = [packer.pack(member.without_equalities()) for member in parsed]
    assert not any(maps_into(*pair) for pair in itertools.permutations(members, 2))
    assert all(core(member) == member for member in members)


@pytest.mark.slow
def test_the_benchmark_sizes(data):
    folder = data / "rewriting"
    with (folder / "expected.tsv").open() as file:
        expected = list(csv.DictReader(file, delimiter="\t"))
    kbs = {name: dlhr.load(folder / name) for name in {row["ontology"] for row in expected}}
    sizes = [len(kbs[row["ontology"]].rewrite(folder / row["query"]).queries) for row in expected]
    assert sizes == [int(row["minimal_size"]) for row in expected]
    assert len(sizes) == 35


@pytest.mark.parametrize(
    ("text", "k", "expected"),
    [
        (PATH, None, (3, "the data", True)),
        (PATH + "s(a, d)\ns(a, c)", None, (2, "the data", True)),
        (PATH, 5, (5, "-k", True)),
        (PATH, 2, (2, "-k", False)),
        ("r o s <= r\nord(s, A < B < C)", None, (2, "order constraints", True)),
        (PATH + "ord(s, A < B)", None, (3, "the data", True)),
        ("r o s <= r", None, (0, "the data", False)),
        ("trans(r)\nr(a, b)\nr(b, a)", None, (2, "the data", True)),
    ],
)
def test_where_k_comes_from(text, k, expected):
    result = dlhr.parse(text).rewrite("q(x, y) <- r(x, y)", k=k)
    assert (result.k, result.k_from, result.complete) == expected
    assert bool(result.warnings) != result.complete


def test_answering_with_too_small_a_k_says_so(write):
    query = ("-q", "q(y) <- r(e, y)", "--method", "rewrite", "-k", 1)
    result = run_json("answer", write("kb.dlhr", PATH), *query)
    assert (result["answers"], result["complete"]) == ([["a"], ["b"]], False)
    assert "the data needs k = 3" in result["warnings"][0]


@pytest.mark.parametrize("engine", ["clingo", "duckdb"])
def test_a_long_path_unfolds(engine):
    kb = dlhr.parse("r o s <= r\nr(e, p0)\n" + "".join(f"s(p{n}, p{n + 1})\n" for n in range(300)))
    assert len(kb.answer("q(y) <- r(e, y)", method="rewrite", engine=engine)) == 301


def test_hierarchies_multiply_out_only_in_the_union(write):
    file = write("kb.dlhr", "".join(f"{c}{n} <= {c}\n" for c in "ABCD" for n in range(29)))
    query = "q(x) <- A(x), B(x), C(x), D(x)"
    refused = run("rewrite", file, "-q", query, "--limit", 1000)
    assert (refused.exit_code, "--to datalog" in refused.stderr) == (3, True)
    assert len(dlhr.load(file).rewrite(query, to="datalog").queries) == 121
    assert str(dlhr.load(file).rewrite(query, to="sql")).count('FROM "') == 120


def test_the_compact_forms_run_elsewhere():
    kb, query = dlhr.parse(PATH + "exists r- <= A"), "q(x) <- A(x), s(x, y)"
    facts = 'r("e", "a"). s("a", "b"). s("b", "c"). s("c", "d"). a("z"). #show answer/1.'
    (shown,) = answer_sets(f"{kb.rewrite(query, to='datalog')}\n{facts}")
    assert sorted(atom.arguments[0].string for atom in shown) == ["a", "b", "c"]
    with duckdb.connect() as database:
        database.execute("CREATE TABLE r AS SELECT 'e' s, 'a' o; CREATE TABLE A (s TEXT)")
        database.execute("CREATE TABLE s AS FROM (VALUES ('a','b'), ('b','c'), ('c','d')) t(s, o)")
        found = database.execute(str(kb.rewrite(query, to="sql", dialect="duckdb"))).fetchall()
    assert sorted(found) == [("a",), ("b",), ("c",)]


def test_a_refusal_names_the_axiom_and_the_other_method():
    with pytest.raises(dlhr.UnsupportedError, match=r"exists r.A <= A` \(text:1\).*materialize"):
        dlhr.parse("exists r.A <= A").rewrite("q(x) <- A(x)")


def test_auto_rewrites_what_materialising_leaves_open(monkeypatch):
    monkeypatch.setattr("dlhr.logic.horn.automata.MAX_STATES", 2)
    monkeypatch.setattr("dlhr.backends.local.deepening._DEPTHS", (1, 2))
    kb = dlhr.parse("A <= exists r.A\nr o r o r o r <= t\nA(a)")
    unsettled = kb.answer("q(x) <- t(x, y)", method="materialize")
    assert not unsettled.complete
    assert "--method rewrite" in unsettled.warnings[0]
    result = kb.answer("q(x) <- t(x, y)")
    assert (rows(result), result.complete, result.method) == (["a"], True, "rewrite")


def test_consistency_by_rewriting_names_the_facts():
    kb = dlhr.parse("A <= exists r.B\nexists r- <= C\ndisj(B, C)\nA(a)\nfunct(f)\nf(a, b)\nf(a, c)")
    found = [[fact.line for fact in v.facts] for v in kb.check(method="rewrite").violations]
    assert found == [[4], [6, 7]]


def test_the_unfolding_as_printed_loses_the_direct_edges():
    printed = dlhr.parse(PATH).rewrite("q(x, y) <- r(x, y)", as_printed=True)
    assert (len(printed.queries), printed.complete) == (3, False)
    assert "q(x, y) <- r(x, y)" not in printed.queries


def test_pydatalog_shares_nothing_between_knowledge_bases_or_threads():
    def answers(number):
        kb = dlhr.parse(f"A <= B\nB <= C\nC <= A\nA(a{number})")
        return rows(kb.answer("q(x) <- C(x)", engine="pydatalog"))

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(answers, range(12))) == [[f"a{number}"] for number in range(12)]


def is_satisfiable(clauses):
    control = clingo.Control()
    control.add("{ v(1..3) }.")
    for clause in clauses:
        control.add(f":- {', '.join(f'not v({n})' if n > 0 else f'v({-n})' for n in clause)}.")
    control.ground()
    return control.solve().satisfiable


@pytest.mark.slow
def test_the_3sat_reduction_agrees_with_clingo():
    spec = importlib.util.spec_from_file_location("three_sat", EXAMPLES / "three_sat.py")
    spec.loader.exec_module(example := importlib.util.module_from_spec(spec))
    random, verdicts = Random(0), set()
    for _ in range(12):
        clauses = [
            random.choices([1, 2, 3, -1, -2, -3], k=random.choice([1, 1, 3])) for _ in range(4)
        ]
        check = dlhr.parse(example.knowledge_base(clauses)).check()
        assert (check.consistent, check.complete) == (not is_satisfiable(clauses), True), clauses
        assert "non-recursive" in check.fragments
        verdicts.add(check.consistent)
    assert verdicts == {True, False}


def test_an_answer_variable_keeps_its_name_when_it_is_an_individual():
    found = dlhr.parse("A <= exists r\nA(a)").rewrite("q(x) <- r(x, y), r(a, y)")
    assert found.queries[0] == "q(x) <- A(a), x = a"


def test_a_repeated_answer_variable_does_not_spread_through_the_union():
    found = dlhr.parse("A(a)\nr(a, b)").rewrite("q(x, x) <- A(x)\nq(x, y) <- r(x, y)")
    assert found.queries == ("q(x, x) <- A(x)", "q(x, y) <- r(x, y)")


def test_a_limit_of_one_is_singular():
    with pytest.raises(dlhr.LimitError, match="limit of 1 query;"):
        dlhr.parse("A <= B").rewrite("q(x) <- B(x)", limit=1)


def test_a_deep_chain_gives_a_path_of_each_length():
    kb = dlhr.load(Path(__file__).parents[1] / "cases/faults/horn/rewrite-deep-chain/kb.dlhr")
    found = kb.rewrite("q(y) <- r(a, y)")
    assert [query.count("s(") for query in found.queries] == list(range(100))
    assert found.complete
    bare = dlhr.parse("r(a, m0)\n" + "\n".join(f"s(m{n}, m{n + 1})" for n in range(12)))
    assert rows(bare.answer(found.queries[12])) == ["m12"]


@pytest.mark.parametrize(
    ("query", "size"),
    [("q(x) <- r(x, x)", 31), ("q() <- A(x), r(x, y), A(y)", 31), ("q(x) <- r(x, y)", 1)],
)
def test_long_paths_are_dropped_only_if_a_short_one_covers_them(query, size):
    assert len(dlhr.parse("r o s <= r\nconcept A").rewrite(query, k=30).queries) == size
