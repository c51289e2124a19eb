"""Finds the few facts behind a conclusion, by deriving it again and remembering how."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import islice, takewhile, tee
from math import inf
from typing import NamedTuple

from dlhr.data.store.fact_view import StoredFact
from dlhr.data.store.facts import Facts
from dlhr.logic.axioms import Predicate
from dlhr.logic.normal_form import CLASH
from dlhr.logic.queries import Atom
from dlhr.logic.rules import Anonymous, Element, Rule, RuleSet, depth_of
from dlhr.logic.terms import Term, is_helper
from dlhr.support.graphs import connected_groups, grouped, reachable, strongly_connected

#: The most facts that are derived in a first search for a proof, and in a thorough one.
QUICK_TRACE, LONG_TRACE = 10_000, 500_000
#: Where all facts of a large group clash in pairs, each is paired with so many of the others.
_PARTNERS = 8

Ground = tuple[Predicate, tuple[Element, ...]]
Binding = dict[Term, Element]


class Inference(NamedTuple):
    rule: Rule
    premises: tuple[Ground, ...]


class Trace:
    """The least model of constant-free rules over a few facts, with a shortest proof of each.

    It stops once it has `budget` facts, and then `is_whole` is false.
    """

    def __init__(self, program: RuleSet, facts: Iterable[Ground], budget: float = inf) -> None:
        self.program = program
        self._first: dict[Ground, Inference | None] = dict.fromkeys(facts)
        self._steps: defaultdict[Ground, dict[Rule, Inference]] = defaultdict(dict)
        self._index: defaultdict[tuple[Predicate, int, Element], list[Ground]] = defaultdict(list)
        readers = grouped(
            (atom.predicate, (rule, position))
            for rule in program.rules
            for position, atom in enumerate(rule.body)
        )
        agenda = list(self._first)
        for fact in takewhile(lambda _: len(agenda) < budget, agenda):
            for position, element in enumerate(fact[1]):
                self._index[fact[0], position, element].append(fact)
            for rule, position in readers.get(fact[0], ()):
                for derived, step in self._first_steps(rule, position, fact):
                    self._steps[derived].setdefault(rule, step)
                    if derived not in self._first:
                        self._first[derived] = step
                        agenda.append(derived)
        self.is_whole = len(agenda) < budget

    def __len__(self) -> int:
        return len(self._first)

    def __contains__(self, fact: Ground) -> bool:
        return fact in self._first

    def steps(self, fact: Ground) -> Iterable[Inference]:
        """For each rule that derives the fact, its first application."""
        return self._steps.get(fact, {}).values()

    def all_steps(self) -> Iterator[tuple[Ground, tuple[Ground, ...]]]:
        """The applications of the rules: what each derives, and its premises.

        A constraint on two different objects is applied only a few times to each fact.
        """
        facts = grouped((fact[0], fact) for fact in self._first)
        for rule in self.program.rules:
            most = _PARTNERS if rule.distinct and rule.head.predicate == CLASH else None
            for position, atom in enumerate(rule.body if most else rule.body[:1]):
                for fact in facts[atom.predicate]:
                    steps = islice(self._apply(rule, position, fact), most)
                    yield from ((found, step.premises) for found, step in steps)

    def match(self, atoms: Sequence[Atom], binding: Binding) -> list[Ground] | None:
        """A fact for each atom. The binding has the constants."""
        found = dict(binding)
        for part in connected_groups(atoms, lambda atom: set(atom.terms) - binding.keys()):
            if (extended := next(self._matches(part, binding), None)) is None:
                return None
            found |= extended
        return [_ground(atom, found) for atom in atoms]

    def derivation(self, facts: Iterable[Ground]) -> dict[Ground, Inference | None]:
        """The shortest proofs, with each fact after its premises. A given fact has no step."""

        def premises(fact: Ground) -> tuple[Ground, ...]:
            step = self._first[fact]
            return step.premises if step else ()

        order = strongly_connected(facts, premises)
        return {fact: self._first[fact] for (fact,) in order}

    def support(self, facts: Iterable[Ground]) -> tuple[set[Ground], list[Rule]]:
        """The given facts and the rules that the shortest proofs of these facts use."""
        steps = self.derivation(facts)
        rules = [step.rule for step in steps.values() if step]
        return {fact for fact, step in steps.items() if step is None}, rules

    def _first_steps(self, rule: Rule, at: int, fact: Ground) -> list[tuple[Ground, Inference]]:
        """The applications to the fact, or just one if they all derive the same."""
        is_settled = set(rule.head.terms).issubset(rule.body[at].terms)
        return list(islice(self._apply(rule, at, fact), 1 if is_settled else None))

    def _apply(self, rule: Rule, position: int, fact: Ground) -> Iterator[tuple[Ground, Inference]]:
        others = [atom for at, atom in enumerate(rule.body) if at != position]
        start = _extended({}, rule.body[position], fact)
        for binding in self._matches(others, start) if start is not None else ():
            if self._allows(rule, binding):
                if rule.invention:
                    parent, filler = rule.head.terms
                    owner = None if rule.invention.shared else binding[parent]
                    binding[filler] = Anonymous(owner, rule.invention.generator)
                premises = tuple(_ground(atom, binding) for atom in rule.body)
                yield _ground(rule.head, binding), Inference(rule, premises)

    def _matches(self, atoms: Sequence[Atom], binding: Binding) -> Iterator[Binding]:
        if not atoms:
            yield binding
            return
        atom = max(atoms, key=lambda atom: sum(term in binding for term in atom.terms))
        rest = [other for other in atoms if other is not atom]
        for fact in self._candidates(atom, binding):
            if (extended := _extended(binding, atom, fact)) is not None:
                yield from self._matches(rest, extended)

    def _candidates(self, atom: Atom, binding: Binding) -> Iterable[Ground]:
        known = [(at, binding[term]) for at, term in enumerate(atom.terms) if term in binding]
        if not known:
            return [fact for fact in self._first if fact[0] == atom.predicate]
        return min((self._index.get((atom.predicate, *one), ()) for one in known), key=len)

    def _allows(self, rule: Rule, binding: Binding) -> bool:
        if any(binding[first] == binding[second] for first, second in rule.distinct):
            return False
        return all(
            lowest <= depth_of(binding[variable], self.program) <= highest
            for variable, lowest, highest in rule.depths
        )


def _extended(binding: Binding, atom: Atom, fact: Ground) -> Binding | None:
    extended = dict(binding)
    for term, element in zip(atom.terms, fact[1], strict=True):
        if extended.setdefault(term, element) != element:
            return None
    return extended


def _ground(atom: Atom, binding: Mapping[Term, Element]) -> Ground:
    return atom.predicate, tuple(binding[term] for term in atom.terms)


# Up to this many facts, tracing them all is quicker than looking for the near ones.
FEW_FACTS = 2_000
_STEPS_AHEAD = 32


def traces(
    programs: Iterable[RuleSet],
    facts: Facts,
    goals: Collection[Predicate],
    objects: Collection[int],
    budget: float = inf,
    assumed: Sequence[StoredFact] = (),
) -> Iterator[tuple[Trace, dict[Ground, StoredFact]]]:
    """Traces from more and more facts around the objects, each with its given facts.

    The `programs` differ only in their depth. Each is tried if the last has added facts.
    The `assumed` facts are always given.
    """
    first, programs = tee(programs)
    program = next(first)
    read = reachable(goals, program.depends_on)
    asserted = {program.asserted_as(predicate) or predicate for predicate in read}
    # An axiom that names a constant reaches it from anywhere.
    named = facts.stored(p for p in asserted if is_helper(p.name) and facts.size(p) == 1)
    assumed = [*assumed, *named]
    for stored in surroundings(facts, asserted, objects, budget):
        given: dict[Ground, StoredFact] = {}
        for fact in (*stored, *assumed):
            predicate = program.inputs.get(fact.predicate, fact.predicate)
            given.setdefault((predicate, fact.numbers), fact)
        size = -1
        programs, deepening = tee(programs)
        for tried in deepening:
            trace = Trace(replace(tried, rules=tried.rules_for(goals)), given, budget)
            yield trace, given
            if len(trace) == size or not trace.is_whole:
                break
            size = len(trace)


def surroundings(
    facts: Facts, predicates: Collection[Predicate], objects: Collection[int], most: float
) -> Iterator[list[StoredFact]]:
    """Ever more facts around the objects, and at last all, unless they outgrow `most` before."""
    if objects and len(facts) > FEW_FACTS:
        yield from _ahead(facts, predicates, objects)
    near, found, radius = set(objects), -1, 0
    while near and len(facts) > FEW_FACTS:
        stored = facts.stored(predicates, touching=near)
        if len(stored) > most:
            return
        if len(stored) == found:
            break
        # Tracing only at powers of two keeps a long path from costing quadratic time.
        if radius & (radius + 1) == 0 or radius < 4:
            yield stored
        near.update(number for fact in stored for number in fact.numbers)
        found, radius = len(stored), radius + 1
    if found > 0:
        yield facts.stored(predicates, touching=near)
    yield facts.stored(predicates)


def _ahead(
    facts: Facts, predicates: Collection[Predicate], objects: Collection[int]
) -> Iterator[list[StoredFact]]:
    """Many facts may lead to an object, but few start from it, so those are tried first."""
    near = set(objects)
    for step in range(1, _STEPS_AHEAD + 1):
        stored = facts.stored(predicates, touching=near, ends="s")
        wider = near.union(*(fact.numbers for fact in stored))
        is_last = wider == near or (step >= 3 and len(stored) > FEW_FACTS)
        if is_last or step <= 3 or step.bit_count() == 1:
            yield stored
        if is_last:
            return
        near = wider
