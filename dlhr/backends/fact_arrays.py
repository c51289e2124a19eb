"""All facts of a predicate as a NumPy array, with a row for each fact and a number for each object.

The numbers sort as a model is listed: constants, then their own fillers, then the shared ones.
"""

from collections.abc import Sequence

import numpy
from numpy.typing import NDArray

from dlhr.logic.rules import Anonymous, Element

Extension = NDArray[numpy.int64]
#: The least number of a filler.
FILLERS = 1 << 61
_SHARED, _GENERATOR_BITS = 1 << 62, 28


def number_of(element: Element) -> int:
    if not isinstance(element, Anonymous):
        return element
    parent, generator = element
    return generator | (FILLERS | parent << _GENERATOR_BITS if isinstance(parent, int) else _SHARED)


def filler_of(number: int) -> tuple[int | None, int]:
    """The parent of the filler with this number, if that is a constant, and its generator."""
    parent, generator = divmod(number % FILLERS, 1 << _GENERATOR_BITS)
    return parent if number < _SHARED else None, generator


def extension_of(rows: Sequence[Sequence[Element]], arity: int) -> Extension:
    numbers = (number_of(element) for row in rows for element in row)
    return numpy.fromiter(numbers, numpy.int64).reshape(-1, arity)


def in_order(facts: Extension) -> Extension:
    return facts[numpy.lexsort(facts.T[::-1])]
