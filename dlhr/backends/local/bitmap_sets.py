"""The answers to many queries, as sets that are cheap to count and compare."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from heapq import nsmallest
from itertools import islice
from typing import TYPE_CHECKING, NamedTuple

from dlhr.backends.reasoner import Reasoner
from dlhr.logic.normal_form import Blame
from dlhr.logic.queries import ConjunctiveQuery
from dlhr.logic.rules import Row
from dlhr.logic.terms import Constant
from dlhr.support.bitmaps import Pool, bitmap, key_row, members, row_key

if TYPE_CHECKING:
    from dlhr.backends.local.arrays import ArrayModel

_BATCH = 200
#: Past this many bytes, the next search starts with fresh sets.
MAX_WEIGHT = 64 << 20


class AnswerSet(NamedTuple):
    """Equal sets have equal handles."""

    handle: int
    size: int
    doubts: tuple[Blame, ...]


class BitmapSets:
    """A single value is the bit with its number; longer rows get bits as they come."""

    def __init__(self, reasoner: Reasoner, arrays: ArrayModel | None) -> None:
        self._reasoner = reasoner
        self.pool = Pool()
        self.sizes = self.pool.sizes
        self._bits: dict[int, int] = {}
        self._keys: list[int] = []
        self._trees = None
        if arrays:
            from dlhr.backends.local.arrays import TreeEvaluator

            self._trees = TreeEvaluator(arrays, self.pool, self._positions)

    def measure(self, queries: Sequence[ConjunctiveQuery]) -> list[AnswerSet]:
        self._reasoner.require_consistent()
        handles = [self._trees.answers(query) if self._trees else None for query in queries]
        found = {
            at: AnswerSet(handle, self.pool.sizes[handle], self._reasoner.doubts)
            for at, handle in enumerate(handles)
            if handle is not None
        }
        rest = (at for at, handle in enumerate(handles) if handle is None)
        while batch := list(islice(rest, _BATCH)):
            outcomes = self._reasoner.solve([(queries[at],) for at in batch])
            for at, (rows, doubts, _) in zip(batch, outcomes, strict=True):
                found[at] = AnswerSet(self.pool.handle(self._bitmap(rows)), len(rows), doubts)
        return [found[at] for at in range(len(queries))]

    def difference(
        self, first: int, second: int, arity: int, samples: int
    ) -> tuple[int, list[Row]]:
        """How many rows only the first set has, and the first few of them."""
        bits = self.pool.bits[first] & ~self.pool.bits[second]
        if arity == 1:
            return bits.bit_count(), [(number,) for number in islice(members(bits), samples)]
        keys = nsmallest(samples, map(self._keys.__getitem__, members(bits)))
        return bits.bit_count(), [key_row(key, arity) for key in keys]

    def has(self, handle: int, answer: Sequence[Constant]) -> bool:
        numbers = self._reasoner.contents.facts.dictionary.numbers(answer)
        return bool(
            self.pool.bits[handle] & self._bitmap([tuple(map(numbers.__getitem__, answer))])
        )

    def _bitmap(self, rows: Sequence[Row]) -> int:
        keys = map(row_key, rows)
        return bitmap(keys if rows and len(rows[0]) == 1 else self._positions(keys))

    def _positions(self, keys: Iterable[int]) -> list[int]:
        known = len(self._bits)
        bits = self._bits
        positions = [bits.setdefault(key, len(bits)) for key in keys]
        self._keys += islice(bits, known, None)
        self.pool.weight += 100 * (len(bits) - known)
        return positions
