"""Tells which parts of the residue can change what follows about some predicates.

Every model of the knowledge base makes each open choice one way or another. The TBox that makes
them all ways at once derives whatever any of those does. So a part that cannot feed a predicate
even there does not matter to it, provided that there is a model at all.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from functools import cached_property
from math import inf
from typing import NamedTuple, assert_never

from dlhr.logic import datatypes, normal_form as normal
from dlhr.logic.anonymous import AnonymousPart
from dlhr.logic.axioms import EVERYTHING, SAME, Predicate
from dlhr.logic.functionality import at_most_one, with_merge_consequences
from dlhr.logic.normal_form import CLASH, Blame, Generator, Normal, reads
from dlhr.logic.normalising.normaliser import NormalForm
from dlhr.logic.queries import Union, predicates_of
from dlhr.logic.residue import (
    AtLeast,
    AtMost,
    Choice,
    Identity,
    Residue,
    Unread,
    blame_for,
    needs_of,
)
from dlhr.logic.tbox import TBox
from dlhr.logic.terms import helper_name
from dlhr.logic.values.few_values import told_apart
from dlhr.support.graphs import connected_groups, grouped, reachable

#: Read as "at most one", each bound on the same role can double the kinds of anonymous object.
_MOST_LIMITS = 6
#: Some parts of the residue, by their places in it.
Parts = frozenset[int]


class Knot(NamedTuple):
    """Parts of the residue that must be decided together, as they feed the same `constraints`."""

    parts: Parts
    constraints: frozenset[Normal]


class Relevance:
    """`asserted` are the predicates that have facts, and `may_merge` tells whether two constants
    can turn out to be one."""

    def __init__(
        self, form: NormalForm, asserted: Collection[Predicate], may_merge: Callable[[], bool]
    ) -> None:
        self._form = form
        self.residue = form.residue
        self._asserted = asserted
        self._may_merge = may_merge
        self._feeding: dict[Predicate, dict[int, int]] = {}

    def parts(self, goals: Iterable[Predicate]) -> Parts:
        if not self.residue or not self._live:
            return frozenset()
        return self._everywhere.union(*map(self._parts_behind, goals))

    def open_to_cases(self, predicates: Iterable[Predicate]) -> set[Predicate]:
        """The given predicates of which reasoning by cases may show more."""
        readable = {at for at, part in enumerate(self.residue) if not isinstance(part, Unread)}
        return {p for p in predicates if readable and not readable.isdisjoint(self.parts([p]))}

    def few_values(self, union: Union) -> tuple[Blame, ...]:
        """Blames the existentials over a small range whose values the union tells apart."""

        def is_asked(conditions: Collection[Predicate]) -> bool:
            needs = (p for at in self._live for p in needs_of(self.residue[at]))
            return not self.needed([*predicates_of([union]), CLASH, *needs]).isdisjoint(conditions)

        told = told_apart(union, self._form.few_values, is_asked)
        live = (one for one in told if self._triggered[1].issuperset(one.needs))
        return tuple(dict.fromkeys(one.blame for one in live))

    def blames(self, parts: Parts, goals: Collection[Predicate] = ()) -> tuple[Blame, ...]:
        """One for each axiom, those nearest to the goals first."""
        steps = [self._steps_behind(goal) for goal in goals] if parts else []

        def distance(at: int) -> tuple[float, int]:
            return min((own.get(at, inf) for own in steps), default=0), at

        nearest = (self.residue[at] for at in sorted(parts, key=distance))
        by_axiom = grouped((part.source, part) for part in nearest)
        return tuple(map(blame_for, by_axiom.values()))

    @cached_property
    def against_consistency(self) -> Parts:
        """The parts that can lead to a clash."""
        if not self.residue or not self._live:
            return frozenset()
        return self._everywhere.union(*(knot.parts for knot in self._knots))

    def knot(self, parts: Parts) -> Knot:
        """These parts, with all others that a constraint ties to them."""
        tied = [knot for knot in self._knots if not parts.isdisjoint(knot.parts)]
        constraints = frozenset[Normal]().union(*(knot.constraints for knot in tied))
        return Knot(parts.union(*(knot.parts for knot in tied)), constraints)

    def read_by(self, knot: Knot) -> set[Predicate]:
        """The predicates on which it depends how the parts can be decided."""
        kinds = (kind for kind in self._datatypes if self._parts_behind(kind) & knot.parts)
        needs = (p for at in knot.parts for p in needs_of(self.residue[at]))
        return {*kinds, *needs, *(p for axiom in knot.constraints for p in reads(axiom))}

    def is_bounded(self, parts: Parts) -> bool:
        """Whether `upper` derives all that these parts can, and is worth computing."""
        is_bound = all(isinstance(self.residue[at], Choice | AtMost) for at in parts)
        live = (self.residue[at] for at in self._live)
        limits = Counter(part.role for part in live if isinstance(part, AtMost))
        return is_bound and max(limits.values(), default=0) <= _MOST_LIMITS

    @cached_property
    def merging(self) -> Parts:
        """The parts that can make two constants one, and so change any answer."""
        upper = self.upper
        limits: list[Normal] = [*upper.of(normal.Functionality), *upper.of(normal.Uniqueness)]
        feeding = frozenset[int]().union(*(self._parts_behind(p) for a in limits for p in reads(a)))
        return self._parts_behind(SAME) | (feeding if feeding and self._may_merge() else set())

    def needed(self, goals: Iterable[Predicate]) -> set[Predicate]:
        """The predicates that can take part in deriving one of the goals."""
        return reachable(goals, self._depends_on)

    @property
    def upper(self) -> TBox:
        """The axioms that can apply, if each choice takes all its options and each "at most"
        allows just one."""
        return self._triggered[0]

    @property
    def possible(self) -> set[Predicate]:
        """The predicates that may hold of something."""
        return self._triggered[1]

    @cached_property
    def _triggered(self) -> tuple[TBox, set[Predicate]]:
        """The upper bound, and the predicates that may hold of something."""
        whole = with_merge_consequences(TBox([*self._form.tbox.axioms, *self._strengthened]))
        asserted = {*self._asserted}
        unread = [part for part in self.residue if isinstance(part, Unread)]
        while True:
            tbox = whole.triggered_by(asserted)
            possible = {*asserted, *tbox.derivable, EVERYTHING}
            applying = (part for part in unread if possible.issuperset(part.needs))
            heads = set[Predicate]().union(
                *(whole.predicates if part.heads is None else part.heads for part in applying)
            )
            if heads <= possible:
                return tbox, possible
            asserted |= heads

    @cached_property
    def _strengthened(self) -> dict[Normal, list[int]]:
        """Each axiom that the residue adds to the upper bound, with the parts behind it."""
        horn = set(self._form.tbox.of(normal.SubConcept))
        found = ((at, list(_strengthened(part, at))) for at, part in enumerate(self.residue))
        return dict(grouped((a, at) for at, own in found if horn.isdisjoint(own) for a in own))

    @cached_property
    def _live(self) -> list[int]:
        """The parts that some facts can set off."""
        possible = self._triggered[1]
        return [at for at, p in enumerate(self.residue) if possible.issuperset(needs_of(p))]

    @cached_property
    def _everywhere(self) -> Parts:
        parts = ((at, self.residue[at]) for at in self._live)
        return self.merging.union(
            at for at, p in parts if isinstance(p, Unread) and p.heads is None
        )

    def _parts_behind(self, goal: Predicate) -> Parts:
        return frozenset(self._steps_behind(goal))

    def _steps_behind(self, goal: Predicate) -> dict[int, int]:
        """The parts that can feed the goal, each with how many axioms lie between."""
        if goal not in self._feeding:
            found, steps = dict[int, int](), {goal: 0}
            pending = [goal] * (goal in self._affected)
            for predicate in pending:
                for at in self._writers.get(predicate, ()):
                    found.setdefault(at, steps[predicate])
                for read in self._depends_on(predicate):
                    if read not in steps and read in self._affected:
                        steps[read] = steps[predicate] + 1
                        pending.append(read)
            self._feeding[goal] = found
        return self._feeding[goal]

    def _depends_on(self, predicate: Predicate) -> Iterator[Predicate]:
        yield from self.upper.depends_on(predicate)
        yield from self._merges.get(predicate, ())

    @cached_property
    def _affected(self) -> set[Predicate]:
        predicates = (*self.upper.derivable, *self._merges)
        above = grouped((read, head) for head in predicates for read in self._depends_on(head))
        return reachable(self._writers, lambda predicate: above.get(predicate, ()))

    @cached_property
    def _writers(self) -> dict[Predicate, list[int]]:
        """The parts that can derive each predicate directly."""
        writers: defaultdict[Predicate, list[int]] = defaultdict(list)
        for axiom in self.upper.axioms:
            if not isinstance(axiom, normal.Constraint):
                writers[normal.writes(axiom)[0]] += self._strengthened.get(axiom, ())
        for at in self._live:
            part = self.residue[at]
            if isinstance(part, Unread | Identity):
                own = (
                    self._made_for(self._naming(part)) if isinstance(part, Identity) else part.heads
                )
                for head in own or ():
                    writers[head].append(at)
        return {head: parts for head, parts in writers.items() if parts}

    @cached_property
    def _merges(self) -> dict[Predicate, list[Predicate]]:
        """A merge passes on what an anonymous object was made for. Each such predicate, with those
        on which it depends whether there is one."""
        found: list[tuple[Predicate, Predicate]] = []
        for axiom in self._anonymous.late_functionalities:
            heads = self._made_for(self._anonymous.merged_by(axiom))
            found += ((head, axiom.role.predicate) for head in heads)
        for part in (self.residue[at] for at in self._live):
            if isinstance(part, Identity):
                found += ((head, needs_of(part)[0]) for head in self._made_for(self._naming(part)))
        return dict(grouped(dict.fromkeys(found)))

    def _naming(self, part: Identity) -> Sequence[Generator]:
        return self._anonymous.makers_of(part.nominal)

    @staticmethod
    def _made_for(generators: Iterable[Generator]) -> set[Predicate]:
        heads = {p for role, filler in generators for p in (role.predicate, Predicate(filler, 1))}
        return heads - {EVERYTHING}

    @cached_property
    def _anonymous(self) -> AnonymousPart:
        return AnonymousPart(self.upper)

    @cached_property
    def _knots(self) -> list[Knot]:
        upper, found = self.upper, list[Knot]()

        def behind(predicates: Iterable[Predicate]) -> Parts:
            return self.merging.union(*map(self._parts_behind, predicates))

        counting = grouped(
            (counted, at)
            for at, part in self._counting()
            for counted in (part.role.predicate, Predicate(part.filler, 1))
        )
        for axiom in upper.writers(CLASH):
            parts = behind(reads(axiom))
            if counting and isinstance(axiom, normal.Functionality | normal.Uniqueness):
                parts = parts.union(*(counting.get(p, ()) for p in self.needed(reads(axiom))))
            found.append(Knot(parts, frozenset([axiom])))
        found += (Knot(behind([kind]), frozenset()) for kind in self._datatypes)
        for at in self._writers.get(CLASH, ()):
            if isinstance(part := self.residue[at], Unread):
                found.append(Knot(behind(part.needs) | {at}, frozenset()))
        # No predicate depends on an "at least", so what sets it off is added here.
        found = [
            knot._replace(parts=knot.parts | behind(self._counted_needs(knot.parts)))
            for knot in found
            if knot.parts
        ]
        return [
            Knot(*(frozenset().union(*column) for column in zip(*group, strict=True)))
            for group in connected_groups(found, lambda knot: knot.parts)
        ]

    @cached_property
    def _datatypes(self) -> list[Predicate]:
        return [p for p in self.upper.derivable if p.arity == 1 and datatypes.is_datatype(p.name)]

    def _counting(self) -> Iterator[tuple[int, AtLeast]]:
        return ((at, p) for at in self._live if isinstance(p := self.residue[at], AtLeast))

    def _counted_needs(self, parts: Parts) -> Iterator[Predicate]:
        return (p for at, part in self._counting() if at in parts for p in needs_of(part))


def _strengthened(part: Residue, number: int) -> Iterator[Normal]:
    source = part.source
    match part:
        case Choice(conditions, options):
            yield from (normal.SubConcept(conditions, name, source=source) for name in options)
        case AtMost(concept, _, role, filler):
            yield from at_most_one(concept, role, filler, helper_name(f"few{number}"), source)
        case AtLeast() | Identity() | Unread():
            pass
        case _:
            assert_never(part)
