"""A DuckDB connection that the user has opened, and that stays theirs."""

import re
from collections.abc import Sequence
from typing import Any

import duckdb
import sqlglot
from sqlglot import exp

from dlhr.data.databases.connection import TableName, TypedColumn
from dlhr.data.databases.duckdb_file import DuckDBFile

_TABLES = "SELECT table_catalog, table_schema, table_name FROM information_schema.tables"
#: What the user's views and queries may rely on.
_FOLLOWED = ("search_path", "TimeZone")
#: What dlhr's own SQL relies on, whatever the user has set for all sessions.
_USUAL = {
    "default_order": "ASC",
    "default_null_order": "NULLS LAST",
    "integer_division": "false",
    "enable_progress_bar": "false",
}


class DuckDBSession(DuckDBFile):
    """Queries run on cursors, which share the user's databases but have their own settings."""

    def __init__(self, connection: duckdb.DuckDBPyConnection) -> None:
        self.name, self._users = "the DuckDB connection", connection
        self._idle = []
        # Outside a transaction, each statement has one of its own.
        if self._ask("SELECT txid_current()") == self._ask("SELECT txid_current()"):
            raise self._error("it is in a transaction, whose changes dlhr cannot see; commit first")
        ((self._catalog,),) = self._ask("SELECT current_database()")
        self._temporary = self._ask(f"{_TABLES} WHERE table_catalog = 'temp'")
        followed = {name: self._ask(f"SELECT current_setting('{name}')") for name in _FOLLOWED}
        self._settings = _USUAL | {name: value for name, ((value,),) in followed.items() if value}

    def tables(self, qualifiers: Sequence[str]) -> list[TableName]:
        if not qualifiers:
            in_reach = f"""{_TABLES} WHERE in_search_path(table_catalog, table_schema)
                ORDER BY (table_catalog, table_schema) <> (current_database(), current_schema()),
                    table_schema = 'main', list_position(current_schemas(true), table_schema)"""
            return [*self._temporary, *map(tuple, self.fetched(in_reach))]
        found = [*self._temporary, *map(tuple, self.fetched(f"{_TABLES} ORDER BY ALL"))]
        asked = [part.lower() for part in qualifiers]
        for place in ([self._catalog.lower(), *asked], asked, [*asked, "main"]):
            if names := [name for name in found if [name[0].lower(), name[1].lower()] == place]:
                return names
        return []

    def close(self) -> None:
        while self._idle:
            self._idle.pop().close()

    def _ask(self, sql: str) -> list[Any]:
        return self._guarded(lambda: self._users.execute(sql).fetchall())

    def _entries_of(self, table: TableName) -> str:
        catalog = table[0] if len(table) == 3 else self._catalog
        return f"database_name = {self._text(catalog)} AND {super()._entries_of(table)}"

    def _columns(self, relation: str) -> list[TypedColumn]:
        """A cursor sees no temporary table, and would read a lasting one of the same name."""
        hidden = {name.lower() for *_, name in self._temporary}
        for table in _tables_in(relation) if hidden else ():
            if table.name.lower() in hidden and (table.catalog or table.db) in ("", "temp"):
                raise self._error(
                    f"{table.name} is temporary or registered, so only your connection sees it; "
                    "copy it with CREATE TABLE, or give its data frame among `tables`"
                )
        return super()._columns(relation)

    def _cursor(self) -> duckdb.DuckDBPyConnection:
        cursor = self._users.cursor()
        for name, value in self._settings.items():
            cursor.execute(f"SET SESSION {name} = {self._text(value)}")
        return cursor


def _tables_in(relation: str) -> list[exp.Table]:
    try:
        return list(sqlglot.parse_one(f"SELECT * FROM {relation}", "duckdb").find_all(exp.Table))
    except sqlglot.errors.SqlglotError:
        return [exp.table_(word) for word in re.findall(r"\w+", relation)]
