"""How much work a model took, to foresee whether a deeper one is within reach."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable

from dlhr.engines import Engine, EngineName
from dlhr.logic.axioms import Predicate

#: The matches of rules that an engine gets through in some seconds.
PATIENCE: dict[EngineName, int] = {"pydatalog": 100_000, "clingo": 2_000_000, "duckdb": 50_000_000}
#: A filler takes about as long as this many matches.
FILLER_EFFORT = 30


def chain_matches(model: Engine, goals: Iterable[Predicate]) -> int:
    """Of the rules that join two roles. They can grow as the cube of the number of objects."""
    bodies = (rule.body for rule in model.program.rules_for(goals))
    joins = [body for body in bodies if [len(atom.terms) for atom in body] == [2, 2]]
    rows = model.facts({atom.predicate for body in joins for atom in body}) if joins else {}
    matches = 0
    for body in joins:
        if len(shared := set(body[0].terms) & set(body[1].terms)) == 1:
            (link,) = shared
            first, second = (
                Counter(row[atom.terms.index(link)] for row in rows[atom.predicate])
                for atom in body
            )
            matches += sum(count * second[element] for element, count in first.items())
    return matches


class Trend:
    """A measure at some depths, which is taken to go on growing as it last did."""

    def __init__(self) -> None:
        self.first = 0
        self._depth, self._last, self._growth = 0, 0, 1.0

    def add(self, depth: int, measure: int) -> None:
        ratio = measure / self._last if self._last else 1.0
        self._growth = max(1.0, ratio ** (1 / (depth - self._depth)))
        self.first = self.first if self._depth else measure
        self._depth, self._last = depth, measure

    def at(self, depth: int) -> float:
        return self._last * self._growth ** (depth - self._depth)
