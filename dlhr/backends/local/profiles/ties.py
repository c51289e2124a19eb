"""For each object of the canonical model, the colours that some roles lead to from it.

The walks are followed backwards from their ends: up the trees, among the individuals, and down the
trees again. On the way down, objects stay alike as long as the same reaches them from above.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache, reduce
from operator import or_

from dlhr.backends.local.profiles.canonical_model import CanonicalModel, Colouring, Numbered
from dlhr.logic.axioms import Role
from dlhr.logic.horn.contexts import Stem
from dlhr.logic.horn.matches import Relation, Walks, image, preimage, transitive
from dlhr.support.bitmaps import bitmap, members
from dlhr.support.graphs import grouped

#: For each role, the states of its automaton from which a walk is accepted at one same object.
States = tuple[int, ...]
#: The bitmap of the colours of such objects.
Ends = dict[States, int]
#: Pairs of bitmaps: of the roles that lead to one object, and of the colours of such objects.
Reached = frozenset[tuple[int, int]]
#: A node, and what comes from above it: the loops of each role, and the ends.
_Place = tuple[int, tuple[Relation, ...], frozenset[tuple[States, int]]]
#: A step from a node to another takes about as long as deriving this many concepts.
_EFFORT = 3


class Ties:
    """A place is a node of the colouring, split by what lies above it."""

    def __init__(self, model: CanonicalModel, walks: Sequence[Walks], colouring: Colouring) -> None:
        self._model = model
        self._walks = walks
        self._colouring = colouring
        self._finals = tuple(bitmap(one.automaton.finals) for one in walks)
        self._places: Numbered[_Place] = Numbered()
        self._before = cache(preimage)
        self._detours = cache(self._loops_through)
        self._into = cache(_moves_into)
        self._entered = cache(self._enter)
        self._whole = cache(self._all_from)
        self._tops = cache(self._places_below)
        self._inside = self._from_below()
        model.load(r.predicate for one in walks for own in one.automaton.moves for r, _ in own)
        self._outside = self._among_individuals()

    @property
    def individuals(self) -> Iterable[int]:
        """The others reach nothing."""
        return self._outside.keys()

    def of_individual(self, individual: int) -> Reached:
        return _accepted(self._outside.get(individual, {}))

    def of_place(self, place: int) -> Reached:
        return _accepted(self._whole(place)[1])

    def tops(self, individual: int) -> Sequence[int]:
        ends = frozenset(self._outside.get(individual, {}).items())
        # One role needs no loops, since the ends from above include those of the walks that return.
        loops = tuple(self._returns(one, individual) for one in self._walks if self._walks[1:])
        return self._tops(self._colouring.tops[individual], loops, ends)

    def children(self, place: int) -> Sequence[int]:
        loops, ends = self._whole(place)
        nodes = self._colouring.children[self._places.keys[place][0]]
        return self._tops(nodes, loops, frozenset(ends.items()))

    def _from_below(self) -> list[Ends]:
        """For each node, the ends at or below it, by walks that stay there."""
        stems, _, children, colours, _ = self._colouring
        parents = grouped((child, node) for node, own in enumerate(children) for child in own)
        inside: list[Ends] = [{} for _ in stems]
        pending = {node: {self._finals: 1 << colour} for node, colour in enumerate(colours)}
        while pending:
            # In rounds, so that many colours travel together.
            arrived, pending = pending, {}
            for node, ends in arrived.items():
                loops = [one.loops(stems[node].child) for one in self._walks]
                gained = _add(inside[node], self._moved(ends, loops))
                if raised := self._moved(gained, self._steps(stems[node], False)):
                    self._model.contexts.spend(len(parents[node]) * len(raised) // _EFFORT)
                    for parent in parents[node]:
                        _add(pending.setdefault(parent, {}), raised)
        return inside

    def _among_individuals(self) -> dict[int, Ends]:
        stems, tops, _, _, colour_of = self._colouring
        letters = {r for one in self._walks for own in one.automaton.moves for r, _ in own}
        below = cache(lambda node: self._moved(self._inside[node], self._steps(stems[node], False)))
        starts: dict[int, Ends] = {}
        for individual in set(tops).union(*map(self._model.sources, letters)):
            starts[individual] = {self._finals: 1 << colour_of(individual)}
            for node in tops.get(individual, ()):
                _add(starts[individual], below(node))
        found: dict[int, Ends] = {}
        if self._walks[1:]:
            # Each role may take its own way, but all must end below the same individual.
            for individual, ends in starts.items():
                for states, colours in ends.items():
                    each = [
                        self._back(w, [individual], s)
                        for w, s in zip(self._walks, states, strict=True)
                    ]
                    for source in set[int]().union(*each):
                        own = tuple(reached.get(source, 0) for reached in each)
                        _add(found.setdefault(source, {}), {own: colours})
        else:
            alike = grouped((end, one) for one, ends in starts.items() for end in ends.items())
            for ((state,), colours), individuals in alike.items():
                for source, earlier in self._back(self._walks[0], individuals, state).items():
                    _add(found.setdefault(source, {}), {(earlier,): colours})
        return found

    def _back(self, walks: Walks, individuals: Iterable[int], states: int) -> dict[int, int]:
        """The states at each individual that lead to one of these at one of the `individuals`."""
        model, reached = self._model, dict[int, int]()
        pending = dict.fromkeys(individuals, states) if states else {}
        while pending:
            here, arrived = pending.popitem()
            known = reached.get(here, 0)
            new = self._before(self._detours(walks, model.stems.get(here, ())), arrived) & ~known
            reached[here] = known | new
            for role, earlier in self._into(walks, new):
                for source in model.sources(role).get(here, ()):
                    if earlier & ~reached.get(source, 0):
                        pending[source] = pending.get(source, 0) | earlier
        return reached

    def _loops_through(self, walks: Walks, stems: Sequence[Stem]) -> Relation:
        stay = tuple(1 << state for state in range(len(walks.automaton.moves)))
        return transitive(reduce(_either, map(walks.through, stems), stay))

    def _returns(self, walks: Walks, individual: int) -> Relation:
        """The individual's loops, as far as a walk can come from a child and go on to one."""
        rows, stems = [0] * len(walks.automaton.moves), self._model.stems[individual]
        if any(any(walks.step(stem.kind, True)) for stem in stems):
            for state in range(len(rows)):
                if any(walks.step(stem.kind, False)[state] for stem in stems):
                    for earlier in members(self._back(walks, [individual], 1 << state)[individual]):
                        rows[earlier] |= 1 << state
        return tuple(rows)

    def _places_below(
        self, nodes: Sequence[int], loops: Sequence[Relation], ends: Iterable[tuple[States, int]]
    ) -> Sequence[int]:
        stems, given = self._colouring.stems, dict(ends)
        self._model.contexts.spend(len(nodes) * (len(given) + 1) * _EFFORT)
        places = []
        for node in nodes:
            through = (
                self._entered(w, stems[node], own)
                for w, own in zip(self._walks, loops, strict=False)
            )
            above = self._moved(given, self._steps(stems[node], True))
            places.append(self._places((node, tuple(through), frozenset(above.items()))))
        return tuple(places)

    def _enter(self, walks: Walks, stem: Stem, above: Relation) -> Relation:
        """All the loops of a child, given those of its parent."""
        down, up = walks.step(stem.kind, False), walks.step(stem.kind, True)
        outer = tuple(image(down, image(above, states)) for states in up)
        return transitive(_either(outer, walks.loops(stem.child)))

    def _all_from(self, place: int) -> tuple[tuple[Relation, ...], Ends]:
        node, loops, above = self._places.keys[place]
        inner = [one.loops(self._colouring.stems[node].child) for one in self._walks]
        ends = dict(above)
        _add(ends, self._inside[node])
        return loops, self._moved(ends, loops or inner)

    def _steps(self, stem: Stem, is_upward: bool) -> list[Relation]:
        return [one.step(stem.kind, is_upward) for one in self._walks]

    def _moved(self, ends: Ends, steps: Sequence[Relation]) -> Ends:
        """The ends as seen from before a step of each automaton."""
        moved: Ends = {}
        for states, colours in ends.items():
            if any(earlier := tuple(map(self._before, steps, states))):
                moved[earlier] = moved.get(earlier, 0) | colours
        return moved


def coloured(
    model: CanonicalModel,
    ties: Sequence[Ties],
    of_anonymous: Callable[[Stem, Sequence[Reached]], int],
    of_individual: Callable[[int], int],
) -> Colouring:
    """The colour of an anonymous object follows from its stem, and what each of `ties` reaches."""
    nodes: Numbered[tuple[Stem, tuple[int, ...]]] = Numbered()

    @cache
    def numbered(stems: Sequence[Stem], *places: Sequence[int]) -> Sequence[int]:
        model.contexts.spend(len(stems) * (len(places) + 1))
        return tuple(nodes((stem, tuple(own))) for stem, *own in zip(stems, *places, strict=True))

    tops = {one: numbered(own, *(t.tops(one) for t in ties)) for one, own in model.stems.items()}
    children, colours = [], []
    for stem, places in nodes.keys:
        pairs = list(zip(ties, places, strict=True))
        children.append(
            numbered(tuple(model.below[stem.child]), *(t.children(p) for t, p in pairs))
        )
        colours.append(of_anonymous(stem, [t.of_place(p) for t, p in pairs]))
    return Colouring([stem for stem, _ in nodes.keys], tops, children, colours, of_individual)


def _add(known: Ends, more: Mapping[States, int]) -> Ends:
    """Add ends to the known ones, and return those that are new."""
    new = {s: gained for s, colours in more.items() if (gained := colours & ~known.get(s, 0))}
    for states, colours in new.items():
        known[states] = known.get(states, 0) | colours
    return new


def _moves_into(walks: Walks, states: int) -> list[tuple[Role, int]]:
    """Each letter that leads to one of the states, with the states from which it does."""
    moves = enumerate(walks.automaton.moves)
    found = grouped((role, at) for at, own in moves for role, to in own if states >> to & 1)
    return [(role, bitmap(earlier)) for role, earlier in found.items()]


def _either(first: Relation, second: Relation) -> Relation:
    return tuple(map(or_, first, second))


def _accepted(ends: Ends) -> Reached:
    """A role leads to an end if a walk from the first state of its automaton does."""
    found: dict[int, int] = {}
    for states, colours in ends.items():
        if roles := sum((own & 1) << at for at, own in enumerate(states)):
            found[roles] = found.get(roles, 0) | colours
    return frozenset(found.items())
