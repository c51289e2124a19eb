"""A key that two queries share exactly if they differ only in the names of their variables."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence

#: A label's number, and then the numbers of one or two variables.
Edge = tuple[int, ...]
Key = tuple[tuple[int, ...], tuple[Edge, ...]]
_Neighbours = Mapping[int, Sequence[tuple[int, int]]]


def canonical_key(head: Sequence[int], atoms: Sequence[Edge]) -> Key:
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
