"""Works out which constants are one, from owl:sameAs and from the constants that share a key."""

from collections import defaultdict
from collections.abc import Collection, Iterable

from dlhr.data.store.identities import Equation, Merging
from dlhr.logic.rules import Row


class Congruence:
    """Union-find in which, when two keys become one, so do the constants that have them.

    Only `names` and `blank` nodes become one. An axiom joins two names only with `merges_names`.
    """

    def __init__(self, names: set[int], blank: Collection[int], merges_names: bool) -> None:
        self.links: list[Equation] = []
        self._names, self._blank = names, blank
        self._merges_names = merges_names
        self._parents: dict[int, int] = {}
        self._weights: dict[int, int] = {}
        self._named = set(names)
        self._holders: dict[tuple[int, Row], Row] = {}
        #: For each root, the rows whose key has it.
        self._uses: defaultdict[int, list[tuple[Merging, Row]]] = defaultdict(list)
        self._pending: list[tuple[Merging, Row]] = []

    def add_pairs(self, axiom: Merging | None, pairs: Iterable[Row]) -> None:
        for first, second in pairs:
            if self._is_individual(first) and self._is_individual(second):
                self._unite(Equation(first, second, axiom))
                self._settle()

    def add_keyed(self, axiom: Merging, rows: Iterable[Row]) -> None:
        """Each row is a key, followed by a constant that has it."""
        for row in rows:
            if self._is_individual(row[-1]):
                for number in row[:-1]:
                    self._uses[self._root(number)].append((axiom, row))
                self._pending.append((axiom, row))
                self._settle()

    def moved(self) -> dict[int, int]:
        """Each constant that gives way, with its representative.

        That is the thing's first name, or else its first blank node.
        """
        linked = {number for link in self.links for number in link[:2]}
        chosen: dict[int, int] = {}
        ranked = [*sorted(linked & self._names), *sorted(linked - self._names)]
        pairs = ((n, chosen.setdefault(self._root(n), n)) for n in ranked)
        return {number: own for number, own in pairs if number != own}

    def _is_individual(self, number: int) -> bool:
        return number in self._names or number in self._blank

    def _settle(self) -> None:
        while self._pending:
            axiom, row = self._pending.pop()
            holder = self._holders.setdefault((id(axiom), tuple(map(self._root, row[:-1]))), row)
            if holder is not row:
                self._unite(Equation(holder[-1], row[-1], axiom, holder[:-1], row[:-1]))

    def _unite(self, link: Equation) -> None:
        kept, dropped = self._root(link.first), self._root(link.second)
        are_names = kept in self._named and dropped in self._named
        if kept == dropped or (link.axiom and are_names and not self._merges_names):
            return
        weights = self._weights
        if weights.get(kept, 1) < weights.get(dropped, 1):
            kept, dropped = dropped, kept
        self.links.append(link)
        self._parents[dropped] = kept
        weights[kept] = weights.get(kept, 1) + weights.get(dropped, 1)
        if dropped in self._named:
            self._named.add(kept)
        if uses := self._uses.pop(dropped, None):
            self._uses[kept] += uses
            self._pending += uses

    def _root(self, number: int) -> int:
        """The root of the constant's tree. Lighter trees go below heavier ones, so it is near."""
        while number in self._parents:
            number = self._parents[number]
        return number
