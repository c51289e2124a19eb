"""Why a query has no answers: its smallest parts that have none."""

from __future__ import annotations

from collections.abc import Collection, Iterable

from dlhr.backends.reasoner import Reasoner
from dlhr.logic.queries import EQUALS, ConjunctiveQuery, variables_in
from dlhr.logic.terms import Variable

_Part = frozenset[int]
_MAX_PARTS = 300


def failing_parts(query: ConjunctiveQuery, reasoner: Reasoner) -> list[ConjunctiveQuery]:
    """All minimal ones among the small parts, or failing that one minimal part of any size."""
    variables = [set(variables_in([atom])) for atom in query.atoms]
    neighbours = [{at for at, other in enumerate(variables) if own & other} for own in variables]
    failing: list[_Part] = []
    level = {frozenset([number]) for number in range(len(query.atoms))}
    budget = _MAX_PARTS
    while level and (budget := budget - len(level)) >= 0:
        failing += _without_answers(query, sorted(level, key=sorted), reasoner)
        larger = {part | {n} for part in level for own in part for n in neighbours[own] - part}
        level = {part for part in larger if not any(known <= part for known in failing)}
    return [_subquery(query, part) for part in failing or [_shrunk(query, reasoner)]]


def _shrunk(query: ConjunctiveQuery, reasoner: Reasoner) -> _Part:
    part = frozenset(range(len(query.atoms)))
    for number in range(len(query.atoms)):
        if len(part) > 1 and _without_answers(query, [part - {number}], reasoner):
            part -= {number}
    return part


def _without_answers(
    query: ConjunctiveQuery, parts: Collection[_Part], reasoner: Reasoner
) -> list[_Part]:
    # Whether anything matches is the cheaper question, and only anonymous matches can fool it.
    loose = [ConjunctiveQuery((), _subquery(query, part).atoms) for part in parts]
    outcomes = reasoner.solve([(subquery,) for subquery in loose])
    empty = {part for part, outcome in zip(parts, outcomes, strict=True) if not outcome.rows}
    if reasoner.anonymous.tbox.generators:
        rest = [part for part in parts if part not in empty and _subquery(query, part).head]
        outcomes = reasoner.solve([(_subquery(query, part),) for part in rest])
        empty.update(part for part, outcome in zip(rest, outcomes, strict=True) if not outcome.rows)
    return [part for part in parts if part in empty]


def _subquery(query: ConjunctiveQuery, part: Iterable[int]) -> ConjunctiveQuery:
    atoms = tuple(query.atoms[number] for number in sorted(part))
    bound = variables_in(atom for atom in atoms if atom.name != EQUALS)
    return ConjunctiveQuery(
        tuple(t for t in query.head if isinstance(t, Variable) and t in bound), atoms
    )
