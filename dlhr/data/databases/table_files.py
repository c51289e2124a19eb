"""Text files, sheets, Parquet files and data frames as the tables of a private DuckDB database."""

import re
import tempfile
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import duckdb
from sqlglot import exp

from dlhr.data.databases.connection import Reading, TypedColumn
from dlhr.data.databases.data_frames import NamedFrame, copy_frame
from dlhr.data.databases.duckdb_file import DuckDBFile
from dlhr.formats.input.files import suffix_of
from dlhr.formats.tables.cells import Writing, writing_of
from dlhr.formats.tables.delimited import Remark, TableText, read_table
from dlhr.formats.tables.suspects import suspect_cells
from dlhr.support.errors import InputError, Origin

if TYPE_CHECKING:
    from dlhr.formats.tables.workbooks import Workbook

#: The column of a text file's table that holds the line of each row.
LINE = "dlhr_line"


class AddedTable(NamedTuple):
    """`source` is sqlglot's tree. `writing` is set if the cells are text, in numbered rows."""

    source: Any
    columns: list[TypedColumn]
    writing: Writing | None


class TableFiles(DuckDBFile):
    def __init__(self) -> None:
        self.name, self._catalog = "the table files", "memory"
        self._database = self._writer = self._empty_database()
        self._idle = []
        self._count = 0
        self._workbooks: dict[Path, Workbook] = {}
        #: For each text file and sheet that was read, by its title.
        self.warnings: dict[str, list[str]] = {}
        self.remarks: dict[str, list[Remark]] = {}

    def workbook(self, path: Path) -> "Workbook":
        from dlhr.formats.tables.workbooks import Workbook

        if (place := path.resolve()) not in self._workbooks:
            self._workbooks[place] = Workbook(path)
        return self._workbooks[place]

    def add(
        self, path: Path, wanted: Collection[str], sheet: str = "", written: str = ""
    ) -> AddedTable:
        """A workbook needs the exact name of a `sheet`. `written` is the mapping's own path."""
        name = Path(written or path.name)
        self._count += 1
        table = exp.table_(f"dlhr_file_{self._count}")
        if sheet:
            book = self.workbook(path)
            text = book.table(sheet, wanted)
            writing = writing_of(text, book.title(sheet), name, sheet if book.sheets[1:] else "")
        elif suffix_of(path) != ".parquet":
            text = read_table(path, wanted)
            writing = writing_of(text, str(path), name)
        else:
            return self._add_parquet(path, table)
        self.warnings[writing.title] = text.warnings
        self.remarks[writing.title] = [*text.remarks, *suspect_cells(text, writing)]
        return AddedTable(table, self._add_text(text, table.name), writing)

    def add_frame(self, frame: NamedFrame) -> AddedTable:
        self._count += 1
        table = exp.table_(f"dlhr_file_{self._count}")
        copy_frame(frame, self._writer, table.name)
        return AddedTable(table, self.columns(table), None)

    def expose(self, name: str, table: Any, has_lines: bool) -> None:
        """Let SQL queries read the table under this name."""
        hidden, view = f"EXCLUDE ({LINE})" * has_lines, self._identifier(name)
        self._writer.execute(f"CREATE VIEW IF NOT EXISTS {view} AS SELECT * {hidden} FROM {table}")

    def _add_parquet(self, path: Path, table: Any) -> AddedTable:
        try:
            self._writer.execute(f"CREATE VIEW {table} AS FROM read_parquet({self._pattern(path)})")
        except duckdb.Error as error:
            cause = str(error).splitlines()[0]
            raise InputError(f"cannot be read as Parquet: {cause}", Origin(str(path))) from error
        return AddedTable(table, self.columns(table), None)

    def _add_text(self, text: TableText, table: str) -> list[TypedColumn]:
        columns, selected, taken = [], [], {"", LINE}
        for number, name in enumerate(text.header):
            stored = f"{name} ({number + 1})" if name.lower() in taken else name
            taken.add(stored.lower())
            columns.append(Reading("string").of(stored)._replace(name=name))
            selected.append(f"nullif(c{number}, '') AS {self._identifier(stored)}")
        selected.append(f"c{len(columns)}::INTEGER AS {LINE}")
        with tempfile.TemporaryDirectory(prefix="dlhr-") as scratch:
            rows = self._staged([*text.columns, list(map(str, text.lines))], Path(scratch))
            self._writer.execute(
                f"CREATE TABLE {table} AS SELECT {', '.join(selected)} FROM {rows}"
            )
        return columns

    def _staged(self, columns: Sequence[Sequence[str]], folder: Path) -> str:
        """A subquery with the columns c0, c1 and so on. No cell holds a NUL."""
        selected = []
        for number, cells in enumerate(columns):
            # DuckDB reads a file much faster than it parses the same text in a statement.
            (file := folder / str(number)).write_bytes("\0".join(cells).encode())
            content = f"(SELECT content FROM read_text({self._pattern(file)}))"
            selected.append(f"unnest(string_split({content}, chr(0))) AS c{number}")
        return f"(SELECT {', '.join(selected)} LIMIT {len(columns[0])})"

    def _pattern(self, path: Path) -> str:
        """Without the brackets, DuckDB would take these characters for a pattern."""
        return self._text(re.sub(r"[*?\[]", r"[\g<0>]", str(path.resolve())))
