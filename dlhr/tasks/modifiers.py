"""Applies FILTER, COUNT, ORDER BY and LIMIT to certain answers."""

from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from itertools import product

from dlhr.backends.backend import Backend
from dlhr.backends.interfaces import CubePath, Totals
from dlhr.backends.things import OPEN_DIFFERENCE, OpenDifferenceError
from dlhr.logic.comparisons import MismatchError
from dlhr.logic.datatypes import INTEGER
from dlhr.logic.outcome import Outcome, joined
from dlhr.logic.queries import CQ, Union
from dlhr.logic.rules import Row
from dlhr.logic.selects import Count, Operation, Select, candidates, holds, sort_key
from dlhr.logic.spelling import read, spell
from dlhr.logic.terms import Constant, Literal, Term
from dlhr.support.graphs import grouped
from dlhr.tasks.mismatches import Mismatches, type_warnings

_Solution = dict[Term, Constant]
#: The values of some variables, and how many matches have them.
_Weighted = tuple[_Solution, int]


def modified(
    backend: Backend, select: Select, k: int | None
) -> tuple[Outcome[list[tuple[str, ...]]], list[str]]:
    """The rows to show, and warnings about the filters."""
    mismatches, things, doubts = Mismatches(), backend.things, set[str]()

    def passes(number: int, solution: _Solution) -> bool:
        """A thing that is counted passes if it does under any of its names."""
        condition = Operation("&&", select.filters[number])
        if not (is_counting and things.identities):
            return holds(condition, solution, things.compared)
        read = [term for term in dict.fromkeys(condition.terms) if term in solution]
        choices = product(*(things.names_of(solution[variable]) for variable in read))
        named = (dict(zip(read, names, strict=True)) for names in choices)
        return any(holds(condition, values, things.compared) for values in named)

    def passing(number: int, found: Iterable[_Weighted]) -> Iterator[_Weighted]:
        for solution, times in found:
            try:
                if passes(number, solution):
                    yield solution, times
            except OpenDifferenceError:
                doubts.add(OPEN_DIFFERENCE)
            except MismatchError as error:
                mismatches[error.args] += times

    def shown(found: Sequence[Iterable[_Weighted]]) -> list[tuple[str, ...]]:
        passed = [one for n, own in enumerate(found) for one in passing(n, own)]
        solutions = list(_counted(select, passed)) if is_counting else [s for s, _ in passed]
        solutions.sort(key=lambda solution: [spell(solution[v]) for v in select.variables])
        for variable, is_descending in reversed(select.order):
            solutions.sort(key=lambda solution: sort_key(solution[variable]), reverse=is_descending)
        distinct = dict.fromkeys(tuple(spell(s[v]) for v in select.variables) for s in solutions)
        return list(distinct)[select.offset :][: select.limit]

    is_counting = bool(select.counts or select.groups)
    found = joined((_tallies if is_counting else _matches)(backend, select, k))
    is_cut = select.offset or (select.order and select.limit is not None)
    rows = found.map(shown, monotone=not (select.counts or is_cut))
    return rows.resting_on(Outcome(None, tuple(doubts))), type_warnings(
        backend, select, k, mismatches
    )


def _matches(backend: Backend, select: Select, k: int | None) -> list[Outcome[list[_Weighted]]]:
    def solutions(head: Sequence[Term], rows: Sequence[Row]) -> list[_Weighted]:
        spelt = backend.things.spelt(rows)
        return [(dict(zip(head, map(read, row), strict=True)), 1) for row in spelt]

    def narrowed(query: CQ, filters: tuple[Operation, ...]) -> Union:
        options = dict.fromkeys(candidates(Operation("&&", filters)))
        return tuple(CQ(query.head, (*query.atoms, *atoms)) for atoms in options) or (query,)

    unions = list(map(narrowed, select.union, select.filters))
    found = zip(select.union, backend.solve(unions, k), strict=True)
    return [rows.map(partial(solutions, query.head)) for query, rows in found]


def _tallies(backend: Backend, select: Select, k: int | None) -> list[Outcome[list[_Weighted]]]:
    """The matches of each query, counted by the back end for the values that are read here."""

    def solutions(variables: Sequence[Term], totals: Totals) -> list[_Weighted]:
        cells = totals.counts.items()
        return [(dict(zip(variables, filter(None, c), strict=True)), n) for c, n in cells]

    found = []
    for query, filters in zip(select.union, select.filters, strict=True):
        needed = {*select.groups, *(term for condition in filters for term in condition.terms)}
        for count in (count for count in select.counts if _must_compare(count, select)):
            needed.update([count.variable] if count.variable else query.head)
        variables = [variable for variable in query.head if variable in needed]
        axes = [CubePath(query.head.index(variable), None) for variable in variables]
        found.append(backend.totals((query,), axes, k=k).map(partial(solutions, variables)))
    return found


def _must_compare(count: Count, select: Select) -> bool:
    """Whether two matches in one group may count as one."""
    told_apart = {count.variable, *select.groups}.issuperset(select.union[0].head)
    return count.is_distinct and bool(select.union[1:] or (count.variable and not told_apart))


def _counted(select: Select, tallies: Sequence[_Weighted]) -> Iterator[_Solution]:
    """Add up the tallies of each group."""

    def total(count: Count, own: Sequence[_Weighted]) -> int:
        if not _must_compare(count, select):
            return sum(times for _, times in own)
        return len({s[count.variable] if count.variable else frozenset(s.items()) for s, _ in own})

    groups = grouped((tuple(s[v] for v in select.groups), (s, times)) for s, times in tallies)
    for key, own in (groups if select.groups else {(): tallies}).items():
        numbers = {count.name: Literal(str(total(count, own)), INTEGER) for count in select.counts}
        yield dict([*zip(select.groups, key, strict=True), *numbers.items()])
