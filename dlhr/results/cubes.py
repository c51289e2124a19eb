"""Answers counted by the members of levels."""

from __future__ import annotations

from dataclasses import dataclass, field

from dlhr.formats.text.printer import Printer
from dlhr.logic.terms import Constant
from dlhr.results.base import Grid, Result, counted


@dataclass(frozen=True)
class Cell:
    """A member is None for the answers that have none at that level."""

    members: tuple[Constant | None, ...]
    count: int
    value: int | float | None


@dataclass(frozen=True)
class Cube(Result):
    """`count` is that of all answers. One with several members at a level is in several cells.

    `roles` are those that lead from the answers to each of the levels.
    """

    levels: tuple[str, ...]
    roles: tuple[str, ...]
    measure: str | None
    cells: tuple[Cell, ...]
    count: int
    complete: bool
    warnings: tuple[str, ...]
    _printer: Printer = field(repr=False, compare=False)

    def _table(self) -> Grid:
        headers = [*self.levels, "count", *filter(None, [self.measure])]
        return Grid(headers, [(*c.members, c.count, c.value)[: len(headers)] for c in self.cells])

    def _shown(self) -> Grid:
        headers, rows = self._table()
        width = len(self.levels)
        named = ([self._printer.value(m) if m else "(none)" for m in c.members] for c in self.cells)
        shown = [(*names, *row[width:]) for names, row in zip(named, rows, strict=True)]
        return Grid(headers, shown)

    def _notes(self) -> list[str]:
        return [counted(self.count, "answer") + ("" if self.complete else ", possibly incomplete")]
