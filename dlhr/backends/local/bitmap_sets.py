"""Answer sets as bitmaps in memory."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from heapq import nsmallest
from itertools import islice
from typing import TYPE_CHECKING

from dlhr.backends.backend import Backend
from dlhr.backends.interfaces import AnswerSet
from dlhr.logic.outcome import Outcome
from dlhr.logic.queries import CQ
from dlhr.logic.rules import Row
from dlhr.logic.terms import Constant
from dlhr.support.bitmaps import Pool, bitmap, key_row, members, row_key

if TYPE_CHECKING:
    from dlhr.backends.local.arrays import ArrayModel

_BATCH = 200
_MAX_WEIGHT = 64 << 20


class BitmapSets:
    """A single value is the bit with its number; longer rows get bits as they come."""

    def __init__(self, backend: Backend, arrays: ArrayModel | None) -> None:
        self._backend = backend
        self._pool = Pool()
        self._bits: dict[int, int] = {}
        self._keys: list[int] = []
        self._trees = None
        if arrays:
            from dlhr.backends.local.arrays import TreeEvaluator

            self._trees = TreeEvaluator(arrays, self._pool, self._positions)

    @property
    def is_heavy(self) -> bool:
        """Whether the sets take so many bytes that the next search should start afresh."""
        return self._pool.weight > _MAX_WEIGHT

    def measure(self, queries: Sequence[CQ]) -> list[Outcome[AnswerSet]]:
        found: dict[int, Outcome[int]] = {}
        if trees := self._trees:
            for at, union in enumerate(self._backend.prepared([(query,) for query in queries])):
                if (handle := trees.answers(union.value[0])) is not None:
                    found[at] = Outcome(handle, union.doubts)
        rest = iter([at for at in range(len(queries)) if at not in found])
        while batch := list(islice(rest, _BATCH)):
            solved = self._backend.solve([(queries[at],) for at in batch])
            for at, rows in zip(batch, solved, strict=True):
                found[at] = rows.map(self._bitmap).map(self._pool.handle)
        sizes = self._pool.sizes
        return [found[at].map(lambda h: AnswerSet(h, sizes[h])) for at in range(len(queries))]

    def difference(
        self, first: int, second: int, arity: int, samples: int
    ) -> tuple[int, list[Row]]:
        bits = self._pool.bits[first] & ~self._pool.bits[second]
        if arity == 1:
            return bits.bit_count(), [(number,) for number in islice(members(bits), samples)]
        keys = nsmallest(samples, map(self._keys.__getitem__, members(bits)))
        return bits.bit_count(), [key_row(key, arity) for key in keys]

    def has(self, handle: int, answer: Sequence[Constant]) -> bool:
        numbers = self._backend.contents.facts.dictionary.numbers(answer)
        return bool(self._pool.bits[handle] & self._bitmap([tuple(numbers[c] for c in answer)]))

    def _bitmap(self, rows: Sequence[Row]) -> int:
        keys = map(row_key, rows)
        return bitmap(keys if rows and len(rows[0]) == 1 else self._positions(keys))

    def _positions(self, keys: Iterable[int]) -> list[int]:
        known = len(self._bits)
        bits = self._bits
        positions = [bits.setdefault(key, len(bits)) for key in keys]
        self._keys += islice(bits, known, None)
        self._pool.weight += 100 * (len(bits) - known)
        return positions
