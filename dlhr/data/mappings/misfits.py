"""Warns of cells that are no value of their column's datatype."""

from collections.abc import Iterator, Mapping
from contextlib import suppress

from dlhr.compile.sql.branches import Branch, Relation
from dlhr.compile.sql.expressions import Value, call, columns_in
from dlhr.compile.sql.forms import Form
from dlhr.data.databases.connection import Misfit, TypedColumn
from dlhr.data.mappings.catalogue import FoundTable
from dlhr.logic.datatypes import DECIMAL, excludes
from dlhr.logic.terms import Literal, local_name
from dlhr.logic.values import value_spaces
from dlhr.support.errors import InputError

# SQLite limits the depth of a condition.
_COLUMNS_AT_ONCE = 200
#: In place, where such cells only give no fact. A look-up must not wait for a scan of all.
_ROWS_LOOKED_AT = 1_000_000
#: Likewise, where Python and not the database tests the cells.
_ROWS_PARSED = 1_000


def misfit_warnings(table: FoundTable, is_copied: bool) -> Iterator[str]:
    """One for each column that has any."""
    plain = (column for column in table.used.values() if not column.proper)
    misfits = [
        (column, _unless_empty(misfit, table, table.used[column.name]))
        for column in (*plain, *(column for column in table.given if column.proper))
        if (misfit := table.connection.misfit(column)) and (misfit.spoils_a_copy or not is_copied)
    ]
    is_whole = is_copied or table.connection.is_loosely_typed
    place = f"{table.connection.name}: " * table.is_in_database
    # A view that fails on some row stops the queries that read it, and must not stop the others.
    with suppress(InputError):
        for at in range(0, len(misfits), _COLUMNS_AT_ONCE):
            pending = dict(misfits[at : at + _COLUMNS_AT_ONCE])
            for column, start in _examples(table, pending, is_whole):
                kind = column.datatype.rpartition("#")[2]
                yield (
                    f"{place}the {kind} column {column.name} of {table.title} holds {start!r}, "
                    + pending[column].consequence
                )
        for column, form in table.retyped:
            if (text := _ill_typed(table, column, form, is_copied)) is not None:
                yield (
                    f"{place}the column {column.name} of {table.title} holds {text[:40]!r}, which "
                    f"is no xsd:{local_name(form.datatype)} and stands as it is written; change "
                    "the datatype, convert it in an SQL query, or list it as `missing`"
                )


def _ill_typed(table: FoundTable, column: TypedColumn, form: Form, is_whole: bool) -> str | None:
    """A cell that is no value of the datatype which a mapping gives it."""
    filled = (*table.filled(column), *filter(None, [column.proper]))
    select = Branch(((0, table.relation),), filled, ()).select([("c", column.value)], is_whole)
    rows = table.connection.rows(select if is_whole else select.limit(_ROWS_PARSED))
    for row in dict.fromkeys(map(tuple, rows)):
        text = str(form.constant(row))
        point = value_spaces.place(Literal(text, form.datatype))
        if point and point.space == value_spaces.ELSEWHERE:
            return text
        if form.value_space == DECIMAL and excludes(form.datatype, Literal(text, DECIMAL)):
            return text
    return None


def _unless_empty(misfit: Misfit, table: FoundTable, column: TypedColumn) -> Misfit:
    return misfit._replace(condition=call("and", misfit.condition, *table.filled(column)))


def _examples(
    table: FoundTable, pending: Mapping[TypedColumn, Misfit], is_whole: bool
) -> Iterator[tuple[TypedColumn, str]]:
    """A clean table is read once for all its columns."""
    relation = table.relation
    if not is_whole:
        read = {one.name: one for column in pending for one in columns_in(column.value)}
        first = Branch(((0, relation),), (), ()).select(read.items(), False)
        relation = Relation(first.limit(_ROWS_LOOKED_AT).subquery())
    while pending:
        any_misfit = call("or", *(misfit.condition for misfit in pending.values()))
        starts = (call("if", one.condition, one.start, Value(None)) for one in pending.values())
        cells = [(f"c{number}", start) for number, start in enumerate(starts)]
        select = Branch(((0, relation),), (any_misfit,), ()).select(cells, False)
        found = {
            column: start.decode(errors="replace") if isinstance(start, bytes) else start
            for row in table.connection.rows(select.limit(1))
            for column, start in zip(pending, row, strict=True)
            if start is not None
        }
        if not found:
            return
        yield from found.items()
        pending = {column: misfit for column, misfit in pending.items() if column not in found}
