"""Proposes an upper bound from what the answers to the lower bound have in the model."""

from __future__ import annotations

import heapq
from collections.abc import Callable, Iterable, Sequence
from itertools import count

from dlhr.backends.local.profiling import scratch_tables
from dlhr.backends.reasoner import Reasoner
from dlhr.data.store.database import values
from dlhr.logic.axioms import Predicate, Role
from dlhr.logic.lattice import Label, QueryTree
from dlhr.logic.queries import Atom, ConjunctiveQuery, fresh_variables, role_atom
from dlhr.logic.terms import Term

MAX_ATOMS = 40


def propose(
    reasoner: Reasoner,
    lower: ConjunctiveQuery,
    shape: QueryTree,
    roots: Sequence[int],
    depth: int,
    above: Callable[[Label], Iterable[Label]],
) -> ConjunctiveQuery:
    """The most specific concepts and roles that occur, nearest and commonest first."""
    model = reasoner.relational(max(depth, 1), folded=reasoner.anonymous.entangling == [])
    database = model.tables.database
    predicates = {model.tables.code(p): p for p in sorted(reasoner.contents.vocabulary.queryable)}
    atoms, fresh, order = list(lower.atoms), fresh_variables(shape.variables), count()
    offers: list[tuple[int, int, int, Term, str, Label]] = []

    with scratch_tables(database) as tables:

        def visit(variable: Term, objects: str, level: int, way_back: Role | None) -> None:
            tables.append(table := database.new_name("objects"))
            database.run(f"CREATE TABLE {table} AS {objects}")
            found = database.rows(
                f"""SELECT p, back, count(DISTINCT s) FROM ties WHERE s IN (FROM {table})
                    GROUP BY ALL ORDER BY ALL"""
            )
            sizes = {_label(predicates[code], back): size for code, back, size in found}
            node = shape.variables.index(variable) if variable in shape.variables else None
            written = [
                label for at, label in shape.features if at == node and isinstance(label, str)
            ]
            children = [f for f in shape.features if f.node and shape.parents[f.node] == node]
            edges = {child: role for child, role in children if isinstance(role, Role)}
            known: list[Label] = [*written, *edges.values(), *([way_back] if way_back else [])]
            for label in _most_specific(sizes, known, above):
                if level < depth or isinstance(label, str):
                    rank = level, -sizes[label], next(order)
                    heapq.heappush(offers, (*rank, variable, table, label))
            for child, role in edges.items():
                visit(shape.variables[child], successors(table, role), level + 1, role.inverse)

        def successors(table: str, role: Role) -> str:
            edge = f"p = {model.tables.code(role.predicate)} AND back = {role.is_inverse}"
            return f"SELECT DISTINCT o FROM ties WHERE {edge} AND s IN (FROM {table})"

        tables += ["ties", "entailed"]
        database.run(
            f"CREATE TABLE entailed AS {model.extensions(predicates.values())}",
            """CREATE TABLE ties AS SELECT p, false AS back, s, o FROM entailed
                UNION ALL SELECT p, true, o, s FROM entailed WHERE o > 0""",
        )
        visit(lower.head[0], f"FROM {values({'id': 'BIGINT'}, zip(roots))}", 0, None)
        while offers and len(atoms) < MAX_ATOMS:
            level, _, _, variable, table, label = heapq.heappop(offers)
            if isinstance(label, Role):
                atoms.append(role_atom(label, variable, child := next(fresh)))
                visit(child, successors(table, label), level + 1, label.inverse)
            else:
                atoms.append(Atom(str(label), (variable,)))
    return ConjunctiveQuery(lower.head, tuple(atoms))


def _label(predicate: Predicate, is_inverse: bool) -> Label:
    return predicate.name if predicate.arity == 1 else Role(predicate.name, is_inverse)


def _most_specific(
    labels: Iterable[Label], known: Sequence[Label], above: Callable[[Label], Iterable[Label]]
) -> list[Label]:
    kept: list[Label] = []
    for label in sorted(labels, key=lambda label: isinstance(label, Role) and label.is_inverse):
        if not any(label in above(other) for other in (*known, *kept)):
            kept = [other for other in kept if other not in above(label)] + [label]
    return kept
