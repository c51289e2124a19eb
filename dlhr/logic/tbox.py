"""A TBox in normal form, with the look-ups that reasoning needs."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from functools import cached_property
from typing import TypeVar

from dlhr.logic.axioms import EVERYTHING, Axiom, Predicate, Role
from dlhr.logic.normal_form import (
    Chain,
    Existence,
    Generator,
    Normal,
    SubConcept,
    SubRole,
    reads,
    writes,
)
from dlhr.support.graphs import grouped, reachable

Kind = TypeVar("Kind", bound=Normal)


class TBox:
    def __init__(self, axioms: Iterable[Normal]) -> None:
        self.axioms: Sequence[Normal] = list(axioms)
        self._by_kind = grouped((type(axiom).__name__, axiom) for axiom in self.axioms)
        self._super_roles: dict[Role, frozenset[Role]] = {}

    def of(self, kind: type[Kind]) -> Iterator[Kind]:
        return (axiom for axiom in self._by_kind.get(kind.__name__, ()) if isinstance(axiom, kind))

    @cached_property
    def generators(self) -> dict[Generator, int]:
        """Each generator with its number, in the order of the axioms."""
        distinct = dict.fromkeys(axiom.generator for axiom in self.of(Existence))
        return {generator: number for number, generator in enumerate(distinct)}

    def super_roles(self, role: Role) -> frozenset[Role]:
        """The role and all that it implies through plain inclusions."""
        if role not in self._super_roles:
            self._super_roles[role] = frozenset(reachable([role], self._parents.__getitem__))
        return self._super_roles[role]

    def equivalent_roles(self, role: Role) -> frozenset[Role]:
        """The role and all that are both above and below it."""
        return frozenset(r for r in self.super_roles(role) if role in self.super_roles(r))

    def roles_above(self, role: Role) -> Iterable[Role]:
        return self._parents[role]

    def inclusions_between(self, sub: Role, sup: Role) -> tuple[Axiom, ...]:
        """The fewest written axioms by which a role implies one of its `super_roles`."""
        reached: list[Role] = [sub]
        paths: dict[Role, tuple[Axiom, ...]] = {sub: ()}
        for role in reached:
            for above, axiom in self._parents[role].items():
                if above not in paths:
                    paths[above] = (*paths[role], *axiom.sources)
                    reached.append(above)
        return paths[sup]

    @cached_property
    def non_simple_roles(self) -> frozenset[str]:
        """The roles that a chain implies."""
        return frozenset(
            role.name for chain in self.of(Chain) for role in self.super_roles(chain.sup)
        )

    @property
    def predicates(self) -> set[Predicate]:
        return {*self._read, *self._writers}

    @property
    def derivable(self) -> Collection[Predicate]:
        return self._writers.keys()

    def is_read(self, predicate: Predicate) -> bool:
        return predicate in self._read

    def writers(self, predicate: Predicate) -> Sequence[Normal]:
        return self._writers.get(predicate, ())

    def depends_on(self, predicate: Predicate) -> Iterator[Predicate]:
        """The edges of the recursion graph: from an axiom's right side to its left side."""
        return (read for axiom in self.writers(predicate) for read in reads(axiom))

    def relevant_to(self, goals: Iterable[Predicate]) -> "TBox":
        """The axioms that can take part in deriving one of the goals."""
        needed = reachable(goals, self.depends_on)
        kept = {id(axiom) for predicate in needed for axiom in self.writers(predicate)}
        return TBox(axiom for axiom in self.axioms if id(axiom) in kept)

    def written(self, parts: Iterable[Normal]) -> list[Axiom]:
        """The written axioms that these are parts of, so far as they have a say in this TBox."""
        present = {id(axiom.source) for axiom in self.axioms if not axiom.sharers}
        owners = ([s for s in part.sharers if id(s) in present] or [part.source] for part in parts)
        return list(dict.fromkeys(source for own in owners for source in own))

    def consequences_of(self, axioms: Iterable[Normal]) -> set[Predicate]:
        """The predicates that one of these axioms can take part in deriving."""
        if not (heads := [head for axiom in axioms for head in writes(axiom)]):
            return set()
        above = grouped(
            (read, head) for a in self.axioms for read in reads(a) for head in writes(a)
        )
        return reachable(heads, above.__getitem__)

    def triggered_by(self, asserted: Iterable[Predicate]) -> "TBox":
        """The axioms that can apply when only these predicates have facts."""
        # Each axiom waits for one predicate at a time, so one that never applies costs little.
        waiting: defaultdict[tuple[str, int], list[Normal]] = defaultdict(list)
        for axiom in self.axioms:
            if isinstance(axiom, SubConcept):
                waiting[axiom.conditions[0], 1].append(axiom)
            elif isinstance(axiom, Existence):
                waiting[axiom.concept, 1].append(axiom)
            else:
                waiting[reads(axiom)[0]].append(axiom)
        possible, applying = {*asserted, EVERYTHING}, set()
        pending = list(possible)
        while pending:
            for axiom in waiting.pop(pending.pop(), ()):
                if missing := [read for read in reads(axiom) if read not in possible]:
                    waiting[missing[0]].append(axiom)
                    continue
                applying.add(id(axiom))
                pending += (new := set(writes(axiom)) - possible)
                possible |= new
        return TBox(axiom for axiom in self.axioms if id(axiom) in applying)

    @cached_property
    def _read(self) -> set[Predicate]:
        return {predicate for axiom in self.axioms for predicate in reads(axiom)}

    @cached_property
    def _writers(self) -> dict[Predicate, list[Normal]]:
        return grouped((head, axiom) for axiom in self.axioms for head in writes(axiom))

    @cached_property
    def _parents(self) -> dict[Role, dict[Role, SubRole]]:
        parents: defaultdict[Role, dict[Role, SubRole]] = defaultdict(dict)
        for axiom in self.of(SubRole):
            parents[axiom.sub][axiom.sup] = parents[axiom.sub.inverse][axiom.sup.inverse] = axiom
        return parents
