"""Whether two templates can make the same text."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from dlhr.support.graphs import reachable


class Gap(NamedTuple):
    """A key, which has any number of the listed characters or, if it `excludes` them, of others."""

    characters: frozenset[str]
    excludes: bool

    def takes(self, character: str) -> bool:
        return (character in self.characters) != self.excludes


#: One character of the fixed text, or a key.
Piece = str | Gap


def can_meet(first: Sequence[Piece], second: Sequence[Piece]) -> bool:
    """Reads both side by side, in every way. A key need never take what the other's key takes."""

    def steps(places: tuple[int, int]) -> Iterator[tuple[int, int]]:
        at, other_at = places
        own, other = (
            pieces[place] if place < len(pieces) else None
            for pieces, place in ((first, at), (second, other_at))
        )
        if isinstance(own, Gap):
            yield at + 1, other_at
            if isinstance(other, str) and own.takes(other):
                yield at, other_at + 1
        if isinstance(other, Gap):
            yield at, other_at + 1
            if isinstance(own, str) and other.takes(own):
                yield at + 1, other_at
        if isinstance(own, str) and own == other:
            yield at + 1, other_at + 1

    return (len(first), len(second)) in reachable([(0, 0)], steps)
