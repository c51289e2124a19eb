"""Columns that a mapping gives another datatype than their own, and the advice about them."""

import sqlite3
from contextlib import closing

import duckdb
import pytest

import dlhr

QUERY = "q(y) <- r(x, y)"


def mapped(datatype, more="", **source):
    return dlhr.parse(f'map t: r(t{{id}}, "{{v}}"^^xsd:{datatype})\n{more}', **source)


def values(kb, query=QUERY):
    return sorted(str(value) for (value,) in kb.answer(query))


def frame(*cells):
    pandas = pytest.importorskip("pandas")
    return {"t": pandas.DataFrame({"id": range(len(cells)), "v": cells})}


def in_duckdb(value):
    return duckdb.connect().execute(f"CREATE TABLE t AS SELECT 1 AS id, {value} AS v")


def in_sqlite(folder, script):
    with closing(sqlite3.connect(folder / "t.sqlite")) as database:
        database.executescript(script)
    return folder / "t.sqlite"


def test_text_in_a_frame_is_read_as_in_a_file():
    assert values(mapped("decimal", tables=frame("1.234,5", " 2,5"))) == ["1234.5", "2.5"]
    with pytest.raises(
        dlhr.InputError, match=r'text:1: .*is no xsd:integer.*`table t missing "x"`'
    ):
        mapped("integer", tables=frame("1", "x"))
    assert values(mapped("integer", 'table t missing "x"', tables=frame("1", "x"))) == ["1"]


@pytest.mark.parametrize(
    ("value", "datatype", "is_wrong"),
    [
        ("'n/a'", "integer", True),
        ("2.5", "integer", True),
        ("7", "boolean", True),
        ("DATE '2024-01-02'", "dateTime", True),
        ("'12'", "integer", False),
        ("2.0::DOUBLE", "integer", False),
        ("1", "boolean", False),
    ],
)
@pytest.mark.slow
def test_a_cell_outside_the_mapped_datatype_is_named(value, datatype, is_wrong):
    warnings = mapped(datatype, db=in_duckdb(value)).answer(QUERY).warnings
    assert any(f"is no xsd:{datatype}" in warning for warning in warnings) == is_wrong


@pytest.mark.parametrize("engine", ["duckdb", "sqlite"])
@pytest.mark.slow
def test_midnights_in_a_database_are_dates(engine, tmp_path):
    def holding(moment):
        if engine == "duckdb":
            return in_duckdb(f"TIMESTAMP '{moment}'")
        return in_sqlite(
            tmp_path,
            f"""DROP TABLE IF EXISTS t; CREATE TABLE t (id INT, v DATETIME);
                INSERT INTO t VALUES (1, '{moment}'), (2, '')""",
        )

    kb = mapped("date", db=holding("2024-01-02 00:00:00"))
    for test in ('= "2024-01-02"', '> "2024-01-01"'):
        assert values(kb, f"{QUERY}, y {test}^^xsd:date") == ["2024-01-02"]
    (warning,) = mapped("date", db=holding("2024-01-02 10:00:00")).answer(QUERY).warnings
    assert "holds '2024-01-02T10:00:00', which is no xsd:date" in warning


@pytest.mark.parametrize("key", ["id INTEGER PRIMARY KEY", "id INT"])
def test_sqlite_columns_named_like_truth_values(key, tmp_path):
    db = in_sqlite(
        tmp_path,
        f"""CREATE TABLE t ({key}, "true" TEXT, "False" INT);
            INSERT INTO t VALUES (1, 'yes', 5)""",
    )
    subject = "t{id}" if "KEY" in key else "t{row number}"
    kb = dlhr.parse(f'map t: r({subject}, "{{true}}"), r({subject}, "{{false}}")', db=db)
    assert values(kb) == ["5", "yes"]
    assert "{true}" in dlhr.bootstrap(db=db).text


def test_truth_values_of_a_sheet_are_no_numbers(tmp_path):
    book = pytest.importorskip("openpyxl").Workbook()
    for row in (["id", "paid"], [1, True], [2, False]):
        book.active.append(row)
    book.save(tmp_path / "t.xlsx")
    assert '"{paid}"^^xsd:boolean' in dlhr.bootstrap(tmp_path / "t.xlsx").text


def test_advice_names_a_table_as_the_mapping_does(tmp_path):
    (tmp_path / "data").mkdir()
    (tmp_path / "data/t.csv").write_text("id;v\n1;1.500\n")
    (tmp_path / "t.dlhr").write_text('map data/t.csv: r({id}, "{v}"^^xsd:decimal)')
    with pytest.raises(dlhr.InputError, match=r'add `table data/t\.csv decimal "\."`'):
        dlhr.load(tmp_path / "t.dlhr")


def test_a_query_keeps_the_doubt_about_its_files_decimal_mark(tmp_path):
    table, file, source = tmp_path / "t.csv", tmp_path / "t.dlhr", 'sql "SELECT * FROM t"'
    table.write_text("id;v\n1;1.500\n")
    file.write_text(mapping := f'map {source}: r({{id}}, "{{v}}"^^xsd:decimal)')
    with pytest.raises(dlhr.InputError, match=r"may be 1\.500 or 1500"):
        dlhr.load(file, table)
    file.write_text(f'{mapping}\ntable {source} decimal ","')
    assert values(dlhr.load(file, table)) == ["1500"]


def test_bootstrap_says_how_to_give_a_frame():
    with pytest.raises(dlhr.InputError, match="save it as Parquet"):
        dlhr.bootstrap(frame(1)["t"])


def test_a_query_without_its_table_asks_for_the_database():
    with pytest.raises(dlhr.InputError, match=r"the table t is not among .* or give --db"):
        dlhr.parse('map sql "SELECT * FROM t": A({id})')
