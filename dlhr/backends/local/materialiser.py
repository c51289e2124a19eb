"""Answers by materialising.

As long as no axiom carries information between anonymous objects, the model E and tree witnesses
are exact. Otherwise automata and saturation are, if the chains are regular and the work is within
its budget. Failing that, a chase bounds the answers from below, a folded model bounds them from
above, and both grow until they meet, the chase ends, or it gets too large.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import cache, cached_property
from typing import TYPE_CHECKING, cast

from dlhr.backends.consistency import Clash, Verdict, clashes_at, ill_typed_values, misfit
from dlhr.backends.interfaces import Engine, EngineName
from dlhr.backends.local import engines
from dlhr.backends.local.deepening import FILLER_BUDGET, Deepening
from dlhr.compile.datalog.query_rules import QueryCompiler, query_rules
from dlhr.compile.datalog.tbox_rules import SUSPECT, Shape, chases, compile_tbox
from dlhr.data.store.facts import Facts
from dlhr.logic.anonymous import AnonymousPart
from dlhr.logic.axioms import EVERYTHING, Axiom, Predicate
from dlhr.logic.functionality import unaccounted_merges
from dlhr.logic.horn.automata import OutOfReachError
from dlhr.logic.normal_form import CLASH, Blame
from dlhr.logic.outcome import Found, Outcome
from dlhr.logic.queries import Union, instances_of, predicates_of
from dlhr.logic.rules import Row, RuleSet
from dlhr.logic.tbox import TBox

if TYPE_CHECKING:
    from dlhr.backends.local.engines.duckdb_engine import DuckDbEngine
    from dlhr.backends.local.horn_model import HornModel

_Explaining = Callable[[Sequence[int]], Iterable[Clash]]
_UNSETTLED = "it applies among anonymous objects, and the chase did not settle it"


class Materialiser:
    """Builds the models of a TBox over the facts, and answers queries in them.

    Given a number of `fillers`, it does not saturate, and its bounds stop at that size.
    """

    def __init__(
        self, anonymous: AnonymousPart, facts: Facts, engine: EngineName, fillers: int | None = None
    ) -> None:
        self._saturates = fillers is None
        self.deepening = Deepening(
            anonymous.tbox, facts, engine, self.model, fillers or FILLER_BUDGET
        )
        self._horn_models: dict[frozenset[int] | None, HornModel | OutOfReachError] = {}
        self.anonymous = anonymous
        self._tbox = anonymous.tbox
        self.facts = facts
        self._engine = engine
        self._without = cache(self._without_sources)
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
        """The saturated model: of the whole TBox if in reach, or else of the goals' axioms."""
        from dlhr.backends.local.horn_model import module

        found = self._horn_model_of(self._tbox)
        if isinstance(found, OutOfReachError) and goals is not None and self._saturates:
            found = self._horn_model_of(module(self._tbox, goals))
        if isinstance(found, OutOfReachError):
            raise OutOfReachError(*found.blames)
        return found

    def _horn_model_of(self, tbox: TBox) -> HornModel | OutOfReachError:
        from dlhr.backends.local.horn_model import HornModel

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
        """The individuals at or above a violated constraint, and a function that explains some.

        The individuals are None if the bounds leave it open whether there are any.
        """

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
        for depth in self.deepening.depths([CLASH]):
            chase = self.model(depth, folded=False)
            anywhere = instances_of(SUSPECT, named=False)
            if not any(self._plain(self.model(depth), [clashing, anywhere])):
                return [], by(chase.program)
            if (found := self._plain(chase, [clashing])[0]) or not self.deepening.is_open(
                depth, [CLASH]
            ):
                return found, by(chase.program)
            if depth == 1 and (untangled := self._untangled._clashing())[0]:
                return untangled
        for sound in self.weaker([CLASH]):
            if (partly := sound._clashing())[0]:
                return partly
        chase = self.model(self.deepening.least_depth([CLASH]), folded=False)
        return self._plain(chase, [clashing])[0] or None, by(chase.program)

    def weaker(self, goals: Iterable[Predicate]) -> Iterator[Materialiser]:
        """A materialiser without the chains that are out of reach, if the goals depend on any."""
        if blames := self._out_of_reach(goals):
            yield self._without(frozenset(blame.axiom for blame in blames))

    def _out_of_reach(self, goals: Iterable[Predicate]) -> tuple[Blame, ...]:
        try:
            self.horn_model(goals := list(goals)).program.require_automata(goals)
        except OutOfReachError as error:
            return error.blames
        return ()

    def _without_sources(self, blamed: frozenset[Axiom]) -> Materialiser:
        rest = TBox(axiom for axiom in self._tbox.axioms if axiom.source not in blamed)
        return Materialiser(AnonymousPart(rest), self.facts, self._engine)

    @cached_property
    def _untangled(self) -> Materialiser:
        """A materialiser without the entangling axioms. It is sound for the whole TBox."""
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
        for depth in self.deepening.depths(goals, universal) if unions else ():
            lower = self._with_witnesses(self.model(depth, False, universal), unions)
            upper = self._plain(self.model(depth, True, universal), unions)
            outcomes |= zip(unions, map(Outcome, lower), strict=True)
            bounds = zip(unions, lower, upper, strict=True)
            unions = [union for union, below, above in bounds if len(below) < len(above)]
            if not unions or not self.deepening.is_open(depth, predicates_of(unions), universal):
                return outcomes
        return outcomes | {union: self._at_least(union, outcomes.get(union)) for union in unions}

    def _at_least(self, union: Union, chased: Found | None) -> Found:
        """What the chase has found, and what follows without the chains that are out of reach."""
        goals = predicates_of([union])
        if chased is None:
            universal = EVERYTHING in goals
            model = self.model(self.deepening.least_depth(goals, universal), False, universal)
            chased = Outcome(self._with_witnesses(model, [union])[0])
        others = (row for sound in self.weaker(goals) for row in sound.solve([union])[0].value)
        return Outcome(sorted({*chased.value, *others}), self.unsettled(goals))

    def _with_witnesses(self, model: Engine, unions: Sequence[Union]) -> Sequence[Sequence[Row]]:
        return model.select(query_rules(self.anonymous, model.program, unions))

    @staticmethod
    def _plain(model: Engine, unions: Sequence[Union]) -> Sequence[Sequence[Row]]:
        return model.select(QueryCompiler().compile(unions))

    def unsettled(self, goals: Iterable[Predicate]) -> tuple[Blame, ...]:
        """The axioms to blame if the bounds on these predicates do not meet."""
        goals = list(goals)
        if blames := self._out_of_reach(goals):
            return blames
        relevant = set((module := self._tbox.relevant_to(goals)).axioms)
        sources = module.written(axiom for axiom in self.anonymous.entangling if axiom in relevant)
        return tuple(Blame(source, _UNSETTLED) for source in sources)
