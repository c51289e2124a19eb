"""What a pattern binds and reads, and ways to change its parts."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TypeVar, assert_never

from dlhr.logic.queries import variables_in
from dlhr.logic.sparql.algebra import (
    NOTHING_ASKED,
    Basic,
    Conjunction,
    Either,
    Exists,
    Expression,
    Extended,
    Filtered,
    Grouped,
    InlineData,
    Joined,
    LeftJoined,
    Minus,
    Operation,
    Pattern,
    Reach,
    Selected,
    Triple,
)
from dlhr.logic.terms import Term, Variable

Part = TypeVar("Part")
_VOLATILE = ("RAND", "UUID", "STRUUID", "BNODE")


def bound_by(pattern: Pattern) -> tuple[Variable, ...]:
    """The variables that some of its rows may bind."""
    terms: list[Term]
    match pattern:
        case Basic(alternatives):
            terms = [*variables_in(atom for one in alternatives for atom in one.atoms)]
        case Triple(subject, property, target):
            terms = [subject, property, target]
        case Reach(start, _, end):
            terms = [start, end]
        case InlineData(variables) | Selected(_, variables):
            return variables
        case Joined(parts) | Either(parts):
            terms = [variable for part in parts for variable in bound_by(part)]
        case LeftJoined(required, optional):
            terms = [*bound_by(required), *bound_by(optional)]
        case Minus(inner) | Filtered(inner):
            return bound_by(inner)
        case Extended(inner, variable):
            terms = [*bound_by(inner), variable]
        case Grouped(_, keys, aggregates):
            terms = [*keys, *(aggregate.name for aggregate in aggregates)]
        case _:
            assert_never(pattern)
    return tuple(dict.fromkeys(term for term in terms if isinstance(term, Variable)))


def always_bound_by(pattern: Pattern) -> set[Variable]:
    """Variables that all of its rows bind."""
    match pattern:
        case Basic(alternatives):
            return _common(set(variables_in(one.atoms)) for one in alternatives)
        case Triple() | Reach():
            return set(bound_by(pattern))
        case InlineData(variables, rows):
            return {v for at, v in enumerate(variables) if all(row[at] for row in rows)}
        case Joined(parts):
            return set[Variable]().union(*map(always_bound_by, parts))
        case Either(parts):
            return _common(map(always_bound_by, parts))
        case LeftJoined(inner) | Minus(inner) | Filtered(inner) | Extended(inner):
            return always_bound_by(inner)
        case Grouped(inner, kept) | Selected(inner, kept):
            return always_bound_by(inner).intersection(kept)
        case _:
            assert_never(pattern)


def _common(sets: Iterable[set[Variable]]) -> set[Variable]:
    first, *others = list(sets) or [set()]
    return first.intersection(*others)


def connected(operator: str, operands: Sequence[Expression]) -> Expression:
    return operands[0] if len(operands) == 1 else Operation(operator, tuple(operands))


def operations_in(expression: Expression) -> Iterator[Operation]:
    if isinstance(expression, Operation):
        yield expression
        yield from (inner for operand in expression.operands for inner in operations_in(operand))


def is_volatile(expression: Expression) -> bool:
    """Whether it has a new value each time."""
    return any(one.operator in _VOLATILE for one in operations_in(expression))


def terms_in(expression: Expression | None) -> Iterator[Term]:
    """The expression's terms. An EXISTS gives the variables that it can share with the outside."""
    if isinstance(expression, Operation):
        for operand in expression.operands:
            yield from terms_in(operand)
    elif isinstance(expression, Exists):
        yield from mentioned_by(expression.pattern)
    elif expression is not None:
        yield expression


def read_by(expression: Expression | None) -> tuple[Variable, ...]:
    return tuple(dict.fromkeys(t for t in terms_in(expression) if isinstance(t, Variable)))


def read_directly_by(expression: Expression) -> tuple[Variable, ...]:
    """The expression's variables outside EXISTS."""
    return read_by(rewritten(expression, {}, lambda _: Exists(NOTHING_ASKED)))


def mentioned_by(pattern: Pattern) -> tuple[Variable, ...]:
    """The variables that the pattern binds or reads, unless a subquery or a path hides them."""
    found = list(bound_by(pattern))
    if not isinstance(pattern, Selected | Reach):
        found += (variable for part in parts_of(pattern) for variable in mentioned_by(part))
        found += (variable for one in expressions_of(pattern) for variable in read_by(one))
    return tuple(dict.fromkeys(found))


def parts_of(pattern: Pattern) -> list[Pattern]:
    """The patterns directly below it, without those in its expressions."""
    mapped(pattern, _noting(found := list[Pattern]()))
    return found


def expressions_of(pattern: Pattern) -> list[Expression]:
    mapped(pattern, lambda part: part, _noting(found := list[Expression]()))
    return found


def _noting(found: list[Part]) -> Callable[[Part], Part]:
    def note(part: Part) -> Part:
        found.append(part)
        return part

    return note


def everything_in(pattern: Pattern) -> Iterator[Pattern]:
    """The pattern and all below it, those of EXISTS included."""
    yield pattern
    tested = (one.pattern for own in expressions_of(pattern) for one in tests_in(own))
    for part in (*parts_of(pattern), *tested):
        yield from everything_in(part)


def tests_in(expression: Expression) -> Iterator[Exists]:
    if isinstance(expression, Exists):
        yield expression
    elif isinstance(expression, Operation):
        yield from (test for operand in expression.operands for test in tests_in(operand))


def mapped(
    pattern: Pattern,
    change: Callable[[Pattern], Pattern],
    change_expression: Callable[[Expression], Expression] = lambda expression: expression,
) -> Pattern:
    """The pattern with each of its direct parts and expressions changed."""
    match pattern:
        case Basic(alternatives):
            changed = (
                Conjunction(atoms, tuple(map(change_expression, conditions)))
                for atoms, conditions in alternatives
            )
            return Basic(tuple(changed))
        case Triple() | InlineData():
            return pattern
        case Reach(step=step):
            return replace(pattern, step=change(step))
        case Joined(parts) | Either(parts):
            return replace(pattern, parts=tuple(map(change, parts)))
        case LeftJoined(required, optional, condition):
            test = None if condition is None else change_expression(condition)
            return LeftJoined(change(required), change(optional), test)
        case Minus(inner, removed):
            return Minus(change(inner), change(removed))
        case Filtered(inner, condition):
            return Filtered(change(inner), change_expression(condition))
        case Extended(inner, variable, expression):
            return Extended(change(inner), variable, change_expression(expression))
        case Grouped(inner, keys, aggregates):
            own = (
                a._replace(operands=tuple(map(change_expression, a.operands))) for a in aggregates
            )
            return Grouped(change(inner), keys, tuple(own))
        case Selected(inner):
            return replace(pattern, pattern=change(inner))
        case _:
            assert_never(pattern)


def rewritten(
    expression: Expression,
    terms: Mapping[Term, Term],
    change: Callable[[Exists], Expression] = lambda test: test,
) -> Expression:
    """The expression with some terms replaced, and each EXISTS changed."""
    if isinstance(expression, Operation):
        operands = (rewritten(operand, terms, change) for operand in expression.operands)
        return Operation(expression.operator, tuple(operands))
    return (
        change(expression) if isinstance(expression, Exists) else terms.get(expression, expression)
    )


def bottom_up(pattern: Pattern, change: Callable[[Pattern], Pattern]) -> Pattern:
    """Each pattern in it changed after its parts, those of EXISTS included."""

    def within(expression: Expression) -> Expression:
        return rewritten(expression, {}, lambda test: Exists(bottom_up(test.pattern, change)))

    return change(mapped(pattern, lambda part: bottom_up(part, change), within))
