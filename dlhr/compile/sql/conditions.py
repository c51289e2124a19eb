"""Comparisons as conditions on columns. A typed column stays bare, so that an index can serve."""

import datetime
import math
from decimal import Decimal
from typing import Any, NamedTuple

from dlhr.compile.sql.expressions import Call, Expression, Value, call, stored_type
from dlhr.compile.sql.forms import FLOATING, Form
from dlhr.compile.sql.sql_terms import (
    NUMBER,
    TIMESTAMPS,
    SqlTerm,
    as_text,
    built,
    converted,
    either,
    is_among,
)
from dlhr.logic import datatypes, floats
from dlhr.logic.calendar_fields import DATE, as_datetime
from dlhr.logic.comparisons import UNORDERED, is_nan, passes, rounded, typed
from dlhr.logic.queries import mirrored
from dlhr.logic.terms import Constant, Literal
from dlhr.support.errors import UnsupportedError

ALWAYS, NEVER = Value(True), Value(False)
_KINDS = {
    **dict.fromkeys((datatypes.DECIMAL, *FLOATING), "number"),
    datatypes.STRING: "text",
    datatypes.BOOLEAN: "boolean",
    datatypes.DATE_TIME: "instant",
    DATE: "day",
}
_FLOATING = r"^[+-]?([0-9]+[.]?[0-9]*|[.][0-9]+)([eE][+-]?[0-9]+)?$"
_IN_YEAR = "-(0[1-9]|1[0-2])-(0[1-9]|[12][0-9]|3[01])"
_DAY = "[0-9]{4}" + _IN_YEAR
_ZONE = "(Z|[+-][01][0-9]:[0-5][0-9])"
_CLOCK = "[T ]([01][0-9]|2[0-3]):[0-5][0-9]:[0-5][0-9]([.][0-9]+)?"
#: With years before Christ, as far back as PostgreSQL's go, and with the end of a day.
_ANY_DAY, _ANY_CLOCK = "(-[0-3]|[0-9])[0-9]{3}" + _IN_YEAR, f"({_CLOCK}|T24:00:00([.]0+)?)"


class _Operand(NamedTuple):
    """A value of an ordered kind, wherever `fits` holds. `type` is its kind of column.

    It `is_single` if it is compared in 32 bits.
    """

    kind: str
    type: str
    value: Expression
    fits: Expression = ALWAYS
    is_single: bool = False


def comparing(left: SqlTerm | Constant, operator: str, right: SqlTerm | Constant) -> Expression:
    """The condition under which the comparison holds.

    It is `ALWAYS` or `NEVER` if the forms decide. For `!=`, two terms must have common forms.
    """
    if any(isinstance(side, SqlTerm) and side.form.kind == "unnamed" for side in (left, right)):
        return NEVER
    left, right = _known(left), _known(right)
    if not isinstance(left, SqlTerm):
        if not isinstance(right, SqlTerm):
            return Value(passes(left, operator, right))
        left, operator, right = right, mirrored(operator), left
    if left.form.kind == "any":
        left = _typed_like(left, operator, right)
    first = _column(left)
    second = _column(right) if isinstance(right, SqlTerm) else _constant(right)
    if not first or not second or first.kind != second.kind:
        return _differing(left, right) if operator == "!=" else Value(operator == UNORDERED)
    if any(_is_single(side) for side in (left, right)):
        first = first._replace(is_single=True)
    fits = all_of(first.fits, second.fits)
    if operator == UNORDERED:
        return negation(fits)
    if operator != "!=":
        test = _ordered(first, operator, second)
        return all_of(*_near(left, operator, second), _if(fits, test, NEVER))
    if first.kind in ("text", "boolean"):
        return _differing(left, right)
    is_equal = all_of(_ordered(first, "<=", second), _ordered(first, ">=", second))
    return (
        negation(is_equal)
        if fits == ALWAYS
        else _if(fits, negation(is_equal), _differing(left, right))
    )


def ordered_value(term: SqlTerm) -> Expression | None:
    """The term's column, if it is a number, day or instant with its own type in the database."""
    operand = _column(term)
    is_typed = operand and operand.fits == ALWAYS and operand.type != "string"
    return operand.value if operand and is_typed else None


def _known(side: SqlTerm | Constant) -> SqlTerm | Constant:
    if not isinstance(side, SqlTerm):
        return side
    keys = [key.value for key in side.keys if isinstance(key, Value)]
    return side.form.constant(keys) if len(keys) == len(side.keys) else side


def _is_single(side: SqlTerm | Constant) -> bool:
    if isinstance(side, SqlTerm):
        return side.form.value_space == datatypes.FLOAT
    return isinstance(typed(side)[1], floats.Single)


def _typed_like(term: SqlTerm, operator: str, other: SqlTerm | Constant) -> SqlTerm:
    """A plain table has only texts, which are read as the constant's type."""
    if isinstance(other, SqlTerm) and operator != "!=":
        raise UnsupportedError(
            f"`{operator}` between two variables needs the types of the columns, which plain "
            "tables lack; map your tables and give --db, or use --to union"
        )
    if not isinstance(other, Literal) or other.language:
        return term
    kind, _ = typed(other)
    form = Form("literal", datatype=datatypes.DOUBLE if kind == "number" else other.datatype)
    return (
        term._replace(form=form) if kind == "number" else converted(term._replace(form=form), form)
    )


def _column(term: SqlTerm) -> _Operand | None:
    form, key = term.form, term.keys[0]
    if (kind := _KINDS.get(form.value_space)) is None:
        return None
    if kind == "text":
        return _Operand(kind, "string", built(term))
    if form.types[0] == "boolean":
        return _Operand(kind, "string", as_text(key, "boolean"))
    if form.types[0] != "string":
        return _Operand(kind, form.types[0], key)
    if kind == "boolean":
        return _Operand(kind, "string", key, call("in", key, "true", "false"))
    if form.value_space in FLOATING:
        return _Operand(
            kind, "double", call("cast", key, "double"), call("matches", key, _FLOATING)
        )
    if kind == "number":
        return _Operand(kind, "string", key, call("matches", key, NUMBER))
    if kind == "instant" and isinstance(key, Call) and stored_type(key) in TIMESTAMPS:
        # The column itself, and not the text that its connection makes of it.
        return _Operand(kind, "moment", call("moment", *key.arguments[1:]))
    if kind == "instant":
        text = call("concat", key, "")
        patterns = f"^{_DAY}({_CLOCK}{_ZONE}?)?$", f"^{_ANY_DAY}({_ANY_CLOCK}{_ZONE}?)?$"
    else:
        day, zone = call("strip", key, f"{_ZONE}$"), call("strip", key, f"^-?{_DAY}")
        text = call("concat", day, "T00:00:00", zone)
        patterns = f"^{_DAY}{_ZONE}?$", f"^{_ANY_DAY}{_ZONE}?$"
    return _Operand(kind, "moment", call("moment", text), call("is_moment", key, *patterns))


def _constant(constant: Constant) -> _Operand | None:
    kind, value = typed(constant)
    if kind == "number":
        return _Operand(kind, "double" if isinstance(value, float) else "decimal", Value(value))
    if kind in ("text", "boolean"):
        return _Operand(kind, "string", Value(value if kind == "text" else str(value).lower()))
    if kind not in ("instant", "day"):
        return None
    if not (instant := as_datetime(value)):
        raise UnsupportedError(
            f"SQL compares dates of the years 1 to 9999 only, and not {constant}"
        )
    return _Operand(kind, "moment", Value(instant))


def _differing(term: SqlTerm, other: SqlTerm | Constant) -> Expression:
    """Whether they are two constants."""
    if not isinstance(other, SqlTerm):
        if term.form.kind == "any":
            return call("!=", term.keys[0], str(other))
        return negation(is_among(term, [other]))
    if term.form != other.form:
        return ALWAYS
    return call("or", *(call("!=", *pair) for pair in zip(term.keys, other.keys, strict=True)))


def _ordered(first: _Operand, operator: str, second: _Operand) -> Expression:
    if first.kind == "number":
        return _numbers(first, operator, second)
    if first.kind in ("text", "boolean"):
        return _texts(first.value, operator, second.value)
    if first.type == second.type == "date":
        return call(operator, first.value, second.value)
    if first.type == "date" and isinstance(second.value, Value):
        since = second.value.value - datetime.datetime(1, 1, 1, tzinfo=datetime.UTC)
        days, rest = divmod(since, datetime.timedelta(days=1))
        day = 1 + days + (bool(rest) and operator in ("<", ">="))
        if 1 <= day <= datetime.date.max.toordinal():
            return call(operator, first.value, Value(datetime.date.fromordinal(day)))
    return call(operator, _moment(first), _moment(second))


def _moment(operand: _Operand) -> Expression:
    if isinstance(operand.value, Value):
        return call("moment", operand.value.value.isoformat())
    return call("moment", operand.value, "date") if operand.type == "date" else operand.value


def _near(term: SqlTerm, operator: str, other: _Operand) -> list[Expression]:
    """A looser test on days kept as text, which an index can serve. No zone is two days away."""
    if other.kind == "day" and term.form.types == ("string",) and isinstance(other.value, Value):
        day = other.value.value.toordinal() + (3 if "<" in operator else -3)
        if 1 <= day <= datetime.date.max.toordinal():
            return [call(operator, term.keys[0], datetime.date.fromordinal(day).isoformat())]
    return []


def _texts(first: Expression, operator: str, second: Expression) -> Expression:
    """A connection orders by code point where it sees a text or a concatenation."""
    is_seen = isinstance(first, Value) or isinstance(second, Value)
    return call(operator, first, second if is_seen else call("concat", second, ""))


def _numbers(first: _Operand, operator: str, second: _Operand) -> Expression:
    bound: Any = second.value.value if isinstance(second.value, Value) else None
    if is_nan(bound):
        return NEVER
    if first.is_single and bound is not None:
        bound = floats.edge(rounded(bound), -math.inf if operator in ("<", ">=") else math.inf)
        first, second = _as_double(first), _Operand("number", "double", Value(bound))
    elif first.is_single:
        first, second = (
            one._replace(value=call("narrowed", one.value))
            for one in map(_as_double, (first, second))
        )
    is_exact = bound is not None and (second.type != "double" or abs(bound) < 2**53)
    if first.type == "integer" and is_exact:
        whole = math.ceil(bound) if operator in ("<", ">=") else math.floor(bound)
        return call(operator, first.value, Value(whole))
    if "double" in (first.type, second.type):
        first, second = _as_double(first), _as_double(second)
    elif "string" in (first.type, second.type):
        return _digits(_as_digits(first), operator, _as_digits(second))
    # Databases put NaN above all numbers. A text that fits is never NaN.
    upper = second if "<" in operator else first
    test = call(operator, first.value, second.value)
    if isinstance(upper.value, Value) or upper.type == "integer" or upper.fits != ALWAYS:
        return test
    value = upper.value if upper.type == "double" else call("cast", upper.value, "double")
    return all_of(test, call("<=", value, Value(math.inf)))


def _as_double(number: _Operand) -> _Operand:
    value = number.value
    if isinstance(value, Value):
        value = Value(rounded(value.value))
    elif number.type != "double":
        # Only from a text do all databases round to the nearest double.
        value = call("cast", call("cast", value, "string"), "double")
    return number._replace(type="double", value=value)


def _as_digits(number: _Operand) -> Expression:
    if isinstance(number.value, Value):
        return Value(f"{Decimal(number.value.value):f}")
    return as_text(number.value, number.type)


def _digits(first: Expression, operator: str, second: Expression) -> Expression:
    """For numbers in their one spelling. They may be too long for any type of the database."""
    if operator in ("<=", ">="):
        return negation(_digits(first, "<" if operator == ">=" else ">", second))
    low, high = (first, second) if operator == "<" else (second, first)
    among_negative = _if(_is_negative(high), _is_shorter(high, low), ALWAYS)
    return _if(
        _is_negative(low), among_negative, _if(_is_negative(high), NEVER, _is_shorter(low, high))
    )


def _is_negative(digits: Expression) -> Expression:
    return (
        Value(digits.value[0] == "-") if isinstance(digits, Value) else call("like", digits, "-%")
    )


def _is_shorter(first: Expression, second: Expression) -> Expression:
    """Whether the first is nearer to zero than the second, which has the same sign."""
    widths = [
        Value(len(digits.value.partition(".")[0]))
        if isinstance(digits, Value)
        else call("length", call("strip", digits, "[.].*"))
        for digits in (first, second)
    ]
    return call("if", call("=", *widths), _texts(first, "<", second), call("<", *widths))


def all_of(*conditions: Expression) -> Expression:
    needed = [condition for condition in conditions if condition != ALWAYS]
    if NEVER in needed or not needed:
        return Value(not needed)
    return call("and", *needed) if needed[1:] else needed[0]


def any_of(*conditions: Expression) -> Expression:
    possible = [condition for condition in conditions if condition != NEVER]
    return Value(bool(possible)) if ALWAYS in possible or not possible else either(possible)


def truth_of(condition: Expression) -> Expression:
    """The condition with false in the place of NULL, so that it can be negated."""
    return condition if isinstance(condition, Value) else call("coalesce", condition, NEVER)


def negation(condition: Expression) -> Expression:
    return Value(not condition.value) if isinstance(condition, Value) else call("not", condition)


def _if(condition: Expression, yes: Expression, no: Expression) -> Expression:
    if isinstance(condition, Value):
        return yes if condition.value else no
    return call("if", condition, yes, no)
