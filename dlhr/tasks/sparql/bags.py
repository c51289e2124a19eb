"""Rows with the number of times that each occurs, and what is asked of a pattern's rows."""

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence, Set
from dataclasses import dataclass
from operator import itemgetter
from types import MappingProxyType
from typing import NamedTuple

from dlhr.logic.terms import Variable
from dlhr.support.errors import LimitError
from dlhr.support.graphs import grouped

#: The spelling of each value, which is empty for a variable that is unbound.
Cells = tuple[str, ...]
UNBOUND = ""
MAX_ROWS = 10_000_000


class Need(NamedTuple):
    """Only the `needed` variables get a column, and only the others may be anonymous.

    A row occurs once for each match of the `counted` variables and, with `repeats`, as often as
    in SPARQL. With neither, its number means nothing. Rows may be left out that give a variable
    another value than its `seeds`, and all after the first `enough`.
    """

    needed: frozenset[Variable]
    counted: frozenset[Variable] = frozenset()
    repeats: bool = False
    seeds: Mapping[Variable, Set[str]] = MappingProxyType({})
    enough: int | None = None
    #: Whether an individual with several names has only its first.
    is_about_things: bool = False
    #: Whether more rows here could only add to the result.
    is_monotone: bool = True

    @property
    def is_weighted(self) -> bool:
        return self.repeats or bool(self.counted)

    def also(self, variables: Iterable[Variable]) -> "Need":
        return self._replace(needed=self.needed.union(variables), enough=None)

    def only(self, variables: Iterable[Variable], is_monotone: bool = True) -> "Need":
        """The need for the distinct values of some variables, in a part with a scope of its own."""
        return Need(
            frozenset(variables),
            is_about_things=self.is_about_things,
            is_monotone=self.is_monotone and is_monotone,
        )


@dataclass(frozen=True)
class Bag:
    columns: tuple[Variable, ...]
    rows: Mapping[Cells, int]

    @classmethod
    def of(cls, columns: Iterable[Variable], rows: Iterable[tuple[Cells, int]]) -> "Bag":
        counts: Counter[Cells] = Counter()
        known = counts.get
        for row, times in rows:
            counts[row] = known(row, 0) + times
            if len(counts) > MAX_ROWS:
                raise too_many_rows()
        return cls(tuple(columns), counts)

    @property
    def is_empty(self) -> bool:
        return not self.rows

    def cells(self, variables: Sequence[Variable]) -> Callable[[Cells], Cells]:
        """Takes the values of the variables out of a row."""
        if not set(variables).issubset(self.columns):
            widened = Bag((*self.columns, *variables), {}).cells(variables)
            padding = (UNBOUND,) * len(variables)
            return lambda row: widened(row + padding)
        places = list(map(self.columns.index, variables))
        return itemgetter(*places) if places[1:] else lambda row: tuple(row[at] for at in places)

    def projected(self, variables: Sequence[Variable]) -> "Bag":
        if tuple(variables) == self.columns:
            return self
        return Bag.of(
            variables, zip(map(self.cells(variables), self.rows), self.rows.values(), strict=True)
        )

    def distinct(self, variables: Sequence[Variable]) -> "Bag":
        return Bag(tuple(variables), dict.fromkeys(map(self.cells(variables), self.rows), 1))

    def narrowed(self, seeds: Mapping[Variable, Set[str]]) -> "Bag":
        return self

    def fetched(self, enough: int | None = None) -> "Bag":
        return self

    def extended(self, variable: Variable, cells: Iterable[str]) -> "Bag":
        """The bag with a further column, which has one of the cells for each row."""
        rows = zip(self.rows.items(), cells, strict=True)
        return Bag((*self.columns, variable), {(*row, cell): n for (row, n), cell in rows})

    def values(self, variable: Variable) -> set[str]:
        return set(map(itemgetter(self.columns.index(variable)), self.rows))

    def seeds(self, variables: Collection[Variable]) -> dict[Variable, set[str]]:
        """The values of those of the variables that every row binds."""
        found = {one: self.values(one) for one in self.columns if one in variables}
        return {variable: values for variable, values in found.items() if UNBOUND not in values}

    def joined(self, other: "Bag") -> "Bag":
        if not self.columns and list(self.rows.values()) == [1]:
            return other
        added = [variable for variable in other.columns if variable not in self.columns]
        rest, aligned = other.cells(added), other.cells(self.columns)

        def merged(row: Cells, partner: Cells) -> Cells:
            if UNBOUND in row:
                row = tuple(own or new for own, new in zip(row, aligned(partner), strict=True))
            return row + rest(partner)

        pairs = ((row, partner) for row, own in self._partners(other) for partner in own)
        rows = ((merged(*pair), self.rows[pair[0]] * other.rows[pair[1]]) for pair in pairs)
        return Bag.of((*self.columns, *added), rows)

    def minus(self, other: "Bag", shared: Sequence[Variable]) -> "Bag":
        """The rows that agree with none of the other's that binds one of the `shared` as well."""
        ours, theirs = self.cells(shared), other.cells(shared)
        kept = (
            row
            for row, own in self._partners(other)
            if not any(
                all(pair) for one in own for pair in zip(ours(row), theirs(one), strict=True)
            )
        )
        return Bag(self.columns, {row: self.rows[row] for row in kept})

    def _partners(self, other: "Bag") -> Iterator[tuple[Cells, Iterable[Cells]]]:
        """Each row, with those of the other that give no variable another value."""
        shared = [variable for variable in self.columns if variable in other.columns]
        keys = list(other.seeds(self.seeds(shared)))
        loose = [variable for variable in shared if variable not in keys]
        key, ours, theirs = self.cells(keys), self.cells(loose), other.cells(loose)
        index = grouped(zip(map(other.cells(keys), other.rows), other.rows, strict=True))
        for row in self.rows:
            found = index.get(key(row), ())
            yield row, [one for one in found if _agree(ours(row), theirs(one))] if loose else found


#: What the empty group matches.
UNIT = Bag((), {(): 1})


def union(columns: Sequence[Variable], bags: Iterable[Bag]) -> Bag:
    return Bag.of(columns, (item for bag in bags for item in bag.projected(columns).rows.items()))


def too_many_rows() -> LimitError:
    return LimitError(
        f"a part of the query has over {MAX_ROWS:,} rows; link its patterns by shared variables, "
        "or narrow them"
    )


def _agree(first: Cells, second: Cells) -> bool:
    return all(a == b or not (a and b) for a, b in zip(first, second, strict=True))
