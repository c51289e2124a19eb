"""A graph of reformulations."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass

from dlhr.results.base import Grid, Result, counted


@dataclass(frozen=True, slots=True)
class SpaceNode:
    """`depth` is the fewest steps from the start. `count` is None unless counts were asked for."""

    id: int
    query: str
    depth: int
    count: int | None


@dataclass(frozen=True, slots=True)
class SpaceEdge:
    source: int
    target: int
    rule: str
    because: str


@dataclass(frozen=True)
class Space(Result):
    """Node 0 is the start. `truncated_by` names each bound that may have kept queries out."""

    nodes: tuple[SpaceNode, ...]
    edges: tuple[SpaceEdge, ...]
    by_depth: Mapping[int, int]
    by_rule: Mapping[str, int]
    truncated: bool
    truncated_by: Mapping[str, str]
    warnings: tuple[str, ...]

    def to_dot(self) -> str:
        from dlhr.tasks.suggest.drawings import dot

        return dot(self.nodes, self.edges, self._remark)

    def to_graphml(self) -> str:
        from dlhr.tasks.suggest.drawings import graphml

        return graphml(self.nodes, self.edges, self._remark)

    def to_svg(self) -> str:
        """A picture with a column for each depth."""
        from dlhr.tasks.suggest.drawings import svg

        return svg(self.nodes, self.edges, self._remark)

    @property
    def _remark(self) -> str:
        if self.truncated:
            return "Truncated: " + "; ".join(self.truncated_by.values())
        return "Complete"

    def _table(self) -> Grid:
        start = self.nodes[0]
        rows: list[tuple[object, ...]] = [(None, None, 0, start.query, 0, start.count, None, None)]
        for edge in self.edges:
            source, target = self.nodes[edge.source], self.nodes[edge.target]
            reached = target.id, target.query, target.depth, target.count
            rows.append((edge.source, source.query, *reached, edge.rule, edge.because))
        headers = ["source", "source_query", "target", "query", "depth", "count", "rule", "because"]
        return Grid(headers, rows)

    def _shown(self) -> Grid:
        moves = Counter((edge.rule, self.nodes[edge.source].depth + 1) for edge in self.edges)
        depths = range(1, max([*self.by_depth, *(depth for _, depth in moves)]) + 1)
        rows: list[list[object]] = [
            ["new queries", *(self.by_depth.get(d, 0) for d in depths), len(self.nodes) - 1]
        ]
        rows += (
            [f"moves by {r}", *(moves[r, d] for d in depths), n] for r, n in self.by_rule.items()
        )
        return Grid(["", *(f"step {depth}" for depth in depths), "all"], rows)

    def _notes(self) -> list[str]:
        size = f"{counted(len(self.nodes), 'query', 'queries')}, {counted(len(self.edges), 'move')}"
        return [f"{size}. {self._remark}."]
