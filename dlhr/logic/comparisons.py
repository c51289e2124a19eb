"""What it means to compare two constants, in a rule or in a FILTER."""

import operator
from collections.abc import Callable
from decimal import Decimal
from typing import Any, NamedTuple

from dlhr.logic import datatypes, spelling
from dlhr.logic.calendar_fields import DATE, moment
from dlhr.logic.floats import Single, narrowed
from dlhr.logic.terms import Constant, Individual

#: The kinds of value that have an order.
ORDERED = ("number", "text", "boolean", "instant", "day")
ORDERS: dict[str, Callable[[Any, Any], bool]] = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
#: The operator that holds where `<` does not apply. No query can spell it: it is for warnings.
UNORDERED = "<>"


class MismatchError(Exception):
    """The operator does not apply to the values, which are the exception's other arguments."""


class Threshold(NamedTuple):
    """A comparison with a constant."""

    operator: str
    constant: Constant

    def admits(self, value: Constant) -> bool:
        return passes(value, self.operator, self.constant)

    def implies(self, other: "Threshold") -> bool:
        """True only if the other admits all that this admits. `!=` is related to no order."""
        (kind, own), (other_kind, bound) = typed(self.constant), typed(other.constant)
        if kind != other_kind or self.operator[0] != other.operator[0]:
            return False
        if spelling.key(self.constant) == spelling.key(other.constant):
            return other.operator.startswith(self.operator)
        if kind not in ORDERED or self.operator == "!=":
            return False
        if kind == "number":
            # A floating-point value meets both bounds rounded, so they must differ even then.
            # Between exact bounds, that harms only `>=` against `>`.
            is_exact = not isinstance(own, float) and not isinstance(bound, float)
            own, bound = rounded(own), rounded(bound)
            if not is_exact or self.operator[1:] > other.operator[1:]:
                own, bound = narrowed(own), narrowed(bound)
        return ORDERS[self.operator[0]](own, bound)


def passes(first: Constant, name: str, second: Constant) -> bool:
    """Whether the comparison holds. Values that cannot be ordered fail it."""
    try:
        return compared("<" if name == UNORDERED else name, first, second) and name != UNORDERED
    except MismatchError:
        return name == UNORDERED


def compared(name: str, first: Constant, second: Constant) -> bool:
    (kind, left), (other_kind, right) = typed(first), typed(second)
    is_ordered = kind == other_kind and kind in ORDERED
    if is_ordered and Single in (type(left), type(right)):
        left, right = narrowed(rounded(left)), narrowed(rounded(right))
    elif is_ordered and float in (type(left), type(right)):
        left, right = rounded(left), rounded(right)
    if name in ("=", "!="):
        is_equal = left == right if is_ordered else spelling.key(first) == spelling.key(second)
        return bool(is_equal) == (name == "=")
    if not is_ordered:
        raise MismatchError(name, first, second)
    return ORDERS[name](left, right)


def typed(constant: Constant) -> tuple[str, Any]:
    """The constant's kind, and its value in Python. Values of one kind can be sorted.

    That of a date or an instant is its `moment`.
    """
    if isinstance(constant, Individual):
        return "individual", constant.name
    value, datatype = constant.value, datatypes.canonical(constant).datatype
    if datatype == datatypes.FLOAT and isinstance(value, float):
        return "number", Single(value)
    if not isinstance(value, str):
        return "boolean" if isinstance(value, bool) else "number", value
    if datatype in (datatypes.DATE_TIME, DATE) and (found := moment(value.strip())) is not None:
        return "instant" if datatype == datatypes.DATE_TIME else "day", found
    if datatype == datatypes.STRING:
        return "text", value
    return datatype, (value, constant.language)


def rounded(number: Any) -> float:
    """The nearest double, which is infinite for a huge number."""
    return float(Decimal(number))


def is_nan(value: object) -> bool:
    return value != value
