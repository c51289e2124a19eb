"""The plain chase, on the axioms as written. It shares no reasoning with the rest of dlhr."""

from collections.abc import Iterable, Sequence
from typing import assert_never

from dlhr.logic import axioms, datatypes
from dlhr.logic.axioms import And, Axiom, Concept, Named, Not, Only, Or, Role, Some
from dlhr.logic.queries import Atom
from dlhr.logic.terms import NOTHING, THING, Literal
from dlhr.tasks.crosscheck.structures import Object, Structure


class Chase(Structure):
    """Grows a level at a time. If `folded`, anonymous objects share successors, as in E."""

    def __init__(self, tbox: Sequence[Axiom], facts: Iterable[Atom], folded: bool = False) -> None:
        super().__init__(facts)
        self._tbox = tbox
        self._folded = folded
        self._made = 0
        self._shared: dict[Some, Object] = {}
        self._wanting: dict[tuple[Object, Some], None] = {}
        self._promised: dict[Concept, set[Object]] = {}  # what each new object was made to be
        self.depth = 0
        self.has_clash = False
        if not self.members[THING]:
            self._new_object()
        self._saturate()

    @property
    def size(self) -> int:
        return len(self.members[THING])

    @property
    def has_ended(self) -> bool:
        return self.has_clash or not self._wanting

    def deepen(self) -> None:
        wanting, self._wanting = self._wanting, {}
        for parent, some in sorted(wanting, key=repr):
            shares = self._folded and isinstance(parent, int)
            child = self._shared.get(some) if shares else None
            if child is None:
                child = self._new_object()
            if shares:
                self._shared[some] = child
            self.connect(some.role, parent, child)
            self._promised.setdefault(some.filler, set()).add(child)
        self.depth += 1
        self._saturate()

    def _new_object(self) -> Object:
        self._made += 1
        self.include(THING, self._made)
        return self._made

    def _saturate(self) -> None:
        before = -1
        while self.changes != before and not self.has_clash:
            before, self._wanting = self.changes, {}
            for concept, members in self._promised.items():
                self._require(concept, set(members))
            for axiom in self._tbox:
                self._apply(axiom)
            self.has_clash |= bool(self.members[NOTHING])

    def _apply(self, axiom: Axiom) -> None:
        match axiom:
            case axioms.ConceptInclusion(sub, sup):
                self._require(sup, self._extension(sub))
            case axioms.DisjointConcepts(first, second):
                self._require(Not(first), self._extension(second))
            case axioms.RoleInclusion(chain, role):
                self._compose(chain, role)
            case axioms.Transitive(role):
                self._compose((role, role), role)
            case axioms.Reflexive(role):
                for member in self.members[THING]:
                    self.connect(role, member, member)
            case axioms.Irreflexive(role):
                self.has_clash |= any(start == end for start, end in self.pairs(role))
            case axioms.DisjointRoles(one, other):
                self.has_clash |= not self.pairs(one).isdisjoint(self.pairs(other))
            case axioms.Functional(role):
                while ends := next((e for e in self.edges[role].values() if len(e) > 1), None):
                    kept, dropped, *_ = sorted(ends, key=lambda o: o if isinstance(o, int) else 0)
                    if not isinstance(dropped, int):
                        self.has_clash = True
                        return
                    self._merge(kept, dropped)
            case axioms.Order() | axioms.OpaqueAxiom():
                pass
            case _:
                assert_never(axiom)

    def _compose(self, chain: Sequence[Role], role: Role) -> None:
        pairs = self.pairs(chain[0])
        for step in chain[1:]:
            pairs = {(start, end) for start, via in pairs for end in self.edges[step].get(via, ())}
        for start, end in pairs:
            self.connect(role, start, end)

    def _extension(self, concept: Concept) -> set[Object]:
        match concept:
            case Named(name):
                return set(self.members[name])
            case And(parts):
                return set.intersection(*map(self._extension, parts))
            case Or(parts):
                return set().union(*map(self._extension, parts))
            case Some(role, axioms.TOP):
                return {start for start, ends in self.edges[role].items() if ends}
            case Some(role, filler):
                return self._successors(role.inverse, self._extension(filler))
        return set()

    def _successors(self, role: Role, starts: set[Object]) -> set[Object]:
        return {end for start in starts for end in self.edges[role].get(start, ())}

    def _require(self, concept: Concept, objects: set[Object]) -> None:
        match concept:
            case Named(name) if name != THING:
                for member in objects:
                    self.include(name, member)
                    if isinstance(member, Literal) and datatypes.is_datatype(name):
                        self.has_clash |= datatypes.excludes(name, member)
            case And(parts):
                for part in parts:
                    self._require(part, objects)
            case Not(inner):
                self.has_clash |= not objects.isdisjoint(self._extension(inner))
            case Only(role, filler):
                self._require(filler, self._successors(role, objects))
            case Some(role, filler):
                fitting = self._extension(concept)
                fitting |= self._successors(role.inverse, self._promised.get(filler, set()))
                self._wanting.update({(parent, concept): None for parent in objects - fitting})

    def _merge(self, kept: Object, dropped: Object) -> None:
        for members in (*self.members.values(), *self._promised.values()):
            if dropped in members:
                members.remove(dropped)
                members.add(kept)
        for role in list(self.edges):
            for end in self.edges[role].pop(dropped, ()):
                self.edges[role.inverse].get(end, set()).discard(dropped)
                self.connect(role, kept, kept if end == dropped else end)
        self.changes += 1
