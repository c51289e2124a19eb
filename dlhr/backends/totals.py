"""The cells of a cube, counted from the answers."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from itertools import product
from typing import NamedTuple

from dlhr.backends.reasoner import Reasoner
from dlhr.logic.axioms import Role
from dlhr.logic.normal_form import Blame
from dlhr.logic.queries import (
    Atom,
    ConjunctiveQuery,
    Union,
    fresh_variables,
    role_atom,
    variables_in,
)
from dlhr.logic.terms import Constant, Term
from dlhr.support.graphs import grouped

Members = tuple[Constant | None, ...]


class CubePath(NamedTuple):
    """From one column of the answers along a role, if any, to members of a level, if any."""

    position: int
    role: Role | None
    level: str | None = None

    def atoms(self, start: Term, end: Term) -> tuple[Atom, ...]:
        edge = [role_atom(self.role, start, end)] if self.role else []
        return (*edge, *([Atom(self.level, (end,))] if self.level else []))


class Amount(NamedTuple):
    """A value that occurs so many times. It may itself be the sum of several parts."""

    value: Constant
    times: int
    parts: int = 1


class Totals(NamedTuple):
    counts: Mapping[Members, int]
    amounts: Mapping[Members, list[Amount]]
    answers: int
    doubts: Sequence[Blame]


def totals(
    reasoner: Reasoner, union: Union, axes: Sequence[CubePath], measure: CubePath | None
) -> Totals:
    """The rows are distinct, so an answer counts once in a cell however many paths lead there."""
    if reasoner.virtual:
        from dlhr.backends.virtual_totals import virtual_totals

        return virtual_totals(reasoner, reasoner.virtual, union, axes, measure)
    paths = [*axes, *([measure] if measure else [])]
    asked = (tuple(_widened(query, path) for query in union) for path in paths)
    answers, *outcomes = reasoner.solve([union, *asked])
    columns = [grouped((row[:-1], row[-1]) for row in outcome.rows) for outcome in outcomes]
    values = columns.pop() if measure else {}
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
        grouped((members(c), Amount(constants[value], n)) for (c, value), n in amounts.items()),
        len(answers.rows),
        [doubt for outcome in (answers, *outcomes) for doubt in outcome.doubts],
    )


def _widened(query: ConjunctiveQuery, path: CubePath) -> ConjunctiveQuery:
    """The answers, each with the end of the path as a last column."""
    start = query.head[path.position]
    end = next(fresh_variables(variables_in(query.atoms))) if path.role else start
    return ConjunctiveQuery((*query.head, end), (*query.atoms, *path.atoms(start, end)))
