"""Doubts about a query that can tell apart all the values that an existential may take.

Some truth value is `true` or `false`, so a query that asks for both, or that joins on it, may hold
in either case. A query that leaves it one value to hide in has the answers that it would have if
there were infinitely many.
"""

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

from dlhr.logic.axioms import Axiom, Concept, Predicate, Role
from dlhr.logic.normal_form import Blame
from dlhr.logic.queries import Atom, Union, variables_in
from dlhr.logic.spelling import key
from dlhr.logic.terms import Literal, Variable
from dlhr.logic.values.value_ranges import Partition, holds

_REASON = "not settled: it leaves few values to choose from, and the query tells them apart"
_MOST_LISTED = 100


class FewValues(NamedTuple):
    """Once each of `needs` holds, the `roles` may lead to some value of a small range.

    It can avoid any values that are fewer than `size`. If it must also stay out of the conditions
    that it `avoids`, they must be fewer than `spare`.
    """

    source: Axiom
    needs: tuple[Predicate, ...]
    roles: frozenset[Role]
    values: Concept
    size: float
    avoids: tuple[Predicate, ...]
    spare: float

    @property
    def blame(self) -> Blame:
        return Blame(self.source, _REASON)


def told_apart(
    union: Union, few: Iterable[FewValues], is_asked: Callable[[Collection[Predicate]], bool]
) -> Iterator[FewValues]:
    """The existentials with so few possible values that the union can tell them all apart.

    `is_asked` tells whether one of some conditions can bear on the union.
    """
    for one in few:
        count = _asked_for(union, one)
        if count >= one.size or (count >= one.spare and is_asked(one.avoids)):
            yield one


def _asked_for(union: Union, few: FewValues) -> float:
    """How many of the values the union can ask for, given one of its answers."""
    constants, columns = set[str](), set[int]()
    for query in filter(None, (one.without_equalities() for one in union)):
        atoms = set(query.without_comparisons().atoms)
        uses = Counter(term for atom in atoms for term in atom.terms)
        compared = variables_in(query.comparisons)
        for atom in (atom for atom in atoms if atom.terms[1:]):
            for is_inverse, end in zip((True, False), atom.terms, strict=True):
                if Role(atom.name, is_inverse) not in few.roles:
                    continue
                if isinstance(end, Literal) and holds(few.values, end) is not False:
                    constants.add(key(end))
                elif isinstance(end, Variable) and end in query.head:
                    columns.add(query.head.index(end))
                elif isinstance(end, Variable) and end in compared:
                    constants.update(map(key, _passing(few.values, end, query.comparisons)))
                elif isinstance(end, Variable) and uses[end] > 1:
                    return few.size
    return len(constants) + len(columns)


def _passing(values: Concept, variable: Variable, comparisons: Sequence[Atom]) -> Iterator[Literal]:
    """The values that no comparison rules out. In a range too large to list, a value merely has to
    exist, and so passes none."""
    for value in _listed(values):
        if all(one.substituted({variable: value}).truth is not False for one in comparisons):
            yield value


@lru_cache(1_000)
def _listed(values: Concept) -> Sequence[Literal]:
    partition = Partition(frozenset([values]))
    return partition.members(partition.of(values), _MOST_LISTED) or ()
