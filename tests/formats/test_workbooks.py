import datetime
import gzip

import openpyxl
import pytest
from support import CASES, rows

import dlhr
from dlhr.formats.tables.workbooks import Workbook


@pytest.fixture
def book(tmp_path):
    def saved(sheets, merged=(), formats=(), hidden=()):
        made = openpyxl.Workbook()
        made.remove(made.active)
        for name, cells in (sheets if isinstance(sheets, dict) else {"S": sheets}).items():
            sheet = made.create_sheet(name)
            sheet.sheet_state = "hidden" if name in hidden else "visible"
            for row in cells:
                sheet.append(row)
        for span in merged:
            sheet.merge_cells(span)
        for cell, code in dict(formats).items():
            sheet[cell].number_format = code
        made.save(tmp_path / "t.xlsx")
        return tmp_path / "t.xlsx"

    return saved


def read(path, *wanted):
    workbook = Workbook(path)
    return workbook.table(workbook.sheet(), wanted)


def answered(write, mapping, *files, query="q(x, y) <- v(x, y)"):
    return rows(dlhr.load(write("m.dlhr", mapping), *files).answer(query))


def test_the_only_sheet_needs_no_name():
    folder = CASES / "faults/files/xlsx-in-map"
    for given in (folder, folder / "kb.dlhr"):
        assert rows(dlhr.load(given).answer("q(x) <- P(x)")) == ["ada"]


@pytest.mark.parametrize(
    ("value", "code", "text"),
    [
        (36.0, "General", "36"),
        (1.1 * 3, "General", "3.3"),
        (1e-7, "General", "0.0000001"),
        (123456789012, "General", "123456789012"),
        (1234.5, '#,##0.00 "€"', "1234.5"),
        (0.15, "0%", "0.15"),
        (1067, "00000", "01067"),
        (" 007 ", "@", "007"),
        (True, "General", "TRUE"),
        (datetime.date(2024, 2, 1), "dd.mm.yy", "2024-02-01"),
        (datetime.datetime(2024, 2, 1, 8, 20), "m/d/yy h:mm", "2024-02-01T08:20:00"),
        (datetime.time(8, 20), "h:mm", "08:20:00"),
        (datetime.timedelta(hours=36), "[h]:mm", "36:00:00"),
    ],
)
def test_a_cell_is_read_as_its_value(book, value, code, text):
    table = read(book([["v"], [value]], formats={"A2": code}), "v")
    assert (table.columns, table.warnings) == ([[text]], [])


def test_midnight_is_a_moment_among_moments(book):
    moments = [[datetime.datetime(2024, 2, 1, hour)] for hour in (0, 9)]
    assert read(book([["v"], *moments])).columns == [["2024-02-01T00:00:00", "2024-02-01T09:00:00"]]


@pytest.mark.parametrize("wanted", [(), ("id",)])
def test_titles_margins_and_empty_rows_are_skipped(book, wanted):
    cells = [["Staff"], [], [None, "id", "a", "b"], [None, 1, 2, 3], [], [None, 4, 5, 6]]
    table = read(book(cells, merged=["A1:D1"]), *wanted)
    assert (table.header, table.columns[0], table.lines) == (["id", "a", "b"], ["1", "4"], [4, 6])


def test_merged_cells(book):
    cells = [
        ["team", "price", None, "weight", None],
        [None, "net", "gross", "net", "tare"],
        ["North"],
        ["red", 1, 2, 3, 4],
        [None, 5, None, 7, 8],
    ]
    merged = ["A1:A2", "B1:C1", "D1:E1", "A3:E3", "A4:A5", "B5:C5"]
    table = read(book(cells, merged), "team", "gross")
    assert table.header == ["team", "price net", "gross", "weight net", "tare"]
    assert table.columns[:3] == [["red", "red"], ["1", "5"], ["2", ""]]
    assert (
        ":3: left out 1 row" in table.warnings[0] and "first C5, merged" in table.remarks[0].warning
    )


@pytest.mark.parametrize(
    ("value", "text", "warning"),
    [
        ("#DIV/0!", "", "1 cell(s), first B2, with an error such as #DIV/0!"),
        ("=1+1", "", "a formula that was never computed"),
        (4111111111111110, "4111111111111110", "more than the 15 digits"),
    ],
)
@pytest.mark.slow
def test_a_lost_value_gets_a_warning_if_its_column_is_read(book, write, value, text, warning):
    path = book([["id", "v"], ["a", value]])
    assert read(path).columns[1] == [text]
    for table, column, count in (("S", "v", 1), ("S", "id", 0), ('sql "FROM t SELECT v"', "v", 1)):
        mapping = write("m.dlhr", f"map t.xlsx: P({{id}})\nmap {table}: Q({{{column}}})")
        found = dlhr.load(mapping, path).check().warnings
        assert [warning in one for one in found] == [True] * count


@pytest.mark.parametrize("ending", ["xlsx", "ods", "xls"])
def test_as_libreoffice_saves_it(ending):
    table = read(CASES / f"workbooks/computed.{ending}")
    codes = ["1067" if ending == "xls" else "01067", "99999"]
    assert table.header == ["id", "f", "e", "zip", "team", "t"] and table.lines == [4, 5]
    assert table.columns[1:] == [["2", "2.2"], ["", ""], codes, ["red", "red"], ["", "xy"]]
    assert ["#DIV/0!" in one.warning for one in table.remarks] == [True] * (ending != "xls")


def test_the_sheet_with_the_columns_needs_no_name(book, write):
    book({"Read me": [["id"], ["is the key"]], "Data": [["id", "v"], ["a", "b"]]})
    assert answered(write, "map t.xlsx: v({id}, {v})") == ["a b"]


def test_stored_numbers_are_not_read_by_the_conventions_of_text(book, write):
    book([["id", "v"], ["a", 1.234], ["b", "2.500,5"]])
    mapping = 'map t.xlsx: v({id}, "{v}"^^xsd:decimal)\n'
    for note in ("", 'table t.xlsx decimal ","'):
        found = dlhr.load(write("m.dlhr", mapping + note)).answer("q(y) <- v(x, y)")
        assert sorted(value.lexical for (value,) in found) == ["1.234", "2500.5"]
    with pytest.raises(dlhr.InputError, match=r't\.xlsx:2: "1\.234" in column v is no xsd:integer'):
        answered(write, mapping.replace("decimal", "integer"))


@pytest.mark.parametrize(
    ("table", "value"),
    [
        ('t.xlsx sheet "Old staff"', "old"),
        ("t.xlsx sheet new", "new"),
        ("old_staff", "old"),
        ("t.xlsx sheet Secret", "secret"),
        ('sql "SELECT * FROM new"', "new"),
    ],
)
@pytest.mark.slow
def test_sheets_by_name(book, write, table, value):
    names = {"Old staff": "old", "New": "new", "Secret": "secret"}
    path = book({name: [["id", "v"], ["a", v]] for name, v in names.items()}, hidden=["Secret"])
    assert answered(write, f"map {table}: v({{id}}, {{v}})", path) == [f"a {value}"]


def test_hidden_and_empty_sheets_are_not_meant(book):
    path = book({"Lists": [["x"], [1]], "Data": [["y"], [2]], "Sheet3": []}, hidden=["Lists"])
    assert read(path).header == ["y"]


def test_a_packed_workbook(book, write):
    path = write("u.xlsx.gz", gzip.compress(book([["y"], [2]]).read_bytes()))
    assert read(path).columns == [["2"]]


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("t.xlsx", r'm\.dlhr:1: .*has the sheets "A", "Z"; name one, as in `t.xlsx sheet "A"`'),
        ("t.xlsx sheet C", 'has no sheet "C"; it has "A", "B"'),
        ("t.xlsx sheet B", r"t\.xlsx\[B\] has no column id; it has other"),
        ("t.csv sheet A", "only a workbook"),
        ("text.xls", "this is no workbook"),
        ("cut.xlsx", "damaged"),
        ("book.csv", "this is a workbook"),
    ],
)
def test_mistakes(book, write, table, message):
    content = book({"A": [["id"], [1]], "B": [["other"], [2]], "Z": [["id"], [3]]}).read_bytes()
    write("text.xls", "id\n1\n"), write("cut.xlsx", content[:900]), write("book.csv", content)
    with pytest.raises(dlhr.InputError, match=message):
        answered(write, f"map {table}: P({{id}})")
