import gzip
import io
import zipfile
from pathlib import Path

import pytest
from support import CASES

import dlhr
from dlhr.formats.tables.cells import respelt, writing_of
from dlhr.formats.tables.delimited import TableText, read_table
from dlhr.logic.terms import XSD
from dlhr.support.errors import DlhrError, InputError

CLEAN = "id,name\n007,Zoë\nNA,\n"


def zipped(*names):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name in names:
            archive.writestr(name, CLEAN)
    return content.getvalue()


@pytest.mark.parametrize(
    ("content", "lines", "warning"),
    [
        *((CLEAN.replace(",", mark), [2, 3], "") for mark in ",;\t|"),
        *((CLEAN.replace("\n", end), [2, 3], "") for end in ("\r", "\r\n")),
        *((CLEAN.encode(code), [2, 3], "") for code in ("utf-8-sig", "utf-16")),
        (gzip.compress(CLEAN.encode(), mtime=0), [2, 3], ""),
        (zipped("a.csv", "__MACOSX/._a.csv"), [2, 3], ""),
        (CLEAN.encode("cp1252"), [2, 3], "t.csv:2: this is not UTF-8"),
        ("sep=:\n" + CLEAN.replace(",", ":"), [3, 4], ""),
        ('"id", "name" \n 007 ,"Zoe\u0308"\n"NA",""', [2, 3], ""),
        ("People, 2024, all\n\nid;name\n;\n007;Zoë\n\nNA;\n", [5, 7], ""),
        (CLEAN.replace("\n", ",,\n"), [2, 3], ""),
        ('#"an open quote\n\n!a, b, c\n# id,name\n' + CLEAN, [6, 7], ""),
        pytest.param("! remark\n" * 500 + CLEAN, [502, 503], "", id="many-comments"),
        ("## version 2\n#" + CLEAN, [3, 4], ""),
        ("# " + CLEAN, [2, 3], ""),
        ("id,name\n007,Zoë,\nNA,,\n", [2, 3], ""),
        ("id,name\n007,Zoë\n\ufeffid,name\nNA,\n", [2, 4], "t.csv:3: left out 1"),
    ],
    ids=lambda value: "bytes" if isinstance(value, bytes) else None,
)
def test_one_table_in_many_forms(write, content, lines, warning):
    table = read_table(write("t.csv", content), ["ID", "Name"])
    assert table[:3] == (["id", "name"], [["007", "NA"], ["Zoë", ""]], lines)
    assert [warning in found for found in table.warnings] == ([True] if warning else [])


@pytest.mark.parametrize("wanted", [["name"], ["#", "name"], []])
@pytest.mark.parametrize("first", ["1", "#1"])
def test_a_header_and_its_rows_may_begin_like_comments(write, wanted, first):
    table = read_table(write("t.csv", f"#,name\n{first},Ada\n#2,Al\n"), wanted)
    assert table[:2] == (["#", "name"], [[first, "#2"], ["Ada", "Al"]])


def test_quotes(write):
    table = read_table(write("t.csv", 'a,b\r\n"x,\r\n""y""",5"\r\n"Al" B,\r\n'), ["a"])
    assert (table.columns, table.lines) == ([['x,\n"y"', '"Al" B'], ['5"', ""]], [2, 4])


def test_a_row_of_totals_is_kept_with_a_warning(write):
    table = read_table(write("t.csv", "a,b\nx,1\nTotal,1\n"), ["a"])
    assert table.columns[0] == ["x", "Total"]
    assert "t.csv:3: the last row" in table.warnings[0]


def test_a_lone_column_keeps_commas_and_its_own_name(write):
    assert read_table(write("t.csv", "a\nx, y\na\n"), ["a"]).columns == [["x, y", "a"]]


@pytest.mark.parametrize("wanted", [["a", "typo"], ["typo"], []])
def test_the_likeliest_header(write, wanted):
    assert read_table(write("t.csv", "Title;;\na;b;c\n1,5;2;3\n"), wanted).header == list("abc")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("a,b\n1,2\n1,2,3\n", ":3: this row has 3 cell"),
        ("a,b,c\n1,2,3\n1,x, y,\n", ":3: this row has 4 cell"),
        ("a,b\n1,2\n1\n", ":3: this row has 1 cell"),
        ('a,b\n1,"x\n2,y\n', ":2: a quote is not closed"),
        ('a,b\n1,"x\n2,"y"\n', ":2: a quote is not closed"),
        ("\na,b,a\n", ":2: two columns are called 'a'"),
        (" \n", ": the table is empty"),
        ("a,b\n1,\0\n", ":2: a NUL"),
        ("a,b\né,é\n".encode() + b"\xe9,1\n", ":3: this is not UTF-8"),
        ("a,b\n1,Москва\n".encode("cp1251"), ":2: this is not UTF-8"),
        ("a,b\n1,Wałęsa Mała\n".encode("cp1250"), ":2: this is not UTF-8"),
        (zipped("a.csv", "b.csv"), "one file, but has 2"),
        (zipped("a.csv")[:50], "damaged"),
        (zipped("xl/workbook.xml", "b"), "this is a workbook"),
    ],
    ids=lambda value: "bytes" if isinstance(value, bytes) else None,
)
def test_broken_tables(write, content, message):
    with pytest.raises(DlhrError, match=message):
        read_table(write("t.csv", content), ["a", "b"])


def column(datatype, cells, delimiter=",", **told):
    cells = cells.split("|")
    lines = range(2, len(cells) + 2)
    writing = writing_of(TableText(["c"], [cells], lines, delimiter, []), "t.csv", Path("t.csv"))
    return "|".join(respelt(cells, lines, XSD + datatype, writing, "c", **told))


@pytest.mark.parametrize(
    ("datatype", "cells", "options", "expected"),
    [
        ("integer", "007||+1|3.0|1 234|1,234,567|1e5", {}, "007||+1|3|1234|1234567|100000"),
        ("decimal", "1.234|2", {}, "1.234|2"),
        ("decimal", "1.234|−2,5", {}, "1234|-2.5"),
        ("decimal", "1,234|2.5", {}, "1234|2.5"),
        ("decimal", "1.234|0.125", {"delimiter": ";"}, "1.234|0.125"),
        ("decimal", "1.234|1,234", {"decimal": ","}, "1234|1.234"),
        ("double", "1,5E3|-inf|NaN", {}, "1.5E3|-INF|NaN"),
        ("boolean", "TRUE|no|1", {"decimal": ","}, "true|false|1"),
        ("date", "01/02/2024|13/2/2024|2024-03-04Z", {}, "2024-02-01|2024-02-13|2024-03-04Z"),
        ("date", "01/02/24|2024/3/4|1/2/70", {"dates": "MDY"}, "2024-01-02|2024-03-04|1970-01-02"),
        ("date", "Feb 1st, 2024|1-FEB-2024 0:00|20240201", {}, "2024-02-01|2024-02-01|2024-02-01"),
        ("date", "1. März 2024|01. Mrz 2024|3-Okt-2024", {}, "2024-03-01|2024-03-01|2024-10-03"),
        ("dateTime", "2/13/2024 12:05 AM", {}, "2024-02-13T00:05:00"),
        ("dateTime", "2024-02-01 13:00:00,5+01", {}, "2024-02-01T13:00:00.5+01:00"),
        ("dateTime", "-0044-03-15T24:00:00Z", {}, "-0044-03-15T24:00:00Z"),
        ("time", "1:05 pm", {}, "13:05:00"),
        ("anyURI", "1,5|NA", {}, "1,5|NA"),
    ],
)
def test_respelt(datatype, cells, options, expected):
    assert column(datatype, cells, **options) == expected


@pytest.mark.parametrize(
    ("datatype", "cells", "options", "message"),
    [
        ("decimal", "1|1,234", {}, 'may be 1.234 or 1234; .*table t.csv decimal ","'),
        ("decimal", "1|1.234", {"delimiter": ";"}, "may be 1.234 or 1234"),
        ("decimal", "1|1.5", {"decimal": ","}, "does not fit"),
        ("decimal", "1|INF", {}, "is no xsd:decimal"),
        ("integer", "1|1.000", {}, "may be"),
        ("integer", "1|NA", {}, 'table t.csv missing "NA"'),
        ("integer", "1|1.5", {}, "is no xsd:integer: it has a fraction"),
        ("integer", "1|1.23457E+11", {}, "is no xsd:integer: a spreadsheet has cut"),
        ("decimal", "1|-1.234,50 €", {}, "the currency sign €; save the column as plain numbers"),
        ("double", "1|15%", {}, 'it has "%" beside the number'),
        ("integer", "1|CHF 12", {}, 'it has "CHF" beside the number'),
        ("decimal", "1|(12.50)", {}, "it is negative"),
        ("decimal", "1|1.2.3", {}, "not grouped"),
        ("nonNegativeInteger", "1|-999", {}, 'missing "-999"'),
        ("date", "|0000-00-00", {}, 'missing "0000-00-00"'),
        ("date", "|45000", {}, "count of days"),
        ("byte", "1|128", {}, "is no xsd:byte"),
        ("date", "2024-01-13|01/02/2024", {}, 'table t.csv dates "DMY"'),
        ("date", "13/01/2024|01/02/2024|01/13/2024", {}, "may be"),
        ("date", "|31/12/99", {}, "two-digit year"),
        ("date", "|2023-02-29", {}, "is no xsd:date: there is no such day"),
        ("date", "|2024-02-01 10:00", {}, "is no xsd:date: it has a time of day"),
    ],
)
def test_cells_that_need_a_word_from_the_user(datatype, cells, options, message):
    with pytest.raises(InputError, match=f"t.csv:3: .* in column c .*{message}"):
        column(datatype, cells, **options)


@pytest.mark.parametrize(
    ("file", "message"),
    [
        ("missing-hint/kb.dlhr", r"t.csv:2: .* it has the currency sign \$; save"),
        ("tsv-thousands/csv.dlhr", "t.csv:2: .* may be 1.500 or 1500; add `table t.csv decimal"),
        ("tsv-thousands/tsv.dlhr", "t.tsv:2: .* may be 1.500 or 1500; add `table t.tsv decimal"),
    ],
)
def test_faults(file, message):
    with pytest.raises(InputError, match=message):
        dlhr.load(CASES / "faults/files" / file)


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        ("id;v\na;#NV", 't.csv:2: "#NV" in column v is read as text; if it means no value, add'),
        ("id,v\na,x\nb,\\N", r't.csv:3: "\\N" in column v'),
        ('"","id","v"\n"1","a",NA', 'missing "NA"'),
        ("id;v\na;1,23457E+11", "has cut its digits off"),
        ("id,v\na,New\xa0York", "no-break"),
        ('"id","v"\n"a","NA"', ""),
        ("id,v,unread\na,#1,#N/A", ""),
        ("id,v\na,NULL", ""),
    ],
)
def test_a_cell_that_seldom_means_what_it_says(write, content, warning):
    write("t.csv", content)
    kb = dlhr.load(write("m.dlhr", 'table t.csv missing "NULL"\nmap t.csv: v({id}, {v})'))
    assert [warning in found for found in kb.check().warnings] == [True] * bool(warning)


def test_a_large_measurement_is_no_identifier(write):
    write("t.csv", "id,v\na,1.5E+12")
    assert not dlhr.load(write("m.dlhr", 'map t.csv: v({id}, "{v}"^^xsd:double)')).check().warnings


def test_row_names_as_r_writes_them(write):
    table = read_table(write("t.tsv", '"id"\t"v"\n"1"\t"a"\t5\n"2"\t"b"\t6\n'), ["id"])
    assert (table.header, table.columns[1]) == (["", "id", "v"], ["a", "b"])
    assert "as R writes it" in table.warnings[0]
    assert read_table(write("t.tsv", "id\tv\na\t5\t\nb\t6\t\n"), ["id"]).columns[0] == ["a", "b"]


def test_text_that_an_export_shields_from_a_spreadsheet(write):
    table = read_table(write("t.csv", 'id,v\n="007",a="b"\n"=""012""",=1'), ["id"])
    assert table.columns == [["007", "012"], ['a="b"', "=1"]]


@pytest.mark.parametrize(
    ("other", "is_doubtful"),
    [("3,5 €", True), ("31.12.2024", True), ("WAHR", True), ("1,234", False), ("a, b", False)],
)
def test_another_column_can_put_a_decimal_point_in_doubt(write, other, is_doubtful):
    table = read_table(path := write("t.tsv", f"v\tw\n1.500\t{other}"), ["v"])
    assert writing_of(table, "t.tsv", path).suggests_commas == is_doubtful


@pytest.mark.parametrize(
    ("rest", "line"),
    [
        (";\nAs of last May;\nprovisional;", 4),
        ("y;\nQuelle: Destatis;", 4),
        ("Ada Byron;", None),
        (";\ny;", None),
        ('y;"two\nlines"\nAda Byron;', None),
    ],
)
def test_notes_below_the_table(write, rest, line):
    path = write("t.csv", "a;b\nx;1\n" + rest)
    warning = (
        f"{path}:{line}: the rows from here on were read as data; remove them if they are notes"
    )
    assert read_table(path, ["a"]).warnings == [warning] * bool(line)
