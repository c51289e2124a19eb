"""Names the axiom and the facts behind each clash."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from dlhr.backends.proofs import traces
from dlhr.backends.tracing import Ground, Inference, Trace
from dlhr.compile.datalog.tbox_rules import Shape, compile_tbox
from dlhr.data.loading.contents import Contents
from dlhr.data.store.facts import Facts, StoredFact
from dlhr.formats.text.printer import Statement
from dlhr.logic.anonymous import AnonymousPart
from dlhr.logic.axioms import EVERYTHING, Axiom, Predicate
from dlhr.logic.normal_form import CLASH
from dlhr.logic.queries import Atom, Fact
from dlhr.logic.rules import RuleSet
from dlhr.logic.tbox import TBox
from dlhr.logic.terms import Individual

_MAX_DERIVED = 100_000


class Clash(NamedTuple):
    """The facts violate the axiom, with the help of the axioms in `through`."""

    axiom: Axiom
    facts: Sequence[Fact]
    through: tuple[Axiom, ...]

    def described(self, contents: Contents) -> Violation:
        through = tuple(map(contents.statement, self.through))
        return Violation(contents.statement(self.axiom), contents.statements(self.facts), through)


def clashes_at(individuals: Sequence[int], program: RuleSet, facts: Facts) -> list[Clash]:
    """A clash for each of the individuals and each constraint that is violated at or below it."""
    found: dict[tuple[Axiom, frozenset[Fact]], Clash] = {}
    pending = list(individuals)
    for trace, given in traces(program, facts, [CLASH], pending):
        for individual in pending:
            for step in _violations(trace, (CLASH, (individual,)), set()):
                clash = _supported(step, trace, given, facts)
                found.setdefault((clash.axiom, frozenset(clash.facts)), clash)
        if not (pending := [number for number in pending if (CLASH, (number,)) not in trace]):
            break
    return sorted(found.values(), key=lambda clash: _place(clash.axiom))


def misfit(datatype: Predicate, literal: int, program: RuleSet, facts: Facts) -> Iterator[Clash]:
    """Why a literal that lies outside the datatype is required to be in it."""
    goal = (datatype, (literal,))
    for trace, given in traces(program, facts, [datatype], [literal]):
        for step in trace.steps(goal):
            if step.rule.sources:
                yield _supported(step, trace, given, facts)
                return


def axioms_behind(
    axiom: Axiom, goal: Predicate, atoms: Collection[Atom], tbox: TBox
) -> tuple[Axiom, ...]:
    """The other axioms through which a few facts violate one, where a rewriting has found them.

    `goal` is `CLASH`, or the datatype that a literal does not fit.
    """
    usable = tbox.triggered_by(atom.predicate for atom in atoms) if atoms else tbox
    module = usable.relevant_to([goal])
    terms = dict.fromkeys(term for atom in atoms for term in atom.terms) or [Individual("")]
    numbers = {term: number for number, term in enumerate(terms)}
    given: list[Ground] = [(a.predicate, tuple(numbers[t] for t in a.terms)) for a in atoms]
    given += ((EVERYTHING, (n,)) for term, n in numbers.items() if isinstance(term, Individual))
    for depth in range(1, len(module.generators) + 2):
        rules = compile_tbox(AnonymousPart(module), Shape(depth, folded=False))
        trace = Trace(rules, given, _MAX_DERIVED)
        for number in numbers.values():
            for step in _violations(trace, (goal, (number,)), set()):
                if step.rule.sources[0] == axiom:
                    return _others(step, trace)
    return tuple(sorted({s for one in module.axioms for s in one.sources} - {axiom}, key=_place))


def _supported(
    step: Inference, trace: Trace, given: dict[Ground, StoredFact], facts: Facts
) -> Clash:
    stored = sorted((given[fact] for fact in trace.support(step.premises)[0]), key=_position)
    return Clash(step.rule.sources[0], facts.decoded(stored), _others(step, trace))


def _others(step: Inference, trace: Trace) -> tuple[Axiom, ...]:
    """The axioms that a step rests on, besides the one that it blames."""
    rules = [step.rule, *trace.support(step.premises)[1]]
    cited = {source for rule in rules for source in rule.sources} - {step.rule.sources[0]}
    return tuple(sorted(cited, key=_place))


def _violations(trace: Trace, clash: Ground, seen: set[Ground]) -> Iterator[Inference]:
    """The steps that apply a constraint. Other steps only pass a filler's clash upwards."""
    seen.add(clash)
    for step in trace.steps(clash):
        if step.rule.sources:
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

    @property
    def _sentence(self) -> str:
        facts = ", ".join(f"{fact.text} ({fact._place})" for fact in self.facts)
        where = f" ({self.axiom._place})" if self.axiom.file else ""
        return f"`{self.axiom.text}`{where} is violated{facts and ' by '}{facts}"

    def __str__(self) -> str:
        lines = [f"violated: {self.axiom}", *(f"  by {fact}" for fact in self.facts)]
        return "\n".join([*lines, *(f"  through {axiom}" for axiom in self.through)])
