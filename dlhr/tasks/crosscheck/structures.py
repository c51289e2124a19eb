"""Finite structures, and plain matching of queries in them."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator

from dlhr.logic.axioms import Role
from dlhr.logic.datatypes import canonical
from dlhr.logic.queries import CQ, Atom
from dlhr.logic.terms import THING, Constant, Individual, Literal, Term, Variable

#: A constant, or the number of an anonymous object.
Object = Hashable
Answer = tuple[Constant, ...]


def by_value(term: Term) -> Term:
    return canonical(term) if isinstance(term, Literal) else term


class Structure:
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

    def answers(self, written: CQ) -> set[Answer]:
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
            rows = {
                tuple(binding.get(term, term) for term in kept)
                for row in rows
                for binding in self._extensions(atom, dict(zip(bound, row, strict=True)))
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
