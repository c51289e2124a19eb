"""Rows of constants that cost little until they are looked at."""

from __future__ import annotations

from collections.abc import Sequence
from operator import itemgetter
from typing import overload

from dlhr.formats.text.printer import Printer
from dlhr.logic.spelling import read
from dlhr.logic.terms import Constant
from dlhr.support.memory import without_collection


class Rows(Sequence[tuple[Constant, ...]]):
    """Terms are made only on access, since printing a hundred thousand rows needs none."""

    def __init__(self, spelt: Sequence[Sequence[str]], printer: Printer) -> None:
        self._spelt = spelt
        self._printer = printer

    def __len__(self) -> int:
        return len(self._spelt)

    @overload
    def __getitem__(self, index: int) -> tuple[Constant, ...]: ...

    @overload
    def __getitem__(self, index: slice) -> Rows: ...

    def __getitem__(self, index: int | slice) -> tuple[Constant, ...] | Rows:
        if isinstance(index, slice):
            return Rows(self._spelt[index], self._printer)
        return tuple(map(read, self._spelt[index]))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sequence) and list(self) == list(other)

    def __repr__(self) -> str:
        return repr(list(self))

    def _texts(self) -> list[list[str]]:
        columns = (
            [t[1:] if t[0] == "<" else str(read(t)) for t in cells] for cells in self._columns()
        )
        with without_collection():
            return list(map(list, zip(*columns, strict=True))) or [[] for _ in self._spelt]

    def _shown(self) -> list[tuple[str, ...]]:
        value = self._printer.value
        # Only literals and names in a known namespace are shown otherwise than they are spelt.
        starts = ('"', *(f"<{namespace}" for namespace in self._printer.namespaces))

        def shown(cells: list[str]) -> list[str]:
            first, last = min(cells), max(cells)
            near = tuple(s for s in starts if first[: len(s)] <= s <= last)
            return [value(read(t)) if near and t.startswith(near) else t[1:] for t in cells]

        return list(zip(*map(shown, self._columns()), strict=True))

    def _columns(self) -> list[list[str]]:
        width = len(self._spelt[0]) if self._spelt else 0
        return [list(map(itemgetter(at), self._spelt)) for at in range(width)]
