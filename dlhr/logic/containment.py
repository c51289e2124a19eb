"""Equality and containment between queries, on plain numbers because there are very many."""

from collections import Counter
from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Mapping, Sequence
from random import Random
from typing import Any, NamedTuple

from dlhr.logic.axioms import Predicate
from dlhr.logic.long_queries import LongQuery
from dlhr.logic.queries import CQ, Atom
from dlhr.logic.terms import Constant, Term, Variable

#: A label's number, and then the numbers of one or two variables.
Edge = tuple[int, ...]
Key = tuple[tuple[int, ...], tuple[Edge, ...]]
_Neighbours = Mapping[int, Sequence[tuple[int, int]]]


_PERIOD = 1024
_draw = Random(0).getrandbits
#: What a label adds to the checksums at its two ends. A million of them fit in 40 bits.
_WEIGHTS = [(_draw(20), _draw(20)) for _ in range(_PERIOD)]


def canonical_key(head: Sequence[int], atoms: Collection[Edge]) -> Key:
    """A key that two queries share exactly if they differ only in their variables' names."""
    # Each variable's labels, with signs for the direction, and the variable at the other end.
    neighbours: dict[int, list[tuple[int, int]]] = {}
    for position, variable in enumerate(head):
        neighbours.setdefault(variable, []).append((-1 - position, variable))
    for atom in atoms:
        label, first, last = 2 * atom[0], atom[1], atom[-1]
        neighbours.setdefault(first, []).append((label, last))
        if len(atom) == 3:
            neighbours.setdefault(last, []).append((label + 1, first))
    return min(
        (
            tuple([rank[variable] for variable in head]),
            tuple(sorted([(atom[0], rank[atom[1]], rank[atom[-1]]) for atom in atoms])),
        )
        for rank in _orderings(neighbours, dict.fromkeys(neighbours, 0))
    )


def renaming_key(head: Sequence[int], atoms: Collection[Edge]) -> Hashable:
    """Like `canonical_key`, but quick if the labels at each variable tell it from the others.

    A variable is then renamed to a checksum of those labels. Checksums that collide only cost time.
    """
    sums: dict[int, int] = {}
    for position, variable in enumerate(head):
        sums[variable] = position
    for atom in atoms:
        leaving, entering = _WEIGHTS[atom[0] % _PERIOD]
        first, last = atom[1], atom[-1]
        sums[first] = sums[first] + leaving if first in sums else leaving
        sums[last] = sums[last] + entering if last in sums else entering
    if len({*sums.values()}) < len(sums):
        return canonical_key(head, atoms)
    renamed = sorted([atom[0] << 80 | sums[atom[1]] << 40 | sums[atom[-1]] for atom in atoms])
    return (len(head), *map(sums.get, head), *renamed)


def _orderings(neighbours: _Neighbours, colours: dict[int, int]) -> Iterator[dict[int, int]]:
    """Refine colours by those of the neighbours. Where that leaves a tie, try each way out."""
    classes = 0
    while True:
        signatures = {
            variable: (colours[variable], *sorted([(label, colours[to]) for label, to in around]))
            for variable, around in neighbours.items()
        }
        ranks = {signature: rank for rank, signature in enumerate(sorted({*signatures.values()}))}
        colours = {variable: ranks[signature] for variable, signature in signatures.items()}
        if len(ranks) == len(colours):
            yield colours
            return
        if len(ranks) == classes:
            break
        classes = len(ranks)
    tied = min(colour for colour, size in Counter(colours.values()).items() if size > 1)
    for variable in _choices([v for v in colours if colours[v] == tied], neighbours):
        yield from _orderings(neighbours, colours | {variable: -1})


def _choices(tied: Sequence[int], neighbours: _Neighbours) -> Iterable[int]:
    """One of each set of variables that are known to be interchangeable."""
    if _is_forest(neighbours):
        return tied[:1]
    surroundings = (
        (frozenset((label, None if to == variable else to) for label, to in neighbours[variable]))
        for variable in tied
    )
    return dict(zip(surroundings, tied, strict=True)).values()


def _is_forest(neighbours: _Neighbours) -> bool:
    adjacent = {v: {to for _, to in around if to != v} for v, around in neighbours.items()}
    leaves = [variable for variable, others in adjacent.items() if len(others) == 1]
    for leaf in leaves:
        if adjacent[leaf]:
            parent = adjacent[leaf].pop()
            adjacent[parent].discard(leaf)
            if len(adjacent[parent]) == 1:
                leaves.append(parent)
    return not any(adjacent.values())


# The key under which a node of the trie in `minimal` keeps its queries. No feature is negative.
_QUERIES = -1
# Up to this many atoms, plain search is quicker than a `LongQuery`.
_SHORT = 12


class Packed(NamedTuple):
    """Variables are numbers from 0 up, and constants are negative."""

    head: tuple[int, ...]
    atoms: tuple[Edge, ...]


class Packer:
    def __init__(self) -> None:
        self.predicates: list[Predicate] = []
        self.constants: list[Constant] = []
        self._numbers: dict[Predicate | Constant, int] = {}

    def predicate(self, predicate: Predicate) -> int:
        if predicate not in self._numbers:
            self._numbers[predicate] = len(self.predicates)
            self.predicates.append(predicate)
        return self._numbers[predicate]

    def pack(self, query: CQ) -> Packed:
        variables: dict[Variable, int] = {}

        def number(term: Term) -> int:
            if isinstance(term, Variable):
                return variables.setdefault(term, len(variables))
            if term not in self._numbers:
                self.constants.append(term)
                self._numbers[term] = -len(self.constants)
            return self._numbers[term]

        head = tuple(map(number, query.head))
        atoms = [(self.predicate(a.predicate), *map(number, a.terms)) for a in query.atoms]
        return Packed(head, tuple(dict.fromkeys(atoms)))

    def term(self, number: int) -> Term:
        return Variable(f"x{number}") if number >= 0 else self.constants[-1 - number]

    def unpack(self, query: Packed) -> CQ:
        atoms = (
            Atom(self.predicates[a[0]].name, tuple(map(self.term, a[1:]))) for a in query.atoms
        )
        return CQ(tuple(map(self.term, query.head)), tuple(atoms))

    def key(self, query: Packed) -> Key:
        """Equal exactly for queries that differ in the numbers of their variables."""
        terms = {*query.head, *(term for atom in query.atoms for term in atom[1:])}
        labels = [(-2 * term - 1, term) for term in terms if term < 0]
        return canonical_key(query.head, [*((2 * a[0], *a[1:]) for a in query.atoms), *labels])


def maps_into(general: Packed, specific: Packed) -> bool:
    """Whether every answer of the specific query is one of the general query, on all data."""
    if len(general.atoms) > _SHORT or len(specific.atoms) > _SHORT:
        return LongQuery(*general).maps_into(LongQuery(*specific))
    mapping: dict[int, int] = {}
    for term, image in zip(general.head, specific.head, strict=True):
        if (mapping.setdefault(term, image) if term >= 0 else term) != image:
            return False
    return _extends(mapping, list(general.atoms), specific.atoms)


def _extends(mapping: dict[int, int], atoms: list[Edge], targets: Sequence[Edge]) -> bool:
    if not atoms:
        return True
    at = next((n for n, a in enumerate(atoms) if a[1] in mapping or a[-1] in mapping), 0)
    atom, rest = atoms[at], atoms[:at] + atoms[at + 1 :]
    for target in targets:
        if target[0] == atom[0]:
            extended = mapping.copy()
            for term, image in zip(atom[1:], target[1:], strict=True):
                if (extended.setdefault(term, image) if term >= 0 else term) != image:
                    break
            else:
                if _extends(extended, rest, targets):
                    return True
                if len(extended) == len(mapping) + _private(atom, mapping, rest):
                    return False  # No other choice here would change what the rest must do.
    return False


def _private(atom: Edge, mapping: dict[int, int], rest: Sequence[Edge]) -> int:
    unbound = {term for term in atom[1:] if term >= 0 and term not in mapping}
    return len(unbound.difference(*(other[1:] for other in rest)))


def core(query: Packed) -> Packed:
    """The equivalent query without redundant atoms."""
    labels = [atom[0] for atom in query.atoms]
    if len(set(labels)) == len(labels):
        return query
    movable = query.atoms
    if len(labels) > _SHORT:
        images = (long := LongQuery(*query)).images_in(long) or {}
        movable = tuple(a for a in movable if any(len(images[term]) > 1 for term in a[1:]))
    for atom in reversed(movable):
        if labels.count(atom[0]) > 1:
            smaller = Packed(query.head, tuple([other for other in query.atoms if other != atom]))
            if maps_into(query, smaller):
                query = smaller
    return query


def minimal(queries: Iterable[Packed]) -> list[Packed]:
    """An equivalent union of cores, none of which is contained in another."""
    numbers: dict[Hashable, int] = {}
    groups: dict[tuple[int, ...], list[Packed]] = {}
    maps: Callable[[Packed, Packed], bool] = maps_into
    for query in queries:
        if len(query.atoms) > _SHORT and maps is maps_into:
            maps = _remembering()
        features = sorted({numbers.setdefault(f, len(numbers)) for f in _features(query)})
        groups.setdefault(tuple(features), []).append(query)
    # A query maps only into those with all its features, so the kept ones go in a trie of these.
    trie: dict[int, Any] = {}
    kept: list[Packed] = []
    for signature in sorted(groups, key=len):
        weaker = _subsets(trie, signature)
        survivors: list[Packed] = []
        for query in groups[signature]:
            if not any(maps(general, query) for general in (*survivors, *weaker)):
                survivors = [other for other in survivors if not maps(query, other)]
                survivors.append(core(query))
        if survivors:
            node = trie
            for feature in signature:
                node = node.setdefault(feature, {})
            node[_QUERIES] = survivors
            kept += survivors
    return kept


def _remembering() -> Callable[[Packed, Packed], bool]:
    """`maps_into` for long queries that are compared again and again."""
    known: dict[int, tuple[Packed, LongQuery]] = {}  # holding a query keeps its id its own

    def prepared(query: Packed) -> LongQuery:
        if id(query) not in known:
            known[id(query)] = query, LongQuery(*query)
        return known[id(query)][1]

    def maps(general: Packed, specific: Packed) -> bool:
        if len(general.atoms) > _SHORT or len(specific.atoms) > _SHORT:
            return prepared(general).maps_into(prepared(specific))
        return maps_into(general, specific)

    return maps


def _features(query: Packed) -> Iterator[Hashable]:
    """What any homomorphism preserves: the predicates, and where fixed terms occur in them."""
    head = query.head
    for atom in query.atoms:
        yield atom[0]
        for position in range(1, len(atom)):
            term = atom[position]
            if term < 0:
                yield atom[0], position, term
            if term in head:
                yield from ((atom[0], position, at) for at, t in enumerate(head) if t == term)


def _subsets(trie: dict[int, Any], signature: tuple[int, ...]) -> list[Packed]:
    nodes = [trie]
    for feature in signature:
        nodes += [node[feature] for node in nodes if feature in node]
    return [query for node in nodes for query in node.get(_QUERIES, ())]
