"""Which part of a join goes first, and what it tells the next."""

from collections.abc import Mapping, Set

from dlhr.logic.sparql.algebra import (
    Extended,
    Grouped,
    InlineData,
    Pattern,
    Reach,
    Selected,
    Triple,
)
from dlhr.logic.sparql.walks import bound_by, parts_of
from dlhr.logic.terms import Variable
from dlhr.tasks.sparql.bags import Bag
from dlhr.tasks.sparql.operators import Solutions


def join_cost(pattern: Pattern, known: Set[Variable]) -> tuple[bool, bool, bool]:
    """Parts with few rows go first, since their values narrow the others."""
    variables = bound_by(pattern)
    is_open = isinstance(pattern, Triple | Reach)
    ends = 0 if isinstance(pattern, InlineData) else 2
    if isinstance(pattern, Triple | Reach):
        terms = (
            (pattern.start, pattern.end)
            if isinstance(pattern, Reach)
            else (pattern.subject, pattern.target)
        )
        ends = sum(isinstance(term, Variable) and term not in known for term in terms)
    is_apart = bool(known and variables) and known.isdisjoint(variables)
    return is_apart, is_open and ends == 2, ends > 0


def seeding(rows: Solutions, other: Pattern) -> tuple[Solutions, Mapping[Variable, Set[str]]]:
    """The rows, and their values for the other pattern, unless a database will join the two."""

    def needs_memory(pattern: Pattern) -> bool:
        if isinstance(pattern, Selected | Grouped):
            return False
        is_own = isinstance(pattern, Triple | Reach | Extended)
        return is_own or any(map(needs_memory, parts_of(pattern)))

    if not (isinstance(rows, Bag) or needs_memory(other)):
        return rows, {}
    return (bag := rows.fetched()), bag.seeds(bound_by(other))
