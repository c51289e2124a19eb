"""A FILTER as SQL. What SQL cannot tell is worked out for each distinct value, and then listed."""

from dlhr.backends.sites.sql_filters import Verdicts, verdicts
from dlhr.compile.sql.conditions import NEVER, all_of, any_of, negation, truth_of
from dlhr.compile.sql.expressions import Expression as Sql
from dlhr.compile.sql.plans.optional import Test
from dlhr.compile.sql.plans.plan import Slots
from dlhr.compile.sql.plans.slots import NoPlanError
from dlhr.logic.sparql.algebra import Expression
from dlhr.logic.sparql.flattening import conjuncts
from dlhr.logic.sparql.walks import connected, is_volatile, read_by
from dlhr.tasks.sparql.bags import Need
from dlhr.tasks.sparql.calculator import Calculator
from dlhr.tasks.sparql.planned import Planned


def sql_test(rows: Planned, condition: Expression, calculator: Calculator, need: Need) -> Test:
    """The condition as SQL that is right for these rows, whichever tables they are read from."""

    def judged(part: Expression, slots: Slots) -> Verdicts:
        return verdicts(part, slots, rows.site, calculator.has_unique_names)

    def by_sql(slots: Slots) -> Sql:
        return all_of(*(judged(part, slots).holds for part in decided))

    if is_volatile(condition):
        raise NoPlanError
    plan, parts = rows.plan, list(conjuncts(condition))
    decided = [part for part in parts if judged(part, plan.slots).is_open == NEVER]
    if len(decided) == len(parts):
        return by_sql
    rest = connected("&&", [part for part in parts if part not in decided])
    read = [variable for variable in read_by(rest) if variable in plan.slots]
    undecided = plan.where(by_sql(plan.slots), judged(rest, plan.slots).is_open)
    values, keys = rows.over(undecided.projected(read)).fetched_with_keys()
    passing = calculator.filtered(values, rest, need.is_about_things).rows
    lists_passing = len(passing) <= max(rows.site.most_listed, len(keys) / 2)
    listed = [one for row, own in keys.items() if (row in passing) == lists_passing for one in own]

    def test(slots: Slots) -> Sql:
        holds, _, is_open = judged(rest, slots)
        passes = rows.having([key for variable in read for key in slots[variable].keys], listed)
        if not lists_passing:
            passes = all_of(truth_of(is_open), negation(passes))
        return all_of(by_sql(slots), any_of(holds, passes))

    return test
