"""What all searches from one knowledge base share."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING

from dlhr.backends.local.bitmap_sets import MAX_WEIGHT, BitmapSets
from dlhr.backends.local.model_survey import ModelSurvey
from dlhr.backends.reasoner import Reasoner
from dlhr.tasks.suggest import evidence
from dlhr.tasks.suggest.evidence import Demand, Evidence, FrontierSupply
from dlhr.tasks.suggest.query_graph import Bounds, QueryGraph, Supply
from dlhr.tasks.suggest.rulebook import Rulebook, WrittenAxioms
from dlhr.tasks.suggest.states import Notation

if TYPE_CHECKING:
    from dlhr.backends.local.arrays import ArrayModel
    from dlhr.backends.mapped.sql_sets import SqlSets


class Explorer:
    def __init__(self, reasoner: Reasoner) -> None:
        self.reasoner = reasoner
        self.contents = reasoner.contents
        self.axioms = WrittenAxioms(self.contents)
        self._sets: BitmapSets | None = None

    def space(
        self, notation: Notation, rules: Rulebook, demand: Demand, bounds: Bounds
    ) -> QueryGraph:
        supply = self._supply(notation, demand) if rules.reading_data else None
        return QueryGraph(notation, self.axioms, rules, supply, bounds)

    def answer_sets(self) -> BitmapSets | SqlSets:
        if self.reasoner.virtual:
            from dlhr.backends.mapped.sql_sets import SqlSets

            return SqlSets(self.reasoner, self.reasoner.virtual)
        if self._sets is None or self._sets.pool.weight > MAX_WEIGHT:
            self._sets = BitmapSets(self.reasoner, self.arrays)
        return self._sets

    @cached_property
    def arrays(self) -> ArrayModel | None:
        if self.reasoner.engine != "duckdb" or not self.contents.facts.predicates:
            return None
        from dlhr.backends.local.arrays import ArrayModel

        return ArrayModel(self.reasoner)

    @cached_property
    def evidence(self) -> Evidence:
        if self.reasoner.virtual:
            from dlhr.backends.mapped.database_survey import DatabaseSurvey

            return Evidence(
                DatabaseSurvey(self.reasoner, self.reasoner.virtual), self.axioms.writer
            )
        return Evidence(ModelSurvey(self.reasoner), self.axioms.writer)

    def _supply(self, notation: Notation, demand: Demand) -> Supply:
        self.reasoner.require_consistent()
        size = len(self.contents.facts) + len(self.contents.axioms)
        if size <= evidence.SMALL and not self.reasoner.virtual:
            return _Everything(self._derived)
        return FrontierSupply(self.evidence, notation, demand)

    @cached_property
    def _derived(self) -> list[str]:
        return evidence.derived_in_asp(self.reasoner, self.axioms.writer)


class _Everything:
    sampled = False

    def __init__(self, facts: list[str]) -> None:
        self._facts = facts

    def __call__(self, states: object) -> list[str]:
        return self._facts
