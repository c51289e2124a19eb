"""A DuckDB file."""

import re
import shutil
import tempfile
import weakref
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import Any

import duckdb
from sqlglot import exp

from dlhr.compile.sql.expressions import Expression, call
from dlhr.data.databases import calendars
from dlhr.data.databases.connection import (
    ANY_TEXT,
    UUID,
    Link,
    Reading,
    TableName,
    TypedColumn,
    TypedConnection,
)
from dlhr.data.databases.dialects import LOWER_BY_TABLE, digits, exact_pattern, has_nul

_TEXT = "CAST({0} AS TEXT)"
_READINGS = {
    "VARCHAR": Reading("string"),
    "U?(TINY|SMALL|BIG|HUGE)INT|U?INTEGER|BIGNUM": Reading("integer"),
    "DOUBLE": Reading("double"),
    "FLOAT": Reading("double", f"CAST({_TEXT} AS DOUBLE)", stored="FLOAT"),
    "BOOLEAN": Reading("boolean", stored="BOOLEAN"),
    "BLOB": Reading("hexBinary"),
    "UUID": UUID,
    r"(?s)ENUM\(.*\)": Reading("string", _TEXT),
    "DATE": calendars.DATE,
    "TIMESTAMP(_M?S)?": calendars.TIMESTAMP,
    "TIMESTAMP_NS": calendars.TIMESTAMP._replace(stored="timestamp_ns"),
    "TIMESTAMP(TZ| WITH TIME ZONE)": calendars.TIMESTAMPTZ,
    "TIMESTAMP(TZ_NS|_NS WITH TIME ZONE)": calendars.TIMESTAMPTZ._replace(stored="timestamptz_ns"),
    "TIME(_NS)?": Reading("string", _TEXT, "time", "TIME"),
    "TIME WITH TIME ZONE": Reading(
        "string",
        "REPLACE(CAST(TIMEZONE('UTC', {0}) AS TEXT), '+00', 'Z')",
        "time",
        "TIMETZ",
        merges=True,
    ),
}
_UNCOLLATED = Reading("string", "DECODE(ENCODE({0}))", stored=ANY_TEXT)
_DECIMAL = f"TRY_CAST({_TEXT} AS DECIMAL(38, 12))"
_EXPONENT = f"CAST(SPLIT_PART({_TEXT}, 'e', 2) AS INTEGER)"
_DIGITS = f"REGEXP_REPLACE({_TEXT}, '^-|[.]|e.*', '', 'g')"
_WITHOUT_EXPONENT = f"""CASE WHEN {_TEXT} NOT LIKE '%e%' THEN REGEXP_REPLACE({_TEXT}, '[.]0$', '')
    ELSE IF({{0}} < 0, '-', '') || IF({_EXPONENT} < 0,
        '0.' || REPEAT('0', -1 - {_EXPONENT}) || {_DIGITS},
        RPAD({_DIGITS}, {_EXPONENT} + 1, '0')) END"""


def _caseless(name: str) -> bytes:
    """DuckDB ignores the case of A to Z only."""
    return name.encode().lower()


class _DuckDBSpelling(calendars.ZonedSpelling):
    parsing = "TRY_CAST({0} AS {1})"

    def holds(self, constant: Any) -> bool:
        return digits(constant) <= 38 or "." not in constant.name

    def respelt(self, node: Any) -> Any:
        match node:
            case exp.Literal() if has_nul(node):
                return self.with_nul(node, "CHR(0)")
            case exp.Lower():
                return self.filled(LOWER_BY_TABLE, node.this)
            case exp.Trim():
                return self.filled("TRIM({0}, ' ')", node.this)
            case exp.RegexpLike() | exp.RegexpReplace() if node.expression.is_string:
                node.set("expression", exp.Literal.string(exact_pattern(node.expression.name, "$")))
        return super().respelt(node)


class DuckDBFile(TypedConnection):
    dialect = "duckdb"
    listing = "ARRAY_TO_STRING(LIST_SORT(LIST({0})), ',')"
    _spelling = _DuckDBSpelling
    _refusals = duckdb.DataError, duckdb.ProgrammingError, duckdb.NotSupportedError

    def __init__(self, path: Path) -> None:
        self.name = str(path)
        self._path = path.resolve()
        # The name that DuckDB would give it, which its views may use.
        stem = next(filter(None, path.name.split(".")), "file")
        self._catalog = stem + "_db" * (stem.lower() in ("main", "memory", "system", "temp"))
        self._database: duckdb.DuckDBPyConnection | None = None
        #: Cursors that no query is using. Setting one up takes as long as a small query.
        self._idle: list[duckdb.DuckDBPyConnection] = []
        self._guarded(self._cursor).close()

    def is_store(self) -> bool:
        names = "SELECT column_name FROM duckdb_columns() WHERE table_name = 'dlhr'"
        return set(self.fetched(names)) == {("version",), ("contents",)}

    def tables(self, qualifiers: Sequence[str]) -> list[TableName]:
        found = self.fetched(
            f"""SELECT table_catalog, table_schema, table_name FROM information_schema.tables
                WHERE table_catalog = {self._text(self._catalog)} ORDER BY ALL"""
        )
        asked, catalog = [part.lower() for part in qualifiers], self._catalog.lower()
        for place in ([catalog, *(asked or ["main"])], asked, [*asked, "main"]):
            if names := [tuple(t) for t in found if [catalog, t[1].lower()] == place]:
                return names
        return []

    def user_tables(self) -> dict[TableName, bool]:
        found = self.fetched(
            f"""SELECT table_catalog, table_schema, table_name, table_type = 'VIEW'
                FROM information_schema.tables
                WHERE table_catalog = {self._text(self._catalog)} ORDER BY ALL"""
        )
        return {tuple(name): is_view for *name, is_view in found}

    def keys(self, table: TableName) -> list[frozenset[str]]:
        here = self._entries_of(table)
        # An expression in an index is listed in brackets, and so matches no column.
        found = self.fetched(
            f"""SELECT constraint_column_names FROM duckdb_constraints()
                WHERE {here} AND constraint_type IN ('PRIMARY KEY', 'UNIQUE')
                UNION ALL
                SELECT TRY_CAST(expressions AS TEXT[]) FROM duckdb_indexes()
                WHERE {here} AND is_unique"""
        )
        known = self._column_names(table)
        return [
            frozenset(known[_caseless(part)] for part in key)
            for (key,) in found
            if key and all(part and _caseless(part) in known for part in key)
        ]

    def foreign_keys(self, table: TableName) -> list[Link]:
        found = self.fetched(
            f"""SELECT referenced_table, constraint_column_names, referenced_column_names
                FROM duckdb_constraints()
                WHERE {self._entries_of(table)} AND constraint_type = 'FOREIGN KEY'
                ORDER BY constraint_index"""
        )
        tables = {_caseless(name[-1]): name for name in self.tables(table[:-1])} if found else {}
        links: list[Link] = []
        for written, *sides in found:
            if target := tables.get(_caseless(written)):
                own, theirs = self._column_names(table), self._column_names(target)
                pairs = [(_caseless(a), _caseless(b)) for a, b in zip(*sides, strict=True)]
                if all(a in own and b in theirs for a, b in pairs):
                    links.append((target, sorted((own[a], theirs[b]) for a, b in pairs)))
        return links

    def as_decimal(self, column: TypedColumn, has_row: Callable[[Expression], bool]) -> TypedColumn:
        """Digits that no type of DuckDB holds are kept as text."""
        quick = self._as_decimal(column, "decimal", _DECIMAL)
        back = f"CAST(CAST({_DECIMAL} AS TEXT) AS DOUBLE)"
        is_plain = "NOT ISFINITE({0}) OR ({0} = TRUNC({0}) AND ABS({0}) < 1e15)"
        is_changed = f"CASE WHEN {is_plain} THEN FALSE ELSE {back} IS DISTINCT FROM {{0}} END"
        if has_row(call("native", is_changed, column.value)):
            return self._as_decimal(column, "string", _WITHOUT_EXPONENT)
        return quick

    def close(self) -> None:
        if self._database:
            self._database.close()
        self._database, self._idle = None, []

    def _entries_of(self, table: TableName) -> str:
        schema, name = map(self._text, ("main", *table)[-2:])
        return f"schema_name = {schema} AND table_name = {name}"

    def _column_names(self, table: TableName) -> dict[bytes, str]:
        """By each way that a constraint or an index may have them typed."""
        listing = f"SELECT column_name FROM duckdb_columns() WHERE {self._entries_of(table)}"
        names = [name for (name,) in self.fetched(listing)]
        return {_caseless(text): name for name in names for text in (name, self._identifier(name))}

    def _columns(self, relation: str) -> list[TypedColumn]:
        # `SELECT *` would rename duplicates.
        source = relation if relation.startswith("(") else f"SELECT * FROM {relation}"
        described = self.fetched(f"DESCRIBE {source}")
        self._require_distinct([name for name, *_ in described])
        return [self._column(relation, name, type_) for name, type_, *_ in described]

    def _column(self, relation: str, name: str, type_: str) -> TypedColumn:
        if re.fullmatch(r"VARCHAR[^[]*", type_) and self._is_collated(relation, name):
            return _UNCOLLATED.of(name)
        if decimal := re.fullmatch(r"DECIMAL\(([0-9]+), ?([0-9]+)\)", type_):
            width, scale = map(int, decimal.groups())
            return Reading("decimal").of(name)._replace(digits=(width - scale, scale))
        # The text of a list or the like need not read back as the same value.
        other = Reading("string", _TEXT, stored=type_, merges=True)
        fitting = (how for types, how in _READINGS.items() if re.fullmatch(types, type_))
        return next(fitting, other).of(name)

    def _is_collated(self, relation: str, name: str) -> bool:
        """No catalogue has the collations of a query, so its column is tried on look-alikes."""
        ((count,),) = self.fetched(
            f"""SELECT COUNT(*) FROM (
                    (SELECT {self._identifier(name)} FROM {relation} LIMIT 0)
                    UNION SELECT UNNEST(['a', 'A', '\u00e1', 'a\u0301']))"""
        )
        return bool(count < 4)

    def _batches(self, sql: str) -> Iterator[list[Any]]:
        try:
            with nullcontext(self._held) if self._held else self._borrowed_cursor() as cursor:
                # Even a read-only database would run COPY TO and INSTALL.
                kinds = [statement.type for statement in cursor.extract_statements(sql)]
                if kinds != [duckdb.StatementType.SELECT]:
                    raise self._error("only a single query can be run")
                cursor.execute(sql)
                while batch := cursor.fetchmany(self._batch_size):
                    yield batch
        except duckdb.FatalException:
            self.close()
            raise
        except duckdb.Error:
            # Any failure ends the transaction. No copy goes on after one.
            if self._held:
                self._held.rollback().begin()
            raise

    def _try(self, sql: str) -> None:
        with self._borrowed_cursor() as cursor:
            cursor.execute(sql).fetchall()

    @contextmanager
    def _transaction(self) -> Iterator[duckdb.DuckDBPyConnection]:
        with self._cursor() as cursor:
            yield cursor.begin()

    @contextmanager
    def _borrowed_cursor(self) -> Iterator[duckdb.DuckDBPyConnection]:
        """It is used again only if its query has run to the end."""
        try:
            cursor = self._idle.pop()
        except IndexError:
            cursor = self._cursor()
        try:
            yield cursor
        except BaseException:
            cursor.close()
            raise
        self._idle.append(cursor)

    def _empty_database(self) -> duckdb.DuckDBPyConnection:
        """In memory. It spills to a folder that goes when this connection does."""
        scratch = tempfile.mkdtemp(prefix="dlhr-")
        weakref.finalize(self, shutil.rmtree, scratch, ignore_errors=True)
        return duckdb.connect(
            config={"autoinstall_known_extensions": False, "temp_directory": scratch}
        )

    def _cursor(self) -> duckdb.DuckDBPyConnection:
        catalog = self._identifier(self._catalog)
        if self._database is None:
            # Attached, since DuckDB refuses to open one file twice with different settings.
            database = self._empty_database()
            database.execute(f"ATTACH {self._text(str(self._path))} AS {catalog} (READ_ONLY)")
            self._database = database
        cursor = self._database.cursor()
        cursor.execute(f"USE {catalog}.main; SET enable_progress_bar = false")
        return cursor
