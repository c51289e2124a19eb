"""The commonest values of a variable, counted with SQL that runs wherever the answers are."""

from collections import Counter

from sqlglot import exp

from dlhr.backends.interfaces import Histogram
from dlhr.backends.totals import Relations
from dlhr.compile.sql.grouping import without_duplicates
from dlhr.logic.terms import Constant, term_order


def histogram(relations: Relations, limit: int, spread: int) -> Histogram:
    """Of the first column. Past the `limit` commonest, about `spread` values stand for the rest."""
    counts: Counter[Constant] = Counter()
    rest: Counter[Constant] = Counter()
    distinct = total = 0
    for branch in map(without_duplicates, relations.branches[0]):
        form, keys = branch.terms[0]
        names = [f"c{number}" for number in range(len(keys))]
        rows = branch.select(zip(names, keys, strict=True), distinct=False).subquery("found", False)
        found = relations.rows(_ranked(rows, ", ".join(names), limit, spread))
        for *cells, count, place, values, _ in found:
            if place <= limit:
                counts[form.constant(cells)] += count
            else:
                rest[form.constant(cells)] += count * max(1, round(values / spread))
        distinct += found[0][-2] if found else 0
        total += int(found[0][-1]) if found else 0
    meant = relations.meant([*counts, *rest])

    def listed(counted: Counter[Constant]) -> list[tuple[Constant, int]]:
        pairs = ((meant[constant], count) for constant, count in counted.items())
        return sorted(pairs, key=lambda pair: (-pair[1], term_order(pair[0])))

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
