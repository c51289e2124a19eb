"""Gets the rows of a leaf from the back end: only the columns that are read, with their counts."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cached_property, partial
from typing import TYPE_CHECKING, NamedTuple

from dlhr.backends.backend import Backend
from dlhr.data.store.identities import name_choices
from dlhr.logic.comparisons import ORDERS, UNORDERED
from dlhr.logic.outcome import Outcome, joined
from dlhr.logic.queries import CQ, EQUALS, Atom, Union, comparison, predicates_of, variables_in
from dlhr.logic.sparql.algebra import Conjunction, Expression, Operation, Pattern
from dlhr.logic.sparql.flattening import as_atoms
from dlhr.logic.sparql.walks import connected, read_by
from dlhr.logic.spelling import read
from dlhr.logic.terms import Variable
from dlhr.support.graphs import grouped
from dlhr.tasks.mismatches import dropped_by_comparisons
from dlhr.tasks.sparql.bags import UNIT, Bag, Need
from dlhr.tasks.sparql.operators import Operators, Solutions
from dlhr.tasks.sparql.own_spellings import OwnSpellings

if TYPE_CHECKING:
    from dlhr.backends.sites.site_protocol import PlanSite

#: The most alternatives that a condition or the seeds may turn into.
_MAX_CANDIDATES, _MAX_SEEDS, _MAX_SEEDED = 64, 10, 1_000


class _Request(NamedTuple):
    """The answers to the union, counted by the `columns`, with which its heads start."""

    union: Union
    columns: tuple[Variable, ...]

    @property
    def head(self) -> list[Variable]:
        return [term for term in self.union[0].head if isinstance(term, Variable)]


class Leaves:
    """Asks the back end for the leaves of one query.

    `outcome` gathers the doubts of all that was asked.
    """

    def __init__(
        self, backend: Backend, whole: Pattern, k: int | None, operators: Operators
    ) -> None:
        self._backend = backend
        self._k = k
        self._operators = operators
        self._calculator = operators.calculator
        self.spellings = OwnSpellings(backend, whole)
        self._has_anonymous = bool(backend.tbox.generators or backend.relevance.residue)
        self.outcome = Outcome(None)

    def note(self, outcome: Outcome[object], need: Need) -> None:
        own = outcome.map(lambda _: None, monotone=need.is_monotone)
        self.outcome = Outcome(None, method=own.method).resting_on(self.outcome, own)

    def solutions(self, alternatives: Sequence[Conjunction], need: Need) -> list[Solutions]:
        """The rows of each alternative, which may have more columns than are needed."""
        asked = [one for one in alternatives if one.atoms]
        requests = [self._requests(one, need, len(asked)) for one in asked]
        found = iter(self._answered([request for own in requests for request in own], need))
        matched = (self._at_least_once([next(found) for _ in own], need) for own in requests)
        results = []
        for atoms, conditions in alternatives:
            rows = next(matched) if atoms else UNIT
            if conditions:
                rows = self._operators.filtered(rows, connected("&&", conditions), need)
            if any(atom.operator in ORDERS for atom in atoms):
                query = CQ(rows.columns, atoms)
                self._calculator.dropped += dropped_by_comparisons(
                    self._backend, query, conditions, self._k
                )
            results.append(rows)
        return results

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
                every, *parts = (rows.fetched() for rows in self._answered(requests, need))
                new = {row: 1 for row in every.rows if not any(row in one.rows for one in parts)}
                condition = Operation("&&", conditions)
                yield self._calculator.filtered(Bag(head, new), condition, need.is_about_things)

    def _requests(self, conjunction: Conjunction, need: Need, siblings: int) -> list[_Request]:
        """What to ask for the conjunction.

        A second request is for the rows that may match only with anonymous objects.
        """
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

    def _at_least_once(self, found: Sequence[Solutions], need: Need) -> Solutions:
        counted, *others = found
        if not others:
            return counted
        return self._operators.left_joined(others[0].distinct(counted.columns), counted, None, need)

    def _answered(self, requests: Sequence[_Request], need: Need) -> list[Solutions]:
        backend, asked = self._backend, list(dict.fromkeys(requests))
        respelt = [one for one in asked if any(map(self.spellings.in_leaf, one.union))]
        found: dict[_Request, Solutions] = {one: self._respelt(one, need) for one in respelt}
        plain = [one for one in asked if one not in found]
        is_open = any(backend.things.is_open(query) for one in plain for query in one.union)
        if plain:
            answer = self._fetched if backend.has_rows_in_memory or is_open else self._planned
            found.update(zip(plain, answer(plain, need), strict=True))
        has_names = backend.things.identities.names and not need.is_about_things
        return [
            self._by_names(found[one].fetched()) if has_names else found[one] for one in requests
        ]

    def _fetched(self, requests: Sequence[_Request], need: Need) -> Iterator[Solutions]:
        found = joined(self._backend.solve([one.union for one in requests], self._k))
        self.note(found, need)
        pairs = zip(requests, found.value, strict=True)
        tallies = [Counter(row[: len(one.columns)] for row in rows) for one, rows in pairs]
        numbers = {number for tally in tallies for row in tally for number in row}
        cell = self._backend.contents.facts.dictionary.texts(numbers).__getitem__
        for one, tally in zip(requests, tallies, strict=True):
            yield Bag.of(
                one.columns, sorted((tuple(map(cell, row)), n) for row, n in tally.items())
            )

    def _planned(self, requests: Sequence[_Request], need: Need) -> Iterator[Solutions]:
        from dlhr.compile.sql.plans.plan import Plan
        from dlhr.tasks.sparql.planned import Planned

        found = self._site.branches([one.union for one in requests])
        self.note(found, need)
        for one, branches in zip(requests, found.value, strict=True):
            plan = Plan.of(branches, one.head).projected(one.columns)
            yield Planned(plan, self._site, self.spellings.joined).narrowed(need.seeds)

    @cached_property
    def _site(self) -> PlanSite:
        return self._backend.site(self._k)

    def _respelt(self, request: _Request, need: Need) -> Bag:
        solve = partial(self._backend.solve, k=self._k)
        (found,) = solve([request.union])
        self.note(found, need)
        tally = self._backend.respeller.tally(
            request.union, found.value, solve, len(request.columns), self.spellings.joined
        )
        return Bag.of(request.columns, sorted(tally))

    def _by_names(self, bag: Bag) -> Bag:
        names = self._backend.things.spelt_names
        rows = ((named, n) for row, n in bag.rows.items() for named in name_choices(row, names))
        return Bag.of(bag.columns, rows)


def _named(conjunction: Conjunction, need: Need) -> tuple[Variable, ...]:
    """The variables that cannot be anonymous."""
    tested = {variable for one in conjunction.conditions for variable in read_by(one)}
    own = variables_in(conjunction.atoms)
    return tuple(v for v in own if v in need.needed or v in need.counted or v in tested)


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
