"""What all searches on one back end share."""

from __future__ import annotations

from functools import cached_property

from dlhr.backends.backend import Backend
from dlhr.tasks.suggest.evidence import Demand, Evidence, FrontierSupply
from dlhr.tasks.suggest.query_graph import Bounds, QueryGraph
from dlhr.tasks.suggest.rulebook import Rulebook, WrittenAxioms
from dlhr.tasks.suggest.states import Notation


class Explorer:
    def __init__(self, backend: Backend) -> None:
        self.backend = backend
        self.contents = backend.contents
        self.axioms = WrittenAxioms(self.contents)

    def graph(
        self, notation: Notation, rules: Rulebook, demand: Demand, bounds: Bounds
    ) -> QueryGraph:
        """The graph with only its start, and a supply of data if the rules read any."""
        if not rules.reading_data:
            return QueryGraph(notation, self.axioms, rules, None, bounds)
        self.backend.require_consistent()
        supply = FrontierSupply(self._evidence, notation, demand)
        return QueryGraph(notation, self.axioms, rules, supply, bounds)

    @cached_property
    def _evidence(self) -> Evidence:
        return Evidence(self.backend.survey(), self.axioms.writer)
