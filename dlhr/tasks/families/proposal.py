"""Proposes an upper bound from what the answers to the lower bound have in the model."""

from __future__ import annotations

import heapq
from collections.abc import Callable, Iterable, Sequence
from itertools import count

from dlhr.backends.backend import ModelBackend
from dlhr.backends.interfaces import Objects
from dlhr.logic.axioms import Role
from dlhr.logic.lattice import Label, QueryTree
from dlhr.logic.queries import Atom, ConjunctiveQuery, fresh_variables, role_atom
from dlhr.logic.terms import Term

_PROPOSED_ATOMS = 40


def propose(
    backend: ModelBackend,
    lower: ConjunctiveQuery,
    shape: QueryTree,
    roots: Sequence[int],
    depth: int,
    above: Callable[[Label], Iterable[Label]],
) -> ConjunctiveQuery:
    """The most specific concepts and roles that occur, nearest and commonest first."""
    atoms, fresh, order = list(lower.atoms), fresh_variables(shape.variables), count()
    offers: list[tuple[int, int, int, Term, Objects, Label]] = []

    def visit(variable: Term, objects: Objects, level: int, way_back: Role | None) -> None:
        sizes = objects.labels()
        node = shape.variables.index(variable) if variable in shape.variables else None
        written = [label for at, label in shape.features if at == node and isinstance(label, str)]
        children = [f for f in shape.features if f.node and shape.parents[f.node] == node]
        edges = {child: role for child, role in children if isinstance(role, Role)}
        known: list[Label] = [*written, *edges.values(), *([way_back] if way_back else [])]
        for label in _most_specific(sizes, known, above):
            if level < depth or isinstance(label, str):
                heapq.heappush(
                    offers, (level, -sizes[label], next(order), variable, objects, label)
                )
        for child, role in edges.items():
            visit(shape.variables[child], objects.along(role), level + 1, role.inverse)

    with backend.around(roots, depth) as answers:
        visit(lower.head[0], answers, 0, None)
        while offers and len(atoms) < _PROPOSED_ATOMS:
            level, _, _, variable, objects, label = heapq.heappop(offers)
            if isinstance(label, Role):
                atoms.append(role_atom(label, variable, child := next(fresh)))
                visit(child, objects.along(label), level + 1, label.inverse)
            else:
                atoms.append(Atom(str(label), (variable,)))
    return ConjunctiveQuery(lower.head, tuple(atoms))


def _most_specific(
    labels: Iterable[Label], known: Sequence[Label], above: Callable[[Label], Iterable[Label]]
) -> list[Label]:
    kept: list[Label] = []
    for label in sorted(labels, key=lambda label: isinstance(label, Role) and label.is_inverse):
        if not any(label in above(other) for other in (*known, *kept)):
            kept = [other for other in kept if other not in above(label)] + [label]
    return kept
