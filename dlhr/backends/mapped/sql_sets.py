"""The answers to many queries, counted and compared inside the user's database."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from sqlglot import exp

from dlhr.backends.backend import Backend
from dlhr.backends.interfaces import AnswerSet
from dlhr.backends.mapped.mapped_data import MappedData
from dlhr.compile.sql.statements import GOAL
from dlhr.logic.outcome import Outcome
from dlhr.logic.queries import CQ
from dlhr.logic.rules import Row, Selection
from dlhr.support.graphs import grouped

_BATCH = 24
_EMPTY = 0


class SqlSets:
    """A set is known by its size and by one query that has it. No answer is fetched for that."""

    def __init__(self, backend: Backend, data: MappedData) -> None:
        self._backend = backend
        self._data = data
        self._queries: list[CQ | None] = [None]
        self._sizes = [0]
        self._of_size: defaultdict[int, list[int]] = defaultdict(list)

    def measure(self, queries: Sequence[CQ]) -> list[Outcome[AnswerSet]]:
        prepared = self._backend.prepared([(query,) for query in queries])
        asked = [union.value[0] for union in prepared]
        batches = (asked[at : at + _BATCH] for at in range(0, len(asked), _BATCH))
        found = (AnswerSet(h, self._sizes[h]) for batch in batches for h in self._handles(batch))
        return [Outcome(one).resting_on(union) for one, union in zip(found, prepared, strict=True)]

    def sizes(self, queries: Sequence[CQ]) -> list[Outcome[int]]:
        prepared = self._backend.prepared([(query,) for query in queries])
        counts: dict[int, int] = {}
        for numbers in grouped((len(q.head), n) for n, q in enumerate(queries)).values():
            for at in range(0, len(numbers), _BATCH):
                batch = numbers[at : at + _BATCH]
                found = self._data.counts(self._rewritten([prepared[n].value[0] for n in batch]))
                counts |= ((batch[goal], count) for goal, count in found.items())
        return [Outcome(counts.get(n, 0)).resting_on(union) for n, union in enumerate(prepared)]

    def only(self, pairs: Sequence[tuple[CQ, CQ]], samples: int) -> list[tuple[int, list[Row]]]:
        found = []
        for pair in pairs:
            first, second = (union.value[0] for union in self._backend.prepared(list(zip(pair))))
            found.append(self._only([first, second], samples))
        return found

    def difference(
        self, first: int, second: int, arity: int, samples: int
    ) -> tuple[int, list[Row]]:
        if first in (second, _EMPTY):
            return 0, []
        return self._only([q for q in (self._queries[first], self._queries[second]) if q], samples)

    def _only(self, known: Sequence[CQ], samples: int) -> tuple[int, list[Row]]:
        """How many answers only the first query has, and the first few."""
        if not known[0].head:
            return (1, [()]) if set(self._data.counts(self._rewritten(known))) == {0} else (0, [])
        statement = self._data.tagged(self._rewritten(known), comparable=True).answers.statement
        columns = statement.columns
        only = exp.select(*columns, "COUNT(*) OVER ()").from_(statement.select.subquery("found"))
        only = only.group_by(*columns).having(f"MAX({GOAL}) = 0").order_by(*columns)
        rows = self._data.connection.rows(statement.whole(only.limit(samples)))
        return (rows[0][-1] if rows else 0), self._data.numbered(statement, rows)

    def _handles(self, queries: Sequence[CQ]) -> Iterator[int]:
        """Sets of one size are equal if every row is in both or in neither."""
        sizes = self._data.counts(self._rewritten(queries))
        known = [handle for size in set(sizes.values()) for handle in self._of_size[size]]
        rivals = [*map(self._sizes.__getitem__, known), *sizes.values()]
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

    def _regions(self, queries: Sequence[CQ]) -> list[frozenset[int]]:
        """For each query, the parts of their Venn diagram that it covers."""
        arity = len(queries[0].head)
        statement = self._data.tagged(self._rewritten(queries), comparable=True).answers.statement
        kinds = self._data.kinds(statement, arity, len(queries))
        return [
            frozenset(region for region, kind in enumerate(kinds) if number in kind)
            for number in range(len(queries))
        ]

    def _new(self, query: CQ, size: int) -> int:
        self._of_size[size].append(handle := len(self._sizes))
        self._queries.append(query)
        self._sizes.append(size)
        return handle

    def _rewritten(self, queries: Sequence[CQ]) -> Selection:
        return self._backend.rewriter.rewrite([(query,) for query in queries]).selection
