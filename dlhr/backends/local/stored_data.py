"""The asserted facts in the local database, as the rewriter uses them."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from dlhr.backends.local import engines
from dlhr.backends.local.engines import EngineName
from dlhr.data.store.facts import Facts
from dlhr.logic.rules import Row, RuleSet, Selection
from dlhr.support.graphs import grouped


class StoredData:
    def __init__(self, facts: Facts, engine: EngineName) -> None:
        self._engine = engines.start(engine, RuleSet(), facts)

    def select(self, selection: Selection) -> Sequence[Sequence[Row]]:
        return self._engine.select(selection)

    def longest_shortest_path(self, edges: Selection, cycles: bool) -> int:
        return longest_shortest_path(self.select(edges)[0], cycles)


def longest_shortest_path(edges: Iterable[Row], cycles: bool) -> int:
    successors = dict(grouped((start, end) for start, end in edges))
    longest = 0
    for start in successors:
        seen, frontier, length = set() if cycles else {start}, {start}, 0
        while frontier := {end for node in frontier for end in successors.get(node, ())} - seen:
            seen |= frontier
            length += 1
        longest = max(longest, length)
    return longest
