"""The paths of the DuckDB engine that small cases do not reach."""

import pytest
from support import rows

import dlhr


def duckdb_rows(lines, query):
    result = dlhr.parse("\n".join(lines)).answer(query, engine="duckdb")
    assert result.complete
    return rows(result)


def test_a_deep_hierarchy():
    lines = ["r o s <= r", "r(e, p0)", *(f"s(p{n}, p{n + 1})" for n in range(300))]
    assert len(duckdb_rows(lines, "q(y) <- r(e, y)")) == 301


def test_a_long_recursion_that_joins_new_facts_with_new_ones():
    lines = ["r o p <= t", "t o s <= r", "t o s <= p", "r(a, a)", "p(a, a)"]
    lines += (f"s({'a' if n == 0 else f'n{n - 1}'}, n{n})" for n in range(40))
    lines += ["r o r <= k", "k <= r", "r(n39, end)"]
    assert duckdb_rows(lines, "q(x) <- r(x, end)") == ["a", "n39"]


@pytest.mark.slow
def test_many_strata():
    lines = ["A0(a)", "A0(b)", "B(a)", *(f"A{n} and B <= A{n + 1}" for n in range(200))]
    assert duckdb_rows(lines, "q(x) <- A200(x)") == ["a"]


def test_a_predicate_that_very_many_rules_read():
    lines = [line for n in range(300) for line in (f"exists r.A{n} <= B{n}", f"A{n}(b{n})")]
    lines += [*(f"B{n} <= C" for n in range(0, 300, 2)), "r(a, b4)", "r(c, b5)"]
    assert duckdb_rows(lines, "q(x) <- C(x)") == ["a"]


@pytest.mark.slow
def test_many_concepts_take_few_statements(monkeypatch):
    lines = [
        f"C{n} <= C{n // 2}\nC{n} and D <= E{n}\nE{n} <= F\nC{n}(a{n})" for n in range(1, 1500)
    ]
    kb = dlhr.parse("\n".join([*lines, "D(a9)"]))
    database, statements = kb._contents.facts.database, []
    run = database.rows
    monkeypatch.setattr(database, "rows", lambda sql: statements.append(sql) or run(sql))
    result = kb.answer("q(x) <- F(x), C0(x)")
    assert (rows(result), result.engine) == (["a9"], "duckdb")
    assert len(statements) < 60


@pytest.mark.slow
def test_the_chains_of_the_gene_ontology_apply(data, write):
    facts = """
        prefix obo: <http://purl.obolibrary.org/obo/>
        obo:RO_0002211(a, b)  # regulates
        obo:BFO_0000050(b, c)  # part of
        obo:BFO_0000050(c, d)
        obo:RO_0002212(n, m)  # negatively regulates
        obo:RO_0002212(m, k)
        obo:GO_0005634(nucleus)
    """
    kb = dlhr.load(data / "go-nucleus/go-nucleus.owl", write("facts.dlhr", facts))
    assert rows(kb.answer("q(y) <- BFO_0000050(b, y)")) == ["c", "d"]
    assert rows(kb.answer("q(x, y) <- RO_0002213(x, y)")) == ["n k"]
    assert rows(kb.answer("q(x) <- BFO_0000050(x, y), GO_0005622(y)")) == ["nucleus"]


@pytest.mark.slow
def test_lubm_10_under_a_small_memory_limit(data):
    kb = dlhr.load(data / "lubm/univ-bench.owl", data / "lubm/lubm10.nt.gz", memory="300MB")
    counts = [len(kb.answer(query)) for query in sorted(data.glob("lubm/queries/*.rq"))]
    assert counts == [4, 28, 6, 34, 719, 99566, 67, 7790, 2540, 4, 224, 15, 33, 75547]
