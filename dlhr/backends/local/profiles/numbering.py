"""Numbers the distinct profiles at each node of a lattice."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import cache

from dlhr.logic.lattice import Lattice, Neighbour, Profile, Profiles


class Numbering:
    """Profiles keep their numbers from one model to the next, so that two can be compared."""

    def __init__(self, lattice: Lattice) -> None:
        self.lattice = lattice
        self._profiles: list[list[Profile]] = [[] for _ in lattice.parents]
        self._numbers: dict[tuple[int, Profile], int] = {}
        self._covers = cache(self._offers_all_of)
        self._best = cache(self._unsurpassed)

    def number(self, node: int, labels: int, ties: Iterable[Iterable[Neighbour]]) -> int:
        children = self.lattice.children[node]
        best = (self._best(c, frozenset(own)) for c, own in zip(children, ties, strict=True))
        profile = Profile(labels, tuple(best))
        if (node, profile) not in self._numbers:
            self._numbers[node, profile] = len(self._profiles[node])
            self._profiles[node].append(profile)
        return self._numbers[node, profile]

    def united(self, first: int, second: int) -> int:
        """The profile of an individual that has these two at the root."""
        one, other = self._profiles[0][first], self._profiles[0][second]
        ties = ((*own, *more) for own, more in zip(one.ties, other.ties, strict=True))
        return self.number(0, one.labels | other.labels, ties)

    def kept(self, of_root: Mapping[int, int]) -> Profiles:
        """Only the profiles that those at the root lead to, in an order that no model affects."""
        by_node: list[list[Profile]] = [[] for _ in self._profiles]

        def renumbered(node: int, used: Collection[int]) -> dict[int, int]:
            old = {number: self._profiles[node][number] for number in used}
            below = [
                renumbered(child, {end for one in old.values() for _, end in one.ties[at]})
                for at, child in enumerate(self.lattice.children[node])
            ]
            new = {number: _with_ends(profile, below) for number, profile in old.items()}
            order = sorted(new, key=new.__getitem__)
            by_node[node] = [new[number] for number in order]
            return {number: place for place, number in enumerate(order)}

        places = renumbered(0, set(of_root.values()))
        return Profiles(by_node, {root: places[number] for root, number in of_root.items()})

    def _unsurpassed(self, child: int, ties: Collection[Neighbour]) -> tuple[Neighbour, ...]:
        """A tie is of no use beside one that offers all that it does."""
        kept: list[Neighbour] = []
        for tie in ties:
            if not any(self._covers(child, other, tie) for other in kept):
                kept = [other for other in kept if not self._covers(child, tie, other)] + [tie]
        return tuple(sorted(kept))

    def _offers_all_of(self, node: int, better: Neighbour, worse: Neighbour) -> bool:
        more, less = (self._profiles[node][end] for _, end in (better, worse))
        if worse[0] & ~better[0] or less.labels & ~more.labels:
            return False
        children = self.lattice.children[node]
        return all(
            any(self._covers(child, offer, tie) for offer in offers)
            for child, offers, ties in zip(children, more.ties, less.ties, strict=True)
            for tie in ties
        )


def _with_ends(profile: Profile, numbers: Sequence[Mapping[int, int]]) -> Profile:
    ties = (
        tuple(sorted((roles, new[end]) for roles, end in own))
        for own, new in zip(profile.ties, numbers, strict=True)
    )
    return Profile(profile.labels, tuple(ties))
