"""The answers to many queries, counted and compared inside the user's database."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence

from sqlglot import exp

from dlhr.backends.local.bitmap_sets import AnswerSet
from dlhr.backends.mapped.mapped_data import MappedData
from dlhr.backends.reasoner import Reasoner
from dlhr.compile.sql.statements import GOAL
from dlhr.logic.queries import ConjunctiveQuery
from dlhr.logic.rules import Row, Selection

_BATCH = 24
_EMPTY = 0


class SqlSets:
    """A set is known by its size and by one query that has it. No answer is fetched for that."""

    def __init__(self, reasoner: Reasoner, data: MappedData) -> None:
        self._reasoner = reasoner
        self._data = data
        self._queries: list[ConjunctiveQuery | None] = [None]
        self.sizes = [0]
        self._of_size: defaultdict[int, list[int]] = defaultdict(list)

    def measure(self, queries: Sequence[ConjunctiveQuery]) -> list[AnswerSet]:
        self._reasoner.require_consistent()
        batches = (queries[at : at + _BATCH] for at in range(0, len(queries), _BATCH))
        handles = [handle for batch in batches for handle in self._handles(batch)]
        return [AnswerSet(handle, self.sizes[handle], self._reasoner.doubts) for handle in handles]

    def difference(
        self, first: int, second: int, arity: int, samples: int
    ) -> tuple[int, list[Row]]:
        """How many rows only the first set has, and the first few of them."""
        if first in (second, _EMPTY):
            return 0, []
        if not arity:
            return (1, [()]) if second == _EMPTY else (0, [])
        known = [query for query in (self._queries[first], self._queries[second]) if query]
        statement = self._data.tagged(self._rewritten(known), comparable=True).answers.statement
        columns = statement.columns
        only = exp.select(*columns, "COUNT(*) OVER ()").from_(statement.select.subquery("found"))
        only = only.group_by(*columns).having(f"MAX({GOAL}) = 0").order_by(*columns)
        rows = self._data.connection.rows(statement.whole(only.limit(samples)))
        return (rows[0][-1] if rows else 0), self._data.numbered(statement, rows)

    def _handles(self, queries: Sequence[ConjunctiveQuery]) -> Iterator[int]:
        """Sets of one size are equal if every row is in both or in neither."""
        sizes = self._data.counts(self._rewritten(queries))
        known = [handle for size in set(sizes.values()) for handle in self._of_size[size]]
        rivals = [*map(self.sizes.__getitem__, known), *sizes.values()]
        doubtful = [at for at, size in sizes.items() if rivals.count(size) > 1]
        compared = [*filter(None, map(self._queries.__getitem__, known))]
        compared += map(queries.__getitem__, doubtful)
        regions = self._regions(compared) if doubtful else []
        handles = dict(zip(regions, known, strict=False))
        own = dict(zip(doubtful, regions[len(known) :], strict=True))
        for at, query in enumerate(queries):
            if at not in sizes:
                yield _EMPTY
            elif at not in own:
                yield self._new(query, sizes[at])
            else:
                if own[at] not in handles:
                    handles[own[at]] = self._new(query, sizes[at])
                yield handles[own[at]]

    def _regions(self, queries: Sequence[ConjunctiveQuery]) -> list[frozenset[int]]:
        """For each query, the parts of their Venn diagram that it covers."""
        arity = len(queries[0].head)
        statement = self._data.tagged(self._rewritten(queries), comparable=True).answers.statement
        kinds = self._data.kinds(statement, arity, len(queries))
        return [
            frozenset(region for region, kind in enumerate(kinds) if number in kind)
            for number in range(len(queries))
        ]

    def _new(self, query: ConjunctiveQuery, size: int) -> int:
        self._of_size[size].append(handle := len(self.sizes))
        self._queries.append(query)
        self.sizes.append(size)
        return handle

    def _rewritten(self, queries: Sequence[ConjunctiveQuery]) -> Selection:
        return self._reasoner.rewriter.rewrite([(query,) for query in queries]).selection
