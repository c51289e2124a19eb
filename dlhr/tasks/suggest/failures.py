"""Why a query has no answers: its smallest parts that have none."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

from dlhr.backends.backend import Backend
from dlhr.logic.outcome import Outcome
from dlhr.logic.queries import CQ, EQUALS, variables_in
from dlhr.logic.terms import Variable

_Part = frozenset[int]
_MAX_PARTS = 300


def failing_parts(query: CQ, backend: Backend) -> Outcome[list[CQ]]:
    """All minimal ones among the small parts, or failing that one minimal part of any size."""
    asked: list[Outcome[object]] = []

    def empty(parts: Sequence[_Part], named: bool) -> set[_Part]:
        queries = (_subquery(query, part) for part in parts)
        found = backend.solve([(q if named else replace(q, head=()),) for q in queries])
        asked.extend(rows for rows in found if not rows.value)
        return {part for part, rows in zip(parts, found, strict=True) if not rows.value}

    def without_answers(parts: Sequence[_Part]) -> list[_Part]:
        # Whether anything matches is the cheaper question, and only anonymous matches can fool it.
        found = empty(parts, named=False)
        if backend.tbox.generators:
            found |= empty([p for p in parts if p not in found and _subquery(query, p).head], True)
        return [part for part in parts if part in found]

    variables = [set(variables_in([atom])) for atom in query.atoms]
    neighbours = [{at for at, other in enumerate(variables) if own & other} for own in variables]
    failing: list[_Part] = []
    level = {frozenset([number]) for number in range(len(query.atoms))}
    budget = _MAX_PARTS
    while level and (budget := budget - len(level)) >= 0:
        failing += without_answers(sorted(level, key=sorted))
        larger = {part | {n} for part in level for own in part for n in neighbours[own] - part}
        level = {part for part in larger if not any(known <= part for known in failing)}
    parts = failing or [_shrunk(len(query.atoms), without_answers)]
    return Outcome([_subquery(query, part) for part in parts]).resting_on(*asked)


def _shrunk(size: int, without_answers: Callable[[Sequence[_Part]], list[_Part]]) -> _Part:
    part = frozenset(range(size))
    for number in range(size):
        if len(part) > 1 and without_answers([part - {number}]):
            part -= {number}
    return part


def _subquery(query: CQ, part: Iterable[int]) -> CQ:
    atoms = tuple(query.atoms[number] for number in sorted(part))
    bound = variables_in(atom for atom in atoms if atom.name != EQUALS)
    return CQ(tuple(t for t in query.head if isinstance(t, Variable) and t in bound), atoms)
