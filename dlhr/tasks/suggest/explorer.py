"""What all searches from one knowledge base share."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING

from dlhr.backends.local.bitmap_sets import MAX_WEIGHT, AnswerSets
from dlhr.backends.local.model_survey import ModelCensus
from dlhr.backends.reasoner import Reasoner
from dlhr.tasks.suggest import evidence
from dlhr.tasks.suggest.evidence import Demand, FrontierSupply, Survey
from dlhr.tasks.suggest.query_graph import Bounds, Space, Supply
from dlhr.tasks.suggest.rulebook import Rulebook, WrittenAxioms
from dlhr.tasks.suggest.states import Notation

if TYPE_CHECKING:
    from dlhr.backends.local.arrays import ArrayModel
    from dlhr.backends.mapped.sql_sets import VirtualSets


class Explorer:
    def __init__(self, reasoner: Reasoner) -> None:
        self.reasoner = reasoner
        self.contents = reasoner.contents
        self.axioms = WrittenAxioms(self.contents)
        self._sets: AnswerSets | None = None

    def space(self, notation: Notation, rules: Rulebook, demand: Demand, bounds: Bounds) -> Space:
        supply = self._supply(notation, demand) if rules.reading_data else None
        return Space(notation, self.axioms, rules, supply, bounds)

    def answer_sets(self) -> AnswerSets | VirtualSets:
        if self.reasoner.virtual:
            from dlhr.backends.mapped.sql_sets import VirtualSets

            return VirtualSets(self.reasoner, self.reasoner.virtual)
        if self._sets is None or self._sets.pool.weight > MAX_WEIGHT:
            self._sets = AnswerSets(self.reasoner, self.arrays)
        return self._sets

    @cached_property
    def arrays(self) -> ArrayModel | None:
        if self.reasoner.engine != "duckdb" or not self.contents.facts.predicates:
            return None
        from dlhr.backends.local.arrays import ArrayModel

        return ArrayModel(self.reasoner)

    @cached_property
    def survey(self) -> Survey:
        if self.reasoner.virtual:
            from dlhr.backends.mapped.database_survey import VirtualCensus

            return Survey(VirtualCensus(self.reasoner, self.reasoner.virtual), self.axioms.writer)
        return Survey(ModelCensus(self.reasoner), self.axioms.writer)

    def _supply(self, notation: Notation, demand: Demand) -> Supply:
        self.reasoner.require_consistent()
        size = len(self.contents.facts) + len(self.contents.axioms)
        if size <= evidence.SMALL and not self.reasoner.virtual:
            return _Everything(self._derived)
        return FrontierSupply(self.survey, notation, demand)

    @cached_property
    def _derived(self) -> list[str]:
        return evidence.derived_in_asp(self.reasoner, self.axioms.writer)


class _Everything:
    sampled = False

    def __init__(self, facts: list[str]) -> None:
        self._facts = facts

    def __call__(self, states: object) -> list[str]:
        return self._facts
