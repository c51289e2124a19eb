"""What the methods of a knowledge base return."""

from dlhr.results.answers import Answers
from dlhr.results.base import Result
from dlhr.results.checks import Check, Dimension, Obstacle, Statement, Violation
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
