"""Searches near a query, and ranks what it finds."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from dlhr.backends.interfaces import AnswerSet
from dlhr.formats.query import MAX_ATOMS, printed
from dlhr.logic.containment import Key, canonical_key
from dlhr.logic.outcome import Outcome, joined
from dlhr.logic.queries import CQ, Atom
from dlhr.logic.terms import Constant
from dlhr.support.graphs import grouped
from dlhr.support.runtime import stage, without_collection
from dlhr.tasks.suggest.evidence import LISTED_FACTS, RANKED_FACTS, Demand
from dlhr.tasks.suggest.query_graph import Bounds, Explorer
from dlhr.tasks.suggest.reasons import Reasons
from dlhr.tasks.suggest.reformulations import Reformulation, Reformulations
from dlhr.tasks.suggest.remarks import annotated, failing_parts
from dlhr.tasks.suggest.rulebook import choose_rules
from dlhr.tasks.suggest.states import Notation

#: How many queries a ranked search looks at for each step of depth, and a full listing in all.
RANKED_QUERIES, LISTED_QUERIES = 1_500, 20_000
_SAME_BUT_FOR_VALUES = 3
_SAMPLES = 3


@dataclass(frozen=True)
class Request:
    """`everything` lists each query reached. `target` is a count to reach in the direction, and
    `admitted` an answer to have as well."""

    direction: str
    depth: int
    rules: str
    everything: bool
    limit: int | None
    target: int | None = None
    keep: Sequence[Atom] = ()
    extra: Sequence[Path] = ()
    admitted: Sequence[Constant] | None = None

    @property
    def navigates(self) -> bool:
        return self.direction not in ("relax", "restrain")


class Search:
    def __init__(self, explorer: Explorer, query: CQ, request: Request) -> None:
        self._explorer = explorer
        self._request = request
        self.notation = notation = Notation(query, explorer.axioms.writer)
        rules = choose_rules([request.direction], request.rules, request.extra)
        listing = request.everything or request.navigates
        demand = Demand(
            limit=LISTED_FACTS if listing else RANKED_FACTS,
            equates=rules.equates,
            common_values=not listing,
            dependencies=not request.navigates,
        )
        self._data_rules = rules.reading_data
        self._may_stray = not request.navigates and bool(explorer.backend.strangers.of([(query,)]))
        bounds = Bounds(LISTED_QUERIES, MAX_ATOMS, notation.pinned(request.keep))
        self.space = explorer.graph(notation, rules, demand, bounds)
        self._sets = explorer.backend.answer_sets()
        self.answers: list[AnswerSet] = []
        self._counted: Outcome[object] = Outcome(None)
        self._folded: Counter[int] = Counter()
        self._measure()

    @without_collection()
    def result(self) -> Outcome[Reformulations]:
        """Walk the graph of moves, count and rank what is reached, and describe the best."""
        backend, printer = self._explorer.backend, self._explorer.contents.printer
        query, count = self.notation.query(self.notation.start), self.answers[0].size
        found, held_back = self._run()
        shown = found[: self._request.limit]
        failing = Outcome([]) if count else failing_parts(query, backend)
        # A candidate may be hidden only because its count is too low, so all their doubts count.
        outcome = failing.resting_on(self._counted)
        result = Reformulations(
            query=printed(query, printer),
            count=count,
            truncated=held_back or len(shown) < len(found) or bool(self.space.cuts),
            reformulations=self._described(shown),
            failing=tuple(printed(part, printer) for part in failing.value),
            **backend.contents.report(outcome, *self._remarks(found)),
        )
        if self._request.navigates:
            is_upward, has_moves = self._request.direction == "roll_up", len(self.space.nodes) > 1
            result = annotated(result, query, is_upward, has_moves, backend)
        return Outcome(result).resting_on(outcome)

    def _run(self) -> tuple[list[int], bool]:
        """The nodes to show, best first, and whether the ranking has passed over others."""
        request, space = self._request, self.space
        if request.everything or request.navigates:
            space.explore(request.depth)
            self._measure()
            reached = [n for n in range(1, len(space.nodes)) if self._is_wanted(n)]
            useful = [n for n in reached if request.everything or self.answers[n].size]
            return sorted(useful, key=self._distance), False
        if request.target is not None and self._meets_target(0):
            return [], False
        frontier: Sequence[int] = [0]
        ranked: list[int] = []
        enough = 1 if request.target is not None else request.limit or LISTED_QUERIES
        flooded, depth = False, 0
        # Fewer steps always rank first, so a level that fills the table ends the search.
        while depth < request.depth and frontier and len(ranked) < enough:
            space.bounds = space.bounds._replace(queries=len(space.nodes) + RANKED_QUERIES)
            new = space.expand(frontier)
            self._measure()
            ranked, flooded = self._ranked()
            frontier, depth = self._promising(new), depth + 1
        return ranked, flooded or (depth < request.depth and bool(frontier))

    @stage("count the answers")
    def _measure(self) -> None:
        new = [self.notation.plain_query(n.state) for n in self.space.nodes[len(self.answers) :]]
        measured = joined(self._sets.measure(new))
        self.answers += measured.value
        self._counted = measured.resting_on(self._counted)

    def _is_wanted(self, number: int) -> bool:
        """Whether the query meets the target, and has not moved the wrong way.

        The rules rely on the data, so they can do that with a name that the data lacks.
        """
        if self._may_stray:
            start, own = self.answers[0].handle, self.answers[number].handle
            narrow, wide = (start, own) if self._request.direction == "relax" else (own, start)
            if self._sets.difference(narrow, wide, len(self.notation.start.head), 1)[0]:
                return False
        return self._meets_target(number)

    def _meets_target(self, number: int) -> bool:
        target, size = self._request.target, self.answers[number].size
        if target is None:
            return True
        if (answer := self._request.admitted) is not None:
            return self._sets.has(self.answers[number].handle, answer)
        return size >= target if self._request.direction == "relax" else size <= target

    def _distance(self, number: int) -> tuple[int, ...]:
        node = self.space.nodes[number]
        change = abs(self.answers[number].size - self.answers[0].size)
        from_data = sum(move.rule in self._data_rules for move in self.space.path(number))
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

    @stage("describe the suggestions")
    def _described(self, numbers: Sequence[int]) -> tuple[Reformulation, ...]:
        contents, start = self._explorer.contents, self.answers[0].handle
        contents.vocabulary.prepare(self.notation.constants)
        reasons = Reasons(self.space, self._explorer.axioms, contents.printer)
        differences = {
            pair: self._sets.difference(*pair, len(self.notation.start.head), _SAMPLES)
            for handle in {self.answers[number].handle for number in numbers}
            for pair in ((handle, start), (start, handle))
        }
        rows = [row for _, samples in differences.values() for row in samples]
        decoded = dict(zip(rows, contents.facts.dictionary.decoded(rows), strict=True)).__getitem__

        def described(number: int) -> Reformulation:
            handle, count = self.answers[number]
            (gained, new), (lost, old) = differences[handle, start], differences[start, handle]
            query = printed(self.notation.query(self.space.nodes[number].state), contents.printer)
            samples = tuple(map(decoded, new)), tuple(map(decoded, old))
            steps = reasons.steps(number)
            return Reformulation(query, count, gained, lost, steps, *samples, self._folded[number])

        return tuple(map(described, numbers))

    def _remarks(self, found: Sequence[int]) -> Iterator[str]:
        request = self._request
        if request.target is not None and self._meets_target(0):
            yield "the query already meets the target"
        elif request.target is not None and not found:
            yield f"no query found within {request.depth} steps meets the target"
        if request.everything and "count" in self.space.cuts:
            yield f"the listing stops at {LISTED_QUERIES:,} queries; `dlhr space` goes further"
        if request.everything and "assertions" in self.space.cuts:
            yield f"the rules saw only the first {LISTED_FACTS:,} facts of each kind"
