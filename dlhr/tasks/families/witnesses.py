"""The matching witnesses, with one profile for all objects that the family cannot tell apart.

Everything here works from the profiles alone, and never lists the family.
"""

from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache, reduce
from itertools import product
from math import prod
from operator import or_

from dlhr.logic.lattice import Lattice, Neighbour, Profile, greatest, least
from dlhr.support.bitmaps import bitmap, members
from dlhr.support.errors import LimitError
from dlhr.support.graphs import grouped

MAX_QUERIES = 10_000
_REMEMBERED = 100_000


class Witnesses:
    """`profiles` has a list for each node. A set of profiles is a bitmap over that list."""

    def __init__(self, lattice: Lattice, profiles: Sequence[Sequence[Profile]]) -> None:
        self._lattice = lattice
        self._profiles = profiles
        numbered = [(node, *pair) for node, own in enumerate(profiles) for pair in enumerate(own)]
        labelled = grouped((f, number) for _, number, p in numbered for f in members(p.labels))
        self._with_label = {feature: bitmap(numbers) for feature, numbers in labelled.items()}
        tied = grouped(
            ((child, tie), number)
            for node, number, profile in numbered
            for child, ties in zip(lattice.children[node], profile.ties, strict=True)
            for tie in ties
        )
        self._with_tie = grouped((child, (*tie, bitmap(own))) for (child, tie), own in tied.items())
        self._parents = lru_cache(_REMEMBERED)(self._parents_matching)
        self._through = lru_cache(_REMEMBERED)(self._greatest_through)

    def satisfying(self, member: int, node: int = 0) -> int:
        lattice = self._lattice
        found = (1 << len(self._profiles[node])) - 1
        for feature in members(member & lattice.labels[node]):
            found &= self._with_label.get(feature, 0)
        for child in lattice.children[node]:
            if branch := member & lattice.branches[child]:
                found &= self._parents(child, branch)
        return found

    def maximal(self, profile: int, within: int, node: int = 0) -> list[int]:
        """The greatest sets of features within the given ones that the profile satisfies."""
        lattice, (labels, ties) = self._lattice, self._profiles[node][profile]
        options = [
            self._through(child, own, within & lattice.branches[child])
            for child, own in zip(lattice.children[node], ties, strict=True)
        ]
        return _combined(labels & within, options)

    def neutral(self, member: int) -> list[int]:
        """Definition 9. The branches at the root do not affect each other."""
        labels, *branches = self._neutral_parts(member)
        return _combined(labels[0], branches)

    def specializations(self, member: int) -> list[int]:
        """Definition 10: the least members that no neutral one holds, if they have answers."""
        lattice = self._lattice
        parts = [lattice.labels[0], *(lattice.branches[child] for child in lattice.children[0])]
        found = []
        for part, neutral in zip(parts, self._neutral_parts(member), strict=True):
            candidates = [member]
            for bound in neutral:
                candidates = least(_limited(self._escaping(candidates, part & ~bound)))
            found += candidates
        return [candidate for candidate in found if self.satisfying(candidate)]

    def generalizations(self, member: int, lower: int) -> list[int]:
        """Definition 11: the greatest parts of the member that some other object satisfies."""
        others = members(self.satisfying(lower) & ~self.satisfying(member))
        parts = (part for profile in others for part in self.maximal(profile, member))
        return greatest(part for part in parts if part & lower == lower)

    def _escaping(self, candidates: Iterable[int], outside: int) -> Iterator[int]:
        for candidate in candidates:
            if candidate & outside:
                yield candidate
            else:
                for feature in members(outside):
                    yield from self._lattice.extensions(candidate, feature)

    def _neutral_parts(self, member: int) -> list[list[int]]:
        """The most that all answers share: of the root's labels, and then of each branch."""
        lattice = self._lattice
        profiles = [self._profiles[0][number] for number in members(self.satisfying(member))]
        parts = [[reduce(int.__and__, (profile.labels for profile in profiles), lattice.labels[0])]]
        for position, child in enumerate(lattice.children[0]):
            required, shared = member & lattice.branches[child], [lattice.branches[child]]
            for ties in {profile.ties[position] for profile in profiles}:
                kept = (part for bound in shared for part in self._through(child, ties, bound))
                shared = greatest(_limited(part for part in kept if part & required == required))
            parts.append(shared)
        return parts

    def _parents_matching(self, child: int, branch: int) -> int:
        wanted, ends = branch & self._lattice.roles[child], self.satisfying(branch, child)
        matching = (
            parents
            for roles, end, parents in self._with_tie.get(child, ())
            if roles & wanted == wanted and ends >> end & 1
        )
        return reduce(or_, matching, 0)

    def _greatest_through(self, child: int, ties: tuple[Neighbour, ...], within: int) -> list[int]:
        branches = (
            roles & within | below
            for roles, end in ties
            if roles & within
            for below in self.maximal(end, within, child)
        )
        return greatest(_limited(branches)) or [0]


def _combined(labels: int, options: Sequence[Sequence[int]]) -> list[int]:
    if prod(map(len, options)) > MAX_QUERIES:
        raise _too_many()
    return [reduce(or_, choice, labels) for choice in product(*options)]


def _limited(sets: Iterable[int]) -> set[int]:
    if len(distinct := set(sets)) > MAX_QUERIES:
        raise _too_many()
    return distinct


def _too_many() -> LimitError:
    return LimitError(f"more than {MAX_QUERIES:,} queries are maximal; use a smaller upper bound")
