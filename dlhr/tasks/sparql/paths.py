"""Follows the steps of a path with `*`, `+` or `?`."""

from collections.abc import Callable, Iterator, Mapping, Sequence, Set

from dlhr.logic.sparql.algebra import Reach
from dlhr.support.graphs import grouped, reachable
from dlhr.tasks.sparql.bags import Bag
from dlhr.tasks.sparql.operators import Solutions

Steps = Mapping[str, Sequence[str]]
#: Beyond these, one statement for all steps is quicker than one for each level.
_MAX_LEVELS, _MAX_WIDTH = 12, 1_000


def steps_from(steps: Solutions, starts: Set[str] | None, may_repeat: bool) -> Steps:
    """The next nodes of each node. From a database, it fetches those that the starts lead to."""
    if starts is not None and not isinstance(steps, Bag):
        found, level, seen = dict[str, Sequence[str]](), set(starts), set(starts)
        for _ in range(_MAX_LEVELS):
            if len(level) > _MAX_WIDTH:
                break
            found |= _following(steps.narrowed({steps.columns[0]: level}))
            level = {node for start in level for node in found.get(start, ())} - seen
            seen |= level
            if not (level and may_repeat):
                return found
    return _following(steps)


def ends(
    path: Reach, following: Steps, starts: Set[str], is_wanted: Callable[[str, str], bool]
) -> Iterator[tuple[str, str]]:
    for first in sorted(starts):
        found = set(following.get(first, ()))
        if path.may_repeat:
            found = reachable(found, lambda node: following.get(node, ()))
        found |= {first} if path.may_stay else set()
        yield from ((first, last) for last in sorted(found) if is_wanted(first, last))


def _following(steps: Solutions) -> dict[str, list[str]]:
    return dict(grouped((first, second) for first, second in steps.fetched().rows))
