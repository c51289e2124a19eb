"""Concepts, roles and axioms as the user wrote them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, fields, replace
from itertools import pairwise
from typing import Any, ClassVar, Literal as Choice, NamedTuple, TypeVar

from dlhr.logic.datatypes import is_datatype
from dlhr.logic.terms import NOTHING, SAME_AS, THING, Constant, Individual, Literal, Term, Variable
from dlhr.support.errors import Origin
from dlhr.support.graphs import grouped, reachable


class Predicate(NamedTuple):
    """A concept name (arity 1) or a role name (arity 2). One name may be both."""

    name: str
    arity: int


#: owl:Thing, which holds of every object.
EVERYTHING = Predicate(THING, 1)
#: owl:sameAs as a role.
SAME = Predicate(SAME_AS, 2)


class Role(NamedTuple):
    name: str
    is_inverse: bool = False

    @property
    def inverse(self) -> Role:
        return Role(self.name, not self.is_inverse)

    @property
    def predicate(self) -> Predicate:
        return Predicate(self.name, 2)


@dataclass(frozen=True, slots=True)
class Named:
    name: str


TOP = Named(THING)
BOTTOM = Named(NOTHING)


@dataclass(frozen=True, slots=True)
class Some:
    role: Role
    filler: Concept = TOP


@dataclass(frozen=True, slots=True)
class Only:
    role: Role
    filler: Concept


@dataclass(frozen=True, slots=True)
class And:
    parts: tuple[Concept, ...]


@dataclass(frozen=True, slots=True)
class Or:
    parts: tuple[Concept, ...]


@dataclass(frozen=True, slots=True)
class Not:
    concept: Concept


@dataclass(frozen=True, slots=True)
class OneOf:
    """Just these individuals, or these values. OWL's `hasValue` is `Some` of one."""

    members: tuple[Constant, ...]


@dataclass(frozen=True, slots=True)
class HasSelf:
    role: Role


@dataclass(frozen=True, slots=True)
class Cardinality:
    bound: Choice["atleast", "atmost", "exactly"]
    count: int
    role: Role
    filler: Concept = TOP


@dataclass(frozen=True, slots=True)
class Restricted:
    """The values of a datatype that pass each facet, given by its local name: `minInclusive`."""

    datatype: str
    facets: tuple[tuple[str, Literal], ...]


@dataclass(frozen=True, slots=True)
class Opaque:
    """An OWL class expression that dlhr can show but not reason with."""

    text: str


_Compound = Some | Only | And | Or | Not | HasSelf | Cardinality
Concept = Named | OneOf | Restricted | Opaque | _Compound


@dataclass(frozen=True, slots=True)
class Instance:
    """In a rule: the term is in the concept."""

    concept: Concept
    term: Term


@dataclass(frozen=True, slots=True)
class Related:
    """In a rule: the role leads from the subject to the target."""

    role: Role
    subject: Term
    target: Term


@dataclass(frozen=True, slots=True)
class BuiltIn:
    """In a rule: `=`, `!=`, `<`, `<=`, `>` or `>=`, or else the IRI of one of SWRL's built-ins."""

    name: str
    terms: tuple[Term, ...]


Condition = Instance | Related | BuiltIn


@dataclass(frozen=True, slots=True)
class Written:
    """Something that stands in a source."""

    origin: Origin | None = field(default=None, compare=False, kw_only=True)


@dataclass(frozen=True, slots=True)
class ConceptInclusion(Written):
    sub: Concept
    sup: Concept


@dataclass(frozen=True, slots=True)
class RoleInclusion(Written):
    """A plain inclusion if the chain has one role."""

    chain: tuple[Role, ...]
    sup: Role


@dataclass(frozen=True, slots=True)
class DisjointConcepts(Written):
    first: Concept
    second: Concept


@dataclass(frozen=True, slots=True)
class DisjointRoles(Written):
    first: Role
    second: Role


@dataclass(frozen=True, slots=True)
class Characteristic(Written):
    """An axiom about one role. OWL calls it by the name of its class, and `.dlhr` by `keyword`."""

    role: Role
    keyword: ClassVar[str]


class Functional(Characteristic):
    keyword = "funct"


class Transitive(Characteristic):
    keyword = "trans"


class Reflexive(Characteristic):
    keyword = "refl"


class Irreflexive(Characteristic):
    keyword = "irrefl"


CHARACTERISTICS: dict[str, type[Functional | Transitive | Reflexive | Irreflexive]] = {
    kind.keyword: kind for kind in (Functional, Transitive, Reflexive, Irreflexive)
}


@dataclass(frozen=True, slots=True)
class Order(Written):
    """An order constraint. Each chain lists levels from the finest to the coarsest."""

    role: Role
    chains: tuple[tuple[Named, ...], ...]

    @property
    def levels(self) -> list[Named]:
        return list(dict.fromkeys(level for chain in self.chains for level in chain))

    @property
    def pairs(self) -> list[tuple[Named, Named]]:
        """Each level with each level above it."""
        above = grouped(pair for chain in self.chains for pair in pairwise(chain))
        higher = {level: reachable(above[level], above.__getitem__) for level in self.levels}
        return [(low, high) for low in self.levels for high in self.levels if high in higher[low]]

    @property
    def height(self) -> int:
        """The most steps from a level to one above it."""
        pairs, reached, steps = self.pairs, set(self.levels), 0
        while reached := {high for low, high in pairs if low in reached}:
            steps += 1
        return steps


@dataclass(frozen=True, slots=True)
class Key(Written):
    """Two individuals of the concept that share a named value for each of the roles are one."""

    concept: Concept
    roles: tuple[Role, ...]


@dataclass(frozen=True, slots=True)
class SafeRule(Written):
    """A SWRL rule. Its variables match only constants, and an empty head forbids the body."""

    head: tuple[Condition, ...]
    body: tuple[Condition, ...]


@dataclass(frozen=True, slots=True)
class Different(Written):
    individuals: tuple[Individual, ...]


@dataclass(frozen=True, slots=True)
class OpaqueAxiom(Written):
    """An OWL axiom that dlhr can show but not reason with.

    It can derive facts only of the predicates that it `concerns`, or of any if that is None.
    """

    text: str
    reason: str
    concerns: tuple[Named | Role, ...] | None = field(default=None, compare=False)


_AboutRoles = RoleInclusion | DisjointRoles | Functional | Transitive | Reflexive | Irreflexive
_AboutNames = Key | SafeRule | Different
#: A match over these ends in `assert_never`, so mypy finds each place that a new kind concerns.
Axiom = ConceptInclusion | DisjointConcepts | Order | OpaqueAxiom | _AboutRoles | _AboutNames
_WITH_PARTS = Written | _Compound | Condition
Syntax = TypeVar("Syntax", bound=Written | Concept)


def is_data_range(concept: Concept) -> bool:
    """Whether it is a set of data values, rather than of individuals."""
    match concept:
        case Named(name):
            return is_datatype(name)
        case OneOf(members):
            return any(isinstance(member, Literal) for member in members)
        case And(parts) | Or(parts):
            return any(map(is_data_range, parts))
        case Not(inner):
            return is_data_range(inner)
    return isinstance(concept, Restricted)


def plain_inclusion(syntax: object) -> tuple[str, str] | None:
    """The names in an inclusion between two named concepts, which most axioms are."""
    if type(syntax) is ConceptInclusion and type(syntax.sub) is Named and type(syntax.sup) is Named:
        return syntax.sub.name, syntax.sup.name
    return None


def predicates_in(syntax: object) -> Iterator[Predicate]:
    if names := plain_inclusion(syntax):
        yield Predicate(names[0], 1)
        yield Predicate(names[1], 1)
        return
    match syntax:
        case Named(name):
            yield Predicate(name, 1)
        case Role():
            yield syntax.predicate
        case tuple():
            for part in syntax:
                yield from predicates_in(part)
        case _ if isinstance(syntax, _WITH_PARTS) and not isinstance(syntax, OpaqueAxiom):
            for slot in syntax.__match_args__:
                yield from predicates_in(getattr(syntax, slot))


def constants_in(syntax: object) -> Iterator[Constant]:
    """The constants that an axiom is about, which the bounds of facets are not."""
    if isinstance(syntax, Constant):
        yield syntax
    elif type(syntax) is tuple:
        for part in syntax:
            yield from constants_in(part)
    elif isinstance(syntax, _WITH_PARTS | OneOf):
        for slot in syntax.__match_args__:
            yield from constants_in(getattr(syntax, slot))


def terms_of(condition: Condition) -> tuple[Term, ...]:
    if isinstance(condition, Related):
        return condition.subject, condition.target
    return (condition.term,) if isinstance(condition, Instance) else condition.terms


def unbound_variables(rule: SafeRule) -> list[Variable]:
    """The variables of the head that the body lacks."""
    bound = {term for condition in rule.body for term in terms_of(condition)}
    wanted = (term for condition in rule.head for term in terms_of(condition))
    return [term for term in wanted if isinstance(term, Variable) and term not in bound]


def assertion(concept: Concept, individual: Individual) -> ConceptInclusion:
    """That the individual is in the concept. `not r(a, b)` is one with `not exists r.{b}`."""
    return ConceptInclusion(OneOf((individual,)), concept)


def is_assertion(axiom: Axiom) -> bool:
    if not (isinstance(axiom, ConceptInclusion) and isinstance(axiom.sub, OneOf)):
        return False
    return [type(member) for member in axiom.sub.members] == [Individual]


def predicates_among(axioms: Iterable[Axiom | Concept]) -> set[Predicate]:
    """All `predicates_in` the axioms, several times faster for the usual shapes."""
    concepts, roles, found = set[str](), set[Role](), set[Predicate]()
    pending: list[Axiom | Concept] = list(axioms)
    for part in pending:
        if type(part) is Named:
            concepts.add(part.name)
        elif type(part) is ConceptInclusion:
            pending += part.sub, part.sup
        elif type(part) is Some:
            roles.add(part.role)
            pending.append(part.filler)
        elif type(part) is And:
            pending += part.parts
        else:
            found.update(predicates_in(part))
    return found.union([Predicate(name, 1) for name in concepts], [r.predicate for r in roles])


def renamed(
    syntax: Syntax,
    new_name: Callable[[Predicate], str],
    new_individual: Callable[[str], str] = str,
) -> Syntax:
    def rename(part: Any) -> Any:
        match part:
            case Individual(name):
                return Individual(new_individual(name))
            case Named(name):
                return Named(new_name(Predicate(name, 1)))
            case Role():
                return Role(new_name(part.predicate), part.is_inverse)
            case tuple():
                return tuple(map(rename, part))
            case _ if isinstance(part, _WITH_PARTS | OneOf):
                return replace(
                    part, **{f.name: rename(getattr(part, f.name)) for f in fields(part)}
                )
        return part

    result: Syntax = rename(syntax)
    return result
