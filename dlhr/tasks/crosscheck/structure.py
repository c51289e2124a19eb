"""Facts as a finite structure, and plain matching of queries in it."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator
from itertools import count, product
from typing import TypeVar

from dlhr.logic.axioms import Role
from dlhr.logic.datatypes import canonical
from dlhr.logic.queries import CQ, EQUALS, Atom
from dlhr.logic.terms import SAME_AS, THING, Constant, Individual, Literal, Term, Variable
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
        #: What each merged object has become, and the other constants of what remains.
        self._moved: dict[Object, Object] = {}
        self._aliases: dict[Object, list[Constant]] = {}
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

    def meant(self, thing: Object) -> Object:
        """The object that it is, after all merges."""
        thing = canonical(thing) if isinstance(thing, Literal) else thing
        while thing in self._moved:
            thing = self._moved[thing]
        return thing

    def merge(self, kept: Object, dropped: Object) -> None:
        for members in self.members.values():
            if dropped in members:
                members.remove(dropped)
                members.add(kept)
        for role in list(self.edges):
            for end in self.edges[role].pop(dropped, ()):
                self.edges[role.inverse].get(end, set()).discard(dropped)
                self.connect(role, kept, kept if end == dropped else end)
        if isinstance(dropped, Individual):
            self._aliases.setdefault(kept, []).extend([dropped, *self._aliases.pop(dropped, ())])
        self._moved[dropped] = kept
        self.changes += 1

    def answers(self, query: CQ) -> set[Answer]:
        """Under all their names."""
        rows = self.matches(query)
        if not self._aliases:
            return rows
        spellings = ([[one, *self._aliases.get(one, ())] for one in row] for row in rows)
        return {row for choices in spellings for row in product(*choices)}

    def matches(self, written: CQ) -> set[Answer]:
        """The other atoms are matched with the compared terms as columns, which are then tested."""
        terms = (*written.head, *(term for atom in written.atoms for term in atom.terms))
        query = written.substituted({t: o for t in terms if isinstance(o := self.meant(t), Term)})
        tests = query.comparisons
        columns = (*query.head, *(term for test in tests for term in test.terms))
        rows = self._joined(CQ(columns, tuple(a for a in query.atoms if a not in tests)))
        places = list(zip(count(len(query.head), 2), (str(test.operator) for test in tests)))
        return {
            row[: len(query.head)]
            for row in rows
            if all(stands_in(row[at], relation, row[at + 1]) for at, relation in places)
        }

    def _joined(self, written: CQ) -> set[Answer]:
        """Join one atom at a time, and forget each variable as soon as nothing needs it."""
        same = [atom.terms for atom in written.atoms if atom.name == SAME_AS]
        atoms = [atom for atom in written.atoms if atom.name != SAME_AS]
        atoms += (a for terms in same for a in (Atom(THING, terms[:1]), Atom(EQUALS, terms)))
        if (query := CQ(written.head, tuple(atoms)).without_equalities()) is None:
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
