"""Counts the answers to a query, or sums a value over them, by the members of some levels."""

import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from fractions import Fraction
from functools import partial
from itertools import combinations, pairwise
from math import fsum
from typing import Literal as Choice

from dlhr.backends.backend import Backend
from dlhr.backends.interfaces import Amount, CubePath
from dlhr.compile.rewriting.recursion import recursions
from dlhr.data.loading.contents import Contents
from dlhr.formats.text.printer import Printer, captioned
from dlhr.logic.axioms import Named, Role
from dlhr.logic.queries import CQ, Union
from dlhr.logic.sparql.evaluation import sort_key
from dlhr.logic.sparql.selects import Select
from dlhr.logic.terms import Constant, Individual, Literal, Variable, term_order
from dlhr.support.errors import InputError
from dlhr.tasks.dimensions import orders
from dlhr.tasks.mismatches import type_warnings
from dlhr.tasks.results import Grid, Listing, counted


@dataclass(frozen=True)
class Cell:
    """A member is None for the answers that have none at that level."""

    members: tuple[Constant | None, ...]
    count: int
    value: int | float | None


@dataclass(frozen=True)
class Cube(Listing[Cell]):
    """`count` is that of all answers. One with several members at a level is in several cells.

    `roles` are those that lead from the answers to each of the levels.
    `labels` has the label of each member whose name is opaque, by that name.
    """

    levels: tuple[str, ...]
    roles: tuple[str, ...]
    measure: str | None
    cells: tuple[Cell, ...]
    count: int
    complete: bool
    warnings: tuple[str, ...]
    _printer: Printer = field(repr=False, compare=False)
    labels: Mapping[str, str] = field(default_factory=dict, repr=False, compare=False)

    def _table(self) -> Grid:
        headers = [*self.levels, "count", *filter(None, [self.measure])]
        return Grid(headers, [(*c.members, c.count, c.value)[: len(headers)] for c in self.cells])

    @property
    def _entries(self) -> Sequence[Cell]:
        return self.cells

    def _shown(self) -> Grid:
        headers, rows = self._table()
        width = len(self.levels)
        named = (map(self._named, cell.members) for cell in self.cells)
        shown = [(*names, *row[width:]) for names, row in zip(named, rows, strict=True)]
        return Grid(headers, shown)

    def _named(self, member: Constant | None) -> str:
        label = self.labels.get(member.name) if isinstance(member, Individual) else None
        return captioned(self._printer.value(member), label) if member else "(none)"

    def _notes(self) -> list[str]:
        return [counted(self.count, "answer") + ("" if self.complete else ", possibly incomplete")]


Aggregate = Choice["count", "sum", "avg"]
_PIECE = re.compile(r"(?:<[^<>]*>|[^.])+")


def cube(
    backend: Backend, union: Union, by: Sequence[str], aggregate: Aggregate, measure: str | None
) -> Cube:
    """The answers counted by the levels in `by`, with the values of `measure` aggregated."""
    contents = backend.contents
    if not by:
        raise InputError("give a level or a role to group by, with --by")
    axes = [_path(text, partial(_axis, union[0], contents)) for text in by]
    measured = _path(measure, partial(_measure, union[0], contents)) if measure else None
    dropped = type_warnings(backend, Select(union, ()), None)
    outcome = backend.totals(union, axes, measured).resting_on(dropped)
    paths = " ".join([*by, measure or "", ""])
    prefixes = contents.doubtful_prefixes(paths + paths.replace(".", " "))
    counts, amounts, answers = outcome.value
    cells = tuple(
        Cell(members, counts[members], _aggregated(amounts.get(members, []), aggregate))
        for members in sorted(counts, key=lambda ms: list(map(member_order, ms)))
    )
    return Cube(
        levels=tuple(by),
        roles=tuple(contents.printer.role(axis.role) for axis in axes if axis.role),
        measure=f"{aggregate}({measure})" if measure else None,
        cells=cells,
        count=answers,
        _printer=contents.printer.detached(),
        labels=contents.labels_of(
            lambda: {m.name for cell in cells for m in cell.members if isinstance(m, Individual)}
        ),
        **contents.report(outcome, *dropped.value, *prefixes),
    )


def member_order(member: Constant | None) -> tuple[object, ...]:
    """Numbers in names go by their size, so that month 2 comes before month 10."""
    if member is None:
        return (2,)
    if isinstance(member, Literal) and not isinstance(member.value, str):
        return 0, sort_key(member)
    return 1, re.sub(r"[0-9]+", lambda n: n[0].zfill(30), str(member)), term_order(member)


def _path(text: str, meaning: Callable[[Sequence[str]], CubePath]) -> CubePath:
    """The one way to cut the text at its dots into steps that mean something.

    A prefixed name may have dots of its own, so only the knowledge base can tell.
    """
    pieces = [piece.strip() for piece in _PIECE.findall(text)]
    found, errors = {}, []
    for size in (2, 1, 0):
        for cuts in combinations(range(1, len(pieces)), size) if pieces else ():
            steps = [".".join(pieces[a:b]) for a, b in pairwise((0, *cuts, len(pieces)))]
            try:
                found[meaning(steps)] = steps
            except InputError as error:
                # The likeliest mistake is in the reading whose steps each have their own prefix.
                errors.append(
                    (sum(abs(step.count(":") - 1) for step in steps) * (":" in text), error)
                )
    if len(found) > 1:
        readings = " or ".join(" then ".join(steps) for steps in found.values())
        raise InputError(f"{text} may be {readings}; write the names as IRIs in <>")
    if not (found or errors):
        raise InputError(f"{text!r} is not of the form Level, role, role.Level or x.role.Level")
    if not found:
        raise min(errors, key=lambda one: one[0])[1]
    return next(iter(found))


def _axis(query: CQ, contents: Contents, steps: Sequence[str]) -> CubePath:
    """A level, or else the values of a role or of an answer variable."""
    try:
        return _level(query, contents, steps)
    except InputError:
        with suppress(InputError):
            return _measure(query, contents, steps)
        raise


def _level(query: CQ, contents: Contents, steps: Sequence[str]) -> CubePath:
    """`Level`, `role.Level` or `variable.role.Level`; a role is guessed from the dimensions."""
    *path, name = steps
    level = contents.read_predicate(name, 1)[0].name
    position = _position(path[:-1], query, steps)
    if path:
        return CubePath(position, _role(path[-1], contents), level)
    along = {o.role for o in orders(contents.axioms) if Named(level) in o.levels}
    recursive = {r.role for r in recursions(contents.tbox) if not along.isdisjoint(r.guards)}
    climbing = sorted(recursive or along)
    asked = [role for role in climbing if role.predicate in query.predicates]
    if len(candidates := asked or climbing) != 1:
        roles = [contents.labelled_printer.role(role) for role in candidates] or ["ROLE"]
        choices = " or ".join(f"{role}.{name}" for role in roles)
        raise InputError(f"say which role leads from the answers to {name}, as in --by {choices}")
    return CubePath(position, candidates[0], level)


def _measure(query: CQ, contents: Contents, steps: Sequence[str]) -> CubePath:
    """An answer variable, `role` or `variable.role`."""
    *path, last = steps
    if not path and Variable(last.removeprefix("?")) in query.head:
        return CubePath(_position([last], query, steps), None)
    return CubePath(_position(path, query, steps), _role(last, contents))


def _position(start: Sequence[str], query: CQ, steps: Sequence[str]) -> int:
    variable = Variable(start[0].removeprefix("?")) if start else next(iter(query.head), None)
    if variable is None or variable not in query.head or start[1:]:
        raise InputError(f"{'.'.join(steps)} must start from an answer variable")
    return query.head.index(variable)


def _role(text: str, contents: Contents) -> Role:
    predicate, is_inverse = contents.read_predicate(text, 2)
    return Role(predicate.name, is_inverse)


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
