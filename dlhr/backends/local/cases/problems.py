"""Some axioms and facts to decide by cases, with ever more fillers until the bounds meet."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from itertools import combinations
from typing import NamedTuple

from dlhr.backends.interfaces import Grounds
from dlhr.backends.local.cases.case_solver import (
    CaseSolver,
    OverBudgetError,
    Scope,
    known_in_every_case,
)
from dlhr.compile.datalog.tbox_rules import plain_rule
from dlhr.data.loading.contents import Contents
from dlhr.data.store.dictionary import SOMETHING
from dlhr.data.store.fact_view import StoredFact
from dlhr.formats.asp.asp_cases import CaseWriter
from dlhr.logic import datatypes
from dlhr.logic.axioms import Axiom, Different
from dlhr.logic.normal_form import Normal, writes
from dlhr.logic.queries import Union
from dlhr.logic.residue import Residue, Unread
from dlhr.logic.rules import Row
from dlhr.logic.terms import Constant, Literal, is_blank, is_helper
from dlhr.support.graphs import minimal_subset

_SCOPES = (Scope(0, 1), Scope(1, 1), Scope(2, 2), Scope(3, 3), Scope(5, 3))


class Decided(NamedTuple):
    """Certain answers, and whether they are all."""

    rows: Sequence[Row]
    is_exact: bool


class Problem:
    def __init__(
        self, axioms: Sequence[Normal | Residue], facts: Sequence[StoredFact], contents: Contents
    ) -> None:
        self._axioms = axioms
        self._facts = facts
        self._contents = contents
        given = contents.normal_form.given
        nominals = (f for f in facts if isinstance(given.get(f.predicate.name), Constant))
        self._writer = CaseWriter(plain_rule, {p.name: number for p, (number,), _ in nominals})
        self._solvers: dict[Scope, CaseSolver | None] = {}
        # A model of the other axioms need not be one of an axiom that cannot be read.
        self._finds_models = not any(isinstance(axiom, Unread) for axiom in axioms)

    @cached_property
    def has_model(self) -> bool | None:
        """Whether the axioms and facts have a model, or None if that stays open."""
        for solver, is_model in self._attempts():
            if solver.has_model is is_model:
                return is_model
        return None

    def decide(self, unions: Sequence[Union], known: Sequence[Sequence[Row]]) -> list[Decided]:
        """The certain answers to each union, of which `known` has some already."""
        certain = list(map(set, known))
        possible: dict[int, set[Row]] = {}
        open_ones = list(range(len(unions)))
        with suppress(OverBudgetError):
            for solver, is_model in self._attempts():
                found = solver.has_model and solver.common([unions[at] for at in open_ones])
                for at, rows in zip(open_ones, found.rows, strict=True) if found else ():
                    if is_model:
                        possible[at] = possible.get(at, rows) & rows
                    elif found and found.is_final:
                        certain[at] |= rows
                open_ones = [at for at in open_ones if certain[at] != possible.get(at)]
                if not open_ones:
                    break
        # Without facts the program is built on a stand-in object, which is no answer.
        named = (sorted(row for row in rows if SOMETHING not in row) for rows in certain)
        return [Decided(rows, at not in open_ones) for at, rows in enumerate(named)]

    def grounds(self, union: Union | None) -> Grounds | None:
        """What a true Boolean query rests on, or else a clash. None if no scope shows it."""

        def shows(solver: CaseSolver | None) -> bool:
            if not solver or solver.has_model is False or not union:
                return bool(solver and solver.has_model is False)
            with suppress(OverBudgetError):
                return bool((found := solver.common([union])) and found.is_final and found.rows[0])
            return False

        scopes = (scope._replace(copies=0) for scope in _SCOPES)
        scope = next((one for one in scopes if shows(self._solver(one))), None)
        if scope is None:
            return None
        given = [fact for fact in self._facts if is_helper(fact.predicate.name)]

        def suffice(sources: Sequence[Axiom], facts: Sequence[StoredFact]) -> bool:
            kept = set(sources)
            axioms = [axiom for axiom in self._axioms if not kept.isdisjoint(axiom.blamed)]
            return shows(Problem(axioms, [*facts, *given], self._contents)._solver(scope))

        sources = list(dict.fromkeys(source for axiom in self._axioms for source in axiom.blamed))
        stated = [fact for fact in self._facts if not is_helper(fact.predicate.name)]
        stated = minimal_subset(stated, lambda some: suffice(sources, some))
        return Grounds(minimal_subset(sources, lambda some: suffice(some, stated)), stated)

    def _attempts(self) -> Iterator[tuple[CaseSolver, bool]]:
        """Ever larger programs, each with whether its answer sets are models."""
        kinds = [True, False] if self._finds_models else [False]
        for scope in _SCOPES:
            for is_model in list(kinds):
                if solver := self._solver(scope if is_model else scope._replace(copies=0)):
                    yield solver, is_model
                elif not is_model:
                    return
                if not solver or solver.is_spent:
                    kinds.remove(is_model)
            # Where shared fillers were too many, one more level of own ones will hardly fit.
            if self._solvers.get(scope, True) is None and solver and solver.share_of_budget > 0.25:
                return

    def _solver(self, scope: Scope) -> CaseSolver | None:
        if scope not in self._solvers:
            self._solvers[scope] = None
            with suppress(OverBudgetError):
                dictionary = self._contents.facts.dictionary
                self._solvers[scope] = CaseSolver(self._lines, scope, self._writer, dictionary)
        return self._solvers[scope]

    @cached_property
    def _lines(self) -> list[str]:
        writer = self._writer
        lines = [line for axiom in self._axioms for line in writer.lines(axiom)]
        lines += (writer.fact(predicate, numbers) for predicate, numbers, _ in self._facts)
        lines += self._constants()
        lines += writer.closing()
        return [*lines, *known_in_every_case(lines)]

    def _constants(self) -> Iterator[str]:
        contents = self._contents
        numbers = {number for fact in self._facts for number in fact.numbers} or {SOMETHING}
        constants = contents.facts.dictionary.constants(numbers)
        derived = {p for a in self._axioms if not isinstance(a, Residue) for p in writes(a)}
        kinds = sorted(p for p in derived if p.arity == 1 and datatypes.is_datatype(p.name))
        loose = set()
        for number in sorted(numbers):
            yield f"constant({number})."
            if isinstance(constant := constants[number], Literal):
                misfits = (kind for kind in kinds if datatypes.excludes(kind.name, constant))
                yield from (f":- {self._writer.fact(kind, [number])}" for kind in misfits)
                continue
            yield f"individual({number})."
            if contents.merges or is_blank(constant.name):
                loose.add(number)
                yield f"loose({number})."
        for axiom in (axiom for axiom in contents.axioms if loose and isinstance(axiom, Different)):
            own = contents.facts.dictionary.numbers(axiom.individuals).values()
            things = numbers.intersection(own)
            yield from (f"different({a},{b})." for a, b in combinations(sorted(things), 2))
