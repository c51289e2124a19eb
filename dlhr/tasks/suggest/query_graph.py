"""The graph of the queries that moves lead to, up to the names of variables."""

from collections import defaultdict
from collections.abc import Collection, Hashable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple, Protocol

from clingo import Symbol

from dlhr.backends.backend import Backend
from dlhr.formats.query import Query
from dlhr.logic.axioms import Predicate
from dlhr.logic.containment import Edge, renaming_key
from dlhr.support.runtime import stage, tell
from dlhr.tasks.suggest.evidence import LISTED_FACTS, Demand, Evidence, FrontierSupply
from dlhr.tasks.suggest.moves import Move, MoveReader, added_atoms, apply, next_variable
from dlhr.tasks.suggest.rulebook import Rulebook, solve
from dlhr.tasks.suggest.shown_moves import ShownMoves
from dlhr.tasks.suggest.states import Notation, State
from dlhr.tasks.suggest.written_axioms import WrittenAxioms

_BATCH = 1_000
_REFUSED = -1
#: A move after its rule's preference and its text, which order it. Then what it deletes, unless it
#: merges or prunes, and what it adds for each first fresh variable.
_Option = tuple[int, str, Move, frozenset[Edge] | None, dict[int, frozenset[Edge]]]


class Reached(NamedTuple):
    """A query, and the last step of the first shortest path to it."""

    state: State
    depth: int
    parent: int
    move: Move | None


class Bounds(NamedTuple):
    queries: int
    atoms: int
    pinned: Collection[Edge] = ()


class Supply(Protocol):
    """Gives the rules facts about the data. `sampled` tells if it has held any back."""

    sampled: bool

    def __call__(self, states: Sequence[State]) -> Iterable[str]: ...


def _option(reader: MoveReader, preference: Mapping[str, int], symbol: Symbol) -> _Option | None:
    """None if the move's rule is switched off."""
    if (rule := str(symbol.arguments[1])) not in preference:
        return None
    move, text = reader.move(symbol), str(symbol).partition(",")[2]
    is_plain = move.merge is None and move.pruned is None
    return preference[rule], text, move, frozenset(move.deleted) if is_plain else None, {}


class QueryGraph:
    """Node 0 is the start. `cuts` names the bounds that have kept a query out."""

    def __init__(
        self,
        notation: Notation,
        axioms: WrittenAxioms,
        rules: Rulebook,
        supplies: Sequence[Supply],
        bounds: Bounds,
    ) -> None:
        self.notation = notation
        self.reader = MoveReader(notation)
        self.bounds = bounds
        self._axioms = axioms
        self._rules = rules
        self._supplies = supplies
        preference = {name: rank for rank, name in enumerate(rules.names)}
        self._shown = ShownMoves(partial(_option, self.reader, preference))
        self._numbers: dict[Hashable, int] = {renaming_key(*notation.start): 0}
        self._seen: dict[tuple[int, ...], dict[frozenset[Edge], int]] = defaultdict(dict)
        self.nodes = [Reached(notation.start, 0, 0, None)]
        self.edges: list[tuple[int, int, Move]] = []
        self.cuts: set[str] = set()

    @property
    def is_full(self) -> bool:
        return "count" in self.cuts and len(self.nodes) >= self.bounds.queries

    def explore(self, depth: int) -> None:
        frontier: Sequence[int] = [0]
        for _ in range(depth):
            if not (frontier := self.expand(frontier)):
                break

    @stage("apply the rules")
    def expand(self, frontier: Sequence[int]) -> range:
        """Take every move from these nodes, and return the new ones."""
        known = len(self.nodes)
        if not self.is_full:
            for batch, symbols in self._solved(frontier):
                if self._rules.extra:  # A user's file may show more than moves.
                    symbols = [symbol for symbol in symbols if symbol.match("move", 5)]
                found = self._shown.by_query(symbols, len(batch))
                for number, options in zip(batch, found, strict=True):
                    self._take(number, sorted(options))
                tell(f"apply the rules: {len(self.nodes):,} queries reached")
                if self.is_full:
                    break
        return range(known, len(self.nodes))

    def path(self, number: int) -> list[tuple[int, Move]]:
        """The nodes after the start on the way to this one, each with the move that reaches it."""
        steps = []
        while move := self.nodes[number].move:
            steps.append((number, move))
            number = self.nodes[number].parent
        return steps[::-1]

    def may_lose(self, number: int, answers: int) -> bool:
        """Whether a step on the way to this node can lose some of the start's `answers`."""
        rules = {move.rule for _, move in self.path(number)}
        return "swap" in rules or ("spelling" in rules and answers > 0)

    def _solved(self, frontier: Sequence[int]) -> Iterator[tuple[Sequence[int], Sequence[Symbol]]]:
        """Each batch with its moves. clingo grounds the next one while Python takes these."""
        start = 0
        pending: list[tuple[Sequence[int], Future[Sequence[Symbol]]]] = []
        with ThreadPoolExecutor(2) as pool:
            while start < len(frontier) or pending:
                # Batches grow, so that little is ground in vain if the space fills up early.
                if batch := frontier[start : start + min(_BATCH, max(8, start))]:
                    programs = [*self._rules.programs, self._input(batch)]
                    pending.append((batch, pool.submit(solve, programs, self._rules.extra)))
                    start += len(batch)
                if len(pending) > 1 or not batch:
                    oldest, symbols = pending.pop(0)
                    yield oldest, symbols.result()

    def _input(self, batch: Sequence[int]) -> str:
        states = [self.nodes[number].state for number in batch]
        labels = {self.notation.labels[atom[0]] for state in states for atom in state.atoms}
        predicates = (label for label in labels if isinstance(label, Predicate))
        facts = self._axioms.everything() if self._rules.extra else self._axioms.about(predicates)
        facts += (
            fact for at, state in enumerate(states) for fact in self.notation.facts(at, state)
        )
        for supply in self._supplies:
            facts += supply(states)
            if supply.sampled:
                self.cuts.add("assertions")
        return "\n".join(facts)

    def _take(self, number: int, options: Iterable[_Option]) -> None:
        """Most moves lead to a known query, which a set of atoms finds without making a state."""
        source, edges = self.nodes[number].state, self.edges
        fresh = next_variable(source, self.notation.first_fresh)
        before, with_same_head = frozenset(source.atoms), self._seen[source.head]
        for _, _, move, deleted, additions in options:
            if deleted is None:
                state = apply(move, source, fresh)
                seen, atoms = self._seen[state.head], frozenset(state.atoms)
            else:
                if (added := additions.get(fresh)) is None:
                    added = additions[fresh] = frozenset(added_atoms(move, fresh))
                state, seen, atoms = None, with_same_head, before - deleted | added
            if (target := seen.get(atoms)) is None:
                target = seen[atoms] = self._admit(number, move, fresh, atoms, state)
            if target != number and target != _REFUSED:
                edges.append((number, target, move))

    def _admit(
        self, parent: int, move: Move, fresh: int, atoms: frozenset[Edge], state: State | None
    ) -> int:
        """The number of the query with these atoms. `state` is given if it is at hand."""
        nodes, bounds, notation = self.nodes, self.bounds, self.notation
        source = nodes[parent]
        head = (state or source.state).head
        if bounds.pinned and not atoms.issuperset(bounds.pinned):
            return _REFUSED
        if len(atoms) > bounds.atoms:
            self.cuts.update(["size"] * notation.is_sensible(head, atoms))
            return _REFUSED
        number = self._numbers.get(key := renaming_key(head, atoms))
        # A renaming of a sensible query is sensible, unless it has lost a variable that must stay.
        if (number is None or notation.kept) and not notation.is_sensible(head, atoms):
            return _REFUSED
        if number is None:
            if (number := len(nodes)) >= bounds.queries:
                self.cuts.add("count")
                return _REFUSED
            self._numbers[key] = number
            state = state or apply(move, source.state, fresh)
            nodes.append(Reached(state, source.depth + 1, parent, move))
        return number


@dataclass(frozen=True, slots=True)
class SpaceNode:
    """`depth` is the fewest steps from the start. `count` is None unless counts were asked for."""

    id: int
    query: Query
    depth: int
    count: int | None


@dataclass(frozen=True, slots=True)
class SpaceEdge:
    source: int
    target: int
    rule: str
    because: str


class Explorer:
    """What all searches on one back end share."""

    def __init__(self, backend: Backend) -> None:
        self.backend = backend
        self.contents = backend.contents
        self.axioms = WrittenAxioms(self.contents)

    def graph(
        self, notation: Notation, rules: Rulebook, bounds: Bounds, supplies: Sequence[Supply]
    ) -> QueryGraph:
        """The graph with only its start."""
        return QueryGraph(notation, self.axioms, rules, supplies, bounds)

    def surveys(self, notation: Notation, rules: Rulebook, demand: Demand) -> list[Supply]:
        """The supply for the papers' rules that read the data, if any of them is chosen."""
        if not rules.reading_data:
            return []
        self.backend.require_consistent()
        if rules.extra_reads_data:
            limit = max(demand.limit, LISTED_FACTS)
            demand = demand._replace(limit=limit, also=self.backend.surveyed)
        return [FrontierSupply(self._evidence, notation, demand)]

    @cached_property
    def _evidence(self) -> Evidence:
        return Evidence(self.backend.survey(), self.axioms.writer)
