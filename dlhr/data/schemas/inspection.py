"""Looks at tables that have no mapping yet: first their columns, then keys, then foreign keys."""

import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from duckdb import DuckDBPyConnection

from dlhr.data.databases.addresses import connect
from dlhr.data.databases.connection import Connection, TypedColumn
from dlhr.data.mappings.catalogue import FoundTable
from dlhr.data.mappings.row_numbers import free_name
from dlhr.data.schemas.schema import Schema, SchemaColumn, words_of
from dlhr.data.schemas.table_cells import TableCells
from dlhr.data.schemas.table_keys import choose_key
from dlhr.data.schemas.table_links import LinkGuesser, add_declared, declared_links, height
from dlhr.data.schemas.table_list import TableList
from dlhr.data.schemas.text_columns import guess_types
from dlhr.formats.text.tokens import STEERING, composed
from dlhr.logic.mapping import Identifier
from dlhr.logic.terms import local_name
from dlhr.support.errors import InputError
from dlhr.support.runtime import stage

#: What `connect` takes.
Address = str | DuckDBPyConnection

_PASSWORD = re.compile(r"(?i)\b(password|passwd|pwd)( hash)?$")


def inspect_tables(names: Sequence[str], db: Address | None, folder: Path) -> Schema:
    """The tables that are named, and all of `db` if none is in it. Paths start from `folder`."""
    database = connect(db) if db is not None else None
    try:
        return _inspected(names, database, folder)
    finally:
        if database:
            database.close()


def _inspected(names: Sequence[str], database: Connection | None, folder: Path) -> Schema:
    listing, tables = TableList(database, folder), list[TableCells]()
    warnings = listing.warnings
    with stage("read the tables"):
        for opened in listing.opened(names):
            try:
                tables.append(_with_columns(TableCells(*opened)))
            except InputError as error:
                warnings.append(f"{opened.table.name} is left out: {error}")
    if not tables:
        lack = f"{database.name} has no tables" if database else "there are no tables"
        raise InputError("; ".join(warnings) or lack)
    with stage("find the keys"):
        declared = list(declared_links(tables))
        for cells in tables:
            pointed_at = (link.theirs for link in declared if link.target is cells)
            referenced = [frozenset(cells.typed[c].name for c in key) for key in pointed_at]
            choose_key(cells, [one.table for one in tables], referenced)
    with stage("find the foreign keys"):
        warnings += filter(None, map(add_declared, declared))
        # Where foreign keys are declared, values that merely overlap are likely to be chance.
        guesser = LinkGuesser(tables, by_values=not declared)
        for cells in tables:
            guesser.add_guesses(cells)
        _classify_links(tables)
    is_used = any(cells.stored for cells in tables)
    return Schema(
        [one.table for one in tables], database.name if database and is_used else None, warnings
    )


def _with_columns(cells: TableCells) -> TableCells:
    table, found = cells.table, cells.found
    table.row_number = free_name(found)
    uses = Counter(column.name for column in found.columns)
    for number, typed in enumerate(found.columns, 1):
        if (
            cause := "it has the name of another"
            if typed.name and uses[typed.name] > 1
            else _obstacle(typed, found)
        ):
            table.left_out[typed.name or f"number {number}"] = cause
        else:
            table.columns.append(
                column := SchemaColumn(typed.name.strip(), local_name(typed.datatype))
            )
            cells.typed[column] = typed
    if not table.columns:
        raise InputError("it has no column that a mapping can read")
    if found.writing:
        guess_types(cells, found.writing)
    cells.count_cells()
    return cells


def _obstacle(column: TypedColumn, table: FoundTable) -> str | None:
    """Why no mapping is written for the column."""
    if not (name := column.name.strip()):
        return "it has no name"
    if (
        column.kind == "hexBinary"
        and not any(column.name in key for key in table.relation.keys)
        and not SchemaColumn(name, "").is_named_as_id
    ):
        return "it holds bytes"
    if _PASSWORD.search(" ".join(words_of(name))) and column.kind == "string":
        return "facets would show its passwords"
    with suppress(InputError):
        is_writable = not (STEERING.search(name) or "{" in name or "}" in name)
        if is_writable and table.column(Identifier(composed(name))) == column:
            return None
    return "a mapping cannot spell its name"


def _classify_links(tables: Sequence[TableCells]) -> None:
    """Find the links that form hierarchies, and the tables that only pair two others."""
    targets = {link.target for cells in tables for link in cells.table.links}
    for cells in tables:
        table = cells.table
        table.links.sort(key=lambda link: table.columns.index(link.columns[-1]))
        for link in table.links:
            link.height = height(cells, link) if link.target is table else 0
        linked = {column for link in table.links if not link.join for column in link.columns}
        is_pair = len(table.links) == 2 and linked == set(table.columns) and not table.left_out
        # If one of the two is the key, the rows are things of their own.
        is_thing = not table.is_key_guess and any(
            set(one.columns) == set(table.key) for one in table.links
        )
        if is_pair and not is_thing and table not in targets and cells.is_filled(linked):
            table.is_junction, table.key, table.is_key_guess = True, (), False
            table.repeats = table.rows - cells.distinct(tuple(table.columns))
