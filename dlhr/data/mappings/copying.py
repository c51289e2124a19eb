"""Runs mappings, and adds the facts that they give to the local database."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

from dlhr.compile.sql.expressions import Column, columns_in
from dlhr.compile.sql.sql_terms import SqlTerm
from dlhr.data.databases.table_files import LINE
from dlhr.data.mappings.binding import Bound
from dlhr.data.mappings.catalogue import blaming
from dlhr.data.store.encoder import Encoder
from dlhr.formats.tables.cells import respelt
from dlhr.logic.spelling import spell


def has_lines(bound: Bound) -> bool:
    """Whether each fact can tell the line of its own row, rather than that of the mapping."""
    return bool(bound.table.delimiter)


def copy(bound: Bound, source: int, encoder: Encoder) -> None:
    with blaming(bound.origin):
        for columns, lines in _batches(bound):
            cells = iter(columns)
            ends = [
                _spelt(term, [next(cells) for _ in term.keys], lines, bound)
                for term in bound.branch.terms
            ]
            encoder.add_columns(source, bound.predicate, ends, lines)


def _batches(bound: Bound) -> Iterator[tuple[list[Sequence[Any]], Sequence[int]]]:
    connection, branch = bound.table.connection, bound.branch
    outputs = [*branch.outputs, *[Column(0, LINE)] * has_lines(bound)]
    select = branch.select(((f"c{n}", key) for n, key in enumerate(outputs)), not has_lines(bound))
    if not has_lines(bound):
        for batch in filter(None, connection.batches(connection.sql(select))):
            yield list(zip(*batch, strict=True)), [bound.origin.line or 0] * len(batch)
    elif rows := connection.rows(select):
        # In one piece, since only a whole column tells how its numbers and dates are spelt.
        *columns, lines = zip(*rows, strict=True)
        yield list(columns), lines


def _spelt(
    term: SqlTerm, columns: list[Sequence[Any]], lines: Sequence[int], bound: Bound
) -> list[str]:
    form, table = term.form, bound.table
    read = list(columns_in(term.keys[0]))
    if has_lines(bound) and read and form.kind == "literal" and form.texts == ("", ""):
        place, note = (str(table.file), read[0].name, table.delimiter), table.note
        columns = [respelt(columns[0], lines, form.datatype, *place, note.decimal, note.dates)]
    keys = list(zip(*columns, strict=True))
    spellings = {key: spell(form.constant(key)) for key in set(keys)}
    return list(map(spellings.__getitem__, keys))
