"""Answer sets as bitmaps in memory."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from heapq import nsmallest
from itertools import islice
from operator import attrgetter
from typing import TYPE_CHECKING

from dlhr.backends.backend import Backend
from dlhr.backends.interfaces import AnswerSet
from dlhr.logic.outcome import Outcome
from dlhr.logic.queries import CQ
from dlhr.logic.rules import Row
from dlhr.support.bitmaps import Pool, bitmap, key_row, members, row_key

if TYPE_CHECKING:
    from dlhr.backends.local.arrays import ArrayModel

_BATCH = 200
_MAX_WEIGHT, _QUERY_WEIGHT = 64 << 20, 1_000  # in bytes


class BitmapSets:
    """A single value is the bit with its number; longer rows get bits as they come."""

    def __init__(self, backend: Backend, arrays: ArrayModel | None) -> None:
        self._backend = backend
        self._pool = Pool()
        self._bits: dict[int, int] = {}
        self._keys: list[int] = []
        self._measured: dict[CQ, Outcome[AnswerSet]] = {}
        self._trees = None
        if arrays:
            from dlhr.backends.local.arrays import TreeEvaluator

            self._trees = TreeEvaluator(arrays, self._pool, self._positions)

    @property
    def is_heavy(self) -> bool:
        """Whether the sets take so many bytes that the next search should start afresh."""
        return self._pool.weight > _MAX_WEIGHT

    def measure(self, queries: Sequence[CQ]) -> list[Outcome[AnswerSet]]:
        new = [query for query in dict.fromkeys(queries) if query not in self._measured]
        self._measured.update(zip(new, self._evaluated(new), strict=True))
        self._pool.weight += _QUERY_WEIGHT * len(new)
        return [self._measured[query] for query in queries]

    def sizes(self, queries: Sequence[CQ]) -> list[Outcome[int]]:
        return [found.map(attrgetter("size")) for found in self.measure(queries)]

    def only(self, pairs: Sequence[tuple[CQ, CQ]], samples: int) -> list[tuple[int, list[Row]]]:
        handles = ([found.value.handle for found in self.measure(pair)] for pair in pairs)
        return [
            self.difference(first, second, len(query.head), samples)
            for (first, second), (query, _) in zip(handles, pairs, strict=True)
        ]

    def beyond(self, pairs: Sequence[tuple[CQ, CQ]], samples: int) -> list[list[Row]]:
        return [rows for _, rows in self.only(pairs, samples)]

    def _evaluated(self, queries: Sequence[CQ]) -> list[Outcome[AnswerSet]]:
        found: dict[int, Outcome[int]] = {}
        if trees := self._trees:
            for at, union in enumerate(self._backend.prepared([(query,) for query in queries])):
                is_plain = union.is_exact and not self._backend.things.is_open(union.value[0])
                if is_plain and (handle := trees.answers(union.value[0])) is not None:
                    found[at] = Outcome(handle).resting_on(union)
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
