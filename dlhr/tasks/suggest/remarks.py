"""Why a query has no answers, and why a roll-up lost some or a drill-down gained some."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

from dlhr.backends.backend import Backend
from dlhr.logic.outcome import Outcome
from dlhr.logic.queries import CQ, EQUALS, Atom, variables_in
from dlhr.logic.terms import Variable
from dlhr.tasks.dimensions import orders
from dlhr.tasks.suggest.reformulations import Reformulation, Reformulations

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


_NO_ENTRY = (
    "the query has no level or member with a {} one: that takes r(x, y) with A(y) or y = a, where "
    "y occurs nowhere else, r o s <= r, and an order constraint along s that has the level"
)


def annotated(
    result: Reformulations, start: CQ, is_upward: bool, has_moves: bool, backend: Backend
) -> Reformulations:
    if not result.reformulations and not result.truncated:
        way = "higher" if is_upward else "lower"
        hint = f"no {way} level or member has answers" if has_moves else _NO_ENTRY.format(way)
        hint = hint if orders(backend.contents.axioms) else "there is no order constraint"
        return replace(result, warnings=(*result.warnings, hint))
    noted = (
        replace(one, note=_note(one, start, is_upward, backend)) for one in result.reformulations
    )
    return replace(result, reformulations=tuple(noted))


def _note(one: Reformulation, start: CQ, is_upward: bool, backend: Backend) -> str:
    samples = one.sample_lost if is_upward else one.sample_gained
    if not samples:
        return ""
    contents = backend.contents
    ((moved,), _) = contents.read_union(one.query)
    finer, coarser = (start, moved) if is_upward else (moved, start)
    levels = [
        [a for a in q.atoms if len(a.terms) == 1 and a not in other.atoms]
        for q, other in ((finer, coarser), (coarser, finer))
    ]
    answer = ", ".join(map(contents.printer.term, samples[0])) or "the answer"
    change = "lost" if is_upward else "gained"
    if not all(levels):
        return f"{answer} is {change}, because the levels overlap"
    pinned = (Atom(EQUALS, pair) for pair in zip(finer.head, samples[0], strict=True))
    rows = backend.answers(CQ(levels[0][0].terms, (*finer.atoms, *pinned))).value
    members = (member for (member,) in contents.facts.dictionary.decoded(sorted(rows)[:1]))
    lower, upper = (contents.printer.name(atoms[0].predicate) for atoms in levels)
    member = next(map(contents.printer.term, members), f"its {lower}")
    return f"{answer} is {change}, because {member} lies below no {upper}"
