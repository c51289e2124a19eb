"""What `check` finds."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from dlhr.results.base import Grid, Result, counted
from dlhr.results.statements import Statement

_SHOWN = 3


@dataclass(frozen=True)
class Violation:
    """The facts violate the axiom, with the help of the axioms in `through`."""

    axiom: Statement
    facts: tuple[Statement, ...]
    through: tuple[Statement, ...]

    def __str__(self) -> str:
        lines = [f"violated: {self.axiom}", *(f"  by {fact}" for fact in self.facts)]
        return "\n".join([*lines, *(f"  through {axiom}" for axiom in self.through)])


@dataclass(frozen=True)
class Obstacle:
    """An axiom or fact that stands in the way of some property."""

    statement: Statement
    reason: str

    def __str__(self) -> str:
        return f"{self.statement}: {self.reason}"


@dataclass(frozen=True)
class Dimension:
    """An order constraint, and how the knowledge base lives up to it.

    `k` is the longest shortest path along the role in the data. `breaches` lists, under each
    property that fails, the first things that break it.
    """

    constraint: Statement
    role: str
    levels: tuple[str, ...]
    covers: bool
    admissible: bool
    coherent: bool
    k: int
    breaches: Mapping[str, tuple[Obstacle, ...]]

    def __str__(self) -> str:
        verdicts = {
            "covering": self.covers,
            "admissible": self.admissible,
            "coherent": self.coherent,
        }
        summary = ", ".join(name if holds else f"not {name}" for name, holds in verdicts.items())
        lines = [f"dimension {self.constraint}: {summary}, k = {self.k}"]
        lines += (f"  {name}: {one}" for name, found in self.breaches.items() for one in found)
        return "\n".join(lines)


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
        for fragment, obstacles in self.obstacles.items():
            fragments += [f"not {fragment}:", *(f"  {obstacle}" for obstacle in obstacles[:_SHOWN])]
            if obstacles[_SHOWN:]:
                fragments.append(f"  and {len(obstacles) - _SHOWN} more")
        return [
            f"{verdict if self.consistent else 'inconsistent'} ({size})",
            *map(str, self.violations),
            "\n".join(fragments),
            *map(str, self.dimensions),
        ]
