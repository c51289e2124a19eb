"""The commonest values of a variable, counted with SQL that runs wherever the answers are."""

from collections import Counter
from collections.abc import Sequence

from sqlglot import exp

from dlhr.backends.interfaces import Histogram
from dlhr.backends.sites.site_protocol import PlanSite
from dlhr.compile.sql.branches import Branch
from dlhr.compile.sql.plans.plan import Plan
from dlhr.logic.spelling import read
from dlhr.logic.terms import Constant, Variable, term_order


def histogram(branches: Sequence[Branch], site: PlanSite, limit: int, spread: int) -> Histogram:
    """Count the values in the first column.

    Past the `limit` commonest, about `spread` values stand for the rest.
    """
    counts: Counter[Constant] = Counter()
    rest: Counter[Constant] = Counter()
    distinct = total = 0
    for branch in branches:
        head = [Variable(f"x{at}") for at in range(len(branch.terms))]
        plan = Plan.of([branch], head).projected(head[:1])
        names = ", ".join(f"c{number}" for number in range(len(plan.keys)))
        found = site.rows(_ranked(plan.select().subquery("found", False), names, limit, spread))
        cells = site.cells([plan.slots[head[0]]], found, usual=[0])
        for (cell,), (*_, count, place, values, _) in zip(cells, found, strict=True):
            if place <= limit:
                counts[read(cell)] += count
            else:
                rest[read(cell)] += count * max(1, round(values / spread))
        distinct += found[0][-2] if found else 0
        total += int(found[0][-1]) if found else 0

    def listed(counted: Counter[Constant]) -> list[tuple[Constant, int]]:
        return sorted(counted.items(), key=lambda pair: (-pair[1], term_order(pair[0])))

    commonest = listed(counts)
    return Histogram(commonest[:limit], [*commonest, *listed(rest)], distinct, total)


def _ranked(rows: exp.Subquery, keys: str, limit: int, spread: int) -> exp.Select:
    """The pieces are SQL that every database reads, and parsing them would only take time."""

    def select(outputs: str, source: exp.Subquery) -> exp.Select:
        return exp.Select(expressions=[exp.Var(this=outputs)]).from_(source, copy=False)

    counted = select(f"{keys}, COUNT(*) AS n", rows).group_by(exp.Var(this=keys), copy=False)
    ranked = select(
        f"{keys}, n, ROW_NUMBER() OVER (ORDER BY n DESC, {keys}) AS place, "
        "COUNT(*) OVER () AS kinds, SUM(n) OVER () AS total",
        counted.subquery("counted", copy=False),
    )
    # The remainder picks every so-manyth row without a division, which databases round differently.
    wanted = exp.Var(this=f"place <= {limit} OR (place * {spread}) % kinds < {spread}")
    return select("*", ranked.subquery("ranked", copy=False)).where(wanted, copy=False)
