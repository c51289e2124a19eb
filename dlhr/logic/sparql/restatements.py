"""EXISTS and COUNT in forms that are easier to evaluate."""

from collections.abc import Sequence, Set
from dataclasses import replace

from dlhr.logic.sparql.algebra import (
    Aggregate,
    Basic,
    Either,
    Extended,
    Filtered,
    InlineData,
    Joined,
    LeftJoined,
    Minus,
    Pattern,
    Reach,
    Triple,
)
from dlhr.logic.sparql.walks import bound_by
from dlhr.logic.terms import Variable


def as_tested(given: InlineData, pattern: Pattern) -> Pattern:
    """The pattern as EXISTS sees it: each of its filters can read the rows from outside."""

    def inner(part: Pattern) -> Pattern:
        return (
            part
            if isinstance(part, Basic | Triple | Reach | InlineData)
            else as_tested(given, part)
        )

    match pattern:
        case Joined(parts):
            return Joined((given, *map(inner, parts)))
        case Either(parts):
            return Either(tuple(as_tested(given, part) for part in parts))
        case LeftJoined(required, optional, condition):
            return LeftJoined(as_tested(given, required), inner(optional), condition)
        case Minus(kept, removed):
            return Minus(as_tested(given, kept), inner(removed))
        case Filtered(below) | Extended(below):
            return replace(pattern, pattern=as_tested(given, below))
    return Joined((given, pattern))


def distinctly_counted(pattern: Pattern, aggregates: Sequence[Aggregate]) -> frozenset[Variable]:
    """The variables whose distinct values all the aggregates count, if the back end can do that."""
    if (
        not isinstance(pattern, Basic)
        or pattern.alternatives[1:]
        or pattern.alternatives[0].conditions
    ):
        return frozenset()
    operands = {
        one.operands if one.function == "COUNT" and one.is_distinct else () for one in aggregates
    }
    counted = operands.pop() if len(operands) == 1 else ()
    variables = frozenset(variable for variable in bound_by(pattern) if variable in counted)
    return variables if len(variables) == len(counted) else frozenset()


def without_sure_operand(aggregate: Aggregate, always_bound: Set[Variable]) -> Aggregate:
    """Counting a variable that is always bound does not need its values."""
    is_count = aggregate.function == "COUNT" and not aggregate.is_distinct
    if is_count and all(operand in always_bound for operand in aggregate.operands):
        return aggregate._replace(operands=(), is_star=True)
    return aggregate
