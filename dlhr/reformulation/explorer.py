"""What all searches from one knowledge base share."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING

from dlhr.answering.answer_sets import MAX_WEIGHT, AnswerSets
from dlhr.answering.reasoner import Reasoner
from dlhr.reformulation import evidence
from dlhr.reformulation.census import ModelCensus
from dlhr.reformulation.evidence import Demand, FrontierSupply, Survey
from dlhr.reformulation.rulebook import Rulebook, WrittenAxioms
from dlhr.reformulation.space import Bounds, Space, Supply
from dlhr.reformulation.states import Notation

if TYPE_CHECKING:
    from dlhr.answering.arrays import ArrayModel
    from dlhr.answering.virtual_sets import VirtualSets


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
            from dlhr.answering.virtual_sets import VirtualSets

            return VirtualSets(self.reasoner, self.reasoner.virtual)
        if self._sets is None or self._sets.pool.weight > MAX_WEIGHT:
            self._sets = AnswerSets(self.reasoner, self.arrays)
        return self._sets

    @cached_property
    def arrays(self) -> ArrayModel | None:
        if self.reasoner.engine != "duckdb" or not self.contents.facts.predicates:
            return None
        from dlhr.answering.arrays import ArrayModel

        return ArrayModel(self.reasoner)

    @cached_property
    def survey(self) -> Survey:
        if self.reasoner.virtual:
            from dlhr.reformulation.virtual_census import VirtualCensus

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
