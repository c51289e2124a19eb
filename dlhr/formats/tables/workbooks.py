"""The sheets of Excel and OpenDocument workbooks, read as columns of text."""

import datetime
import io
import unicodedata
import zipfile
import zlib
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager
from decimal import Decimal
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import ParseError

from python_calamine import (
    CalamineError,
    CalamineWorkbook,
    PasswordError,
    SheetTypeEnum,
    SheetVisibleEnum,
)

from dlhr.formats.input.files import read_workbook_bytes
from dlhr.formats.tables.delimited import SAMPLED_ROWS, Remark, TableText, header_among, table_of
from dlhr.formats.tables.sheet_markup import Markup, Place, markup_of
from dlhr.logic.mapping import loosely
from dlhr.support.errors import InputError, Origin
from dlhr.support.graphs import grouped

# A spreadsheet shows, and keeps of what is typed, this many digits.
_DIGITS = 15
_DAMAGE = (CalamineError, OSError, zipfile.BadZipFile, zlib.error, ParseError, KeyError, ValueError)


class Workbook:
    def __init__(self, path: Path) -> None:
        self.path = path
        self._content = read_workbook_bytes(path)
        with self._reading():
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(self._content))
        sheets = [s for s in self._book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]
        #: The names of all sheets with cells, the hidden ones too.
        self.sheets = [sheet.name for sheet in sheets]
        self._visible = [s.name for s in sheets if s.visible == SheetVisibleEnum.Visible]

    def shown_sheets(self) -> list[str]:
        """The sheets that are neither hidden nor empty."""
        with self._reading():
            return [name for name in self._visible if self._book.get_sheet_by_name(name).height]

    def sheet(self, wanted: str = "", columns: Collection[str] = ()) -> str:
        """The sheet's own name. None is `wanted` if just one is shown, or has the `columns`."""
        if not wanted:
            fitting = self._visible if len(self._visible) == 1 else self.shown_sheets()
            if fitting[1:]:
                fitting = [name for name in fitting if self._has(name, columns)] or fitting
        elif wanted in self.sheets:
            fitting = [wanted]
        else:
            fitting = [name for name in self.sheets if loosely(name) == loosely(wanted)]
        if len(fitting) == 1:
            return fitting[0]
        names = ", ".join(f'"{name}"' for name in fitting or self.sheets)
        if fitting:
            fix = f'name one, as in `{self.path.name} sheet "{fitting[0]}"`'
            raise InputError(f"{self.path} has the sheets {names}; {fix}")
        lack = f'"{wanted}"' if wanted else "that shows anything"
        raise InputError(f"{self.path} has no sheet {lack}; it has {names}")

    def _has(self, sheet: str, columns: Collection[str]) -> bool:
        with self._reading():
            rows = self._book.get_sheet_by_name(sheet).to_python(nrows=SAMPLED_ROWS)
        names = set(map(loosely, columns))
        return any(names <= {loosely(_text(value)) for value in row} for row in rows)

    def title(self, sheet: str) -> str:
        """What messages call the sheet."""
        return f"{self.path}[{sheet}]" if self.sheets[1:] else str(self.path)

    def table(self, sheet: str, wanted: Collection[str]) -> TableText:
        """The header is the row with most of the `wanted` names. A row's line is its number."""
        with self._reading():
            cells = self._book.get_sheet_by_name(sheet)
            values = cells.to_python(skip_empty_area=False)
            markup = markup_of(self._content, sheet)
            markup.merged += cells.merged_cell_ranges or ()
        return _Sheet(self.title(sheet), values, markup, wanted).table()

    @contextmanager
    def _reading(self) -> Iterator[None]:
        origin = Origin(str(self.path))
        try:
            yield
        except PasswordError:
            raise InputError("the workbook has a password; save it without one", origin) from None
        except BaseException as error:
            # A panic in Rust has no class that could be imported.
            if not (isinstance(error, _DAMAGE) or type(error).__name__ == "PanicException"):
                raise
            fix = "open it in a spreadsheet program, and save it as .xlsx"
            raise InputError(f"cannot be read as a workbook ({error}); {fix}", origin) from error


class _Sheet:
    """Rows and columns count from 0."""

    def __init__(
        self, title: str, values: list[list[Any]], markup: Markup, wanted: Collection[str]
    ) -> None:
        self._title, self._values, self._markup, self._wanted = title, values, markup, wanted
        self._rows = [list(map(_text, row)) for row in values]
        self._warnings: list[str] = []
        self._remarks: list[Remark] = []
        for (row, column), width in markup.padded.items():
            if self._at((row, column)).isdigit():
                self._rows[row][column] = self._rows[row][column].zfill(width)
        for row, column in filter(self._at, [*markup.errors, *markup.uncomputed]):
            self._rows[row][column] = ""
        self._merged = [span for span in markup.merged if self._at(span[0])]
        for (top, left), (bottom, _) in self._merged:
            for cells in self._rows[top + 1 : bottom + 1]:
                cells[left] = self._rows[top][left]

    def table(self) -> TableText:
        filled = [(number, row) for number, row in enumerate(self._rows) if any(row)]
        if not filled:
            raise InputError("the sheet is empty: it has no header", Origin(self._title))
        top, header = self._header(header_among(filled, self._wanted))
        left = min(next(n for n, cell in enumerate(row) if cell) for at, row in filled if at >= top)
        headings = self._headings(top, header)
        body = [(at, row) for at, row in filled if at > top and at not in headings]
        data = [at for at, _ in body]
        numbers = {name: self._settle(n, name, data) for n, name in enumerate(header) if name}
        self._check_markup(header, lambda row: row > top and row not in headings)
        rows = ((at + 1, row[left:]) for at, row in body)
        table = table_of(self._title, (top + 1, header[left:]), rows, self._wanted, self._warnings)
        return table._replace(numbers=numbers, remarks=self._remarks)

    def _at(self, place: Place) -> str:
        row, column = place
        is_inside = row < len(self._rows) and column < len(self._rows[row])
        return self._rows[row][column] if is_inside else ""

    def _header(self, row: int) -> tuple[int, list[str]]:
        """Merged cells can make it several rows high. The lowest names count, and where two are
        alike, each follows that of the cell that spans it."""
        row = max([row, *(end[0] for start, end in self._merged if start[0] <= row <= end[0])])
        row = min(row, len(self._rows) - 1)
        names, header = self._rows[row], list(self._rows[row])
        for (top, left), (bottom, right) in self._merged:
            for column in range(left, min(right + 1, len(names))) if bottom == row - 1 else ():
                if names[column] and names.count(names[column]) > 1:
                    header[column] = f"{self._rows[top][left]} {names[column]}"
        return row, header

    def _headings(self, top: int, header: list[str]) -> set[int]:
        """The rows that are one cell from end to end: subheadings and notes."""
        named = [n for n, name in enumerate(header) if name]
        rows = {
            row
            for (first, left), (last, right) in self._merged
            if first > top and left <= named[0] < named[-1] <= right
            for row in range(first, last + 1)
        }
        if rows:
            count = f"{len(rows):,} row(s) that are merged across the whole table"
            self._warnings.append(f"{Origin(self._title, min(rows) + 1)}: left out {count}")
        return rows

    def _check_markup(self, header: list[str], is_data: Callable[[int], bool]) -> None:
        def tell(places: Iterable[Place], which: Callable[[Place], str]) -> None:
            inside = ((c, row) for row, c in sorted(places) if is_data(row) and c < len(header))
            for column, rows in grouped(inside).items():
                cells = f"{len(rows):,} cell(s), first {_letters(column)}{rows[0] + 1}"
                warning = f"read as empty {cells}, {which((rows[0], column))}"
                self._remark(header[column], rows[0], warning)

        errors, fix = self._markup.errors, "open the file in a spreadsheet program, and save it"
        tell(self._markup.uncomputed, lambda _: f"with a formula that was never computed; {fix}")
        tell(errors, lambda first: f"with an error such as {errors[first]}")
        covered = (
            (row, column)
            for (row, left), (_, right) in self._merged
            for column in range(left + 1, right + 1)
        )
        tell(covered, lambda _: "merged with a cell to the left, which has the value")

    def _remark(self, column: str, row: int, warning: str) -> None:
        self._remarks.append(Remark(column, f"{Origin(self._title, row + 1)}: {warning}"))

    def _settle(self, column: int, name: str, rows: list[int]) -> set[str]:
        """Give a column's moments one form, and return the texts that stand for stored numbers."""
        cells = [(row, self._values[row][column]) for row in rows]
        if any(type(value) is datetime.datetime for _, value in cells):
            for row in rows:
                if type(self._values[row][column]) is datetime.date:
                    self._rows[row][column] += "T00:00:00"
        numbers = {
            row: value
            for row, value in cells
            if isinstance(value, float | int) and not isinstance(value, bool)
        }
        if long := [row for row, number in numbers.items() if abs(number) >= 10**_DIGITS]:
            self._remark(
                name,
                long[0],
                f"{len(long):,} number(s) in column {name} have more than the {_DIGITS} digits "
                "that a spreadsheet keeps; if they are identifiers, enter them again as text",
            )
        typed = {self._rows[row][column] for row, value in cells if value and row not in numbers}
        return {self._rows[row][column] for row in numbers} - typed


def _text(value: object) -> str:
    match value:
        case str():
            text = value.replace("\r\n", "\n").replace("\0", "").strip()
            return unicodedata.normalize("NFC", text)
        case bool():
            return str(value).upper()
        case float() if value.is_integer() and abs(value) <= 2**53:
            return str(int(value))
        case float():
            return f"{Decimal(f'{value:.{_DIGITS}g}'):f}"
        case datetime.date() | datetime.time():
            text = value.isoformat()
            return text.rstrip("0") if "." in text else text
        case datetime.timedelta():
            minutes, seconds = divmod(round(abs(value.total_seconds()), 3), 60)
            clock = f"{minutes // 60:02.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
            return "-" * (value.days < 0) + clock.rstrip("0").rstrip(".")
    return str(value)


def _letters(column: int) -> str:
    return (_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)
