"""The result of `space`: a whole graph of reformulations."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from dlhr.logic.queries import Atom, ConjunctiveQuery
from dlhr.results.spaces import Space, SpaceEdge, SpaceNode
from dlhr.support.memory import without_collection
from dlhr.tasks.suggest.evidence import Demand
from dlhr.tasks.suggest.explorer import Explorer
from dlhr.tasks.suggest.query_graph import Bounds
from dlhr.tasks.suggest.reasons import Reasons
from dlhr.tasks.suggest.rulebook import choose_rules
from dlhr.tasks.suggest.states import Notation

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


@without_collection()
def enumerate_space(
    explorer: Explorer, query: ConjunctiveQuery, extent: Extent, warnings: Sequence[str]
) -> Space:
    printer = explorer.contents.printer
    notation = Notation(query, explorer.axioms.writer)
    rules = choose_rules(extent.directions, extent.rules, extent.extra)
    demand = Demand(extent.queries, equates=rules.equates, common_values=False)
    bounds = Bounds(extent.queries, extent.atoms, notation.pinned(extent.keep))
    space = explorer.space(notation, rules, demand, bounds)
    space.explore(extent.depth)
    cuts = space.cuts | ({"depth"} if space.nodes[-1].depth == extent.depth else set())

    explorer.contents.vocabulary.prepare(notation.constants)
    counts: Sequence[int | None] = [None] * len(space.nodes)
    doubts = list(explorer.reasoner.left_out)
    if extent.counts:
        sets = explorer.answer_sets().measure([notation.plain_query(n.state) for n in space.nodes])
        counts = [answers.size for answers in sets]
        doubts += (doubt for answers in sets for doubt in answers.doubts)
    text = notation.texts(printer)
    nodes = tuple(
        SpaceNode(n, text(node.state), node.depth, counts[n]) for n, node in enumerate(space.nodes)
    )
    step = Reasons(space, explorer.axioms, printer).step
    edges = tuple(
        SpaceEdge(a, b, (why := step(move)).rule, why.because) for a, b, move in space.edges
    )
    return Space(
        nodes=nodes,
        edges=edges,
        by_depth=dict(Counter(node.depth for node in nodes)),
        by_rule=dict(sorted(Counter(edge.rule for edge in edges).items())),
        truncated=bool(cuts),
        truncated_by={cut: why.format(**vars(extent)) for cut, why in _CUTS.items() if cut in cuts},
        warnings=(*warnings, *explorer.reasoner.warnings(doubts)),
    )
