"""Lists what the rules reach, or ranks it as the papers' rules are: by the change in the count."""

from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import filterfalse

from dlhr.backends.interfaces import AnswerSet
from dlhr.formats.query import MAX_ATOMS
from dlhr.logic.containment import Key, canonical_key
from dlhr.logic.outcome import joined
from dlhr.logic.queries import CQ
from dlhr.support.graphs import grouped
from dlhr.support.runtime import stage
from dlhr.tasks.suggest.evidence import LISTED_FACTS, RANKED_FACTS, Demand
from dlhr.tasks.suggest.offers.supply import OfferSupply
from dlhr.tasks.suggest.probe import Probe
from dlhr.tasks.suggest.query_graph import Bounds, Explorer
from dlhr.tasks.suggest.request import MAX_QUERIES, SAMPLES, Difference, Ranking, Request
from dlhr.tasks.suggest.rulebook import Rulebook
from dlhr.tasks.suggest.states import Notation

#: How many queries a ranked search looks at for each step of depth.
RANKED_QUERIES = 1_500
_SAME_BUT_FOR_VALUES = 3


class ByCount:
    def __init__(
        self,
        explorer: Explorer,
        notation: Notation,
        rules: Rulebook,
        request: Request,
        probe: Probe,
    ) -> None:
        self._request = request
        self._probe = probe
        self.notation = notation
        listing = request.everything or request.navigates
        demand = Demand(
            limit=LISTED_FACTS if listing else RANKED_FACTS,
            equates=rules.equates,
            common_values=not listing,
            dependencies=not request.navigates,
        )
        self._data_rules = rules.reading_data
        strangers = explorer.backend.strangers.of([(notation.query(notation.start),)])
        self._may_stray = not request.navigates and bool(strangers)
        bounds = Bounds(MAX_QUERIES, MAX_ATOMS, notation.pinned(request.keep))
        supplies = explorer.surveys(notation, rules, demand)
        supplies += [OfferSupply(notation, probe, rules.practical)] if rules.practical else []
        self.space = explorer.graph(notation, rules, bounds, supplies)
        self._sets = probe.sets
        self.answers: list[AnswerSet] = []
        self._folded: Counter[int] = Counter()
        self._measure()
        self.size = self.answers[0].size

    def ranking(self) -> Ranking:
        found, held_back = self._run()
        alternatives = list(filter(self._is_alternative, found))
        rows = list(filterfalse(self._is_alternative, found))
        return Ranking(rows, alternatives, self._folded, held_back)

    def failing(self) -> list[CQ]:
        return self._probe.failing(self.notation.query(self.notation.start))

    def differences(self, numbers: Sequence[int]) -> list[Difference]:
        start, arity = self.answers[0].handle, len(self.notation.start.head)
        only = {
            pair: self._sets.difference(*pair, arity, SAMPLES)
            for handle in {self.answers[number].handle for number in numbers}
            for pair in ((handle, start), (start, handle))
        }
        sets = map(self.answers.__getitem__, numbers)
        return [Difference(size, only[handle, start], only[start, handle]) for handle, size in sets]

    def _is_alternative(self, number: int) -> bool:
        return self.space.may_lose(number, self.size)

    def _run(self) -> tuple[list[int], bool]:
        """The nodes to show, best first, and whether the ranking has passed over others."""
        request, space = self._request, self.space
        if request.everything or request.navigates:
            space.explore(request.steps)
            self._measure()
            reached = [n for n in range(1, len(space.nodes)) if self._is_wanted(n)]
            useful = [n for n in reached if request.everything or self.answers[n].size]
            return sorted(useful, key=self._distance), False
        if request.target is not None and self._meets_target(0):
            return [], False
        frontier: Sequence[int] = [0]
        ranked: list[int] = []
        enough = 1 if request.target is not None else request.limit or MAX_QUERIES
        flooded, depth = False, 0
        # Fewer steps always rank first, so a level that fills the table ends the search.
        while depth < request.steps and frontier and len(ranked) < enough:
            space.bounds = space.bounds._replace(queries=len(space.nodes) + RANKED_QUERIES)
            new = space.expand(frontier)
            self._measure()
            ranked, flooded = self._ranked()
            frontier, depth = self._promising(new), depth + 1
        return ranked, flooded or (bool(frontier) and (depth < request.steps or not ranked))

    @stage("count the answers")
    def _measure(self) -> None:
        new = [self.notation.plain_query(n.state) for n in self.space.nodes[len(self.answers) :]]
        measured = joined(self._sets.measure(list(map(self._probe.answered, new))))
        self.answers += measured.value
        self._probe.rests_on(measured)

    def _is_wanted(self, number: int) -> bool:
        """Whether the query meets the target, and has not moved the wrong way.

        The rules rely on the data, so they can do that with a name that the data lacks.
        """
        if self._may_stray and not self._is_alternative(number):
            start, own = self.answers[0].handle, self.answers[number].handle
            narrow, wide = (start, own) if self._request.direction == "relax" else (own, start)
            if self._sets.difference(narrow, wide, len(self.notation.start.head), 1)[0]:
                return False
        return self._meets_target(number)

    def _meets_target(self, number: int) -> bool:
        return self._request.is_met_by(self.answers[number].size)

    def _distance(self, number: int) -> tuple[int, ...]:
        node = self.space.nodes[number]
        change = abs(self.answers[number].size - self.answers[0].size)
        from_data = sum(move.rule in self._data_rules for _, move in self.space.path(number))
        return node.depth, change, from_data, len(node.state.atoms), number

    def _ranked(self) -> tuple[list[int], bool]:
        start = self.answers[0].handle
        alike = grouped(
            (handle, number)
            for number, (handle, size) in enumerate(self.answers)
            if size and handle != start and self._is_wanted(number)
        )
        simplest = {min(numbers, key=self._distance): numbers for numbers in alike.values()}
        self._folded = Counter({number: len(others) - 1 for number, others in simplest.items()})
        shapes: Counter[Key] = Counter()
        ranked = []
        for number in sorted(simplest, key=self._distance):
            shapes[shape := self._without_values(number)] += 1
            if shapes[shape] <= _SAME_BUT_FOR_VALUES:
                ranked.append(number)
        return ranked, len(ranked) < len(simplest)

    def _without_values(self, number: int) -> Key:
        head, atoms = self.space.nodes[number].state
        any_value = len(self.notation.labels)
        equalities = self.notation.equalities
        return canonical_key(head, [(any_value, a[1]) if a[0] in equalities else a for a in atoms])

    def _promising(self, new: Iterable[int]) -> list[int]:
        """The order to go on in, should there be no room for all. Unseen answers come first."""
        relaxing = self._request.direction == "relax"
        alive = [number for number in new if relaxing or self.answers[number].size]
        seen: Counter[int] = Counter()
        repeats = {}
        for number in alive:
            seen[self.answers[number].handle] += 1
            repeats[number] = seen[self.answers[number].handle]
        towards = 0 if self._request.target is None else -1 if relaxing else 1
        return sorted(alive, key=lambda n: (repeats[n], towards * self.answers[n].size))
