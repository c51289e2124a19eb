"""The graph walks dlhr needs. Importing a graph library would double the start-up time."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from typing import TypeVar

Node = TypeVar("Node", bound=Hashable)
Item = TypeVar("Item")


def reachable(starts: Iterable[Node], successors: Callable[[Node], Iterable[Node]]) -> set[Node]:
    """The starts and every node that a path leads to from one of them."""
    seen = set(starts)
    pending = list(seen)
    while pending:
        for node in successors(pending.pop()):
            if node not in seen:
                seen.add(node)
                pending.append(node)
    return seen


def strongly_connected(
    nodes: Iterable[Node], successors: Callable[[Node], Iterable[Node]]
) -> list[list[Node]]:
    """Tarjan's components, each after those it has edges to. Iterative, for deep hierarchies."""
    index: dict[Node, int] = {}
    lowest: dict[Node, int] = {}  # only for nodes whose component is still open
    stack: list[Node] = []
    path: list[tuple[Node, Iterator[Node], int]] = []
    components = []

    def enter(node: Node) -> None:
        index[node] = lowest[node] = len(index)
        path.append((node, iter(successors(node)), len(stack)))
        stack.append(node)

    for root in nodes:
        if root not in index:
            enter(root)
        while path:
            node, remaining, height = path[-1]
            for successor in remaining:
                if successor not in index:
                    enter(successor)
                    break
                if successor in lowest:
                    lowest[node] = min(lowest[node], index[successor])
            else:
                path.pop()
                if lowest[node] < index[node]:
                    parent = path[-1][0]
                    lowest[parent] = min(lowest[parent], lowest[node])
                    continue
                components.append(stack[height:])
                del stack[height:]
                for member in components[-1]:
                    del lowest[member]
    return components


def connected_groups(
    items: Iterable[Item], links: Callable[[Item], Iterable[Hashable]]
) -> list[list[Item]]:
    """Group items that share a link, directly or through others, keeping their order."""
    listed = [(item, list(links(item))) for item in items]
    sharing = grouped((link, at) for at, (_, own) in enumerate(listed) for link in own)
    placed: set[int] = set()
    groups = []
    for start in range(len(listed)):
        if start not in placed:
            members = reachable(
                [start],
                lambda at: [other for link in listed[at][1] for other in sharing.pop(link, ())],
            )
            placed |= members
            groups.append([listed[at][0] for at in sorted(members)])
    return groups


def grouped(pairs: Iterable[tuple[Node, Item]]) -> defaultdict[Node, list[Item]]:
    groups: defaultdict[Node, list[Item]] = defaultdict(list)
    for key, item in pairs:
        groups[key].append(item)
    return groups


class Implications:
    """Propositional Horn clauses, closed in time linear in what is derived."""

    def __init__(self, clauses: Iterable[tuple[Iterable[Hashable], Hashable]]) -> None:
        self._triggered: defaultdict[Hashable, list[tuple[frozenset[Hashable], Hashable]]]
        self._triggered = defaultdict(list)
        self._given: list[Hashable] = []
        for conditions, conclusion in clauses:
            premises = frozenset(conditions)
            if not premises:
                self._given.append(conclusion)
            for premise in premises:
                self._triggered[premise].append((premises, conclusion))

    def closure(self, given: Iterable[Hashable]) -> set[Hashable]:
        derived = {*given, *self._given}
        pending = list(derived)
        while pending:
            for premises, conclusion in self._triggered.get(pending.pop(), ()):
                if conclusion not in derived and premises <= derived:
                    derived.add(conclusion)
                    pending.append(conclusion)
        return derived


def longest_shortest_path(edges: Iterable[Sequence[int]], cycles: bool) -> int:
    """The most steps between two nodes. With `cycles`, the way from a node to itself counts."""
    successors = dict(grouped((start, end) for start, end in edges))
    longest = 0
    for start in successors:
        seen, frontier, length = set() if cycles else {start}, {start}, 0
        while frontier := {end for node in frontier for end in successors.get(node, ())} - seen:
            seen |= frontier
            length += 1
        longest = max(longest, length)
    return longest


def minimal_subset(items: Sequence[Item], suffice: Callable[[list[Item]], bool]) -> list[Item]:
    """Some of the items that suffice, and of which none can be left out.

    It tries leaving out halves, then quarters and so on, which is quick if few are needed.
    """
    kept = list(items)
    for power in reversed(range(max(1, len(kept).bit_length() - 1))):
        size = 2**power
        for end in range(len(kept), 0, -size):
            fewer = kept[: max(0, end - size)] + kept[end:]
            if suffice(fewer):
                kept = fewer
    return kept
