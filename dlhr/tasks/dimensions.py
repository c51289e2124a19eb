"""Order constraints: whether they cover the recursion, and whether the data keeps to them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import islice, product
from typing import NamedTuple

from dlhr.backends.backend import Backend
from dlhr.compile.rewriting.recursion import Recursion, recursions
from dlhr.formats.text.printer import Statement
from dlhr.logic.axioms import Axiom, Named, Order, Role
from dlhr.logic.normal_form import Existence
from dlhr.logic.outcome import Outcome, joined
from dlhr.logic.queries import CQ, Atom, role_atom
from dlhr.logic.rules import Row, X, Y
from dlhr.logic.terms import Term
from dlhr.support.graphs import grouped, longest_shortest_path

_LISTED = 20


class _Members(NamedTuple):
    """The entailed edges of a constraint's role, the objects with one, and each one's levels."""

    edges: list[Row]
    with_parent: set[int]
    levels: dict[int, list[Named]]


def orders(axioms: Iterable[Axiom]) -> list[Order]:
    return [axiom for axiom in axioms if isinstance(axiom, Order)]


def dimensions(backend: Backend) -> Outcome[list[Dimension]]:
    constraints = [] if backend.verdict.violators else orders(backend.contents.axioms)
    return joined([_members(o, backend).map(partial(_dimension, o, backend)) for o in constraints])


def trusted_bound(recursion: Recursion, backend: Backend) -> int | None:
    """The longest path that an order constraint allows, if that bounds the recursion.

    With two guards it does not, because a path can climb one order and then the other again.
    """
    if len(recursion.guards) == 1 and not backend.verdict.violators:
        for order in orders(backend.contents.axioms):
            along = order.role.name == recursion.guards[0].name
            if along and not any(_inadmissible(order, _members(order, backend).value, backend)):
                return order.height
    return None


def _dimension(order: Order, backend: Backend, layout: _Members) -> Dimension:
    contents = backend.contents
    found = {
        "cover": _uncovered(order, backend),
        "admissibility": _inadmissible(order, layout, backend),
        "coherence": _without_parent(order, layout, backend),
    }
    breaches = {name: tuple(islice(obstacles, _LISTED)) for name, obstacles in found.items()}
    own = (r for r in recursions(backend.tbox) if r.role.name == order.role.name)
    steps = next((backend.rewriter.measure(r) for r in own if r.is_transitivity), None)
    return Dimension(
        constraint=contents.statement(order),
        role=contents.printer.role(order.role),
        levels=tuple(map(contents.printer.concept, order.levels)),
        covers=not breaches["cover"],
        admissible=not breaches["admissibility"],
        coherent=not any(breaches.values()),
        k=longest_shortest_path(layout.edges, cycles=False) if steps is None else steps,
        breaches={name: listed for name, listed in breaches.items() if listed},
    )


def _members(order: Order, backend: Backend) -> Outcome[_Members]:
    def laid_out(found: Sequence[Sequence[Row]]) -> _Members:
        edges, with_parent, *members = found
        levels = zip(order.levels, members, strict=True)
        own = grouped((number, level) for level, rows in levels for (number,) in rows)
        return _Members(sorted(edges), {number for (number,) in with_parent}, own)

    edge = (role_atom(order.role, X, Y),)
    unions = [(CQ(head, edge),) for head in ((X, Y), (X,))]
    unions += ((CQ((X,), (Atom(level.name, (X,)),)),) for level in order.levels)
    return joined(backend.solve(unions)).map(laid_out)


def _uncovered(order: Order, backend: Backend) -> Iterator[Obstacle]:
    """All guards of a recursive role need the same order."""
    contents = backend.contents
    alike = {o.role.name for o in orders(contents.axioms) if set(o.pairs) == set(order.pairs)}
    for recursion in recursions(contents.tbox):
        if any(guard.name == order.role.name for guard in recursion.guards):
            for chain in recursion.chains:
                guards = {chain.first.name, chain.second.name} - {r.name for r in recursion.family}
                for name in sorted(guards - alike):
                    role = contents.display.role(Role(name))
                    reason = f"{role} has no constraint with this order"
                    yield Obstacle(contents.statement(chain.source), reason)


def _inadmissible(order: Order, layout: _Members, backend: Backend) -> Iterator[Obstacle]:
    contents, allowed = backend.contents, set(order.pairs)
    name = contents.display.concept
    for edge in layout.edges:
        starts, ends = (layout.levels[number] for number in edge)
        wrong = [pair for pair in product(starts, ends) if pair not in allowed]
        if wrong or not starts or not ends:
            ((start, end),) = contents.facts.dictionary.decoded([edge])
            reason = f"{contents.display.term(end if starts else start)} is at no level"
            if wrong:
                reason = f"{name(wrong[0][0])} is not below {name(wrong[0][1])}"
            yield _blamed(role_atom(order.role, start, end), reason, backend)
    for axiom in backend.tbox.of(Existence):
        implied = backend.tbox.super_roles(axiom.generator.role)
        if order.role in implied or order.role.inverse in implied:
            traits = backend.anonymous.traits(axiom.generator)
            if not any(level.name in traits for level in order.levels):
                reason = "it calls for an object at no level"
                yield from (Obstacle(contents.statement(one), reason) for one in axiom.blamed)
            for source in axiom.blamed:
                yield from _wrong_anonymous_edges(order, source, backend)


def _wrong_anonymous_edges(order: Order, blamed: Axiom, backend: Backend) -> Iterator[Obstacle]:
    forbidden = [pair for pair in product(order.levels, repeat=2) if pair not in order.pairs]
    edges = [
        (Atom(lower.name, (X,)), role_atom(order.role, X, Y), Atom(upper.name, (Y,)))
        for lower, upper in forbidden
    ]
    heads: list[tuple[Term, ...]] = [(), (X, Y)]
    anywhere, named = (backend.solve([(CQ(head, atoms),) for atoms in edges]) for head in heads)
    for pair, some, known in zip(forbidden, anywhere, named, strict=True):
        if some.value and not known.value:
            lower, upper = map(backend.contents.display.concept, pair)
            reason = f"an anonymous edge leads from {lower} to {upper}, which is not above it"
            yield Obstacle(backend.contents.statement(blamed), reason)


def _without_parent(order: Order, layout: _Members, backend: Backend) -> Iterator[Obstacle]:
    contents = backend.contents
    lower = {level for level, _ in order.pairs}
    for number in sorted(layout.levels.keys() - layout.with_parent):
        if level := next((own for own in layout.levels[number] if own in lower), None):
            member = contents.facts.dictionary.constants([number])[number]
            reason = f"it has no {contents.display.role(order.role)} to a higher level"
            yield _blamed(Atom(level.name, (member,)), reason, backend)


def _blamed(atom: Atom, reason: str, backend: Backend) -> Obstacle:
    (statement,) = backend.contents.statements(backend.contents.facts.located([atom]))
    return Obstacle(statement, reason)


@dataclass(frozen=True)
class Obstacle:
    """An axiom or fact that stands in the way of some property."""

    statement: Statement
    reason: str

    def __str__(self) -> str:
        return f"{self.statement}: {self.reason}"


@dataclass(frozen=True)
class Dimension:
    """An order constraint, and how the knowledge base lives up to it.

    `k` is the longest shortest path along the role in the data. `breaches` lists, under each
    property that fails, the first things that break it.
    """

    constraint: Statement
    role: str
    levels: tuple[str, ...]
    covers: bool
    admissible: bool
    coherent: bool
    k: int
    breaches: Mapping[str, tuple[Obstacle, ...]]

    def __str__(self) -> str:
        verdicts = {
            "covering": self.covers,
            "admissible": self.admissible,
            "coherent": self.coherent,
        }
        summary = ", ".join(name if holds else f"not {name}" for name, holds in verdicts.items())
        lines = [f"dimension {self.constraint}: {summary}, k = {self.k}"]
        lines += (f"  {name}: {one}" for name, found in self.breaches.items() for one in found)
        return "\n".join(lines)
