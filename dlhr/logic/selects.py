"""What SPARQL does to the answers of a union: filter, count, sort and cut."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from dlhr.logic import datatypes
from dlhr.logic.comparisons import ORDERS, UNORDERED, MismatchError, compared, is_nan, typed
from dlhr.logic.queries import MIRRORED, Atom, Union, comparison, equal_by_value
from dlhr.logic.terms import Constant, Individual, Literal, Term, Variable, is_blank

FILTER_REFUSAL = (
    "this FILTER works only in `answer`; other commands take comparisons such as `?y > 60`, "
    "joined by &&"
)

_MAX_CANDIDATES = 64


class Operation(NamedTuple):
    operator: str
    operands: "tuple[Operation | Term, ...]"

    @property
    def terms(self) -> Iterator[Term]:
        for operand in self.operands:
            yield from operand.terms if isinstance(operand, Operation) else [operand]

    def substituted(self, mapping: Mapping[Term, Term]) -> "Operation":
        operands = (
            o.substituted(mapping) if isinstance(o, Operation) else mapping.get(o, o)
            for o in self.operands
        )
        return Operation(self.operator, tuple(operands))


class Count(NamedTuple):
    """Without a variable, it counts whole solutions."""

    name: Variable
    variable: Variable | None
    is_distinct: bool


class Ordering(NamedTuple):
    variable: Variable
    is_descending: bool


@dataclass(frozen=True)
class Select:
    """The head of each query has the variables that the rest reads. `filters` has one entry for
    each query, or none at all. Plain comparisons are not among them, but among the atoms."""

    union: Union
    variables: tuple[Term, ...]
    filters: tuple[tuple[Operation, ...], ...] = ()
    counts: tuple[Count, ...] = ()
    groups: tuple[Variable, ...] = ()
    order: tuple[Ordering, ...] = ()
    offset: int = 0
    limit: int | None = None
    #: `SELECT`, `SELECT DISTINCT`, `SELECT REDUCED` or `ASK`. Empty for the rule syntax.
    sparql_form: str = field(default="", compare=False)
    #: Those that the SPARQL text uses, with their namespaces.
    prefixes: tuple[tuple[str, str], ...] = field(default=(), compare=False)

    @property
    def modifiers(self) -> list[str]:
        used = {
            "FILTER": any(self.filters),
            "COUNT": self.counts,
            "GROUP BY": self.groups,
            "ORDER BY": self.order,
            "OFFSET": self.offset,
            "LIMIT": self.limit is not None,
        }
        return [name for name, is_used in used.items() if is_used]


_TESTS = {"CONTAINS": str.__contains__, "STRSTARTS": str.startswith, "STRENDS": str.endswith}
#: The functions, with the number of their arguments.
FUNCTIONS = {"STR": 1, "LANG": 1, "LCASE": 1, **dict.fromkeys(_TESTS, 2)}


Compare = Callable[[str, Constant, Constant], bool]


def holds(
    condition: Operation | Term, values: Mapping[Term, Constant], compare: Compare = compared
) -> bool:
    if isinstance(condition, Operation) and condition.operator in ("&&", "||"):
        return _connected(condition, values, compare)
    value = _value(condition, values, compare)
    kind, native = typed(value)
    if kind not in ("boolean", "number", "text"):
        raise MismatchError("a test", value)
    return bool(native) and not is_nan(native)


def as_atoms(condition: Operation) -> tuple[Atom, ...] | None:
    """Atoms that hold exactly if the condition does, if it is a comparison of a variable.

    `=` between two variables has none: it holds of 1 and 1e0, which are two constants.
    """
    name, operands = condition
    kinds = set(map(type, operands))
    if Variable not in kinds or Operation in kinds:
        return None
    if name == "=" and kinds != {Variable}:
        return equal_by_value(*sorted(condition.terms, key=lambda t: type(t) is not Variable))
    if name in MIRRORED:
        left, right = condition.terms
        return (comparison(left, name, right),)
    return None


def candidates(condition: Operation | Term) -> list[tuple[Atom, ...]]:
    """Alternative atoms, of which one holds wherever the condition is true or a mismatch.

    A back end evaluates these, so that it need not hand over matches that are sure to fail.
    """
    if not isinstance(condition, Operation):
        return [()]
    name, operands = condition
    if name == "||":
        options = [option for operand in operands for option in candidates(operand)]
        return [()] if () in options or len(options) > _MAX_CANDIDATES else options
    if name == "&&":
        options = [()]
        for own in map(candidates, operands):
            if len(options) * len(own) <= _MAX_CANDIDATES:
                options = [(*first, *second) for first in options for second in own]
        return options
    if name in ORDERS and (atoms := as_atoms(condition)):
        left, right = condition.terms
        return [atoms, (comparison(left, UNORDERED, right),)]
    return [as_atoms(condition) or ()]


def sort_key(constant: Constant) -> tuple[Any, ...]:
    if isinstance(constant, Individual):
        return 0, not is_blank(constant.name), constant.name
    kind, native = typed(constant)
    # NaN has no place among the numbers, so it sorts after every kind.
    return (1, "~", 0) if is_nan(native) else (1, kind, native)


def _connected(condition: Operation, values: Mapping[Term, Constant], compare: Compare) -> bool:
    """One side can decide, even if the other is an error."""
    deciding, mismatch = condition.operator == "||", None
    for operand in condition.operands:
        try:
            if holds(operand, values, compare) == deciding:
                return deciding
        except MismatchError as error:
            mismatch = error
    if mismatch:
        raise mismatch
    return not deciding


def _value(
    expression: Operation | Term, values: Mapping[Term, Constant], compare: Compare
) -> Constant:
    if not isinstance(expression, Operation):
        return values[expression] if isinstance(expression, Variable) else expression
    name, operands = expression
    if name in ("&&", "||", "!"):
        inner = operands[0] if name == "!" else expression
        return _truth(holds(inner, values, compare) != (name == "!"))
    first, *rest = (_value(operand, values, compare) for operand in operands)
    if name not in FUNCTIONS:
        return _truth(compare(name, first, rest[0]))
    if name == "STR":
        return Literal(str(first))
    if name == "LANG" and isinstance(first, Literal):
        return Literal(first.language)
    if not isinstance(first, Literal) or not all(map(_is_text, (first, *rest))):
        raise MismatchError(name, first, *rest)
    if name == "LCASE":
        return Literal(first.lexical.lower(), first.datatype, first.language)
    return _truth(_TESTS[name](first.lexical, str(rest[0])))


def _is_text(constant: Constant) -> bool:
    return typed(constant)[0] in ("text", datatypes.TAGGED_STRING)


def _truth(value: bool) -> Literal:
    return Literal(str(value).lower(), datatypes.BOOLEAN)
