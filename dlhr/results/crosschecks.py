"""What `crosscheck` finds."""

from __future__ import annotations

from dataclasses import dataclass

from dlhr.results.base import Grid, Result, counted


@dataclass(frozen=True)
class Route:
    """How many cases the route got exactly, only bounded from below, refused, or got wrong."""

    name: str
    agreed: int
    bounded: int
    refused: int
    disagreed: int
    finding: str


@dataclass(frozen=True)
class Disagreement:
    """For a random case, `kb` is its text, and `file` is where it was saved after shrinking."""

    route: str
    finding: str
    query: str
    kb: str | None = None
    file: str | None = None


@dataclass(frozen=True)
class Crosscheck(Result):
    """`needed_chain` and `needed_anonymous` count the cases that lose an answer without those."""

    disagreements: tuple[Disagreement, ...]
    routes: tuple[Route, ...]
    warnings: tuple[str, ...]
    cases: int = 0
    with_answers: int = 0
    inconsistent: int = 0
    needed_chain: int = 0
    needed_anonymous: int = 0

    @property
    def passed(self) -> bool:
        return not self.disagreements

    def _table(self) -> Grid:
        verdicts = ["agreed", "bounded", "refused", "disagreed"]
        counts = [
            (route, [getattr(route, verdict) for verdict in verdicts]) for route in self.routes
        ]
        if any(route.finding for route in self.routes):
            rows = [(route.name, verdicts[own.index(1)], route.finding) for route, own in counts]
            return Grid(["route", "verdict", "finding"], rows)
        return Grid(["route", *verdicts], [(route.name, *own) for route, own in counts])

    def _notes(self) -> list[str]:
        notes = [
            f"{one.route}, on {one.query}: {one.finding}\n{one.kb}saved as {one.file}"
            for one in self.disagreements
            if one.file
        ]
        return [
            *notes,
            f"{counted(self.cases, 'case')}, {counted(len(self.disagreements), 'disagreement')}. "
            f"With answers: {self.with_answers:,}; inconsistent: {self.inconsistent:,}; "
            f"needing a chain: {self.needed_chain:,}; "
            f"needing an anonymous object: {self.needed_anonymous:,}.",
        ]
