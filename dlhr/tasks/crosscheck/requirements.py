"""Puts objects of the plain chase into a concept, as far as that leaves no choice."""

from collections.abc import Iterable, Sequence
from typing import assert_never

from dlhr.logic import axioms, datatypes
from dlhr.logic.axioms import And, Cardinality, Concept, Named, Not, OneOf, Some, is_data_range
from dlhr.logic.queries import Atom
from dlhr.logic.terms import THING, Literal
from dlhr.tasks.crosscheck.extensions import Extensions, unfolded
from dlhr.tasks.crosscheck.plain_order import lies_in
from dlhr.tasks.crosscheck.structure import Object

#: Each of these has values to spare, whatever the facts use.
_LARGE = {datatypes.ANY_LITERAL, datatypes.STRING, datatypes.INTEGER, datatypes.DECIMAL}
_MOST_SIBLINGS = 5


class Requirements(Extensions):
    """Notes the objects that are still to be made or merged."""

    def __init__(self, facts: Iterable[Atom], merges: bool) -> None:
        super().__init__(facts, merges)
        self.has_clash = False
        self._wanting: dict[tuple[Object, Some | Cardinality], None] = {}
        #: Sets of objects that must be one.
        self._equal: list[set[Object]] = []

    def _require(self, written: Concept, objects: set[Object]) -> None:
        if not objects:
            return
        if is_data_range(concept := unfolded(written)):
            self._require_values(concept, objects)
            return
        match concept:
            case Named(name):
                for member in objects if name != THING else ():
                    self.include(name, member)
            case And(parts):
                for part in parts:
                    self._require(part, objects)
            case axioms.Or(parts):
                self._choose(parts, objects)
            case Not(inner):
                self.has_clash |= bool(self.certain(inner, objects))
                self._is_open |= bool(self.actual(inner, objects))
            case OneOf((member,)):
                self._equal.append({member, *objects})
            case OneOf(members):
                self._choose([OneOf((member,)) for member in members], objects)
            case axioms.HasSelf(role):
                for member in objects:
                    self.connect(role, member, member)
            case axioms.Only(role, filler):
                self._require(filler, self.successors(role, objects))
            case Some(role, OneOf((member,))):
                for start in objects:
                    self.connect(role, start, self.meant(member))
            case Cardinality("atmost"):
                self._limit(concept, objects)
            case Cardinality(_, count, role, filler) if count > _MOST_SIBLINGS:
                self._require(Some(role, filler), objects)
                self._is_open = True
            case Some(role, filler) | Cardinality(role=role, filler=filler):
                count = concept.count if isinstance(concept, Cardinality) else 1
                ends = self.certain(filler, self.successors(role, objects))
                for parent in objects:
                    own = ends & self.successors(role, [parent])
                    if not self._are_many(own, count, is_closed=False):
                        self._wanting[parent, concept] = None
            case axioms.Opaque() | axioms.Restricted():
                self._is_open = True
            case _:
                assert_never(concept)

    def _choose(self, options: Sequence[Concept], objects: set[Object]) -> None:
        """An object must take the one option that is left for it, if the others are ruled out."""
        ruled_out = [self.certain(Not(option), objects) for option in options]
        self.has_clash |= bool(objects.intersection(*ruled_out))
        undecided = set(objects)
        for at, option in enumerate(options):
            forced = objects.intersection(*ruled_out[:at], *ruled_out[at + 1 :])
            self._require(option, forced)
            undecided -= forced | self.actual(option, undecided)
        self._is_open |= bool(undecided)

    def _limit(self, limit: Cardinality, objects: set[Object]) -> None:
        if limit.count == 1:
            for start in objects:
                ends = self.certain(limit.filler, self.successors(limit.role, [start]))
                self._equal += [ends] * (len(ends) > 1)
        else:
            self.has_clash |= bool(self.certain(Not(limit), objects))
        self._is_open |= bool(self.actual(Not(limit), objects))

    def _require_values(self, values: Concept, objects: set[Object]) -> None:
        name = values.name if isinstance(values, Named) else None
        for member in objects:
            if isinstance(member, Literal):
                verdict = lies_in(member, values)
                self.has_clash |= verdict is False
                self._is_open |= verdict is None
            elif isinstance(values, OneOf) and not values.members[1:]:
                self._equal.append({member, *values.members})
            elif name != datatypes.ANY_LITERAL:
                known = (t for t in _LARGE - {datatypes.ANY_LITERAL} if member in self.members[t])
                others = [other for other in known if other != name]
                self.has_clash |= any(name and datatypes.are_disjoint(name, t) for t in others)
                self._is_open |= name not in _LARGE or not isinstance(member, int)
            if name:
                self.include(name, member)
