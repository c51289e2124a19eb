"""The dependencies that hold in the data, read off the few kinds of object that it has."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from typing import Generic, TypeVar

from dlhr.backends.interfaces import ObjectKind, PairKind, Tie
from dlhr.logic.axioms import Concept, Named, Role, Some
from dlhr.support.bitmaps import bitmap

Feature = TypeVar("Feature", bound=Hashable)


class Inclusions(Generic[Feature]):
    """Each feature is a bitmap of the kinds that may have it, and one of those that surely do."""

    def __init__(self, named: Iterable[bool]) -> None:
        flags = list(named)
        self._scopes = {
            "all": (1 << len(flags)) - 1,
            "named": bitmap(n for n, f in enumerate(flags) if f),
        }
        self.possible: defaultdict[Feature, int] = defaultdict(int)
        self.certain: defaultdict[Feature, int] = defaultdict(int)

    def add(self, feature: Feature, kinds: int, sure: bool) -> None:
        self.possible[feature] |= kinds
        self.certain[feature] |= kinds if sure else 0

    def involving(self, feature: Feature) -> Iterator[tuple[Feature, Feature, str]]:
        """Each inclusion with the feature on one side and a non-empty left side, and its scope."""
        if feature not in self.possible:
            return
        for other in self.possible:
            if other == feature:
                continue
            for sub, sup in ((feature, other), (other, feature)):
                for scope, kinds in self._scopes.items():
                    members = self.possible[sub] & kinds
                    if members and members & self.certain[sup] == members:
                        yield sub, sup, scope


def concept_inclusions(kinds: Sequence[ObjectKind]) -> Inclusions[Concept]:
    having: defaultdict[Tie | tuple[str, ...], list[int]] = defaultdict(list)
    for number, kind in enumerate(kinds):
        having[kind.concepts].append(number)
        for tie in kind.ties:
            having[tie].append(number)
    inclusions: Inclusions[Concept] = Inclusions(kind.named for kind in kinds)
    for part, numbers in having.items():
        members = bitmap(numbers)
        if isinstance(part, Tie):
            for name in part.concepts:
                inclusions.add(Some(part.role, Named(name)), members, part.sure)
        else:
            for name in part:
                inclusions.add(Named(name), members, True)
    return inclusions


def role_inclusions(kinds: Sequence[PairKind]) -> Inclusions[Role]:
    """Each kind of pair counts in both directions."""
    inclusions: Inclusions[Role] = Inclusions(kind.named for kind in kinds for _ in "<>")
    for number, kind in enumerate(kinds):
        for role in kind.roles:
            inclusions.add(role, 1 << 2 * number, kind.sure)
            inclusions.add(role.inverse, 2 << 2 * number, kind.sure)
    return inclusions
