"""Turns facts about an unnamed class back into what the user wrote: `(B or C)(a)`."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

from dlhr.data.store.facts import Facts
from dlhr.logic.axioms import (
    Axiom,
    Concept,
    ConceptInclusion,
    Named,
    OneOf,
    Predicate,
    predicates_among,
    predicates_in,
)
from dlhr.logic.terms import Individual, is_blank
from dlhr.support.graphs import grouped


def with_assertions(
    axioms: Sequence[Axiom], facts: Facts, is_wanted: Callable[[Axiom], bool] = bool
) -> tuple[list[Axiom], set[Predicate]]:
    """The axioms, and the unnamed classes whose facts they now stand for.

    RDF makes `ClassAssertion(C a)` a fact `_:c(a)`, and its reader adds the axiom `_:c <= C`.
    """
    unnamed = {p for p in facts.predicates if p.arity == 1 and is_blank(p.name)}
    if not unnamed:
        return list(axioms), set()
    subjects = [_subject(axiom) if is_wanted(axiom) else None for axiom in axioms]
    rest = (
        axiom.sup if subject in unnamed and isinstance(axiom, ConceptInclusion) else axiom
        for axiom, subject in zip(axioms, subjects, strict=True)
    )
    replaced = unnamed.intersection(subjects) - predicates_among(rest)
    members = grouped((atom.predicate, str(atom.terms[0])) for atom in facts.atoms(replaced))
    found: list[Axiom] = []
    for axiom, subject in zip(axioms, subjects, strict=True):
        if subject in replaced and isinstance(axiom, ConceptInclusion):
            own = map(Individual, dict.fromkeys(members[subject]))
            found += (replace(axiom, sub=OneOf((one,))) for one in own)
        else:
            found.append(axiom)
    return found, replaced


def class_expressions(axioms: Iterable[Axiom], facts: Facts) -> dict[Predicate, Concept]:
    """The class expression that each unnamed class in the facts stands for."""
    unnamed = {p for p in facts.predicates if p.arity == 1 and is_blank(p.name)}
    meanings = grouped(
        (subject, axiom.sup)
        for axiom in (axioms if unnamed else ())
        if isinstance(axiom, ConceptInclusion) and (subject := _subject(axiom))
        if subject in unnamed
    )
    # One that mentions an unnamed class might have no end when it is written out.
    return {
        subject: concept
        for subject, (concept, *others) in meanings.items()
        if not (others or isinstance(concept, Named)) and unnamed.isdisjoint(predicates_in(concept))
    }


def _subject(axiom: Axiom) -> Predicate | None:
    if isinstance(axiom, ConceptInclusion) and isinstance(axiom.sub, Named):
        return Predicate(axiom.sub.name, 1)
    return None
