"""The column `{row number}`, which tells apart the rows of a table that has no key."""

import re
from dataclasses import replace
from itertools import chain, count
from typing import Any

from sqlglot import exp

from dlhr.compile.sql.expressions import spelt
from dlhr.data.databases.connection import Reading
from dlhr.data.databases.table_files import LINE
from dlhr.data.mappings.catalogue import FoundTable
from dlhr.logic.mapping import loosely
from dlhr.support.errors import InputError

_ROW_NUMBER = "row number"
_NAME = re.compile(rf"{_ROW_NUMBER}( [0-9]+)?")


def free_name(table: FoundTable) -> str:
    """`row number` or, if the table has a column of that name, `row number 2` and so on."""
    names = chain([_ROW_NUMBER], (f"{_ROW_NUMBER} {number}" for number in count(2)))
    return next(name for name in names if not _has(table, name))


def add_row_number(table: FoundTable, name: str) -> None:
    """Add the column, if the name asks for it and is free. In a text file it holds the line."""
    if not _NAME.fullmatch(name) or _has(table, name):
        return
    if table.writing:
        table.columns = [*table.columns, Reading("integer").of(LINE)._replace(name=name)]
        return
    relation = table.relation
    number = exp.alias_(exp.Var(this=_numbering(table)), name, quoted=True)
    numbered = exp.select("t.*", number).from_(_aliased(table)).subquery()
    keys = [*relation.keys, frozenset([name])]
    table.relation = replace(relation, source=numbered, keys=keys)
    if table.connection.dialect == "sqlite" and (_has(table, "true") or _has(table, "false")):
        # SQLite gives these columns other names in a subquery.
        pairs = zip(table.columns, table.connection.columns(numbered), strict=False)
        table.columns = [inner._replace(name=column.name) for column, inner in pairs]
        table.used = {one.name: one for one in table.columns if one.name in table.used}
    table.columns = [*table.columns, Reading("integer").of(name)]


def _has(table: FoundTable, name: str) -> bool:
    return any(loosely(column.name) == loosely(name) for column in table.columns)


def _numbering(table: FoundTable) -> str:
    """SQL that gives a row the same number in each statement."""
    if table.file:
        return "ROW_NUMBER() OVER ()"  # DuckDB keeps the order of a file.
    if _has_row_ids(table):
        return "t.rowid"
    # Rows that tie are alike in every cell, so it does not matter which is which.
    cells = (table.connection.sql(spelt(column.value, {0: "t"})) for column in table.columns)
    return f"ROW_NUMBER() OVER (ORDER BY {', '.join(cells)})"


def _has_row_ids(table: FoundTable) -> bool:
    """A table of DuckDB or SQLite has them, and they need no sorting. A view has none."""
    if table.connection.dialect not in ("duckdb", "sqlite"):
        return False
    if any(column.name.lower() == "rowid" for column in table.columns):
        return False
    first = exp.select("t.rowid").from_(_aliased(table)).limit(1)
    try:
        return any(found is not None and found >= 0 for (found,) in table.connection.rows(first))
    except InputError:
        return False


def _aliased(table: FoundTable) -> Any:
    return exp.alias_(table.relation.source.copy(), "t", table=True)
