"""What was written."""

from __future__ import annotations

from dataclasses import dataclass

from dlhr.results.base import Grid, Result, counted


@dataclass(frozen=True)
class Stored(Result):
    """`facts` and `axioms` count all that the store holds now."""

    file: str
    facts: int
    axioms: int
    warnings: tuple[str, ...]

    def _table(self) -> Grid:
        return Grid(["file", "facts", "axioms"], [[self.file, self.facts, self.axioms]])

    def __str__(self) -> str:
        return f"{self.file}: {counted(self.facts, 'fact')}, {counted(self.axioms, 'axiom')}"
