"""The value of an expression in one row, and the order of values."""

import random
import uuid
from collections.abc import Callable, Mapping
from contextlib import suppress
from datetime import UTC, datetime
from itertools import count
from typing import Any

from dlhr.logic import datatypes, spelling
from dlhr.logic.calendar_fields import DATE, calendar_fields
from dlhr.logic.comparisons import ORDERS, MismatchError, compared, is_nan, typed
from dlhr.logic.datatypes import BOOLEAN, DATE_TIME, DOUBLE, INTEGER_RANGES, TAGGED_STRING
from dlhr.logic.sparql.algebra import Exists, Expression, Operation
from dlhr.logic.sparql.built_ins import called, truth
from dlhr.logic.sparql.numerics import NUMERIC_TYPES
from dlhr.logic.terms import Constant, Individual, Literal, Term, Variable, is_blank

Compare = Callable[[str, Constant, Constant], bool]
Bindings = Mapping[Term, Constant]
_NUMBERS_AND_TRUTHS = {*NUMERIC_TYPES, *INTEGER_RANGES, BOOLEAN}


class UnboundError(MismatchError):
    """A variable has no value. That is no surprise, so it gets no warning."""


class Evaluation:
    """For the expressions of one query. EXISTS must have been replaced by a variable."""

    def __init__(self, compare: Compare = compared) -> None:
        self._compare = compare
        self._now = Literal(datetime.now(UTC).isoformat().replace("+00:00", "Z"), DATE_TIME)
        self._numbers = count(1)

    def blank_node(self) -> Individual:
        return Individual(f"_:new{next(self._numbers)}")

    def holds(self, condition: Expression, bindings: Bindings) -> bool:
        if isinstance(condition, Operation) and condition.operator in ("&&", "||"):
            return self._connected(condition, bindings)
        kind, native = typed(value := self.value(condition, bindings))
        if kind in ("boolean", "number", "text", TAGGED_STRING):
            return bool(str(value) if kind == TAGGED_STRING else native) and not is_nan(native)
        if kind in _NUMBERS_AND_TRUTHS:
            return False
        raise MismatchError("a test", value)

    def value(self, expression: Expression, bindings: Bindings) -> Constant:
        assert not isinstance(expression, Exists)
        if isinstance(expression, Variable):
            if expression not in bindings:
                raise UnboundError
            return bindings[expression]
        if not isinstance(expression, Operation):
            return expression
        name, operands = expression
        match name:
            case "&&" | "||":
                return truth(self.holds(expression, bindings))
            case "!":
                return truth(not self.holds(operands[0], bindings))
            case "BOUND":
                return truth(operands[0] in bindings)
            case "IF":
                return self.value(operands[1 if self.holds(operands[0], bindings) else 2], bindings)
            case "COALESCE":
                for operand in operands:
                    with suppress(MismatchError):
                        return self.value(operand, bindings)
                raise UnboundError
        values = [self.value(operand, bindings) for operand in operands]
        if name in ("=", "!=") and any(_is_tag(operand) for operand in operands):
            # The facts have their tags in lower case.
            values = [Literal(str(v).lower()) if typed(v)[0] == "text" else v for v in values]
        if name in ("=", "!=", *ORDERS):
            return truth(self._compared(name, *values))
        return self._new(name) or called(name, *values)

    def _new(self, name: str) -> Constant | None:
        """The value of a function that does not depend on the row."""
        match name:
            case "NOW":
                return self._now
            case "RAND":
                return Literal(repr(random.random()), DOUBLE)
            case "UUID":
                return Individual(uuid.uuid4().urn)
            case "STRUUID":
                return Literal(str(uuid.uuid4()))
            case "BNODE":
                return self.blank_node()
        return None

    def _compared(self, name: str, first: Constant, second: Constant) -> bool:
        """Two literals are known to differ only if the values of both are known."""
        are_typed = all(isinstance(one, Literal) and not one.language for one in (first, second))
        is_open = are_typed and (_is_opaque(first) or _is_opaque(second))
        if is_open and spelling.key(first) != spelling.key(second):
            raise MismatchError(name, first, second)
        return self._compare(name, first, second)

    def _connected(self, condition: Operation, bindings: Bindings) -> bool:
        """One side can decide, even if the other is an error."""
        deciding, mismatch = condition.operator == "||", None
        for operand in condition.operands:
            try:
                if self.holds(operand, bindings) == deciding:
                    return deciding
            except MismatchError as error:
                mismatch = error
        if mismatch:
            raise mismatch
        return not deciding


def sort_key(constant: Constant) -> tuple[Any, ...]:
    if isinstance(constant, Individual):
        return 0, not is_blank(constant.name), constant.name
    kind, native = typed(constant)
    if kind not in ("day", "instant") and (fields := calendar_fields(constant)):
        return 1, kind, 0, fields.position
    # NaN has no place among the numbers, so it sorts after every kind.
    return (1, "~", 1, 0) if is_nan(native) else (1, kind, 1, native)


def _is_tag(expression: Expression) -> bool:
    return isinstance(expression, Operation) and expression.operator == "LANG"


def _is_opaque(literal: Constant) -> bool:
    """Whether its datatype is unknown, or it is a malformed number, truth value or moment."""
    kind = typed(literal)[0]
    is_malformed = kind in _NUMBERS_AND_TRUTHS or kind in (DATE, DATE_TIME)
    return is_malformed or (":" in kind and not datatypes.is_datatype(kind))
