"""Takes the chains out of a TBox, by passing a concept along each edge of their paths."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache

from dlhr.logic.axioms import Predicate, Role
from dlhr.logic.horn.automata import Automaton, OutOfReachError, RoleAutomata, shortest
from dlhr.logic.normal_form import (
    Blame,
    Chain,
    Constraint,
    Domain,
    Looping,
    NamedRule,
    Narrowing,
    Normal,
    SubConcept,
    Uniqueness,
    reads,
)
from dlhr.logic.queries import Atom
from dlhr.logic.tbox import TBox
from dlhr.logic.terms import THING, helper_name, local_name


def is_about_paths(axiom: Normal, tbox: TBox) -> bool:
    """Whether it is a constraint on a role that a chain implies, which takes a query to check."""
    is_constraint = isinstance(axiom, Constraint) and not isinstance(axiom, Uniqueness)
    return is_constraint and any(p.name in tbox.non_simple_roles for p in reads(axiom))


def without_chains(tbox: TBox, automata: RoleAutomata) -> Iterator[Normal]:
    """Axioms that give each object the same concepts, and in which each role is one edge.

    For `exists r.A`, a helper for each state of r's automaton holds of the objects from which the
    rest of a path leads to an A. The constraints about paths are left out.
    """
    to_anything = cache(lambda role: shortest(automata.of(role)))
    starts: dict[tuple[Role, str], str] = {}
    for axiom in tbox.axioms:
        if isinstance(axiom, Domain) and axiom.role.name in tbox.non_simple_roles:
            role, filler = key = axiom.role, axiom.filler
            if key not in starts:
                automaton = to_anything(role) if filler == THING else automata.of(role)
                stem = helper_name(f"way{len(starts) + 1}_")
                starts[key] = f"{stem}0"
                yield from _passing(automaton, axiom, stem)
            yield SubConcept((starts[key],), axiom.concept, source=axiom.source)
        elif isinstance(axiom, Narrowing) and axiom.role.name in tbox.non_simple_roles:
            raise OutOfReachError(Blame(axiom.source, "a chain implies this functional role"))
        elif isinstance(axiom, Looping) and axiom.role.name in tbox.non_simple_roles:
            raise OutOfReachError(Blame(axiom.source, "a chain implies the role of its `Self`"))
        elif isinstance(axiom, NamedRule | Uniqueness):
            rule = axiom if isinstance(axiom, NamedRule) else axiom.rule
            yield replace(rule, body=tuple(_along_paths(atom, tbox) for atom in rule.body))
        elif not isinstance(axiom, Chain) and not is_about_paths(axiom, tbox):
            yield axiom


def pairs_of(role: str) -> Predicate:
    """What a rule reads for a role that a chain implies: all its pairs of constants."""
    return Predicate(helper_name(f"all_{local_name(role)}#{role}"), 2)


def _along_paths(atom: Atom, tbox: TBox) -> Atom:
    is_path = len(atom.terms) == 2 and atom.name in tbox.non_simple_roles
    return Atom(pairs_of(atom.name).name, atom.terms) if is_path else atom


def _passing(automaton: Automaton, domain: Domain, stem: str) -> Iterator[Normal]:
    """From a final state, the rest of the path may be empty, so the filler itself will do."""
    moves, finals = automaton
    source = domain.source
    # The helper of a state stands for a rest of at least one edge, so equal moves share one.
    first = {own: state for state, own in reversed(list(enumerate(moves)))}
    for own, state in first.items():
        for role, target in own:
            if target in finals:
                yield Domain(role, domain.filler, f"{stem}{state}", source=source)
            if moves[target]:
                yield Domain(role, f"{stem}{first[moves[target]]}", f"{stem}{state}", source=source)
