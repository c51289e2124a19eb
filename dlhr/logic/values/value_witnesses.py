"""A least number of values for the ranges that `Partition` cannot count, such as patterns."""

import math
from collections.abc import Iterator

from dlhr.logic.axioms import And, Concept, Named, Restricted
from dlhr.logic.datatypes import ANY_LITERAL, STRING, Literal, is_datatype
from dlhr.logic.values import patterns
from dlhr.logic.values.value_ranges import holds

_TRIED = [Literal(char * length) for char in "0aA~ " for length in (1, 2, 3, 5, 8, 13, 100)]


def witnesses(values: Concept) -> float:
    """A lower bound on the number of values in the range."""
    match list(set(_conjuncts(values)) - {Named(ANY_LITERAL)}):
        case [Named(name)] if is_datatype(name):
            # It is one whose values dlhr cannot recognise.
            return math.inf
        case [Restricted(name, (("pattern", pattern),)), *rest] | [
            *rest,
            Restricted(name, (("pattern", pattern),)),
        ] if name == STRING and set(rest) <= {Named(STRING)}:
            return patterns.fewest_matches(pattern.lexical)
    return sum(holds(values, one) is True for one in _TRIED)


def _conjuncts(values: Concept) -> Iterator[Concept]:
    if isinstance(values, And):
        for part in values.parts:
            yield from _conjuncts(part)
    else:
        yield values
