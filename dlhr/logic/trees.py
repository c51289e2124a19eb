"""The tree-shaped parts of a query."""

from __future__ import annotations

from collections import defaultdict
from typing import NamedTuple

from dlhr.logic.axioms import Role
from dlhr.logic.queries import CQ, EQUALS, Atom
from dlhr.logic.terms import Constant, Term, Variable


class Tree(NamedTuple):
    """What is asked of one object: concept names and constants that it is, and its neighbours."""

    labels: frozenset[str | Constant]
    branches: frozenset[tuple[Role, Tree]]

    @property
    def is_value(self) -> bool:
        return not self.branches and not any(isinstance(label, str) for label in self.labels)


def split_off_trees(query: CQ) -> tuple[tuple[Atom, ...], dict[Term, Tree]]:
    """The role atoms on cycles or between answer variables, and the tree at each term that is left.

    Each equality must have a variable on its left and a constant on its right.
    """
    labels: defaultdict[Term, list[str | Constant]] = defaultdict(list)
    branches: defaultdict[Term, list[tuple[Role, Tree]]] = defaultdict(list)
    edges: dict[Term, list[Atom]] = {}
    for atom in query.atoms:
        first, last = atom.terms[0], atom.terms[-1]
        edges.setdefault(first, [])
        if atom.name == EQUALS and not isinstance(last, Variable):
            labels[first].append(last)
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
