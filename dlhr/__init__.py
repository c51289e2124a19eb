"""Exact answers to conjunctive queries over DL-Lite with role chains, and the queries nearby.

The names in `__all__` are the public API. The submodules are private, and change without notice.
"""

from typing import TYPE_CHECKING

from dlhr import results
from dlhr.memory import without_collection

with without_collection():
    from dlhr.errors import DlhrError, InconsistentError, InputError, LimitError, UnsupportedError
    from dlhr.family import Family, load_family
    from dlhr.knowledge_base import KnowledgeBase
    from dlhr.logic.terms import Individual, Literal
    from dlhr.opening import load, parse, update
    from dlhr.random_testing import crosscheck_random

if TYPE_CHECKING:
    from dlhr.results import (
        Answers,
        Assertion,
        Cell,
        Check,
        Conversion,
        Crosscheck,
        Cube,
        Dimension,
        Disagreement,
        Explanation,
        FamilyReport,
        Filler,
        Member,
        Model,
        Name,
        Obstacle,
        Program,
        ProofStep,
        Reformulation,
        Reformulations,
        Result,
        Rewriting,
        Route,
        Space,
        SpaceEdge,
        SpaceNode,
        Statement,
        Step,
        Stored,
        Violation,
    )

__all__ = [
    "Answers",
    "Assertion",
    "Cell",
    "Check",
    "Conversion",
    "Crosscheck",
    "Cube",
    "Dimension",
    "Disagreement",
    "DlhrError",
    "Explanation",
    "Family",
    "FamilyReport",
    "Filler",
    "InconsistentError",
    "Individual",
    "InputError",
    "KnowledgeBase",
    "LimitError",
    "Literal",
    "Member",
    "Model",
    "Name",
    "Obstacle",
    "Program",
    "ProofStep",
    "Reformulation",
    "Reformulations",
    "Result",
    "Rewriting",
    "Route",
    "Space",
    "SpaceEdge",
    "SpaceNode",
    "Statement",
    "Step",
    "Stored",
    "UnsupportedError",
    "Violation",
    "crosscheck_random",
    "load",
    "load_family",
    "parse",
    "update",
]

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name in results.__all__:
            return getattr(results, name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
