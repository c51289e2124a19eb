"""The whole graph of the queries that are reachable from one."""

from collections import Counter, deque
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from operator import itemgetter
from pathlib import Path
from typing import Any, TypeVar

from dlhr.logic.outcome import joined
from dlhr.logic.queries import CQ, Atom
from dlhr.support.runtime import without_collection
from dlhr.tasks.results import Grid, Listing, Writers, counted
from dlhr.tasks.suggest.drawings import dot, graphml, svg
from dlhr.tasks.suggest.evidence import Demand
from dlhr.tasks.suggest.offers.supply import OfferSupply
from dlhr.tasks.suggest.probe import Probe
from dlhr.tasks.suggest.query_graph import Bounds, Explorer, SpaceEdge, SpaceNode
from dlhr.tasks.suggest.reasons import Reasons
from dlhr.tasks.suggest.rulebook import choose_rules
from dlhr.tasks.suggest.states import Notation

Record = TypeVar("Record", SpaceNode, SpaceEdge)


@dataclass(frozen=True)
class Space(Listing[SpaceNode]):
    """Node 0 is the start. `truncated_by` names each bound that may have kept queries out.

    If not `complete`, a count may be too low, or an axiom was left out that could give moves.
    """

    nodes: tuple[SpaceNode, ...]
    edges: tuple[SpaceEdge, ...]
    by_depth: Mapping[int, int]
    by_rule: Mapping[str, int]
    truncated: bool
    truncated_by: Mapping[str, str]
    warnings: tuple[str, ...]
    complete: bool = True

    @without_collection()
    def to_json(self) -> dict[str, Any]:
        # The general way looks up the fields of each record, which takes longer than the search.
        nodes = [
            {"id": n.id, "query": str(n.query), "depth": n.depth, "count": n.count}
            for n in self.nodes
        ]
        edges = [
            {"source": e.source, "target": e.target, "rule": e.rule, "because": e.because}
            for e in self.edges
        ]
        rest = Listing.to_json(replace(self, nodes=(), edges=()))
        return rest | {"nodes": nodes, "edges": edges}

    def to_dot(self) -> str:
        return dot(self.nodes, self.edges, self._remark)

    def to_graphml(self) -> str:
        return graphml(self.nodes, self.edges, self._remark)

    def to_svg(self) -> str:
        """A picture with a column for each depth."""
        return svg(self.nodes, self.edges, self._remark)

    def _writers(self, limit: int | None) -> Writers:
        return {
            **super()._writers(limit),
            "dot": lambda: [self.to_dot()],
            "graphml": lambda: [self.to_graphml()],
            "svg": lambda: [self.to_svg()],
        }

    @property
    def _remark(self) -> str:
        if self.truncated:
            return "Truncated: " + "; ".join(self.truncated_by.values())
        return "Complete" if self.complete else "Possibly incomplete"

    @without_collection()
    def _table(self) -> Grid:
        start = self.nodes[0]
        rows: list[tuple[object, ...]] = [(None, None, 0, start.query, 0, start.count, None, None)]
        for edge in self.edges:
            source, target = self.nodes[edge.source], self.nodes[edge.target]
            reached = target.id, target.query, target.depth, target.count
            rows.append((edge.source, source.query, *reached, edge.rule, edge.because))
        headers = ["source", "source_query", "target", "query", "depth", "count", "rule", "because"]
        return Grid(headers, rows)

    @property
    def _entries(self) -> Sequence[SpaceNode]:
        return self.nodes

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


_CUTS = {
    "depth": "queries at the greatest depth were not expanded",
    "size": "queries with more than {atoms} atoms were left out",
    "count": "the search stopped at {queries:,} queries",
    "assertions": "the rules saw only the first {queries:,} facts of each kind",
}


@dataclass(frozen=True)
class Extent:
    directions: Sequence[str]
    rules: str
    extra: Sequence[Path]
    keep: Sequence[Atom]
    depth: int
    atoms: int
    queries: int
    counts: bool


def _records(kind: type[Record], *columns: Sequence[object]) -> tuple[Record, ...]:
    """Fills one field of all records at a time, since a frozen class is slow to construct."""
    records = tuple(map(object.__new__, [kind] * len(columns[0])))
    for field, column in zip(fields(kind), columns, strict=True):
        deque(map(getattr(kind, field.name).__set__, records, column), maxlen=0)
    return records


@without_collection()
def enumerate_space(explorer: Explorer, query: CQ, extent: Extent) -> Space:
    printer = explorer.contents.printer
    rules = choose_rules(extent.directions, extent.rules, extent.extra)
    notation = Notation(query, explorer.axioms.writer, terse=bool(rules.practical))
    demand = Demand(extent.queries, equates=rules.equates, common_values=False)
    bounds = Bounds(extent.queries, extent.atoms, notation.pinned(extent.keep))
    supplies = explorer.surveys(notation, rules, demand)
    probe = Probe(explorer.backend) if rules.practical else None
    supplies += [OfferSupply(notation, probe, rules.practical)] if probe else []
    space = explorer.graph(notation, rules, bounds, supplies)
    space.explore(extent.depth)
    cuts = space.cuts | ({"depth"} if space.nodes[-1].depth == extent.depth else set())

    explorer.contents.vocabulary.prepare(notation.constants)
    queries = [notation.plain_query(node.state) for node in space.nodes if extent.counts]
    sets = joined(explorer.backend.answer_sets().measure(queries) if queries else [])
    sets = sets.resting_on(explorer.backend.things.counting) if queries else sets
    counts = {number: answers.size for number, answers in enumerate(sets.value)}
    text = notation.printing(printer)
    numbers = range(len(space.nodes))
    texts, depths = [text(n.state) for n in space.nodes], [n.depth for n in space.nodes]
    nodes = _records(SpaceNode, numbers, texts, depths, list(map(counts.get, numbers)))
    sources, targets, moves = (list(map(itemgetter(at), space.edges)) for at in range(3))
    steps = list(map(Reasons(space, explorer.axioms, printer).step, moves))
    names = [step.rule for step in steps]
    edges = _records(SpaceEdge, sources, targets, names, [step.because for step in steps])
    outcome = sets.resting_on(*([probe.outcome] if probe else []))
    return Space(
        nodes=nodes,
        edges=edges,
        by_depth=dict(Counter(depths)),
        by_rule=dict(sorted(Counter(names).items())),
        truncated=bool(cuts),
        truncated_by={cut: why.format(**vars(extent)) for cut, why in _CUTS.items() if cut in cuts},
        **explorer.contents.report(outcome, *(probe.notes if probe else ())),
    )
