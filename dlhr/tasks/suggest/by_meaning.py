"""Finds the steps that give up least meaning, and counts only as many as will be shown."""

from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from functools import cache

from dlhr.formats.query import MAX_ATOMS
from dlhr.logic.outcome import joined
from dlhr.logic.queries import CQ
from dlhr.support.graphs import grouped
from dlhr.tasks.suggest import prices
from dlhr.tasks.suggest.evidence import RANKED_FACTS, Demand
from dlhr.tasks.suggest.moves import Move
from dlhr.tasks.suggest.offers.site import alone
from dlhr.tasks.suggest.offers.splits import are_detours
from dlhr.tasks.suggest.offers.supply import OfferSupply
from dlhr.tasks.suggest.probe import Probe
from dlhr.tasks.suggest.query_graph import Bounds, Explorer
from dlhr.tasks.suggest.request import (
    MAX_QUERIES,
    SAMPLES,
    TARGET_DEPTH,
    Difference,
    Ranking,
    Request,
)
from dlhr.tasks.suggest.rulebook import Rulebook
from dlhr.tasks.suggest.states import Notation

#: With so many rows, the search does not turn to coincidences.
_ENOUGH = 3
#: How many queries it goes on from, and how many more than it shows it may count in a round.
_BEAM, _SPARE = 4, 60
_ALTERNATIVES = 4


class ByMeaning:
    def __init__(
        self,
        explorer: Explorer,
        notation: Notation,
        rules: Rulebook,
        request: Request,
        probe: Probe,
    ) -> None:
        self._notation = notation
        self._request = request
        self._probe = probe
        self._data_rules = rules.reading_data
        self._relaxes = request.direction == "relax"
        self._may_coincide = self._relaxes and not request.rules
        self._offers = OfferSupply(notation, probe, rules.practical, request.target)
        demand = Demand(RANKED_FACTS, rules.equates, common_values=True)
        surveys = explorer.surveys(notation, rules, demand) if request.rules else []
        bounds = Bounds(MAX_QUERIES, MAX_ATOMS, notation.pinned(request.keep))
        self.space = explorer.graph(notation, rules, bounds, [self._offers, *surveys])
        self._query = cache(lambda number: notation.plain_query(self.space.nodes[number].state))
        #: For each node, the cheapest step to it and the node from which that starts.
        self._steps: dict[int, tuple[prices.Price, int]] = {}
        self._first_steps: dict[Move, int] = {}
        self._counts = {0: probe.start(self._query(0))}
        self._same: dict[int, int] = {}
        self._rejected: set[int] = set()
        self._vetted: set[int] = set()
        self._held_back = False
        (self.size,) = probe.extents([probe.answered(self._query(0))])

    def ranking(self) -> Ranking:
        """Takes a step from the most promising queries, until there are enough rows."""
        request, limit = self._request, self._request.limit or MAX_QUERIES
        if request.target is not None and request.is_met_by(self._counts[0]):
            return Ranking([], [], {}, False)
        is_stuck = self._relaxes and not self._counts[0] and request.depth is None
        rows: list[int] = []
        frontier = [0]
        for depth in range(1, (TARGET_DEPTH if is_stuck else request.steps) + 1):
            self._expand(frontier)
            self._offers.rules.discard(("swap", "relax"))
            rows = self._best(self._candidates(), limit)
            if depth == 1 and len(rows) < min(limit, _ENOUGH) and self._may_coincide:
                with self._offers.coincidences():
                    self._expand([0])
                rows = self._best(self._candidates(), limit)
            if not (frontier := self._promising(depth, len(rows))):
                break
        asides = (n for n in self._steps if self._is_alternative(n) and request.admitted is None)
        alternatives = self._best(asides, _ALTERNATIVES)
        folded = Counter(kept for number, kept in self._same.items() if number != kept)
        return Ranking(rows, alternatives, folded, self._held_back or bool(frontier))

    def failing(self) -> list[CQ]:
        return list(map(self._notation.inlined, self._probe.failing(self._query(0))))

    def differences(self, numbers: Sequence[int]) -> list[Difference]:
        probe = self._probe
        start, *queries = (probe.answered(self._query(number)) for number in [0, *numbers])
        found = []
        for number, query, size in zip(numbers, queries, probe.extents(queries), strict=True):
            if self.size and self._is_alternative(number):
                gained, lost = probe.sets.only([(query, start), (start, query)], SAMPLES)
                found.append(Difference(size, gained, lost))
                continue
            # Any other step moves one way only.
            (rows,) = probe.sets.beyond(
                [(query, start) if self._relaxes else (start, query)], SAMPLES
            )
            change, none = (abs(size - self.size), rows), (0, ())
            found.append(Difference(size, *((change, none) if self._relaxes else (none, change))))
        return found

    def _expand(self, frontier: Sequence[int]) -> None:
        space, known = self.space, len(self.space.edges)
        space.expand(frontier)
        for source, target, move in space.edges[known:]:
            if not source:
                self._first_steps[move] = target
            if space.nodes[target].parent == source and target:
                price = self._price(move, source)
                if target not in self._steps or price.cost < self._steps[target][0].cost:
                    self._steps[target] = price, source

    def _price(self, move: Move, source: int) -> prices.Price:
        state = self.space.nodes[source].state
        offers = self._offers.made.get(state, {})
        if self._relaxes:
            return prices.relaxing(move, state, offers, self._notation)
        return prices.restraining(move, offers)

    def _cost(self, number: int) -> float:
        """Before a query is counted, this is an estimate."""
        if not number:
            return 0
        price, source = self._steps[number]
        before = self._counts[source]
        after = self._counts.get(number, before * price.share)
        return self._cost(source) + price.cost + prices.surcharge(before, after)

    def _varied(self, numbers: Iterable[int]) -> list[int]:
        """By cost, where each step on a part of the query makes the next one on it dearer."""
        seen: Counter[Hashable] = Counter()
        keys = {}
        for number in sorted(numbers, key=self._merit):
            price, (is_coincidence, depth, cost, _) = self._steps[number][0], self._merit(number)
            keys[number] = is_coincidence, depth, cost + seen[price.part] * price.repeat, number
            seen[price.part] += 1
        return sorted(keys, key=keys.__getitem__)

    def _merit(self, number: int) -> tuple[bool, int, float, int]:
        path = self.space.path(number)
        is_coincidence = any(move.rule in self._data_rules for _, move in path)
        return is_coincidence, len(path), self._cost(number), number

    def _candidates(self) -> list[int]:
        faults = self._is_alternative, self._pins, self._overshoots
        return [number for number in self._steps if not any(has(number) for has in faults)]

    def _best(self, candidates: Iterable[int], limit: int) -> list[int]:
        """Counts the front of the ranking, until all of that is counted and worth showing."""
        pool, room = set(candidates), 2 * limit + _SPARE
        while True:
            pool = {n for n in pool - self._rejected if self._same.get(n, n) == n}
            order = self._varied(pool)
            if not (fresh := [number for number in order[:limit] if number not in self._vetted]):
                self._held_back |= len(order) > limit
                return order[:limit]
            if room <= 0:
                self._held_back = True
                return [number for number in order if number in self._vetted][:limit]
            # Some will be thrown out, and one batch is quicker than two.
            fresh += [n for n in order[limit : limit + limit // 2] if n not in self._vetted]
            room -= len(fresh)
            self._vet(fresh)
            self._fold((pool & self._vetted) - self._rejected)

    def _count(self, numbers: Iterable[int]) -> None:
        new = [number for number in numbers if number not in self._counts]
        hopeful = [number for number in new if not self._still_failing(number)]
        self._counts |= dict.fromkeys(new, 0)
        self._counts |= zip(hopeful, self._probe.sizes(map(self._query, hopeful)), strict=True)

    def _vet(self, numbers: Sequence[int]) -> None:
        self._count(numbers)
        self._vetted.update(numbers)
        useful = list(filter(self._is_useful, numbers))
        self._rejected.update(set(numbers).difference(useful), self._detours(useful))
        # A step that relies on the data can go astray if a count is too low, or a name is unknown.
        probe, start = self._probe, self._query(0)
        if not probe.outcome.is_exact or probe.backend.strangers.of([(start,)]):
            steps = [number for number in useful if not self._is_alternative(number)]
            own, others = probe.answered(start), (probe.answered(self._query(n)) for n in steps)
            strays = probe.sets.only([(own, q) if self._relaxes else (q, own) for q in others], 1)
            self._rejected.update(n for n, (wrong, _) in zip(steps, strays, strict=True) if wrong)

    def _is_useful(self, number: int) -> bool:
        size, start = self._counts[number], self._counts[0]
        if not size or not self._request.is_met_by(size):
            return False
        if self._relaxes:
            return size > start or self._is_alternative(number)
        move = self.space.nodes[number].move
        names_a_value = move and any(atom[0] in self._notation.equalities for atom in move.added)
        return size < start and not (size == 1 and names_a_value and move and move.rule != "level")

    def _detours(self, numbers: Iterable[int]) -> list[int]:
        """Those that reach a variable through an arbitrary value."""
        added = {}
        for number in numbers:
            move = self.space.nodes[number].move
            if move and move.rule == "facet" and move.reason.arguments[1].match("value", 2):
                query, source = self._query(number), self._query(self._steps[number][1])
                variable = self._notation.variable(move.reason.arguments[0].number)
                if query.head != (variable,):
                    added[number] = alone(
                        variable, *(a for a in query.atoms if a not in source.atoms)
                    )
        return [
            n
            for n, is_one in zip(added, are_detours(self._probe, [*added.values()]), strict=True)
            if is_one
        ]

    def _fold(self, numbers: Iterable[int]) -> None:
        """Of the queries with the same answers, the one closest to the user's stands for all."""
        if self._request.admitted is not None:
            return
        for rivals in grouped(
            (self._counts[n], n) for n in sorted(numbers, key=self._merit)
        ).values():
            self._fold_equals(rivals)

    def _fold_equals(self, rivals: Sequence[int]) -> None:
        """For queries with one count. If all of one's atoms are in another, no answer differs."""
        queries = [self._probe.counted(self._query(number)) for number in rivals]
        least = min(queries, key=lambda query: len(query.atoms))
        asked = [
            least if q.head == least.head and {*least.atoms} <= {*q.atoms} else q for q in queries
        ]
        sets: Sequence[Hashable] = asked
        if len(set(asked)) > 1:
            sets = joined(self._probe.sets.measure(asked)).value
        for group in grouped(zip(sets, rivals, strict=True)).values():
            self._same |= {n: group[0] for n, kept in self._same.items() if kept in group}
            self._same |= dict.fromkeys(group, group[0])

    def _promising(self, depth: int, rows: int) -> list[int]:
        """The few queries to go on from: those that mend most, or come nearest the target."""
        request, counts = self._request, self._counts
        is_thorough = request.depth is not None and request.target is None
        # Beside some rows, a second step is taken only for a choice, or to mend a second part.
        mends = self._relaxes and not counts[0] and depth == 1 and rows < _ENOUGH
        is_thorough |= rows == 1 and bool(counts[0]) and request.target is None
        if rows >= (request.limit or MAX_QUERIES) or (rows and not is_thorough and not mends):
            return []
        order = self._varied(n for n in self._candidates() if self.space.nodes[n].depth == depth)
        if rows and not is_thorough:
            order = [n for n in order if 0 < self._still_failing(n) < self._still_failing(0)]
        self._count(order := order[:_SPARE])
        if not self._relaxes:
            order = [number for number in order if 1 < counts[number] < counts[0]]
        towards = 0 if request.target is None else -1 if self._relaxes else 1
        return sorted(order, key=lambda n: (self._still_failing(n), towards * counts[n]))[:_BEAM]

    def _still_failing(self, number: int) -> int:
        """How many failing parts of the start the query has kept."""
        if self._counts[0]:
            return 0
        atoms = set(self._probe.counted(self._query(number)).atoms)
        return sum(atoms.issuperset(part.atoms) for part in self._probe.failing(self._query(0)))

    def _is_alternative(self, number: int) -> bool:
        return self.space.may_lose(number, self.size)

    def _overshoots(self, number: int) -> bool:
        """Whether the last of several steps would by itself give an empty query answers."""
        node = self.space.nodes[number]
        if node.depth == 1 or self._request.depth is not None or self._counts[0] or not node.move:
            return False
        first = self._first_steps.get(node.move)
        return first in self._vetted and first not in self._rejected

    def _pins(self, number: int) -> bool:
        """Whether an answer variable has come to equal a constant."""
        (head, atoms), start = self.space.nodes[number].state, self._notation.start
        equal = (a for a in atoms if a[0] in self._notation.equalities and a[1] in head)
        return not self._relaxes and any(atom not in start.atoms for atom in equal)
