"""Which objects of the plain chase are in a concept."""

from collections import Counter
from collections.abc import Collection, Iterable
from itertools import combinations
from typing import assert_never

from dlhr.logic.axioms import (
    BOTTOM,
    TOP,
    And,
    Cardinality,
    Concept,
    HasSelf,
    Named,
    Not,
    OneOf,
    Only,
    Opaque,
    Or,
    Restricted,
    Role,
    Some,
    is_data_range,
)
from dlhr.logic.datatypes import ANY_LITERAL
from dlhr.logic.queries import Atom
from dlhr.logic.terms import THING, Individual, Literal, is_blank
from dlhr.tasks.crosscheck.plain_order import lies_in
from dlhr.tasks.crosscheck.structure import Object, Structure


def is_name(thing: Object) -> bool:
    return isinstance(thing, Individual) and not is_blank(thing.name)


def unfolded(concept: Concept) -> Concept:
    """The same concept with a negation one step further in, and a count in its plainest form."""
    match concept:
        case Cardinality("exactly", count, role, filler):
            least = Cardinality("atleast", count, role, filler)
            return And((least, Cardinality("atmost", count, role, filler)))
        case Cardinality("atleast", 0 | 1 as count, role, filler):
            return Some(role, filler) if count else TOP
        case Cardinality("atmost", 0, role, filler):
            return Only(role, Not(filler))
        case Not(inner) if not is_data_range(inner):
            return _opposite(unfolded(inner))
    return concept


def _opposite(concept: Concept) -> Concept:
    match concept:
        case Named() if concept in (TOP, BOTTOM):
            return BOTTOM if concept == TOP else TOP
        case Not(inner):
            return inner
        case And(parts) | Or(parts):
            return (Or if isinstance(concept, And) else And)(tuple(map(Not, parts)))
        case Some(role, filler) | Only(role, filler):
            return (Only if isinstance(concept, Some) else Some)(role, Not(filler))
        case Cardinality("atleast", count, role, filler):
            return Cardinality("atmost", count - 1, role, filler)
        case Cardinality("atmost", count, role, filler):
            return Cardinality("atleast", count + 1, role, filler)
    return Not(concept)


class Extensions(Structure):
    """A structure of which each fact is certain. `merges` says that two names may be one thing."""

    def __init__(self, facts: Iterable[Atom], merges: bool) -> None:
        super().__init__(facts)
        self.merges = merges
        #: Whether something was asked or required that the structure leaves undecided.
        self._is_open = False
        self._anonymous_values: set[Object] = set()
        #: What each new object was made to be.
        self._promised: dict[Concept, set[Object]] = {}
        self._apart: list[list[Object]] = []

    def merge(self, kept: Object, dropped: Object) -> None:
        super().merge(kept, dropped)
        for members in self._promised.values():
            if dropped in members:
                members.remove(dropped)
                members.add(kept)
        self._anonymous_values.discard(dropped)
        self._apart = [list(map(self.meant, group)) for group in self._apart]

    def differ(self, one: Object, other: Object) -> bool:
        """Whether they do in every model."""
        if one == other:
            return False
        if isinstance(one, Literal) and isinstance(other, Literal):
            return True
        if is_name(one) and is_name(other) and not self.merges:
            return True
        return any(one in group and other in group for group in self._apart)

    def successors(self, role: Role, starts: Iterable[Object]) -> set[Object]:
        return {end for start in starts for end in self.edges[role].get(start, ())}

    def certain(self, concept: Concept, among: set[Object]) -> set[Object]:
        """Those that are in the concept in every model, as far as their own facts show."""
        return self._within(concept, among, is_closed=False)

    def actual(self, concept: Concept, among: set[Object]) -> set[Object]:
        """Those that are in the concept if nothing holds but the facts."""
        return self._within(concept, among, is_closed=True)

    def _within(self, written: Concept, among: set[Object], is_closed: bool) -> set[Object]:
        concept = unfolded(written)
        promised = among & self._promised.get(written, set())
        if is_data_range(concept):
            return promised | {one for one in among - promised if self._has_value(one, concept)}

        def within(part: Concept, objects: set[Object] = among) -> set[Object]:
            return self._within(part, objects, is_closed)

        match concept:
            case Named(name):
                return set(among) if name == THING else among & self.members[name]
            case And(parts):
                found = set(among).intersection(*map(within, parts))
            case Or(parts):
                found = set().union(*map(within, parts))
            case OneOf(members):
                found = among.intersection(map(self.meant, members))
            case HasSelf(role):
                found = {one for one in among if one in self.edges[role].get(one, ())}
            case Some(role, filler):
                ends = within(filler, self.successors(role, among))
                found = among & self.successors(role.inverse, ends)
            case Cardinality("atleast", count, role, filler):
                ends = within(filler, self.successors(role, among))
                own = ((one, ends & self.successors(role, [one])) for one in among)
                found = {one for one, its in own if self._are_many(its, count, is_closed)}
            case Not(OneOf(members)) if not is_closed:
                listed = list(map(self.meant, members))
                found = {one for one in among if all(self.differ(one, m) for m in listed)}
            case Not() | Only() | Cardinality():
                found = among - within(Not(concept)) if is_closed else set()
            case Opaque() | Restricted():
                self._is_open, found = True, set()
            case _:
                assert_never(concept)
        return found if is_closed else found | promised

    def _are_many(self, objects: Collection[Object], count: int, is_closed: bool) -> bool:
        if is_closed or count == 1 or len(objects) < count:
            return len(objects) >= count
        kinds = Counter(type(one) for one in objects if isinstance(one, Literal) or is_name(one))
        if kinds[Literal] >= count or (kinds[Individual] >= count and not self.merges):
            return True
        # Any other object differs from something only by an axiom.
        known = {one for one in objects if is_name(one) and not self.merges}
        known.update(one for group in self._apart for one in group if one in objects)
        known.update(one for one in objects if isinstance(one, Literal))
        groups = combinations(known, count)
        return any(all(self.differ(*pair) for pair in combinations(g, 2)) for g in groups)

    def _has_value(self, thing: Object, values: Concept) -> bool:
        if thing in self.members[THING]:
            return False
        if values == Named(ANY_LITERAL):
            return True
        verdict = lies_in(thing, values) if isinstance(thing, Literal) else None
        self._is_open |= verdict is None
        return bool(verdict)
