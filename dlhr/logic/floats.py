"""The numbers of 32 bits that xsd:float has, as Python's of 64."""

import math
import struct
from decimal import Decimal

#: Stands in for infinity as the neighbour of the largest number, as it does in rounding.
_BEYOND = 2.0**128


class Single(float):
    """The value of an xsd:float. A number that is compared with it is `narrowed` first."""


def read(text: str) -> float:
    """The nearest one to a numeral."""
    double = float(text)
    below, above = (narrowed(math.nextafter(double, end)) for end in (-math.inf, math.inf))
    if below == above or not math.isfinite(double) or Decimal(text) == Decimal(double):
        return narrowed(double)
    # Near the middle between two of them, rounding twice could pick the wrong one.
    return below if Decimal(text) < Decimal(_middle(below, above)) else above


def narrowed(double: float) -> float:
    try:
        return float(struct.unpack("<f", struct.pack("<f", double))[0])
    except OverflowError:
        return math.copysign(math.inf, double)


def shortest(number: float) -> float:
    """A number with few digits that rounds to this one: 0.1 for 0.10000000149."""
    tried = (f"{number:.{digits}g}" for digits in range(6, 10))
    return next((float(text) for text in tried if read(text) == number), number)


def edge(double: float, direction: float) -> float:
    """The last double towards an infinity that is narrowed to the same number as this one."""
    number = narrowed(double)
    if number == direction:
        return number
    (bits,) = struct.unpack("<I", struct.pack("<f", number or math.copysign(0, direction)))
    is_outward = not number or (number > 0) == (direction > 0)
    (neighbour,) = struct.unpack("<f", struct.pack("<I", bits + (1 if is_outward else -1)))
    middle = _middle(number, neighbour)
    return middle if narrowed(middle) == number else math.nextafter(middle, number)


def _middle(*ends: float) -> float:
    return sum(max(-_BEYOND, min(end, _BEYOND)) for end in ends) / 2
