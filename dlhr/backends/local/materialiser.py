"""Answers by materialising.

As long as no axiom carries information between anonymous objects, the model E and tree witnesses
are exact. Otherwise automata and saturation are, if the chains are regular and the work is within
its budget. Failing that, a chase bounds the answers from below, a folded model bounds them from
above, and both grow until they meet, the chase ends, or it gets too large.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import cache, cached_property
from itertools import pairwise
from statistics import median
from typing import TYPE_CHECKING, cast

from dlhr.backends.consistency import Clash, Verdict, clashes_at, ill_typed_values, misfit
from dlhr.backends.interfaces import Engine, EngineName
from dlhr.backends.local import engines
from dlhr.backends.local.horn_model import HornModel, module
from dlhr.compile.datalog.query_rules import QueryCompiler, query_rules
from dlhr.compile.datalog.tbox_rules import SUSPECT, Shape, chases, compile_tbox, needs, served
from dlhr.data.store.facts import Facts
from dlhr.logic.anonymous import AnonymousPart
from dlhr.logic.axioms import EVERYTHING, Predicate
from dlhr.logic.functionality import unaccounted_merges
from dlhr.logic.horn.automata import OutOfReachError
from dlhr.logic.normal_form import CLASH, Blame
from dlhr.logic.outcome import Found, Outcome
from dlhr.logic.queries import Union, instances_of, predicates_of
from dlhr.logic.rules import Row, RuleSet, depth_of
from dlhr.logic.tbox import TBox

if TYPE_CHECKING:
    from dlhr.backends.local.engines.duckdb_engine import DuckDbEngine

_Explaining = Callable[[Sequence[int]], Iterable[Clash]]
_DEPTHS = (1, 2, 3, 4, 5, 6, 8, 12, 16, 24, 32)
_UNSETTLED = "it applies among anonymous objects, and the chase did not settle it"
#: The chase stops before it makes more fillers than this, plus two for each fact.
FILLER_BUDGET = 30_000
#: The matches of rules that an engine gets through in some seconds.
PATIENCE: dict[EngineName, int] = {"pydatalog": 100_000, "clingo": 2_000_000, "duckdb": 50_000_000}
#: A filler takes about as long as this many matches.
FILLER_EFFORT = 30


def chain_matches(model: Engine, goals: Iterable[Predicate]) -> int:
    """Of the rules that join two roles. They can grow as the cube of the number of objects."""
    degrees, matches = cache(model.degrees), 0
    for body in (rule.body for rule in model.program.rules_for(goals)):
        is_join = [len(atom.terms) for atom in body] == [2, 2]
        if is_join and len(shared := set(body[0].terms) & set(body[1].terms)) == 1:
            (link,) = shared
            first, second = (degrees(atom.predicate, atom.terms.index(link)) for atom in body)
            matches += sum(count * second.get(element, 0) for element, count in first.items())
    return matches


class Trend:
    """A measure at some depths, taken to go on growing at the median of its latest rates."""

    def __init__(self, rates: int = 1) -> None:
        self.last = 0
        self._depth, self._rates = 0, [1.0] * rates

    def add(self, depth: int, measure: int) -> None:
        ratio = measure / self.last if self.last else 1.0
        self._rates = [*self._rates[1:], max(1.0, ratio ** (1 / (depth - self._depth)))]
        self._depth, self.last = depth, measure

    def at(self, depth: int) -> float:
        return self.last * median(self._rates) ** (depth - self._depth)


class Materialiser:
    """Given a number of `fillers`, it does not saturate, and its bounds stop at that size."""

    def __init__(
        self, anonymous: AnonymousPart, facts: Facts, engine: EngineName, fillers: int | None = None
    ) -> None:
        self._saturates = fillers is None
        self._fillers = FILLER_BUDGET if fillers is None else fillers
        self._horn_models: dict[frozenset[int] | None, HornModel | OutOfReachError] = {}
        self.anonymous = anonymous
        self._tbox = anonymous.tbox
        self.facts = facts
        self._engine = engine
        self._models: dict[Shape, Engine] = {}

    def model(self, depth: int = 1, folded: bool = True, universal: bool = False) -> Engine:
        shape = Shape(depth, folded, restricted=True, universal=universal)
        if shape not in self._models:
            program = compile_tbox(self.anonymous, shape)
            self._models[shape] = engines.start(self._engine, program, self.facts)
        return self._models[shape]

    def relational(
        self, depth: int = 1, folded: bool = True, universal: bool = False
    ) -> DuckDbEngine:
        """The model of a materialiser whose engine is DuckDB."""
        return cast("DuckDbEngine", self.model(depth, folded, universal))

    def solve(self, unions: Sequence[Union]) -> list[Found]:
        plain = [union for union in unions if not self.is_tangled(union)]
        outcomes = dict(zip(plain, map(Outcome, self._exact(plain)), strict=True))
        outcomes |= self._saturated([union for union in unions if union not in outcomes])
        bounded = self._bounded([union for union in unions if union not in outcomes])
        merges = Outcome(None, tuple(unaccounted_merges(self.anonymous)))
        outcomes |= {union: found.resting_on(merges) for union, found in bounded.items()}
        return [outcomes[union] for union in unions]

    def is_tangled(self, union: Union) -> bool:
        return not self.anonymous.tangled.isdisjoint(predicates_of([union]))

    def horn_model(self, goals: Iterable[Predicate] | None = None) -> HornModel:
        """For the whole TBox or, if that is out of reach, for the axioms behind the goals."""
        found = self._horn_model_of(self._tbox)
        if isinstance(found, OutOfReachError) and goals is not None and self._saturates:
            found = self._horn_model_of(module(self._tbox, goals))
        if isinstance(found, OutOfReachError):
            raise OutOfReachError(*found.blames)
        return found

    def _horn_model_of(self, tbox: TBox) -> HornModel | OutOfReachError:
        key = None if tbox is self._tbox else frozenset(map(id, tbox.axioms))
        if not self._saturates:
            return OutOfReachError()
        if key not in self._horn_models:
            try:
                self._horn_models[key] = HornModel(tbox, self.facts, self._engine)
            except OutOfReachError as error:
                self._horn_models[key] = error.with_traceback(None)
        return self._horn_models[key]

    def _saturated(self, unions: Sequence[Union]) -> dict[Union, Found]:
        """Those of the unions that the exact method can answer."""
        try:
            found = self.horn_model(predicates_of(unions)).solve(unions) if unions else []
        except OutOfReachError:
            return {u: f for one in unions if unions[1:] for u, f in self._saturated([one]).items()}
        return dict(zip(unions, map(Outcome, found), strict=True))

    def verdict(self) -> Verdict:
        rows, explained = self._clashing()
        misfits = ill_typed_values(self._tbox, self.solve, self.facts)

        def clashes(limit: int) -> Iterator[Clash]:
            if individuals := sorted(number for (number,) in rows or ())[:limit]:
                yield from explained(individuals)
            for datatype, number, _ in misfits[: limit - len(individuals)]:
                programs = chases(self._tbox.relevant_to([datatype]), 1)
                yield from misfit(datatype, number, programs, self.facts)

        undecided = self.unsettled([CLASH]) if rows is None else ()
        return Verdict(len(rows or ()) + len(misfits), undecided, clashes)

    def _clashing(self) -> tuple[Sequence[Row] | None, _Explaining]:
        """The individuals at or above a violated constraint, or None if the bounds leave that
        open, and what finds the clashes of some."""

        def by(program: RuleSet) -> _Explaining:
            return lambda individuals: clashes_at(individuals, [program], self.facts)[0]

        clashing = instances_of(CLASH)
        if not self._tbox.writers(CLASH):
            return [], by(RuleSet())
        if not self.is_tangled(clashing):
            return self._plain(self.model(), [clashing])[0], by(self.model().program)
        with suppress(OutOfReachError):
            horn = self.horn_model([CLASH])
            return horn.solve([clashing])[0], horn.clashes
        for depth in self._depths([CLASH]):
            chase = self.model(depth, folded=False)
            anywhere = instances_of(SUSPECT, named=False)
            if not any(self._plain(self.model(depth), [clashing, anywhere])):
                return [], by(chase.program)
            if (found := self._plain(chase, [clashing])[0]) or not self._open(depth, [CLASH]):
                return found, by(chase.program)
            if depth == 1 and (untangled := self._untangled._clashing())[0]:
                return untangled
        return None, by(RuleSet())

    @cached_property
    def _untangled(self) -> Materialiser:
        """Exact for a part of the TBox, and so sound for all of it, at any depth."""
        entangling = set(self.anonymous.entangling)
        rest = TBox(axiom for axiom in self._tbox.axioms if axiom not in entangling)
        return Materialiser(AnonymousPart(rest), self.facts, self._engine)

    def _exact(self, unions: Sequence[Union]) -> Sequence[Sequence[Row]]:
        if not unions:
            return []
        model = self.model(universal=EVERYTHING in predicates_of(unions))
        return self._with_witnesses(model, unions)

    def _bounded(self, unions: Sequence[Union]) -> dict[Union, Found]:
        outcomes: dict[Union, Found] = {}
        goals = predicates_of(unions)
        universal = EVERYTHING in goals
        for depth in self._depths(goals, universal) if unions else ():
            lower = self._with_witnesses(self.model(depth, False, universal), unions)
            upper = self._plain(self.model(depth, True, universal), unions)
            outcomes |= zip(unions, map(Outcome, lower), strict=True)
            bounds = zip(unions, lower, upper, strict=True)
            unions = [union for union, below, above in bounds if len(below) < len(above)]
            if not unions or not self._open(depth, predicates_of(unions), universal):
                return outcomes
        return outcomes | {
            union: Outcome(outcomes[union].value, self.unsettled(predicates_of([union])))
            for union in unions
        }

    def _depths(self, goals: Collection[Predicate], universal: bool = False) -> Iterator[int]:
        """Ever deeper bounds, while they are expected to fit the budgets."""
        budget = self._fillers + 2 * len(self.facts)
        patience = PATIENCE[self._engine] * self._fillers / FILLER_BUDGET
        # Effort jumps once where a chain first applies, and much data can keep it high and level.
        # Neither is an explosion.
        width, effort, expected = Trend(), Trend(rates=3), 0.0
        for reached, depth in pairwise((0, *_DEPTHS)):
            expected += sum(width.at(level) for level in range(reached, depth))
            if expected > budget or effort.at(depth) > max(patience, 2 * effort.last):
                return
            yield depth
            bounds = [self.model(depth, folded, universal) for folded in (False, True)]
            chased, folded = (len(self._frontier(bound, goals)) for bound in bounds)
            width.add(depth, chased)
            matches = max(chain_matches(bound, goals) for bound in bounds)
            effort.add(depth, matches + FILLER_EFFORT * folded)

    def _frontier(self, model: Engine, goals: Collection[Predicate]) -> list[tuple[int, object]]:
        """Each generator that fires at one of the deepest own objects, with the object."""
        numbers = [self._tbox.generators[g] for g in self._tbox.relevant_to(goals).generators]
        needy = model.facts(list(map(needs, numbers)))
        return [
            (number, row)
            for number in numbers
            for row in needy[needs(number)]
            if depth_of(row[0], model.program) == model.program.depth
        ]

    def _open(self, depth: int, goals: Collection[Predicate], universal: bool = False) -> bool:
        """Whether the chase would go on."""
        frontier = self._frontier(chase := self.model(depth, False, universal), goals)
        numbers = {number for number, _ in frontier}
        satisfied = chase.facts(list(map(served, numbers)))
        done = {(number, row) for number in numbers for row in satisfied[served(number)]}
        return not done.issuperset(frontier)

    def _with_witnesses(self, model: Engine, unions: Sequence[Union]) -> Sequence[Sequence[Row]]:
        return model.select(query_rules(self.anonymous, model.program, unions))

    @staticmethod
    def _plain(model: Engine, unions: Sequence[Union]) -> Sequence[Sequence[Row]]:
        return model.select(QueryCompiler().compile(unions))

    def unsettled(self, goals: Iterable[Predicate]) -> tuple[Blame, ...]:
        """The axioms to blame if the bounds on these predicates do not meet."""
        goals = list(goals)
        try:
            self.horn_model(goals)
        except OutOfReachError as error:
            if error.blames:
                return error.blames
        relevant = set((module := self._tbox.relevant_to(goals)).axioms)
        sources = module.written(axiom for axiom in self.anonymous.entangling if axiom in relevant)
        return tuple(Blame(source, _UNSETTLED) for source in sources)
