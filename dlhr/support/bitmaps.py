"""Sets of numbers as the bits of an integer, with each distinct set kept once."""

import re
from collections.abc import Iterable, Iterator

KEY_SHIFT = 31
_NOT_ZERO = re.compile(rb"[^\0]")


def bitmap(numbers: Iterable[int]) -> int:
    listed = list(numbers)
    bits = bytearray(max(listed, default=0) // 8 + 1)
    for number in listed:
        bits[number >> 3] |= 1 << (number & 7)
    return int.from_bytes(bits, "little")


def members(bits: int) -> Iterator[int]:
    """The numbers in the set, ascending. The first few cost little however large it is."""
    octets = bits.to_bytes((bits.bit_length() + 7) // 8, "little")
    for found in _NOT_ZERO.finditer(octets):
        first, octet = 8 * found.start(), octets[found.start()]
        yield from (first + bit for bit in range(8) if octet >> bit & 1)


def row_key(row: Iterable[int]) -> int:
    """One number for a row, which sorts as the row does and is cheaper to hash and to keep."""
    key = 0
    for number in row:
        key = key << KEY_SHIFT | number
    return key


def key_row(key: int, arity: int) -> tuple[int, ...]:
    return tuple(key >> KEY_SHIFT * at & (1 << KEY_SHIFT) - 1 for at in reversed(range(arity)))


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
