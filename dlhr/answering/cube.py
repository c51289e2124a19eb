"""Counts the answers to a query, or sums a value over them, by the members of some levels."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import product
from math import fsum
from typing import Literal as Choice
from typing import NamedTuple

from dlhr.answering.dimensions import orders
from dlhr.answering.reasoner import Reasoner
from dlhr.errors import InputError
from dlhr.loading.contents import Contents
from dlhr.logic.axioms import Named, Predicate, Role
from dlhr.logic.graphs import grouped
from dlhr.logic.normal_form import Blame
from dlhr.logic.queries import Atom, Query, Union, fresh_variables, role_atom, variables_in
from dlhr.logic.terms import Constant, Literal, Term, Variable, term_order
from dlhr.results import Cell, Cube
from dlhr.rewriting.unfolding import recursions

Aggregate = Choice["count", "sum", "avg"]
Members = tuple[Constant | None, ...]


class Axis(NamedTuple):
    """The role leads from the variable to members of the level."""

    title: str
    variable: Term
    role: Role
    level: str


class Totals(NamedTuple):
    """For each cell, its number of answers, and how often each value occurs among them."""

    counts: dict[Members, int]
    values: dict[Members, list[tuple[Constant, int]]]
    answers: int
    doubts: Sequence[Blame]


def cube(
    reasoner: Reasoner,
    union: Union,
    warnings: Sequence[str],
    by: Sequence[str],
    aggregate: Aggregate,
    measure: str | None,
) -> Cube:
    contents = reasoner.contents
    if not by:
        raise InputError("give a level to group by, with --by")
    axes = [_axis(text, union[0], contents) for text in by]
    asked = [_widened(union, axis.variable, axis.role, axis.level) for axis in axes]
    valued = _widened(union, *_measure(measure, union[0], contents), None) if measure else None
    totals = _totals(reasoner, union, asked, valued)
    cells = tuple(
        Cell(
            members, totals.counts[members], _aggregated(totals.values.get(members, []), aggregate)
        )
        for members in sorted(
            totals.counts, key=lambda ms: [(m is None, term_order(m) if m else ()) for m in ms]
        )
    )
    return Cube(
        levels=tuple(axis.title for axis in axes),
        measure=f"{aggregate}({measure})" if measure else None,
        cells=cells,
        count=totals.answers,
        complete=not totals.doubts,
        warnings=(*warnings, *reasoner.warnings(totals.doubts)),
        _printer=contents.printer,
    )


def _axis(text: str, query: Query, contents: Contents) -> Axis:
    """`Level`, `role.Level` or `variable.role.Level`; a role is guessed from the dimensions."""
    *path, level_name = _steps(text)
    level = _known(level_name, 1, contents).name
    variable = _variable(path[:-1], query, text)
    if path:
        return Axis(text, variable, _role(path[-1], contents), level)
    along = {o.role for o in orders(contents.axioms) if Named(level) in o.levels}
    climbing = sorted({r.role for r in recursions(contents.tbox) if along & {*r.guards}}) or sorted(
        along
    )
    asked = [role for role in climbing if role.predicate in query.predicates]
    if len(candidates := asked or climbing) != 1:
        choices = (
            " or ".join(f"{contents.printer.role(r)}.{text}" for r in candidates) or f"ROLE.{text}"
        )
        raise InputError(f"say which role leads from the answers to {text}, as in --by {choices}")
    return Axis(text, variable, candidates[0], level)


def _measure(text: str, query: Query, contents: Contents) -> tuple[Term, Role | None]:
    *path, last = _steps(text)
    if not path and Variable(last.removeprefix("?")) in query.head:
        return Variable(last.removeprefix("?")), None
    return _variable(path, query, text), _role(last, contents)


def _steps(text: str) -> list[str]:
    steps = re.findall(r"<[^<>]*>-?|[^.<>\s]+", text)
    if not 0 < len(steps) <= 3:
        raise InputError(f"{text!r} is not of the form Level, role.Level or x.role.Level")
    return steps


def _variable(written: Sequence[str], query: Query, text: str) -> Term:
    variable = Variable(written[0].removeprefix("?")) if written else next(iter(query.head), None)
    if variable is None or variable not in query.head or written[1:]:
        raise InputError(f"{text} must start from an answer variable")
    return variable


def _role(text: str, contents: Contents) -> Role:
    return Role(_known(text.removesuffix("-"), 2, contents).name, text.endswith("-"))


def _known(name: str, arity: int, contents: Contents) -> Predicate:
    (query,), warnings = contents.read_union(
        f"q() <- {name}({'x, y' if arity == 2 else 'x'})", name
    )
    if warnings:
        raise InputError(warnings[0])
    return query.atoms[0].predicate


def _widened(union: Union, variable: Term, role: Role | None, level: str | None) -> Union:
    """The answers, each with what the role leads to from the variable as a last column."""
    position = union[0].head.index(variable)

    def widened(query: Query) -> Query:
        if role is None:
            return Query((*query.head, query.head[position]), query.atoms)
        member = next(fresh_variables(variables_in(query.atoms)))
        atoms = [
            role_atom(role, query.head[position], member),
            *([Atom(level, (member,))] if level else []),
        ]
        return Query((*query.head, member), (*query.atoms, *atoms))

    return tuple(map(widened, union))


def _totals(
    reasoner: Reasoner, union: Union, asked: Sequence[Union], valued: Union | None
) -> Totals:
    """The rows are distinct, so an answer counts once in a cell however many paths lead there."""
    answers, *outcomes = reasoner.solve([union, *asked, *([valued] if valued else [])])
    columns = [grouped((row[:-1], row[-1]) for row in outcome.rows) for outcome in outcomes]
    values = columns.pop() if valued else {}
    counts: Counter[tuple[int | None, ...]] = Counter()
    amounts: Counter[tuple[tuple[int | None, ...], int]] = Counter()
    none: Sequence[int | None] = [None]
    for answer in answers.rows:
        for cell in product(*[column.get(answer, none) for column in columns]):
            counts[cell] += 1
            for value in values.get(answer, ()):
                amounts[cell, value] += 1
    numbers = {n for cell in counts for n in cell if n} | {value for _, value in amounts}
    constants = reasoner.contents.facts.dictionary.constants(numbers)

    def members(cell: Iterable[int | None]) -> Members:
        return tuple(constants[number] if number else None for number in cell)

    return Totals(
        {members(cell): count for cell, count in counts.items()},
        grouped((members(cell), (constants[value], n)) for (cell, value), n in amounts.items()),
        len(answers.rows),
        [doubt for outcome in (answers, *outcomes) for doubt in outcome.doubts],
    )


def _aggregated(values: Sequence[tuple[Constant, int]], aggregate: Aggregate) -> int | float | None:
    """Exact, unless a value is a floating-point number itself."""
    if not values:
        return None
    terms = []
    for constant, times in values:
        number = constant.value if isinstance(constant, Literal) else None
        if isinstance(number, bool | str) or number is None:
            raise InputError(
                f"the value {str(constant)!r} is not a number, so it has no {aggregate}"
            )
        terms.append((number, times))
    if any(isinstance(number, float) for number, _ in terms):
        total: float | Fraction = fsum(float(number) * times for number, times in terms)
    else:
        total = sum((Fraction(number) * times for number, times in terms), Fraction())
    if aggregate == "avg":
        total /= sum(times for _, times in terms)
    return int(total) if isinstance(total, Fraction) and total.denominator == 1 else float(total)
