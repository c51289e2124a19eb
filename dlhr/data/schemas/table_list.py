"""From what the user names, be it files, folders, tables or schemas, to opened tables."""

import os
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from sqlglot import exp

from dlhr.data.databases.connection import Connection, TableName
from dlhr.data.mappings.catalogue import Catalogue, FoundTable
from dlhr.data.schemas.schema import SchemaTable, quoted
from dlhr.formats.input.files import (
    has_known_suffix,
    is_table_name,
    is_workbook_name,
    stem_of,
    suffix_of,
)
from dlhr.logic.mapping import Identifier, Table, loosely
from dlhr.support.errors import InputError, Origin

_BARE = re.compile(r"(?!(?:sql|where|sheet|key|o|and|or)$)\w[\w./-]*")
_UNNAMED_SHEET = re.compile(r"(?i)(sheet|tabelle|feuil|feuille|hoja|foglio|blad|list)\s*[0-9]*")


class OpenedTable(NamedTuple):
    """`stored` is its full name in the database, if it is in one."""

    table: SchemaTable
    found: FoundTable
    stored: TableName = ()


class TableList:
    """Paths are written relative to `folder`, which is where the mapping will be."""

    def __init__(self, database: Connection | None, folder: Path) -> None:
        self.warnings: list[str] = []
        self._database = database
        self._folder = folder
        self._catalogue = Catalogue(database, [], {})
        self._stored = database.user_tables() if database else {}
        self._in_reach = database.tables(()) if database else []

    def opened(self, names: Sequence[str]) -> list[OpenedTable]:
        """A table that cannot be read is an error if the user has named it, and else a warning."""
        wanted: dict[Path | TableName, bool] = {}
        for name in names:
            for source, is_named in self._sources(name):
                wanted[source] = is_named or wanted.get(source, False)
        if all(isinstance(source, Path) for source in wanted):
            wanted |= dict.fromkeys(self._stored, False)
        tables: dict[FoundTable, OpenedTable] = {}
        for source, is_named in wanted.items():
            with self._left_out_on_error(source, is_named):
                found = self._file(source) if isinstance(source, Path) else [self._table(source)]
                tables |= {one.found: one for one in found}
        for warnings in self._catalogue.files.warnings.values():
            self.warnings += warnings
        return list(tables.values())

    @contextmanager
    def _left_out_on_error(self, source: Path | TableName, is_named: bool) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            if is_named:
                raise
            title = source.name if isinstance(source, Path) else source[-1]
            self.warnings.append(f"{title} is left out: {error}")

    def _sources(self, name: str) -> Iterator[tuple[Path | TableName, bool]]:
        if os.path.isfile(name) and is_table_name(name):  # noqa: PTH113 (never raises)
            yield Path(name), True
        elif stored := self._stored_as(name):
            yield from stored
        elif os.path.isdir(name):  # noqa: PTH112
            yield from ((path, False) for path in self._files_below(Path(name)))
        elif os.path.isfile(name):  # noqa: PTH113
            _require_table(Path(name))
            yield Path(name), True
        elif "://" in name:
            raise InputError("give the address of a database with --db")
        elif self._database and not is_table_name(name):
            # The catalogue knows more ways to write a name, and else tells which tables there are.
            found = self._find(Table(tuple(map(Identifier, name.split(".")))))
            tables = self._catalogue.database_tables
            yield from ((full, True) for full in tables if tables[full] is found)
        else:
            raise InputError("no such file", Origin(name))

    def _stored_as(self, name: str) -> list[tuple[TableName, bool]]:
        """The table of that name, or else the tables of that schema."""
        for spelling in (str, loosely):
            fitting = [
                full
                for full in self._stored
                if spelling(name) in (spelling(full[-1]), spelling(".".join(full[-2:])))
            ]
            if (fitting := [full for full in fitting if full in self._in_reach] or fitting)[1:]:
                choices = " or ".join(".".join(full[-2:]) for full in fitting)
                raise InputError(f"the table {name} may be {choices}")
            if fitting:
                return [(fitting[0], True)]
        listed = self._database.tables([name]) if self._database and name else []
        # The database's own list has partitions too.
        return [(full, False) for full in [t for t in listed if t in self._stored] or listed]

    def _files_below(self, folder: Path) -> list[Path]:
        files = [
            path
            for path in sorted(folder.rglob("*"))
            if path.is_file()
            and not any(part.startswith((".", "~$")) for part in path.relative_to(folder).parts)
        ]
        if not (tables := [path for path in files if is_table_name(path.name)]):
            raise InputError("this folder holds no tables", Origin(str(folder)))
        if others := [p.name for p in files if p not in tables and p.suffix != ".dlhr"]:
            shown = ", ".join(others[:5]) + f" and {len(others) - 5} more" * (len(others) > 5)
            self.warnings.append(f"{folder}: skipped {shown}; name a file to read it as a table")
        return tables

    def _file(self, path: Path) -> Iterator[OpenedTable]:
        """Its one table, or the sheets that a workbook shows."""
        relative = Path(os.path.relpath(path.parent.resolve() / path.name, self._folder.resolve()))
        written, stem = _written(relative.as_posix()), stem_of(path)
        if not is_workbook_name(path.name):
            found = self._find(Table(file=str(path)))
            yield OpenedTable(SchemaTable(stem, path.resolve().parent.name, written), found)
            return
        book = self._catalogue.files.workbook(path)
        shown = book.shown_sheets() or [book.sheet()]
        for sheet in book.sheets:
            with self._left_out_on_error(
                (book.title(sheet),), is_named=not shown[1:] and sheet in shown
            ):
                if sheet not in shown:
                    raise InputError("it is hidden or empty")
                found = self._find(Table(file=str(path), sheet=sheet))
                name = stem if not shown[1:] and _UNNAMED_SHEET.fullmatch(sheet) else sheet
                own = f"{written} sheet {quoted(sheet)}" if book.sheets[1:] else written
                yield OpenedTable(SchemaTable(name, stem, own), found)

    def _table(self, full: TableName) -> OpenedTable:
        assert self._database
        parts = full[-1:] if full in self._in_reach else full[-2:]
        name, place = full[-1], "".join(full[-2:-1])
        found = self._find(Table(tuple(Identifier(part, "delimited") for part in parts)))
        if not (written := self._spelling(parts, found)):
            written = "sql " + quoted(
                self._database.sql(exp.select("*").from_(found.relation.source))
            )
        table = SchemaTable(name, place, written, self._stored.get(full, False))
        return OpenedTable(table, found, full)

    def _spelling(self, parts: TableName, found: FoundTable) -> str | None:
        """How a `map` statement can name the table, if it can. In quotes, a dot parts nothing."""
        text = ".".join(parts)
        if is_table_name(text):
            return None
        if not parts[1:]:
            return quoted(text) if "." in text else _written(text)
        text = text.replace(" ", "_")
        with suppress(InputError):
            same = self._find(Table(tuple(map(Identifier, text.split("."))))) is found
            return text if same and _BARE.fullmatch(text) else None
        return None

    def _find(self, table: Table) -> FoundTable:
        try:
            return self._catalogue.find(table, Origin(""))
        except InputError as error:
            # There is no mapping to blame yet.
            raise InputError(error.message) if error.file == "" else error from None


def _written(name: str) -> str:
    return name if _BARE.fullmatch(name.replace("../", "")) else quoted(name)


def _require_table(path: Path) -> None:
    """A file with an unknown ending is read as text, unless it is plainly something else."""
    with suppress(OSError), path.open("rb") as file:
        start = file.read(16)
        if start.startswith(b"SQLite format 3\0") or start[8:12] == b"DUCK":
            raise InputError("this is a database; give it with --db", Origin(str(path)))
    if has_known_suffix(path) or suffix_of(path) == ".sql":
        raise InputError("this is not a table", Origin(str(path)))
