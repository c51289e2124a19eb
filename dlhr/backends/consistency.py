"""Whether the knowledge base has a model, and the axioms and facts behind each clash."""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain, islice, starmap
from math import inf
from typing import NamedTuple

from dlhr.backends.rewriter import Data, Rewriter, differing
from dlhr.backends.tracing import Ground, Inference, Trace, traces
from dlhr.compile.datalog.tbox_rules import Shape, compile_tbox
from dlhr.compile.rewriting.union import minimal_union
from dlhr.data.loading.contents import Contents
from dlhr.data.store.fact_view import StoredFact
from dlhr.data.store.facts import Facts
from dlhr.formats.text.printer import Statement
from dlhr.logic import datatypes
from dlhr.logic.anonymous import AnonymousPart
from dlhr.logic.axioms import EVERYTHING, Axiom, Predicate
from dlhr.logic.containment import Packer
from dlhr.logic.normal_form import CLASH, Blame
from dlhr.logic.outcome import Found
from dlhr.logic.queries import CQ, Atom, Fact, Union, instances_of, variables_in
from dlhr.logic.rules import Distinct, Rule, RuleSet, Selection
from dlhr.logic.tbox import TBox
from dlhr.logic.terms import Individual, Literal, Term, Variable, helper_name, is_helper
from dlhr.support.errors import LimitError

_MAX_DERIVED = 100_000
_QUOTED = 8


class Clash(NamedTuple):
    """The facts violate the axiom, with the help of the axioms in `through`."""

    axiom: Axiom
    facts: Sequence[Fact]
    through: tuple[Axiom, ...]


def described(clashes: Sequence[Clash], contents: Contents) -> "tuple[Violation, ...]":
    contents.prepare_statements(
        (axiom for clash in clashes for axiom in (clash.axiom, *clash.through)),
        (atom for clash in clashes for atom, _ in clash.facts),
    )
    statement = contents.statement
    return tuple(
        Violation(statement(axiom), contents.statements(facts), tuple(map(statement, through)))
        for axiom, facts, through in clashes
    )


def clashes_at(
    individuals: Sequence[int], programs: Iterable[RuleSet], facts: Facts, budget: float = inf
) -> tuple[list[Clash], list[int]]:
    """A clash for each of the individuals and each constraint that is violated at or below it.

    Also returns the individuals for which the programs have found none.
    """
    found: dict[tuple[Axiom, frozenset[Fact]], Clash] = {}
    pending = list(individuals)
    for trace, given in traces(programs, facts, [CLASH], pending, budget):
        for individual in pending:
            for step in _violations(trace, (CLASH, (individual,)), set()):
                clash = _supported(step, trace, given, facts)
                found.setdefault((clash.axiom, frozenset(clash.facts)), clash)
        if not (pending := [number for number in pending if (CLASH, (number,)) not in trace]):
            break
    return sorted(found.values(), key=lambda clash: _place(clash.axiom)), pending


def unexplained(tbox: TBox) -> Clash:
    """A clash without facts, for axioms that are all needed for one that has not been traced."""
    blamed = next(iter(tbox.writers(CLASH)), tbox.axioms[0]).source
    others = {source for axiom in tbox.axioms for source in axiom.sources} - {blamed}
    return Clash(blamed, (), tuple(sorted(others, key=_place)))


def misfit(
    datatype: Predicate, literal: int, programs: Iterable[RuleSet], facts: Facts
) -> Iterator[Clash]:
    """Why a literal that lies outside the datatype is required to be in it."""
    goal = (datatype, (literal,))
    for trace, given in traces(programs, facts, [datatype], [literal], _MAX_DERIVED):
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
    used = (given[fact] for fact in trace.support(step.premises)[0])
    stored = sorted((fact for fact in used if not is_helper(fact.predicate.name)), key=_position)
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


def in_order(facts: Iterable[StoredFact]) -> list[StoredFact]:
    """The facts in the order of the input."""
    return sorted(facts, key=_position)


def _position(fact: StoredFact) -> tuple[object, ...]:
    return fact.origin.file, fact.origin.line or 0, fact.predicate, fact.numbers


def _place(axiom: Axiom) -> tuple[object, ...]:
    origin = axiom.origin
    return (origin.file, origin.line or 0, repr(axiom)) if origin else ("", 0, repr(axiom))


def quoted_statements(statements: Sequence[Statement]) -> str:
    """The first few with their places, for a sentence."""
    text = ", ".join(f"{one._shown} ({one._place})" for one in statements[:_QUOTED])
    return text + f" and {len(statements) - _QUOTED:,} more" * bool(statements[_QUOTED:])


@dataclass(frozen=True)
class Violation:
    """The facts violate the axiom, with the help of the axioms in `through`."""

    axiom: Statement
    facts: tuple[Statement, ...]
    through: tuple[Statement, ...]

    @property
    def _sentence(self) -> str:
        facts = quoted_statements(self.facts)
        where = f" ({self.axiom._place})" if self.axiom.file else ""
        return f"`{self.axiom._shown}`{where} is violated{facts and ' by '}{facts}"

    def __str__(self) -> str:
        lines = [f"violated: {self.axiom}", *(f"  by {fact}" for fact in self.facts)]
        return "\n".join([*lines, *(f"  through {axiom}" for axiom in self.through)])


_TRIED_MEMBERS = 2_000


class Verdict(NamedTuple):
    """Whether there is a model.

    `violators` counts the objects that break a constraint, as far as the method tells.
    `clashes` explains at most so many of them. The `undecided` axioms may hide more.
    """

    violators: int
    undecided: Sequence[Blame]
    clashes: Callable[[int], Iterator[Clash]]


def by_rewriting(rewriter: Rewriter, facts: Facts) -> Verdict:
    tbox = rewriter.tbox
    checked = rewriter.violated()
    violated = [(axiom, CLASH, rules) for axiom, rules in checked.value]
    misfits = ill_typed_values(tbox, rewriter.solve, facts)

    def clashes(limit: int) -> Iterator[Clash]:
        wrong_values = (
            (tbox.writers(kind)[0], kind, rewriter.rewrite([_member(kind, value)]).selection)
            for kind, _, value in misfits
        )
        found = (
            Clash(
                axiom.source,
                facts.located([atom for atom in atoms if not is_helper(atom.name)]),
                axioms_behind(axiom.source, goal, atoms, tbox),
            )
            for axiom, goal, rules in chain(violated, wrong_values)
            for atoms in _matches(
                rules, differing(axiom) * (goal == CLASH), rewriter.data, facts, limit
            )
        )
        return islice(found, limit)

    undecided = [doubt for doubt in checked.doubts if isinstance(doubt, Blame)]
    return Verdict(len(violated) + len(misfits), undecided, clashes)


def _member(datatype: Predicate, value: Literal) -> Union:
    return (CQ((), (Atom(datatype.name, (value,)),)),)


def _matches(
    violation: Selection, columns: Sequence[tuple[int, int]], data: Data, facts: Facts, most: int
) -> Iterator[frozenset[Atom]]:
    """The sets of asserted facts that match a member of the rewriting of a violation."""
    packer, seen = Packer(), set()
    members = []
    with suppress(LimitError):
        members = minimal_union(violation, packer, _TRIED_MEMBERS, facts.predicates)
    for query in map(packer.unpack, members):
        pairs = [(query.head[first], query.head[second]) for first, second in columns]
        if any(first == second for first, second in pairs):
            continue
        match = Atom(helper_name("match"), tuple(variables_in(query.atoms)))
        free = ((a, b) for a, b in pairs if isinstance(a, Variable) and isinstance(b, Variable))
        rule = Rule(match, query.atoms, distinct=tuple(starmap(Distinct, free)))
        # Two values that clash come in either order, and a constant may rule out one more row.
        for row in data.some(Selection([rule], [match.predicate]), 2 * most + 1):
            (constants,) = facts.dictionary.decoded([row])
            values: dict[Term, Term] = dict(zip(match.terms, constants, strict=True))
            is_violated = all(values.get(a, a) != values.get(b, b) for a, b in pairs)
            if is_violated and (atoms := frozenset(query.substituted(values).atoms)) not in seen:
                seen.add(atoms)
                yield atoms
    if not seen:
        yield frozenset()


def ill_typed_values(
    tbox: TBox, solve: Callable[[Sequence[Union]], list[Found]], facts: Facts
) -> list[tuple[Predicate, int, Literal]]:
    """The literals that a range puts into a datatype which does not hold them."""
    ranges = sorted(p for p in tbox.predicates if p.arity == 1 and datatypes.is_datatype(p.name))
    misfits = []
    for datatype, outcome in zip(ranges, solve(list(map(instances_of, ranges))), strict=True):
        constants = facts.dictionary.constants([number for (number,) in outcome.value])
        misfits += [
            (datatype, number, value)
            for (number,) in sorted(outcome.value)
            if isinstance(value := constants[number], Literal)
            and datatypes.excludes(datatype.name, value)
        ]
    return misfits
