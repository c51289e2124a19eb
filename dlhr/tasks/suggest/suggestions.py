"""Searches near a query, and ranks what it finds."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from dlhr.backends.local.bitmap_sets import AnswerSet, BitmapSets
from dlhr.formats.text.query_text import MAX_ATOMS
from dlhr.logic.canonical import Key, canonical_key
from dlhr.logic.queries import Atom, ConjunctiveQuery
from dlhr.logic.terms import Constant
from dlhr.support.graphs import grouped
from dlhr.support.runtime import without_collection
from dlhr.tasks.suggest.evidence import Demand
from dlhr.tasks.suggest.explorer import Explorer
from dlhr.tasks.suggest.failures import failing_parts
from dlhr.tasks.suggest.navigation import annotated
from dlhr.tasks.suggest.query_graph import Bounds
from dlhr.tasks.suggest.reasons import Reasons
from dlhr.tasks.suggest.reformulations import Reformulation, Reformulations
from dlhr.tasks.suggest.rulebook import choose_rules
from dlhr.tasks.suggest.states import Notation

#: How many queries a ranked search looks at for each step of depth, and a full listing in all.
RANKED_QUERIES, LISTED_QUERIES = 1_500, 20_000
#: How many facts of one kind the rules get from large data, when ranking and when listing.
RANKED_FACTS, LISTED_FACTS = 3, 1_000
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
    def __init__(self, explorer: Explorer, query: ConjunctiveQuery, request: Request) -> None:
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
        bounds = Bounds(LISTED_QUERIES, MAX_ATOMS, notation.pinned(request.keep))
        self.space = explorer.space(notation, rules, demand, bounds)
        self._sets = explorer.answer_sets()
        self.answers: list[AnswerSet] = []
        self._folded: Counter[int] = Counter()
        self._measure()

    @without_collection()
    def result(self, warnings: Iterable[str]) -> Reformulations:
        found, held_back = self._run()
        shown = found[: self._request.limit]
        start, printer = self.answers[0], self._explorer.contents.printer
        doubts = [doubt for number in (0, *shown) for doubt in self.answers[number].doubts]
        query = self.notation.query(self.notation.start)
        parts = () if start.size else failing_parts(query, self._explorer.reasoner)
        result = Reformulations(
            query=printer.query(query),
            count=start.size,
            truncated=held_back or len(shown) < len(found) or bool(self.space.cuts),
            reformulations=self._described(shown),
            failing=tuple(map(printer.query, parts)),
            complete=not doubts,
            warnings=(*warnings, *self._explorer.reasoner.warnings(doubts), *self._remarks(found)),
        )

        if not self._request.navigates:
            return result
        is_upward, has_moves = self._request.direction == "roll_up", len(self.space.nodes) > 1
        return annotated(result, query, is_upward, has_moves, self._explorer.reasoner)

    def _run(self) -> tuple[list[int], bool]:
        """The nodes to show, best first, and whether the ranking has passed over others."""
        request, space = self._request, self.space
        if request.everything or request.navigates:
            space.explore(request.depth)
            self._measure()
            reached = [n for n in range(1, len(space.nodes)) if self._meets_target(n)]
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

    def _measure(self) -> None:
        new = self.space.nodes[len(self.answers) :]
        self.answers += self._sets.measure([self.notation.plain_query(n.state) for n in new])

    def _meets_target(self, number: int) -> bool:
        target, size = self._request.target, self.answers[number].size
        if target is None:
            return True
        if (answer := self._request.admitted) is not None:
            return isinstance(self._sets, BitmapSets) and self._sets.has(
                self.answers[number].handle, answer
            )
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
            for number, (handle, size, _) in enumerate(self.answers)
            if size and handle != start and self._meets_target(number)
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

    def _described(self, numbers: Sequence[int]) -> tuple[Reformulation, ...]:
        contents = self._explorer.contents
        contents.vocabulary.prepare(self.notation.constants)
        reasons = Reasons(self.space, self._explorer.axioms, contents.printer)
        changes = self._changes({self.answers[number].handle for number in numbers})
        return tuple(
            replace(
                changes[self.answers[number].handle],
                query=contents.printer.query(self.notation.query(self.space.nodes[number].state)),
                steps=reasons.steps(number),
                folded=self._folded[number],
            )
            for number in numbers
        )

    def _changes(self, handles: Iterable[int]) -> dict[int, Reformulation]:
        start, arity = self.answers[0].handle, len(self.notation.start.head)
        differences = {
            handle: [
                self._sets.difference(*pair, arity, _SAMPLES)
                for pair in ((handle, start), (start, handle))
            ]
            for handle in handles
        }
        rows = (row for both in differences.values() for _, samples in both for row in samples)
        constants = self._explorer.contents.facts.dictionary.constants({n for r in rows for n in r})

        def decoded(samples: Iterable[Sequence[int]]) -> tuple[tuple[Constant, ...], ...]:
            return tuple(tuple(constants[number] for number in row) for row in samples)

        return {
            handle: Reformulation(
                "", self._sets.sizes[handle], won, lost, (), decoded(new), decoded(old)
            )
            for handle, ((won, new), (lost, old)) in differences.items()
        }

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
