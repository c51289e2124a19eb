"""One place for each command, with its result type.

A result type is imported when it is first asked for, because a command needs few of the tasks and
should start quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from dlhr.tasks.answer import Answers as Answers
    from dlhr.tasks.bootstrap.draft import Draft as Draft, DraftTable as DraftTable
    from dlhr.tasks.check import Check as Check
    from dlhr.tasks.classes import Classification as Classification
    from dlhr.tasks.crosscheck.agreement import (
        Crosscheck as Crosscheck,
        Disagreement as Disagreement,
        Route as Route,
    )
    from dlhr.tasks.cube import Cell as Cell, Cube as Cube
    from dlhr.tasks.dimensions import Dimension as Dimension, Obstacle as Obstacle
    from dlhr.tasks.explain.explanation import Explanation as Explanation
    from dlhr.tasks.explain.proof_steps import ProofStep as ProofStep
    from dlhr.tasks.export.conversion import Conversion as Conversion
    from dlhr.tasks.export.model import Assertion as Assertion, Filler as Filler, Model as Model
    from dlhr.tasks.export.program import Program as Program
    from dlhr.tasks.export.rewriting import Rewriting as Rewriting
    from dlhr.tasks.facets import Facet as Facet, Facets as Facets
    from dlhr.tasks.families.report import FamilyReport as FamilyReport, Member as Member
    from dlhr.tasks.names import Name as Name, Names as Names
    from dlhr.tasks.results import Result as Result
    from dlhr.tasks.save import Stored as Stored
    from dlhr.tasks.suggest.query_graph import SpaceEdge as SpaceEdge, SpaceNode as SpaceNode
    from dlhr.tasks.suggest.reformulations import (
        Reformulation as Reformulation,
        Reformulations as Reformulations,
        Step as Step,
    )
    from dlhr.tasks.suggest.space import Space as Space

#: The public types, by the module that defines them.
RESULT_TYPES = {
    "answer": ["Answers"],
    "bootstrap.draft": ["Draft", "DraftTable"],
    "check": ["Check"],
    "classes": ["Classification"],
    "crosscheck.agreement": ["Crosscheck", "Disagreement", "Route"],
    "cube": ["Cell", "Cube"],
    "dimensions": ["Dimension", "Obstacle"],
    "explain.proof_steps": ["ProofStep"],
    "explain.explanation": ["Explanation"],
    "export.conversion": ["Conversion"],
    "export.model": ["Assertion", "Filler", "Model"],
    "export.program": ["Program"],
    "export.rewriting": ["Rewriting"],
    "facets": ["Facet", "Facets"],
    "families.report": ["FamilyReport", "Member"],
    "names": ["Name", "Names"],
    "results": ["Result"],
    "save": ["Stored"],
    "suggest.query_graph": ["SpaceEdge", "SpaceNode"],
    "suggest.reformulations": ["Reformulation", "Reformulations", "Step"],
    "suggest.space": ["Space"],
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        for module, names in RESULT_TYPES.items():
            if name in names:
                return getattr(import_module(f"{__name__}.{module}"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
