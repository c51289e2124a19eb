"""The numbered steps of a proof, with those that make two names one."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from dlhr.backends.backend import Backend
from dlhr.data.store.fact_view import StoredFact
from dlhr.formats.text.printer import Statement
from dlhr.logic.axioms import Axiom, constants_in
from dlhr.logic.queries import Atom
from dlhr.logic.terms import SAME_AS, Individual, Term


@dataclass(frozen=True)
class ProofStep:
    """The fact is asserted, with a file and line, or it follows by the axioms from the premises,
    which are the numbers of earlier steps, counted from 1. Premises without axioms give the fact
    by putting one name of an individual for another."""

    fact: Statement
    axioms: tuple[Statement, ...] = ()
    premises: tuple[int, ...] = ()


class Steps:
    """Each method adds the steps that are missing. A step is known by its number."""

    def __init__(self, backend: Backend) -> None:
        self.all: list[ProofStep] = []
        self._backend, self._contents = backend, backend.contents
        self._numbers: dict[ProofStep, int] = {}
        self._equalities: dict[Term, int] = {}

    def given(self, fact: StoredFact) -> int:
        """A fact about representatives, from the one that is stated."""
        (original,) = self._backend.merges.originals([fact])
        stated, merged = self._contents.facts.decoded([original, fact])
        number = self._added(ProofStep(self._contents.statement(*stated)))
        if stated.atom == merged.atom:
            return number
        premises = [number, *self._equalities_of(stated.atom.terms)]
        return self.derived(self._contents.statement(merged.atom), [], premises)

    def derived(self, fact: Statement, axioms: Sequence[Axiom], premises: Iterable[int]) -> int:
        equal = self._equalities_of(constants_in(tuple(axioms)))
        return self._step(fact, axioms, {*premises, *equal})

    def equal(self, names: Iterable[Term]) -> list[Statement]:
        """What makes each of the names one with its representative."""
        return [self.all[number - 1].fact for number in self._equalities_of(names)]

    def _equalities_of(self, terms: Iterable[Term]) -> list[int]:
        names = [term for term in terms if isinstance(term, Individual)]
        meant = self._backend.things.representatives(names)
        for name, own in meant.items():
            if name not in self._equalities:
                self._equalities[name] = self._equality(name, own)
        return [self._equalities[name] for name in meant]

    def _equality(self, name: Term, own: Term) -> int:
        contents = self._contents
        facts, axioms = self._backend.merges.support([], [name, own])
        equality = Atom(SAME_AS, (name, own))
        contents.prepare_statements(axioms, [equality])
        stated = contents.statements(contents.facts.decoded(facts))
        premises = [self._added(ProofStep(one)) for one in stated]
        if len(premises) == 1 and not axioms:
            return premises[0]
        return self._step(contents.statement(equality), axioms, premises)

    def _step(self, fact: Statement, axioms: Sequence[Axiom], premises: Iterable[int]) -> int:
        cited = tuple(map(self._contents.statement, dict.fromkeys(axioms)))
        return self._added(ProofStep(fact, cited, tuple(sorted(premises))))

    def _added(self, step: ProofStep) -> int:
        if step not in self._numbers:
            self.all.append(step)
            self._numbers[step] = len(self.all)
        return self._numbers[step]
