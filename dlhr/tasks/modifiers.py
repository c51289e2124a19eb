"""Applies FILTER, COUNT, ORDER BY and LIMIT to certain answers."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

from dlhr.formats.text.printer import Printer
from dlhr.logic.comparison import MismatchError, holds, sort_key
from dlhr.logic.datatypes import INTEGER
from dlhr.logic.selects import Count, Operation, Select
from dlhr.logic.spelling import read, spell
from dlhr.logic.terms import Constant, Literal, Term
from dlhr.support.graphs import grouped

_Spelt = tuple[str, ...]
_Solution = dict[Term, Constant]


def modified(
    select: Select, answers: Sequence[Iterable[_Spelt]], printer: Printer
) -> tuple[list[_Spelt], list[str]]:
    """The rows to show, from the answers to each query, and warnings."""
    mismatches: list[MismatchError] = []
    solutions = [
        solution
        for number, (query, rows) in enumerate(zip(select.union, answers, strict=True))
        for solution in (dict(zip(query.head, map(read, row), strict=True)) for row in rows)
        if not select.filters or _passes(select.filters[number], solution, mismatches)
    ]
    if select.counts or select.groups:
        solutions = list(_counted(select, solutions))
    solutions.sort(key=lambda solution: [spell(solution[v]) for v in select.variables])
    for variable, is_descending in reversed(select.order):
        solutions.sort(key=lambda solution: sort_key(solution[variable]), reverse=is_descending)
    distinct = dict.fromkeys(tuple(spell(s[v]) for v in select.variables) for s in solutions)
    warnings = []
    if mismatches:
        operator, *values = mismatches[0].args
        warnings.append(
            f"FILTER dropped {len(mismatches):,} of the matches because of their types: "
            f"{operator} does not apply to {' and '.join(map(printer.value, values))}"
        )
    return list(distinct)[select.offset :][: select.limit], warnings


def _passes(
    filters: tuple[Operation, ...], solution: _Solution, mismatches: list[MismatchError]
) -> bool:
    try:
        return holds(Operation("&&", filters), solution)
    except MismatchError as error:
        mismatches.append(error.with_traceback(None))
        return False


def _counted(select: Select, solutions: Sequence[_Solution]) -> Iterator[_Solution]:
    groups = grouped((tuple(s[variable] for variable in select.groups), s) for s in solutions)
    for key, members in (groups if select.groups else {(): solutions}).items():
        numbers = {count.name: _count(count, members) for count in select.counts}
        yield dict([*zip(select.groups, key, strict=True), *numbers.items()])


def _count(count: Count, solutions: Sequence[_Solution]) -> Literal:
    counted: list[object]
    if count.variable is None:
        counted = [frozenset(solution.items()) for solution in solutions]
    else:
        counted = [solution[count.variable] for solution in solutions if count.variable in solution]
    return Literal(str(len(set(counted) if count.is_distinct else counted)), INTEGER)
