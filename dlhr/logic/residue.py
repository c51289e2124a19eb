"""The parts of axioms that no Horn rule says, in a few simple forms."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import assert_never

from dlhr.logic.axioms import Predicate, Role
from dlhr.logic.normal_form import Blame, Sourced
from dlhr.logic.terms import THING


@dataclass(frozen=True, slots=True)
class Choice(Sourced):
    """`A1 and ... and An <= B1 or ... or Bm`"""

    conditions: tuple[str, ...]
    options: tuple[str, ...]


@dataclass(frozen=True, slots=True)
class AtMost(Sourced):
    """`concept <= atmost count role.filler`, for a count above one"""

    concept: str
    count: int
    role: Role
    filler: str


@dataclass(frozen=True, slots=True)
class AtLeast(Sourced):
    """`concept <= atleast count role.filler`. The Horn axioms have the first of them."""

    concept: str
    count: int
    role: Role
    filler: str


@dataclass(frozen=True, slots=True)
class Identity(Sourced):
    """An anonymous object in the nominal is its constant."""

    nominal: str


@dataclass(frozen=True, slots=True)
class Unread(Sourced):
    """All that is known of it: once each of `needs` holds, it may derive the `heads`, or anything
    if that is None."""

    needs: tuple[Predicate, ...]
    heads: tuple[Predicate, ...] | None
    reason: str
    is_used_in_part: bool = False


Residue = Choice | AtMost | AtLeast | Identity | Unread


def needs_of(part: Residue) -> list[Predicate]:
    """The predicates that must all hold somewhere for the part to apply."""
    match part:
        case Choice(conditions):
            return [Predicate(name, 1) for name in conditions]
        case AtMost(concept, _, role, filler):
            return [
                Predicate(concept, 1),
                role.predicate,
                *[Predicate(filler, 1)] * (filler != THING),
            ]
        case AtLeast(concept) | Identity(concept):
            return [Predicate(concept, 1)]
        case Unread(needs):
            return list(needs)
        case _:
            assert_never(part)


def blame_for(parts: Sequence[Residue]) -> Blame:
    """Why one axiom casts doubt, going by the most telling of its parts."""
    part = min(parts, key=lambda part: (not isinstance(part, Unread), isinstance(part, Identity)))
    match part:
        case Choice():
            reason = "it leaves a choice between cases"
        case AtMost() | AtLeast():
            reason = "it counts beyond one"
        case Identity():
            reason = "it may give an anonymous object a name"
        case Unread():
            verdict = "used in part" if part.is_used_in_part else "left out"
            return Blame(part.source, f"{verdict}: {part.reason}")
        case _:
            assert_never(part)
    return Blame(part.source, f"not settled: {reason}")
