"""Small hashable expressions to reason about. sqlglot spells them, so values stay values.

`Connection.sql` makes each operator mean the same in every database.
"""

import datetime
import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal
from functools import cache, partial
from typing import Any
from uuid import UUID

from sqlglot import Dialect, ErrorLevel, exp

from dlhr.logic import floats

#: The kinds of column, with a type for each. All but `uuid` are named after their XSD datatype.
SQL_TYPES = {
    "string": "TEXT",
    "integer": "BIGINT",
    "decimal": "DECIMAL(38, 12)",
    "double": "DOUBLE",
    "boolean": "BOOLEAN",
    "date": "DATE",
    "hexBinary": "VARBINARY",
    "uuid": "UUID",
}
#: The function that stands for one database's own SQL until its connection spells it.
NATIVE = "dlhr_native"
#: The key of a node's `meta` under which a connection finds what plain SQL does not say.
HINT = "dlhr"


@dataclass(frozen=True, slots=True)
class Column:
    alias: int
    name: str


@dataclass(frozen=True, slots=True)
class Value:
    value: Any


@dataclass(frozen=True, slots=True)
class Call:
    operator: str
    arguments: "tuple[Expression, ...]"


@dataclass(frozen=True, slots=True)
class FarDay:
    """A date outside Python's years 1 to 9999. As in XSD, the year 0 is 1 BC."""

    year: int
    month_and_day: str

    def __str__(self) -> str:
        return f"{'-' * (self.year < 0)}{abs(self.year):04}-{self.month_and_day}"


Expression = Column | Value | Call


def call(operator: str, *arguments: Expression | str) -> Call:
    return Call(operator, tuple(Value(a) if isinstance(a, str) else a for a in arguments))


def as_stored(column: Column) -> Call:
    """The column as it is, to be compared by the database's own equality.

    That may hold of unlike cells, so no join is saved by it.
    """
    return call("native", "{0}", column)


def stored_type(key: Expression) -> str:
    """That of the column from which a connection has made this key, if it says so."""
    match key:
        case Call("native", (_, _, Value(name))):
            return str(name)
    return ""


def columns_in(expression: Expression) -> Iterator[Column]:
    if isinstance(expression, Column):
        yield expression
    elif isinstance(expression, Call):
        for argument in expression.arguments:
            yield from columns_in(argument)


def with_columns(expression: Expression, change: Callable[[Column], Column]) -> Expression:
    match expression:
        case Column():
            return change(expression)
        case Call(operator, arguments):
            return Call(operator, tuple(with_columns(argument, change) for argument in arguments))
    return expression


def realiased(expression: Expression, aliases: Mapping[int, int]) -> Expression:
    return with_columns(expression, lambda c: Column(aliases.get(c.alias, c.alias), c.name))


def _operand(tree: Any) -> Any:
    is_condition = isinstance(tree, exp.Predicate | exp.Connector | exp.Not | exp.RegexpLike)
    return exp.Paren(this=tree) if is_condition else tree


def _comparison(kind: type[exp.Binary]) -> Callable[..., Any]:
    return lambda left, right: kind(this=_operand(left), expression=_operand(right))


def _membership(value: Any, *options: Any) -> Any:
    return exp.In(this=_operand(value), expressions=list(options)) if options else exp.false()


def _concatenation(first: Any, *rest: Any) -> Any:
    return exp.DPipe(this=first, expression=_concatenation(*rest)) if rest else first


def _hinted(tree: Any, hint: Any) -> Any:
    if hint is not None:
        tree.meta[HINT] = hint.name
    return tree


def _cast(value: Any, kind: Any) -> Any:
    if kind.this == "day":
        return _hinted(exp.Cast(this=value, to=_sql_type("string").copy()), kind)
    if kind.this == "hex":
        return exp.Hex(this=value)
    if kind.this == "hexBinary" and not isinstance(value, exp.Null):
        return exp.Unhex(this=value)
    if kind.this == "decimal" and isinstance(value, exp.Null):
        # In a union, a wider type would take digits from the other parts.
        return exp.cast(value, "DECIMAL(1, 0)")
    return exp.cast(value, _sql_type(kind.this).copy(), copy=False)


def _narrowed(double: Any) -> Any:
    """A cast alone would fail on a number that is rounded to infinity or to zero."""
    case = exp.case()
    for limit, beyond in ((math.inf, exp.GTE), (0.0, exp.LTE)):
        edge = _constant(floats.edge(limit, -math.inf if limit else math.inf))
        is_beyond = beyond(this=exp.Abs(this=double.copy()), expression=edge)
        case = case.when(is_beyond, exp.Mul(this=double.copy(), expression=_constant(limit)))
    return case.else_(exp.cast(exp.cast(double, "FLOAT"), "DOUBLE"))


@cache
def _sql_type(kind: str) -> exp.DataType:
    return exp.DataType.build(SQL_TYPES[kind])


_BUILDERS: dict[str, Callable[..., Any]] = {
    "=": _comparison(exp.EQ),
    "!=": _comparison(exp.NEQ),
    "<": _comparison(exp.LT),
    "<=": _comparison(exp.LTE),
    ">": _comparison(exp.GT),
    ">=": _comparison(exp.GTE),
    "in": _membership,
    "and": partial(exp.and_, copy=False),
    "or": partial(exp.or_, copy=False),
    "not": partial(exp.not_, copy=False),
    "present": lambda value: exp.Not(this=exp.Is(this=_operand(value), expression=exp.Null())),
    "concat": _concatenation,
    "coalesce": lambda first, *others: exp.Coalesce(this=first, expressions=list(others)),
    "count": lambda value: exp.Count(this=value),
    "count_distinct": lambda value: exp.Count(this=exp.Distinct(expressions=[value])),
    "sum": lambda value: exp.Sum(this=value),
    "min": lambda value: exp.Min(this=value),
    "max": lambda value: exp.Max(this=value),
    # From text, to a wider number, from an exact number to text, a date to `day`, bytes to `hex`.
    "cast": _cast,
    # A double, rounded to 32 bits.
    "narrowed": _narrowed,
    "if": lambda condition, yes, no: exp.case().when(condition, yes).else_(no),
    # An instant, from a text or from a column of the named type. One without a zone is in UTC.
    "moment": lambda value, stored=None: _hinted(
        exp.TryCast(this=value, to=exp.DataType.build("TIMESTAMPTZ")), stored
    ),
    # Whether `moment` reads the text: all databases know the first pattern, and most the second.
    "is_moment": lambda text, usual, wider: _hinted(
        exp.RegexpLike(this=text, expression=usual), wider
    ),
    "length": lambda text: exp.Length(this=text),
    "replace": lambda text, old, new: exp.Replace(this=text, expression=old, replacement=new),
    # Removes every match.
    "strip": lambda text, pattern: exp.RegexpReplace(
        this=text, expression=pattern, replacement=exp.Literal.string("")
    ),
    # Searches. `.` is any character, and `$` the very end.
    "matches": lambda text, pattern: exp.RegexpLike(this=text, expression=pattern),
    # Case counts, and no character escapes another.
    "like": _comparison(exp.Like),
    # Spaces only, and A to Z only: beyond those, databases and their locales disagree.
    "trim": lambda text: exp.Trim(this=text),
    "lower": lambda text: exp.Lower(this=text),
    # SQL with `{0}` for the argument. Only back ends make these, never from a user's text.
    # A third argument names the type of a column that gives one result for equal cells only.
    "native": lambda *arguments: exp.Anonymous(this=NATIVE, expressions=list(arguments)),
}


def spelt(expression: Expression, aliases: Mapping[int, str]) -> Any:
    match expression:
        case Column(alias, name):
            return exp.Column(
                this=exp.Identifier(this=name, quoted=True),
                table=exp.Identifier(this=aliases[alias], quoted=False),
            )
        case Call(operator, arguments):
            return _BUILDERS[operator](*(spelt(argument, aliases) for argument in arguments))
    return _constant(expression.value)


def translated(tree: Any, dialect: str) -> str:
    """The statement for a kind of database to which there is no connection."""
    target = Dialect.get_or_raise(dialect)

    def portable(node: Any) -> Any:
        if target == "sqlite" and isinstance(node, exp.Cast) and node.name.endswith("Infinity"):
            # SQLite would read the word as 0.
            return exp.Var(this=node.name.replace("Infinity", "9e999"))
        return node

    # A database without TRY_CAST fails on a day that does not exist, which needs no log line.
    return str(
        tree.transform(portable).sql(target, pretty=True, unsupported_level=ErrorLevel.IGNORE)
    )


def _constant(value: Any) -> Any:
    match value:
        case bool():
            return exp.Boolean(this=value)
        case int() | Decimal() if Decimal(value).is_finite():
            return exp.Literal(this=f"{Decimal(value):f}", is_string=False)
        case float() | Decimal():
            # A bare 0.1 would be a decimal.
            text = repr(float(value)).replace("inf", "Infinity").replace("nan", "NaN")
            return exp.cast(exp.Literal.string(text), "DOUBLE")
        case datetime.date():
            return exp.cast(exp.Literal.string(value.isoformat()), "DATE")
        case FarDay(year, rest):
            text = str(value) if year > 0 else f"{1 - year:04}-{rest} (BC)"
            return exp.cast(exp.Literal.string(text), "DATE")
        case UUID():
            return exp.cast(exp.Literal.string(str(value)), "UUID")
        case bytes():
            return exp.Unhex(this=exp.Literal.string(value.hex()))
    return exp.convert(value)
