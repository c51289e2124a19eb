"""A query within its family."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from dlhr.formats.query import Query
from dlhr.tasks.results import Grid, Result, counted
from dlhr.tasks.rows import Rows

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
    """`maximal` is empty unless an individual was named. `labels` are as in `Answers`."""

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
    labels: Mapping[str, str] = field(default_factory=dict, repr=False, compare=False)
    _labelled: Mapping[Query, Query] = field(default_factory=dict, repr=False, compare=False)

    @property
    def _members(self) -> list[tuple[str, Member]]:
        return [(word, member) for kind, word in _KINDS.items() for member in getattr(self, kind)]

    def _table(self) -> Grid:
        rows = [(word, member.count, member.query) for word, member in self._members]
        return Grid(["kind", "count", "query"], rows)

    def _shown(self) -> Grid:
        rows = [(word, m.count, self._labelled.get(m.query, m.query)) for word, m in self._members]
        return Grid(self._table().headers, rows)

    def _notes(self) -> list[str]:
        names = [row[0] for row in self.answers[:_SHOWN]._shown(self.labels)]
        while len(", ".join(names)) > _WIDTH and names[1:]:
            names.pop()
        listing = f": {', '.join(names)}{', ...' * (self.count > len(names))}" if names else ""
        query, upper = (self._labelled.get(one, one) for one in (self.query, self.upper))
        return [f"{query} has {counted(self.count, 'answer')}{listing}\nupper bound: {upper}"]
