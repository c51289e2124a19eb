"""The report of `check`."""

from __future__ import annotations

from collections.abc import Iterable

from dlhr.backends.reasoner import Reasoner
from dlhr.backends.violations import Clash
from dlhr.data.loading.contents import Contents
from dlhr.logic.fragments import BEYOND, obstacles
from dlhr.logic.normal_form import Blame
from dlhr.results.checks import Check, Obstacle, Violation
from dlhr.tasks.dimensions import dimensions

_EXPLAINED = 100


def check(reasoner: Reasoner) -> Check:
    contents, verdict = reasoner.contents, reasoner.verdict
    blames = obstacles(contents.tbox, contents.left_out)
    warnings = reasoner.warnings(reasoner.doubts, limit=None)
    if verdict.violators > _EXPLAINED:
        warnings.append(
            f"{verdict.violators:,} objects violate a constraint; "
            f"the violations are those of the first {_EXPLAINED}"
        )
    return Check(
        consistent=not verdict.violators,
        complete=bool(verdict.violators) or not reasoner.doubts,
        violations=tuple(violation(clash, contents) for clash in verdict.clashes(_EXPLAINED)),
        fragments=tuple(name for name, found in blames.items() if not found) or (BEYOND,),
        obstacles={name: _listed(found, contents) for name, found in blames.items() if found},
        left_out=_listed(contents.left_out, contents),
        dimensions=tuple(dimensions(reasoner)),
        axioms=len(contents.axioms),
        facts=contents.facts.count_distinct(),
        warnings=(*contents.warnings, *warnings),
    )


def violation(clash: Clash, contents: Contents) -> Violation:
    through = tuple(map(contents.statement, clash.through))
    return Violation(contents.statement(clash.axiom), contents.statements(clash.facts), through)


def _listed(blames: Iterable[Blame], contents: Contents) -> tuple[Obstacle, ...]:
    return tuple(Obstacle(contents.statement(axiom), reason) for axiom, reason in blames)
