"""Finds the constants that stand for one thing, and rewrites the facts to one of each.

owl:sameAs always makes two constants one. Functional roles and keys do so with `merge`, and
otherwise only where no two names become one. What they may not merge stays a clash.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import count
from typing import NamedTuple, Protocol, TypeVar

from dlhr.backends.congruence import Congruence
from dlhr.data.loading.contents import Contents
from dlhr.data.store.dictionary import LazyRows
from dlhr.data.store.facts import Facts
from dlhr.data.store.identities import Merging
from dlhr.logic.anonymous import AnonymousPart
from dlhr.logic.axioms import EVERYTHING, SAME, Role
from dlhr.logic.normal_form import Blame, Functionality, reads, writes
from dlhr.logic.outcome import Found, Outcome, joined
from dlhr.logic.queries import CQ, Atom, Union, comparison, instances_of, role_atom
from dlhr.logic.rules import Row, X, Y, Z
from dlhr.logic.tbox import TBox
from dlhr.logic.terms import SAME_AS, Variable
from dlhr.support.runtime import stage, without_collection

_AS_CONDITION = "owl:sameAs is not supported as the condition of an inclusion"
_OF_ANONYMOUS = "it may make an anonymous object the same as another"


class Reasoner(Protocol):
    """A back end for the facts as they are."""

    contents: Contents
    tbox: TBox
    anonymous: AnonymousPart

    def unchecked(self, unions: Sequence[Union]) -> list[Found]: ...


Started = TypeVar("Started", bound=Reasoner)


class _Question(NamedTuple):
    """A query whose rows make constants one: as pairs, or if `is_keyed` as `keyed` has them."""

    axiom: Merging | None
    union: Union
    is_keyed: bool = False


_SAME_PAIRS = _Question(None, instances_of(SAME))


def identified(contents: Contents, start: Callable[[Contents], Started]) -> Started:
    """A back end whose facts have each thing under one constant. They need not be consistent."""
    reasoner = start(contents)
    if SAME in contents.facts.predicates:
        stated = [(_SAME_PAIRS, contents.facts.rows(SAME))]
        reasoner = start(_without_same_as(_merged(reasoner.contents, stated), stated[0][1]))
    doubts = Outcome(None)
    for round_number in count():
        merged = contents = reasoner.contents
        doubts = Outcome(None, tuple(_unsupported(reasoner)))
        for questions in _questions(reasoner):
            with stage("look for equal individuals"):
                found = joined(reasoner.unchecked([question.union for question in questions]))
                answered = list(zip(questions, found.value, strict=True))
                # In later rounds one merge leads to the next, and all rows are read to follow that.
                if round_number == 0:
                    answered = [(q, _contested(q, rows, contents.facts)) for q, rows in answered]
                merged, doubts = _merged(contents, answered), doubts.resting_on(found)
            if merged is not contents:
                break
        if merged is contents:
            break
        reasoner = start(merged)
    contents.caveats = replace(doubts, remarks=contents.caveats.remarks)
    return reasoner


def merging_axioms(tbox: TBox) -> list[Merging]:
    return [axiom for axiom in tbox.axioms if isinstance(axiom, Merging)]


def keyed(axiom: Merging) -> CQ:
    """The query for each key, followed by a constant that has it."""
    if isinstance(axiom, Functionality):
        return CQ((X, Y), (role_atom(axiom.role, X, Y),))
    keys = [Variable(f"K{number}") for number in range(len(axiom.roles))]
    edges = (role_atom(role, Y, key) for role, key in zip(axiom.roles, keys, strict=True))
    return CQ((*keys, Y), (Atom(axiom.concept, (Y,)), *edges))


def twins(axiom: Functionality) -> CQ:
    """The query for two values that one object has, be it anonymous."""
    return CQ((Y, Z), (role_atom(axiom.role, X, Y), role_atom(axiom.role, X, Z)))


def _questions(reasoner: Reasoner) -> Iterator[list[_Question]]:
    """The batches of queries that may make constants one.

    Pairs come only once the keys have nothing more to merge, as they might be very many.
    """
    contents, axioms = reasoner.contents, merging_axioms(reasoner.tbox)
    first = [_SAME_PAIRS] if reasoner.tbox.writers(SAME) else []
    if not (axioms and (contents.merges or contents.facts.has_blank_nodes())):
        yield from [first] if first else []
        return
    yield first + [_Question(axiom, (keyed(axiom),), is_keyed=True) for axiom in axioms]
    # Only an edge that it gains late can give an anonymous object a second constant for a value.
    differ = comparison(Y, "!=", Z)
    if late := reasoner.anonymous.late_functionalities:
        yield [_Question(axiom, (CQ((Y, Z), (*twins(axiom).atoms, differ)),)) for axiom in late]


def _unsupported(reasoner: Reasoner) -> Iterator[Blame]:
    tbox, same = reasoner.contents.tbox, Role(SAME_AS)
    for axiom in tbox.axioms if tbox.is_read(SAME) else ():
        if SAME in reads(axiom) and not (set(reads(axiom)) == set(writes(axiom)) == {SAME}):
            yield Blame(axiom.source, _AS_CONDITION)
    writers = reasoner.tbox.writers(SAME)
    if writers and any(map(reasoner.anonymous.may_hold, (same, same.inverse))):
        yield from (Blame(axiom.source, _OF_ANONYMOUS) for axiom in writers)


def _contested(question: _Question, rows: Sequence[Row], facts: Facts) -> Sequence[Row]:
    """The rows that share their key with another. Rows that are in memory already are all kept."""
    if not (question.is_keyed and isinstance(rows, LazyRows) and rows.arity > 1):
        return rows
    key = ", ".join(f"c{number}" for number in range(rows.arity - 1))
    return facts.database.rows(f"FROM ({rows.sql}) QUALIFY count(*) OVER (PARTITION BY {key}) > 1")


@without_collection()
def _merged(contents: Contents, answered: Sequence[tuple[_Question, Sequence[Row]]]) -> Contents:
    """The contents after the merges that the rows call for, or the same object if none is due."""
    facts = contents.facts
    ends = {n for q, rows in answered for row in rows for n in (row[-1:] if q.is_keyed else row)}
    names, blank = facts.dictionary.names_and_blank_nodes(ends)
    congruence = Congruence(names, blank, contents.merges)
    for question, rows in answered:
        if question.axiom and question.is_keyed:
            congruence.add_keyed(question.axiom, sorted(rows))
        else:
            congruence.add_pairs(question.axiom, sorted(rows))
    if not congruence.links:
        return contents
    identities = facts.identities.joined(congruence.moved(), blank, congruence.links)
    return contents.with_facts(facts.with_identities(identities))


def _without_same_as(contents: Contents, stated: Sequence[Row]) -> Contents:
    """Replace each owl:sameAs fact, once it is merged, by its subject's being a thing."""
    facts = contents.facts
    things = facts.with_members({EVERYTHING: {facts.identities.of(row[0]) for row in stated}})
    things.drop([SAME])
    return contents.with_facts(things)
