"""Turns facts about an unnamed class back into what the user wrote: `(B or C)(a)`."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from dlhr.data.store.facts import Facts
from dlhr.logic.axioms import Axiom, ConceptInclusion, Named, OneOf, Predicate, predicates_among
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


def _subject(axiom: Axiom) -> Predicate | None:
    if isinstance(axiom, ConceptInclusion) and isinstance(axiom.sub, Named):
        return Predicate(axiom.sub.name, 1)
    return None
