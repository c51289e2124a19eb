"""Decides how deep the bounds on a model may go, before their work gets out of hand."""

from collections.abc import Callable, Collection, Iterable, Iterator
from functools import cache
from itertools import pairwise
from statistics import median

from dlhr.backends.interfaces import Engine, EngineName
from dlhr.compile.datalog.tbox_rules import needs, served
from dlhr.data.store.facts import Facts
from dlhr.logic.axioms import Predicate
from dlhr.logic.normal_form import Chain
from dlhr.logic.rules import depth_of, joined_ends
from dlhr.logic.tbox import TBox

_DEPTHS = (1, 2, 3, 4, 5, 6, 8, 12, 16, 24, 32)
#: The chase stops before it makes more fillers than this, plus two for each fact.
FILLER_BUDGET = 10_000
#: The matches of rules that an engine gets through in some seconds.
PATIENCE: dict[EngineName, int] = {"pydatalog": 100_000, "clingo": 2_000_000, "duckdb": 50_000_000}
#: A filler takes about as long as this many matches.
FILLER_EFFORT = 30
#: On data below this size, a depth is skipped if its chains could match so many times too often.
_SMALL_DATA, _WORST_CASE = 2_000, 15
#: On more data, a model is given up once its chains match so often, and so much more for each fact.
_MATCHES, _MATCHES_PER_FACT = 2_000_000, 20


def chain_matches(model: Engine, goals: Iterable[Predicate]) -> int:
    """How often the rules that join two roles match. That can grow as the cube of the objects."""
    degrees, matches = cache(model.degrees), 0
    for ends in filter(None, map(joined_ends, model.program.rules_for(goals))):
        first, second = (degrees(*end) for end in ends)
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


class Deepening:
    """`model` gives the one of a depth, folded or not, and with owl:Thing or not."""

    def __init__(
        self,
        tbox: TBox,
        facts: Facts,
        engine: EngineName,
        model: Callable[[int, bool, bool], Engine],
        fillers: int,
    ) -> None:
        self._tbox = tbox
        self._facts = facts
        self._engine = engine
        self._model = model
        self._fillers = fillers
        self._fitting: dict[tuple[frozenset[Chain], int, bool], bool] = {}

    def depths(self, goals: Collection[Predicate], universal: bool = False) -> Iterator[int]:
        """Ever deeper bounds, while they are expected to fit the budgets."""
        budget = self._fillers + 2 * len(self._facts)
        patience = PATIENCE[self._engine] * self._fillers / FILLER_BUDGET
        # Effort jumps once where a chain first applies, and much data can keep it high and level.
        # Neither is an explosion.
        width, effort, expected = Trend(), Trend(rates=3), 0.0
        chains = len(list(self._tbox.relevant_to(goals).of(Chain)))
        is_small = chains and len(self._facts) < _SMALL_DATA
        first = len(self._frontier(self._model(0, False, universal), goals)) if is_small else 0
        for reached, depth in pairwise((0, *_DEPTHS)):
            expected += sum(width.at(level) for level in range(reached, depth))
            if expected > budget or effort.at(depth) > max(patience, 2 * effort.last):
                return
            # Shared fillers can link everything with everything, with no trend to warn of it.
            objects = self._facts.dictionary.stored + first + expected
            if is_small and chains * objects**3 > _WORST_CASE * max(patience, PATIENCE["clingo"]):
                return
            if not all(self.fits(goals, depth, folded, universal) for folded in (True, False)):
                return
            yield depth
            bounds = [self._model(depth, folded, universal) for folded in (False, True)]
            chased, folded = (len(self._frontier(bound, goals)) for bound in bounds)
            width.add(depth, chased)
            matches = max(chain_matches(bound, goals) for bound in bounds)
            effort.add(depth, matches + FILLER_EFFORT * folded)

    def fits(
        self, goals: Collection[Predicate], depth: int, folded: bool, universal: bool = False
    ) -> bool:
        """On large data, whether the model's chains stay within a budget, which DuckDB can watch.

        If DuckDB is the engine, what it derives here is not derived again.
        """
        if len(self._facts) < _SMALL_DATA:
            return True
        from dlhr.backends.local.engines.duckdb_engine import DuckDbEngine

        chains = frozenset(self._tbox.relevant_to(goals).of(Chain))
        if chains and (key := (chains, depth, folded)) not in self._fitting:
            model = self._model(depth, folded, universal)
            if not isinstance(model, DuckDbEngine):
                model = DuckDbEngine(model.program, self._facts)
            budget = _MATCHES + _MATCHES_PER_FACT * len(self._facts)
            self._fitting[key] = model.saturation.fits(goals, budget)
        return not chains or self._fitting[key]

    def least_depth(self, goals: Collection[Predicate], universal: bool = False) -> int:
        """How deep the chase may go where no pair of bounds is within the budgets."""
        return int(len(self._facts) >= _SMALL_DATA and self.fits(goals, 1, False, universal))

    def _frontier(self, model: Engine, goals: Collection[Predicate]) -> list[tuple[int, object]]:
        """Each generator that fires at one of the deepest own objects, with the object."""
        numbers = [self._tbox.generators[g] for g in self._tbox.relevant_to(goals).generators]
        needy = model.facts(list(map(needs, numbers)))
        return [
            (number, row)
            for number in numbers
            for row in needy[needs(number)]
            if depth_of(row[0], model.program) == model.program.depth
        ]

    def is_open(self, depth: int, goals: Collection[Predicate], universal: bool = False) -> bool:
        """Whether the chase would go on."""
        frontier = self._frontier(chase := self._model(depth, False, universal), goals)
        numbers = {number for number, _ in frontier}
        satisfied = chase.facts(list(map(served, numbers)))
        done = {(number, row) for number in numbers for row in satisfied[served(number)]}
        return not done.issuperset(frontier)
