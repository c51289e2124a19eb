"""The report of `check`."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from dlhr.backends.reasoner import Reasoner
from dlhr.backends.violations import Clash, Violation
from dlhr.data.loading.contents import Contents
from dlhr.logic.fragments import BEYOND, obstacles
from dlhr.logic.normal_form import Blame
from dlhr.tasks.dimensions import Dimension, Obstacle, dimensions
from dlhr.tasks.results import Grid, Result, counted

_SHOWN = 3


@dataclass(frozen=True)
class Check(Result):
    """`consistent` is false only with a violation to show, and proved true only if `complete`.

    `fragments` are those that the TBox lies in, and `obstacles` keep it out of each of the others.
    """

    consistent: bool
    complete: bool
    violations: tuple[Violation, ...]
    fragments: tuple[str, ...]
    obstacles: Mapping[str, tuple[Obstacle, ...]]
    left_out: tuple[Obstacle, ...]
    dimensions: tuple[Dimension, ...]
    axioms: int
    facts: int
    warnings: tuple[str, ...]

    @property
    def passed(self) -> bool:
        """Consistent, and no order constraint is violated."""
        return self.consistent and all(dimension.admissible for dimension in self.dimensions)

    def _table(self) -> Grid:
        rows = [(v.axiom.text, f.text, f.file, f.line) for v in self.violations for f in v.facts]
        return Grid(["axiom", "fact", "file", "line"], rows)

    def _shown(self) -> Grid:
        return Grid([], [])

    def _notes(self) -> list[str]:
        verdict = (
            "consistent" if self.complete else "no violation found, but consistency is not proved"
        )
        size = f"{counted(self.axioms, 'axiom')}, {counted(self.facts, 'fact')}"
        fragments = [f"fragments: {', '.join(self.fragments)}"]
        for fragment, found in self.obstacles.items():
            fragments += [f"not {fragment}:", *(f"  {obstacle}" for obstacle in found[:_SHOWN])]
            if found[_SHOWN:]:
                fragments.append(f"  and {len(found) - _SHOWN} more")
        return [
            f"{verdict if self.consistent else 'inconsistent'} ({size})",
            *map(str, self.violations),
            "\n".join(fragments),
            *map(str, self.dimensions),
        ]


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
