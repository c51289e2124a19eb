"""Text for another tool to run or read."""

from __future__ import annotations

from dataclasses import dataclass

from dlhr.results.base import Grid, Result


@dataclass(frozen=True)
class Program(Result):
    """If not `complete`, `warnings` say what the text leaves out."""

    text: str
    complete: bool
    warnings: tuple[str, ...]

    def __str__(self) -> str:
        return self.text.removesuffix("\n")

    def _table(self) -> Grid:
        return Grid(["line"], [[line] for line in self.text.splitlines()])
