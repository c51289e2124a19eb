"""SPARQL's operators as SQL, wherever the rows are in a database and SQL gives the same result."""

from collections.abc import Callable, Iterator, Sequence, Set
from contextlib import suppress

from dlhr.compile.sql.conditions import negation
from dlhr.compile.sql.plans.aggregates import aggregated
from dlhr.compile.sql.plans.optional import left_joined, marked
from dlhr.compile.sql.plans.plan import united
from dlhr.compile.sql.plans.slots import NoPlanError, Slot
from dlhr.compile.sql.sql_terms import fixed
from dlhr.logic.datatypes import INTEGER, STRING
from dlhr.logic.sparql.algebra import Aggregate, Expression, Extended, Operation, Selected
from dlhr.logic.sparql.walks import read_by
from dlhr.logic.terms import Individual, Literal, Variable, helper_name
from dlhr.tasks.sparql.bags import MAX_ROWS, UNIT, Bag, Cells, Need, too_many_rows
from dlhr.tasks.sparql.first_rows import FirstRows
from dlhr.tasks.sparql.listed_values import sql_test
from dlhr.tasks.sparql.operators import Operators, Solutions
from dlhr.tasks.sparql.planned import Planned

#: With more parts than these, a database takes longer to plan a union than to run each part.
_MAX_PARTS = 50
_FITS = Variable(helper_name("fits"))


class SqlOperators(Operators):
    def united(self, columns: Sequence[Variable], parts: Sequence[Solutions]) -> Solutions:
        parts = [part for part in parts if not part.is_empty] or parts[:1]
        planned = [part for part in parts if isinstance(part, Planned)]
        if 0 < len(planned) == len(parts) <= _MAX_PARTS:
            with suppress(NoPlanError):
                plans = [part.plan for part in planned]
                return planned[0].over(united(plans, columns)) if parts[1:] else parts[0]
        return super().united(columns, parts)

    def joined(self, first: Solutions, second: Solutions) -> Solutions:
        if first is UNIT:
            return second
        if isinstance(first, Planned) and isinstance(second, Planned):
            with suppress(NoPlanError):
                return first.over(first.plan.joined(second.plan))
        if isinstance(second, Bag):
            first = first.narrowed(second.seeds(first.columns))
        return super().joined(first, second)

    def left_joined(
        self,
        required: Solutions,
        optional: Solutions,
        condition: Expression | None,
        need: Need,
        filtered: Callable[[Solutions, Expression, Need], Solutions] | None = None,
    ) -> Solutions:
        if not (isinstance(required, Planned) and isinstance(optional, Planned)) or filtered:
            return super().left_joined(required, optional, condition, need, filtered)
        with suppress(NoPlanError):
            test = None
            if condition is not None:
                both = required.over(required.plan.joined(optional.plan))
                test = sql_test(both, condition, self.calculator, need)
            return required.over(left_joined(required.plan, optional.plan, test))
        with self.calculator.again():
            return super().left_joined(required, optional, condition, need)

    def minus(self, kept: Solutions, removed: Solutions, visible: Sequence[Variable]) -> Solutions:
        if isinstance(kept, Planned) and isinstance(removed, Planned):
            with suppress(NoPlanError):
                plan = marked(kept.plan, removed.plan, _FITS)
                (fits,) = plan.slots[_FITS].keys
                return kept.over(plan.where(negation(fits)).projected(kept.columns))
        return super().minus(kept, removed, visible)

    def marked(
        self, rows: Solutions, shared: Set[Variable], other: Callable[[], Solutions], name: Variable
    ) -> Solutions | None:
        if not (isinstance(rows, Planned) and rows.always_binds(shared)):
            return None
        with suppress(NoPlanError):
            if isinstance(tested := other(), Planned):
                return rows.over(marked(rows.plan, tested.plan, name))
        return None

    def filtered(self, rows: Solutions, condition: Expression, need: Need) -> Solutions:
        if not isinstance(rows, Planned):
            return super().filtered(rows, condition, need)
        with suppress(NoPlanError):
            test = sql_test(rows, condition, self.calculator, need)
            return rows.over(rows.plan.where(test(rows.plan.slots)))
        with self.calculator.again():
            return super().filtered(rows, condition, need)

    def extended(self, rows: Solutions, variable: Variable, expression: Expression) -> Solutions:
        if isinstance(rows, Planned) and (slot := _slot(expression, rows)):
            return rows.over(rows.plan.extended(variable, slot))
        return super().extended(rows, variable, expression)

    def grouped(
        self, rows: Solutions, keys: Sequence[Variable], aggregates: Sequence[Aggregate]
    ) -> Solutions:
        if isinstance(rows, Planned) and all(_is_alike(one, rows) for one in aggregates):
            with suppress(NoPlanError):
                parts = [part for one in aggregates for part in _parts(one)]
                groups: Solutions = rows.over(aggregated(rows.plan, keys, parts))
                for average in (one for one in aggregates if one.function == "AVG"):
                    groups = self.extended(groups, average.name, _quotient(average))
                return groups
        read = (variable for one in aggregates for own in one.operands for variable in read_by(own))
        return super().grouped(rows.projected([*dict.fromkeys([*keys, *read])]), keys, aggregates)

    def in_bulk(self, rows: Solutions, variables: Sequence[Variable]) -> Sequence[Cells] | None:
        are_columns = 0 < len(variables) == len(set(variables))
        if not isinstance(rows, Planned) or rows.is_empty or not are_columns:
            return None
        found = rows.site.in_bulk(rows.plan.distinct(variables), MAX_ROWS)
        if found and len(found) > MAX_ROWS:
            raise too_many_rows()
        return found

    def window(
        self, rows: Solutions, extensions: Sequence[Extended], selected: Selected, repeats: bool
    ) -> list[tuple[Cells, int]]:
        while extensions and isinstance(rows, Planned) and _slot(extensions[0].expression, rows):
            rows, extensions = self.extended_by(rows, extensions[:1]), extensions[1:]
        if selected.limit is None or not isinstance(rows, Planned):
            return super().window(rows, extensions, selected, repeats)
        return FirstRows(rows, extensions, selected, repeats, self.calculator).rows()


def _slot(expression: Expression, rows: Planned) -> Slot | None:
    """For a variable, and for a constant that has one spelling."""
    if isinstance(expression, Variable):
        return rows.plan.slots.get(expression, Slot())
    is_text = isinstance(expression, Literal) and expression.datatype == STRING
    if isinstance(expression, Individual | Literal) and str(expression).isprintable():
        return (
            Slot((fixed(expression),), True) if is_text or type(expression) is Individual else None
        )
    return None


def _is_alike(aggregate: Aggregate, rows: Planned) -> bool:
    """SQL passes over NULL, while in SPARQL an unbound value leaves a sum unbound."""
    operands = {variable for operand in aggregate.operands for variable in read_by(operand)}
    adds_all = aggregate.function not in ("SUM", "AVG") or rows.always_binds(operands)
    return aggregate.function == "COUNT" or (rows.site.keeps_types and adds_all)


def _parts(aggregate: Aggregate) -> Iterator[Aggregate]:
    """For an average the database adds and counts. It would round the quotient in its own way."""
    if aggregate.function != "AVG":
        yield aggregate
    else:
        yield aggregate._replace(name=Variable(f"{aggregate.name.name}#sum"), function="SUM")
        yield aggregate._replace(name=Variable(f"{aggregate.name.name}#count"), function="COUNT")


def _quotient(average: Aggregate) -> Expression:
    total, number = (part.name for part in _parts(average))
    return Operation("IF", (number, Operation("/", (total, number)), Literal("0", INTEGER)))
