"""The `where` of a mapping as conditions on the rows of its table."""

from collections.abc import Iterable, Iterator, Sequence

from dlhr.compile.sql.branches import Branch
from dlhr.compile.sql.expressions import Expression, call
from dlhr.data.mappings.catalogue import Catalogue, FoundTable, blaming
from dlhr.logic.mapping import Filter, Mapping, TableNote
from dlhr.support.errors import InputError, Origin


def conditions_of(filters: Iterable[Filter], table: FoundTable) -> Iterator[Expression]:
    for name, operator, value in filters:
        column = table.column(name)
        if operator == "is empty":
            yield call("not", call("and", *table.filled(column)))
            continue
        if value is not None:
            if not (text := str(value)):
                raise InputError(
                    f"to ask for an empty cell, write `{name} is empty`, or `is not empty`"
                )
            if (test := table.comparison(column, operator, text)) is None:
                kind = column.stored if column.kind == "string" else column.kind
                raise InputError(f"{column.name} holds values of the kind {kind}, unlike {text!r}")
            yield test
        yield from table.filled(column)


def passed_over(
    statements: Iterable[Mapping | TableNote], catalogue: Catalogue
) -> Iterator[tuple[Origin, str]]:
    """A warning for each `!=` that drops rows only because their cell is empty."""
    mappings = (m for m in statements if isinstance(m, Mapping))
    distinct = dict.fromkeys((m.table, m.filters, m.origin) for m in mappings)
    uses = [(catalogue.find(name, origin), filters, origin) for name, filters, origin in distinct]
    for table, filters, origin in uses:
        emptied = {
            table.column(one.column)
            for other, own, _ in uses
            for one in own
            if other is table and one.operator == "is empty"
        }
        unequal = {table.column(one.column): one for one in filters if one.operator == "!="}
        for column, condition in unequal.items():
            with blaming(origin):
                count = 0 if column in emptied else _empty_rows(table, filters, condition)
            if count:
                name = str(condition.column)
                name = name if name.isidentifier() else f"{{{name}}}"
                rows = f"{count:,} row{'s' * (count > 1)} where {column.name} is empty"
                fix = f"add a mapping `where {name} is empty`, or write `and {name} is not empty`"
                yield origin, f"`!=` passes over {rows}; {fix}"


def _empty_rows(table: FoundTable, filters: Sequence[Filter], unequal: Filter) -> int:
    column = table.column(unequal.column)
    others = (one for one in filters if one.operator != "!=" or table.column(one.column) != column)
    conditions = conditions_of([*others, Filter(unequal.column, "is empty")], table)
    rows = Branch(((0, table.relation),), tuple(conditions), ()).select([], distinct=False)
    return int(table.connection.rows(rows.select("COUNT(*)", append=False))[0][0])
