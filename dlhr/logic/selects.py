"""A union of queries with what SPARQL does to its answers: filter, count, sort and cut."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from dlhr.logic.queries import Union
from dlhr.logic.terms import Term, Variable


class Operation(NamedTuple):
    operator: str
    operands: tuple[Operation | Term, ...]

    @property
    def terms(self) -> Iterator[Term]:
        for operand in self.operands:
            yield from operand.terms if isinstance(operand, Operation) else [operand]

    def substituted(self, mapping: Mapping[Term, Term]) -> Operation:
        operands = (
            o.substituted(mapping) if isinstance(o, Operation) else mapping.get(o, o)
            for o in self.operands
        )
        return Operation(self.operator, tuple(operands))


class Count(NamedTuple):
    """Without a variable, it counts whole solutions."""

    name: Variable
    variable: Variable | None
    is_distinct: bool


class Ordering(NamedTuple):
    variable: Variable
    is_descending: bool


@dataclass(frozen=True)
class Select:
    """The head of each query has the variables that the rest reads. `filters` has one entry for
    each query, or none at all."""

    union: Union
    variables: tuple[Term, ...]
    filters: tuple[tuple[Operation, ...], ...] = ()
    counts: tuple[Count, ...] = ()
    groups: tuple[Variable, ...] = ()
    order: tuple[Ordering, ...] = ()
    offset: int = 0
    limit: int | None = None

    @property
    def modifiers(self) -> list[str]:
        used = {
            "FILTER": any(self.filters),
            "COUNT": self.counts,
            "GROUP BY": self.groups,
            "ORDER BY": self.order,
            "OFFSET": self.offset,
            "LIMIT": self.limit is not None,
        }
        return [name for name, is_used in used.items() if is_used]
