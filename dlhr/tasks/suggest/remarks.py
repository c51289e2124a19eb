"""Why a roll-up lost answers, or a drill-down gained some."""

from dataclasses import replace

from dlhr.backends.backend import Backend
from dlhr.logic.queries import CQ, EQUALS, Atom
from dlhr.tasks.dimensions import orders
from dlhr.tasks.suggest.reformulations import Reformulation, Reformulations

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
