"""What the methods of a knowledge base return.

Each is imported when it is first asked for, because a command needs few and should start quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING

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
    "Explanation",
    "FamilyReport",
    "Filler",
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
    "Violation",
]

_MODULES = {
    "answers": ("Answers",),
    "base": ("Result",),
    "checks": ("Check", "Dimension", "Obstacle", "Violation"),
    "conversions": ("Conversion",),
    "crosschecks": ("Crosscheck", "Disagreement", "Route"),
    "cubes": ("Cell", "Cube"),
    "explanations": ("Explanation", "ProofStep"),
    "families": ("FamilyReport", "Member"),
    "models": ("Assertion", "Filler", "Model"),
    "names": ("Name",),
    "programs": ("Program",),
    "reformulations": ("Reformulation", "Reformulations", "Step"),
    "rewritings": ("Rewriting",),
    "spaces": ("Space", "SpaceEdge", "SpaceNode"),
    "statements": ("Statement",),
    "stores": ("Stored",),
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        for module, names in _MODULES.items():
            if name in names:
                return getattr(import_module(f"{__name__}.{module}"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
