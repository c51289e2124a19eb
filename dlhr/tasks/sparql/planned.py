"""Rows that are still in a database, as the plan that gives them."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence, Set
from dataclasses import dataclass, replace
from operator import itemgetter
from typing import Any

from dlhr.backends.sites.site_protocol import PlanSite
from dlhr.compile.sql.conditions import NEVER, all_of, any_of
from dlhr.compile.sql.expressions import Expression, Value, call
from dlhr.compile.sql.plans.aggregates import aggregated
from dlhr.compile.sql.plans.plan import Plan
from dlhr.compile.sql.plans.slots import NoPlanError
from dlhr.compile.sql.plans.sort_keys import SortKey, sorted_select
from dlhr.logic.sparql.algebra import Aggregate, Ordering
from dlhr.logic.spelling import read
from dlhr.logic.terms import Variable, helper_name
from dlhr.support.errors import UnsupportedError
from dlhr.support.graphs import grouped
from dlhr.tasks.sparql.bags import MAX_ROWS, Bag, Cells, too_many_rows

#: A row as the database gives it.
Keys = tuple[Any, ...]
_TIMES = Aggregate(Variable(helper_name("times")), "COUNT", (), is_star=True)
#: Looking up more seeds than these takes longer than fetching the rows that they would save.
_MAX_SEEDS = 10_000
#: The most alternatives in a condition on several columns.
_MAX_OPTIONS = 200


@dataclass(frozen=True)
class Planned:
    """A plan with the site that runs it.

    The values of the `shared` variables are spelt alike, since they may be joined in memory.
    """

    plan: Plan
    site: PlanSite
    shared: Set[Variable]

    @property
    def columns(self) -> tuple[Variable, ...]:
        return tuple(self.plan.slots)

    @property
    def is_empty(self) -> bool:
        return self.plan.is_empty

    def over(self, plan: Plan) -> "Planned":
        return replace(self, plan=plan)

    def projected(self, variables: Iterable[Variable]) -> "Planned":
        return self.over(self.plan.projected(variables))

    def distinct(self, variables: Iterable[Variable]) -> "Planned":
        return self.over(self.plan.distinct(variables))

    def always_binds(self, variables: Iterable[Variable]) -> bool:
        slots = self.plan.slots
        return all(variable in slots and slots[variable].is_always_bound for variable in variables)

    def fetched(self, enough: int | None = None) -> Bag:
        if enough is not None:
            return Bag(self.columns, Counter(self.first(enough)))
        rows, counts = self._counted()
        cells = self._cells(rows)
        if counts is None:
            return Bag(self.columns, dict.fromkeys(sorted(cells), 1))
        return Bag.of(self.columns, sorted(zip(cells, counts, strict=True)))

    def fetched_with_keys(self) -> tuple[Bag, Mapping[Cells, list[Keys]]]:
        """The rows, and the keys of each, by which `having` finds it again."""
        rows, counts = self._counted()
        cells, width = self._cells(rows), len(self.plan.keys)
        bag = Bag.of(self.columns, zip(cells, counts or [1] * len(rows), strict=True))
        return bag, grouped(zip(cells, (tuple(row[:width]) for row in rows), strict=True))

    def first(self, size: int, order: Sequence[Ordering] = (), skipped: int = 0) -> list[Cells]:
        """So many rows after the skipped ones, in this order and then in that of their keys."""
        plan, keys, doubts = self.plan.settled(), list[SortKey](), list[Expression]()
        if plan.is_empty or not size:
            return []
        for variable, is_descending in order:
            plan, own, is_unsure = self.site.sorting(plan, variable)
            is_bound = plan.slots[variable].is_always_bound
            keys += (SortKey(key, is_descending, not is_bound) for key in own)
            doubts.append(is_unsure)
        if (is_unsure := any_of(*doubts)) == NEVER:
            select = sorted_select(plan, keys).limit(size, copy=False)
            return self._cells(self.site.rows(select.offset(skipped) if skipped else select))
        # The rows that SQL may misplace go in front, where they cannot be missed.
        select = sorted_select(plan, [SortKey(is_unsure, True, False), *keys], [is_unsure])
        rows = self.site.rows(select.limit(skipped + size, copy=False))
        if rows and rows[0][-1]:
            raise NoPlanError
        return self._cells(rows[skipped:])

    def narrowed(self, seeds: Mapping[Variable, Set[str]]) -> "Planned":
        """The plan without rows that give a variable a value outside its seeds, if SQL can tell."""
        plan, most = self.plan, min(_MAX_SEEDS, self.site.most_listed)
        for variable, slot in self.plan.slots.items():
            cells = seeds.get(variable)
            if cells is None or len(cells) > most or not slot.is_always_bound:
                continue
            constants = list(map(read, sorted(cells)))
            try:
                options = [self.site.among(term, constants) for term in slot.terms]
            except UnsupportedError:
                continue
            plan = plan.where(any_of(*options))
        return self.over(plan)

    def having(self, keys: Sequence[Expression], rows: Collection[Keys]) -> Expression:
        """Whether the keys have the values of one of the rows. It is never NULL."""
        if len(rows) > self.site.most_listed:
            raise NoPlanError
        if not (keys and rows):
            return Value(bool(rows))
        rests = grouped((row[0], row[1:]) for row in rows)
        alike = grouped((tuple(own), first) for first, own in rests.items())
        if len(alike) > _MAX_OPTIONS:
            raise NoPlanError
        options = (
            all_of(self._is_among(keys[0], firsts), self.having(keys[1:], own))
            for own, firsts in alike.items()
        )
        return any_of(*options)

    def _is_among(self, key: Expression, values: Sequence[Any]) -> Expression:
        given, is_present = [value for value in values if value is not None], call("present", key)
        return any_of(
            all_of(is_present, self.site.listed(key, given)) if given else NEVER,
            call("not", is_present) if len(given) < len(values) else NEVER,
        )

    def _counted(self) -> tuple[Sequence[Sequence[Any]], list[int] | None]:
        """The distinct rows, and how often each occurs unless that is once."""
        if (plan := self.plan).is_empty:
            return [], None
        counted = plan if plan.is_distinct else aggregated(plan, self.columns, [_TIMES])
        rows = self.site.rows(counted.select(), MAX_ROWS)
        if len(rows) > MAX_ROWS:
            raise too_many_rows()
        if counted is plan:
            return rows, None
        rows = [row for row in rows if row[-1]]
        return rows, list(map(itemgetter(-1), rows))

    def _cells(self, rows: Sequence[Sequence[Any]]) -> list[Cells]:
        usual = [at for at, variable in enumerate(self.columns) if variable in self.shared]
        return self.site.cells(list(self.plan.slots.values()), rows, usual)
