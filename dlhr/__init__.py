"""Exact answers to conjunctive queries over DL-Lite with role chains, and the queries nearby.

The names in `__all__` are the public API. The submodules are private, and change without notice.
"""

from typing import TYPE_CHECKING

from dlhr import tasks
from dlhr.support.runtime import without_collection

with without_collection():
    from dlhr.api.family import Family, load_family
    from dlhr.api.functions import bootstrap, crosscheck_random, load, parse, update
    from dlhr.api.knowledge_base import KnowledgeBase
    from dlhr.backends.consistency import Violation
    from dlhr.formats.query import Query
    from dlhr.formats.text.printer import Statement
    from dlhr.logic.queries import Atom
    from dlhr.logic.terms import Individual, Literal, Variable
    from dlhr.support.errors import (
        DlhrError,
        InconsistentError,
        InputError,
        LimitError,
        UnsupportedError,
    )

if TYPE_CHECKING:
    from dlhr.tasks import *  # noqa: F403

__all__ = ["Family", "KnowledgeBase", "crosscheck_random", "load", "load_family", "parse", "update"]
__all__ += ["Atom", "Individual", "Literal", "Query", "Statement", "Variable", "Violation"]
__all__ += ["DlhrError", "InconsistentError", "InputError", "LimitError", "UnsupportedError"]
__all__ += ["Answers", "Cell", "Check", "Cube", "Dimension", "Name", "Obstacle", "Result", "Stored"]
__all__ += ["Reformulation", "Reformulations", "Space", "SpaceEdge", "SpaceNode", "Step"]
__all__ += ["Crosscheck", "Disagreement", "Explanation", "FamilyReport", "Member", "ProofStep"]
__all__ += ["Assertion", "Conversion", "Filler", "Model", "Program", "Rewriting", "Route"]
__all__ += ["Classification", "Draft", "DraftTable", "Facet", "Facets", "Names", "bootstrap"]

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name in __all__:
            return getattr(tasks, name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
