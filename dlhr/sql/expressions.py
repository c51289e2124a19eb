"""Small hashable expressions to reason about. sqlglot spells them, so values stay values."""

from __future__ import annotations

import datetime
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from sqlglot import exp

#: The kinds of column, named after the XSD datatype of their values, with a type for each.
SQL_TYPES = {
    "string": "TEXT",
    "integer": "BIGINT",
    "decimal": "DECIMAL(38, 12)",
    "double": "DOUBLE",
    "boolean": "BOOLEAN",
    "date": "DATE",
    "dateTime": "TIMESTAMP",
    "hexBinary": "VARBINARY",
}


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
    arguments: tuple[Expression, ...]


Expression = Column | Value | Call


def call(operator: str, *arguments: Expression | str) -> Call:
    return Call(operator, tuple(Value(a) if isinstance(a, str) else a for a in arguments))


def columns_in(expression: Expression) -> Iterator[Column]:
    if isinstance(expression, Column):
        yield expression
    elif isinstance(expression, Call):
        for argument in expression.arguments:
            yield from columns_in(argument)


def realiased(expression: Expression, aliases: Mapping[int, int]) -> Expression:
    match expression:
        case Column(alias, name):
            return Column(aliases.get(alias, alias), name)
        case Call(operator, arguments):
            return Call(operator, tuple(realiased(argument, aliases) for argument in arguments))
    return expression


def _comparison(kind: type[exp.Binary]) -> Callable[..., Any]:
    return lambda left, right: kind(this=left, expression=right)


def _concatenation(first: Any, *rest: Any) -> Any:
    return exp.DPipe(this=first, expression=_concatenation(*rest)) if rest else first


_BUILDERS: dict[str, Callable[..., Any]] = {
    "=": _comparison(exp.EQ),
    "!=": _comparison(exp.NEQ),
    "<": _comparison(exp.LT),
    "<=": _comparison(exp.LTE),
    ">": _comparison(exp.GT),
    ">=": _comparison(exp.GTE),
    "and": exp.and_,
    "or": exp.or_,
    "not": exp.not_,
    "present": lambda value: exp.not_(value.is_(exp.null())),
    "concat": _concatenation,
    "cast": lambda value, kind: exp.cast(value, SQL_TYPES[kind.this]),
    "if": lambda condition, yes, no: exp.case().when(condition, yes).else_(no),
    "replace": lambda text, old, new: exp.Replace(this=text, expression=old, replacement=new),
    "strip": lambda text, pattern: exp.RegexpReplace(
        this=text, expression=pattern, replacement=exp.Literal.string("")
    ),
    "matches": lambda text, pattern: exp.RegexpLike(this=text, expression=pattern),
    "like": _comparison(exp.Like),
    "trim": lambda text: exp.Trim(this=text),
    "lower": lambda text: exp.Lower(this=text),
}


def spelt(expression: Expression, aliases: Mapping[int, str]) -> Any:
    match expression:
        case Column(alias, name):
            return exp.column(exp.to_identifier(name, quoted=True), aliases[alias])
        case Call(operator, arguments):
            return _BUILDERS[operator](*(spelt(argument, aliases) for argument in arguments))
        case Value(value) if isinstance(value, Decimal):
            return exp.Literal.number(f"{value:f}")
        case Value(value) if isinstance(value, datetime.date):
            kind = "TIMESTAMP" if isinstance(value, datetime.datetime) else "DATE"
            return exp.cast(exp.Literal.string(str(value)), kind)
    return exp.convert(expression.value)
