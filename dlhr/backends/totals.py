"""Counts answers by value, as a plan that runs wherever the answers are."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

from dlhr.backends.interfaces import Amount, CubePath, Members, Totals
from dlhr.backends.sites.site_protocol import PlanSite
from dlhr.compile.sql.branches import Branch
from dlhr.compile.sql.plans.aggregates import aggregated, is_addable
from dlhr.compile.sql.plans.optional import left_joined
from dlhr.compile.sql.plans.plan import Plan
from dlhr.logic.outcome import Outcome
from dlhr.logic.queries import CQ, Union
from dlhr.logic.rules import X, Y
from dlhr.logic.sparql.algebra import Aggregate
from dlhr.logic.spelling import read
from dlhr.logic.terms import Variable

_COUNT = Aggregate(Variable("count"), "COUNT", (), is_star=True)


def totals(
    site: PlanSite, union: Union, axes: Sequence[CubePath], measure: CubePath | None
) -> Outcome[Totals]:
    """An answer counts once in a cell, however many ways lead there."""
    paths = [*axes, *([measure] if measure else [])]
    steps = list(dict.fromkeys(path for path in paths if path.role))
    unions = [union, *((CQ((X, Y), path.atoms(X, Y)),) for path in steps)]

    def tallied(found: Sequence[Sequence[Branch]]) -> Totals:
        tally = _Tally(site, dict(zip(steps, found[1:], strict=True)))
        for base in found[0]:
            tally.add(base, axes, measure)
        return Totals(tally.counts, tally.amounts, tally.answers)

    links = [[(0, path.position), (number, 0)] for number, path in enumerate(steps, 1)]
    return site.branches(unions, links).map(tallied, monotone=False)


class _Tally:
    def __init__(self, site: PlanSite, pairs: dict[CubePath, Sequence[Branch]]) -> None:
        self._site = site
        self._pairs = pairs
        self.counts: Counter[Members] = Counter()
        self.amounts: defaultdict[Members, list[Amount]] = defaultdict(list)
        self.answers = 0

    def add(self, base: Branch, axes: Sequence[CubePath], measure: CubePath | None) -> None:
        """Count the rows of one branch: by one statement, unless a row has several values."""
        head = [Variable(f"x{at}") for at in range(len(base.terms))]
        levels = [Variable(f"level{at}") for at in range(len(axes))]
        cells = answers = Plan.of([base], head).settled()
        for axis, level in zip(axes, levels, strict=True):
            cells = self._along(cells, axis, head[axis.position], level)
        counts = None
        if measure:
            measured = self._along(cells, measure, head[measure.position], Y)
            counts = self._measured(measured, levels)
            counts = counts if measured.projected(cells.slots).is_distinct else None
        counts = self._counted(cells, levels) if counts is None else counts
        self.counts.update(counts)
        is_single = cells.projected(head).is_distinct
        self.answers += (counts if is_single else self._counted(answers, [])).total()

    def _along(self, plan: Plan, path: CubePath, start: Variable, end: Variable) -> Plan:
        if not path.role:
            return plan.extended(end, plan.slots[start])
        ((form, _),) = plan.slots[start].terms
        fitting = [pair for pair in self._pairs[path] if pair.terms[0].form == form]
        return left_joined(plan, Plan.of(fitting, [start, end]))

    def _measured(self, plan: Plan, levels: Sequence[Variable]) -> Counter[Members]:
        """Notes the amounts, and counts the rows that have them."""
        counts: Counter[Members] = Counter()
        if self._site.keeps_types and is_addable(plan.slots[Y]):
            added = [Aggregate(Variable("sum"), "SUM", (Y,)), Aggregate(X, "COUNT", (Y,)), _COUNT]
            for *members, total, parts, count in self._groups(plan, levels, added):
                counts[tuple(members)] += int(str(count))
                if total and int(str(parts)):
                    self.amounts[tuple(members)].append(Amount(total, 1, int(str(parts))))
        else:
            for (*members, value), times in self._counted(plan, [*levels, Y]).items():
                counts[tuple(members)] += times
                if value:
                    self.amounts[tuple(members)].append(Amount(value, times))
        return +counts

    def _counted(self, plan: Plan, keys: Sequence[Variable]) -> Counter[Members]:
        counts: Counter[Members] = Counter()
        for *members, count in self._groups(plan, keys, [_COUNT]):
            counts[tuple(members)] += int(str(count))
        return +counts

    def _groups(
        self, plan: Plan, keys: Sequence[Variable], aggregates: Sequence[Aggregate]
    ) -> Iterator[Members]:
        groups = aggregated(plan, keys, aggregates)
        rows = self._site.rows(groups.select())
        for cells in self._site.cells(list(groups.slots.values()), rows, range(len(keys))):
            yield tuple(read(cell) if cell else None for cell in cells)
