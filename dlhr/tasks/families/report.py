"""A query within its family."""

from dataclasses import dataclass

from dlhr.formats.query import Query
from dlhr.tasks.results import Grid, Result, Rows, counted

_KINDS = {
    "neutral": "same answers",
    "specializations": "fewer",
    "generalizations": "more",
    "maximal": "the individual",
}
_SHOWN, _WIDTH = 10, 100


@dataclass(frozen=True)
class Member:
    query: Query
    count: int


@dataclass(frozen=True)
class FamilyReport(Result):
    """`maximal` is empty unless an individual was named."""

    lower: Query
    upper: Query
    query: Query
    count: int
    answers: Rows
    neutral: tuple[Member, ...]
    specializations: tuple[Member, ...]
    generalizations: tuple[Member, ...]
    maximal: tuple[Member, ...]
    complete: bool
    warnings: tuple[str, ...]

    def _table(self) -> Grid:
        rows = [
            (word, m.count, m.query) for kind, word in _KINDS.items() for m in getattr(self, kind)
        ]
        return Grid(["kind", "count", "query"], rows)

    def _notes(self) -> list[str]:
        names = [row[0] for row in self.answers[:_SHOWN]._shown()]
        while len(", ".join(names)) > _WIDTH and names[1:]:
            names.pop()
        listing = f": {', '.join(names)}{', ...' * (self.count > len(names))}" if names else ""
        return [
            f"{self.query} has {counted(self.count, 'answer')}{listing}\nupper bound: {self.upper}"
        ]
