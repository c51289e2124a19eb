"""Changes to a query in which each constant stands in an equality, and so is a condition."""

from collections.abc import Iterable
from typing import NamedTuple

from dlhr.logic.axioms import Role
from dlhr.logic.queries import CQ, EQUALS, Atom, fresh_variables, role_atom, variables_in
from dlhr.logic.terms import Constant, Term, Variable
from dlhr.support.graphs import connected_groups
from dlhr.tasks.suggest.clauses import is_edge


class Foothold(NamedTuple):
    """A query that reaches its variable `end`."""

    query: CQ
    end: Variable

    def requiring(self, *atoms: Atom) -> CQ:
        return adding(self.query, *atoms)

    def of_class(self, name: str) -> CQ:
        return self.requiring(Atom(name, (self.end,)))

    def at(self, value: Constant) -> CQ:
        return self.requiring(Atom(EQUALS, (self.end, value)))


def spread_out(query: CQ) -> CQ:
    """The same query, with a variable and an equality in place of each constant."""
    fresh, atoms = fresh_variables(variables_in(query.atoms)), []
    for atom in query.atoms:
        if atom.operator:
            is_backward = atom.is_equality and not isinstance(atom.terms[0], Variable)
            atoms.append(Atom(EQUALS, atom.terms[::-1]) if is_backward else atom)
            continue
        terms = tuple(term if isinstance(term, Variable) else next(fresh) for term in atom.terms)
        pairs = (pair for pair in zip(terms, atom.terms, strict=True) if pair[0] != pair[1])
        atoms += Atom(atom.name, terms), *(Atom(EQUALS, pair) for pair in pairs)
    return CQ(tuple(dict.fromkeys(query.head)), tuple(atoms))


def adding(query: CQ, *atoms: Atom) -> CQ:
    return CQ(query.head, tuple(dict.fromkeys((*query.atoms, *atoms))))


def fresh_for(query: CQ) -> Variable:
    return next(fresh_variables(variables_in(query.atoms)))


def about(query: CQ, variable: Term) -> list[Atom]:
    return [atom for atom in query.atoms if variable in atom.terms]


def classes_of(query: CQ, variable: Term) -> list[Atom]:
    return [atom for atom in query.atoms if atom.terms == (variable,)]


def value_of(query: CQ, variable: Term) -> Atom | None:
    """The equality that fixes it to a constant."""
    fixing = (atom for atom in about(query, variable) if atom.is_equality)
    return next((atom for atom in fixing if not isinstance(atom.terms[1], Variable)), None)


def leaving(edge: Atom, variable: Term) -> tuple[Role, Term]:
    """The role that leads from the variable along the edge, and the term at its far end."""
    is_inverse = edge.terms[0] != variable
    return Role(edge.name, is_inverse), edge.terms[not is_inverse]


def entries(query: CQ) -> dict[Term, Atom]:
    """For each variable but the first of each part: the edge by which it is first reached."""
    found: dict[Term, Atom] = {}
    seen: set[Term] = set()
    for start in (*query.head, *variables_in(query.atoms)):
        pending = [] if start in seen else [start]
        seen.add(start)
        while pending:
            variable = pending.pop(0)
            for edge in filter(is_edge, about(query, variable)):
                if (far := leaving(edge, variable)[1]) not in seen:
                    seen.add(far)
                    found[far] = edge
                    pending.append(far)
    return found


def linked(query: CQ, variable: Variable, role: Role | None, level: str = "") -> Foothold:
    """The query with an edge along the role. One that it has serves, unless its end is taken."""
    if role is None:
        return Foothold(query, variable)
    for edge in filter(is_edge, about(query, variable)):
        way, end = leaving(edge, variable)
        own = {atom for atom in about(query, end) if atom != edge and not atom.is_comparison}
        if way == role and end != variable and own == {Atom(level, (end,)) for _ in level[:1]}:
            assert isinstance(end, Variable)
            return Foothold(query, end)
    link = branching(query, variable, role)
    return Foothold(link.of_class(level), link.end) if level else link


def branching(query: CQ, variable: Variable, role: Role) -> Foothold:
    end = fresh_for(query)
    return Foothold(adding(query, role_atom(role, variable, end)), end)


def lacking(query: CQ, atoms: Iterable[Atom]) -> CQ:
    gone = set(atoms)
    return CQ(query.head, tuple(atom for atom in query.atoms if atom not in gone))


def without(query: CQ, atom: Atom) -> CQ | None:
    """Without the condition, all that hung on it, and an edge that then leads to nothing.

    None if no query is left.
    """
    rest, variable = lacking(query, [atom]), atom.terms[0]
    entry = entries(query).get(variable)
    is_bare = entry and about(rest, variable) == [entry] and variable not in query.head
    if entry and is_bare and not is_edge(atom):
        rest = lacking(rest, [entry])
    starts = set(variables_in(query.atoms)).difference(entries(query))
    parts = connected_groups(rest.atoms, lambda one: variables_in([one]))
    loose = (one for part in parts if starts.isdisjoint(variables_in(part)) for one in part)
    atoms = lacking(rest, loose).atoms
    left = CQ(tuple(term for term in query.head if term in variables_in(atoms)), atoms)
    return left if left.head[:1] == query.head[:1] and not left.unbound_variables() else None


def showing(query: CQ, variable: Variable) -> CQ:
    return CQ(tuple(dict.fromkeys((*query.head, variable))), query.atoms)
