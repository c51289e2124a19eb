"""Counts the answers to a query, or sums a value over them, by the members of some levels."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from math import fsum
from typing import Literal as Choice

from dlhr.backends.reasoner import Reasoner
from dlhr.backends.totals import Amount, CubePath, totals
from dlhr.compile.rewriting.recursion import recursions
from dlhr.data.loading.contents import Contents
from dlhr.formats.text.printer import Printer
from dlhr.logic.axioms import Named, Predicate, Role
from dlhr.logic.queries import ConjunctiveQuery, Union
from dlhr.logic.terms import Constant, Literal, Variable, term_order
from dlhr.support.errors import InputError
from dlhr.tasks.dimensions import orders
from dlhr.tasks.results import Grid, Result, counted


@dataclass(frozen=True)
class Cell:
    """A member is None for the answers that have none at that level."""

    members: tuple[Constant | None, ...]
    count: int
    value: int | float | None


@dataclass(frozen=True)
class Cube(Result):
    """`count` is that of all answers. One with several members at a level is in several cells.

    `roles` are those that lead from the answers to each of the levels.
    """

    levels: tuple[str, ...]
    roles: tuple[str, ...]
    measure: str | None
    cells: tuple[Cell, ...]
    count: int
    complete: bool
    warnings: tuple[str, ...]
    _printer: Printer = field(repr=False, compare=False)

    def _table(self) -> Grid:
        headers = [*self.levels, "count", *filter(None, [self.measure])]
        return Grid(headers, [(*c.members, c.count, c.value)[: len(headers)] for c in self.cells])

    def _shown(self) -> Grid:
        headers, rows = self._table()
        width = len(self.levels)
        named = ([self._printer.value(m) if m else "(none)" for m in c.members] for c in self.cells)
        shown = [(*names, *row[width:]) for names, row in zip(named, rows, strict=True)]
        return Grid(headers, shown)

    def _notes(self) -> list[str]:
        return [counted(self.count, "answer") + ("" if self.complete else ", possibly incomplete")]


Aggregate = Choice["count", "sum", "avg"]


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
    measured = _measure(measure, union[0], contents) if measure else None
    found = totals(reasoner, union, axes, measured)
    cells = tuple(
        Cell(members, found.counts[members], _aggregated(found.amounts.get(members, []), aggregate))
        for members in sorted(found.counts, key=lambda ms: list(map(_place, ms)))
    )
    return Cube(
        levels=tuple(by),
        roles=tuple(contents.printer.role(axis.role) for axis in axes if axis.role),
        measure=f"{aggregate}({measure})" if measure else None,
        cells=cells,
        count=found.answers,
        complete=not found.doubts,
        warnings=(*warnings, *reasoner.warnings(found.doubts)),
        _printer=contents.printer,
    )


def _place(member: Constant | None) -> tuple[object, ...]:
    """Numbers in names go by their size, so that month 2 comes before month 10."""
    if member is None:
        return (True,)
    return False, re.sub(r"[0-9]+", lambda n: n[0].zfill(30), str(member)), term_order(member)


def _axis(text: str, query: ConjunctiveQuery, contents: Contents) -> CubePath:
    """`Level`, `role.Level` or `variable.role.Level`; a role is guessed from the dimensions."""
    *path, level_name = _steps(text)
    level = _known(level_name, 1, contents).name
    position = _position(path[:-1], query, text)
    if path:
        return CubePath(position, _role(path[-1], contents), level)
    along = {o.role for o in orders(contents.axioms) if Named(level) in o.levels}
    recursive = {r.role for r in recursions(contents.tbox) if not along.isdisjoint(r.guards)}
    climbing = sorted(recursive or along)
    asked = [role for role in climbing if role.predicate in query.predicates]
    if len(candidates := asked or climbing) != 1:
        roles = [contents.printer.role(role) for role in candidates] or ["ROLE"]
        choices = " or ".join(f"{role}.{text}" for role in roles)
        raise InputError(f"say which role leads from the answers to {text}, as in --by {choices}")
    return CubePath(position, candidates[0], level)


def _measure(text: str, query: ConjunctiveQuery, contents: Contents) -> CubePath:
    *path, last = _steps(text)
    if not path and Variable(last.removeprefix("?")) in query.head:
        return CubePath(_position([last], query, text), None)
    return CubePath(_position(path, query, text), _role(last, contents))


def _steps(text: str) -> list[str]:
    steps = re.findall(r"<[^<>]*>-?|[^.<>\s]+", text)
    if not 0 < len(steps) <= 3:
        raise InputError(f"{text!r} is not of the form Level, role.Level or x.role.Level")
    return steps


def _position(written: Sequence[str], query: ConjunctiveQuery, text: str) -> int:
    variable = Variable(written[0].removeprefix("?")) if written else next(iter(query.head), None)
    if variable is None or variable not in query.head or written[1:]:
        raise InputError(f"{text} must start from an answer variable")
    return query.head.index(variable)


def _role(text: str, contents: Contents) -> Role:
    return Role(_known(text.removesuffix("-"), 2, contents).name, text.endswith("-"))


def _known(name: str, arity: int, contents: Contents) -> Predicate:
    arguments = "x, y" if arity == 2 else "x"
    (query,), warnings = contents.read_union(f"q() <- {name}({arguments})", name)
    if warnings:
        raise InputError(warnings[0])
    return query.atoms[0].predicate


def _aggregated(values: Sequence[Amount], aggregate: Aggregate) -> int | float | None:
    """Exact, unless a value is a floating-point number itself."""
    if not values:
        return None
    terms = []
    for constant, times, _ in values:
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
        total /= sum(times * parts for _, times, parts in values)
    return int(total) if isinstance(total, Fraction) and total.denominator == 1 else float(total)
