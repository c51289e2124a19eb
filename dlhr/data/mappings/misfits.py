"""Finds values of another type than their column's, which a query in place may miss."""

from collections.abc import Iterable, Iterator
from contextlib import suppress

from dlhr.compile.sql.branches import Branch
from dlhr.compile.sql.expressions import Value, call
from dlhr.data.databases.connection import TypedColumn
from dlhr.data.mappings.catalogue import FoundTable
from dlhr.support.errors import InputError

# SQLite limits the depth of a condition.
_COLUMNS_AT_ONCE = 200


def misfit_warnings(table: FoundTable) -> Iterator[str]:
    columns = list(table.used.values())
    # A view that fails on some row stops the queries that read it, and must not stop the others.
    with suppress(InputError):
        for at in range(0, len(columns), _COLUMNS_AT_ONCE):
            for column, start in _misfits(table, columns[at : at + _COLUMNS_AT_ONCE]):
                yield (
                    f"{table.connection.name}: the {column.kind} column {column.name} of "
                    f"{table.title} holds {start!r}, and queries may miss such values; mend them, "
                    "list them as `missing`, or copy the data with `dlhr load`"
                )


def _misfits(
    table: FoundTable, columns: Iterable[TypedColumn]
) -> Iterator[tuple[TypedColumn, str]]:
    """One for each column that has any. A clean table is read once for all its columns."""
    pending = {
        column: misfit._replace(condition=call("and", misfit.condition, *table.filled(column)))
        for column in columns
        if (misfit := table.connection.misfit(column))
    }
    while pending:
        any_misfit = call("or", *(misfit.condition for misfit in pending.values()))
        cells = [(c.name, call("if", *misfit, Value(None))) for c, misfit in pending.items()]
        select = Branch(((0, table.relation),), (any_misfit,), ()).select(cells, False)
        found = {
            column: start.decode(errors="replace")
            for row in table.connection.rows(select.limit(1))
            for column, start in zip(pending, row, strict=True)
            if start is not None
        }
        if not found:
            return
        yield from found.items()
        pending = {column: misfit for column, misfit in pending.items() if column not in found}
