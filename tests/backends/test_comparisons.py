"""Comparisons mean the same to every engine and database, and to independent judges."""

import datetime
from decimal import Decimal
from itertools import product
from random import Random
from unittest.mock import patch

import pyoxigraph
import pytest
import servers
from support import PLAIN, TURTLE, RandomKb, rows, seeds
from tables import moved
from values import ODD, STANDARD, holding, literals

import dlhr
from dlhr.backends import backend_for
from dlhr.logic.comparisons import UNORDERED, passes
from dlhr.logic.queries import CQ, MIRRORED, Atom, comparison
from dlhr.logic.terms import Individual, Variable
from dlhr.tasks.crosscheck.chase import Chase
from dlhr.tasks.crosscheck.generation import FRAGMENTS
from dlhr.tasks.crosscheck.structure import by_value

REWRITABLE = FRAGMENTS[:4]
WAYS = list(product(["materialize", "rewrite"], ["clingo", "duckdb", "pydatalog"]))
OPERATORS = [*MIRRORED, UNORDERED]
X, Y, V, W = map(Variable, "xyvw")


def found(backend, *queries):
    decoded = backend.contents.facts.dictionary.decoded
    solved = backend.solve([(query,) for query in queries])
    return [{tuple(int(str(c)[1:]) for c in row) for row in decoded(s.value)} for s in solved]


def against(role, operator, constant):
    return CQ((X,), (Atom(role, (X, V)), comparison(V, operator, constant)))


def between(first, operator, second):
    return CQ((X, Y), (Atom(first, (X, V)), Atom(second, (Y, W)), comparison(V, operator, W)))


def pairs(lefts, operator, rights):
    numbered = product(enumerate(lefts), enumerate(rights))
    return {(m, n) for (m, a), (n, b) in numbered if a and b and passes(a, operator, b)}


@pytest.mark.parametrize("engine", ["clingo", "duckdb", "pydatalog"])
@pytest.mark.slow
def test_each_engine_compares_all_kinds_of_value(engine):
    values = STANDARD + ODD if engine != "pydatalog" else (STANDARD + ODD)[::4]
    backend = backend_for(dlhr.parse(holding(values))._contents).using("auto", engine)
    for operator in OPERATORS:
        assert found(backend, between("has", operator, "has")) == [pairs(values, operator, values)]
    random = Random(1)
    for constant in [*values, *literals(integer="8", string="a\0b"), Individual("other")]:
        operator = random.choice(OPERATORS)
        expected = {(m,) for m, _ in pairs(values, operator, [constant])}
        assert found(backend, against("has", operator, constant)) == [expected], constant


@pytest.mark.parametrize("operator", ["<", "<=", ">", ">=", "=", "!="])
@pytest.mark.slow
def test_filters_agree_with_oxigraph(operator, write):
    texts = [PLAIN.literal(value) for value in STANDARD]
    turtle = TURTLE + "\n".join(f":i{n} :has {text} ." for n, text in enumerate(texts))
    kb, store = dlhr.load(write("values.ttl", turtle)), pyoxigraph.Store()
    store.load(turtle, pyoxigraph.RdfFormat.TURTLE)
    for other in ["?w", *Random(operator).sample(texts, 8)]:
        pattern = f"?x :has ?v . ?y :has ?w FILTER(?v {operator} {other})"
        query = f"PREFIX : <http://example.org/> SELECT ?x ?y {{ {pattern} }}"
        expected = rows((row["x"].value, row["y"].value) for row in store.query(query))
        assert rows(kb.answer(query, engine="duckdb")) == expected, query


@pytest.mark.parametrize("seed", seeds(40))
@pytest.mark.slow
def test_random_queries_agree_with_the_chase(seed, tmp_path):
    case = RandomKb.consistent(seed, REWRITABLE, numbers=True)
    chase = Chase(case.tbox, case.facts)
    while not chase.has_ended and chase.depth < 12 and chase.size < 3_000:
        chase.deepen()
    mapped = moved(case.text, [servers.DuckDB, servers.SQLite][seed % 2](tmp_path), Random(seed))
    backend = backend_for(case.kb._contents).using("auto", "duckdb")
    for number in range(4):
        query = case.query()
        text, expected = PLAIN.query(query), chase.answers(query)
        method, engine = WAYS[(seed + number) % len(WAYS)]
        for result in (case.kb.answer(text, method=method, engine=engine), mapped.answer(text)):
            assert {tuple(map(by_value, row)) for row in result} == expected, text
        variants = [query, CQ((), query.atoms), *(query.about(row) for row in list(expected)[:1])]
        sizes = [one.value.size for one in backend.answer_sets().measure(variants)]
        assert sizes == [len(chase.answers(variant)) for variant in variants], text


STAMPS = [(2019, 12, 31, 23, 59, 59, 500_000), (2020, 1, 1), (2020, 1, 1, 0, 0, 1)]
#: For each column: its SQL type, the datatype that a mapping gives it, and its cells.
COLUMNS = {
    "whole": ("BIGINT", "", [-3, 0, 2, 9, 10, 2**53 + 1]),
    "exact": ("DECIMAL(10, 2)", "", list(map(Decimal, ["-2.55", "-2.5", "0.1", "9", "9.5"]))),
    "rough": ("DOUBLE PRECISION", "", [-2.5, 0.1, 9.0, float("inf"), float("nan"), 2.0**53]),
    "words": ("TEXT", "", ["10", "9", "Z", "a", "ab", "é", "\uffee", "😀"]),
    "truth": ("BOOLEAN", "", [True, False]),
    "days": ("DATE", "", [datetime.date(1999, 12, 31), datetime.date(2020, 1, 1)]),
    "stamps": ("TIMESTAMP", "", [datetime.datetime(*parts) for parts in STAMPS]),
    "digits": ("TEXT", "decimal", ["-10", "-2.50", "+9", "010", "9.5", "many", f"{10**50}.5"]),
    "floats": ("TEXT", "double", ["1e-1", "9", "-2.5"]),
    "singles": ("DOUBLE PRECISION", "float", [0.100000001, 9.0, -2.55, 2.0**53 + 2]),
    "flags": ("TEXT", "boolean", ["1", "false", "maybe"]),
    "dates": ("TEXT", "date", ["1999-12-31", "2020-01-01Z", "2020-01-01+02:00", "soon"]),
    "times": ("TEXT", "dateTime", ["2020-01-01T01:00:00+01:00", "2020-01-01T00:00:00.50", "soon"]),
}


@pytest.mark.slow
def test_each_database_compares_all_kinds_of_column(database, write):
    cells = [[*own, *[None] * 8][:8] for *_, own in COLUMNS.values()]
    kinds = {"id": "INTEGER"} | {name: kind for name, (kind, *_) in COLUMNS.items()}
    database.create("cells", kinds, zip(range(8), *cells, strict=True), ["id"])
    maps = (
        f'map cells: {name}(i{{id}}, "{{{name}}}"{f"^^xsd:{datatype}" if datatype else ""})'
        for name, (_, datatype, _) in COLUMNS.items()
    )
    kb = dlhr.load(write("cells.dlhr", "\n".join(maps)), db=database.address)
    backend, random = backend_for(kb._contents), Random(2)
    values = {}
    for name in COLUMNS:
        stated = {str(x): value for x, value in kb.answer(f"q(x, y) <- {name}(x, y)")}
        values[name] = [stated.get(f"i{number}") for number in range(8)]
    constants = [*STANDARD, *(one for one in ODD if len(str(one)) < 18 or "T" in str(one))]
    share = 0.01 if database.kind == "spark" else 0.04
    for name, operator, constant in product(COLUMNS, OPERATORS, constants):
        is_alike = any(v and not passes(v, UNORDERED, constant) for v in values[name])
        if random.random() < share * (4 if is_alike else 0.2):
            expected = {(m,) for m, _ in pairs(values[name], operator, [constant])}
            query = against(name, operator, constant)
            assert found(backend, query) == [expected], PLAIN.query(query)
    for first, operator, second in product(COLUMNS, OPERATORS, COLUMNS):
        is_alike = pairs(values[first], "<=", values[second])
        if random.random() < share * (6 if is_alike else 0.2):
            expected = pairs(values[first], operator, values[second])
            query = between(first, operator, second)
            assert found(backend, query) == [expected], PLAIN.query(query)


def random_filter(random, depth):
    if depth and random.random() < 0.8:
        first, second = (random_filter(random, depth - 1) for _ in range(2))
        return random.choice([f"({first} || {second})", f"({first} && {second})", f"!({first})"])
    variable, values = random.choice(["?v", "?w"]), ["1", "2.5", "3e0", "4", '"3"', ":i1"]
    if random.random() < 0.3:
        options = ", ".join(random.sample(values, random.randrange(4)))
        return f"{variable} {random.choice(['IN', 'NOT IN'])} ({options})"
    return f"{variable} {random.choice([*MIRRORED, '='])} {random.choice([*values, '?w'])}"


@pytest.mark.parametrize("seed", seeds(12))
@pytest.mark.slow
def test_nested_filters_agree_with_oxigraph(seed, tmp_path):
    random, store = Random(seed), pyoxigraph.Store()
    cells = ["1", "2", "2.5", "3", "4", "5", '"3"', '"b"']
    facts = [(r, f"i{n}", random.choice(cells)) for r in "mmn" for n in range(9)]
    store.load(
        TURTLE + "".join(f":{s} :{r} {o} ." for r, s, o in facts), pyoxigraph.RdfFormat.TURTLE
    )
    text = "\n".join(f"{r}({s}, {o})" for r, s, o in facts)
    mapped = moved(text, [servers.DuckDB, servers.SQLite][seed % 2](tmp_path), random)
    local = dlhr.parse(text)
    for number in range(12):
        selected = "(COUNT(*) AS ?n)" if number % 3 == 0 else "DISTINCT ?x"
        pattern = f"?x :m ?v ; :n ?w FILTER({random_filter(random, 2)})"
        query = f"SELECT {selected} {{ {pattern} }}"
        found = store.query(query, prefixes={"": "http://example.org/"})
        expected = rows([row[0].value] for row in found)
        results = [mapped.answer(query), local.answer(query, engine=WAYS[number % 2][1])]
        assert [rows(result) for result in results] == [expected] * 2, query
        dropped = [[w.split(":")[0] for w in r.warnings if "dropped" in w] for r in results]
        assert dropped[0] == dropped[1], query


@pytest.mark.parametrize(
    ("query", "answers"),
    [
        ("SELECT (COUNT(*) AS ?n) { ?x :has ?v FILTER(?v > 96) }", ["3"]),
        ("SELECT ?x { ?x :has ?v FILTER(?v > 98 || ?v IN (0, 7)) }", ["i0", "i7", "i99"]),
        ("SELECT ?x { ?x :has ?v FILTER(?v >= 97 && ?v NOT IN (98)) }", ["i97", "i99"]),
    ],
)
def test_the_database_sends_no_match_that_fails(query, answers, tmp_path, write):
    database = servers.DuckDB(tmp_path)
    database.create("cells", {"id": "INTEGER"}, zip(range(100)), ["id"])
    kb = dlhr.load(write("cells.dlhr", 'map cells: has(i{id}, "{id}")'), db=database.address)
    connection = kb._contents.facts.connection
    with patch.object(connection, "batches", wraps=connection.batches) as sent:
        assert rows(kb.answer(query)) == answers
    fetched = [
        row
        for call in sent.call_args_list
        for batch in connection.batches(*call.args)
        for row in batch
    ]
    assert 0 < len(fetched) < 10
