"""The few simple forms that axioms are taken apart into, each remembering where it came from."""

from dataclasses import dataclass, field
from typing import NamedTuple, assert_never

from dlhr.logic.axioms import EVERYTHING, Axiom, Predicate, Role, Some
from dlhr.logic.queries import Atom, role_atom
from dlhr.logic.terms import NOTHING, THING, Variable, helper_name

#: What every violated constraint implies.
CLASH = Predicate(NOTHING, 1)
#: The filler for any data value. The name of each narrower one starts with it.
SOME_VALUE = helper_name("value")


class Generator(NamedTuple):
    """The right side of `A <= exists role.filler`: one kind of anonymous object."""

    role: Role
    filler: str

    @property
    def is_value(self) -> bool:
        """Whether it makes a data value, which is no owl:Thing."""
        return self.filler.startswith(SOME_VALUE)


@dataclass(frozen=True, slots=True)
class Sourced:
    """`source` is the written axiom to blame. With the `premises`, it implies this one.

    If this defines a helper for a class expression that several axioms have, they are its
    `sharers`, and `source` is only the first of them.
    """

    source: Axiom = field(compare=False, kw_only=True)
    premises: tuple[Axiom, ...] = field(default=(), compare=False, kw_only=True)
    sharers: tuple[Axiom, ...] = field(default=(), compare=False, kw_only=True)

    @property
    def sources(self) -> tuple[Axiom, ...]:
        """What a proof cites. Of the sharers, the step that makes or uses the helper cites one."""
        return self.premises if self.sharers else (self.source, *self.premises)

    @property
    def blamed(self) -> tuple[Axiom, ...]:
        """The written axioms that this one is a part of."""
        return self.sharers or (self.source,)


class Constraint(Sourced):
    """An axiom about roles that derives nothing but a clash."""

    __slots__ = ()


@dataclass(frozen=True, slots=True)
class SubConcept(Sourced):
    """`A1 and ... and An <= concept`"""

    conditions: tuple[str, ...]
    concept: str


@dataclass(frozen=True, slots=True)
class Domain(Sourced):
    """`exists role.filler <= concept`"""

    role: Role
    filler: str
    concept: str


@dataclass(frozen=True, slots=True)
class Existence(Sourced):
    """`concept <= exists role.filler`"""

    concept: str
    generator: Generator
    written: Some = field(compare=False, kw_only=True)


@dataclass(frozen=True, slots=True)
class SubRole(Sourced):
    sub: Role
    sup: Role


@dataclass(frozen=True, slots=True)
class Chain(Sourced):
    first: Role
    second: Role
    sup: Role

    @property
    def is_transitivity(self) -> bool:
        return self.first == self.second == self.sup


@dataclass(frozen=True, slots=True)
class Narrowing(Sourced):
    """From members of `concept`, every `role` edge is a `narrower` edge too."""

    concept: str
    role: Role
    narrower: Role


@dataclass(frozen=True, slots=True)
class Reflexivity(Sourced):
    """The role leads from each member of the concept to itself."""

    role: Role
    concept: str = THING


@dataclass(frozen=True, slots=True)
class Looping(Sourced):
    """Whatever the role leads from to itself is in the concept."""

    role: Role
    concept: str


@dataclass(frozen=True, slots=True)
class Pointing(Sourced):
    """The role leads from each member of the concept to the one constant in `nominal`."""

    concept: str
    role: Role
    nominal: str


@dataclass(frozen=True, slots=True)
class NamedRule(Sourced):
    """A rule without constants, whose variables match only constants."""

    head: Atom
    body: tuple[Atom, ...]
    distinct: tuple[tuple[Variable, Variable], ...] = ()


@dataclass(frozen=True, slots=True)
class Irreflexivity(Constraint):
    role: Role


@dataclass(frozen=True, slots=True)
class RoleDisjointness(Constraint):
    first: Role
    second: Role


@dataclass(frozen=True, slots=True)
class Functionality(Constraint):
    role: Role


@dataclass(frozen=True, slots=True)
class Uniqueness(Constraint):
    """Two constants of the concept that share a constant along each of the roles are one.

    Without roles, the concept has one member.
    """

    concept: str
    roles: tuple[Role, ...]

    @property
    def rule(self) -> NamedRule:
        one, other = pair = Variable("Y"), Variable("Z")
        shared = [(role, Variable(f"V{n}")) for n, role in enumerate(self.roles)]
        body = [Atom(self.concept, (end,)) for end in pair]
        body += (role_atom(role, end, value) for role, value in shared for end in (one, other))
        return NamedRule(Atom(NOTHING, (one,)), tuple(body), (pair,), source=self.source)


_AboutRoles = SubRole | Chain | Reflexivity | Irreflexivity | RoleDisjointness | Functionality
_AboutConstants = Pointing | NamedRule | Uniqueness
Normal = SubConcept | Domain | Existence | Narrowing | Looping | _AboutRoles | _AboutConstants


class Blame(NamedTuple):
    """An axiom that stands in the way of something, and why."""

    axiom: Axiom
    reason: str


def need_name(number: int) -> str:
    """The concept that holds where the generator of this number fires."""
    return helper_name(f"needs{number + 1}")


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
        case SubRole(role) | Irreflexivity(role) | Functionality(role) | Looping(role):
            return [role.predicate]
        case Reflexivity(_, concept):
            return [Predicate(concept, 1)]
        case Pointing(concept, _, nominal):
            return [Predicate(concept, 1), Predicate(nominal, 1)]
        case NamedRule(_, body):
            return [atom.predicate for atom in body]
        case Uniqueness(concept, roles):
            return [Predicate(concept, 1), *(role.predicate for role in roles)]
        case _:
            assert_never(axiom)


def writes(axiom: Normal) -> list[Predicate]:
    """The predicates that the axiom can derive."""
    match axiom:
        case SubConcept(concept=concept) | Domain(concept=concept) | Looping(concept=concept):
            return [Predicate(concept, 1)]
        case Existence(_, generator):
            return [generator.role.predicate, Predicate(generator.filler, 1), EVERYTHING]
        case SubRole(sup=role) | Chain(sup=role) | Narrowing(narrower=role) | Reflexivity(role):
            return [role.predicate]
        case Pointing(role=role):
            return [role.predicate]
        case NamedRule(head):
            return [head.predicate]
        case Constraint():
            return [CLASH]
        case _:
            assert_never(axiom)


def joins_objects(axiom: Normal) -> bool:
    """Whether the axiom combines an edge with another edge, or with a concept at one end."""
    if isinstance(axiom, NamedRule | Looping):
        return True
    return len(reads(axiom)) > 1 and not isinstance(axiom, SubConcept | Constraint)
