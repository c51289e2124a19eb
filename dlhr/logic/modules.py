"""Finds a module for some predicates: a part of the axioms that entails as much about them as all.

It uses locality twice (Cuenca Grau, Horrocks, Kazakov and Sattler, *Modular Reuse of Ontologies*).
An axiom holds anyway if something that it needs can be empty, since no fact leads to it. And it
holds anyway if all that it derives can be true of everything, since nothing asks about that. So
each model of the module and the facts gives one of all axioms, with the same answers.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from dlhr.logic import axioms as written
from dlhr.logic.axioms import And, Axiom, Concept, Named, Role, Some, predicates_among
from dlhr.logic.datatypes import is_datatype
from dlhr.logic.terms import OWL, THING
from dlhr.support.graphs import Implications, reachable


class ModuleIndex(NamedTuple):
    """Axioms are given by their places in the ontology, and names by theirs in `names`."""

    names: list[str]
    #: The axioms that are in every module: those that can clash or are not Horn, and their support.
    core: list[int]
    #: For each name, the other axioms that can derive it.
    writers: list[list[int]]
    #: For each axiom among the writers, its names.
    mentions: list[list[int]]

    def module(self, goals: Iterable[str]) -> list[int]:
        wanted = set(goals)
        starts = (self.writers[at] for at, name in enumerate(self.names) if name in wanted)
        return sorted(self._behind(axiom for own in starts for axiom in own).union(self.core))

    def _behind(self, axioms: Iterable[int]) -> set[int]:
        def support(axiom: int) -> Iterable[int]:
            return (other for name in pending(axiom) for other in self.writers[name])

        def pending(axiom: int) -> list[int]:
            seen.update(new := [name for name in self.mentions[axiom] if name not in seen])
            return new

        seen: set[int] = set()
        return reachable(axioms, support)


def indexed(axioms: Sequence[Axiom], asserted: Iterable[str] | None) -> ModuleIndex:
    """The index for finding modules of these axioms.

    `asserted` are the names that have facts, or None if any may come to have some.
    """
    signatures = list(map(_signature, axioms))
    live = range(len(axioms)) if asserted is None else _triggered(axioms, signatures, asserted)
    names = sorted({name for at in live for name in signatures[at]})
    number = {name: at for at, name in enumerate(names)}
    index = ModuleIndex(names, [], [[] for _ in names], [[] for _ in axioms])
    constraints = []
    for at in live:
        index.mentions[at].extend(sorted(number[name] for name in signatures[at]))
        if (derived := _derived(axioms[at])) is None:
            constraints.append(at)
        for name in derived or ():
            index.writers[number[name]].append(at)
    core = index._behind(constraints)
    writers = [[at for at in own if at not in core] for own in index.writers]
    mentions = [[] if at in core else own for at, own in enumerate(index.mentions)]
    return ModuleIndex(names, sorted(core), writers, mentions)


def _triggered(
    axioms: Sequence[Axiom], signatures: Sequence[set[str]], asserted: Iterable[str]
) -> list[int]:
    needs = [[THING, *(_needed(axiom) or ())] for axiom in axioms]
    clauses = [(own, name) for own, names in zip(needs, signatures, strict=True) for name in names]
    possible = Implications(clauses).closure([THING, *asserted])
    return [at for at, own in enumerate(needs) if possible.issuperset(own)]


def _signature(axiom: Axiom) -> set[str]:
    if isinstance(axiom, written.OpaqueAxiom):
        return {part.name for part in axiom.concerns or ()} - {THING}
    return {name for name, _ in predicates_among([axiom])} - {THING}


def _needed(axiom: Axiom) -> set[str] | None:
    """The names that must all hold somewhere for the axiom to say anything, if that is plain."""
    if isinstance(axiom, written.ConceptInclusion):
        return _plain_names([axiom.sub])
    if isinstance(axiom, written.DisjointConcepts):
        return _plain_names([axiom.first, axiom.second])
    if isinstance(axiom, written.RoleInclusion):
        return _plain_names(axiom.chain)
    if isinstance(axiom, written.Transitive | written.Functional):
        return _plain_names([axiom.role])
    return None


def _derived(axiom: Axiom) -> set[str] | None:
    """The names that the axiom derives, or None if it may do more than that."""
    if _needed(axiom) is None:
        return None
    if isinstance(axiom, written.ConceptInclusion | written.RoleInclusion):
        return _plain_names([axiom.sup])
    return _plain_names([axiom.role]) if isinstance(axiom, written.Transitive) else None


def _plain_names(parts: Iterable[Concept | Role]) -> set[str] | None:
    """None unless they are built with `and` and `exists`, from names without a fixed meaning."""
    names, pending = set[str](), list(parts)
    for part in pending:
        if isinstance(part, Some):
            pending += part.role, part.filler
        elif isinstance(part, And):
            pending += part.parts
        elif not isinstance(part, Named | Role):
            return None
        elif part != written.TOP:
            names.add(part.name)
    return None if any(name.startswith(OWL) or is_datatype(name) for name in names) else names
