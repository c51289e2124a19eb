"""Exact answers to conjunctive queries over DL-Lite with role chains, and the queries nearby.

The names in `__all__` are the public API. The submodules are private, and change without notice.
"""

from dlhr.errors import DlhrError, InconsistentError, InputError, LimitError, UnsupportedError
from dlhr.knowledge_base import KnowledgeBase
from dlhr.logic.terms import Individual, Literal
from dlhr.opening import load, parse, update
from dlhr.results import (
    Answers,
    Assertion,
    Check,
    Dimension,
    Filler,
    Model,
    Obstacle,
    Program,
    Reformulation,
    Reformulations,
    Result,
    Rewriting,
    Statement,
    Step,
    Stored,
    Violation,
)

__all__ = [
    "Answers",
    "Assertion",
    "Check",
    "Dimension",
    "DlhrError",
    "Filler",
    "InconsistentError",
    "Individual",
    "InputError",
    "KnowledgeBase",
    "LimitError",
    "Literal",
    "Model",
    "Obstacle",
    "Program",
    "Reformulation",
    "Reformulations",
    "Result",
    "Rewriting",
    "Statement",
    "Step",
    "Stored",
    "UnsupportedError",
    "Violation",
    "load",
    "parse",
    "update",
]
