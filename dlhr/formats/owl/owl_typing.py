"""What OWL 2 DL asks of roles, and dlhr does not: a kind for each, and restraint with chains."""

from collections.abc import Iterable, Iterator, Sequence
from typing import assert_never

from dlhr.logic import axioms
from dlhr.logic.axioms import TOP, And, Axiom, Concept, Named, Not, Only, Or, Role, Some
from dlhr.logic.datatypes import is_datatype
from dlhr.logic.normal_form import Blame
from dlhr.logic.queries import Atom
from dlhr.logic.terms import Literal
from dlhr.support.graphs import grouped, reachable

# A role's name, and whether it was seen with a data value or with an object.
_Use = tuple[str, bool]


def role_kinds(tbox: Sequence[Axiom], facts: Iterable[Atom]) -> tuple[set[str], set[str]]:
    """The roles that must be data properties, and those that must be object properties."""
    uses = {(f.name, isinstance(f.terms[1], Literal)) for f in facts if f.terms[1:]}
    uses.update(use for axiom in tbox for use in _axiom_uses(axiom))
    pairs = [pair for axiom in tbox for pair in _linked(axiom)]
    linked = grouped([*pairs, *((second, first) for first, second in pairs)])
    data, objects = (
        reachable([name for name, is_data in uses if is_data == kind], linked.__getitem__)
        for kind in (True, False)
    )
    return data, objects


def is_data_range(concept: Concept) -> bool:
    match concept:
        case Named(name):
            return is_datatype(name)
        case And(parts) | Or(parts):
            return any(map(is_data_range, parts))
        case Not(inner):
            return is_data_range(inner)
    return False


def _linked(axiom: Axiom) -> Iterator[tuple[str, str]]:
    if isinstance(axiom, axioms.DisjointRoles):
        yield axiom.first.name, axiom.second.name
    elif isinstance(axiom, axioms.RoleInclusion) and not axiom.chain[1:]:
        yield axiom.chain[0].name, axiom.sup.name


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
        case axioms.Functional(Role(_, False)) | axioms.OpaqueAxiom():
            pass
        case axioms.RoleInclusion() | axioms.Characteristic() | axioms.Order():
            yield from ((name, False) for name, arity in axioms.predicates_in(axiom) if arity == 2)
        case _:
            assert_never(axiom)


def _concept_uses(concept: Concept) -> Iterator[_Use]:
    match concept:
        case Some(role, filler) | Only(role, filler):
            if role.is_inverse or (filler != TOP and not isinstance(filler, axioms.Opaque)):
                yield role.name, is_data_range(filler) and not role.is_inverse
            yield from _concept_uses(filler)
        case And(parts) | Or(parts):
            for part in parts:
                yield from _concept_uses(part)
        case Not(inner):
            yield from _concept_uses(inner)


def beyond_owl_dl(tbox: Sequence[Axiom]) -> Iterator[Blame]:
    """The axioms that break OWL's global restrictions on chains."""
    inclusions = [axiom for axiom in tbox if isinstance(axiom, axioms.RoleInclusion)]
    chains = [axiom for axiom in inclusions if axiom.chain[1:]]
    above = grouped((role.name, axiom.sup.name) for axiom in inclusions for role in axiom.chain)
    transitive = [axiom.role.name for axiom in tbox if isinstance(axiom, axioms.Transitive)]
    composite = reachable([*transitive, *(axiom.sup.name for axiom in chains)], above.__getitem__)
    for axiom in chains:
        higher = reachable([axiom.sup.name], above.__getitem__)
        if any(role.name in higher for role in _must_be_lower(axiom)):
            yield Blame(axiom, "OWL 2 DL does not allow this recursion")
    for constraint in tbox:
        if not isinstance(
            constraint, axioms.Functional | axioms.Irreflexive | axioms.DisjointRoles
        ):
            continue
        if any(name in composite for name, _ in axioms.predicates_in(constraint)):
            yield Blame(constraint, "OWL 2 DL does not allow it on a role that a chain implies")


def _must_be_lower(axiom: axioms.RoleInclusion) -> Sequence[Role]:
    chain, sup = axiom.chain, axiom.sup
    if chain == (sup, sup):
        return ()
    if chain[0] == sup:
        return chain[1:]
    return chain[:-1] if chain[-1] == sup else chain
