"""Moves the parts of an inclusion to the side on which they are simplest."""

from collections.abc import Iterable
from typing import Final

from dlhr.logic.axioms import (
    BOTTOM,
    TOP,
    And,
    Cardinality,
    Concept,
    Not,
    OneOf,
    Only,
    Or,
    Some,
    is_data_range,
)


def sides(sub: Concept, sup: Concept) -> tuple[list[Concept], list[Concept]] | None:
    """Conditions that together imply one of some options, or None if the inclusion always holds.

    It is Horn at the top if there is at most one option.
    """
    conditions, options = list[Concept](), list[Concept]()
    pending = [(sub, True), (sup, False)]
    for concept, is_condition in pending:
        if concept == (BOTTOM if is_condition else TOP):
            return None
        if (parts := _condition(concept) if is_condition else _option(concept)) is not None:
            pending += parts
        elif concept not in (own := conditions if is_condition else options):
            own.append(concept)
    if len(options) > 1:
        # `forall r.not A` is Horn as it stands, but among several options only as a condition.
        for only in [one for one in options if isinstance(one, Only) and _is_negative(one.filler)]:
            options.remove(only)
            conditions.append(Some(only.role, negated(only.filler)))
    return conditions, options


def negated(concept: Concept) -> Concept:
    if isinstance(concept, Not):
        return concept.concept
    return BOTTOM if concept == TOP else TOP if concept == BOTTOM else Not(concept)


def _is_negative(concept: Concept) -> bool:
    return concept == BOTTOM or isinstance(concept, Not)


#: Concepts, each with whether it is a condition.
_Parts = Iterable[tuple[Concept, bool]]


def _condition(concept: Concept) -> _Parts | None:
    """What stands for it, unless it stays."""
    match concept:
        case _ if concept == TOP:
            return ()
        case _ if is_data_range(concept):
            return None
        case And(parts) | Or((_,) as parts):
            return [(part, True) for part in parts]
        case Not(inner):
            return [(inner, False)]
        case Only(role, filler):
            return [(Some(role, negated(filler)), False)]
        case Cardinality("exactly", count, role, filler):
            return [(Cardinality(bound, count, role, filler), True) for bound in _BOUNDS]
        case Cardinality("atmost", count, role, filler):
            return [(Cardinality("atleast", count + 1, role, filler), False)]
        case Cardinality("atleast", count, role, filler):
            fewer = [(Cardinality("atmost", count - 1, role, filler), False)] * (count > 1)
            return [(Some(role, filler), True), *fewer] if count else ()
    return None


def _option(concept: Concept) -> _Parts | None:
    match concept:
        case _ if concept == BOTTOM:
            return ()
        case _ if is_data_range(concept):
            return None
        case Or(parts) | And((_,) as parts):
            return [(part, False) for part in parts]
        case OneOf(members) if len(members) != 1:
            return [(OneOf((member,)), False) for member in members]
        case Not(inner):
            return [(inner, True)]
        case Cardinality("atmost" | "exactly", 0, role, filler):
            return [(Some(role, filler), True)]
        case Cardinality("atleast", 0 | 1 as count, role, filler):
            return [(Some(role, filler) if count else TOP, False)]
    return None


_BOUNDS: Final = "atleast", "atmost"
