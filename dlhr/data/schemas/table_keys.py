"""Chooses the columns that name each row: a declared key, or a guess that the rows bear out."""

from collections.abc import Collection, Iterator, Sequence

from dlhr.data.schemas.schema import Columns, SchemaColumn, SchemaTable, is_name_of
from dlhr.data.schemas.table_cells import TableCells

_WIDEST_GUESS = 3


def choose_key(
    cells: TableCells, tables: Sequence[SchemaTable], referenced: Collection[frozenset[str]]
) -> None:
    """Set the table's key.

    `referenced` are the sets of its columns that declared foreign keys point at.
    """
    table = cells.table
    declared = [
        columns
        for names in cells.found.relation.keys
        if len(columns := tuple(c for c in table.columns if cells.typed[c].name in names))
        == len(names)
        # A unique column may have gaps, and those rows would be lost.
        and cells.is_filled(columns)
        # SQLite tells 1 from '1', which give one name.
        and (not cells.found.connection.is_loosely_typed or cells.is_key(columns))
    ]

    def rank(key: Columns) -> tuple[object, ...]:
        is_referenced = frozenset(cells.typed[column].name for column in key) in referenced
        is_id = all(column.is_named_as_id for column in key)
        return not is_referenced, len(key), not is_id, table.columns.index(key[0])

    if declared:
        table.key = min(declared, key=rank)
    else:
        table.key = next(filter(cells.is_key, _guesses(cells, tables)), ())
        table.is_key_guess = bool(table.key)


def _guesses(cells: TableCells, tables: Sequence[SchemaTable]) -> Iterator[Columns]:
    """The likeliest first. An amount or a remark that happens to be unique is none of them."""
    table = cells.table

    def is_own(column: SchemaColumn) -> bool:
        return not column.stem or is_name_of(column.stem, table)

    def is_foreign(column: SchemaColumn) -> bool:
        return not is_own(column) and any(is_name_of(column.stem, other) for other in tables)

    usable = [c for c in table.columns if c.kind in ("integer", "string", "date", "dateTime")]
    ids = [column for column in usable if column.is_named_as_id]
    yield from ((column,) for column in ids if is_own(column))
    if not table.rows or usable[:1] != table.columns[:1] or not usable:
        return
    first, *rest = usable
    pointing = [c for c in usable if c in ids or is_foreign(c)]
    # In a short table of pairs, either half may be unique by chance.
    if is_foreign(first) and rest and rest[0] in pointing:
        yield first, rest[0]
    yield (first,)
    yield from ((column,) for column in ids if not is_foreign(column))
    for width in range(2, min(len(usable), _WIDEST_GUESS) + 1):
        if (leading := usable[:width]) == table.columns[:width]:
            yield tuple(leading)
