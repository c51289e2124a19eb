"""`{row number}` tells apart the rows of a table that has no key."""

import duckdb
import pytest

import dlhr

ROWS = [("tea", 2), ("mug", None), ("tea", 2), ("tea", 5)]
MAPPING = """prefix s: <http://example.org/s/>
map {0}: Sale(s:{{row number}}), item(s:{{row number}}, "{{item}}")
map {0}: amount(s:{{row number}}, "{{amount}}")"""


def sales(kb):
    assert len(kb.answer("q(x) <- Sale(x)")) == 4
    found = kb.answer("q(x, y, z) <- item(x, y), amount(x, z)")
    return sorted((str(item), str(amount)) for _, item, amount in found)


@pytest.mark.parametrize("table", ["sale", "seen", 'sql "SELECT * FROM sale"'])
@pytest.mark.slow
def test_equal_rows_of_a_database_stay_apart(database, table):
    database.create("sale", {"item": "TEXT", "amount": "INTEGER"}, ROWS)
    database.execute("CREATE VIEW seen AS SELECT * FROM sale")
    kb = dlhr.parse(MAPPING.format(table), db=database.address)
    assert sales(kb) == [("tea", "2"), ("tea", "2"), ("tea", "5")]


@pytest.mark.parametrize("name", ["sale.csv", "sale.parquet"])
def test_equal_rows_of_a_file_stay_apart(write, name):
    text = write("sale.csv", "item,amount\ntea,2\nmug,\ntea,2\ntea,5\n")
    duckdb.read_csv(str(text)).write_parquet(str(text.with_suffix(".parquet")))
    kb = dlhr.load(write("sales.dlhr", MAPPING.format(name)))
    assert sales(kb) == [("tea", "2"), ("tea", "2"), ("tea", "5")]


def test_a_column_of_that_name_is_meant_if_there_is_one(write):
    write("t.csv", "row_number\n7\n")
    kb = dlhr.load(write("t.dlhr", "map t.csv: A(n{row number})"))
    assert [str(one) for (one,) in kb.answer("q(x) <- A(x)")] == ["n7"]
