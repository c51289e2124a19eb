"""The answers to many queries, counted and compared inside the user's database."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from operator import itemgetter
from typing import NamedTuple

from sqlglot import exp

from dlhr.backends.backend import Backend
from dlhr.backends.interfaces import AnswerSet
from dlhr.backends.mapped.mapped_data import MappedData
from dlhr.compile.sql.statements import GOAL, Field, SqlStatement, statements
from dlhr.logic import spelling
from dlhr.logic.outcome import Outcome
from dlhr.logic.queries import CQ
from dlhr.logic.rules import Row, Selection
from dlhr.logic.terms import Constant

_BATCH = 24
_EMPTY = 0
_FIRST_ROWS = 100


class _Start(NamedTuple):
    """The first answers to a query, in the database's order."""

    fields: Sequence[Field]
    #: By the keys that equal values share.
    rows: Mapping[tuple[str, ...], tuple[Constant, ...]]
    is_whole: bool


class SqlSets:
    """Answer sets that stay in the database, each known by its size and one query that has it."""

    def __init__(self, backend: Backend, data: MappedData) -> None:
        self._backend = backend
        self._data = data
        self._queries: list[CQ | None] = [None]
        self._sizes = [0]
        self._of_size: defaultdict[int, list[int]] = defaultdict(list)
        self._counts: dict[CQ, int] = {}
        self._written: dict[CQ, tuple[SqlStatement, str]] = {}
        self._measured: dict[CQ, int] = {}
        self._first = cache(self._first_rows)

    def measure(self, queries: Sequence[CQ]) -> list[Outcome[AnswerSet]]:
        asked = self._prepared(queries)
        new = list(dict.fromkeys(one.value for one in asked if one.value not in self._measured))
        for batch in (new[at : at + _BATCH] for at in range(0, len(new), _BATCH)):
            self._measured |= zip(batch, list(self._handles(batch)), strict=True)
        handles = (one.map(self._measured.__getitem__) for one in asked)
        return [one.map(lambda handle: AnswerSet(handle, self._sizes[handle])) for one in handles]

    def sizes(self, queries: Sequence[CQ]) -> list[Outcome[int]]:
        asked = self._prepared(queries)
        self._count([one.value for one in asked])
        return [one.map(self._counts.__getitem__) for one in asked]

    def beyond(self, pairs: Sequence[tuple[CQ, CQ]], samples: int) -> list[list[Row]]:
        """What the first rows of the wider query have, and those of the narrower one do not."""
        found = []
        for pair in pairs:
            wide, narrow = (one.value for one in self._prepared(pair))
            own, others = self._first(wide), self._first(narrow)
            # Only rows of one and the same form are sorted alike.
            is_aligned = own.fields == others.fields and all(not f.forms[1:] for f in own.fields)
            is_clear = is_aligned or others.is_whole
            new = [row for key, row in own.rows.items() if is_clear and key not in others.rows]
            found.append(
                self._data.numbers(new[:samples]) or self._only([wide, narrow], samples)[1]
            )
        return found

    def only(self, pairs: Sequence[tuple[CQ, CQ]], samples: int) -> list[tuple[int, list[Row]]]:
        found = []
        for pair in pairs:
            first, second = (one.value for one in self._prepared(pair))
            self._count([first, second])
            if max(self._counts[first], self._counts[second]) < _FIRST_ROWS:
                own, others = self._first(first).rows, self._first(second).rows
                rows = [row for key, row in own.items() if key not in others]
                found.append((len(rows), self._data.numbers(rows[:samples])))
            else:
                found.append(self._only([first, second], samples))
        return found

    def difference(
        self, first: int, second: int, arity: int, samples: int
    ) -> tuple[int, list[Row]]:
        if first in (second, _EMPTY):
            return 0, []
        return self._only([q for q in (self._queries[first], self._queries[second]) if q], samples)

    def _prepared(self, queries: Sequence[CQ]) -> list[Outcome[CQ]]:
        return [union.map(itemgetter(0)) for union in self._backend.prepared(list(zip(queries)))]

    def _count(self, queries: Sequence[CQ]) -> None:
        """Count the answers to the queries that are new.

        Their SQL is kept, since writing it takes longer than most of them run.
        """
        new = [query for query in dict.fromkeys(queries) if query not in self._counts]
        connection = self._data.connection
        for batch in (new[at : at + _BATCH] for at in range(0, len(new), _BATCH)):
            written = statements(self._rewritten(batch), self._data.facts.mapped)
            texts = [connection.sql(statement.whole()) for statement in written]
            parts = (
                f"SELECT {at}, COUNT(*) FROM ({sql}) AS counted" for at, sql in enumerate(texts)
            )
            self._counts |= (
                (batch[at], n) for at, n in connection.fetched(" UNION ALL ".join(parts))
            )
            self._written |= zip(batch, zip(written, texts, strict=True), strict=True)

    def _first_rows(self, query: CQ) -> _Start:
        """Like `MappedData.first_rows`, but from the SQL that counting has already written."""
        self._count([query])
        statement, sql = self._written[query]
        if not query.head or not self._counts[query]:
            return _Start([], {(): ()} if self._counts[query] else {}, True)
        order = ", ".join(statement.columns)
        cells = self._data.connection.fetched(
            f"SELECT * FROM ({sql}) AS found ORDER BY {order} LIMIT {_FIRST_ROWS}"
        )
        rows = {
            tuple(map(spelling.key, row)): row for row in self._data.constants(statement, cells)
        }
        return _Start(statement.fields, rows, len(cells) < _FIRST_ROWS)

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
        """A handle for each query's answers, the same for equal sets.

        Only sets of one size are compared.
        """
        self._count(queries)
        sizes = {at: self._counts[query] for at, query in enumerate(queries) if self._counts[query]}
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
