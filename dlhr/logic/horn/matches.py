"""The parts of a query that match in the anonymous trees, found bottom-up on the contexts.

A role atom is a walk that its automaton accepts. At each object on the way, the walk may go down
into the tree below and come back, which is a loop between two states.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from functools import cache, reduce
from operator import or_
from typing import NamedTuple

from dlhr.logic.horn.automata import Automaton
from dlhr.logic.horn.contexts import Context, Contexts, Stem
from dlhr.logic.horn.tables import EdgeKind
from dlhr.logic.terms import THING, Term, Variable
from dlhr.support.bitmaps import bitmap, members

#: For each state of an automaton, the bitmap of those that it leads to.
Relation = tuple[int, ...]
#: An item or a loop takes about as long as deriving this many concepts.
_EFFORT = 20


def image(relation: Relation, states: int) -> int:
    return reduce(or_, map(relation.__getitem__, members(states)), 0)


def preimage(relation: Relation, states: int) -> int:
    return bitmap(state for state, targets in enumerate(relation) if targets & states)


def transitive(relation: Sequence[int]) -> Relation:
    rows = list(relation)
    for middle in range(len(rows)):
        if (onward := rows[middle]) != 1 << middle:
            rows = [row | onward if row >> middle & 1 else row for row in rows]
    return tuple(rows)


class Walks:
    """The steps of one automaton along each kind of edge, and its loops at each context."""

    def __init__(self, automaton: Automaton, contexts: Contexts) -> None:
        self.automaton = automaton
        self._stay = tuple(1 << state for state in range(len(automaton.moves)))
        self._loops: dict[Context, Relation] = {}
        self.step = cache(self._step)
        self._detour = cache(self._down_and_up)
        self._widened = cache(lambda a, b: transitive(list(map(or_, a, b))))
        for context in contexts.all.values():
            if context.loop:
                self._loops[context] = self._widened(self._stay, self.step(context.loop, False))
        pending = dict.fromkeys(contexts.stems())
        while pending:
            stem, _ = pending.popitem()
            if any(detour := self.through(stem)):
                contexts.spend(len(stem.parents) + _EFFORT)
                for parent in stem.parents:
                    if (wider := self._widened(self.loops(parent), detour)) != self.loops(parent):
                        self._loops[parent] = wider
                        pending |= dict.fromkeys(parent.stems.values())

    def loops(self, context: Context) -> Relation:
        return self._loops.get(context, self._stay)

    def through(self, stem: Stem) -> Relation:
        """The walks from a parent down this stem, and back."""
        return self._detour(stem.kind, self.loops(stem.child))

    def _step(self, kind: EdgeKind, is_upward: bool) -> Relation:
        roles = {role.inverse for role in kind.roles} if is_upward else kind.roles
        return tuple(
            bitmap(to for role, to in own if role in roles) for own in self.automaton.moves
        )

    def _down_and_up(self, kind: EdgeKind, below: Relation) -> Relation:
        up = self.step(kind, True)
        return tuple(image(up, image(below, states)) for states in self.step(kind, False))


class PathAtom(NamedTuple):
    walks: Walks
    source: Term
    target: Term


class Item(NamedTuple):
    """These variables can be placed at or below an object, so that their concepts hold.

    `ends` has two bitmaps of states for each path atom: those in which a walk from its source
    reaches the object, and those from which one reaches its target. A bitmap is 0 if that end is
    not among the variables, or if the atom holds already. Those that hold connect the variables.
    """

    variables: frozenset[Variable]
    ends: tuple[int, ...]


class Matches:
    """`concepts` has what the query asks of each variable that may match an anonymous object."""

    def __init__(
        self,
        contexts: Contexts,
        atoms: Sequence[PathAtom],
        concepts: dict[Variable, Collection[str]],
    ) -> None:
        self._contexts = contexts
        self._atoms = atoms
        self._items: defaultdict[Context, set[Item]] = defaultdict(set)
        self._seen: set[tuple[Context, Item]] = set()
        self._raised: defaultdict[Stem, set[Item]] = defaultdict(set)
        self._climbed = cache(self._climb)
        self._looped = cache(self._loop)
        pending = [
            (context, item)
            for item, asked in ((self._alone(v), asked) for v, asked in concepts.items())
            for context in contexts.all.values()
            if context.concepts.issuperset(asked) and not (context.is_value and THING in asked)
        ]
        while pending:
            pending += self._consequences(*pending.pop())

    def above(self, stem: Stem) -> Collection[Item]:
        """The items that a parent has through this stem."""
        return self._raised.get(stem, ())

    def at(self, context: Context) -> Collection[Item]:
        return self._items.get(context, ())

    def _alone(self, variable: Variable) -> Item:
        ends = []
        for walks, source, target in self._atoms:
            ends += [int(source == variable), bitmap(walks.automaton.finals) * (target == variable)]
        return Item(frozenset([variable]), tuple(ends))

    def _consequences(self, context: Context, given: Item) -> Iterator[tuple[Context, Item]]:
        self._contexts.spend(1)
        if (context, given) in self._seen:
            return
        self._seen.add((context, given))
        self._contexts.spend(_EFFORT)
        item = self._looped(given, tuple(atom.walks.loops(context) for atom in self._atoms))
        known = self._items[context]
        if any(_covers(other, item) for other in known):
            return
        self._contexts.spend(len(known))
        yield from ((context, joined) for other in known if (joined := _joined(item, other)))
        known.add(item)
        for stem in context.stems.values():
            raised = self._climbed(item, stem.kind)
            if raised and not any(_covers(other, raised) for other in self._raised[stem]):
                self._raised[stem].add(raised)
                yield from ((parent, raised) for parent in stem.parents)

    def _loop(self, item: Item, loops: Sequence[Relation]) -> Item:
        ends = []
        for loop, ahead, behind in zip(loops, item.ends[::2], item.ends[1::2], strict=True):
            ends += [image(loop, ahead), behind and preimage(loop, behind)]
        return Item(item.variables, _closed(ends))

    def _climb(self, item: Item, kind: EdgeKind) -> Item | None:
        """The item at the parent, unless one of its walks cannot take the edge."""
        ends = []
        for atom, ahead, behind in zip(self._atoms, item.ends[::2], item.ends[1::2], strict=True):
            ends.append(image(atom.walks.step(kind, True), ahead))
            ends.append(behind and preimage(atom.walks.step(kind, False), behind))
        if any(old and not new for old, new in zip(item.ends, ends, strict=True)):
            return None
        return Item(item.variables, tuple(ends))


def _closed(ends: Iterable[int]) -> tuple[int, ...]:
    """An atom holds once its two walks meet in a state."""
    pairs = zip(*[iter(ends)] * 2, strict=True)
    return tuple(
        end for ahead, behind in pairs for end in ((0, 0) if ahead & behind else (ahead, behind))
    )


def _joined(first: Item, second: Item) -> Item | None:
    if not first.variables.isdisjoint(second.variables):
        return None
    ends = tuple(map(or_, first.ends, second.ends))
    closed = _closed(ends)
    return Item(first.variables | second.variables, closed) if closed != ends else None


def _covers(better: Item, worse: Item) -> bool:
    if better.variables != worse.variables:
        return False
    return all(
        not own or (other and own | other == own)
        for own, other in zip(better.ends, worse.ends, strict=True)
    )
