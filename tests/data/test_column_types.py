"""Each type of column, in each place of a mapping, against what its database answers."""

from typing import NamedTuple
from urllib.parse import quote

import pytest
from support import rows

import dlhr
from dlhr.logic.terms import XSD

pytestmark = pytest.mark.slow
ID = "a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11"


class Sample(NamedTuple):
    """A type, two cells, and another way to write the first. `literal` is what that one gives."""

    type: str
    first: str
    second: str
    alike: str
    literal: str
    datatype: str = "string"


NOON, LATER = "2024-01-01 12:00:00", "2024-01-01 12:00:01.5"
EVERYWHERE = [
    Sample("TEXT", "a b/é", "A b/é", "a b/é", "a b/é"),
    Sample("VARCHAR(9)", "007", "7", "007", "007"),
    Sample("SMALLINT", "-7", "7", "-07", "-7", "integer"),
    Sample("BIGINT", str(2**63 - 1), str(2**63 - 2), str(2**63 - 1), str(2**63 - 1), "integer"),
    Sample("DECIMAL(9, 2)", "2.50", "2.00", "2.5", "2.5", "decimal"),
    Sample("DOUBLE PRECISION", "1.2e-13", "0.1", "12e-14", "1.2E-13", "double"),
    Sample("REAL", "70.22", "0.1", "70.220", "7.022E1", "double"),
    Sample("BOOLEAN", "1", "0", "1", "true", "boolean"),
    Sample("DATE", "2024-02-29", "0987-01-01", "2024-02-29", "2024-02-29", "date"),
    Sample("TIMESTAMP", NOON, LATER, NOON, "2024-01-01T12:00:00", "dateTime"),
    Sample("TIME", "03:04:00", "03:04:00.25", "03:04:00", "03:04:00", "time"),
]
FINE = "0.12345678901234567891"
ZONED = "2024-01-01 13:00:00+01", f"{LATER}+00", "2024-01-01 07:00:00-05", "2024-01-01T12:00:00Z"
TYPED = [
    Sample("DECIMAL(38, 20)", FINE, FINE[:-1], FINE, FINE, "decimal"),
    Sample("BOOL", "true", "false", "t", "true", "boolean"),
    Sample("DATE", "2024-02-09", "2024-09-02", "2024-2-9", "2024-02-09", "date"),
    Sample("TIMESTAMP", NOON, LATER, "2024-01-01 12:00", "2024-01-01T12:00:00", "dateTime"),
    Sample("TIMESTAMPTZ", *ZONED, "dateTime"),
    Sample("TIMETZ", "01:00:00+02", "01:00:00+00", "01:00:00.0+02", "23:00:00Z", "time"),
    Sample("INTERVAL", "1 day", "2 days", "24 hours", "1 day"),
    Sample("UUID", ID, ID[:-1] + "2", ID.upper(), ID),
    Sample("mood", "glad", "sad", "glad", "glad"),
]
SAMPLES = {
    "sqlite": [
        Sample("TEXT COLLATE NOCASE", "Ada", "Bob", "ADA", "Ada"),
        Sample("TEXT COLLATE RTRIM", "a ", "b", "a", "a "),
        Sample("CHAR(5)", "ab", "ab ", "ab", "ab"),
        Sample("NUMERIC", "2.5", "3", "2.50", "2.5", "decimal"),
        Sample(
            "DATETIME", f"{NOON}+01:00", LATER, f"{NOON}+01:00", "2024-01-01T11:00:00Z", "dateTime"
        ),
        Sample("UUID", ID, ID.upper(), ID, ID),
        Sample("", "x", "y", "x", "x"),
    ],
    "duckdb": [
        *TYPED,
        Sample("TEXT COLLATE NOCASE", "Ada", "Bob", "ADA", "Ada"),
        Sample("HUGEINT", str(10**30), str(10**30 + 1), str(10**30), str(10**30), "integer"),
        Sample("UBIGINT", str(2**64 - 1), "0", str(2**64 - 1), str(2**64 - 1), "integer"),
        Sample("BIGNUM", str(10**50), str(10**50 + 1), str(10**50), str(10**50), "integer"),
        Sample("TIMESTAMP_S", NOON, "1999-01-01", NOON[:-3], "2024-01-01T12:00:00", "dateTime"),
        Sample("TIMESTAMP_MS", NOON, LATER, NOON[:-3], "2024-01-01T12:00:00", "dateTime"),
        Sample(
            "TIMESTAMP_NS",
            *(f"{NOON}.000000001", LATER, f"{NOON}.000000001"),
            *("2024-01-01T12:00:00.000000001", "dateTime"),
        ),
        Sample("TIME_NS", "03:04:00.000000001", "03:04:00", *["03:04:00.000000001"] * 2, "time"),
        Sample("BIT", "0101", "101", "0101", "0101"),
        Sample("JSON", "[1, 2]", "[1]", "[1, 2]", "[1, 2]"),
        Sample("INTEGER[]", "[1, 2]", "[]", "[1,2]", "[1, 2]"),
        Sample("TEXT[]", "[a, b]", "[A, b]", "[a,b]", "[a, b]"),
        Sample("MAP(TEXT, INTEGER)", "{a=1}", "{a=2}", "{a = 1}", "{a=1}"),
    ],
    "postgresql": [
        *TYPED,
        Sample("CHAR(5)", "ab", "abc", "ab ", "ab   "),
        Sample("CITEXT", "Ada", "Bob", "ADA", "Ada"),
        Sample("TEXT COLLATE loose", "Ada", "Bob", "ADA", "Ada"),
        Sample("NAME", "Ada", "ada", "Ada", "Ada"),
        Sample("NUMERIC", f"{10**50}.5", str(10**50), f"{10**50}.50", f"{10**50}.5", "decimal"),
        Sample("positive", "7", "8", "07", "7", "integer"),
        Sample("MONEY", "12.5", "12", "12.50", "$12.50"),
        Sample("INET", "10.0.0.1", "10.0.0.1/8", "10.0.0.1/32", "10.0.0.1/32"),
        Sample(
            "MACADDR", "08:00:2b:01:02:03", "0800.2b01.0204", "08002B010203", "08:00:2b:01:02:03"
        ),
        Sample("BIT(4)", "0101", "1010", "0101", "0101"),
        Sample("JSONB", "[1,2]", "[1]", "[1,  2]", "[1, 2]"),
        Sample("INTEGER[]", "{1,2}", "{}", "{1, 2}", "{1,2}"),
        Sample("INT4RANGE", "[1,3)", "[1,4)", "[1,2]", "[1,3)"),
        Sample("OID", "7", "8", "07", "7"),
    ],
}
PREPARED = {
    "sqlite": "SELECT 1",
    "duckdb": "CREATE TYPE mood AS ENUM ('glad', 'sad')",
    "postgresql": """CREATE TYPE mood AS ENUM ('glad', 'sad'); CREATE EXTENSION citext;
        CREATE DOMAIN positive AS INTEGER CHECK (VALUE > 0); CREATE COLLATION loose
        (provider = icu, locale = 'und-u-ks-level2', deterministic = false)""",
}
MAPS = """
map t: value{n}(t{{id}}, "{{c{n}}}"), named{n}(t{{id}}, <urn:c{n}:{{c{n}}}>)
map u: valueOfU{n}(u{{id}}, "{{c{n}}}"), namedOfU{n}(u{{id}}, <urn:c{n}:{{c{n}}}>)
map t where c{n} = "{alike}": Same{n}(t{{id}})
map t where c{n} != "{alike}" and c{n} is not empty: Other{n}(t{{id}})
map t where c{n} is empty: Empty{n}(t{{id}})
"""
JOINS = """@prefix rr: <http://www.w3.org/ns/r2rml#> . @prefix : <http://example.org/> .
:T rr:logicalTable [ rr:tableName "t" ]; rr:subjectMap [ rr:template "http://example.org/p{id}" ] .
:U rr:logicalTable [ rr:tableName "u" ]; rr:subjectMap [ rr:template "http://example.org/c{id}" ] .
"""
JOIN = """:U rr:predicateObjectMap [ rr:predicate :{role}; rr:objectMap
    [ rr:parentTriplesMap :T; rr:joinCondition [ rr:child "{child}"; rr:parent "{parent}" ] ] ] .
"""
kinds = pytest.mark.parametrize("database", list(SAMPLES), indirect=True)


def fill(database, samples):
    database.execute(PREPARED[database.kind])
    if database.kind == "postgresql":
        name = database.address.rsplit("/")[-1]
        database.execute(f"ALTER DATABASE {name} SET timezone = 'America/St_Johns'")
    columns = ", ".join(f"c{n} {sample.type}" for n, sample in enumerate(samples))
    for table, fields in {"t": ("first", "second"), "u": ("alike", "second")}.items():
        database.execute(f"CREATE TABLE {table} (id INTEGER, {columns})")
        for key, field in enumerate(fields, 1):
            cells = ", ".join(f"'{getattr(sample, field)}'" for sample in samples)
            database.execute(f"INSERT INTO {table} VALUES ({key}, {cells})")
        database.execute(f"INSERT INTO {table} (id) VALUES (3)")


def selected(database, sql):
    return sorted(" ".join(row) for row in database.query(sql))


def expectations(database, n, sample):
    """Queries with their answers."""
    for concept, test in {
        "Same": f"= '{sample.alike}'",
        "Other": f"<> '{sample.alike}'",
        "Empty": "IS NULL",
    }.items():
        found = selected(database, f"SELECT 't' || id FROM t WHERE c{n} {test}")
        assert len(found) == 1, (sample, test)
        yield f"q(x) <- {concept}{n}(x)", found
    joined = f"SELECT 'c' || u.id, 'p' || t.id FROM u JOIN t ON u.c{n} = t.c{n}"
    yield f"q(x, y) <- join{n}(x, y)", selected(database, joined)
    name = f"urn:c{n}:" + "".join(c if c > "~" else quote(c, "") for c in sample.literal)
    yield f"q(y, z) <- Same{n}(x), value{n}(x, y), named{n}(x, z)", [f"{sample.literal} {name}"]
    yield f'q(x) <- value{n}(x, "{sample.literal}"^^xsd:{sample.datatype})', ["t1"]
    yield f"q(x) <- named{n}(x, <{name}>)", ["t1"]
    yield f'q(x) <- value{n}(x, y), y != "{sample.literal}"^^xsd:{sample.datatype}', ["t2"]
    # Facts meet if they are one value or name, which two spellings of a text are not.
    texts = f"SELECT 't' || t.id FROM t JOIN u ON t.id < 3 AND {same_term(database, sample, n)}"
    for role in ("value", "named"):
        yield f"q(x) <- {role}{n}(x, y), {role}OfU{n}(z, y)", selected(database, texts)


def same_term(database, sample, n):
    if sample.datatype != "string":
        return f"t.c{n} = u.c{n}"
    as_bytes = {"sqlite": "HEX({})", "duckdb": "ENCODE({}::TEXT)", "postgresql": "MD5({}::TEXT)"}
    return " = ".join(as_bytes[database.kind].format(f"{table}.c{n}") for table in "tu")


@kinds
def test_each_type_in_each_place(database, write):
    samples = EVERYWHERE + SAMPLES[database.kind]
    fill(database, samples)
    maps = "".join(MAPS.format(n=n, alike=sample.alike) for n, sample in enumerate(samples))
    joins = (
        JOIN.format(role=f"join{n}", child=f"c{n}", parent=f"c{n}") for n in range(len(samples))
    )
    files = write("maps.dlhr", maps), write("joins.ttl", JOINS + "".join(joins))
    kb, wrong = dlhr.load(*files, db=database.address), []
    for n, sample in enumerate(samples):
        for query, expected in expectations(database, n, sample):
            for method in ("auto", "materialize"):
                found = kb.answer(query, method=method)
                if (rows(found), found.complete, found.warnings) != (expected, True, ()):
                    wrong.append((sample.type, method, query, rows(found), found.warnings))
        for method in ("auto", "materialize"):
            ((value,),) = kb.answer(f"q(y) <- Same{n}(x), value{n}(x, y)", method=method)
            assert value.datatype == XSD + sample.datatype, (sample, method)
    assert not wrong, "\n".join(map(str, wrong))


@kinds
def test_bytes(database):
    database.create("t", {"id": "INTEGER", "b": "BLOB"}, [(1, b"\0\xff"), (2, b"a")])
    text = 'map t: v(t{id}, "{b}"), n(t{id}, b{b})\nmap t where b = "00ff": Same(t{id})'
    kb = dlhr.parse(text, db=database.address)
    for method in ("auto", "materialize"):
        for body in ('v(x, "00FF"^^xsd:hexBinary)', "n(x, b00FF)", "Same(x)"):
            assert rows(kb.answer(f"q(x) <- {body}", method=method)) == ["t1"]


@pytest.mark.parametrize("database", ["postgresql"], indirect=True)
def test_types_without_equality_are_compared_as_text(database, write):
    database.execute(
        """CREATE TYPE pair AS (a INT, b INT);
           CREATE TABLE t (id INT, c0 JSON, c1 XML, c2 POINT, c3 pair);
           INSERT INTO t VALUES (1, '[1]', '<a/>', '(1,2)', '(1,2)'),
                                (2, '2', 'b', '(0,0)', '(0,0)');
           CREATE TABLE u AS TABLE t"""
    )
    texts = ["[1]", "<a/>", "(1,2)", "(1,2)"]
    maps = "".join(MAPS.format(n=n, alike=text) for n, text in enumerate(texts))
    joins = "".join(JOIN.format(role=f"join{n}", child=f"c{n}", parent=f"c{n}") for n in range(4))
    kb = dlhr.load(write("m.dlhr", maps), write("j.ttl", JOINS + joins), db=database.address)
    for n, text in enumerate(texts):
        assert rows(kb.answer(f'q(x) <- Same{n}(x), value{n}(x, "{text}")')) == ["t1"]
        assert rows(kb.answer(f"q(x, y) <- join{n}(x, y)")) == ["c1 p1", "c2 p2"]


@kinds
def test_joins_between_two_types(database, write):
    pairs = [
        ("DATE", "2024-01-01", "TIMESTAMP", "2024-01-01 00:00:00"),
        ("INTEGER", "2", "DECIMAL(4, 2)", "2.00"),
        ("INTEGER", "2", "DOUBLE PRECISION", "2"),
        ("REAL", "0.1", "DOUBLE PRECISION", "0.1"),
        ("VARCHAR(5)", "ab", "CHAR(5)", "ab"),
        ("INTEGER", "7", "TEXT", "7" if database.kind == "postgresql" else "007"),
        ("UUID", ID, "TEXT", ID),
    ]
    for table, at in (("u", 0), ("t", 2)):
        columns = ", ".join(f"c{n} {pair[at]}" for n, pair in enumerate(pairs))
        cells = ", ".join(f"'{pair[at + 1]}'" for pair in pairs)
        database.execute(f"CREATE TABLE {table} (id INTEGER, {columns})")
        database.execute(f"INSERT INTO {table} VALUES (1, {cells})")
    joins = (JOIN.format(role=f"join{n}", child=f"c{n}", parent=f"c{n}") for n in range(len(pairs)))
    kb = dlhr.load(write("joins.ttl", JOINS + "".join(joins)), db=database.address)
    for n, (_, _, other, _) in enumerate(pairs):
        # PostgreSQL itself refuses to compare these with a text.
        cast = "::TEXT" * (database.kind == "postgresql" and other == "TEXT")
        expected = selected(database, f"SELECT 'c1 p1' FROM u JOIN t ON u.c{n}{cast} = t.c{n}")
        for method in ("auto", "materialize"):
            assert rows(kb.answer(f"q(x, y) <- join{n}(x, y)", method=method)) == expected, pairs[n]


@pytest.mark.parametrize("database", ["postgresql", "sqlite"], indirect=True)
def test_an_index_serves_each_look_up(database):
    samples = EVERYWHERE + SAMPLES[database.kind]
    fill(database, samples)
    is_sqlite = database.kind == "sqlite"
    # These have many spellings in the table for one value.
    unindexed = ("TIMESTAMP", "DATETIME", "TIME", "BOOLEAN") if is_sqlite else ("TIMETZ",)
    for n in range(len(samples)):
        database.execute(f"CREATE INDEX index{n}_ ON t (c{n})")
    maps = "".join(MAPS.format(n=n, alike=sample.alike) for n, sample in enumerate(samples))
    kb, scans = dlhr.parse(maps, db=database.address), []
    explain = "EXPLAIN QUERY PLAN" if is_sqlite else "EXPLAIN"
    if not is_sqlite:
        database.execute(
            f"ALTER DATABASE {database.address.rsplit('/')[-1]} SET enable_seqscan = 0"
        )
    for n, sample in enumerate(samples):
        bodies = f'value{n}(x, "{sample.literal}"^^xsd:{sample.datatype})', f"Same{n}(x)"
        for body in bodies if sample.type not in unindexed else ():
            (sql,) = kb.rewrite(f"q(x) <- {body}").queries
            connection = kb._contents.facts.connection
            plan = str((connection.fetched if is_sqlite else database.query)(f"{explain} {sql}"))
            lines = [
                line for line in plan.split("), (") if "Index Cond" in line or "SEARCH" in line
            ]
            if f"index{n}_" not in plan or not any("=" in line for line in lines):
                scans.append((sample.type, body, plan))
    assert scans == []
