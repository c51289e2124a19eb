"""Whether the knowledge base has a model, by either method, and the facts to blame if not."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain, islice

from dlhr.backends import violations
from dlhr.backends.local.materialiser import Materialiser
from dlhr.backends.rewriter import Data, Rewriter
from dlhr.backends.violations import Clash, axioms_behind
from dlhr.compile.rewriting.union import minimal_union
from dlhr.data.store.facts import Facts
from dlhr.logic import datatypes
from dlhr.logic.axioms import Predicate
from dlhr.logic.containment import Packer
from dlhr.logic.normal_form import CLASH, Blame
from dlhr.logic.outcome import Outcome
from dlhr.logic.queries import Atom, ConjunctiveQuery, Union, instances_of, variables_in
from dlhr.logic.rules import Distinct, Rule, Selection
from dlhr.logic.tbox import TBox
from dlhr.logic.terms import Literal, Term, Variable, helper_name
from dlhr.support.errors import LimitError

_TRIED_MEMBERS = 2_000


@dataclass
class Verdict:
    """`violators` counts the objects that break a constraint, as far as the method tells.

    `clashes` explains at most that many of them.
    """

    violators: int
    doubts: tuple[Blame, ...]
    clashes: Callable[[int], Iterator[Clash]]


def by_materialising(materialiser: Materialiser, facts: Facts) -> Verdict:
    (rows, doubts, _), program = materialiser.clashes()
    misfits = _misfits(materialiser.anonymous.tbox, materialiser.solve, facts)

    def clashes(limit: int) -> Iterator[Clash]:
        individuals = sorted(number for (number,) in rows)[:limit]
        if individuals:
            yield from violations.clashes_at(individuals, program, facts)
        for datatype, number, _ in misfits[: limit - len(individuals)]:
            yield from violations.misfit(datatype, number, materialiser.model().program, facts)

    return Verdict(len(rows) + len(misfits), doubts, clashes)


def by_rewriting(rewriter: Rewriter, tbox: TBox, data: Data, facts: Facts) -> Verdict:
    violated = [(axiom, CLASH, rules) for axiom, rules in rewriter.violated()]
    misfits = _misfits(tbox, rewriter.solve, facts)

    def clashes(limit: int) -> Iterator[Clash]:
        wrong_values = (
            (tbox.writers(kind)[0], kind, rewriter.rewrite([_member(kind, value)]).selection)
            for kind, _, value in misfits
        )
        found = (
            Clash(
                axiom.source, facts.located(atoms), axioms_behind(axiom.source, goal, atoms, tbox)
            )
            for axiom, goal, rules in chain(violated, wrong_values)
            for atoms in _matches(rules, data, facts)
        )
        return islice(found, limit)

    return Verdict(len(violated) + len(misfits), (), clashes)


def _member(datatype: Predicate, value: Literal) -> Union:
    return (ConjunctiveQuery((), (Atom(datatype.name, (value,)),)),)


def _matches(violation: Selection, data: Data, facts: Facts) -> Iterator[frozenset[Atom]]:
    """The sets of asserted facts that match a member of the rewriting of a violation."""
    packer, seen = Packer(), set()
    members = []
    with suppress(LimitError):
        members = minimal_union(violation, packer, _TRIED_MEMBERS)
    for query in map(packer.unpack, members):
        if query.head and query.head[0] == query.head[1]:
            continue
        match = Atom(helper_name("match"), tuple(variables_in(query.atoms)))
        pair = [term for term in query.head if isinstance(term, Variable)]
        rule = Rule(match, query.atoms, distinct=(Distinct(*pair),) if pair[1:] else ())
        for row in sorted(data.select(Selection([rule], [match.predicate]))[0]):
            constants = facts.dictionary.constants(row)
            values: dict[Term, Term] = {
                v: constants[n] for v, n in zip(match.terms, row, strict=True)
            }
            if (atoms := frozenset(query.substituted(values).atoms)) not in seen:
                seen.add(atoms)
                yield atoms
    if not seen:
        yield frozenset()


def _misfits(
    tbox: TBox, solve: Callable[[Sequence[Union]], list[Outcome]], facts: Facts
) -> list[tuple[Predicate, int, Literal]]:
    """The literals that a range puts into a datatype which does not hold them."""
    ranges = sorted(p for p in tbox.predicates if p.arity == 1 and datatypes.is_datatype(p.name))
    misfits = []
    for datatype, outcome in zip(ranges, solve(list(map(instances_of, ranges))), strict=True):
        constants = facts.dictionary.constants([number for (number,) in outcome.rows])
        misfits += [
            (datatype, number, value)
            for (number,) in sorted(outcome.rows)
            if isinstance(value := constants[number], Literal)
            and datatypes.excludes(datatype.name, value)
        ]
    return misfits
