"""Cells that are read as they stand, though they seldom mean what they say."""

import re
from collections.abc import Iterator

from dlhr.formats.tables.cells import Writing, quoted
from dlhr.formats.tables.delimited import Remark, TableText
from dlhr.support.errors import Origin

# The errors of English and German spreadsheets, and the NULL of a database's dump.
_NO_VALUE = re.compile(
    r"#(N/A|NV|DIV/0!|NAME\?|(NULL|NUM|ZAHL|REF|BEZUG|VALUE|WERT|SPILL|ÜBERLAUF|CALC|ERROR)!|#{3,})"
    r"|(Err|Fehler):5\d\d|\\N|NULL"
)
_CUT_OFF = re.compile(r"[1-9]([.,]\d{1,5})?E\+(1[1-9]|2\d)")
_ODD_SPACE = re.compile(r"[^\W\d][\xa0\u202f\u200b]\w")
# A column with none of these needs no closer look.
_SIGNS = ("#", ":5", "\\N", "NULL", "E+", "\xa0", "\u202f", "\u200b")


def suspect_cells(table: TableText, writing: Writing) -> Iterator[Remark]:
    for name, cells in zip(table.header, table.columns, strict=True):
        whole = "\n".join(cells)
        if not (table.is_from_r or any(sign in whole for sign in _SIGNS)):
            continue
        distinct = dict.fromkeys(cells)
        found = [
            (cell, f"if it means no value, add `table {writing.name} missing {quoted(cell)}`")
            for cell in distinct
            if _NO_VALUE.fullmatch(cell) or (cell == "NA" and table.is_from_r)
        ]
        if cut := next(filter(_CUT_OFF.fullmatch, distinct), None):
            found.append((cut, "if it was an identifier, a spreadsheet has cut its digits off"))
        if not whole.isascii() and (spaced := next(filter(_ODD_SPACE.search, distinct), None)):
            found.append((spaced, "it has a no-break or zero-width space, unlike what one types"))
        for cell, doubt in found:
            origin = Origin(writing.title, table.lines[cells.index(cell)])
            shown = quoted(cell[:60] + "..." * (len(cell) > 60))
            yield Remark(name, f"{origin}: {shown} in column {name} is read as text; {doubt}", cell)
