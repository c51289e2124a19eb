"""The things that run rules. Each is imported only when it is chosen."""

from __future__ import annotations

from collections.abc import Collection, Hashable, Mapping, Sequence
from typing import Literal, Protocol

from dlhr.data.store.facts import Facts
from dlhr.logic.axioms import Predicate
from dlhr.logic.rules import Element, Row, RuleSet, Selection

EngineName = Literal["auto", "clingo", "duckdb", "pydatalog"]

# Below this many facts and axioms, DuckDB's fixed cost for each statement outweighs its speed.
_LARGE = 2_000


class Engine(Protocol):
    """The least model of a program over the facts. Only what is asked for gets computed."""

    program: RuleSet

    def select(self, selection: Selection) -> Sequence[Sequence[Row]]:
        """The distinct rows of each goal, which must hold constants only."""

    def facts(
        self, predicates: Collection[Predicate]
    ) -> dict[Predicate, list[tuple[Element, ...]]]:
        """Everything that holds of these predicates, fillers included."""

    def degrees(self, role: Predicate, end: int) -> Mapping[Hashable, int]:
        """How many of the role's facts have each object at that end, by the engine's own keys."""


def choose(name: EngineName, size: int) -> EngineName:
    if name != "auto":
        return name
    return "clingo" if size < _LARGE else "duckdb"


def start(name: EngineName, program: RuleSet, facts: Facts) -> Engine:
    if name == "duckdb":
        from dlhr.backends.local.engines.duckdb_engine import DuckDbEngine

        return DuckDbEngine(program, facts)
    if name == "pydatalog":
        from dlhr.backends.local.engines.pydatalog_engine import PyDatalogEngine

        return PyDatalogEngine(program, facts)
    from dlhr.backends.local.engines.clingo_engine import ClingoEngine

    return ClingoEngine(program, facts)
