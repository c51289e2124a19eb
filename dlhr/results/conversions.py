"""A knowledge base in another syntax."""

from __future__ import annotations

from dataclasses import dataclass

from dlhr.results.base import Grid, Result


@dataclass(frozen=True)
class Conversion(Result):
    """If not `complete`, `warnings` name what the syntax cannot say."""

    text: str
    syntax: str
    complete: bool
    warnings: tuple[str, ...]

    def __str__(self) -> str:
        return self.text

    def _table(self) -> Grid:
        return Grid(["line"], [[line] for line in self.text.splitlines()])
