"""Comparisons once more, for the plain chase, from the datatypes of the two literals."""

import operator
from contextlib import suppress
from ctypes import c_double, c_float
from datetime import UTC, datetime
from decimal import Decimal
from typing import Any

from dlhr.logic import datatypes
from dlhr.logic.terms import XSD, Constant, Literal

_TESTS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}


def stands_in(first: Constant, relation: str, second: Constant) -> bool:
    """Literals must be in their canonical spelling."""
    (space, left), (other_space, right) = _point(first), _point(second)
    if space is None or space != other_space:
        return relation == "!=" and first != second
    if isinstance(left, float) or isinstance(right, float):
        is_narrow = any(getattr(c, "datatype", "") == datatypes.FLOAT for c in (first, second))
        kind = c_float if is_narrow else c_double
        left, right = kind(float(left)).value, kind(float(right)).value
    return bool(_TESTS.get(relation, operator.ne)(left, right))


def _point(constant: Constant) -> tuple[str | None, Any]:
    """The line on which the constant lies, if any, and its place there."""
    if not isinstance(constant, Literal):
        return None, None
    value, text = constant.value, constant.lexical.strip()
    if isinstance(value, bool) or constant.datatype == datatypes.STRING:
        return constant.datatype, value
    if not isinstance(value, str):
        return "numbers", value if isinstance(value, float) else Decimal(value)
    if constant.datatype in (datatypes.DATE_TIME, XSD + "date"):
        with suppress(ValueError):
            has_only_a_zone = text[10:11] in ("Z", "+", "-")
            time = datetime.fromisoformat(f"{text[:10]}T00{text[10:]}" if has_only_a_zone else text)
            return constant.datatype, time.replace(tzinfo=time.tzinfo or UTC)
    return None, None
