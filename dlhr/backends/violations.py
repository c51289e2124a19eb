"""Names the axiom and the facts behind each clash."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from dlhr.backends.proofs import traces
from dlhr.backends.tracing import Ground, Inference, Trace
from dlhr.data.store.facts import Facts, StoredFact
from dlhr.formats.text.printer import Statement
from dlhr.logic.axioms import Axiom, Predicate
from dlhr.logic.normal_form import CLASH
from dlhr.logic.queries import Fact
from dlhr.logic.rules import RuleSet


class Clash(NamedTuple):
    """The facts violate the axiom, with the help of the axioms in `through`."""

    axiom: Axiom
    facts: Sequence[Fact]
    through: tuple[Axiom, ...]


def clashes_at(individuals: Sequence[int], program: RuleSet, facts: Facts) -> list[Clash]:
    """A clash for each of the individuals and each constraint that is violated at or below it."""
    found: dict[tuple[Axiom, frozenset[Fact]], Clash] = {}
    pending = list(individuals)
    for trace, given in traces(program, facts, [CLASH], pending):
        for individual in pending:
            for step in _violations(trace, (CLASH, (individual,)), set()):
                if step.rule.source:
                    clash = supported(step.rule.source, step.premises, trace, given, facts)
                    found.setdefault((clash.axiom, frozenset(clash.facts)), clash)
        if not (pending := [number for number in pending if (CLASH, (number,)) not in trace]):
            break
    return sorted(found.values(), key=lambda clash: _place(clash.axiom))


def misfit(datatype: Predicate, literal: int, program: RuleSet, facts: Facts) -> Iterator[Clash]:
    """Why a literal that lies outside the datatype is required to be in it."""
    goal = (datatype, (literal,))
    for trace, given in traces(program, facts, [datatype], [literal]):
        for step in trace.steps(goal):
            if step.rule.source:
                yield supported(step.rule.source, step.premises, trace, given, facts)
                return


def supported(
    axiom: Axiom,
    premises: Iterable[Ground],
    trace: Trace,
    given: dict[Ground, StoredFact],
    facts: Facts,
) -> Clash:
    used, rules = trace.support(premises)
    through = {rule.source for rule in rules if rule.source and rule.source != axiom}
    stored = sorted((given[fact] for fact in used), key=_position)
    return Clash(axiom, facts.decoded(stored), tuple(sorted(through, key=_place)))


def _violations(trace: Trace, clash: Ground, seen: set[Ground]) -> Iterator[Inference]:
    """The steps that apply a constraint. Other steps only pass a filler's clash upwards."""
    seen.add(clash)
    for step in trace.steps(clash):
        if step.rule.source:
            yield step
        elif step.premises[-1] not in seen:
            yield from _violations(trace, step.premises[-1], seen)


def _position(fact: StoredFact) -> tuple[object, ...]:
    return fact.origin.file, fact.origin.line or 0, fact.predicate, fact.numbers


def _place(axiom: Axiom) -> tuple[object, ...]:
    origin = axiom.origin
    return (origin.file, origin.line or 0, repr(axiom)) if origin else ("", 0, repr(axiom))


@dataclass(frozen=True)
class Violation:
    """The facts violate the axiom, with the help of the axioms in `through`."""

    axiom: Statement
    facts: tuple[Statement, ...]
    through: tuple[Statement, ...]

    def __str__(self) -> str:
        lines = [f"violated: {self.axiom}", *(f"  by {fact}" for fact in self.facts)]
        return "\n".join([*lines, *(f"  through {axiom}" for axiom in self.through)])
