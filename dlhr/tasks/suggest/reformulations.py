"""The queries near a query."""

from collections.abc import Sequence
from dataclasses import dataclass

from dlhr.formats.query import Query
from dlhr.logic.terms import Constant, local_name
from dlhr.tasks.results import Grid, Listing, counted


@dataclass(frozen=True)
class Step:
    """A rule, and the axiom, fact or dependency that lets it apply."""

    rule: str
    because: str

    def __str__(self) -> str:
        return f"{self.rule}: {self.because}"


@dataclass(frozen=True)
class Reformulation:
    """`gained` and `lost` count answers against the start, and the samples show a few of them.

    `folded` counts the other queries with the same answers that this one stands for. `note` says
    why a roll-up lost answers, or a drill-down gained some.
    """

    query: Query
    count: int
    gained: int
    lost: int
    steps: tuple[Step, ...]
    sample_gained: tuple[tuple[Constant, ...], ...] = ()
    sample_lost: tuple[tuple[Constant, ...], ...] = ()
    folded: int = 0
    note: str = ""

    @property
    def _change(self) -> str:
        parts = []
        for sign, number, rows in (
            ("+", self.gained, self.sample_gained),
            ("-", self.lost, self.sample_lost),
        ):
            if number:
                sample = rows[0] if rows else ()
                first = " ".join(local_name(str(value)) or str(value) for value in sample)
                example = f" ({first}{', ...' * (number > 1)})" if 0 < len(first) <= 30 else ""
                parts.append(f"{sign}{number:,}{example}")
        return " ".join(parts) or "same"


@dataclass(frozen=True)
class Reformulations(Listing[Reformulation]):
    """`count` is the start's. `truncated` means that a limit kept further queries out.

    If the start has no answers, `failing` holds its smallest parts that have none either.
    """

    query: Query
    count: int
    truncated: bool
    reformulations: tuple[Reformulation, ...]
    failing: tuple[Query, ...]
    complete: bool
    warnings: tuple[str, ...]

    def _table(self) -> Grid:
        rows = [
            (one.query, one.count, one.gained, one.lost, "; ".join(map(str, one.steps)))
            for one in self.reformulations
        ]
        return Grid(["query", "count", "gained", "lost", "steps"], rows)

    @property
    def _entries(self) -> Sequence[Reformulation]:
        return self.reformulations

    def _shown(self) -> Grid:
        joint = "\n" if len(self.reformulations) <= 100 else "; "
        rows = [
            (one.query, one.count, one._change, joint.join(map(str, one.steps)))
            for one in self.reformulations
        ]
        return Grid(["query", "count", "change", "because"], rows)

    def _notes(self) -> list[str]:
        at_least = "" if self.complete else "at least "
        lines = [f"The query itself has {at_least}{counted(self.count, 'answer')}."]
        lines += (f"Nothing matches this part: {part}" for part in self.failing)
        lines += (f"{one.query}: {one.note}" for one in self.reformulations if one.note)
        if not self.reformulations:
            lines.append("No reformulation was found.")
        if self.truncated:
            lines.append("The search was cut short, so there may be more.")
        return ["\n".join(lines)]
