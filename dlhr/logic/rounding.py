"""Numbers and dates as points on a line, and the roundest one between two points."""

from collections import Counter
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime, timedelta
from decimal import ROUND_FLOOR, Decimal
from typing import NamedTuple

from dlhr.logic.calendar_fields import DATE, microseconds
from dlhr.logic.comparisons import typed
from dlhr.logic.datatypes import DATE_TIME
from dlhr.logic.terms import XSD, Constant, Literal

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_DAY = 86_400_000_000  # in microseconds
_DIGITS = 20


class Point(NamedTuple):
    """`kind` is `number`, `day` or `instant`. Points of one kind are ordered by `place`."""

    kind: str
    place: Decimal


def point(constant: Constant) -> Point | None:
    """None unless the constant is a finite number, a date or an instant."""
    kind, value = typed(constant)
    if kind in ("day", "instant"):
        return Point(kind, Decimal(value))
    if kind == "number" and (place := Decimal(str(value))).is_finite():
        return Point(kind, place)
    return None


def roundest(kind: str, near: Decimal, far: Decimal) -> Literal | None:
    """The roundest value from `near` up to, but not at, `far`; of equals, the nearest."""
    sign = 1 if far > near else -1
    for candidates in _numbers(near, far) if kind == "number" else _moments(kind, near):
        for place, literal in candidates:
            if sign * near <= sign * place < sign * far:
                return literal
    return None


def step(kind: str, place: Decimal) -> Decimal:
    """A small distance for values like this one."""
    return max(abs(place) / 10, Decimal("0.001")) if kind == "number" else Decimal(_DAY)


class Spread(NamedTuple):
    """Values of one kind in ascending order, each with how often it occurs."""

    kind: str
    weights: list[tuple[Decimal, int]]

    @classmethod
    def of(cls, counted: Iterable[tuple[Constant, int]], kind: str | None = None) -> "Spread":
        """The values of this kind or, without one, of the commonest."""
        points: Counter[Point] = Counter()
        kinds: Counter[str] = Counter()
        for constant, count in counted:
            if found := point(constant):
                points[found] += count
                kinds[found.kind] += count
        kind = kind or max(sorted(kinds), key=kinds.__getitem__, default="number")
        return cls(kind, sorted((p.place, count) for p, count in points.items() if p.kind == kind))

    def cut(self, low: float, high: float) -> Literal | None:
        """A round value with some share between `low` and `high` of the weight below it."""
        total, below, shares = sum(count for _, count in self.weights), 0, []
        for _, count in self.weights[:-1]:
            below += count
            shares.append(below / total)
        if not shares:
            return None
        nearest = min(range(len(shares)), key=lambda at: abs(shares[at] - (low + high) / 2))
        gaps = [at for at, share in enumerate(shares) if low <= share <= high] or [nearest]
        return roundest(self.kind, self.weights[gaps[-1] + 1][0], self.weights[gaps[0]][0])

    def share_below(self, bound: Constant) -> float:
        limit = point(bound)
        below = sum(count for place, count in self.weights if limit and place < limit.place)
        return below / sum(count for _, count in self.weights)


def _numbers(near: Decimal, far: Decimal) -> Iterator[list[tuple[Decimal, Literal]]]:
    """The multiples on either side of `near`, of ever smaller units."""
    largest = max(abs(near), abs(far)).adjusted() + 1
    for exponent in range(largest, largest - _DIGITS, -1):
        for unit in (Decimal(1).scaleb(exponent), Decimal(5).scaleb(exponent - 1)):
            floor = (near / unit).to_integral_value(ROUND_FLOOR) * unit
            yield [(place, number_literal(place)) for place in (floor, floor + unit)]


def number_literal(place: Decimal) -> Literal:
    if place == place.to_integral_value():
        return Literal(str(int(place)), XSD + "integer")
    return Literal(f"{place.normalize():f}", XSD + "decimal")


def moment_at(place: Decimal) -> datetime | None:
    try:
        return _EPOCH + timedelta(microseconds=int(place))
    except OverflowError:
        return None


def moment_literal(kind: str, moment: datetime) -> Literal:
    if kind == "day":
        return Literal(moment.date().isoformat(), DATE)
    return Literal(moment.isoformat()[:-6] + "Z", DATE_TIME)


def _moments(kind: str, near: Decimal) -> Iterator[list[tuple[Decimal, Literal]]]:
    """The starts of the centuries, decades, years and so on, on either side of `near`."""

    def written(*moments: datetime) -> list[tuple[Decimal, Literal]]:
        literals = (moment_literal(kind, one) for one in moments)
        return list(zip(map(Decimal, map(microseconds, moments)), literals, strict=True))

    if not (now := moment_at(near)):
        return
    for months in (1200, 120, 12, 1):
        first = (now.year * 12 + now.month - 1) // months * months
        starts = (divmod(month, 12) for month in (first, first + months))
        yield written(*(datetime(y, m + 1, 1, tzinfo=UTC) for y, m in starts if 0 < y < 10_000))
    for seconds in (86_400,) if kind == "day" else (86_400, 3_600, 60, 1):
        unit = timedelta(seconds=seconds)
        floor = now - (now - _EPOCH) % unit
        yield written(floor, *([floor + unit] if now.year < 9_999 else []))
