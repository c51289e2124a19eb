"""The things that run rules. Each is imported only when it is chosen."""

from dlhr.backends.interfaces import Engine, EngineName
from dlhr.data.store.facts import Facts
from dlhr.logic.rules import RuleSet

# Below this many facts, and as many axioms, DuckDB's cost for each statement outweighs its speed.
_LARGE = 2_000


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
