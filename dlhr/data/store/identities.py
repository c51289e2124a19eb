"""Which constants stand for one thing, and why."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain, product
from math import prod
from typing import Any, NamedTuple, TypeVar, cast

from dlhr.logic.normal_form import Functionality, Uniqueness
from dlhr.logic.rules import Element, Row
from dlhr.support.errors import LimitError
from dlhr.support.graphs import grouped

#: An axiom that allows one constant for each key.
Merging = Functionality | Uniqueness
#: The most rows that writing things under all their names may add.
MAX_ADDED_ROWS = 5_000_000
Cell = TypeVar("Cell")
Elements = TypeVar("Elements", bound=tuple[Element, ...])


class Equation(NamedTuple):
    """Two constants are one, by owl:sameAs or because the axiom allows one for each key.

    The key of a functional role is empty if it is an anonymous object.
    """

    first: int
    second: int
    axiom: Merging | None = None
    first_key: Row = ()
    second_key: Row = ()


@dataclass(frozen=True, eq=False)
class Identities:
    """The merges so far.

    `representatives` has each constant that gave way to another, and `blank` the blank nodes among
    them. The `links` are the equations of the last merge.
    """

    representatives: Mapping[int, int] = field(default_factory=dict)
    blank: frozenset[int] = frozenset()
    links: Sequence[Equation] = ()

    def __bool__(self) -> bool:
        return bool(self.representatives)

    def of(self, number: int) -> int:
        return self.representatives.get(number, number)

    @cached_property
    def names(self) -> dict[int, list[int]]:
        """Each representative of several names, with all of them."""
        named = ((own, n) for n, own in self.representatives.items() if n not in self.blank)
        return {own: sorted([own, *others]) for own, others in grouped(named).items()}

    def by_names(self, rows: Sequence[Elements]) -> Sequence[Elements]:
        """Each row of representatives, under every choice of their names."""
        names: Mapping[Any, Sequence[Element]] = self.names
        several = [row for row in rows if not names.keys().isdisjoint(row)] if names else []
        if not several:
            return rows
        added = sum(prod(len(names.get(n, (n,))) for n in row) - 1 for row in several)
        if added > MAX_ADDED_ROWS:
            raise LimitError(
                f"under all the names of their individuals, {len(rows):,} rows would become "
                f"{len(rows) + added:,}; ask for fewer variables, or for a count"
            )
        choices = (name_choices(row, names) for row in rows)
        return cast("list[Elements]", list(chain.from_iterable(choices)))

    def joined(
        self, moved: Mapping[int, int], blank: Collection[int], links: Sequence[Equation]
    ) -> "Identities":
        """The identities after a further merge, in which the `moved` representatives gave way."""
        earlier = {number: moved.get(own, own) for number, own in self.representatives.items()}
        return Identities({**earlier, **moved}, self.blank.union(moved.keys() & blank), links)


def name_choices(
    row: Iterable[Cell], names: Mapping[Cell, Sequence[Cell]]
) -> Iterator[tuple[Cell, ...]]:
    """The row once for each choice among the names of those of its cells that have several."""
    return product(*[names.get(cell, (cell,)) for cell in row])
