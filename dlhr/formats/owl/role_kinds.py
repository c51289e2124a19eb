"""Tells data properties from object properties by their use."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import pairwise
from typing import assert_never

from dlhr.logic import axioms
from dlhr.logic.axioms import TOP, And, Axiom, Concept, Not, Only, Or, Role, Some, is_data_range
from dlhr.logic.queries import Atom
from dlhr.logic.terms import Literal, Term, Variable
from dlhr.support.graphs import grouped, reachable

# A role's name, and whether it was seen with a data value or with an object.
_Use = tuple[str, bool]


def role_kinds(
    tbox: Sequence[Axiom], facts: Iterable[Atom], known_data: Iterable[str] = ()
) -> tuple[set[str], set[str]]:
    """The roles that must be data properties, and those that must be object properties."""
    uses = {(f.name, isinstance(f.terms[1], Literal)) for f in facts if f.terms[1:]}
    uses.update((name, True) for name in known_data)
    uses.update(use for axiom in tbox for use in _axiom_uses(axiom))
    pairs = [pair for axiom in tbox for pair in _linked(axiom)]
    linked = grouped([*pairs, *((second, first) for first, second in pairs)])
    data, objects = (
        reachable([name for name, is_data in uses if is_data == kind], linked.__getitem__)
        for kind in (True, False)
    )
    return data, objects


def data_terms(rule: axioms.SafeRule, data_roles: Collection[str] = ()) -> set[Term]:
    """The terms of the rule that are seen to stand for data values."""
    found, equations = set[Term](), []
    for condition in rule.head + rule.body:
        terms = axioms.terms_of(condition)
        found.update(term for term in terms if isinstance(term, Literal))
        match condition:
            case axioms.BuiltIn("=" | "!="):
                equations += [terms, terms[::-1]]
            case axioms.BuiltIn():
                found.update(terms)
            case axioms.Instance(concept, term) if is_data_range(concept):
                found.add(term)
            case axioms.Related(role, _, target) if role.name in data_roles:
                found.add(target)
    return reachable(found, grouped((left, right) for left, right in equations).__getitem__)


def _rule_uses(rule: axioms.SafeRule) -> Iterator[_Use]:
    values, conditions = data_terms(rule), rule.head + rule.body
    subjects = {axioms.terms_of(c)[0] for c in conditions if not isinstance(c, axioms.BuiltIn)}
    for condition in conditions:
        if isinstance(condition, axioms.Instance):
            yield from _concept_uses(condition.concept)
        elif isinstance(condition, axioms.Related):
            target = condition.target
            if target in values or target in subjects or not isinstance(target, Variable):
                yield condition.role.name, target in values


def _linked(axiom: Axiom) -> Iterator[tuple[str, str]]:
    if isinstance(axiom, axioms.DisjointRoles):
        yield axiom.first.name, axiom.second.name
    elif isinstance(axiom, axioms.RoleInclusion) and not axiom.chain[1:]:
        yield axiom.chain[0].name, axiom.sup.name
    elif isinstance(axiom, axioms.SafeRule):
        related = [c for c in axiom.head + axiom.body if isinstance(c, axioms.Related)]
        for names in grouped((c.target, c.role.name) for c in related).values():
            yield from pairwise(names)


def _axiom_uses(axiom: Axiom) -> Iterator[_Use]:
    match axiom:
        case axioms.ConceptInclusion(Some(Role(name, True), axioms.TOP), sup):
            if sup != TOP and not isinstance(sup, axioms.Opaque):
                yield name, is_data_range(sup)
            yield from _concept_uses(sup)
        case axioms.ConceptInclusion(first, second) | axioms.DisjointConcepts(first, second):
            yield from _concept_uses(And((first, second)))
        case axioms.RoleInclusion((one,), other) | axioms.DisjointRoles(one, other):
            if one.is_inverse != other.is_inverse:
                yield one.name, False
        case axioms.Functional(Role(_, False)) | axioms.OpaqueAxiom() | axioms.Different():
            pass
        case axioms.Key(concept, roles):
            yield from _concept_uses(concept)
            yield from ((role.name, False) for role in roles if role.is_inverse)
        case axioms.SafeRule():
            yield from _rule_uses(axiom)
        case axioms.RoleInclusion() | axioms.Characteristic() | axioms.Order():
            yield from ((name, False) for name, arity in axioms.predicates_in(axiom) if arity == 2)
        case _:
            assert_never(axiom)


def _concept_uses(concept: Concept) -> Iterator[_Use]:
    match concept:
        case axioms.HasSelf(role):
            yield role.name, False
        case Some(role, filler) | Only(role, filler) | axioms.Cardinality(_, _, role, filler):
            if role.is_inverse or (filler != TOP and not isinstance(filler, axioms.Opaque)):
                yield role.name, is_data_range(filler) and not role.is_inverse
            yield from _concept_uses(filler)
        case And(parts) | Or(parts):
            for part in parts:
                yield from _concept_uses(part)
        case Not(inner):
            yield from _concept_uses(inner)
