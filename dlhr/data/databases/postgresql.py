"""A PostgreSQL server."""

import atexit
import weakref
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from itertools import islice
from typing import Any

import psycopg
from psycopg.postgres import types
from sqlglot import exp

from dlhr.data.databases.connection import Connection, Link, Reading, TableName, TypedColumn
from dlhr.data.databases.dialects import Spelling, has_nul, orders_texts
from dlhr.data.databases.urls import CONNECT_SECONDS, Url

Session = psycopg.Connection[tuple[Any, ...]]

_TEXT = "CAST({0} AS TEXT)"
_INSTANT = f"REPLACE({_TEXT}, ' ', 'T')"
_READINGS = {
    types[name].oid: reading
    for names, reading in {
        "text varchar": Reading("string"),
        # A cast would drop the padding.
        "bpchar": Reading("string", "TEXTIN(BPCHAROUT({0}))"),
        "int2 int4 int8": Reading("integer"),
        "numeric": Reading("decimal"),
        "float8": Reading("double"),
        "float4": Reading("double", f"CAST({_TEXT} AS DOUBLE PRECISION)"),
        "bool": Reading("boolean"),
        "date": Reading("date"),
        "bytea": Reading("hexBinary"),
        "timestamp": Reading("string", _INSTANT, "dateTime"),
        "timestamptz": Reading("string", f"REPLACE({_INSTANT}, '+00', 'Z')", "dateTime"),
        "time": Reading("string", _TEXT, "time"),
        "timetz": Reading(
            "string", "REPLACE(CAST({0} AT TIME ZONE 'UTC' AS TEXT), '+00', 'Z')", "time"
        ),
    }.items()
    for name in names.split()
}
_OTHER = Reading("string", f'({_TEXT} COLLATE "default")')
_CONNECTING = {
    "connect_timeout": CONNECT_SECONDS,
    "fallback_application_name": "dlhr",
    # Otherwise a server that has vanished is awaited for hours.
    "keepalives_idle": 30,
    "keepalives_interval": 10,
    "keepalives_count": 3,
}
_SETTINGS = """
    SET TimeZone = 'UTC';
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


class _PostgreSQLSpelling(Spelling):
    def holds(self, constant: Any) -> bool:
        return not has_nul(constant)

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
            case exp.TryCast() if isinstance(node.this, exp.Column):
                # A date or timestamp compares as it is, and then its index serves.
                return node.this
            case exp.TryCast():
                # sqlglot would write the same, with a line in its log each time.
                return exp.Cast(this=node.this, to=node.to)
            case _ if orders_texts(node):
                for side in list(node.iter_expressions()):
                    side.replace(self.filled('({0}) COLLATE "C"', side))
        return None


class PostgreSQL(Connection):
    dialect = "postgres"
    listing = "STRING_AGG(CAST({0} AS TEXT), ',' ORDER BY {0})"
    _spelling = _PostgreSQLSpelling

    def __init__(self, url: Url) -> None:
        self.name, self._url, self._secrets = str(url), url, url.secrets
        # A session serves one query at a time, and a reader may start another before its end.
        self._idle: list[Session] = []
        weakref.finalize(self, _close, self._idle)
        self._idle.append(self._guarded(self._opened))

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

    def _columns(self, relation: str) -> list[TypedColumn]:
        with self._session() as session:
            # Asking for binary rows forces the extended protocol, which runs one statement only.
            cursor = session.execute(f"SELECT * FROM {relation} AS t LIMIT 0", binary=True)
            described = [(column.name, column.type_code) for column in cursor.description or ()]
        self._require_distinct([name for name, _ in described])
        texts = [name for name, oid in described if _READINGS.get(oid) == Reading("string")]
        loose = self._loosely_collated(relation, texts)
        return [
            (_OTHER if name in loose else _READINGS.get(oid, _OTHER)).of(name)
            for name, oid in described
        ]

    def _loosely_collated(self, relation: str, names: Sequence[str]) -> set[str]:
        if not names:
            return set()
        tests = (
            f"""pg_collation_for(t.{self._identifier(name)}) IN (
                SELECT oid::regcollation::text FROM pg_collation WHERE NOT collisdeterministic)"""
            for name in names
        )
        (row,) = self.fetched(
            f"SELECT {', '.join(tests)} FROM (SELECT) AS one LEFT JOIN {relation} AS t ON FALSE"
        )
        return {name for name, is_loose in zip(names, row, strict=True) if is_loose}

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
        # Ends a query whose client was killed. Not every version and system has it.
        with suppress(psycopg.ProgrammingError, psycopg.DataError):
            session.execute("SET client_connection_check_interval = '1s'")
        session.autocommit, session.read_only = False, True
        session.isolation_level = psycopg.IsolationLevel.REPEATABLE_READ
        return session
