"""Saturates the anonymous part of the canonical model, with one context for all alike objects.

An anonymous object is fixed by its core: its filler, and what its parent passes down to it.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Set
from dataclasses import dataclass, field

from dlhr.logic.axioms import Role
from dlhr.logic.horn.automata import OutOfReachError
from dlhr.logic.horn.tables import EdgeKind, Narrowings, RuleTables, passed
from dlhr.logic.normal_form import SOME_VALUE, Blame
from dlhr.logic.tbox import TBox
from dlhr.logic.terms import NOTHING, THING

#: A round takes about as long as deriving this many concepts.
_ROUND = 25
_POINTS = "it links anonymous objects to a name, and the chase did not settle what follows"
_MERGES = "it may merge an anonymous object with its parent"


def budget_for(tbox: TBox) -> int:
    """What saturation gets through in a few seconds, and more for a large TBox."""
    return 6_000_000 + 1_000 * len(tbox.axioms)


@dataclass(eq=False, slots=True)
class Context:
    """`concepts` are those that every object with this core has. `loop` is its edge to itself."""

    pending: set[str]
    is_value: bool
    loop: EdgeKind | None = None
    concepts: set[str] = field(default_factory=set)
    stems: dict[EdgeKind, Stem] = field(default_factory=dict)
    #: Those to children that depend on it, and those from parents whose edges it can narrow.
    links: list[Link] = field(default_factory=list)
    watchers: list[Link] = field(default_factory=list)
    is_due: bool = False


@dataclass(eq=False, slots=True)
class Stem:
    """An edge down to a child, and the concepts that it gives to each of the `parents`."""

    kind: EdgeKind
    child: Context
    gives: set[str]
    parents: list[Context] = field(default_factory=list)


@dataclass(eq=False, slots=True)
class Link:
    """The child for one generator of a parent. It changes as the parent passes down more.

    Each of the `stages` is a stem, with the concepts of the parent that call for it and the merges
    that it brings.
    """

    parent: Context
    need: str
    kind: EdgeKind
    stages: list[tuple[frozenset[str], Stem, frozenset[str]]] = field(default_factory=list)


class Contexts:
    """Saturation stops with an `OutOfReachError` once it has derived about `budget` concepts."""

    def __init__(self, tables: RuleTables, budget: int) -> None:
        self.tables = tables
        self.all: dict[frozenset[str], Context] = {}
        self._budget = budget
        self._due: list[Context] = []
        self._stale: dict[Link, None] = {}
        self._fixed: dict[str, Stem | None] = {}

    def of(self, core: Iterable[str]) -> Context:
        """The context with this core. It is complete only after `saturate`."""
        if (key := frozenset(core) | {THING}) not in self.all:
            self.all[key] = Context(set(), any(name.startswith(SOME_VALUE) for name in key))
            if self.all[key].is_value:
                # Here it only stands for "anything", and no axiom about things must see it arrive.
                self.all[key].concepts.add(THING)
            self._tell(self.all[key], key)
        return self.all[key]

    def saturate(self) -> None:
        """A child is chosen only when all else is derived, so that few are made in vain."""
        while self._due or self._stale:
            while self._due:
                self._close(self._due.pop())
            if self._stale:
                self._relink(self._stale.popitem()[0])

    def fixed(self, need: str) -> Stem | None:
        """The stem for a generator whose child is the same below every parent."""
        if need not in self._fixed:
            role, filler = self.tables.generators[need]
            kind = self.tables.kind([role])
            core = {filler, *passed(kind.downward, {THING})}
            self._fixed[need] = self._stem(kind, self.of(core)) if kind.is_fixed else None
        return self._fixed[need]

    def stems(self) -> Iterator[Stem]:
        return (stem for context in self.all.values() for stem in context.stems.values())

    def beyond_trees(self) -> list[Blame]:
        """The axioms that give an anonymous object an edge, or a twin, that no context shows."""
        tables, found = self.tables, list[Blame]()
        is_loop_global = tables.loops.keys() <= {THING}
        for stem in self.stems() if tables.pointings or not is_loop_global else ():
            child = stem.child
            for concept in tables.pointings.keys() & child.concepts:
                found += (Blame(axiom.source, _POINTS) for axiom in tables.pointings[concept])
            if child.loop and not is_loop_global:
                merging = tables.merging_with_parent(stem.kind, child.loop)
                found += (Blame(axiom.source, _MERGES) for axiom in merging)
        return list(dict.fromkeys(found))

    def renew(self, budget: int) -> None:
        self._budget = budget

    def spend(self, effort: int) -> None:
        self._budget -= effort
        if self._budget < 0:
            raise OutOfReachError

    def _tell(self, context: Context, concepts: Set[str]) -> None:
        if not context.concepts.issuperset(concepts):
            context.pending |= concepts
            if not context.is_due:
                context.is_due = True
                self._due.append(context)

    def _close(self, context: Context) -> None:
        known, gained = context.concepts, set[str]()
        told, partners, generators = self.tables.told, self.tables.partners, self.tables.generators
        new, context.pending, loops = context.pending - known, set(), self.tables.loops
        while new:
            self.spend(len(new) + _ROUND)
            known |= new
            gained |= new
            more = set[str]().union(*map(told.__getitem__, told.keys() & new))
            for concept in partners.keys() & new:
                table = partners[concept]
                if others := table.keys() & known:
                    more.update(*map(table.__getitem__, others))
            for need in generators.keys() & new:
                if stem := self.fixed(need):
                    stem.parents.append(context)
                    more |= stem.gives
                else:
                    kind = self.tables.kind([generators[need].role])
                    context.links.append(link := Link(context, need, kind))
                    self._stale[link] = None
            if roles := loops and _narrower([loops], new):
                context.loop = self.tables.loop(
                    [*roles, *(context.loop.roles if context.loop else ())]
                )
            if context.loop:
                more |= self._around(context, context.loop)
            new = more - known
        context.is_due = False
        self._announce(context, gained)

    def _around(self, context: Context, loop: EdgeKind) -> set[str]:
        """What an object's edge to itself gives it."""
        while roles := _narrower(loop.by_parent, context.concepts) - loop.roles:
            loop = context.loop = self.tables.loop([*loop.roles, *roles])
        return passed(loop.upward, context.concepts) | self.tables.given_by_loop(loop)

    def _announce(self, context: Context, gained: set[str]) -> None:
        for stem in context.stems.values():
            if given := passed(stem.kind.upward, gained) - stem.gives:
                stem.gives |= given
                self.spend(len(stem.parents))
                for parent in stem.parents:
                    self._tell(parent, given)
        for link in context.links:
            if any(not gained.isdisjoint(t) for t in (*link.kind.downward, *link.kind.by_parent)):
                self._stale[link] = None
        for link in context.watchers:
            if any(not gained.isdisjoint(table) for table in link.kind.by_child):
                self._stale[link] = None

    def _stem(self, kind: EdgeKind, child: Context) -> Stem:
        if kind not in child.stems:
            clash = {NOTHING} if kind.clashes else set()
            child.stems[kind] = Stem(kind, child, passed(kind.upward, child.concepts) | clash)
        return child.stems[kind]

    def _relink(self, link: Link) -> None:
        self.spend(4 * _ROUND)
        parent, generator = link.parent, self.tables.generators[link.need]
        old = link.stages[-1][1] if link.stages else None
        below = old.child.concepts if old else set()
        while roles := {
            *_narrower(link.kind.by_parent, parent.concepts),
            *(role.inverse for role in _narrower(link.kind.by_child, below)),
        }.difference(link.kind.roles):
            link.kind = self.tables.kind([*link.kind.roles, *roles])
        kind = link.kind
        core = {generator.filler, *passed(kind.downward, parent.concepts)}
        child = old.child if old and core <= below else self.of(core)
        if (stem := self._stem(kind, child)) is old:
            return
        late = (role for role in kind.functional if self.tables.is_late(role, generator))
        merges = frozenset(self.tables.merge(role, generator) for role in late)
        tables = (*kind.downward, *kind.by_parent)
        causes = frozenset([link.need]).union(*(table.keys() & parent.concepts for table in tables))
        link.stages.append((causes - {THING}, stem, merges))
        stem.parents.append(parent)
        if kind.by_child:
            child.watchers.append(link)
            self._stale[link] = None
        self._tell(parent, stem.gives | merges)


def _narrower(tables: Iterable[Narrowings], concepts: Set[str]) -> set[Role]:
    return {role for table in tables for name in table.keys() & concepts for role in table[name]}
