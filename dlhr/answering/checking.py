"""The report of `check`."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from dlhr.answering.reasoner import Reasoner
from dlhr.answering.violations import Clash
from dlhr.loading.contents import Contents
from dlhr.logic.fragments import BEYOND, obstacles
from dlhr.logic.normal_form import Blame
from dlhr.results import Check, Dimension, Obstacle, Violation

_EXPLAINED = 100


def check(reasoner: Reasoner, dimensions: Sequence[Dimension]) -> Check:
    contents = reasoner.contents
    blames = obstacles(contents.tbox, contents.left_out)
    warnings = reasoner.warnings(reasoner.doubts, limit=None)
    if reasoner.clash_count > _EXPLAINED:
        warnings.append(
            f"{reasoner.clash_count:,} objects violate a constraint; "
            f"the violations are those of the first {_EXPLAINED}"
        )
    return Check(
        consistent=not reasoner.is_inconsistent,
        complete=reasoner.is_inconsistent or not reasoner.doubts,
        violations=tuple(violation(clash, contents) for clash in reasoner.clashes(_EXPLAINED)),
        fragments=tuple(name for name, found in blames.items() if not found) or (BEYOND,),
        obstacles={name: _listed(found, contents) for name, found in blames.items() if found},
        left_out=_listed(contents.left_out, contents),
        dimensions=tuple(dimensions),
        axioms=len(contents.axioms),
        facts=contents.facts.count_distinct(),
        warnings=(*contents.warnings, *warnings),
    )


def violation(clash: Clash, contents: Contents) -> Violation:
    through = tuple(map(contents.statement, clash.through))
    return Violation(contents.statement(clash.axiom), contents.statements(clash.facts), through)


def _listed(blames: Iterable[Blame], contents: Contents) -> tuple[Obstacle, ...]:
    return tuple(Obstacle(contents.statement(axiom), reason) for axiom, reason in blames)
