"""Tables of pandas, Polars and Arrow under `tables`."""

import datetime
import subprocess
import sys
from decimal import Decimal

import numpy
import pandas
import polars
import pyarrow
import pytest
from support import rows

import dlhr
from dlhr.logic.terms import XSD

NAN, DAY = float("nan"), datetime.date(2024, 1, 2)
NOON = pandas.Timestamp("2024-07-01 12:00", tz="Europe/Vienna")
KINDS = [pandas.DataFrame, polars.DataFrame, polars.LazyFrame, pyarrow.table, pyarrow.record_batch]


def answers(text, query="q(x, y) <- r(x, y)", **tables):
    return dlhr.parse(text, tables=tables).answer(query)


def values(table):
    found = answers('map t: r(a, "{v}")', "q(y) <- r(a, y)", t=table)
    return {f"{one.lexical} {one.datatype.removeprefix(XSD)}" for (one,) in found}


def objects(*cells):
    return pandas.Series(cells, dtype=object)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.slow
def test_integers_with_gaps_meet_those_without(kind):
    staff = kind({"id": [1, 2, 3], "Boss Id": [None, 1, 2]})
    found = answers("map staff: r({id}, {boss_id})", "q(x, z) <- r(x, y), r(y, z)", staff=staff)
    assert rows(found) == ["3 1"] and found.complete


@pytest.mark.slow
@pytest.mark.parametrize(
    ("column", "expected"),
    [
        ([1, None], {"1 integer"}),
        (pandas.Series([1, None]).dropna(), {"1 integer"}),
        ([1.5, NAN], {"1.5E0 double"}),
        (pandas.array([1, None], "Float64"), {"1.0E0 double"}),
        (pandas.array([2**60 + 1, None], "Int64"), {f"{2**60 + 1} integer"}),
        (objects(2**70 + 1, NAN), {f"{2**70 + 1} integer"}),
        (objects("a", None, NAN, pandas.NaT, pandas.NA, ""), {"a string"}),
        (objects(True, 2, "x"), {"True string", "2 string", "x string"}),
        (objects(*[1] * 3000, "x", *[1] * 3000), {"1 string", "x string"}),
        (objects(None, NAN), set()),
        ([True, None], {"true boolean"}),
        ([Decimal("16777217.25"), Decimal("NaN")], {"16777217.25 decimal"}),
        (pandas.Categorical([2**60 + 1, None], [2**60 + 1]), {f"{2**60 + 1} integer"}),
        (pandas.Categorical(["a", None], ["b", "a"]), {"a string"}),
        (pandas.cut([1, 9], [0, 5]), {"(0, 5] string"}),
        (pandas.period_range("2024-01", periods=1, freq="M"), {"2024-01 string"}),
        (pandas.arrays.SparseArray([0, 7]), {"0 integer", "7 integer"}),
        (numpy.array([0.1], "float32"), {"1.0E-1 double"}),
        ([DAY, pandas.NaT], {"2024-01-02 date"}),
        ([NOON, pandas.NaT], {"2024-07-01T10:00:00Z dateTime"}),
        ([NOON.tz_localize(None), pandas.NaT], {"2024-07-01T12:00:00 dateTime"}),
        (objects(NOON, NOON.tz_convert("Asia/Tokyo")), {"2024-07-01T10:00:00Z dateTime"}),
        ([NOON + pandas.Timedelta(1, "ns")], {"2024-07-01T10:00:00.000000001Z dateTime"}),
        (pandas.array([DAY, None], "date32[pyarrow]"), {"2024-01-02 date"}),
        (pandas.array(["a", None], pandas.ArrowDtype(pyarrow.string())), {"a string"}),
    ],
    ids=lambda value: str(sorted(value)) if isinstance(value, set) else "",
)
def test_a_pandas_column_gives_the_values_that_it_means(column, expected):
    assert values(pandas.DataFrame({"v": column})) == expected


@pytest.mark.slow
@pytest.mark.parametrize("convert", [lambda frame: frame, polars.DataFrame.to_arrow])
@pytest.mark.parametrize(
    ("column", "expected"),
    [
        (polars.Series([1.0, NAN, None]), {"1.0E0 double"}),
        (polars.Series(["a", None], dtype=polars.Enum(["b", "a"])), {"a string"}),
        (polars.Series([None, None]), set()),
        (polars.Series([NOON.to_pydatetime()]), {"2024-07-01T10:00:00Z dateTime"}),
        (
            polars.Series([1], dtype=polars.Datetime("ns", "Asia/Tokyo")),
            {"1970-01-01T00:00:00.000000001Z dateTime"},
        ),
    ],
)
def test_polars_and_arrow_keep_their_types(column, expected, convert):
    assert values(convert(polars.DataFrame({"v": column}))) == expected


def test_midnights_serve_as_dates():
    text, days = 'map t: r(a, "{v}"^^xsd:date)', pandas.to_datetime([DAY, None])
    assert rows(answers(text, t=pandas.DataFrame({"v": days}))) == ["a 2024-01-02"]
    timed = answers(text, t=pandas.DataFrame({"v": days + pandas.Timedelta(1, "h")}))
    assert "which is no xsd:date" in timed.warnings[0]


@pytest.mark.slow
def test_an_index_and_any_label_serve_as_columns():
    sales = pandas.DataFrame({"shop": ["a", "a", "b"], "year": [1, 1, 2], 7: [10, 20, 5]})
    totals = sales.groupby(["shop", "year"]).agg(["sum"])
    assert rows(answers('map t: r({shop}-{year}, "{7 sum}")', t=totals)) == ["a-1 30", "b-2 5"]
    assert rows(answers("map t: r({index}, {shop})", t=sales[1:])) == ["1 a", "2 b"]
    doubled = sales.set_index("shop", drop=False)
    assert rows(answers("map t: r({shop}, {7})", t=doubled)) == ["a 10", "a 20", "b 5"]


def test_neither_the_table_nor_the_knowledge_base_changes_the_other():
    table = pandas.DataFrame({"a": [1, 2], "b": [3, None]}, index=[5, 5])
    before = table.copy()
    kb = dlhr.parse("map t: r({a}, {b})", tables={"t": table})
    assert table.equals(before)
    table.iloc[0, 0] = 9
    assert rows(kb.answer("q(x, y) <- r(x, y)")) == ["1 3"]


@pytest.mark.slow
def test_sql_notes_and_conditions_read_tables_as_they_read_files(write):
    text = """table t missing "n/a" key a
        map t where b is not empty: r({a}, {b})
        map sql "SELECT a, c FROM t JOIN u USING (a) JOIN f USING (b)": r({a}, {c})"""
    tables = {
        "t": pandas.DataFrame({"a": [1, 2], "b": ["x", "n/a"]}),
        "u": polars.DataFrame({"a": [1]}),
        "spare": pyarrow.table({"a": [1]}),
    }
    kb = dlhr.load(write("kb.dlhr", text), write("f.csv", "b,c\nx,y\n"), tables=tables)
    found = kb.answer("q(x, y) <- r(x, y)")
    assert rows(found) == ["1 x", "1 y"]
    assert any(warning.startswith("the table spare: no mapping") for warning in found.warnings)
    with pytest.raises(dlhr.InputError, match=r"may be the one among `tables`, or .*t\.csv"):
        dlhr.load(write("kb.dlhr", text), write("t.csv", "a\n1\n"), tables=tables)


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"u": pandas.DataFrame({"a": [1]})}, "text:1: there is no table t; `tables` has u"),
        ({"t": pandas.DataFrame({"b": [1]})}, "text:1: the table t has no column a; it has "),
        ({"t": pandas.DataFrame([[1, 2]], columns=["a", "a"])}, "columns 'a' and 'a'; rename"),
        ({"t": polars.DataFrame()}, "the table t has no columns"),
        ({"t": polars.LazyFrame({"a": [1]}).select("b")}, "the table t cannot be read"),
        ({"t": pandas.Series([1])}, "must be a DataFrame of .*, not pandas.Series"),
        ({"t": [{"a": 1}]}, "must be a DataFrame of .*, not list"),
        ({1: pandas.DataFrame()}, "the name of a table is a string, not int"),
        ({"t": pandas.DataFrame(), "T": pandas.DataFrame()}, "could not tell"),
        (pandas.DataFrame(), "tables is a dictionary .*, not pandas.DataFrame"),
    ],
)
def test_a_table_that_cannot_serve_is_an_input_error(tables, message):
    with pytest.raises(dlhr.InputError, match=message):
        dlhr.parse("map t: A({a})", tables=tables)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("library", "argument"),
    [
        ("polars", "tables={'t': polars.DataFrame({'a': [1]})}"),
        ("duckdb", "db=duckdb.connect().execute('CREATE TABLE t AS SELECT 1 AS a')"),
    ],
)
def test_only_the_library_of_what_is_given_is_imported(library, argument):
    program = f"""import sys, dlhr, {library}
kb = dlhr.parse('map t: A({{a}})', {argument}).with_facts('A(b)')
print(len(kb.answer('q(x) <- A(x)')))
print(*{{'pandas', 'polars', 'pyarrow', 'rdflib'}} & set(sys.modules))"""
    said = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert set(said.stdout.split()) - {library} == {"2"}, said.stderr
