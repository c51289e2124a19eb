"""The plain chase, on the axioms as written. It shares no reasoning with the rest of dlhr."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from itertools import count
from typing import TypeVar, assert_never

from dlhr.logic import axioms, datatypes
from dlhr.logic.axioms import And, Axiom, Concept, Named, Not, Only, Or, Role, Some
from dlhr.logic.datatypes import canonical
from dlhr.logic.queries import CQ, Atom
from dlhr.logic.terms import NOTHING, THING, Constant, Individual, Literal, Term, Variable
from dlhr.tasks.crosscheck.plain_order import stands_in

#: A constant, or the number of an anonymous object.
Object = Hashable
AnyTerm = TypeVar("AnyTerm", bound=Term)
Answer = tuple[Constant, ...]


def by_value(term: AnyTerm) -> AnyTerm | Literal:
    return canonical(term) if isinstance(term, Literal) else term


class Structure:
    """A finite structure, with plain matching of queries in it."""

    def __init__(self, facts: Iterable[Atom]) -> None:
        self.members: defaultdict[str, set[Object]] = defaultdict(set)
        self.edges: defaultdict[Role, defaultdict[Object, set[Object]]]
        self.edges = defaultdict(lambda: defaultdict(set))
        self.changes = 0
        for name, terms in facts:
            objects = list(map(by_value, terms))
            self.members[THING].update(o for o in objects if isinstance(o, Individual))
            if len(objects) == 1:
                self.include(name, objects[0])
            else:
                self.connect(Role(name), objects[0], objects[1])

    def include(self, concept: str, member: Object) -> None:
        self.changes += member not in self.members[concept]
        self.members[concept].add(member)

    def connect(self, role: Role, start: Object, end: Object) -> None:
        self.changes += end not in self.edges[role][start]
        self.edges[role][start].add(end)
        self.edges[role.inverse][end].add(start)

    def pairs(self, role: Role) -> set[tuple[Object, Object]]:
        return {(start, end) for start, ends in self.edges[role].items() for end in ends}

    def answers(self, query: CQ) -> set[Answer]:
        """The other atoms are matched with the compared terms as columns, which are then tested."""
        tests = query.comparisons
        columns = (*query.head, *(by_value(term) for test in tests for term in test.terms))
        rows = self._matches(CQ(columns, tuple(a for a in query.atoms if a not in tests)))
        places = list(zip(count(len(query.head), 2), (str(test.operator) for test in tests)))
        return {
            row[: len(query.head)]
            for row in rows
            if all(stands_in(row[at], relation, row[at + 1]) for at, relation in places)
        }

    def _matches(self, written: CQ) -> set[Answer]:
        """Join one atom at a time, and forget each variable as soon as nothing needs it."""
        atoms = tuple(Atom(name, tuple(map(by_value, terms))) for name, terms in written.atoms)
        if (query := CQ(written.head, atoms).without_equalities()) is None:
            return set()
        pending, bound = list(query.atoms), list[Term]()
        rows: set[tuple[Object, ...]] = {()}
        while pending and rows:
            atom = max(pending, key=lambda a: sum(t in bound for t in a.terms) / len(a.terms))
            pending.remove(atom)
            needed = {*query.head, *(term for other in pending for term in other.terms)}
            kept = [t for t in dict.fromkeys((*bound, *atom.terms)) if t in needed]
            answering = [t for t in atom.terms if isinstance(t, Variable) and t in query.head]
            rows = {
                tuple(binding.get(term, term) for term in kept)
                for row in rows
                for binding in self._extensions(atom, dict(zip(bound, row, strict=True)))
                if all(isinstance(binding[t], Individual | Literal) for t in answering)
            }
            bound = kept
        heads = (
            [dict(zip(bound, row, strict=True)).get(term, term) for term in query.head]
            for row in rows
        )
        named = ([o for o in head if isinstance(o, Individual | Literal)] for head in heads)
        return {tuple(answer) for answer in named if len(answer) == len(query.head)}

    def _extensions(self, atom: Atom, binding: dict[Term, Object]) -> Iterator[dict[Term, Object]]:
        values = [binding.get(t) if isinstance(t, Variable) else t for t in atom.terms]
        role = Role(atom.name)
        candidates: Iterable[tuple[Object, ...]]
        if len(values) == 1:
            members = self.members[atom.name]
            candidates = zip(members if values[0] is None else members & {values[0]})
        elif values[0] is not None:
            candidates = ((values[0], end) for end in self.edges[role].get(values[0], ()))
        elif values[1] is not None:
            candidates = ((o, values[1]) for o in self.edges[role.inverse].get(values[1], ()))
        else:
            candidates = self.pairs(role)
        for objects in candidates:
            extended = dict(binding)
            if all(
                extended.setdefault(term, value if isinstance(term, Variable) else term) == value
                for term, value in zip(atom.terms, objects, strict=True)
            ):
                yield extended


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
