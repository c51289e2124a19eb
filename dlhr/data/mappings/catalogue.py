"""Finds the tables and columns that mappings name, among the files and in the database."""

import difflib
import os
import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import sqlglot
from sqlglot import exp

from dlhr.compile.sql.branches import Branch, Relation
from dlhr.compile.sql.expressions import Expression, Value, call
from dlhr.compile.sql.forms import Form
from dlhr.compile.sql.sql_terms import TIMESTAMPS
from dlhr.data.databases.cell_texts import TRUTHS, usual_instant
from dlhr.data.databases.connection import ANY_TEXT, Connection, TableName, TypedColumn
from dlhr.data.databases.data_frames import NamedFrame
from dlhr.data.databases.table_files import TableFiles
from dlhr.formats.input.files import is_workbook_name, stem_of
from dlhr.formats.tables.cells import Writing, table_name
from dlhr.logic.datatypes import DATE_TIME, STRING, XSD
from dlhr.logic.mapping import Identifier, Table, TableNote, loosely
from dlhr.support.errors import DlhrError, InputError, Origin

_LISTED = 12


@dataclass(eq=False)
class FoundTable:
    """`file` is set for a table that is a file, and `writing` if its cells are text."""

    title: str
    connection: Connection
    relation: Relation
    columns: Sequence[TypedColumn]
    is_query: bool = False
    file: Path | None = None
    writing: Writing | None = None
    #: That in a `table` statement, if the table is not in the database.
    name: str = 'sql "..."'
    #: Whether a query reads a file that hints at decimal commas.
    suggests_commas: bool = False
    note: TableNote = field(default_factory=lambda: TableNote(Table(), Origin("")))
    #: The columns that have been asked for.
    used: dict[str, TypedColumn] = field(default_factory=dict)
    #: Those that give a part of a fact, as they are read for it.
    given: dict[TypedColumn, None] = field(default_factory=dict)
    #: Those that a mapping gives a datatype which their type does not guarantee.
    retyped: dict[tuple[TypedColumn, Form], None] = field(default_factory=dict)

    @property
    def is_in_database(self) -> bool:
        """Otherwise it is read from files or data frames, and always copied."""
        return not isinstance(self.connection, TableFiles)

    def writing_of(self, column: str) -> Writing | None:
        """Set if the cells are text that dlhr, and no database, turns into values."""
        if self.writing or self.is_in_database:
            return self.writing
        is_text = column in self.used and self.used[column].datatype == STRING
        return Writing(self.title, self.name, self.suggests_commas) if is_text else None

    def column(self, wanted: Identifier) -> TypedColumn:
        by_name = {column.name: column for column in self.columns}
        # R2RML's own examples read the quoted names in a query without their quotes.
        is_as_written = self.is_query and wanted.text in by_name
        connection = self.connection
        fitting = [wanted.text] if is_as_written else _fitting(wanted, by_name, connection)
        name = _the_one(wanted, fitting, by_name, f"{self.title} has no column")
        return self.used.setdefault(name, by_name[name])

    def filled(self, column: TypedColumn) -> Iterator[Expression]:
        """The conditions for a cell that is not empty."""
        connection = self.connection
        is_loose = connection.is_loosely_typed
        is_moment = column.stored in ("date", *TIMESTAMPS) and connection.compares(column.stored)
        is_text = column.stored == ANY_TEXT
        tested = column.cell if is_text or (is_moment and column.kind == "string") else column.value
        yield call("present", tested)
        if (column.kind == "string" and not is_moment) or is_loose:
            yield call("!=", tested, "")
        for text in self.note.missing:
            # The list is for all columns, so `n` must not be taken for a truth value.
            if is_text or is_moment:
                yield from filter(None, [self.comparison(column, "!=", text)])
            elif keys := column.keys_of(text):
                yield call("!=", column.value, Value(keys[0]))
            elif is_loose:
                yield call("!=", column.value, text)

    def comparison(self, column: TypedColumn, operator: str, text: str) -> Expression | None:
        """`=` or `!=` as the database means it. None if the text is no value of the column."""
        connection = self.connection
        if column.kind != "string" and (keys := column.keys_of(text)):
            return call(operator, column.value, Value(keys[0]))
        if column.stored and connection.compares(column.stored):
            is_read = connection.compares(column.stored, [text])
            return call(operator, column.cell, text) if is_read else None
        if column.kind == "boolean" and text.lower() in TRUTHS:
            return call(operator, column.value, Value(TRUTHS[text.lower()]))
        if column.datatype in (DATE_TIME, XSD + "time"):
            text = usual_instant(text, column.datatype != DATE_TIME)
            text += "Z" * (column.stored == "timestamptz" and not text.endswith("Z"))
        return call(operator, column.value, text) if column.kind == "string" else None

    def has_row(self, condition: Expression) -> bool:
        rows = Branch(((0, self.relation),), (condition,), ()).select([], distinct=False)
        return bool(self.connection.rows(rows.limit(1)))


class Catalogue:
    """`wanted` are the names of all columns in use, which tell a file's header from a title."""

    def __init__(
        self,
        database: Connection | None,
        files: Sequence[Path],
        wanted: dict[Table, set[str]],
        frames: Sequence[NamedFrame] = (),
    ) -> None:
        self._database = database
        self._given = files
        self._wanted = wanted
        self._frames = {loosely(frame.name): frame for frame in frames}
        self.files = TableFiles()
        self._found: dict[object, FoundTable] = {}
        self._tables: dict[tuple[str, ...], list[TableName]] = {}

    def find(self, table: Table, origin: Origin) -> FoundTable:
        with blaming(origin):
            if not table.query and (frame := self._frames.get(loosely(str(table)))):
                return self._frame(frame)
            if path := self._path(table, origin):
                return self._file(path, self._wanted.get(table, ()), table.sheet, table.file)
            if place := self._sheet_called(table):
                return self._file(place[0], self._wanted.get(table, ()), place[1])
            if table.query:
                return self._query(table.query)
            return self._named(table)

    def annotate(self, note: TableNote) -> None:
        found = self.find(note.table, note.origin)
        with blaming(note.origin):
            if found.note.origin.file:
                raise InputError(
                    f"{found.title} already has a `table` statement, at {found.note.origin}; "
                    "put all its options there"
                )
            found.note = note
            if key := frozenset(found.column(column).name for column in note.key):
                _require_unique(found, key)
                found.relation = replace(found.relation, keys=[*found.relation.keys, key])

    @property
    def database_tables(self) -> dict[TableName, FoundTable]:
        """The database's tables that have been found so far."""
        return {name: table for name, table in self._found.items() if isinstance(name, tuple)}

    @property
    def tables(self) -> list[FoundTable]:
        """All tables that have been found so far, files and SQL queries included."""
        return list(self._found.values())

    @property
    def unused_files(self) -> list[Path]:
        used = {table.file.resolve() for table in self.tables if table.file}
        return [path for path in self._given if path.resolve() not in used]

    @property
    def unused_frames(self) -> list[str]:
        return [frame.name for frame in self._frames.values() if id(frame) not in self._found]

    def _frame(self, frame: NamedFrame) -> FoundTable:
        if id(frame) not in self._found:
            title = f"the table {frame.name}"
            for path in self._given:
                if loosely(frame.name) in (loosely(path.name), loosely(stem_of(path))):
                    raise InputError(f"{title} may be the one among `tables`, or {path}")
            source, columns, _ = self.files.add_frame(frame)
            self._found[id(frame)] = FoundTable(
                title, self.files, Relation(source), columns, name=table_name(frame.name)
            )
        return self._found[id(frame)]

    def _path(self, table: Table, origin: Origin) -> Path | None:
        if table.file and (beside := Path(origin.file).parent / table.file).exists():
            return beside
        # `phenotype.hpoa` looks like a table in a schema, and is a file if there is one.
        may_be_file = table.name and ("." in str(table) or not self._database)
        if may_be_file and os.path.isfile(beside := Path(origin.file).parent / str(table)):  # noqa: PTH113 (never raises)
            return beside
        name = loosely(str(table) if table.query else Path(str(table)).name)
        given = [p for p in self._given if name in (loosely(p.name), loosely(stem_of(p)))]
        if given[1:]:
            raise InputError(f"the table {table} may be {given[0]} or {given[1]}")
        if table.file and not given:
            raise InputError(f"there is no file {Path(origin.file).parent / table.file}")
        return given[0] if given else None

    def _sheet_called(self, table: Table) -> tuple[Path, str] | None:
        """A sheet of a given workbook serves under its own name, as a given file does."""
        books = (self.files.workbook(p) for p in self._given if is_workbook_name(p.name))
        name = loosely(str(table))
        places = [(b.path, s) for b in books for s in b.sheets if table.name and loosely(s) == name]
        if places[1:]:
            raise InputError(
                f"the table {table} may be a sheet of {places[0][0]} or {places[1][0]}"
            )
        return places[0] if places else None

    def _file(
        self, path: Path, wanted: Collection[str], sheet: str = "", written: str = ""
    ) -> FoundTable:
        if is_workbook_name(path.name):
            sheet = self.files.workbook(path).sheet(sheet, wanted)
        if (place := path.resolve() / sheet) not in self._found:
            source, columns, writing = self.files.add(path, wanted, sheet, written)
            title = writing.title if writing else str(path)
            self._found[place] = FoundTable(
                title,
                self.files,
                Relation(source),
                columns,
                file=path,
                writing=writing,
                name=table_name(written or path.name),
            )
        return self._found[place]

    def _expose(self, path: Path, query: str) -> list[FoundTable]:
        """A file goes by its name without the suffix, and a sheet by its own.

        Returns the tables that the query names.
        """
        read = []
        names = {stem_of(path): ""}
        if is_workbook_name(path.name):
            book = self.files.workbook(path)
            names = {} if book.shown_sheets()[1:] else names
            names |= {sheet: sheet for sheet in book.sheets if sheet.lower() in query.lower()}
        for name, sheet in names.items():
            table = self._file(path, (), sheet)
            self.files.expose(name, table.relation.source, bool(table.writing))
            if name.lower() in (text := query.lower()):
                named = (c for c in table.columns if "*" in text or c.name.lower() in text)
                table.used |= {column.name: column for column in named}
                read.append(table)
        return read

    def _query(self, query: str) -> FoundTable:
        if query not in self._found:
            connection = self._database or self.files
            files = () if self._database else self._given
            read = [table for path in files for table in self._expose(path, query)]
            for frame in () if self._database else self._frames.values():
                if frame.name.lower() in query.lower():
                    self.files.expose(frame.name, self._frame(frame).relation.source, False)
            # The user's SQL runs as it is written. The line break ends a comment in it.
            source = exp.Subquery(this=exp.Var(this=query + "\n"))
            try:
                columns = connection.columns(source)
            except InputError as error:
                lacking = re.search("Table with name (.+) does not exist", error.message)
                if lacking and not self._database:
                    raise _not_given(lacking[1]) from None
                raise
            relation = Relation(source, self._inherited_keys(query, columns))
            self._found[query] = FoundTable(
                "the SQL query",
                connection,
                relation,
                columns,
                True,
                suggests_commas=any(t.writing and t.writing.suggests_commas for t in read),
            )
        return self._found[query]

    def _named(self, table: Table) -> FoundTable:
        if not (database := self._database):
            if given := ", ".join(frame.name for frame in self._frames.values()):
                raise InputError(f"there is no table {table}; `tables` has {given}")
            raise _not_given(str(table))
        *qualifiers, last = table.name
        schema = tuple(_as_stored(part, database) for part in qualifiers)
        if schema not in self._tables:
            self._tables[schema] = database.tables(schema)
        names = {name[-1]: name for name in reversed(self._tables[schema])}
        where = f"the schema {'.'.join(schema)} of " * bool(schema) + database.name
        fitting = _fitting(last, names, database)
        name = names[_the_one(last, fitting, names, f"{where} has no table")]
        if name not in self._found:
            outer = dict(zip(("db", "catalog"), reversed(name[:-1]), strict=False))
            source = exp.table_(name[-1], **outer, quoted=True)
            relation = Relation(source, database.keys(name))
            columns = database.columns(source)
            self._found[name] = FoundTable(f"the table {table}", database, relation, columns)
        return self._found[name]

    def _inherited_keys(self, query: str, columns: Sequence[TypedColumn]) -> list[frozenset[str]]:
        """A query that only picks rows and columns of one table keeps that table's keys."""
        if not self._database:
            return []
        try:
            select = sqlglot.parse_one(query, self._database.dialect)
            if not (parts := _only_table(select)):
                return []
            table = self._named(Table(tuple(map(_identifier, parts))))
            kept = {
                table.column(_identifier(item.unalias().this)).name: column.name
                for item, column in zip(select.expressions, columns, strict=False)
                if isinstance(item.unalias(), exp.Column) and not select.is_star
            }
        except (sqlglot.errors.SqlglotError, InputError):
            return []
        if select.is_star and len(select.expressions) == 1:
            kept = {column.name: column.name for column in columns}
        keys = (key for key in table.relation.keys if key <= kept.keys())
        return [frozenset(kept[name] for name in key) for key in keys]


@contextmanager
def blaming(origin: Origin) -> Iterator[None]:
    """Give errors that have no line of their own this one."""
    try:
        yield
    except DlhrError as error:
        if error.line or error.file == origin.file:
            raise
        raise type(error)(str(error), origin) from None


def _not_given(table: str) -> InputError:
    return InputError(f"the table {table} is not among the given files; add its file, or give --db")


def _only_table(select: Any) -> list[Any]:
    """The parts of the table's name. A call could return several rows, or fold them."""
    clauses = {name.rstrip("_") for name, value in select.args.items() if value}
    source = select.find(exp.From)
    has_other_clauses = bool(clauses - {"expressions", "from", "where"})
    if not isinstance(select, exp.Select) or not source or has_other_clauses:
        return []
    items = [item.unalias() for item in select.expressions]
    is_plain = all(isinstance(i, exp.Column | exp.Star) and not any(_modifiers(i)) for i in items)
    parts = source.this.parts if isinstance(source.this, exp.Table) else []
    is_named = all(isinstance(part, exp.Identifier) for part in parts)
    is_bare = not source.this.alias_column_names and not source.this.args.get("pivots")
    return list(parts) if is_plain and is_named and is_bare else []


def _modifiers(item: Any) -> Iterable[object]:
    star = item.find(exp.Star)
    return star.args.values() if star else ()


def _identifier(parsed: Any) -> Identifier:
    return Identifier(parsed.name, "delimited" if parsed.quoted else "regular")


def _as_stored(name: Identifier, connection: Connection) -> str:
    return (name.style != "delimited" and connection.folded(name.text)) or name.text


def _fitting(wanted: Identifier, names: Collection[str], connection: Connection) -> list[str]:
    folded = connection.folded(wanted.text)
    exact = folded if folded and wanted.style == "regular" else wanted.text
    if exact in names:
        return [exact]
    if wanted.style == "loose" or isinstance(connection, TableFiles):
        return [name for name in names if loosely(name) == loosely(wanted.text)]
    return [] if folded else [name for name in names if name.lower() == exact.lower()]


def _the_one(wanted: Identifier, fitting: list[str], names: Collection[str], lack: str) -> str:
    if fitting[1:]:
        raise InputError(f"{wanted} may be {fitting[0]!r} or {fitting[1]!r}")
    if fitting:
        return fitting[0]
    if wanted.text in names:
        raise InputError(f'{lack} {wanted} unless it is in double quotes: "{wanted}"')
    nearest = difflib.get_close_matches(wanted.text, names, _LISTED, cutoff=0)
    others = ", ".join(nearest) + ", ..." * (len(names) > _LISTED)
    raise InputError(f"{lack} {wanted}; it has {others or 'none'}")


def _require_unique(table: FoundTable, key: frozenset[str]) -> None:
    """Joins are dropped on the strength of a key, so a false one would change the answers."""
    if not any(known <= key for known in table.relation.keys):
        columns = [exp.column(name, quoted=True) for name in sorted(key)]
        source = exp.alias_(table.relation.source.copy(), "t", table=True)
        present = (exp.not_(column.is_(exp.null())) for column in columns)
        groups = exp.select(*columns).from_(source).where(*present).group_by(*columns)
        for row in table.connection.rows(groups.having("COUNT(*) > 1").limit(1)):
            values = ", ".join(f"{c.name} = {v!r}" for c, v in zip(columns, row, strict=True))
            raise InputError(f"this is no key: several rows of {table.title} have {values}")
