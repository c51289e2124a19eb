"""Comparisons and value ranges once more, for the plain chase."""

import operator
from ctypes import c_double, c_float
from decimal import Decimal
from typing import Any

from dlhr.logic import datatypes
from dlhr.logic.axioms import And, Concept, Named, Not, OneOf, Or, Restricted
from dlhr.logic.calendar_fields import DATE, moment
from dlhr.logic.terms import Constant, Literal

_TESTS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_BOUNDS = {"minInclusive": ">=", "minExclusive": ">", "maxInclusive": "<=", "maxExclusive": "<"}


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
    if constant.datatype in (datatypes.DATE_TIME, DATE) and (time := moment(text)) is not None:
        return constant.datatype, time
    return None, None


def lies_in(value: Literal, values: Concept) -> bool | None:
    """Whether the value is in the range, or None if comparing values cannot tell."""
    match values:
        case Named(name) if name in (value.datatype, datatypes.ANY_LITERAL):
            return True
        case Named(name) if datatypes.is_datatype(name):
            if datatypes.excludes(name, value):
                return False
            return True if value.datatype == datatypes.INTEGER else None
        case OneOf(members):
            return value in (datatypes.canonical(m) for m in members if isinstance(m, Literal))
        case Restricted(name, facets):
            return _all([lies_in(value, Named(name)), *(_passes(value, *f) for f in facets)])
        case And(parts):
            return _all([lies_in(value, part) for part in parts])
        case Or(parts):
            return lies_in(value, Not(And(tuple(map(Not, parts)))))
        case Not(inner):
            return None if (inside := lies_in(value, inner)) is None else not inside
    return None


def _all(verdicts: list[bool | None]) -> bool | None:
    return False if False in verdicts else None if None in verdicts else True


def _passes(value: Literal, facet: str, bound: Literal) -> bool | None:
    if facet in _BOUNDS and _point(value)[0] == _point(bound)[0] == "numbers":
        return stands_in(value, _BOUNDS[facet], datatypes.canonical(bound))
    return None
