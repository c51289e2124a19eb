"""A PostgreSQL server."""

import atexit
import datetime
import weakref
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from itertools import islice
from typing import Any

import psycopg
from psycopg.abc import Buffer
from psycopg.adapt import Loader
from psycopg.postgres import types
from psycopg.pq import ExecStatus
from sqlglot import exp

from dlhr.compile.sql.expressions import Expression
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
from dlhr.data.databases.dialects import has_nul, orders_texts
from dlhr.data.databases.urls import CONNECT_SECONDS, Url

Session = psycopg.Connection[tuple[Any, ...]]

_TEXT = "CAST({0} AS TEXT)"
_READINGS = {
    types[name].oid: reading
    for names, reading in {
        "text varchar": Reading("string"),
        # A cast would drop the padding.
        "bpchar": Reading("string", "TEXTIN(BPCHAROUT({0}))", stored=ANY_TEXT),
        "int2 int4 int8": Reading("integer"),
        # Only NaN and the infinities give NaN. Older versions cannot spell those.
        "numeric": Reading("decimal", proper="({0} * 0 <> 'NaN')"),
        "float8": Reading("double"),
        "float4": Reading("double", f"CAST({_TEXT} AS DOUBLE PRECISION)", stored="float4"),
        "bool": Reading("boolean", stored="bool"),
        "bytea": Reading("hexBinary"),
        "uuid": UUID,
        "date": calendars.DATE,
        "timestamp": calendars.TIMESTAMP,
        "timestamptz": calendars.TIMESTAMPTZ,
        "time": Reading("string", _TEXT, "time", "time"),
        "timetz": Reading(
            "string",
            "REPLACE(CAST({0} AT TIME ZONE 'UTC' AS TEXT), '+00', 'Z')",
            "time",
            "timetz",
            merges=True,
        ),
    }.items()
    for name in names.split()
}
_OTHER = Reading("string", f'({_TEXT} COLLATE "default")')
#: Not a type: the texts that the database's encoding has.
_ENCODABLE = "varchar"
_CONNECTING = {
    "connect_timeout": CONNECT_SECONDS,
    "fallback_application_name": "dlhr",
    # Otherwise a server that has vanished is awaited for hours.
    "keepalives_idle": 30,
    "keepalives_interval": 10,
    "keepalives_count": 3,
}
_SETTINGS = """
    SET DateStyle = 'ISO';
    SET standard_conforming_strings = on;
    SET extra_float_digits = 3;
    SET client_encoding = 'UTF8';
    -- Compiling a union of many branches takes longer than running it.
    SET jit = off
"""
_busy: set[Session] = set()


@atexit.register
def _cancel_queries() -> None:
    for session in list(_busy):
        with suppress(psycopg.Error):
            session.cancel_safe(timeout=2)


def _close(sessions: list[Session]) -> None:
    while sessions:
        sessions.pop().close()


class _DateLoader(Loader):
    """A date outside Python's years stays a text."""

    def load(self, data: Buffer) -> datetime.date | str:
        text = bytes(data).decode()
        return datetime.date.fromisoformat(text) if len(text) == len("2000-01-01") else text


class _PostgreSQLSpelling(calendars.ZonedSpelling):
    parsing = """CAST(CASE WHEN ({0}) ~ '^(-|0000)'
        THEN LPAD(CAST(1 - CAST(SUBSTRING({0} FROM '^-?[0-9]+') AS INTEGER) AS TEXT), 4, '0')
            || SUBSTRING({0} FROM '^-?[0-9]+(.*)') || ' BC'
        ELSE {0} END AS {1})"""

    def holds(self, constant: Any) -> bool:
        if isinstance(constant, exp.Cast) and constant.is_type("DATE"):
            text = constant.this.name if constant.this.is_string else "2000-01-01"
            return len(text) == len("2000-01-01") or self.compares("date", [text])
        if not isinstance(constant, exp.Literal):
            return True
        is_plain = constant.name.isascii()
        return not has_nul(constant) and (is_plain or self.compares(_ENCODABLE, [constant.name]))

    def respelt(self, node: Any) -> Any:
        match node:
            case exp.Like():
                return self.filled("{0} LIKE {1} ESCAPE ''", node.this, node.expression)
            case exp.Lower():
                return self.filled('(LOWER(({0}) COLLATE "C") COLLATE "default")', node.this)
            case exp.Hex():
                return self.filled("UPPER(ENCODE({0}, 'hex'))", node.this)
            case exp.Unhex():
                return self.filled("DECODE({0}, 'hex')", node.this)
            case exp.RegexpLike():
                # `~` binds as tightly as `||`.
                return self.filled("({0}) ~ ({1})", node.this, node.expression)
            case _ if orders_texts(node):
                for side in list(node.iter_expressions()):
                    side.replace(self.filled('({0}) COLLATE "C"', side))
        return super().respelt(node)


class PostgreSQL(TypedConnection):
    dialect = "postgres"
    listing = "STRING_AGG(CAST({0} AS TEXT), ',' ORDER BY {0})"
    _spelling = _PostgreSQLSpelling
    _refusals = psycopg.DataError, psycopg.ProgrammingError, psycopg.NotSupportedError

    def __init__(self, url: Url) -> None:
        self.name, self._url, self._secrets = str(url), url, url.secrets
        # A session serves one query at a time, and a reader may start another before its end.
        self._idle: list[Session] = []
        weakref.finalize(self, _close, self._idle)
        self._idle.append(self._guarded(self._opened))
        self._is_unicode = self._idle[0].info.parameter_status("server_encoding") == "UTF8"

    def tables(self, qualifiers: Sequence[str]) -> list[TableName]:
        places = zip(("nspname", "current_database()"), reversed(qualifiers), strict=False)
        # As with tables, the caller may not know the letter case of the schema.
        here = " AND ".join(f"LOWER({at}) = LOWER({self._text(name)})" for at, name in places)
        visible = "pg_table_is_visible(c.oid) AND nspname <> 'pg_catalog'"
        found = self.fetched(
            f"""SELECT nspname, relname FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace
                WHERE relkind IN ('r', 'p', 'v', 'm', 'f') AND {here or visible} ORDER BY 1, 2"""
        )
        exact = [name for name in found if qualifiers and name[0] == qualifiers[-1]]
        return list(map(tuple, exact or found))

    def user_tables(self) -> dict[TableName, bool]:
        # Left out: partitions, whose rows their parent has, and what an extension brings.
        found = self.fetched(
            """SELECT nspname, relname, relkind IN ('v', 'm')
               FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace
               WHERE relkind IN ('r', 'p', 'v', 'm', 'f') AND NOT relispartition
                   AND nspname !~ '^pg_' AND nspname <> 'information_schema'
                   AND c.oid NOT IN (SELECT objid FROM pg_depend
                       WHERE classid = 'pg_class'::regclass AND deptype = 'e')
               ORDER BY 1, 2"""
        )
        return {(schema, name): is_view for schema, name, is_view in found}

    def keys(self, table: TableName) -> list[frozenset[str]]:
        # A parent's index does not cover the rows of its heirs, unless they are partitions.
        found = self.fetched(
            f"""SELECT ARRAY(
                    SELECT attname::text FROM pg_attribute
                    WHERE attrelid = c.oid AND attnum = ANY((indkey::int2[])[0:indnkeyatts - 1]))
                FROM pg_index JOIN pg_class c ON c.oid = indrelid
                WHERE c.oid = to_regclass({self._text(self._identifier(*table))})
                    AND indisunique AND indisvalid AND indpred IS NULL AND indexprs IS NULL
                    AND (relkind = 'p' OR c.oid NOT IN (SELECT inhparent FROM pg_inherits))
                ORDER BY indexrelid"""
        )
        return list(dict.fromkeys(frozenset(key) for (key,) in found))

    def foreign_keys(self, table: TableName) -> list[Link]:
        # Left out: one that heirs escape, one to a single partition, and one to hidden rows.
        return self._links(
            table,
            """convalidated AND NOT target.relrowsecurity
               AND (c.relkind = 'p' OR c.oid NOT IN (SELECT inhparent FROM pg_inherits))""",
        )

    def declared_foreign_keys(self, table: TableName) -> list[Link]:
        return self._links(table, "TRUE")

    def _links(self, table: TableName, condition: str) -> list[Link]:
        found = self.fetched(
            f"""SELECT nspname, target.relname, ARRAY(
                    SELECT ARRAY[a.attname::text, b.attname::text]
                    FROM UNNEST(conkey, confkey) AS pair (own, theirs)
                    JOIN pg_attribute a ON a.attrelid = conrelid AND a.attnum = own
                    JOIN pg_attribute b ON b.attrelid = confrelid AND b.attnum = theirs)
                FROM pg_constraint k JOIN pg_class c ON c.oid = conrelid
                JOIN pg_class target ON target.oid = confrelid
                JOIN pg_namespace n ON n.oid = target.relnamespace
                WHERE c.oid = to_regclass({self._text(self._identifier(*table))})
                    AND contype = 'f' AND conparentid = 0 AND {condition}
                ORDER BY k.oid"""
        )
        return [((schema, name), sorted(map(tuple, pairs))) for schema, name, pairs in found]

    def folded(self, regular: str) -> str | None:
        # PostgreSQL folds only A to Z.
        return regular.encode().lower().decode()

    def close(self) -> None:
        _close(self._idle)

    def as_decimal(self, column: TypedColumn, has_row: Callable[[Expression], bool]) -> TypedColumn:
        return self._as_decimal(column, "decimal", f"CAST({_TEXT} AS NUMERIC)")

    def compares(self, stored: str, texts: Sequence[str] = ()) -> bool:
        if stored == _ENCODABLE:
            quoted = (exp.Literal.string(text).sql(self.dialect) for text in texts)
            return self._is_unicode or self._accepts(f"SELECT {', '.join(quoted)}")
        return super().compares(stored, texts)

    def _columns(self, relation: str) -> list[TypedColumn]:
        described = self._described(relation)
        self._require_distinct([name for name, _ in described])
        texts = [name for name, oid in described if _READINGS.get(oid) == Reading("string")]
        loose = self._loosely_collated(relation, texts)
        others = self._type_names({oid for _, oid in described} - _READINGS.keys())

        def reading(name: str, oid: int) -> Reading:
            if name in loose or oid not in _READINGS:
                return _OTHER._replace(stored=ANY_TEXT if name in loose else others.get(oid, ""))
            return _READINGS[oid]

        return [reading(name, oid).of(name) for name, oid in described]

    def _described(self, relation: str) -> list[tuple[str, int]]:
        """The statement is not run, so the user need not be allowed to read every column."""
        with self._session() as session:
            # This also refuses a second statement.
            found = session.pgconn.prepare(b"", f"SELECT * FROM {relation} AS t".encode())
            if found.status == ExecStatus.COMMAND_OK:
                found = session.pgconn.describe_prepared(b"")
            if found.status != ExecStatus.COMMAND_OK:
                raise psycopg.errors.error_from_result(found)
        return [((found.fname(n) or b"").decode(), found.ftype(n)) for n in range(found.nfields)]

    def _type_names(self, oids: Collection[int]) -> dict[int, str]:
        """A composite value cannot be compared with a text."""
        listing = f"""SELECT oid::bigint, FORMAT_TYPE(oid, -1) FROM pg_type
            WHERE typtype NOT IN ('c', 'p') AND oid IN ({", ".join(map(str, oids))})"""
        return {row[0]: row[1] for row in self.fetched(listing)} if oids else {}

    def _loosely_collated(self, relation: str, names: Sequence[str]) -> set[str]:
        if not names:
            return set()
        loose = "FROM pg_collation WHERE NOT collisdeterministic"
        if not relation.startswith("("):
            listing = f"""SELECT attname::text FROM pg_attribute
                WHERE attrelid = to_regclass({self._text(relation)})
                    AND attcollation IN (SELECT oid {loose})"""
            return {name for (name,) in self.fetched(listing)}.intersection(names)
        listing = f"SELECT oid::regcollation::text {loose}"
        tests = (f"pg_collation_for(t.{self._identifier(name)}) IN ({listing})" for name in names)
        (row,) = self.fetched(
            f"SELECT {', '.join(tests)} FROM (SELECT) AS one LEFT JOIN {relation} AS t ON FALSE"
        )
        return {name for name, is_loose in zip(names, row, strict=True) if is_loose}

    def _try(self, sql: str) -> None:
        with self._session() as session:
            # Asking for binary rows forces the extended protocol, which runs one statement only.
            session.execute(sql, binary=True)

    def _batches(self, sql: str) -> Iterator[list[Any]]:
        # Unlike a server-side cursor, a stream leaves the query free to run in parallel.
        size = self._batch_size if psycopg.capabilities.has_stream_chunked() else 1
        with self._session() as session:
            rows: Any = session.cursor().stream(sql, size=size)
            with closing(rows):
                while batch := list(islice(rows, self._batch_size)):
                    yield batch

    @contextmanager
    def _session(self) -> Iterator[Session]:
        if (held := self._held) is None:
            with self._transaction() as session:
                yield session
        else:
            with held.transaction(force_rollback=True):
                yield held

    @contextmanager
    def snapshot(self) -> Iterator[None]:
        with super().snapshot():
            # Until its first query, a transaction has not chosen what it sees.
            self._guarded(lambda: self._held.execute("SELECT 1"))
            yield

    @contextmanager
    def _transaction(self) -> Iterator[Session]:
        """In a read-only transaction, whose rollback also undoes any setting that it changed."""
        try:
            session = self._idle.pop()
        except IndexError:
            session = self._opened()
        _busy.add(session)
        try:
            yield session
        finally:
            _busy.discard(session)
            try:
                session.rollback()
                self._idle.append(session)
            except psycopg.Error:
                session.close()
                self.close()  # The others are likely to be lost too.

    def _opened(self) -> Session:
        url = self._url
        login = {"user": url.user, "password": url.password}
        options: dict[str, Any] = _CONNECTING | {k: v for k, v in login.items() if v} | url.settings
        session = psycopg.connect(f"postgresql://{url.place}", autocommit=True, **options)
        session.execute(_SETTINGS)
        session.adapters.register_loader("date", _DateLoader)
        # Ends a query whose client was killed. Not every version and system has it.
        with suppress(psycopg.ProgrammingError, psycopg.DataError):
            session.execute("SET client_connection_check_interval = '1s'")
        session.autocommit, session.read_only = False, True
        session.isolation_level = psycopg.IsolationLevel.REPEATABLE_READ
        return session
