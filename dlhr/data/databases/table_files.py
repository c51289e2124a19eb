"""CSV, TSV and Parquet files as the tables of a private DuckDB database."""

import re
import tempfile
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Any

import duckdb
from sqlglot import exp

from dlhr.data.databases.connection import Reading, TypedColumn
from dlhr.data.databases.duckdb_file import DuckDBFile
from dlhr.formats.input.files import stem_of, suffix_of
from dlhr.formats.tables.delimited import read_table
from dlhr.support.errors import InputError, Origin

#: The column of a text file's table that holds the line of each row.
LINE = "dlhr_line"


class TableFiles(DuckDBFile):
    def __init__(self) -> None:
        self.name, self._catalog = "the table files", "memory"
        self._database = self._writer = self._empty_database()
        self._idle = []
        self._count = 0
        self.delimiters: dict[Path, str] = {}
        self.warnings: dict[Path, list[str]] = {}

    def add(self, path: Path, wanted: Collection[str]) -> tuple[Any, list[TypedColumn]]:
        """The table as sqlglot's tree, and its columns."""
        self._count += 1
        table = exp.table_(f"dlhr_file_{self._count}")
        if suffix_of(path) != ".parquet":
            return table, self._add_text(path, wanted, table.name)
        try:
            self._writer.execute(f"CREATE VIEW {table} AS FROM read_parquet({self._pattern(path)})")
        except duckdb.Error as error:
            cause = str(error).splitlines()[0]
            raise InputError(f"cannot be read as Parquet: {cause}", Origin(str(path))) from error
        return table, self.columns(table)

    def expose(self, path: Path, table: Any) -> None:
        """Let SQL queries read the table under the file's name without its suffix."""
        hidden = f"EXCLUDE ({LINE})" * (path in self.delimiters)
        view = self._identifier(stem_of(path))
        self._writer.execute(f"CREATE VIEW IF NOT EXISTS {view} AS SELECT * {hidden} FROM {table}")

    def _add_text(self, path: Path, wanted: Collection[str], table: str) -> list[TypedColumn]:
        text = read_table(path, wanted)
        self.delimiters[path], self.warnings[path] = text.delimiter, text.warnings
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
