"""The few simple forms that axioms are taken apart into, each remembering where it came from."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

from dlhr.logic.axioms import EVERYTHING, Axiom, Predicate, Role, Some
from dlhr.logic.terms import NOTHING, THING

#: What every violated constraint implies.
CLASH = Predicate(NOTHING, 1)


class Generator(NamedTuple):
    """The right side of `A <= exists role.filler`: one kind of anonymous object."""

    role: Role
    filler: str


@dataclass(frozen=True, slots=True)
class Normal:
    source: Axiom = field(compare=False, kw_only=True)


@dataclass(frozen=True, slots=True)
class SubConcept(Normal):
    """`A1 and ... and An <= concept`"""

    conditions: tuple[str, ...]
    concept: str


@dataclass(frozen=True, slots=True)
class Domain(Normal):
    """`exists role.filler <= concept`"""

    role: Role
    filler: str
    concept: str


@dataclass(frozen=True, slots=True)
class Existence(Normal):
    """`concept <= exists role.filler`"""

    concept: str
    generator: Generator
    written: Some = field(compare=False, kw_only=True)


@dataclass(frozen=True, slots=True)
class SubRole(Normal):
    sub: Role
    sup: Role


@dataclass(frozen=True, slots=True)
class Chain(Normal):
    first: Role
    second: Role
    sup: Role

    @property
    def is_transitivity(self) -> bool:
        return self.first == self.second == self.sup


@dataclass(frozen=True, slots=True)
class Narrowing(Normal):
    """From members of `concept`, every `role` edge is a `narrower` edge too."""

    concept: str
    role: Role
    narrower: Role


@dataclass(frozen=True, slots=True)
class Reflexivity(Normal):
    role: Role


@dataclass(frozen=True, slots=True)
class Irreflexivity(Normal):
    role: Role


@dataclass(frozen=True, slots=True)
class RoleDisjointness(Normal):
    first: Role
    second: Role


@dataclass(frozen=True, slots=True)
class Functionality(Normal):
    role: Role


class Blame(NamedTuple):
    axiom: Axiom
    reason: str


def reads(axiom: Normal) -> list[Predicate]:
    """The predicates that must all hold somewhere for the axiom to apply."""
    match axiom:
        case SubConcept(conditions):
            return [Predicate(name, 1) for name in conditions]
        case Domain(role, filler):
            return [role.predicate] + ([] if filler == THING else [Predicate(filler, 1)])
        case Existence(concept):
            return [Predicate(concept, 1)]
        case Chain(first, second) | RoleDisjointness(first, second):
            return [first.predicate, second.predicate]
        case Narrowing(concept, role):
            return [Predicate(concept, 1), role.predicate]
        case SubRole(role) | Irreflexivity(role) | Functionality(role):
            return [role.predicate]
    return [EVERYTHING]


def writes(axiom: Normal) -> list[Predicate]:
    match axiom:
        case SubConcept(concept=concept) | Domain(concept=concept):
            return [Predicate(concept, 1)]
        case Existence(_, Generator(role, filler)):
            return [role.predicate, Predicate(filler, 1), EVERYTHING]
        case SubRole(sup=role) | Chain(sup=role) | Narrowing(narrower=role) | Reflexivity(role):
            return [role.predicate]
    return [CLASH]


def joins_objects(axiom: Normal) -> bool:
    """Whether the axiom combines an edge with another edge, or with a concept at one end."""
    is_qualified = isinstance(axiom, Domain) and axiom.filler != THING
    return is_qualified or isinstance(axiom, Chain | Narrowing)
