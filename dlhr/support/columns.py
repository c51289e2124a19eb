"""Large tables, held as their distinct values and a small number for each cell.

So a value is worded once, however often it occurs, and no row needs an object of its own.
"""

from __future__ import annotations

from array import array
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import compress, count, repeat
from operator import add, itemgetter, mul
from typing import Any, Generic, TypeVar, overload

Held = TypeVar("Held", covariant=True)
Made = TypeVar("Made")
_ROWS_IN_PIECE = 10_000
_SPARSE = 4


@dataclass(frozen=True, eq=False)
class CodedColumn(Generic[Held]):
    """Each code is a position in `values`."""

    values: Sequence[Held]
    codes: Sequence[int]

    @staticmethod
    def of(cells: Iterable[Made]) -> CodedColumn[Made]:
        listed = list(cells)
        codes = dict(zip(dict.fromkeys(listed), count(), strict=False))
        return CodedColumn(list(codes), array("i", map(codes.__getitem__, listed)))

    @staticmethod
    def of_numbers(
        numbers: Any, values_of: Callable[[list[int]], Sequence[Made]]
    ) -> CodedColumn[Made]:
        """From a NumPy array. `values_of` gets its distinct numbers, in order."""
        import numpy

        least = numbers.min(initial=0)
        if numbers.max(initial=0) - least > _SPARSE * len(numbers):
            distinct, codes = numpy.unique(numbers, return_inverse=True)
        else:
            # Marking them takes a fraction of the time and the memory that sorting does.
            is_used = numpy.bincount(numbers - least).astype(bool)
            distinct = numpy.flatnonzero(is_used) + least
            codes = (is_used.cumsum(dtype="i") - 1)[numbers - least]
        return CodedColumn(values_of(distinct.tolist()), array("i", codes.astype("i").tobytes()))

    def __len__(self) -> int:
        return len(self.codes)

    def __iter__(self) -> Iterator[Held]:
        return map(self.values.__getitem__, self.codes)

    def map(self, function: Callable[[Held], Made]) -> CodedColumn[Made]:
        return CodedColumn(list(map(function, self.values)), self.codes)

    def part(self, rows: slice) -> CodedColumn[Held]:
        return CodedColumn.of(map(self.values.__getitem__, self.codes[rows]))

    def kept(self, flags: Iterable[int]) -> CodedColumn[Held]:
        return CodedColumn(self.values, array("i", compress(self.codes, flags)))

    def where(self, flags: Iterable[int], otherwise: Made) -> CodedColumn[Held | Made]:
        """The same cell in each row that has the flag."""
        codes = map(mul, map(add, self.codes, repeat(1)), flags)
        return CodedColumn([otherwise, *self.values], array("i", codes))


class CodedRows(Sequence[tuple[str, ...]]):
    """Rows of texts, which are made when they are read."""

    def __init__(self, columns: Sequence[CodedColumn[str]], length: int) -> None:
        self.columns = columns
        self._length = length

    @staticmethod
    def of(rows: Sequence[Sequence[str]], width: int) -> CodedRows:
        if isinstance(rows, CodedRows):
            return rows
        columns = [CodedColumn.of(map(itemgetter(at), rows)) for at in range(width)]
        return CodedRows(columns, len(rows))

    def map(self, function: Callable[[str], str]) -> CodedRows:
        return CodedRows([column.map(function) for column in self.columns], self._length)

    def __len__(self) -> int:
        return self._length

    def __iter__(self) -> Iterator[tuple[str, ...]]:
        return zip(*self.columns, strict=True) if self.columns else repeat((), self._length)

    @overload
    def __getitem__(self, index: int) -> tuple[str, ...]: ...

    @overload
    def __getitem__(self, index: slice) -> CodedRows: ...

    def __getitem__(self, index: int | slice) -> tuple[str, ...] | CodedRows:
        if isinstance(index, slice):
            length = len(range(self._length)[index])
            return CodedRows([column.part(index) for column in self.columns], length)
        row = range(self._length)[index]
        return tuple(column.values[column.codes[row]] for column in self.columns)


#: What each row has at one place of its text: the same for all, or a cell of its own.
Part = str | CodedColumn[str]


def woven(parts: Sequence[Part], length: int, between: str = "") -> Iterator[str]:
    """The text of so many rows, in pieces that hold whole rows."""
    parts = [between, *parts] if between else parts
    pattern = [part if isinstance(part, str) else "" for part in parts]
    for start in range(0, length, _ROWS_IN_PIECE):
        end = min(start + _ROWS_IN_PIECE, length)
        texts = pattern * (end - start)
        for at, part in enumerate(parts):
            if isinstance(part, CodedColumn):
                texts[at :: len(pattern)] = map(part.values.__getitem__, part.codes[start:end])
        yield "".join(texts[1:] if between and not start else texts)


def separated(parts: Iterable[Part], separator: str) -> list[Part]:
    return [one for part in parts for one in (separator, part)][1:]
