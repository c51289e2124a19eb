"""How much work a model took, to foresee whether a deeper one is within reach."""

from collections.abc import Iterable
from functools import cache
from statistics import median

from dlhr.backends.interfaces import Engine, EngineName
from dlhr.logic.axioms import Predicate

#: The matches of rules that an engine gets through in some seconds.
PATIENCE: dict[EngineName, int] = {"pydatalog": 100_000, "clingo": 2_000_000, "duckdb": 50_000_000}
#: A filler takes about as long as this many matches.
FILLER_EFFORT = 30


def chain_matches(model: Engine, goals: Iterable[Predicate]) -> int:
    """Of the rules that join two roles. They can grow as the cube of the number of objects."""
    degrees, matches = cache(model.degrees), 0
    for body in (rule.body for rule in model.program.rules_for(goals)):
        is_join = [len(atom.terms) for atom in body] == [2, 2]
        if is_join and len(shared := set(body[0].terms) & set(body[1].terms)) == 1:
            (link,) = shared
            first, second = (degrees(atom.predicate, atom.terms.index(link)) for atom in body)
            matches += sum(count * second.get(element, 0) for element, count in first.items())
    return matches


class Trend:
    """A measure at some depths, taken to go on growing at the median of its latest rates."""

    def __init__(self, rates: int = 1) -> None:
        self.last = 0
        self._depth, self._rates = 0, [1.0] * rates

    def add(self, depth: int, measure: int) -> None:
        ratio = measure / self.last if self.last else 1.0
        self._rates = [*self._rates[1:], max(1.0, ratio ** (1 / (depth - self._depth)))]
        self._depth, self.last = depth, measure

    def at(self, depth: int) -> float:
        return self.last * median(self._rates) ** (depth - self._depth)
