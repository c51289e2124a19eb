"""The verdict on whether the knowledge base has a model, and how rewriting reaches it."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import chain, islice
from typing import NamedTuple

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
from dlhr.logic.rules import Distinct, Row, Rule, Selection
from dlhr.logic.tbox import TBox
from dlhr.logic.terms import Literal, Term, Variable, helper_name
from dlhr.support.errors import LimitError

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
    violated = [(axiom, CLASH, rules) for axiom, rules in rewriter.violated()]
    misfits = ill_typed_values(tbox, rewriter.solve, facts)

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
            for atoms in _matches(rules, rewriter.data, facts)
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
            (constants,) = facts.dictionary.decoded([row])
            values: dict[Term, Term] = dict(zip(match.terms, constants, strict=True))
            if (atoms := frozenset(query.substituted(values).atoms)) not in seen:
                seen.add(atoms)
                yield atoms
    if not seen:
        yield frozenset()


def ill_typed_values(
    tbox: TBox, solve: Callable[[Sequence[Union]], list[Outcome[Sequence[Row]]]], facts: Facts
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
