"""OWL's top and bottom properties: the role that links everything, and the one that is empty."""

from dataclasses import replace
from typing import assert_never

from dlhr.logic import axioms
from dlhr.logic.axioms import BOTTOM, TOP, And, Axiom, Concept, Not, Only, Or, Role, Some
from dlhr.logic.terms import OWL

FULL = frozenset({OWL + "topObjectProperty", OWL + "topDataProperty"})
EMPTY = frozenset({OWL + "bottomObjectProperty", OWL + "bottomDataProperty"})
SPECIAL = FULL | EMPTY

CONTRADICTION = axioms.ConceptInclusion(TOP, BOTTOM)


def mentions_special_role(axiom: Axiom) -> bool:
    return any(name in SPECIAL for name, _ in axioms.predicates_in(axiom))


def simplified(axiom: Axiom) -> Axiom | None:
    """The same statement without these roles where there is one, or None if it always holds."""
    if not mentions_special_role(axiom):
        return axiom
    simple = _axiom(axiom)
    return simple and replace(simple, origin=axiom.origin)


def _axiom(axiom: Axiom) -> Axiom | None:
    match axiom:
        case axioms.ConceptInclusion(sub, sup):
            sub, sup = _concept(sub), _concept(sup)
            return None if sub == BOTTOM else axioms.ConceptInclusion(sub, sup)
        case axioms.DisjointConcepts(first, second):
            return axioms.DisjointConcepts(_concept(first), _concept(second))
        case axioms.RoleInclusion(chain, sup):
            if sup.name in FULL or any(role.name in EMPTY for role in chain):
                return None
            if sup.name in EMPTY:
                path: Concept = TOP
                for role in reversed(chain):
                    path = Some(role, path)
                return axioms.ConceptInclusion(_concept(path), BOTTOM)
            return axiom
        case axioms.DisjointRoles(one, other):
            if EMPTY & {one.name, other.name}:
                return None
            return _emptiness(other if one.name in FULL else one)
        case axioms.Reflexive(role):
            return CONTRADICTION if role.name in EMPTY else None
        case axioms.Irreflexive(role):
            return CONTRADICTION if role.name in FULL else None
        case axioms.Functional(role):
            return None if role.name in EMPTY else axiom
        case axioms.Transitive():
            return None
        case axioms.Order() | axioms.OpaqueAxiom() | axioms.Different():
            return axiom
        case axioms.Key() | axioms.SafeRule():
            return axiom
        case _:
            assert_never(axiom)


def _emptiness(role: Role) -> Axiom:
    return axioms.ConceptInclusion(_concept(Some(role)), BOTTOM)


def _concept(concept: Concept) -> Concept:
    match concept:
        case Some(role, _) | Only(role, _) if role.name in EMPTY:
            return BOTTOM if isinstance(concept, Some) else TOP
        case axioms.HasSelf(role) if role.name in SPECIAL:
            return BOTTOM if role.name in EMPTY else TOP
        case axioms.Cardinality(bound, count, role) if role.name in EMPTY:
            return BOTTOM if count and bound != "atmost" else TOP
        case Some(role, axioms.TOP) if role.name in FULL:
            return TOP
        case Some(_, filler) | Only(_, filler) | axioms.Cardinality(filler=filler):
            return replace(concept, filler=_concept(filler))
        case And(parts) | Or(parts):
            return replace(concept, parts=tuple(map(_concept, parts)))
        case Not(inner):
            return Not(_concept(inner))
    return concept
