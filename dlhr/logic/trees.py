"""The tree-shaped parts of a query, and those that fit into the anonymous trees."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import product
from typing import NamedTuple

from dlhr.logic.anonymous import AnonymousPart
from dlhr.logic.axioms import Role
from dlhr.logic.comparisons import Threshold
from dlhr.logic.normal_form import Generator
from dlhr.logic.queries import CQ, Atom
from dlhr.logic.terms import Constant, Term, Variable, term_order
from dlhr.support.graphs import connected_groups


class Tree(NamedTuple):
    """What is asked of one object: its concepts, its value, and its neighbours."""

    labels: frozenset[str | Constant | Threshold]
    branches: "frozenset[tuple[Role, Tree]]"

    @property
    def is_value(self) -> bool:
        return not self.branches and not any(isinstance(label, str) for label in self.labels)


def split_off_trees(query: CQ) -> tuple[tuple[Atom, ...], dict[Term, Tree]]:
    """The role atoms on cycles or between answer variables, and the tree at each term that is left.

    Each equality or comparison must have a variable on its left and a constant on its right.
    """
    labels: defaultdict[Term, list[str | Constant | Threshold]] = defaultdict(list)
    branches: defaultdict[Term, list[tuple[Role, Tree]]] = defaultdict(list)
    edges: dict[Term, list[Atom]] = {}
    for atom in query.atoms:
        first, last = atom.terms[0], atom.terms[-1]
        edges.setdefault(first, [])
        if atom.operator and not isinstance(last, Variable):
            labels[first].append(last if atom.is_equality else Threshold(atom.operator, last))
        elif len(atom.terms) == 1:
            labels[first].append(atom.name)
        else:
            edges[first].append(atom)
            edges.setdefault(last, []).append(atom)

    def tree(term: Term) -> Tree:
        own = () if isinstance(term, Variable) else (term,)
        return Tree(frozenset((*labels[term], *own)), frozenset(branches[term]))

    leaves = list(edges)
    for leaf in leaves:
        if len(edges.get(leaf, ())) == 1 and leaf not in query.head:
            (atom,) = edges.pop(leaf)
            is_inverse = atom.terms[0] == leaf
            parent = atom.terms[is_inverse]
            branches[parent].append((Role(atom.name, is_inverse), tree(leaf)))
            edges[parent].remove(atom)
            leaves.append(parent)
    core = dict.fromkeys(atom for atoms in edges.values() for atom in atoms)
    return tuple(core), {term: tree(term) for term in edges}


# A node of a tree, as the generators on the way down to it. The empty path is the root.
TreePath = tuple[Generator, ...]


class Witness(NamedTuple):
    """The atoms that touch `interior` hold if the `roots` are one object and a generator fires
    at it. Without roots, the generator may fire at any object."""

    interior: frozenset[Term]
    roots: tuple[Term, ...]
    generators: tuple[Generator, ...]


def tree_witnesses(
    query: CQ, anonymous: AnonymousPart, generators: Iterable[Generator]
) -> list[Witness]:
    """The witnesses of an equality-free query in the trees that start with these generators."""
    search = _Search(query.without_comparisons(), anonymous)
    candidates = list(generators)
    fitting: defaultdict[frozenset[Term], set[Generator]] = defaultdict(set)
    for variable, generator in product(search.movable, candidates):
        for interior in search.place(variable, (generator,), {}, search.movable):
            fitting[interior].add(generator)

    witnesses = []
    for interior in sorted(fitting, key=lambda terms: sorted(map(term_order, terms))):
        neighbours = {other for term in interior for _, other in search.edges[term]}
        roots = tuple(sorted(neighbours - interior, key=term_order))
        firing = fitting[interior]
        if not roots:
            firing = anonymous.with_ancestors(firing).intersection(candidates)
        witnesses.append(Witness(interior, roots, tuple(sorted(firing))))
    return witnesses


class _Search:
    def __init__(self, query: CQ, anonymous: AnonymousPart) -> None:
        self._anonymous = anonymous
        self._concepts: defaultdict[Term, set[str]] = defaultdict(set)
        self.edges: defaultdict[Term, list[tuple[Role, Term]]] = defaultdict(list)
        for name, terms in query.atoms:
            if len(terms) == 1:
                self._concepts[terms[0]].add(name)
            else:
                self.edges[terms[0]].append((Role(name), terms[1]))
                self.edges[terms[1]].append((Role(name, True), terms[0]))
        self.movable: frozenset[Term] = frozenset(
            variable
            for variable in query.existential_variables
            if all(map(anonymous.may_hold, self._concepts[variable]))
            and all(anonymous.may_hold(role) for role, _ in self.edges[variable])
        )

    def place(
        self,
        variable: Term,
        path: TreePath,
        placed: dict[Term, TreePath],
        unplaced: frozenset[Term],
    ) -> set[frozenset[Term]]:
        """The sets of variables that end up below the root, if this one goes to `path`."""
        placed = {**placed, variable: path}
        if not self._fits(variable, placed):
            return set()
        # Variables that are not connected choose independently, which keeps stars cheap.
        groups = connected_groups(
            unplaced - {variable},
            lambda term: [
                term,
                *(o for _, o in self.edges[term] if o in unplaced and o != variable),
            ],
        )
        choices = [self._extend(placed, frozenset(group)) for group in groups]
        own = frozenset([variable] if path else [])
        return {own.union(*choice) for choice in product(*choices)}

    def _extend(
        self, placed: dict[Term, TreePath], unplaced: frozenset[Term]
    ) -> set[frozenset[Term]]:
        for variable in unplaced:
            for _, other in self.edges[variable]:
                if path := placed.get(other):
                    below = [(*path, child) for child in self._anonymous.children(path[-1])]
                    options = (
                        self.place(variable, at, placed, unplaced) for at in [path[:-1], *below]
                    )
                    return set().union(*options)
        return {frozenset()}

    def _fits(self, variable: Term, placed: dict[Term, TreePath]) -> bool:
        path = placed[variable]
        if path and not self._concepts[variable] <= self._anonymous.traits(path[-1]):
            return False
        return all(
            self._links(role, path, placed.get(other, ()))
            for role, other in self.edges[variable]
            if other in placed or other not in self.movable
        )

    def _links(self, role: Role, start: TreePath, end: TreePath) -> bool:
        if not start and not end:
            return True  # Both are roots: the atom is left to the rest of the query.
        if end and end[:-1] == start:
            return role in self._anonymous.tbox.super_roles(end[-1].role)
        return bool(start) and start[:-1] == end and self._links(role.inverse, end, start)
