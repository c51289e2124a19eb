"""The answers to a query."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from dlhr.logic.terms import Constant
from dlhr.results.base import Grid, Result, counted
from dlhr.results.rows import Rows


@dataclass(frozen=True)
class Answers(Result):
    """Every row is a certain answer. If not `complete`, `warnings` say why there may be more.

    A true Boolean query has the one answer `()`. `method` and `engine` are those that ran.
    """

    variables: tuple[str, ...]
    answers: Rows
    complete: bool
    warnings: tuple[str, ...]
    method: str
    engine: str

    def __iter__(self) -> Iterator[tuple[Constant, ...]]:
        return iter(self.answers)

    def __len__(self) -> int:
        return len(self.answers)

    def to_sparql(self, syntax: str = "json") -> str:
        """SPARQL 1.1 query results, as `json`, `xml` or `csv`."""
        from dlhr.formats.sparql.sparql_results import write_results

        return write_results(self.variables, self.answers, syntax)

    def _table(self) -> Grid:
        if not self.variables:
            return Grid(["answer"], [[bool(self)]])
        return Grid(self.variables, self.answers)

    def _shown(self) -> Grid:
        return Grid(self.variables, self.answers._shown())

    def _notes(self) -> list[str]:
        summary = counted(len(self), "answer")
        if not self.variables:
            summary = "yes" if self.answers else "no" if self.complete else "not proved"
        return [
            f"{summary} ({'complete' if self.complete else 'possibly incomplete'}; {self.engine})"
        ]
