"""The canonical model of a saturated TBox: individuals, each with endless trees below it.

A colouring gives every object of it a number. It stays finite, because one node stands for all the
anonymous objects that have the same stem and the same colours below them.
"""

from collections.abc import Callable, Collection, Hashable, Iterable, Mapping, Sequence
from functools import cache
from typing import Generic, NamedTuple, TypeVar

from dlhr.backends.local.horn_model import HornModel
from dlhr.logic.axioms import Predicate, Role
from dlhr.logic.horn.contexts import Stem
from dlhr.logic.rules import Row
from dlhr.support.graphs import grouped

Key = TypeVar("Key", bound=Hashable)


class Colouring(NamedTuple):
    """`tops` has the nodes below each individual, and `children` those below each node.

    Both are in the order of the model's stems.
    """

    stems: Sequence[Stem]
    tops: Mapping[int, Sequence[int]]
    children: Sequence[Sequence[int]]
    of_node: Sequence[int]
    of_individual: Callable[[int], int]


class Numbered(Generic[Key]):
    """Gives each distinct key the next number."""

    def __init__(self) -> None:
        self.keys: list[Key] = []
        self._numbers: dict[Key, int] = {}

    def __call__(self, key: Key) -> int:
        if (number := self._numbers.setdefault(key, len(self.keys))) == len(self.keys):
            self.keys.append(key)
        return number


class CanonicalModel:
    """It knows the `predicates`, and the edges that their paths can take."""

    def __init__(self, horn: HornModel, predicates: Collection[Predicate]) -> None:
        self._horn = horn
        self.contexts, openings = horn.program.trees()
        self.walks = horn.program.walks_of
        self.sources = cache(self._sources)
        given = grouped((Predicate(n, 1), stem) for stem, names in openings.items() for n in names)
        self._rows = dict(horn.of_constants({*predicates, *given}))
        stems = grouped((one, stem) for p in given for (one,) in self._rows[p] for stem in given[p])
        #: The stems below each individual that has any.
        self.stems = {one: tuple(dict.fromkeys(own)) for one, own in stems.items()}
        below = ((parent, stem) for stem in self.contexts.stems() for parent in stem.parents)
        self.below = grouped(dict.fromkeys(below))

    def rows(self, predicate: Predicate) -> Sequence[Row]:
        self.load([predicate])
        return self._rows[predicate]

    def load(self, predicates: Iterable[Predicate]) -> None:
        """Fetching many at once is cheaper than one by one."""
        if missing := set(predicates).difference(self._rows):
            self._rows.update(self._horn.of_constants(missing))

    def is_simple(self, role: Role) -> bool:
        return role.name not in self._horn.program.tbox.non_simple_roles

    def first_letters(self, role: Role) -> list[Role]:
        """The roles of the edges with which a path of this one can begin."""
        return [letter for letter, _ in self._horn.program.automata.of(role).moves[0]]

    def renew(self) -> None:
        """Start on a new budget."""
        self._horn.program.trees()

    def _sources(self, role: Role) -> Mapping[int, Sequence[int]]:
        """For each constant, those from which one edge with the role leads to it."""
        rows = self.rows(role.predicate)
        return dict(grouped((s, o) if role.is_inverse else (o, s) for s, o in rows))
