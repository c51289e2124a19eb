"""Gets the rows of a leaf from the back end: only the columns that are read, with their counts."""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import product
from typing import NamedTuple

from dlhr.backends.backend import Backend
from dlhr.backends.interfaces import CubePath
from dlhr.backends.respelling import Tally
from dlhr.logic.comparisons import ORDERS, UNORDERED
from dlhr.logic.outcome import Outcome
from dlhr.logic.queries import CQ, EQUALS, Atom, Union, comparison, predicates_of, variables_in
from dlhr.logic.rules import Row
from dlhr.logic.sparql.algebra import Conjunction, Expression, Operation
from dlhr.logic.sparql.flattening import as_atoms
from dlhr.logic.sparql.walks import connected, read_by
from dlhr.logic.spelling import read, spell
from dlhr.logic.terms import Variable
from dlhr.support.graphs import grouped
from dlhr.tasks.mismatches import dropped_by_comparisons
from dlhr.tasks.sparql.bags import UNIT, Bag, Need
from dlhr.tasks.sparql.calculator import Calculator
from dlhr.tasks.sparql.own_spellings import joined_variables, respells

#: The most alternatives that a condition or the seeds may turn into.
_MAX_CANDIDATES, _MAX_SEEDS, _MAX_SEEDED = 64, 10, 1_000
#: Counting takes a statement for each alternative. For more than these, fetching is quicker.
_MAX_COUNTED = 20


class _Request(NamedTuple):
    """The answers to the union, counted by the `columns`, with which its heads start."""

    union: Union
    columns: tuple[Variable, ...]

    @property
    def is_count(self) -> bool:
        return len(self.columns) < len(self.union[0].head)


class Leaves:
    """`outcome` gathers the doubts of all that was asked."""

    def __init__(self, backend: Backend, k: int | None, calculator: Calculator) -> None:
        self._backend = backend
        self._k = k
        self._calculator = calculator
        self._has_anonymous = bool(backend.tbox.generators or backend.relevance.residue)
        self.outcome = Outcome(None)

    def note(self, outcome: Outcome[object], need: Need) -> None:
        own = outcome.map(lambda _: None, monotone=need.is_monotone)
        self.outcome = Outcome(None, method=own.method).resting_on(self.outcome, own)

    def bags(self, alternatives: Sequence[Conjunction], need: Need) -> list[Bag]:
        """One for each alternative. It may have more columns than are needed."""
        asked = [one for one in alternatives if one.atoms]
        requests = [self._requests(one, need, len(asked)) for one in asked]
        found = iter(self._fetched([request for own in requests for request in own], need))
        matched = (_at_least_once([next(found) for _ in own]) for own in requests)
        bags = []
        for atoms, conditions in alternatives:
            bag = next(matched) if atoms else UNIT
            if conditions:
                condition = connected("&&", conditions)
                bag = self._calculator.filtered(bag, condition, need.is_about_things)
            if any(atom.operator in ORDERS for atom in atoms):
                query = CQ(bag.columns, atoms)
                self._calculator.dropped += dropped_by_comparisons(
                    self._backend, query, conditions, self._k
                )
            bags.append(bag)
        return bags

    def by_cases(self, alternatives: Sequence[Conjunction], need: Need) -> Iterator[Bag]:
        """The rows that match one of the alternatives in every case, but not always the same."""
        backend = self._backend
        goals = predicates_of([tuple(CQ((), atoms) for atoms, _ in alternatives)])
        if not alternatives[1:] or not backend.relevance.parts(goals):
            return
        matched = (one for one in alternatives if one.atoms)
        for head, alike in grouped(
            (tuple(sorted(_named(one, need))), one) for one in matched
        ).items():
            conditions = alike[0].conditions
            if any(one.conditions != conditions for one in alike):
                self.note(backend.doubts_about(goals), need)
            elif alike[1:]:
                whole = tuple(CQ(head, one.atoms) for one in alike)
                requests = [_Request(own, head) for own in (whole, *zip(whole))]
                every, *parts = self._fetched(requests, need)
                new = {row: 1 for row in every.rows if not any(row in one.rows for one in parts)}
                condition = Operation("&&", conditions)
                yield self._calculator.filtered(Bag(head, new), condition, need.is_about_things)

    def _requests(self, conjunction: Conjunction, need: Need, siblings: int) -> list[_Request]:
        """A second request is for the rows that may match only with anonymous objects."""
        own = variables_in(conjunction.atoms)
        columns = _named(conjunction, need._replace(counted=frozenset()))
        named = tuple(dict.fromkeys((*columns, *_named(conjunction, need))))
        every = (*named, *(v for v in own if v not in named)) if need.repeats else named
        narrowings = list(_narrowings(conjunction, need, siblings, is_fetched=every == columns))

        def union(head: tuple[Variable, ...]) -> Union:
            return tuple(CQ(head, (*conjunction.atoms, *atoms)) for atoms in narrowings)

        if every == named or not self._has_anonymous:
            return [_Request(union(every), columns)]
        return [_Request(union(every), named), _Request(union(named), named)]

    def _fetched(self, requests: Sequence[_Request], need: Need) -> list[Bag]:
        backend = self._backend
        respelt = {
            one: self._respelt(one, need)
            for one in requests
            if any(respells(backend, q) for q in one.union)
        }
        plain = [one for one in requests if one not in respelt]
        counting = {one for one in plain if one.is_count and len(requests) <= _MAX_COUNTED}
        asked = list(dict.fromkeys(one for one in plain if one not in counting))
        found = backend.solve([one.union for one in asked], self._k) if asked else []
        for outcome in found:
            self.note(outcome, need)
        pairs = zip(asked, found, strict=True)
        tallies = {one: _tally(rows.value, len(one.columns)) for one, rows in pairs}
        numbers = {number for tally in tallies.values() for row in tally for number in row}
        constants = backend.contents.facts.dictionary.constants(numbers)
        cell = {number: spell(constants[number]) for number in numbers}.__getitem__
        rows = respelt | {
            one: [(tuple(map(cell, row)), n) for row, n in own.items()]
            for one, own in tallies.items()
        }
        for one in counting:
            axes = [CubePath(at, None) for at in range(len(one.columns))]
            totals = backend.totals(one.union, axes, k=self._k)
            # Whether a count is monotone depends on what becomes of it.
            self.note(Outcome(None, totals.doubts, True, totals.method, totals.remarks), need)
            counts = totals.value.counts.items()
            rows[one] = [(tuple(map(spell, filter(None, cells))), n) for cells, n in counts]
        bags = (Bag.of(one.columns, sorted(rows[one])) for one in requests)
        return [bag if need.is_about_things else self._by_names(bag) for bag in bags]

    def _respelt(self, request: _Request, need: Need) -> Tally:
        solve = partial(self._backend.solve, k=self._k)
        (found,) = solve([request.union])
        self.note(found, need)
        return self._backend.respeller.tally(
            request.union, found.value, solve, len(request.columns), joined_variables()
        )

    def _by_names(self, bag: Bag) -> Bag:
        things = self._backend.things
        if not things.identities.names:
            return bag
        cells = {cell for row in bag.rows for cell in row}
        names = {cell: list(map(spell, things.names_of(read(cell)))) for cell in cells}
        choices = ((product(*map(names.__getitem__, row)), n) for row, n in bag.rows.items())
        return Bag.of(bag.columns, ((row, n) for rows, n in choices for row in rows))


def _named(conjunction: Conjunction, need: Need) -> tuple[Variable, ...]:
    """The variables that cannot be anonymous."""
    tested = {variable for one in conjunction.conditions for variable in read_by(one)}
    own = variables_in(conjunction.atoms)
    return tuple(v for v in own if v in need.needed or v in need.counted or v in tested)


def _tally(rows: Sequence[Row], width: int) -> Counter[Row]:
    return Counter(row[:width] for row in rows)


def _at_least_once(bags: Sequence[Bag]) -> Bag:
    counted, *others = bags
    if not others:
        return counted
    return Bag(counted.columns, {row: counted.rows.get(row, 1) for row in others[0].rows})


def _narrowings(
    conjunction: Conjunction, need: Need, siblings: int, is_fetched: bool
) -> Iterator[tuple[Atom, ...]]:
    """Alternative atoms to add, so that the back end hands over fewer rows that are sure to go."""
    options = _candidates(Operation("&&", conjunction.conditions)) if is_fetched else [()]
    own = (variable for variable in variables_in(conjunction.atoms) if variable in need.seeds)
    variable = min(own, key=lambda one: len(need.seeds[one]), default=None)
    seeds = (
        sorted(need.seeds[variable]) if variable and len(need.seeds[variable]) <= _MAX_SEEDS else []
    )
    if (
        variable
        and seeds
        and (not seeds[1:] or len(seeds) * len(options) * siblings <= _MAX_SEEDED)
    ):
        options = [
            (*one, Atom(EQUALS, (variable, read(seed)))) for one in options for seed in seeds
        ]
    yield from dict.fromkeys(options or [()])


def _candidates(condition: Expression) -> list[tuple[Atom, ...]]:
    """Alternative atoms, of which one holds wherever the condition is true or a mismatch."""
    if not isinstance(condition, Operation):
        return [()]
    name, operands = condition
    if name == "||":
        options = [option for operand in operands for option in _candidates(operand)]
        return [()] if () in options or len(options) > _MAX_CANDIDATES else options
    if name == "&&":
        options = [()]
        for own in map(_candidates, operands):
            if len(options) * len(own) <= _MAX_CANDIDATES:
                options = [(*first, *second) for first in options for second in own]
        return options
    atoms = as_atoms(condition) if name != "!=" else None
    if atoms and name in ORDERS:
        left, right = atoms[0].terms
        return [atoms, (comparison(left, UNORDERED, right),)]
    return [atoms or ()]
