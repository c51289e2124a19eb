"""Joins, conditions, time zones, precision and indexes are the database's own."""

import os
import subprocess
import sys
from decimal import Decimal
from unittest.mock import patch

import pytest
from support import CASES, rows, run_json

import dlhr
from dlhr.data.loading import mapped_sources
from dlhr.logic.terms import XSD

FAULTS = CASES / "faults/databases"
ODD_TEXTS = ["-0044-03-15", "0000-02-29", "1999-12-31", "2020-01-01"]
slow = pytest.mark.slow


def only(*kinds):
    marked = [pytest.param(kind, marks=[slow] * (kind != "sqlite")) for kind in kinds]
    return pytest.mark.parametrize("database", marked, indirect=True)


typed = only("duckdb", "postgresql")
local = only("duckdb", "sqlite", "postgresql")


def case(name, database):
    folder = FAULTS / name
    database.execute((folder / "setup.sql").read_text())
    return next(path for path in folder.iterdir() if path.suffix in (".dlhr", ".ttl"))


def loaded(name, database):
    return dlhr.load(case(name, database), db=database.address)


def answer(kb, query):
    """In place, if a copy agrees."""
    found, copied = kb.answer(query), kb.answer(query, method="materialize")
    assert (rows(found), found.complete) == (rows(copied), True)
    return found


def set_zone(database, zone):
    database.execute(f"ALTER DATABASE {database.address.rsplit('/')[-1]} SET timezone = '{zone}'")


@only("postgresql")
def test_a_view_is_read_in_the_time_zone_of_the_database(database):
    set_zone(database, "Europe/Vienna")
    found = answer(loaded("session-timezone", database), "q(x, y) <- day(x, y)")
    assert rows(found) == ["sale-1 2024-01-01", "sale-2 2024-01-01"]


@slow
@only("duckdb")
def test_duckdb_reads_a_view_in_the_time_zone_of_the_machine(database, write):
    files = case("session-timezone", database), write("at.dlhr", 'map sale: at(sale-{id}, "{at}")')
    query = 'q(y, t) <- day(x, y), at(x, t), t < "2024-01-01T00:00:00"^^xsd:dateTime'
    command = [
        sys.executable,
        "-m",
        "dlhr",
        "answer",
        *files,
        "--db",
        database.address,
        "-q",
        query,
    ]
    zone = os.environ | {"TZ": "Europe/Vienna"}
    found = subprocess.run([*command, "-f", "csv"], env=zone, capture_output=True, text=True)
    assert found.stdout.split() == ["y,t", "2024-01-01,2023-12-31T23:30:00Z"]


@only("postgresql")
def test_comparisons_do_not_depend_on_the_time_zone(database):
    set_zone(database, "Asia/Tokyo")
    database.execute(
        """CREATE TABLE t (id INT, a TIMESTAMP, b TIMESTAMPTZ, c TEXT);
           INSERT INTO t VALUES
               (1, '2024-01-01 10:00', '2024-01-01 11:00Z', '2024-01-01T12:00:00'),
               (2, '2024-01-01 12:00', '2024-01-01 11:00Z', '2024-01-01T10:00:00')"""
    )
    text = 'map t: a(r{id}, "{a}"), b(r{id}, "{b}"), c(r{id}, "{c}"^^xsd:dateTime)'
    kb, eleven = dlhr.parse(text, db=database.address), '"2024-01-01T11:00:00Z"^^xsd:dateTime'
    for test in ("u < v", "v < w", "u < w", f"u < {eleven}", f"w > {eleven}"):
        assert rows(answer(kb, f"q(x) <- a(x, u), b(x, v), c(x, w), {test}")) == ["r1"], test


@only("postgresql")
def test_a_join_uses_the_equality_of_sql(database):
    kb = loaded("r2rml-join-equality", database)
    for role in ("byCode", "byMail"):
        assert rows(answer(kb, f"q(x, y) <- {role}(x, y)")) == ["o10 c1", "o20 c2"]


@only("postgresql")
def test_where_uses_the_type_of_the_column(database):
    kb = loaded("where-typed-column", database)
    names = ("ByName", "Foreign", "BySince", "ByUuid")
    assert [len(answer(kb, f"q(x) <- {name}(x)")) for name in names] == [1, 0, 1, 1]


@typed
@pytest.mark.parametrize("kind", ["TIMESTAMP", "UUID", "DATE", "INTERVAL"])
def test_where_refuses_what_is_no_value_of_the_type(database, kind):
    database.create("t", {"id": "INTEGER", "v": kind}, [])
    with pytest.raises(dlhr.InputError, match=r"v holds values of the kind \w+, unlike 'soon'"):
        dlhr.parse('map t where v = "soon": A(a{id})', db=database.address)


@only("postgresql")
def test_blanks_are_empty_and_missing_texts_are_padded(database):
    database.create("t", {"id": "INTEGER", "c": "CHAR(4)"}, enumerate(["a", "", "NA", None, "b"]))
    text = """table t missing "NA"
        map t where c is not empty: Full(r{id})
        map t where c != "a": Other(r{id})"""
    kb = dlhr.parse(text, db=database.address)
    assert rows(answer(kb, "q(x) <- Full(x)")) == ["r0", "r4"]
    other = dlhr.parse(text.replace("where c is not empty", ""), db=database.address)
    assert "passes over 3 rows" in answer(other, "q(x) <- Other(x)").warnings[0]


@local
def test_a_double_keeps_its_digits_as_a_decimal(database):
    kb = loaded("double-as-decimal", database)
    found = {str(x): y for x, y in answer(kb, "q(x, y) <- grams(x, y)")}
    expected = database.query("SELECT 'd-' || id, grams FROM dose")
    assert {x: y.value for x, y in found.items()} == {x: Decimal(repr(y)) for x, y in expected}
    assert rows(answer(kb, "q(x) <- grams(x, y), y < 0.0000000000002")) == ["d-1"]
    assert rows(answer(kb, "q(x) <- grams(x, 46.49928571428571)")) == ["d-3"]


@local
@pytest.mark.parametrize("numbers", [[2.0, 1234567.1, -0.5], [-1.5e300, 5e-324, 1e16, 3.0]])
def test_any_finite_double_is_a_decimal(database, numbers):
    database.create("t", {"v": "DOUBLE"}, zip([*numbers, float("inf")]))
    found = answer(
        dlhr.parse('map t: v(a, "{v}"^^xsd:decimal)', db=database.address), "q(y) <- v(a, y)"
    )
    assert {y.value for (y,) in found} == {Decimal(repr(number)) for number in numbers}
    assert "gives no fact" in found.warnings[0]


@typed
def test_a_union_rounds_no_decimal(database):
    fine = "0.12345678901234567891"
    columns = {"a": "DECIMAL(38, 20)", "b": "DECIMAL(38, 0)", "c": "TEXT"}
    database.create("t", columns, [(fine, "7", "x")])
    kb = dlhr.parse('map t: v(r, "{a}"), v(r, "{b}"), v(r, "{c}")', db=database.address)
    assert rows(answer(kb, "q(y) <- v(r, y)")) == [fine, "7", "x"]


@local
def test_a_whole_decimal_stays_a_decimal(database):
    database.create("t", {"d": "NUMERIC(5, 2)", "i": "INTEGER"}, [("2.00", 3)])
    text = 'map t: d(a, "{d}"), i(a, "{i}"), e(a, "{d}")\ne(b, 5)'
    kb = dlhr.parse(text, db=database.address)
    for method in ("auto", "materialize"):
        for body, datatype in {
            "d(a, y)": "decimal",
            "i(a, y)": "integer",
            "e(b, y)": "integer",
        }.items():
            ((value,),) = kb.answer(f"q(y) <- {body}", method=method)
            assert value.datatype == XSD + datatype
    assert rows(answer(kb, "q(x) <- d(x, 2)")) == ["a"]


@only("sqlite", "postgresql")
@pytest.mark.parametrize("is_stored", [True, False])
def test_a_copy_is_one_snapshot(database, is_stored, tmp_path):
    database.execute("PRAGMA journal_mode = WAL" if database.kind == "sqlite" else "SELECT 1")
    mapping, copy = case("torn-copy", database), mapped_sources.copy

    def copy_and_close(*arguments):
        concepts = copy(*arguments)
        database.execute("UPDATE acct SET state = 'closed'")
        return concepts

    with patch.object(mapped_sources, "copy", copy_and_close):
        if is_stored:
            run_json("load", mapping, "--db", database.address, "--into", tmp_path / "store")
        kb = dlhr.load(tmp_path / "store") if is_stored else dlhr.load(mapping, db=database.address)
        states = [kb.answer(f"q(x) <- {c}(x)", method="materialize") for c in ("Open", "Closed")]
    assert list(map(rows, states)) == [["a-1"], []]
    assert database.query("SELECT state FROM acct") == [("closed",)]


@only("sqlite")
def test_sqlite_reads_a_day_with_a_time_and_warns_of_a_number(database):
    kb = loaded("sqlite-types", database)
    other = 'q(x) <- at(x, y), y != "2024-01-01T00:00:00"^^xsd:dateTime'
    assert rows(answer(kb, other)) == ["e-1"]
    found = answer(kb, 'q(x) <- day(x, "2024-01-01"^^xsd:date)')
    assert rows(found) == ["e-1", "e-2"]
    (warning,) = found.warnings
    assert "column at of the table ev holds '1704067200'" in warning and "unixepoch" in warning


@only("postgresql")
def test_a_database_in_latin_1(database):
    name = database.address.rsplit("/")[-1] + "_l1"
    database.execute(f"CREATE DATABASE {name} ENCODING 'LATIN1' LOCALE 'C' TEMPLATE template0")
    database.address += "_l1"
    kb = loaded("latin1-accent", database)
    assert rows(answer(kb, 'q(x) <- name(x, "Zürich")')) == ["city-1"]
    assert rows(answer(kb, 'q(x) <- name(x, "東京")')) == []
    assert rows(answer(kb, 'q(x) <- name(x, y), y != "Łódź"')) == ["city-1", "city-2"]


@only("postgresql")
def test_only_the_mapped_columns_need_to_be_granted(database):
    mapping = case("column-grant", database)
    address = "postgresql://analyst:analyst@" + database.address.split("@")[1]
    assert rows(answer(dlhr.load(mapping, db=address), "q(x, y) <- name(x, y)")) == ["emp-1 Ada"]
    with pytest.raises(dlhr.InputError, match="permission denied"):
        dlhr.parse('map emp: earns(e{id}, "{salary}")', db=address).answer("q(y) <- earns(x, y)")


@only("postgresql")
def test_cells_that_are_no_values_give_a_warning_and_no_fact(database):
    kb = loaded("odd-dates", database)
    for role, expected in {
        "n": ["t-2 2", "t-3 3"],
        "d": ["t-1 2024-01-01", "t-3 2020-01-01"],
        "ts": ["t-1 2024-01-01T00:00:00", "t-3 -0043-03-15T00:00:00"],
        "f": ["t-1 1.0E0", "t-2 NaN", "t-3 INF"],
    }.items():
        assert rows(answer(kb, f"q(x, y) <- {role}(x, y)")) == expected
    for method in ("auto", "materialize"):
        warnings = kb.answer("q(x) <- d(x, y)", method=method).warnings
        assert sorted(warning.split()[4] for warning in warnings) == ["d", "n", "ts"]


@typed
def test_dates_of_any_year(database):
    cells = ["0044-03-15 (BC)", "0001-01-01 (BC)", "2020-01-01", "12000-01-01", "infinity"]
    database.create(
        "t", {"id": "INTEGER", "d": "DATE", "s": "TEXT"}, [(n, c, "x") for n, c in enumerate(cells)]
    )
    text = """table t missing "infinity"
        map t: d(r{id}, "{d}"), mixed(r{id}, "{d}"), mixed(r{id}, "{s}"^^xsd:date)"""
    kb = dlhr.parse(text, db=database.address)
    days = ["-0043-03-15", "0000-01-01", "2020-01-01", "12000-01-01"]
    assert rows(answer(kb, "q(y) <- mixed(x, y)")) == sorted([*days, "x"])
    for number, day in enumerate(days):
        found = answer(kb, f'q(x, y) <- d(x, "{day}"^^xsd:date), d(x, y)')
        assert rows(found) == [f"r{number} {day}"]
        (warning,) = found.warnings
        assert "the column s of the table t holds 'x', which is no xsd:date" in warning
    assert rows(answer(kb, 'q(x) <- d(x, y), y < "1000-01-01"^^xsd:date')) == ["r0", "r1"]
    endless = dlhr.parse('map t where d = "infinity": Open(r{id})', db=database.address)
    found = answer(endless, "q(x) <- Open(x)")
    assert rows(found) == ["r4"] and not found.warnings


@local
def test_texts_before_christ_and_at_the_end_of_a_day_are_compared(database):
    cells = [(n, day, f"{day}T24:00:00") for n, day in enumerate(ODD_TEXTS)]
    database.create("t", {"id": "INTEGER", "d": "TEXT", "i": "TEXT"}, cells)
    text = 'map t: d(r{id}, "{d}"^^xsd:date), i(r{id}, "{i}"^^xsd:dateTime)'
    kb = dlhr.parse(text, db=database.address)
    for body, expected in {
        'd(x, y), y < "2000-01-01"^^xsd:date': ["r0", "r1", "r2"],
        'i(x, y), y < "2000-01-01T00:00:00"^^xsd:dateTime': ["r0", "r1"],
        "d(x, y), d(r1, z), y < z": ["r0"],
    }.items():
        found = answer(kb, f"q(x) <- {body}")
        assert (rows(found), found.warnings) == (expected, ())


@local
def test_a_text_that_sql_cannot_order_leaves_a_doubt(database):
    database.create("t", {"d": "TEXT"}, [("-12000-01-01",), ("1999-01-01",)])
    kb = dlhr.parse('map t: d(r{d}, "{d}"^^xsd:date), in(r{d}, all)\nTop(all)', db=database.address)
    bound = '"2000-01-01"^^xsd:date'
    rule = f"q(x) <- d(x, y), y < {bound}"
    counted = kb.answer(f"SELECT (COUNT(?x) AS ?n) {{ ?x :d ?y FILTER(?y < {bound}) }}")
    for result in (kb.answer(rule), kb.cube(rule, by=["in.Top"])):
        assert not result.complete and "cannot compare" in result.warnings[0]
    assert rows(counted) == ["2"] or not counted.complete
    assert len(kb.answer(rule, method="materialize")) == 2


@only("postgresql")
def test_a_look_up_by_uuid_uses_the_index(database):
    mapping = case("big-table", database).read_text() + 'map big: uamount(u-{u}, "{id}")'
    kb = dlhr.parse(mapping, db=database.address)
    ((key,),) = database.query("SELECT u FROM big WHERE id = 7")
    connection = kb._contents.facts.connection
    with patch.object(connection, "batches", wraps=connection.batches) as sent:
        assert rows(kb.answer(f"q(y) <- uamount(<u-{key}>, y)")) == ["7"]
    plans = [str(database.query(f"EXPLAIN {call.args[0]}")) for call in sent.call_args_list]
    assert "big_u_idx" in plans[-1] and not any("Seq Scan" in plan for plan in plans)


@only("postgresql")
def test_a_range_and_an_order_of_timestamps_use_the_index(database):
    case("big-table", database)
    kb = dlhr.parse('map big: at(b-{id}, "{at}")', db=database.address)
    connection = kb._contents.facts.connection
    for query, expected in {
        'q(x) <- at(x, y), y < "2020-01-01T01:03:00+01:00"^^xsd:dateTime': ["b-1", "b-2"],
        "SELECT ?x { ?x :at ?y } ORDER BY DESC(?y) LIMIT 1": ["b-20000"],
    }.items():
        with patch.object(connection, "batches", wraps=connection.batches) as sent:
            assert rows(kb.answer(query)) == expected
        plans = [str(database.query(f"EXPLAIN {call.args[0]}")) for call in sent.call_args_list]
        assert plans and all("big_at_idx" in plan for plan in plans)


@typed
def test_timestamps_of_any_type_and_year_are_ordered(database):
    kinds = ["TIMESTAMP", "TIMESTAMPTZ"] + ["TIMESTAMP_NS", "TIMESTAMP_S"] * (
        database.kind == "duckdb"
    )
    database.create(
        "t",
        {f"c{n}": kind for n, kind in enumerate(kinds)},
        [["2020-01-01 12:00:00+00"] * len(kinds)],
    )
    maps = (f'map t: v{n}(a, "{{c{n}}}")' for n in range(len(kinds)))
    kb = dlhr.parse("\n".join(maps), db=database.address)
    low, high = '"0001-01-01T00:00:00+05:00"^^xsd:dateTime', '"9999-12-31T00:00:00"^^xsd:dateTime'
    for n in range(len(kinds)):
        body = f"v{n}(x, y), y > {low}, y < {high}, v0(x, u), y <= u, v1(x, w), y >= w"
        assert rows(answer(kb, f"q(x) <- {body}")) == ["a"], kinds[n]


@slow
@local
def test_a_thousand_subclasses_from_one_column(database):
    database.create("t", {"id": "INTEGER", "code": "TEXT"}, [(1, "c7"), (2, "c1099"), (3, "x")])
    lines = (f'C{n} <= Top\nmap t where code = "c{n}": C{n}(r{{id}})' for n in range(1_100))
    kb = dlhr.parse("\n".join(lines), db=database.address)
    assert rows(kb.answer("q(x) <- Top(x)")) == ["r1", "r2"]


@slow
@only("sqlite")
def test_a_thousand_subclasses_from_two_columns(database):
    database.create("t", {"a": "INTEGER", "b": "TEXT COLLATE NOCASE"}, [(7, "C7"), (8, "c7")])
    lines = (f'C{n} <= Top\nmap t where a = {n} and b = "c{n}": C{n}(r{{a}})' for n in range(1_100))
    assert rows(dlhr.parse("\n".join(lines), db=database.address).answer("q(x) <- Top(x)")) == [
        "r7"
    ]
