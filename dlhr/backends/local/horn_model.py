"""Runs the exact program for a Horn TBox, once it knows every kind of individual in the data."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import partial
from typing import cast

from dlhr.backends.consistency import Clash, clashes_at, unexplained
from dlhr.backends.interfaces import EngineName
from dlhr.backends.local import engines
from dlhr.backends.tracing import FEW_FACTS, LONG_TRACE, QUICK_TRACE, surroundings
from dlhr.compile.datalog.horn_rules import HornProgram
from dlhr.compile.datalog.tbox_rules import chases
from dlhr.data.store.facts import Facts
from dlhr.logic.anonymous import AnonymousPart
from dlhr.logic.axioms import Predicate
from dlhr.logic.horn.automata import OutOfReachError
from dlhr.logic.normal_form import CLASH, Normal, reads
from dlhr.logic.queries import CQ, Atom, Union, predicates_of
from dlhr.logic.rules import Element, Row
from dlhr.logic.tbox import TBox
from dlhr.support.graphs import minimal_subset
from dlhr.support.runtime import stage, without_collection

_DEEP_CLASHES = 3


def module(tbox: TBox, goals: Iterable[Predicate]) -> TBox:
    """The axioms behind the goals. A merge can bring them anything, so its axioms belong too."""
    merging = AnonymousPart(tbox).late_merges
    own = tbox.relevant_to([*goals, *(axiom.role.predicate for axiom in merging)])
    axioms = dict.fromkeys([*own.axioms, *merging])
    return tbox if len(axioms) == len(tbox.axioms) else TBox(axioms)


class HornModel:
    """Each step may raise an `OutOfReachError`."""

    @stage("saturate the anonymous part")
    @without_collection()
    def __init__(self, tbox: TBox, facts: Facts, engine: EngineName) -> None:
        self._facts = facts
        self._engine = engine
        self.program = HornProgram(tbox, facts.predicates)
        while self.program.admit(self._kinds()):
            pass

    def solve(self, unions: Sequence[Union]) -> Sequence[Sequence[Row]]:
        """A query for `owl:Nothing` gets the individuals at or above a violated constraint."""
        with stage("match the query in the anonymous part"), without_collection():
            rules, selection = self.program.with_queries(unions, CLASH in predicates_of(unions))
        return engines.start(self._engine, rules, self._facts).select(selection)

    def of_constants(self, predicates: Collection[Predicate]) -> Mapping[Predicate, Sequence[Row]]:
        """The facts that follow about constants. Those of a role are its single edges."""
        engine = engines.start(self._engine, self.program.rules, self._facts)
        return cast("dict[Predicate, list[Row]]", engine.facts(predicates))

    def clashes(self, individuals: Sequence[int]) -> Iterator[Clash]:
        """Most lie near the individuals. A deeper one is traced with just the axioms it needs."""
        whole = chases(module(self.program.tbox, [CLASH]), 1)
        found, pending = clashes_at(individuals, whole, self._facts, QUICK_TRACE)
        yield from found
        for _ in range(_DEEP_CLASHES):
            if not pending:
                break
            name = self._facts.dictionary.constants(pending[:1])[pending[0]]
            tbox = self.essential(CQ((), (Atom(CLASH.name, (name,)),)))
            found, rest = clashes_at(pending, chases(tbox, 1), self._facts, LONG_TRACE)
            yield from found or [unexplained(tbox)]
            pending = [number for number in rest if number != pending[0]]

    def essential(self, query: CQ) -> TBox:
        """Axioms from which a true Boolean query follows, and of which it needs every one."""
        concepts = self.program.concepts()

        def may_apply(axiom: Normal) -> bool:
            return all(arity == 2 or name in concepts for name, arity in reads(axiom))

        def suffice(axioms: Sequence[Normal], facts: Facts) -> bool:
            engine = engines.choose("auto", len(facts) + len(axioms))
            with suppress(OutOfReachError):
                return bool(HornModel(TBox(axioms), facts, engine).solve([(query,)])[0])
            return False

        tbox = module(TBox(filter(may_apply, self.program.tbox.axioms)), query.predicates)
        # Each trial runs the whole reasoner, so it gets just the nearest facts that will do.
        facts = next((f for f in self._near(query, tbox) if suffice(tbox.axioms, f)), self._facts)
        return TBox(minimal_subset(tbox.axioms, partial(suffice, facts=facts)))

    def _near(self, query: CQ, tbox: TBox) -> Iterator[Facts]:
        """Ever larger parts of large data, around the individuals in the query."""
        facts, names = self._facts, query.individuals
        if not names or len(facts) <= FEW_FACTS:
            return
        predicates = {*tbox.predicates, *query.predicates}
        numbers = facts.dictionary.numbers(names).values()
        for stored in surroundings(facts, predicates, numbers, len(facts) // 4):
            constants = facts.dictionary.constants({n for fact in stored for n in fact.numbers})
            atoms = (
                Atom(f.predicate.name, tuple(map(constants.__getitem__, f.numbers))) for f in stored
            )
            yield Facts.of(atoms, names)

    def _kinds(self) -> list[frozenset[str]]:
        """Of each individual whose children depend on it, the concepts that they depend on."""
        varying, passing = self.program.telling
        if not varying or not passing:
            return []
        engine = engines.start(self._engine, self.program.rules, self._facts)
        concepts: defaultdict[Element, set[str]] = defaultdict(set)
        for predicate, rows in engine.facts([Predicate(n, 1) for n in varying | passing]).items():
            for (element,) in rows:
                concepts[element].add(predicate.name)
        kinds = {frozenset(own) for own in concepts.values() if not own.isdisjoint(varying)}
        return sorted(kinds, key=sorted)
