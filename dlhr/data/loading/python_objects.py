"""Sorts out what a Python program hands over, without importing the library of any of it."""

from __future__ import annotations

import sys
from collections.abc import Mapping
from os import PathLike, fspath
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeGuard

from dlhr.logic.mapping import loosely
from dlhr.support.errors import InputError

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

    from dlhr.data.databases.data_frames import NamedFrame

_TABLES = {
    "pandas": ("DataFrame",),
    "polars": ("DataFrame", "LazyFrame"),
    "pyarrow": ("Table", "RecordBatch"),
}


def is_graph(thing: object) -> bool:
    return _is_instance(thing, "rdflib", "Graph")


def library_of(table: object) -> str | None:
    """The name of the library that the table comes from, or None if it is no table."""
    return next((name for name, own in _TABLES.items() if _is_instance(table, name, *own)), None)


def as_path(thing: object, taken: str) -> Path:
    """The thing as a path. If it is none, the error has `taken`, which says what would do."""
    if not _is_path(thing):
        hint = '; give a table a name, as in tables={"people": table}' * bool(library_of(thing))
        raise not_taken(thing, taken, hint)
    if "\0" in fspath(thing):
        raise InputError("a path cannot hold a NUL character")
    return Path(thing)


def as_database(db: Any) -> str | DuckDBPyConnection | None:
    if _is_path(db):
        return fspath(db)
    if db is not None and not _is_instance(db, "duckdb", "DuckDBPyConnection"):
        raise not_taken(db, "db is a path, an address or an open DuckDB connection")
    return db  # type: ignore[no-any-return]


def as_frames(tables: object) -> list[NamedFrame]:
    if tables is None:
        return []
    from dlhr.data.databases.data_frames import NamedFrame

    if not isinstance(tables, Mapping):
        raise not_taken(tables, 'tables is a dictionary such as {"people": table}')
    names: dict[str, str] = {}
    for name, table in tables.items():
        if not isinstance(name, str):
            raise not_taken(name, "the name of a table is a string")
        if not library_of(table):
            kinds = "a DataFrame of pandas or Polars, a LazyFrame, or an Arrow Table or RecordBatch"
            raise not_taken(table, f"the table {name} must be {kinds}")
        if (first := names.setdefault(loosely(name), name)) != name:
            raise InputError(f"a mapping could not tell the tables {first!r} and {name!r} apart")
    return [NamedFrame(name, str(library_of(table)), table) for name, table in tables.items()]


def not_taken(thing: object, taken: str, hint: str = "") -> InputError:
    """The error for an argument of a wrong type.

    It shows only the type, since the text of a connection may hold its password.
    """
    library = type(thing).__module__.partition(".")[0].lstrip("_")
    kind = f"{library}.{type(thing).__name__}".removeprefix("builtins.")
    return InputError(f"{taken}, not {kind}{hint}")


def _is_path(thing: object) -> TypeGuard[str | PathLike[str]]:
    return isinstance(thing, str | PathLike) and isinstance(fspath(thing), str)


def _is_instance(thing: object, library: str, *classes: str) -> bool:
    """An object cannot be of a library that has not been imported."""
    module = sys.modules.get(library)
    return any(isinstance(thing, getattr(module, name, ())) for name in classes)
