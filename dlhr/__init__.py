"""Exact answers to conjunctive queries over DL-Lite with role chains, and the queries nearby.

The names in `__all__` are the public API. The submodules are private, and change without notice.
"""

from typing import TYPE_CHECKING

from dlhr import results
from dlhr.support.memory import without_collection

with without_collection():
    from dlhr.api.family import Family, load_family
    from dlhr.api.knowledge_base import KnowledgeBase
    from dlhr.api.opening import load, parse, update
    from dlhr.api.random_testing import crosscheck_random
    from dlhr.logic.terms import Individual, Literal
    from dlhr.support.errors import (
        DlhrError,
        InconsistentError,
        InputError,
        LimitError,
        UnsupportedError,
    )

if TYPE_CHECKING:
    from dlhr.results.answers import Answers
    from dlhr.results.base import Result
    from dlhr.results.checks import Check, Dimension, Obstacle, Violation
    from dlhr.results.conversions import Conversion
    from dlhr.results.crosschecks import Crosscheck, Disagreement, Route
    from dlhr.results.cubes import Cell, Cube
    from dlhr.results.explanations import Explanation, ProofStep
    from dlhr.results.families import FamilyReport, Member
    from dlhr.results.models import Assertion, Filler, Model
    from dlhr.results.names import Name
    from dlhr.results.programs import Program
    from dlhr.results.reformulations import Reformulation, Reformulations, Step
    from dlhr.results.rewritings import Rewriting
    from dlhr.results.spaces import Space, SpaceEdge, SpaceNode
    from dlhr.results.statements import Statement
    from dlhr.results.stores import Stored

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
