"""Whether a term lies in a data range, as a condition on its columns."""

import math
import re
from collections.abc import Iterator

from dlhr.compile.sql.conditions import ALWAYS, NEVER, all_of, comparing, negation
from dlhr.compile.sql.expressions import Expression, Value, call
from dlhr.compile.sql.forms import FLOATING
from dlhr.compile.sql.sql_terms import NUMBER, SqlTerm, built, common_forms, converted, is_among
from dlhr.logic import datatypes
from dlhr.logic.axioms import And, Concept, Named, Not, OneOf, Or, Restricted
from dlhr.logic.calendar_fields import DATE, as_datetime, moment
from dlhr.logic.comparisons import Threshold, is_nan
from dlhr.logic.datatypes import BOOLEAN, DECIMAL, INTEGER, INTEGER_RANGES, STRING, Literal
from dlhr.logic.values.value_concepts import Sieve
from dlhr.logic.values.value_ranges import Partition, holds

_ORDERS = {"minInclusive": ">=", "minExclusive": ">", "maxInclusive": "<=", "maxExclusive": "<"}
_LENGTHS = {"minLength": ">=", "length": "=", "maxLength": "<="}
_DAY = "[0-9]{4}-[0-9]{2}-[0-9]{2}"
_ZONE = "(Z|[+-][0-9]{2}:[0-9]{2})"
_MOMENTS = {DATE: _DAY, datatypes.DATE_TIME: _DAY + "T[0-9]{2}:[0-9]{2}:[0-9]{2}([.][0-9]+)?"}


class _NoSqlError(Exception):
    pass


def belonging(extent: Threshold | Sieve, term: SqlTerm) -> Expression:
    """Where SQL cannot tell whether a value lies in a range, the verdict on it is None."""
    if isinstance(extent, Threshold):
        return comparing(_comparable(term), *extent)
    if term.form.kind != "literal":
        return NEVER
    inside, unsure = _lying_in(extent.values, term)
    if extent.verdict is None:
        return unsure
    return all_of(inside if extent.verdict else negation(inside), negation(unsure))


def _lying_in(values: Concept, term: SqlTerm) -> tuple[Expression, Expression]:
    """Whether it does, and where that condition cannot be trusted."""
    keys = [key.value for key in term.keys if isinstance(key, Value)]
    if len(keys) == len(term.keys) and isinstance(known := term.form.constant(keys), Literal):
        verdict = holds(values, known)
        return Value(bool(verdict)), Value(verdict is None)
    term = _comparable(term)
    try:
        inside = _within(values, term)
    except _NoSqlError:
        return NEVER, ALWAYS
    if term.form.value_space not in _MOMENTS or inside == NEVER:
        return inside, NEVER
    # Comparisons put a time without a zone into UTC. For a facet, it may be in any zone.
    bounds = (b for b in _bounds(values) if as_datetime(moment(b.lexical)))
    endings = {_ZONE if re.search(f"{_ZONE}$", b.lexical) else "" for b in bounds} or {f"{_ZONE}?"}
    shapes = (f"^{_MOMENTS[term.form.value_space]}{ending}$" for ending in sorted(endings))
    return inside, negation(all_of(*(_matching(term, shape) for shape in shapes)))


def _comparable(term: SqlTerm) -> SqlTerm:
    return converted(term, common_forms([term.form])[term.form])


def _bounds(values: Concept) -> Iterator[Literal]:
    if isinstance(values, Restricted) and values.datatype in _MOMENTS:
        yield from (bound for _, bound in values.facets)
    elif isinstance(values, And | Or | Not):
        for part in (values.concept,) if isinstance(values, Not) else values.parts:
            yield from _bounds(part)


def _within(values: Concept, term: SqlTerm) -> Expression:
    match values:
        case And(parts):
            return all_of(*(_within(part, term) for part in parts))
        case Or(parts):
            return negation(all_of(*(negation(_within(part, term)) for part in parts)))
        case Not(inner):
            return negation(_within(inner, term))
        case OneOf(members):
            return is_among(term, members)
        case Named(name):
            return _of_datatype(name, term)
        case Restricted(name, facets):
            if (typed := _of_datatype(name, term)) == NEVER:
                return NEVER
            return all_of(typed, *(_passing(name, *facet, term) for facet in facets))
    raise _NoSqlError


def _of_datatype(name: str, term: SqlTerm) -> Expression:
    form = term.form
    is_whole = form.is_natural and form.types == ("integer",)
    own, wanted = Named(INTEGER if is_whole else form.value_space), Named(name)
    partition = Partition([own, wanted])
    if name == datatypes.ANY_LITERAL:
        return ALWAYS
    if partition.is_empty(partition.of(And((own, wanted)))):
        return NEVER
    if name in INTEGER_RANGES and form.value_space == DECIMAL:
        digits = "^[+-]?([0-9]+([.]0*)?|[.]0+)$"
        return all_of(ALWAYS if is_whole else _matching(term, digits), *_limits(name, term))
    if not partition.includes(wanted, partition.of(own)):
        raise _NoSqlError
    # A text in a column may be no value of the datatype that the mapping gives it.
    if form.is_natural or form.value_space in (
        *FLOATING,
        *_MOMENTS,
        datatypes.TAGGED_STRING,
        STRING,
    ):
        return ALWAYS
    if form.value_space == DECIMAL:
        return _matching(term, NUMBER)
    if form.value_space == BOOLEAN:
        return _matching(term, "^(true|false|1|0)$")
    raise _NoSqlError


def _matching(term: SqlTerm, pattern: str) -> Expression:
    return call("matches", call("trim", built(term)), pattern)


def _limits(name: str, term: SqlTerm) -> Iterator[Expression]:
    for operator, limit in zip((">=", "<="), INTEGER_RANGES[name], strict=True):
        if abs(limit) < math.inf:
            yield comparing(term, operator, Literal(str(limit), INTEGER))


def _passing(datatype: str, facet: str, bound: Literal, term: SqlTerm) -> Expression:
    space = term.form.value_space
    if facet in _LENGTHS and space == STRING and type(length := bound.value) is int:
        return call(_LENGTHS[facet], call("length", built(term)), Value(length))
    if facet in _ORDERS and space in FLOATING:
        bound = Literal(bound.lexical, datatype)
        if isinstance(number := bound.value, float):
            return NEVER if is_nan(number) else comparing(term, _ORDERS[facet], bound)
    if facet in _ORDERS and space == DECIMAL and not isinstance(bound.value, str | float | bool):
        return comparing(term, _ORDERS[facet], bound)
    if facet in _ORDERS and space == datatype in _MOMENTS and as_datetime(moment(bound.lexical)):
        return comparing(term, _ORDERS[facet], Literal(bound.lexical, datatype))
    raise _NoSqlError
