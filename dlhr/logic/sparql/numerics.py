"""Arithmetic on literals, with XPath's promotion from integer to decimal, float and double."""

import math
import operator
from collections.abc import Callable
from decimal import MAX_EMAX, MAX_PREC, MIN_EMIN, ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from typing import Any, NamedTuple

from dlhr.logic import datatypes, floats
from dlhr.logic.comparisons import MismatchError
from dlhr.logic.datatypes import DECIMAL, DOUBLE, FLOAT, INTEGER
from dlhr.logic.terms import Constant, Literal

#: From the narrowest to the widest.
NUMERIC_TYPES = (INTEGER, DECIMAL, FLOAT, DOUBLE)
_EXACT = Context(prec=MAX_PREC, Emax=MAX_EMAX, Emin=MIN_EMIN)
#: The significant digits of a quotient, besides those before its point.
_PLACES = 18
_ON_DECIMALS = {"+": _EXACT.add, "-": _EXACT.subtract, "*": _EXACT.multiply}
_ON_DOUBLES: dict[str, Callable[[Any, Any], float]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
}


class Numeric(NamedTuple):
    """The value is a `Decimal` for the two exact types, and else a `float`."""

    datatype: str
    value: Decimal | float

    @property
    def literal(self) -> Literal:
        if isinstance(self.value, float):
            value = floats.narrowed(self.value) if self.datatype == FLOAT else self.value
            text = repr(value).replace("inf", "INF").replace("nan", "NaN")
            return datatypes.canonical(Literal(text, self.datatype))
        text = datatypes.canonical(Literal(f"{self.value:f}", DECIMAL)).lexical
        return Literal(text + ".0" * (self.datatype == DECIMAL and "." not in text), self.datatype)


def numeric(constant: Constant) -> Numeric | None:
    """The constant as a number with its type, or None unless it is a well-formed one."""
    if not isinstance(constant, Literal):
        return None
    datatype = INTEGER if constant.datatype in datatypes.INTEGER_RANGES else constant.datatype
    if datatype not in NUMERIC_TYPES or isinstance(value := constant.value, str):
        return None
    if isinstance(value, float):
        return Numeric(datatype, floats.narrowed(value) if datatype == FLOAT else value)
    return (
        None
        if datatypes.excludes(constant.datatype, constant)
        else Numeric(datatype, Decimal(value))
    )


def calculated(name: str, *operands: Constant) -> Literal:
    """Apply `+`, `-`, `*` or `/` to two numbers, or a sign to one."""
    numbers = [number for number in map(numeric, operands) if number]
    if len(numbers) < len(operands):
        raise MismatchError(name, *operands)
    if not numbers[1:]:
        numbers, name = [Numeric(INTEGER, Decimal(-1 if name == "-" else 1)), *numbers], "*"
    try:
        return combined(name, *numbers).literal
    except ZeroDivisionError:
        raise MismatchError(name, *operands) from None


def combined(name: str, first: Numeric, second: Numeric) -> Numeric:
    datatype = max(first.datatype, second.datatype, key=NUMERIC_TYPES.index)
    left, right = first.value, second.value
    if isinstance(left, float) or isinstance(right, float):
        left, right = float(left), float(right)
        if datatype == FLOAT:
            left, right = floats.narrowed(left), floats.narrowed(right)
        if name != "/":
            return Numeric(datatype, _ON_DOUBLES[name](left, right))
        return Numeric(datatype, left / right if right else left * math.copysign(math.inf, right))
    if name != "/":
        return Numeric(datatype, _ON_DECIMALS[name](left, right))
    if not right:
        raise ZeroDivisionError
    digits = _PLACES + max(0, left.adjusted() - right.adjusted() + 1)
    return Numeric(DECIMAL, Context(digits, Emax=MAX_EMAX, Emin=MIN_EMIN).divide(left, right))


def adjusted(name: str, operand: Constant) -> Literal:
    """Apply ABS, CEIL, FLOOR or ROUND, which takes a half upwards."""
    if not (number := numeric(operand)):
        raise MismatchError(name, operand)
    value = Decimal(number.value)
    if name == "ABS":
        value = value.copy_abs()
    elif value.is_finite():
        value = _EXACT.add(value, Decimal("0.5")) if name == "ROUND" else value
        value = value.to_integral_value(ROUND_CEILING if name == "CEIL" else ROUND_FLOOR)
    return number._replace(value=float(value) if isinstance(number.value, float) else value).literal
