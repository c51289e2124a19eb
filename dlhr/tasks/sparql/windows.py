"""ORDER BY, DISTINCT, OFFSET and LIMIT."""

from collections.abc import Collection, Iterable, Iterator
from typing import Any

from dlhr.logic.sparql.algebra import Selected, Triple
from dlhr.logic.sparql.evaluation import sort_key
from dlhr.logic.sparql.walks import everything_in
from dlhr.logic.spelling import read
from dlhr.tasks.sparql.bags import Bag, Cells


def in_window(
    bag: Bag, rows: Collection[Cells], selected: Selected, repeats: bool
) -> Iterable[tuple[Cells, int]]:
    """The selected cells of the bag's rows in this order, each with how often it stands there."""
    shown = rows if bag.columns == selected.variables else map(bag.cells(selected.variables), rows)
    weighted = zip(shown, map(bag.rows.__getitem__, rows), strict=True)
    counted = weighted if repeats else dict.fromkeys(shown, 1).items()
    is_cut = selected.offset or selected.limit is not None
    return _cut(counted, selected.offset, selected.limit) if is_cut else counted


def _cut(
    counted: Iterable[tuple[Cells, int]], skipped: int, left: int | None
) -> Iterator[tuple[Cells, int]]:
    for row, times in counted:
        times, skipped = times - skipped, max(0, skipped - times)
        if left is not None and times > 0:
            times, left = min(times, left), max(0, left - times)
        if times > 0:
            yield row, times
        if left == 0:
            return


def ordered(bag: Bag, selected: Selected) -> list[Cells]:
    """Rows that tie stand in the order of their spellings, so that pages fit together."""
    below = everything_in(selected.pattern)
    has_order = isinstance(selected.pattern, Triple) or any(
        isinstance(part, Selected) and part.order for part in below
    )
    key = None if bag.columns == selected.variables else bag.cells(selected.variables)
    rows = list(bag.rows) if has_order else sorted(bag.rows, key=key)
    for variable, is_descending in reversed(selected.order):
        if variable in bag.columns:
            at, ranks = bag.columns.index(variable), ranks_of(bag.values(variable))
            rows.sort(key=lambda row: ranks[row[at]], reverse=is_descending)
    return rows


def ranks_of(cells: set[str]) -> dict[str, int]:
    """Equal values have one rank, and no value comes first."""
    keys: dict[str, Any] = {cell: sort_key(read(cell)) if cell else () for cell in cells}
    ranks = {key: rank for rank, key in enumerate(sorted(set(keys.values())))}
    return {cell: ranks[key] for cell, key in keys.items()}
