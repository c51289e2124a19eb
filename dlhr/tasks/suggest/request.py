"""What a search is asked for, and what it hands back."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple, Protocol

from dlhr.logic.queries import CQ, Atom
from dlhr.logic.rules import Row
from dlhr.logic.terms import Constant
from dlhr.tasks.suggest.query_graph import QueryGraph

#: The most steps, unless the user says otherwise: as a rule, and towards a target.
DEPTH, TARGET_DEPTH = 2, 4
#: The most queries that one search holds.
MAX_QUERIES = 20_000
SAMPLES = 3


@dataclass(frozen=True)
class Request:
    """`everything` lists each query reached. `target` is a count to reach in the direction, and
    `admitted` an answer to have as well. `labelled` queries are written with labels."""

    direction: str
    depth: int | None = None
    rules: str | None = None
    everything: bool = False
    limit: int | None = None
    target: int | None = None
    keep: Sequence[Atom] = ()
    extra: Sequence[Path] = ()
    admitted: Sequence[Constant] | None = None
    labelled: bool = False

    @property
    def navigates(self) -> bool:
        return self.direction not in ("relax", "restrain")

    @property
    def steps(self) -> int:
        usual = DEPTH if self.target is None else TARGET_DEPTH
        return usual if self.depth is None else self.depth

    def is_met_by(self, count: int) -> bool:
        if self.target is None:
            return True
        return count >= self.target if self.direction == "relax" else count <= self.target


class Ranking(NamedTuple):
    """Nodes of the graph, best first. `folded` counts the others with the same answers as each.

    `held_back` means that the search has passed over further queries.
    """

    rows: Sequence[int]
    alternatives: Sequence[int]
    folded: Mapping[int, int]
    held_back: bool


class Difference(NamedTuple):
    """A query's count, and the answers that it gains and loses against the start, with a few."""

    size: int
    gained: tuple[int, Sequence[Row]]
    lost: tuple[int, Sequence[Row]]


class Search(Protocol):
    space: QueryGraph
    #: The number of the start's answers.
    size: int

    def ranking(self) -> Ranking: ...

    def differences(self, numbers: Sequence[int]) -> list[Difference]: ...

    def failing(self) -> list[CQ]:
        """The smallest parts of an empty start that nothing matches."""
