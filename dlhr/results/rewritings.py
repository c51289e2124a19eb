"""A first-order rewriting."""

from __future__ import annotations

from dataclasses import dataclass

from dlhr.results.base import Grid, Result, counted


@dataclass(frozen=True)
class Rewriting(Result):
    """`queries` holds the members of the union, the Datalog rules, or the one SQL statement.

    It is exact for data in which no recursion needs a longer path than `k`, unless `complete` is
    false. `k_from` tells where k came from. Without recursion, both are None.
    """

    form: str
    queries: tuple[str, ...]
    k: int | None
    k_from: str | None
    complete: bool
    warnings: tuple[str, ...]

    def __str__(self) -> str:
        mark = {"union": "#", "datalog": "%", "sql": "--"}[self.form]
        notes = [counted(len(self.queries), "query", "queries")] if self.form == "union" else []
        if self.k is not None:
            notes.append(f"k = {self.k}, from {self.k_from}")
        return "\n".join([*self.queries, *(f"{mark} {note}" for note in notes)])

    def _table(self) -> Grid:
        return Grid(["query"], [[query] for query in self.queries])
