"""The graph of the queries that moves lead to, up to the names of variables."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Protocol

from clingo import Symbol

from dlhr.backends.backend import Backend
from dlhr.formats.query import Query
from dlhr.logic.axioms import Predicate
from dlhr.logic.containment import Edge, Key, canonical_key
from dlhr.support.runtime import stage, tell
from dlhr.tasks.suggest.evidence import LISTED_FACTS, Demand, Evidence, FrontierSupply
from dlhr.tasks.suggest.moves import Move, MoveReader, apply
from dlhr.tasks.suggest.rulebook import Rulebook, solve
from dlhr.tasks.suggest.states import Notation, State
from dlhr.tasks.suggest.written_axioms import WrittenAxioms

_BATCH = 1_000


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
        self._preference = {name: rank for rank, name in enumerate(rules.names)}
        self._moves: dict[str, tuple[int, str, Move]] = {}
        self._numbers: dict[Key, int] = {canonical_key(*notation.start): 0}
        self._seen: dict[tuple[tuple[int, ...], frozenset[Edge]], int | None] = {}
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
                for number, moves in zip(batch, self._read(symbols, len(batch)), strict=True):
                    for _, _, move in sorted(moves):
                        self._take(number, move)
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
        with ThreadPoolExecutor(1) as pool:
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

    def _read(self, symbols: Iterable[Symbol], size: int) -> list[list[tuple[int, str, Move]]]:
        found: list[list[tuple[int, str, Move]]] = [[] for _ in range(size)]
        for symbol in symbols:
            # The same move recurs in many queries, and reading a symbol's parts is slow.
            query, _, text = str(symbol).partition(",")
            if query.startswith("move("):
                if text not in self._moves:
                    move = self.reader.move(symbol)
                    self._moves[text] = self._preference[move.rule], text, move
                found[int(query[5:])].append(self._moves[text])
        return found

    def _take(self, number: int, move: Move) -> None:
        source = self.nodes[number]
        state = apply(move, source.state, self.notation.first_fresh)
        spelling = (state.head, frozenset(state.atoms))
        if spelling not in self._seen:
            self._seen[spelling] = self._admit(Reached(state, source.depth + 1, number, move))
        if (target := self._seen[spelling]) is not None and target != number:
            self.edges.append((number, target, move))

    def _admit(self, node: Reached) -> int | None:
        state, bounds = node.state, self.bounds
        if not self.notation.is_sensible(state) or any(a not in state.atoms for a in bounds.pinned):
            return None
        if len(state.atoms) > bounds.atoms:
            self.cuts.add("size")
            return None
        key = canonical_key(*state)
        if key not in self._numbers:
            if len(self.nodes) >= bounds.queries:
                self.cuts.add("count")
                return None
            self._numbers[key] = len(self.nodes)
            self.nodes.append(node)
        return self._numbers[key]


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
