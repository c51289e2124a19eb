"""LIMIT on rows that are still in a database, which hands over little more than is shown."""

from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import accumulate

from dlhr.compile.sql.plans.slots import NoPlanError
from dlhr.logic.sparql.algebra import Extended, Selected
from dlhr.logic.sparql.walks import read_by
from dlhr.tasks.sparql.bags import Bag, Cells
from dlhr.tasks.sparql.calculator import Calculator
from dlhr.tasks.sparql.operators import Operators
from dlhr.tasks.sparql.planned import Planned
from dlhr.tasks.sparql.windows import in_window, ranks_of

_GROWTH = 8


class FirstRows:
    """The extensions are applied in memory, and only to the rows that may be shown."""

    def __init__(
        self,
        rows: Planned,
        extensions: Sequence[Extended],
        selected: Selected,
        repeats: bool,
        calculator: Calculator,
    ) -> None:
        shown = [variable for variable in selected.variables if variable in rows.columns]
        columns = [*dict.fromkeys([*shown, *rows.columns])]
        self._rows = rows.projected(columns) if repeats else rows.distinct(columns)
        self._extensions = extensions
        self._computed = {one.variable for one in extensions}
        bound = self._computed.union(columns)
        self._order = tuple(key for key in selected.order if key.variable in bound)
        self._selected = selected
        self._limit = selected.limit or 0
        self._repeats = repeats
        self._memory = Operators(calculator)

    def rows(self) -> list[tuple[Cells, int]]:
        with suppress(NoPlanError):
            return self._sorted_by_sql()
        with suppress(NoPlanError):
            return self._among_the_best()
        return self._window(self._rows)

    def _sorted_by_sql(self) -> list[tuple[Cells, int]]:
        """Rows that differ only in what is not shown count as one, so more may be needed."""
        if any(key.variable in self._computed for key in self._order):
            raise NoPlanError
        selected, columns = self._selected, self._rows.columns
        are_all_shown = self._repeats or set(columns).issubset(selected.variables)
        skipped = selected.offset if are_all_shown else 0
        selected = replace(selected, offset=selected.offset - skipped)
        size = selected.offset + self._limit
        while True:
            first = self._rows.first(size, self._order, skipped)
            with self._memory.calculator.again():
                bag = self._extended(Bag(columns, Counter(first)), self._extensions)
            found = list(in_window(bag, bag.rows, selected, self._repeats))
            if len(first) < size or sum(times for _, times in found) == self._limit:
                return found
            size *= _GROWTH

    def _among_the_best(self) -> list[tuple[Cells, int]]:
        """Sorts the distinct values of the first key, and fetches the rows of the best ones."""
        key, is_descending = self._order[0]
        needed, steps = {key}, list[Extended]()
        for one in reversed(self._extensions):
            if one.variable in needed:
                steps.insert(0, one)
                needed.update(read_by(one.expression))
        inputs = self._rows.projected([v for v in self._rows.columns if v in needed])
        values, keys = inputs.fetched_with_keys()
        values = self._extended(values, steps)
        at, ranks = values.columns.index(key), ranks_of(values.values(key))
        sizes: Counter[int] = Counter()
        for row, times in values.rows.items():
            sizes[ranks[row[at]]] += times
        ranked = sorted(sizes, reverse=is_descending)
        before = accumulate((sizes[rank] for rank in ranked), initial=0)
        size = self._selected.offset + self._limit
        best = {rank for rank, earlier in zip(ranked, before, strict=False) if earlier < size}
        given = values.cells(inputs.columns)
        listed = [one for row in values.rows if ranks[row[at]] in best for one in keys[given(row)]]
        plan = self._rows.plan.settled()
        is_best = inputs.having(plan.projected(inputs.columns).keys, listed)
        found = self._window(self._rows.over(plan.where(is_best)))
        if len(best) < len(ranked) and sum(times for _, times in found) < self._limit:
            raise NoPlanError
        return found

    def _window(self, rows: Planned) -> list[tuple[Cells, int]]:
        with self._memory.calculator.again():
            return self._memory.window(rows, self._extensions, self._selected, self._repeats)

    def _extended(self, bag: Bag, extensions: Sequence[Extended]) -> Bag:
        return self._memory.extended_by(bag, extensions).fetched()
