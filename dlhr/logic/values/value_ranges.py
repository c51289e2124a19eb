"""Data ranges as sets of values. Each question is answered with True, False, or None for unknown.

A range is a datatype, a `Restricted` one, a `OneOf` of literals, or `And`, `Or` and `Not` of these.
Patterns and language ranges are decided for a given literal, and are unknown of a set of them.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache, reduce
from operator import and_
from typing import NamedTuple

from dlhr.logic import datatypes
from dlhr.logic.axioms import BOTTOM, TOP, And, Concept, Named, Not, OneOf, Or, Restricted
from dlhr.logic.datatypes import Literal
from dlhr.logic.values import patterns, value_spaces
from dlhr.logic.values.value_spaces import BY_LENGTH, NUMBERS, SPACES_OF, ZONED, Position, Stretch
from dlhr.support.graphs import grouped

#: For each facet that cuts a line: whether it admits what lies below, at and above its value.
_BY_VALUE = {
    "minInclusive": (False, True, True),
    "minExclusive": (False, False, True),
    "maxInclusive": (True, True, False),
    "maxExclusive": (True, False, False),
}
_BY_LENGTH = {
    "minLength": (False, True, True),
    "length": (False, True, False),
    "maxLength": (True, True, False),
}
#: A time without a zone is before or after one with a zone only if they differ by more than this.
_WIDEST_ZONE = 14 * 3600


@dataclass(frozen=True)
class _Within:
    """The values of these spaces that lie on the admitted sides of a position."""

    spaces: tuple[str, ...]
    cut: Position | None = None
    admits: tuple[bool, bool, bool] = (True, True, True)


@dataclass(frozen=True)
class _Listed:
    values: frozenset[Literal]


@dataclass(frozen=True)
class _Uneven:
    """A facet or datatype that may pass one value of a stretch and fail the next."""

    name: str
    argument: str = ""


@dataclass(frozen=True)
class _Joined:
    """All of the parts, or else any."""

    parts: tuple[_Test, ...]
    needs_all: bool = True


@dataclass(frozen=True)
class _Outside:
    part: _Test


_Test = _Within | _Listed | _Uneven | _Joined | _Outside


def holds(values: Concept, literal: Literal) -> bool | None:
    """Whether the literal's value lies in the range."""
    return _passes(_test(values), *_placed(literal))


@lru_cache(100_000)
def _placed(literal: Literal) -> tuple[Stretch | None, Literal]:
    return value_spaces.place(literal), datatypes.canonical(literal)


@lru_cache(10_000)
def _test(values: Concept) -> _Test:
    match values:
        case Named(name) if values in (TOP, BOTTOM) or name == datatypes.ANY_LITERAL:
            return _Joined((), needs_all=values != BOTTOM)
        case Named(name) if name in value_spaces.PART_OF:
            return _Joined((_test(Named(value_spaces.PART_OF[name])), _Uneven(name)))
        case Named(name) if name in SPACES_OF:
            ends = datatypes.INTEGER_RANGES.get(name, ())
            sides = zip(ends, ("minInclusive", "maxInclusive"), strict=False)
            spaces = SPACES_OF[name]
            bounds = (_Within(spaces, at, _BY_VALUE[f]) for at, f in sides if abs(at) < math.inf)
            return _Joined((_Within(spaces), *bounds))
        case Named(name):
            return _Uneven(name)
        case Restricted(name, facets):
            return _Joined((_test(Named(name)), *(_facet(name, *facet) for facet in facets)))
        case OneOf(members):
            literals = (member for member in members if isinstance(member, Literal))
            return _Listed(frozenset(map(datatypes.canonical, literals)))
        case And(parts) | Or(parts):
            return _Joined(tuple(map(_test, parts)), isinstance(values, And))
        case Not(inner):
            return _Outside(_test(inner))
    return _Uneven(repr(values))


def _facet(datatype: str, facet: str, bound: Literal) -> _Test:
    """The bound is read as a value of the datatype, so `double[>= 0]` means what it seems to."""
    spaces = SPACES_OF.get(datatype, ("",))
    if facet in _BY_LENGTH and spaces[0] in BY_LENGTH:
        if (length := _number(bound)) is not None:
            return _Within(spaces, length, _BY_LENGTH[facet])
    elif admits := _BY_VALUE.get(facet):
        if spaces[0] in NUMBERS and (number := _number(bound)) is not None:
            return _Within(spaces, number, admits)
        match value_spaces.place(Literal(bound.lexical, datatype)):
            case ("float" | "double" as space, at, _):
                return _Within((space,), at, admits)
            case ("float NaN" | "double NaN", _, _):
                return _test(BOTTOM)
            case (space, at, _) if pair := next((p for p in ZONED.items() if space in p), None):
                below, _, above = admits
                far = at + (_WIDEST_ZONE if above else -_WIDEST_ZONE)
                unlike = _Within(tuple(s for s in pair if s != space), far, (below, False, above))
                return _Joined((_Within((space,), at, admits), unlike), needs_all=False)
    return _Uneven(facet, bound.lexical)


def _number(bound: Literal) -> Fraction | None:
    if isinstance(value := bound.value, float):
        return (
            Fraction(Decimal(datatypes.canonical(bound).lexical)) if math.isfinite(value) else None
        )
    return datatypes.exact_number(Literal(bound.lexical, datatypes.RATIONAL))


def _passes(test: _Test, where: Stretch | None, value: Literal | None) -> bool | None:
    """Of one value, or without that of all unlisted values of a stretch that no test cuts."""
    match test:
        case _Within(spaces, cut, (below, at, above)):
            if where is None:
                return None
            if where.space not in spaces or cut is None:
                return where.space in spaces
            return above if where.high > cut else below if where.low < cut else at
        case _Listed(values):
            return value in values
        case _Outside(part):
            return None if (inside := _passes(part, where, value)) is None else not inside
        case _Joined(parts, needs_all):
            verdict: bool | None = needs_all
            for part in parts:
                if (own := _passes(part, where, value)) is None:
                    verdict = None
                elif own != needs_all:
                    return own
            return verdict
    return None if value is None or where is None else _passes_uneven(test, where, value)


def _passes_uneven(test: _Uneven, where: Stretch, value: Literal) -> bool | None:
    if test.name == "pattern" and where.space in (*value_spaces.TEXTS, "tagged", "anyURI"):
        return patterns.matches(test.argument, value.lexical)
    if test.name == "langRange":
        wanted = test.argument.lower()
        if wanted == "*" or "*" not in wanted:
            is_within = wanted == "*" or f"{value.language}-".startswith(f"{wanted}-")
            return bool(value.language) and is_within
    if test.name in ("totalDigits", "fractionDigits") and where.space in NUMBERS[:2]:
        whole, _, fraction = value.lexical.lstrip("-0").partition(".")
        digits = len(fraction) + len(whole) * (test.name == "totalDigits")
        return digits <= Decimal(test.argument) if test.argument.isdecimal() else None
    return True if test.name == value.datatype else None


def _leaves(test: _Test) -> Iterator[_Test]:
    if isinstance(test, _Joined | _Outside):
        for part in test.parts if isinstance(test, _Joined) else (test.part,):
            yield from _leaves(part)
    else:
        yield test


def _conjuncts(test: _Test) -> Iterator[_Test]:
    if isinstance(test, _Joined) and test.needs_all:
        for part in test.parts:
            yield from _conjuncts(part)
    else:
        yield test


class _Cell(NamedTuple):
    """One listed value, or the unlisted values of a stretch, which are at least `fewest`."""

    where: Stretch | None
    value: Literal | None
    fewest: float


@dataclass(frozen=True)
class Values:
    """A set of values, as bits for the cells that are surely inside it and for those that may be.

    `unknowns` are the tests that all its values pass, and that the cells cannot express.
    """

    sure: int
    possible: int
    unknowns: frozenset[_Test] = frozenset()

    def __and__(self, other: Values) -> Values:
        possible = self.possible & other.possible
        unknowns = self.unknowns | other.unknowns if possible else frozenset()
        return Values(self.sure & other.sure, possible, unknowns)

    def without(self, others: Iterable[Values]) -> Values:
        sure, possible = self.sure, self.possible
        for other in others:
            sure, possible = sure & ~other.possible, possible & ~other.sure
        return Values(sure, possible, self.unknowns)


class Partition:
    """Splits all values into cells, so that each of the ranges is a union of cells."""

    def __init__(self, ranges: Iterable[Concept]) -> None:
        leaves = {leaf for values in ranges for leaf in _leaves(_test(values))}
        bounds = [leaf for leaf in leaves if isinstance(leaf, _Within)]
        cuts = grouped((s, b.cut) for b in bounds for s in b.spaces if b.cut is not None)
        self._listed = {v for leaf in leaves if isinstance(leaf, _Listed) for v in leaf.values}
        self._cells = [_Cell(value_spaces.place(v), v, 1) for v in sorted(self._listed)]
        points = grouped((cell.where.space, cell.where.low) for cell in self._cells if cell.where)
        for space in value_spaces.SPACES:
            taken = Counter(points[space])
            for where in value_spaces.stretches(space, set(cuts[space])):
                inside = (n for at, n in taken.items() if where.low < at < where.high)
                left = value_spaces.fewest(where) - (
                    taken[where.low] if where.is_point else sum(inside)
                )
                if left > 0 or not value_spaces.has_list(where):
                    self._cells.append(_Cell(where, None, max(left, 0)))
        self._inhabited = sum(1 << at for at, cell in enumerate(self._cells) if cell.fewest)
        self._found: dict[_Test, Values] = {}

    def of(self, values: Concept) -> Values:
        """One of the ranges, or a combination of them."""
        everything = (1 << len(self._cells)) - 1
        parts = map(self._passing, _conjuncts(_test(values)))
        return reduce(and_, parts, Values(everything, everything))

    def is_empty(self, values: Values) -> bool | None:
        return False if values.sure & self._inhabited else None if values.possible else True

    def includes(self, wider: Concept, narrower: Values) -> bool | None:
        open_tests = (t for t in _conjuncts(_test(wider)) if t not in narrower.unknowns)
        if not any(narrower.possible & ~self._passing(test).sure for test in open_tests):
            return True
        return self.is_empty(narrower.without([self.of(wider)]))

    def fewest(self, values: Values) -> float:
        """A lower bound on the number of the values."""
        counts = [cell.fewest for cell in self._among(values.sure)]
        return math.inf if math.inf in counts else sum(counts)

    def members(self, values: Values, most: int) -> list[Literal] | None:
        """All of them, unless they are more than `most` or cannot be named."""
        cells = self._among(values.possible)
        stretches = [cell.where for cell in cells if cell.where and cell.value is None]
        if values.sure != values.possible or not all(map(value_spaces.has_list, stretches)):
            return None
        if sum(cell.fewest for cell in cells) > most:
            return None
        unlisted = (v for s in stretches for v in value_spaces.listed(s) if v not in self._listed)
        return [*(cell.value for cell in cells if cell.value), *unlisted]

    def _among(self, bits: int) -> list[_Cell]:
        return [cell for at, cell in enumerate(self._cells) if bits >> at & 1]

    def _passing(self, test: _Test) -> Values:
        if test not in self._found:
            verdicts = [_passes(test, cell.where, cell.value) for cell in self._cells]
            sure = sum(1 << at for at, verdict in enumerate(verdicts) if verdict)
            unknown = sum(1 << at for at, verdict in enumerate(verdicts) if verdict is None)
            self._found[test] = Values(sure, sure | unknown, frozenset([test] if unknown else ()))
        return self._found[test]
