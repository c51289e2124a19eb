"""ORDER BY, DISTINCT, OFFSET and LIMIT."""

from collections.abc import Iterator
from typing import Any

from dlhr.logic.sparql.algebra import Selected, Triple
from dlhr.logic.sparql.evaluation import sort_key
from dlhr.logic.sparql.walks import everything_in
from dlhr.logic.spelling import read
from dlhr.tasks.sparql.bags import Bag, Cells


def in_window(bag: Bag, selected: Selected, repeats: bool) -> Iterator[tuple[Cells, int]]:
    """The selected cells of the rows, each with how often it stands there."""
    cells, rows = bag.cells(selected.variables), _ordered(bag, selected)
    counted = ((cells(row), bag.rows[row]) for row in rows)
    skipped, left = selected.offset, selected.limit
    for row, times in counted if repeats else dict.fromkeys(map(cells, rows), 1).items():
        times, skipped = times - skipped, max(0, skipped - times)
        if left is not None and times > 0:
            times, left = min(times, left), max(0, left - times)
        if times > 0:
            yield row, times
        if left == 0:
            return


def _ordered(bag: Bag, selected: Selected) -> list[Cells]:
    """Rows that tie stand in the order of their spellings, so that pages fit together."""
    below = everything_in(selected.pattern)
    has_order = isinstance(selected.pattern, Triple) or any(
        isinstance(part, Selected) and part.order for part in below
    )
    rows = list(bag.rows) if has_order else sorted(bag.rows, key=bag.cells(selected.variables))
    for variable, is_descending in reversed(selected.order):
        if variable in bag.columns:
            at, ranks = bag.columns.index(variable), _ranks(bag.values(variable))
            rows.sort(key=lambda row: ranks[row[at]], reverse=is_descending)
    return rows


def _ranks(cells: set[str]) -> dict[str, int]:
    """Equal values have one rank, and no value comes first."""
    keys: dict[str, Any] = {cell: sort_key(read(cell)) if cell else () for cell in cells}
    ranks = {key: rank for rank, key in enumerate(sorted(set(keys.values())))}
    return {cell: ranks[key] for cell, key in keys.items()}
