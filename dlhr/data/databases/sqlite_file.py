"""An SQLite file. Python supplies the functions that SQLite lacks or is too lenient in."""

import datetime
import re
import sqlite3
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager, nullcontext
from decimal import Decimal
from functools import lru_cache
from pathlib import Path
from typing import Any

from sqlglot import exp

from dlhr.compile.sql.expressions import SQL_TYPES, Column, Expression, call
from dlhr.compile.sql.sql_terms import LOOSE_TIMESTAMP
from dlhr.data.databases.cell_texts import TRUTHS, usual_instant
from dlhr.data.databases.connection import (
    ANY_TEXT,
    Connection,
    Link,
    Misfit,
    Reading,
    TableName,
    TypedColumn,
)
from dlhr.data.databases.dialects import Spelling, digits, exact_pattern, has_nul
from dlhr.logic.calendar_fields import DATE, moment
from dlhr.logic.datatypes import DATE_TIME, XSD
from dlhr.logic.floats import narrowed
from dlhr.support.graphs import grouped

_DECLARED = {
    r"INT(EGER|[0-9]*)\b": Reading("integer"),
    "CHAR|CLOB|TEXT": Reading("string"),
    "BLOB|BINARY|BYTEA": Reading("hexBinary"),
    "REAL|FLOA|DOUB": Reading("double"),
    "^(DEC|NUMERIC)": Reading("decimal"),
    "^BOOL": Reading("boolean", "TO_BOOLEAN(NULLIF({0}, ''))"),
    "^(DATETIME|TIMESTAMP)": Reading("string", "XSD_DATE_TIME({0})", "dateTime", LOOSE_TIMESTAMP),
    "^DATE": Reading("string", "", "date"),
    "^TIME": Reading("string", "XSD_TIME({0})", "time"),
}
_STORED = {
    frozenset({"text"}): Reading("string"),
    frozenset({"integer"}): Reading("integer"),
    frozenset({"real"}): Reading("double"),
    frozenset({"integer", "real"}): Reading("double"),
    frozenset({"blob"}): Reading("hexBinary"),
}
_NUMBERS = "'integer', 'real'"
_FITTING = {"string": "'text'", "integer": "'integer'", "double": _NUMBERS, "decimal": _NUMBERS}
_MIXED = Reading("string", "TO_STRING({0})")
_UNCOLLATED = Reading("string", "({0} || '')", stored=ANY_TEXT)
_HAS_TIME = "{0} GLOB '????-??-??[ T]*'"
_DAY_OF = Reading("string", f"COALESCE(CASE WHEN {_HAS_TIME} THEN DATE({{0}}) END, {{0}})", "date")
_IS_NO_MOMENT = "(TYPEOF({0}) <> 'text' OR (DATE({0}) IS NULL AND TO_MICROSECONDS({0}) IS NULL))"
_NOT_OF_CALENDAR = {
    DATE: _IS_NO_MOMENT,
    DATE_TIME: _IS_NO_MOMENT,
    XSD + "time": "(TYPEOF({0}) <> 'text' OR TIME({0}) IS NULL)",
}
_MISSED = (
    "and queries may miss such values; mend them, list them as `missing`, or copy the data "
    "with `dlhr load`"
)
_UNREAD = (
    "which is no date or time in ISO 8601 and stands as it is written; convert it in an SQL "
    "query, as with datetime(..., 'unixepoch'), or list it as `missing`"
)
_KINDS = {exp.DataType.build(type_).this: kind for kind, type_ in SQL_TYPES.items()}


def _string(value: Any) -> str:
    if isinstance(value, float):
        return f"{Decimal(repr(value)):f}"
    return value.hex().upper() if isinstance(value, bytes) else str(value)


def _decimal(value: Any) -> float:
    number = Decimal(str(value))
    is_whole = -(2**63) <= number < 2**63 and number == int(number)
    return int(number) if is_whole else float(number)


def _instant(value: Any, is_time: bool = False) -> str:
    return usual_instant(value, is_time) if isinstance(value, str) else _string(value)


def _microseconds(value: Any) -> float | None:
    """SQLite's integers have 64 bits."""
    found = moment(value) if isinstance(value, str) else None
    return found if found is None or abs(found) < 2**63 else float(found)


def _replaced(text: Any, *changes: str) -> str:
    result = _string(text)
    for old, new in zip(changes[::2], changes[1::2], strict=True):
        result = result.replace(old, new)
    return result


@lru_cache(256)
def _regular(pattern: str) -> re.Pattern[str]:
    return re.compile(exact_pattern(pattern, r"\Z"))


@lru_cache(256)
def _wildcards(pattern: str) -> re.Pattern[str]:
    return re.compile(re.escape(pattern).replace("%", ".*").replace("_", "."), re.DOTALL)


# SQLite's own names are left alone, because the user's views rely on them.
_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "REGEXP": lambda pattern, text: bool(_regular(pattern).search(_string(text))),
    "REGEXP_REPLACE": lambda text, pattern, new: _regular(pattern).sub(new, _string(text)),
    "REPLACE_EACH": _replaced,
    "IS_LIKE": lambda text, pattern: bool(_wildcards(pattern).fullmatch(_string(text))),
    "TO_STRING": _string,
    "TO_INTEGER": int,
    "TO_DECIMAL": _decimal,
    "TO_FLOAT": narrowed,
    "TO_DOUBLE": float,
    "TO_BOOLEAN": lambda value: TRUTHS[str(value).strip().lower()],
    "TO_DATE": lambda text: datetime.date.fromisoformat(text).isoformat(),
    "TO_BINARY": bytes.fromhex,
    "TO_MICROSECONDS": _microseconds,
    "XSD_DATE_TIME": _instant,
    "XSD_TIME": lambda value: _instant(value, is_time=True),
}


def _passing_null(function: Callable[..., Any]) -> Callable[..., Any]:
    return lambda *arguments: None if None in arguments else function(*arguments)


def _replacements(node: Any) -> list[Any]:
    if isinstance(node, exp.Replace):
        return [node.this, node.expression, node.args["replacement"]]
    is_chain = isinstance(node, exp.Anonymous) and node.name == "REPLACE_EACH"
    return list(node.expressions) if is_chain else []


def _orders_numbers(node: Any) -> bool:
    """Its sides have been respelt, so a text with a NUL or some bytes are SQL by now."""
    others = (side for side in (node.this, node.expression) if not isinstance(side, exp.Column))
    return all(
        side.is_number or (side.name.startswith("TO_DOUBLE(") and not side.is_string)
        for side in others
    )


class _SQLiteSpelling(Spelling):
    def holds(self, constant: Any) -> bool:
        if isinstance(constant, exp.Cast):
            return not (constant.is_type("DOUBLE") and constant.this == exp.Literal.string("NaN"))
        if digits(constant) <= 15:
            return True
        return Decimal(str(_decimal(constant.name))) == Decimal(constant.name)

    def respelt(self, node: Any) -> Any:
        match node:
            case exp.Literal() if has_nul(node):
                return self.with_nul(node, "CHAR(0)")
            case exp.Like():
                return self.filled("IS_LIKE({0}, {1})", node.this, node.expression)
            case exp.Replace() if parts := _replacements(node.this):
                # The parser's stack overflows at some 30 nested calls.
                parts += node.expression, node.args["replacement"]
                return exp.Anonymous(this="REPLACE_EACH", expressions=parts)
            case exp.Unhex():
                return self.filled("TO_BINARY({0})", node.this)
            case exp.TryCast():
                return self.filled("TO_MICROSECONDS({0})", node.this)
            case exp.LT() | exp.LTE() | exp.GT() | exp.GTE() if _orders_numbers(node):
                # A column of numbers may hold a text, which SQLite puts above them all.
                upper = node.this if isinstance(node, exp.GT | exp.GTE) else node.expression
                if isinstance(upper, exp.Column):
                    return self.filled("({0} AND {1} < '')", node, upper)
            case exp.Cast(this=exp.Null()):
                # In a union, the type's affinity would round the integers of the other parts.
                return exp.Null()
            case exp.Cast() if node.is_type("FLOAT"):
                return self.filled("TO_FLOAT({0})", node.this)
            case exp.Cast() if node.to.this in _KINDS:
                # SQLite's CAST makes 0 of any text.
                return self.filled(f"TO_{_KINDS[node.to.this].upper()}({{0}})", node.this)
        return None


class SQLiteFile(Connection):
    dialect = "sqlite"
    is_loosely_typed = True
    listing = "GROUP_CONCAT({0}, ',')"
    _spelling = _SQLiteSpelling

    def __init__(self, path: Path) -> None:
        self.name = str(path)
        self._uri = f"{path.resolve().as_uri()}?mode=ro"
        self.tables(())

    def tables(self, qualifiers: Sequence[str]) -> list[TableName]:
        if [part.lower() for part in qualifiers] not in ([], ["main"]):
            return []
        found = self.fetched(
            """SELECT 'main', name FROM sqlite_master
               WHERE type IN ('table', 'view') AND name NOT GLOB 'sqlite_*' ORDER BY name"""
        )
        return list(map(tuple, found))

    def user_tables(self) -> dict[TableName, bool]:
        views = self.fetched("SELECT 'main', name FROM sqlite_master WHERE type = 'view'")
        shadows = "SELECT schema, name FROM pragma_table_list WHERE type = 'shadow'"
        # These hold the indexes of a virtual table.
        inner = self.fetched(shadows) if sqlite3.sqlite_version_info >= (3, 37) else []
        return {name: name in views for name in self.tables(()) if name not in inner}

    def declared_foreign_keys(self, table: TableName) -> list[Link]:
        # A declaration may have any letter case, and without columns it means the primary key.
        found = self.fetched(
            f"""SELECT k.id, target.name, k."from", c.name
                FROM pragma_foreign_key_list({self._text(table[-1])}) k
                JOIN sqlite_master target
                    ON target.name = k."table" COLLATE NOCASE AND target.type = 'table'
                LEFT JOIN pragma_table_info(target.name) c
                    ON COALESCE(c.name = k."to" COLLATE NOCASE, c.pk = k.seq + 1)
                ORDER BY k.id DESC"""
        )
        links = grouped(((number, target), (own, theirs)) for number, target, own, theirs in found)
        return [
            (("main", target), sorted(pairs))
            for (_, target), pairs in links.items()
            if all(theirs for _, theirs in pairs)
        ]

    def keys(self, table: TableName) -> list[frozenset[str]]:
        name = self._text(table[-1])
        keys: dict[str | None, set[str]] = {}
        for index, column in self.fetched(
            f"""SELECT NULL, name FROM pragma_table_info({name}) WHERE pk
                UNION ALL
                SELECT i.name, c.name FROM pragma_index_list({name}) i, pragma_index_info(i.name) c
                WHERE i."unique" AND NOT i.partial"""
        ):
            keys.setdefault(index, set()).add(column)
        # An expression has no name.
        return list(dict.fromkeys(frozenset(key) for key in keys.values() if None not in key))

    def misfit(self, column: TypedColumn) -> Misfit | None:
        start = call(
            "native", "COALESCE(SUBSTR(CAST({0} AS BLOB), 1, 40), ZEROBLOB(0))", column.cell
        )
        if column.datatype in _NOT_OF_CALENDAR:
            is_odd = call("native", _NOT_OF_CALENDAR[column.datatype], column.cell)
            return Misfit(is_odd, start, _UNREAD)
        if column.proper:
            return super().misfit(column)
        if not isinstance(column.value, Column) or column.kind not in _FITTING:
            return None
        is_odd = call("native", f"(TYPEOF({{0}}) NOT IN ({_FITTING[column.kind]}))", column.value)
        return Misfit(is_odd, start, _MISSED, spoils_a_copy=False)

    def joins(self, probe: Any) -> bool:
        return True

    def as_decimal(self, column: TypedColumn, has_row: Callable[[Expression], bool]) -> TypedColumn:
        """SQLite's decimals are doubles."""
        finite = call("native", "({0} > -9e999 AND {0} < 9e999)", column.value)
        return column._replace(kind="decimal", proper=finite)

    def close(self) -> None:
        """Nothing stays open between calls."""

    def _columns(self, relation: str) -> list[TypedColumn]:
        with closing(self._opened()) as database:
            # Only a view shows Python the declared types of a query. This one is not in the file.
            database.execute(f"CREATE TEMP VIEW dlhr_described AS SELECT * FROM {relation}")
            declared = database.execute(
                "SELECT name, type FROM pragma_table_info('dlhr_described', 'temp')"
            ).fetchall()
            # SQLite renames the second `a` to `a:1`, unless the query is run as it stands.
            if relation.startswith("(") and any(re.search(":[0-9]+$", n) for n, _ in declared):
                self._require_distinct([c[0] for c in database.execute(relation[1:-1]).description])
            # The view has renamed any column that is called `true` or `false`.
            names = database.execute(f"SELECT * FROM {relation} LIMIT 0").description
            declared = [(own[0], type_) for own, (_, type_) in zip(names, declared, strict=True)]
        return [self._reading(relation, name, type_).of(name) for name, type_ in declared]

    def _reading(self, relation: str, name: str, type_: str) -> Reading:
        column = self._identifier(name)
        reading = next((r for t, r in _DECLARED.items() if re.search(t, type_.upper())), None)
        # Newer versions declare BLOB for a view's column that has no type.
        if reading is None or reading.kind == "hexBinary":
            stored = self.fetched(
                f"SELECT DISTINCT TYPEOF({column}) FROM {relation} WHERE {column} <> ''"
            )
            types = frozenset(found for (found,) in stored)
            reading = _STORED.get(types, _MIXED) if types else reading or Reading("string")
        if reading.datatype == "date":
            # Only a bare column can use its index.
            timed = self.fetched(
                f"SELECT 1 FROM {relation} WHERE {_HAS_TIME.format(column)} LIMIT 1"
            )
            return _DAY_OF if timed else reading
        if reading != Reading("string"):
            return reading
        # No catalogue has the collations of a query, so its column is tried on look-alikes.
        ((count,),) = self.fetched(
            f"""SELECT COUNT(*) FROM (SELECT {column} FROM {relation} WHERE 0
                UNION SELECT 'a' UNION SELECT 'A' UNION SELECT 'a ')"""
        )
        return reading if count == 3 else _UNCOLLATED

    def _batches(self, sql: str) -> Iterator[list[Any]]:
        with nullcontext(self._held) if self._held else self._transaction() as database:
            cursor = database.execute(sql)
            while batch := cursor.fetchmany(self._batch_size):
                yield batch

    @contextmanager
    def _transaction(self) -> Iterator[sqlite3.Connection]:
        with closing(self._opened()) as database:
            database.execute("PRAGMA query_only = ON")
            database.execute("BEGIN")
            yield database

    def _opened(self) -> sqlite3.Connection:
        database = sqlite3.connect(self._uri, uri=True, check_same_thread=False)
        # ATTACH and VACUUM INTO would make new files.
        database.setlimit(sqlite3.SQLITE_LIMIT_ATTACHED, 0)
        for name, function in _FUNCTIONS.items():
            database.create_function(name, -1, _passing_null(function), deterministic=True)
        return database

    def _cause(self, error: Exception) -> str:
        if "user-defined function" in str(error):
            return "a value does not fit the type that it is read as"
        return str(error)
