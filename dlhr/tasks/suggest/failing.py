"""The smallest parts of a query that nothing matches."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from dlhr.backends.backend import Backend
from dlhr.logic.outcome import Outcome
from dlhr.logic.queries import CQ, variables_in
from dlhr.logic.terms import Variable
from dlhr.support.graphs import connected_groups
from dlhr.support.runtime import stage

#: Some atoms, by their places in the query.
_Part = frozenset[int]
_MAX_PARTS = 300


@stage("find the failing parts")
def failing_parts(query: CQ, backend: Backend) -> Outcome[list[CQ]]:
    """All minimal ones among the small parts, or failing that one minimal part of any size."""
    parts = _Parts(query, backend)
    found = parts.minimal() or [parts.shrunk()]
    return Outcome(list(map(parts.subquery, found))).resting_on(*parts.asked)


class _Parts:
    def __init__(self, query: CQ, backend: Backend) -> None:
        self._query = query
        self._backend = backend
        self._sets = backend.answer_sets()
        self._whole = frozenset(range(len(query.atoms)))
        self._variables = [variables_in([atom]) for atom in query.atoms]
        self._fails: dict[_Part, bool] = {}
        self.asked: list[Outcome[object]] = []

    def minimal(self) -> list[_Part]:
        """Parts grow from the atoms that all failing ones have, or else from each single atom."""
        rests = {number: self._pieces(self._whole - {number}) for number in self._whole}
        self._failing([piece for pieces in rests.values() for piece in pieces])
        common = frozenset(n for n, pieces in rests.items() if not self._failing(pieces))
        level = set(self._pieces(common)[:1]) or {frozenset([number]) for number in self._whole}
        found: list[_Part] = []
        budget = _MAX_PARTS
        while level and (budget := budget - len(level)) >= 0:
            found += self._failing(sorted((part for part in level if common <= part), key=sorted))
            larger = {part | {n} for part in level for n in self._neighbours(part)}
            level = {part for part in larger if not any(known <= part for known in found)}
        return found

    def shrunk(self) -> _Part:
        part = self._whole
        for number in sorted(self._whole):
            if len(part) > 1 and self._failing(self._pieces(part - {number})):
                part -= {number}
        return part

    def subquery(self, part: Iterable[int]) -> CQ:
        """A comparison counts only if the part has values for it."""
        atoms = [self._query.atoms[number] for number in sorted(part)]
        bound = variables_in(atom for atom in atoms if not atom.operator)
        head = tuple(t for t in self._query.head if isinstance(t, Variable) and t in bound)
        valued = set(variables_in(a for a in atoms if not a.is_comparison))
        if CQ((), tuple(atoms)).unbound_variables():
            valued = set(bound)
        kept = (a for a in atoms if not a.is_comparison or valued.issuperset(variables_in([a])))
        return CQ(head, tuple(kept))

    def _neighbours(self, part: _Part) -> list[int]:
        own = {variable for number in part for variable in self._variables[number]}
        return [n for n in self._whole - part if not own.isdisjoint(self._variables[n])]

    def _pieces(self, part: _Part) -> list[_Part]:
        return list(map(frozenset, connected_groups(sorted(part), self._variables.__getitem__)))

    def _failing(self, parts: Sequence[_Part]) -> list[_Part]:
        new = {part: self.subquery(part) for part in parts if part not in self._fails}
        self._fails |= dict.fromkeys(new, False)
        # Whether anything matches is the cheaper question, and only anonymous matches can fool it.
        self._ask({part: replace(query, head=()) for part, query in new.items() if query.atoms})
        if self._backend.tbox.generators:
            self._ask({p: query for p, query in new.items() if query.head and not self._fails[p]})
        return [part for part in parts if self._fails[part]]

    def _ask(self, queries: dict[_Part, CQ]) -> None:
        for part, size in zip(queries, self._sets.sizes(list(queries.values())), strict=True):
            if not size.value:
                self._fails[part] = True
                self.asked.append(size)
