"""SPARQL's aggregates, over values that come with the number of their matches."""

from collections.abc import Mapping
from decimal import Decimal

from dlhr.logic.comparisons import MismatchError
from dlhr.logic.datatypes import INTEGER
from dlhr.logic.sparql.algebra import Aggregate
from dlhr.logic.sparql.evaluation import sort_key
from dlhr.logic.sparql.numerics import Numeric, combined, numeric
from dlhr.logic.terms import Constant, Literal


def aggregated(aggregate: Aggregate, values: Mapping[Constant | None, int]) -> Constant | None:
    """The value of any aggregate but COUNT. None means no value, here and among the values."""
    name = aggregate.function
    if name in ("SUM", "AVG"):
        return _total(name, values)
    present = {value: times for value, times in values.items() if value}
    if name == "GROUP_CONCAT":
        texts = (str(value) for value, times in present.items() for _ in range(times))
        return Literal(aggregate.separator.join(texts))
    return (max if name == "MAX" else min)(present, key=sort_key) if present else None


def _total(name: str, values: Mapping[Constant | None, int]) -> Literal:
    total = _whole(0)
    for value, times in values.items():
        if not (number := value and numeric(value)):
            raise MismatchError(name, *filter(None, [value]))
        total = combined("+", total, combined("*", number, _whole(times)))
    if name == "AVG" and values:
        total = combined("/", total, _whole(sum(values.values())))
    return total.literal


def _whole(number: int) -> Numeric:
    return Numeric(INTEGER, Decimal(number))
