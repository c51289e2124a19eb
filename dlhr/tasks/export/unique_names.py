"""Says in OWL what dlhr assumes unasked: that different names are different things."""

from collections.abc import Collection, Sequence
from typing import assert_never

from dlhr.logic import axioms
from dlhr.logic.axioms import And, Axiom, Cardinality, Concept, Not, OneOf, Only, Or, Some
from dlhr.logic.queries import Atom
from dlhr.logic.terms import SAME_AS, Individual, Term, is_blank
from dlhr.support.graphs import grouped, reachable


def unique_names(
    own: Sequence[Axiom], tbox: Sequence[Axiom], facts: Sequence[Atom], data_roles: Collection[str]
) -> axioms.Different | None:
    """That all individuals differ, if that matters to the `own` axioms and is not stated yet.

    Of the names that owl:sameAs joins, only the first is listed.
    """
    if not any(_needs_it(axiom, data_roles) for axiom in own):
        return None
    pairs = [(fact.terms[0], fact.terms[1]) for fact in facts if fact.predicate == (SAME_AS, 2)]
    same = grouped([*pairs, *((second, first) for first, second in pairs)])
    named, seen = [], set[Term]()
    for term in (*(t for fact in facts for t in fact.terms), *axioms.constants_in(tuple(tbox))):
        if isinstance(term, Individual) and not is_blank(term.name) and term not in seen:
            named.append(term)
            seen.update(reachable([term], same.__getitem__))
    stated = (axiom.individuals for axiom in tbox if isinstance(axiom, axioms.Different))
    is_news = named[1:] and not any(set(named).issubset(group) for group in stated)
    return axioms.Different(tuple(named)) if is_news else None


def _needs_it(axiom: Axiom, data_roles: Collection[str]) -> bool:
    match axiom:
        case axioms.Functional(role):
            return role.is_inverse or role.name not in data_roles
        case axioms.Key():
            return True
        case axioms.ConceptInclusion(sub, sup):
            return _equates(Not(sub), data_roles) or _equates(sup, data_roles)
        case axioms.DisjointConcepts(first, second):
            return _equates(Not(And((first, second))), data_roles)
        case axioms.SafeRule(head, body):
            return any(
                condition.name == ("=" if is_head else "!=")
                if isinstance(condition, axioms.BuiltIn)
                else isinstance(condition, axioms.Instance)
                and _equates(condition.concept, data_roles, is_head)
                for is_head, side in ((True, head), (False, body))
                for condition in side
            )
        case axioms.RoleInclusion() | axioms.DisjointRoles() | axioms.Characteristic():
            return False
        case axioms.Order() | axioms.Different() | axioms.OpaqueAxiom():
            return False
        case _:
            assert_never(axiom)


def _equates(concept: Concept, data_roles: Collection[str], holds: bool = True) -> bool:
    """Whether two individuals may have to be one if the concept `holds`, or if it does not."""
    match concept:
        case OneOf(members):
            return holds and isinstance(members[0], Individual)
        case Some(_, OneOf((_,))):
            return False
        case Cardinality(bound, _, role) if role.name not in data_roles:
            is_limit = bound == "exactly" or (bound == "atmost") == holds
            return is_limit or _equates(concept.filler, data_roles)
        case Some(_, inner) | Only(_, inner):
            return _equates(inner, data_roles, holds)
        case Not(inner):
            return _equates(inner, data_roles, not holds)
        case And(parts) | Or(parts):
            return any(_equates(part, data_roles, holds) for part in parts)
    return False
