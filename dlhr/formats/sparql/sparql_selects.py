"""Puts a SPARQL pattern and its modifiers together, and checks that their variables fit."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

from dlhr.logic.queries import EQUALS, Atom, ConjunctiveQuery, variables_in
from dlhr.logic.selects import Operation, Select
from dlhr.logic.terms import Individual, Term, Variable
from dlhr.support.errors import InputError

#: One way to match a pattern: its atoms, and the filters on them.
Alternative = tuple[Atom | Operation, ...]


def atoms_of(alternative: Alternative) -> list[Atom]:
    return [part for part in alternative if isinstance(part, Atom)]


def filtered(alternative: Alternative, filters: Sequence[Operation]) -> Alternative:
    bound = variables_in(atoms_of(alternative))
    for term in (term for condition in filters for term in condition.terms):
        if isinstance(term, Variable) and term not in bound:
            raise InputError(f"FILTER reads ?{term}, which not every match of its group has")
    return (*alternative, *(part for condition in filters for part in _conjuncts(condition)))


def _conjuncts(condition: Operation) -> Iterator[Atom | Operation]:
    """Equality with an individual is an atom, which the rest of dlhr can work with."""
    name, operands = condition
    kinds = set(map(type, operands))
    if name == "&&" and kinds == {Operation}:
        yield from (part for o in operands if isinstance(o, Operation) for part in _conjuncts(o))
    elif name == "=" and kinds == {Variable, Individual}:
        yield Atom(EQUALS, tuple(sorted(condition.terms, key=lambda t: isinstance(t, Individual))))
    else:
        yield condition


def completed(select: Select, pattern: Sequence[Alternative], written: Sequence[Term]) -> Select:
    """`written` are the variables that have a name in the text."""
    if not all(map(atoms_of, pattern)):
        raise InputError("the pattern is empty")
    if not pattern:
        raise InputError("VALUES has no row")
    names = [count.name for count in select.counts]
    read = [*select.variables, *(ordering.variable for ordering in select.order)]
    if select.counts or select.groups:
        if stray := [v for v in read if v not in (*select.groups, *names)]:
            raise InputError(f"?{stray[0]} must be in GROUP BY, since the matches are counted")
        read = [*select.groups, *(count.variable for count in select.counts if count.variable)]
    counts_matches = any(not (count.variable and count.is_distinct) for count in select.counts)
    filters = tuple(tuple(p for p in one if isinstance(p, Operation)) for one in pattern)
    select = replace(select, filters=filters)
    union = []
    for atoms, conditions in zip(map(atoms_of, pattern), filters, strict=True):
        bound = variables_in(atoms)
        if taken := [name for name in names if name in bound or names.count(name) > 1]:
            raise InputError(f"?{taken[0]} is in use, so it cannot name a count")
        head = [
            *read,
            *(term for condition in conditions for term in condition.terms if term in bound),
        ]
        head += (variable for variable in bound if counts_matches and variable in written)
        distinct = tuple(dict.fromkeys(head) if select.modifiers else head)
        union.append(ConjunctiveQuery(distinct, tuple(dict.fromkeys(atoms))))
    return replace(select, union=tuple(union))
