"""Cuts a range of numbers or dates into bins of one round width."""

from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from itertools import accumulate, count, islice, pairwise
from typing import NamedTuple

from dlhr.logic.rounding import Spread, moment_at, moment_literal, number_literal
from dlhr.logic.terms import Literal

#: The share at each end that may fall outside the bins, lest a few outliers flatten the rest.
_OUTLIERS = 0.01
_CLOCK = [(60, "%Y-%m-%d %H:%M"), (3_600, "%Y-%m-%d %H:00"), (86_400, "%Y-%m-%d")]
#: No period has more parts than an hour has minutes.
_PARTS = 60
_MONTHS = 1, 12, 120, 1200, 12_000


class Bin(NamedTuple):
    """From `low` up to, but not at, `high`. One of them may be missing."""

    text: str
    low: Literal | None
    high: Literal | None


def bins(spread: Spread, most: int) -> list[Bin]:
    """About so many at most, and an open one at each end."""
    edges = _numbers(spread, most) if spread.kind == "number" else _moments(spread, most)
    if not edges:
        return []
    (_, first), (_, last) = edges[0], edges[-1]
    below, above = ("under", "and over") if spread.kind == "number" else ("before", "and later")
    return [
        Bin(f"{below} {edges[0][0]}", None, first),
        *(
            Bin(f"{text} to under {end}" if spread.kind == "number" else text, low, high)
            for (text, low), (end, high) in pairwise(edges)
        ),
        Bin(f"{edges[-1][0]} {above}", last, None),
    ]


def _numbers(spread: Spread, most: int) -> list[tuple[str, Literal]]:
    places, weights = zip(*spread.weights, strict=True)
    below = list(accumulate(weights))
    inner = [
        place
        for place, weight, upto in zip(places, weights, below, strict=True)
        if upto > _OUTLIERS * below[-1] and upto - weight < (1 - _OUTLIERS) * below[-1]
    ]
    low, high = (inner[0], inner[-1]) if inner[1:] else (places[0], places[-1])
    least = max(
        (high - low) / most, Decimal(all(place % 1 == 0 for place in places if abs(place) < 1e15))
    )
    widths = (Decimal(digit).scaleb(least.adjusted()) for digit in (1, 2, 5, 10))
    width = next(one for one in widths if one >= least)
    first = (low / width).to_integral_value("ROUND_FLOOR")
    literals = (number_literal((first + at) * width) for at in range(int(high / width - first) + 2))
    return [(literal.lexical, literal) for literal in literals]


def _moments(spread: Spread, most: int) -> list[tuple[str, Literal]]:
    low, high = moment_at(spread.weights[0][0]), moment_at(spread.weights[-1][0])
    if not (low and high):
        return []
    found: list[tuple[str, Literal]] = []
    for starts, form in _calendars(low, spread.kind):
        edges = list(islice(starts, max(most, _PARTS) + 1))
        beyond = next((at for at, edge in enumerate(edges) if edge > high), 0)
        # One bin tells nothing, so then the shorter periods stay, though they are many.
        if beyond > 1 or (beyond and not found):
            found = [(f"{e:{form}}", moment_literal(spread.kind, e)) for e in edges[: beyond + 1]]
        if 0 < beyond <= most:
            break
    return found


def _calendars(low: datetime, kind: str) -> Iterator[tuple[Iterator[datetime], str]]:
    """The starts of ever longer periods, from the one that holds `low`, and how to write them."""

    def ticks(unit: timedelta) -> Iterator[datetime]:
        start = low - (low - datetime.min.replace(tzinfo=UTC)) % unit
        return (
            start + at * unit for at in range((datetime.max.replace(tzinfo=UTC) - start) // unit)
        )

    def months(size: int) -> Iterator[datetime]:
        for month in count((low.year * 12 + low.month - 1) // size * size, size):
            if month >= 120_000:
                return
            yield datetime(max(1, month // 12), month % 12 + 1, 1, tzinfo=UTC)

    for seconds, form in _CLOCK[-1:] if kind == "day" else _CLOCK:
        yield ticks(timedelta(seconds=seconds)), form
    for size in _MONTHS:
        yield months(size), "%Y-%m" if size == 1 else "%Y"
