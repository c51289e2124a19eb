"""A plan gives the rows that SQL by hand gives, and the database hands over few others."""

import datetime
from decimal import Decimal
from unittest.mock import patch

import pytest
from support import TURTLE

import dlhr

SIZE = 600
MAPPING = """
prefix : <http://example.org/>
map orders: :Order(:o{id}), :shop(:o{id}, :{shop}), :amount(:o{id}, "{amount}")
map orders: :day(:o{id}, "{day}"), :note(:o{id}, "{note}"), :weight(:o{id}, "{weight}")
map orders: :follows(:o{id}, :o{previous})
map refunds: :refund(:o{id}, "{amount}")
table orders key id
"""
NOTES = ["Zebra", "apple", "Äpfel", "apple pie", "_", None]
IN_SQL = {
    "limit": ("SELECT ?n { ?o :amount ?n; :shop :s1 } ORDER BY ?n LIMIT 2 OFFSET 1", [11, 21]),
    "day": ("SELECT ?n { ?o :amount ?n; :day ?d } ORDER BY DESC(?d) ?n LIMIT 2", [599, 598]),
    "text": ("SELECT ?t { ?o :note ?t } ORDER BY ?t LIMIT 3", ["Zebra", "_", "apple"]),
    "name": ("SELECT ?o { ?o a :Order } ORDER BY DESC(?o) LIMIT 2", ["o99", "o98"]),
    "unbound first": (
        "SELECT ?r { ?o a :Order OPTIONAL { ?o :refund ?r } } ORDER BY ?r LIMIT 2",
        [None, 3],
    ),
    "computed key": ("SELECT ?s { ?o :shop ?s } ORDER BY DESC(STR(?s)) LIMIT 1", ["s9"]),
    "computed after the cut": (
        "SELECT (?n * 2 AS ?twice) { ?o :amount ?n } ORDER BY DESC(?n) LIMIT 1",
        [1198],
    ),
    "optional": ("SELECT (COUNT(?t) AS ?n) { ?o a :Order OPTIONAL { ?o :note ?t } }", [500]),
    "optional with a filter": (
        """SELECT (COUNT(?r) AS ?c) { ?o :amount ?n OPTIONAL { ?o :refund ?r FILTER(?r > ?n) } }""",
        [2],
    ),
    "unbound": (
        "SELECT (COUNT(*) AS ?n) { ?o a :Order OPTIONAL { ?o :note ?t } FILTER(!BOUND(?t)) }",
        [100],
    ),
    "minus": ("SELECT (COUNT(*) AS ?n) { ?o a :Order MINUS { ?o :refund ?r } }", [598]),
    "exists": ("SELECT ?n { ?o :amount ?n FILTER EXISTS { ?o :refund [] } }", [1, 4]),
    "union": (
        "SELECT (COUNT(*) AS ?n) { { ?o :refund ?r } UNION { ?o :note ?t BIND(:a AS ?k) } }",
        [503],
    ),
    "search": (
        'SELECT (COUNT(*) AS ?n) { ?o :note ?t FILTER(CONTAINS(LCASE(?t), "p")) }',
        [300],
    ),
    "listed": ("SELECT (COUNT(*) AS ?n) { ?o :note ?t FILTER(STRLEN(?t) = 5) }", [300]),
    "having": (
        "SELECT ?s { ?o :shop ?s; :refund ?r } GROUP BY ?s HAVING (COUNT(DISTINCT ?r) > 1)",
        ["s1"],
    ),
    "path": ("SELECT ?x { :o3 :follows+ ?x }", ["o0", "o1", "o2"]),
    "any property": ("SELECT (COUNT(*) AS ?n) { :o1 ?p ?v }", [9]),
}
ON_NUMBERS = {
    "average": ("SELECT (AVG(?n) AS ?mean) { ?o :amount ?n }", [299.5]),
    "sum": ("SELECT (SUM(?w) AS ?all) { ?o :weight ?w; :shop :s0 }", [8850.0]),
    "sum of nothing": ("SELECT (SUM(?w) AS ?all) { ?o :weight ?w; :shop :s99 }", [0]),
    "last day": ("SELECT (MAX(?d) AS ?last) { ?o :day ?d }", ["2021-08-22"]),
}
#: SQLite's columns may hold any value, so it hands over the distinct ones for these.
BY_VALUES = {*ON_NUMBERS, "limit", "day", "computed after the cut"}


def orders(database):
    start = datetime.date(2020, 1, 1)
    rows = [
        (
            n,
            f"s{n % 10}",
            n,
            start + datetime.timedelta(n),
            NOTES[n % 6],
            n / 2,
            n - 1 if n else None,
        )
        for n in range(SIZE)
    ]
    columns = {"id": "INTEGER", "shop": "TEXT", "amount": "INTEGER", "day": "DATE"}
    columns |= {"note": "TEXT", "weight": "DOUBLE", "previous": "INTEGER"}
    database.create("orders", columns, rows)
    database.create("refunds", {"id": "INTEGER", "amount": "INTEGER"}, [(1, 5), (1, 7), (4, 3)])
    return dlhr.parse(MAPPING, db=database.address)


def shown(result):
    def plain(cell):
        return str(cell).rpartition("/")[2] if isinstance(cell, dlhr.Individual) else cell.value

    return [cell and plain(cell) for (cell,) in result]


def asked(kb, query):
    """The one column of the result, and the number of rows that the database sent for it."""
    connection, sent = kb._contents.facts.connection, []

    def counted(sql, batches=connection.batches):
        return (sent.extend(batch) or batch for batch in batches(sql))

    with patch.object(connection, "batches", counted):
        return shown(kb.answer(query)), len(sent)


@pytest.mark.slow
def test_the_database_does_the_work(database):
    kb = orders(database)
    for name, (query, expected) in (IN_SQL | ON_NUMBERS).items():
        values, sent = asked(kb, query)
        by_values = database.kind == "sqlite" and name in BY_VALUES
        assert (values, by_values or sent < 30) == (expected, True), name


@pytest.mark.slow
@pytest.mark.parametrize("database", ["duckdb"], indirect=True)
def test_the_store_gives_the_same(database):
    kb = orders(database)
    for name, (query, expected) in (IN_SQL | ON_NUMBERS).items():
        assert shown(kb.answer(query, engine="duckdb")) == expected, name


@pytest.mark.parametrize("database", ["duckdb"], indirect=True)
@pytest.mark.slow
def test_pages_fit_together(database):
    kb, query = orders(database), "SELECT ?o { ?o :shop ?s } ORDER BY ?s LIMIT 250 OFFSET "
    pages = [name for offset in (0, 250, 500) for name in shown(kb.answer(f"{query}{offset}"))]
    assert len(pages) == len(set(pages)) == SIZE


MIXED = """:a :v :b, [], true, 10, 9.5, 2e0, "a b", "a", "a"@en, "a"@de, "2020-01-01"^^xsd:date,
    "2020-01-01T00:00:00+05:00"^^xsd:dateTime, "2019-12-31T20:00:00Z"^^xsd:dateTime"""


@pytest.mark.slow
@pytest.mark.parametrize(
    "more", ["", ', "x"^^:odd, "NaN"^^xsd:double', ", 10000000000000000001, 10000000000000000000"]
)
@pytest.mark.parametrize("key", ["?v", "DESC(?v)"])
def test_a_limit_cuts_the_whole_order(more, key, write):
    kb = dlhr.load(write("mixed.ttl", f"{TURTLE}{MIXED}{more} ."))
    query = f"SELECT ?v {{ :a :v ?v }} ORDER BY {key}"
    whole = list(kb.answer(query))
    for size in (2, 9, 20):
        assert list(kb.answer(f"{query} LIMIT {size}", engine="duckdb")) == whole[:size]


def test_a_value_that_is_given_is_matched_by_value(write):
    kb = dlhr.load(write("two.ttl", f"{TURTLE}:a :v 2.0 ."))
    assert shown(kb.answer("SELECT ?s { VALUES ?v { 2 } ?s ?p ?v }")) == ["a"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("test", "count"),
    [
        ("COALESCE(isLiteral(?t), true)", 600),
        ("!COALESCE(isLiteral(?t), false)", 100),
        ("COALESCE(isIRI(?nowhere), true)", 600),
        ("!isIRI(?t)", 500),
    ],
)
@pytest.mark.parametrize("database", ["duckdb"], indirect=True)
def test_a_filter_may_hold_of_an_unbound_variable(database, test, count):
    query = f"SELECT (COUNT(*) AS ?n) {{ ?o a :Order OPTIONAL {{ ?o :note ?t }} FILTER({test}) }}"
    kb = orders(database)
    assert shown(kb.answer(query)) == shown(kb.answer(query, engine="duckdb")) == [count]


FINE, WIDE = "0.00000000000000000125", 2**62 + 1
DIGITS = {
    "{ ?o :fine ?n } UNION { ?o :price ?other }": {FINE, None},
    "{ ?o :fine ?n BIND(:a AS ?k) } UNION { ?o :wide ?n }": {FINE, str(WIDE)},
    "{ ?o :wide ?other } UNION { ?o :price ?n } UNION { ?o :wide ?n }": {None, "1.25", str(WIDE)},
    """{ SELECT (SUM(?p) AS ?n) { ?o :price ?p } }
       UNION { SELECT (SUM(?r) AS ?n) { ?o :rate ?r } }""": {"1.25", "0.0625"},
}


@pytest.mark.slow
def test_a_union_keeps_all_digits(database):
    columns = {"id": "INTEGER", "fine": "DECIMAL(38, 20)", "wide": "BIGINT"}
    columns |= {"price": "DECIMAL(10, 2)", "rate": "DECIMAL(10, 4)"}
    database.create("t", columns, [(1, Decimal(FINE), WIDE, Decimal("1.25"), Decimal("0.0625"))])
    facts = ", ".join(f':{name}(:o{{id}}, "{{{name}}}")' for name in columns)
    kb = dlhr.parse(f"prefix : <http://example.org/>\nmap t: {facts}", db=database.address)
    for pattern, expected in DIGITS.items():
        for end in ("", "ORDER BY DESC(?n) LIMIT 5"):
            result = kb.answer(f"SELECT ?n {{ {pattern} }} {end}")
            assert {cell and cell.lexical for (cell,) in result} == expected, pattern


@pytest.mark.parametrize("database", ["duckdb"], indirect=True)
@pytest.mark.slow
def test_a_filter_on_a_typed_column_is_one_statement(database):
    kb = orders(database)
    kb.answer("ASK { ?o a :Order }")
    connection = kb._contents.facts.connection
    for selected, expected in (("?n", [599]), ("(COUNT(*) AS ?c)", [1])):
        with patch.object(connection, "batches", wraps=connection.batches) as sent:
            result = kb.answer(f"SELECT {selected} {{ ?o :amount ?n FILTER(?n > 598) }}")
        assert (shown(result), sent.call_count) == (expected, 1)
