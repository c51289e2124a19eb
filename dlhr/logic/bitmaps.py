"""Sets of numbers as the bits of an integer, with each distinct set kept once."""

from __future__ import annotations

from collections.abc import Iterable, Iterator


def bitmap(numbers: Iterable[int]) -> int:
    listed = list(numbers)
    bits = bytearray(max(listed, default=0) // 8 + 1)
    for number in listed:
        bits[number >> 3] |= 1 << (number & 7)
    return int.from_bytes(bits, "little")


def members(bits: int) -> Iterator[int]:
    digits = f"{bits:b}"[::-1]
    position = digits.find("1")
    while position >= 0:
        yield position
        position = digits.find("1", position + 1)


class Pool:
    """Gives equal sets equal handles, so that an operation on two sets is done only once."""

    EMPTY = 0

    def __init__(self) -> None:
        self.bits = [0]
        self.sizes = [0]
        self.weight = 0  # in bytes
        self._handles = {0: self.EMPTY}
        self._intersections: dict[tuple[int, int], int] = {}

    def handle(self, bits: int) -> int:
        handle = self._handles.setdefault(bits, len(self.bits))
        if handle == len(self.bits):
            self.bits.append(bits)
            self.sizes.append(bits.bit_count())
            self.weight += bits.bit_length() // 8 + 100
        return handle

    def both(self, first: int, second: int) -> int:
        if first == second or self.EMPTY in (first, second):
            return min(first, second)
        if (key := (min(first, second), max(first, second))) not in self._intersections:
            self._intersections[key] = self.handle(self.bits[first] & self.bits[second])
            self.weight += 100
        return self._intersections[key]

    def either(self, first: int, second: int) -> int:
        if first == second or self.EMPTY in (first, second):
            return max(first, second)
        return self.handle(self.bits[first] | self.bits[second])
