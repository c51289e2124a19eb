"""How the axioms pass the value of a fact on from one role to another."""

from collections.abc import Iterator
from typing import NamedTuple

from dlhr.logic.axioms import Role
from dlhr.logic.normal_form import Chain, NamedRule, Narrowing, SubRole
from dlhr.logic.queries import CQ, Atom, comparison, role_atom
from dlhr.logic.rules import X, Y
from dlhr.logic.tbox import TBox
from dlhr.logic.terms import Term, Variable

_VALUE = Variable("Value")


class Handover(NamedTuple):
    """For each answer (x, y, v) to the `link`, `taker(x, v)` has its value from `giver(y, v)`.

    Without a link, each fact of the giver is one of the taker.
    """

    giver: Role
    taker: Role
    link: CQ | None = None


def leading_to(atom: Atom, term: Term) -> Iterator[tuple[Role, Term]]:
    """The role by which the atom leads to the term, and from where, if it does."""
    if len(atom.terms) == 2 and not atom.operator:
        subject, target = atom.terms
        if target == term:
            yield Role(atom.name), subject
        elif subject == term:
            yield Role(atom.name, True), target


def handovers(tbox: TBox) -> Iterator[Handover]:
    for inclusion in tbox.of(SubRole):
        yield Handover(inclusion.sub, inclusion.sup)
        yield Handover(inclusion.sub.inverse, inclusion.sup.inverse)
    for chain in tbox.of(Chain):
        yield _along(chain.first, chain.second, chain.sup)
        yield _along(chain.second.inverse, chain.first.inverse, chain.sup.inverse)
    for one in tbox.of(Narrowing):
        body = Atom(one.concept, (X,)), role_atom(one.role, X, Y)
        yield from _by_rule(role_atom(one.narrower, X, Y), body)
    for rule in tbox.of(NamedRule):
        differences = (comparison(first, "!=", second) for first, second in rule.distinct)
        yield from _by_rule(rule.head, (*rule.body, *differences))


def _along(first: Role, second: Role, sup: Role) -> Handover:
    atoms = role_atom(first, X, Y), role_atom(second, Y, _VALUE)
    return Handover(second, sup, CQ((X, Y, _VALUE), atoms))


def _by_rule(head: Atom, body: tuple[Atom, ...]) -> Iterator[Handover]:
    for value in head.terms:
        for taker, subject in leading_to(head, value):
            for giver, source in (pair for atom in body for pair in leading_to(atom, value)):
                yield Handover(giver, taker, CQ((subject, source, value), body))
