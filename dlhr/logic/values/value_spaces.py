"""Where data values lie: in disjoint spaces, each of which is a line that facets can cut.

A number lies on its line by its value, a date by its seconds, and a text by its length. The spaces
are those of OWL 2's datatype map, and XML Schema's for the types that OWL lacks.
"""

import math
import re
import struct
from collections.abc import Iterator
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from dlhr.logic import datatypes, floats
from dlhr.logic.calendar_fields import DATE, DAY_SECONDS, calendar_fields, written_day
from dlhr.logic.datatypes import BOOLEAN, DATE_TIME, DOUBLE, FLOAT, OWL, RDF, XSD, Literal

Position = int | Fraction | float

#: Each space leaves out those before it: `decimal` has the decimals that are not integers.
NUMBERS = ("integer", "decimal", "rational", "real")
TEXTS = ("language", "NCName", "Name", "NMTOKEN", "token", "normalizedString", "string")
#: The spaces of values without a time zone, each with that of the values that have one.
ZONED = {"dateTime": "zoned dateTime", "date": "zoned date"}
_BINARY = {
    "hexBinary": re.compile(r"([0-9A-Fa-f]{2})*"),
    "base64Binary": re.compile(r"([A-Za-z0-9+/]{4})*([A-Za-z0-9+/]{2}[A-Za-z0-9+/=]=)?"),
}
BY_LENGTH = (*TEXTS, "tagged", "anyURI", *_BINARY)
#: Datatypes of which dlhr knows only that they share no value with another.
_UNORDERED = (
    *(XSD + name for name in ("time", "gYear", "gYearMonth", "gMonth", "gMonthDay", "gDay")),
    *(XSD + name for name in ("QName", "NOTATION")),
    *(RDF + name for name in ("XMLLiteral", "HTML", "JSON")),
)
#: It has the values of no datatype below, and the malformed literals, which stand for themselves.
ELSEWHERE = "elsewhere"

SPACES_OF: dict[str, tuple[str, ...]] = {
    **dict.fromkeys(datatypes.INTEGER_RANGES, NUMBERS[:1]),
    datatypes.DECIMAL: NUMBERS[:2],
    OWL + "rational": NUMBERS[:3],
    OWL + "real": NUMBERS,
    FLOAT: ("float", "float NaN"),
    DOUBLE: ("double", "double NaN"),
    BOOLEAN: ("boolean",),
    **{XSD + local: (local, zoned) for local, zoned in ZONED.items()},
    XSD + "dateTimeStamp": (ZONED["dateTime"],),
    **{XSD + name: TEXTS[: at + 1] for at, name in enumerate(TEXTS)},
    datatypes.TAGGED_STRING: ("tagged",),
    datatypes.PLAIN_LITERAL: (*TEXTS, "tagged"),
    **{XSD + name: (name,) for name in ("anyURI", "duration", *_BINARY)},
    **{name: (name,) for name in _UNORDERED},
}
SPACES = (*dict.fromkeys(space for own in SPACES_OF.values() for space in own), ELSEWHERE)
#: The values of these lie in another datatype, but dlhr cannot tell them from its other values.
PART_OF = {
    **{XSD + name: XSD + "duration" for name in ("dayTimeDuration", "yearMonthDuration")},
    **{XSD + name: XSD + "NCName" for name in ("ID", "IDREF", "ENTITY")},
}

_ZONES = 2 * 14 * 60 + 1
#: The distance between two neighbours, on the lines where that is fixed.
_STEPS = {**dict.fromkeys(("integer", *BY_LENGTH), 1), "date": DAY_SECONDS, "zoned date": 60}
#: The kinds of text that have fewer than 52 of one character.
_SINGLE_CHARACTERS = {"Name": 1, "NMTOKEN": 12, "normalizedString": 1, "string": 3}
_PACKING = {"float": ("<f", "<I"), "double": ("<d", "<Q")}


class Stretch(NamedTuple):
    """The values of a space that lie strictly between two positions, or at one given twice."""

    space: str
    low: Position = 0
    high: Position = 0

    @property
    def is_point(self) -> bool:
        return self.low == self.high


def place(literal: Literal) -> Stretch | None:
    """The point at which its value lies, or None if its datatype is not known."""
    value = datatypes.canonical(literal)
    if (spaces := SPACES_OF.get(PART_OF.get(value.datatype, value.datatype))) is None:
        return None
    space, position = _located(value, spaces[0]) or (ELSEWHERE, 0)
    return Stretch(space, position, position)


def _located(value: Literal, space: str) -> tuple[str, Position] | None:
    text = value.lexical
    if space in TEXTS:
        return next(kind for kind in TEXTS if datatypes.fits_text(XSD + kind, text)), len(text)
    if space in NUMBERS:
        number = datatypes.exact_number(value)
        return None if number is None else (_kind_of_number(number), number)
    if space in (*_PACKING, "boolean"):
        if not isinstance(native := value.value, bool | float):
            return None
        if space == "float":
            native = floats.read(text)
        return (f"{space} NaN", 0) if math.isnan(native) else (space, native)
    if space in ZONED:
        fields = calendar_fields(value)
        return fields and (ZONED[space] if fields.zone else space, fields.position)
    if space in _BINARY:
        if not _BINARY[space].fullmatch(digits := "".join(text.split())):
            return None
        return space, len(digits) // 2 if space == "hexBinary" else len(digits.strip("=")) * 3 // 4
    return space, len(text) if space in BY_LENGTH else 0


def _kind_of_number(number: Position) -> str:
    denominator = Fraction(number).denominator
    if denominator == 1:
        return "integer"
    return "decimal" if datatypes.has_decimal_form(denominator) else "rational"


def stretches(space: str, cuts: set[Position]) -> Iterator[Stretch]:
    """The parts that have values, when the line is cut at these positions."""
    if space == "boolean":
        yield from (Stretch(space, truth, truth) for truth in (0, 1))
        return
    if space in BY_LENGTH:
        cuts = {0, 1, *(cut for cut in cuts if cut > 0)}
    elif space in _PACKING:
        cuts = {-math.inf, 0.0, math.inf, *cuts}
    elif space not in (*NUMBERS, *ZONED, *ZONED.values()):
        yield Stretch(space)
        return
    points = sorted(cuts)
    ends = [-math.inf] * (space not in BY_LENGTH) + points + [math.inf]
    parts = {Stretch(space, at, at): None for at in points}
    parts |= {Stretch(space, low, high): None for low, high in pairwise(ends)}
    yield from filter(fewest, parts)


def fewest(stretch: Stretch) -> float:
    """A lower bound on the number of its values. It is exact if 0, or if the stretch `has_list`."""
    space, low, high = stretch
    if space in _PACKING:
        if stretch.is_point:
            return 1 if low else 2  # 0 and -0 are two values.
        return _rank(space, high) - _rank(space, low) - 1
    if space in _STEPS:
        if math.inf in (-low, high):
            return math.inf
        steps = _steps(stretch)
        count = max(steps.stop - steps.start, 0)
        return _texts_of_length(space, steps[-1]) if count and space in BY_LENGTH else count
    if not stretch.is_point:
        return math.inf
    if space in NUMBERS:
        return int(_kind_of_number(low) == space)
    if space in ("boolean", "dateTime", "float NaN", "double NaN"):
        return 1
    return _ZONES if space == ZONED["dateTime"] else math.inf


def _texts_of_length(space: str, length: int) -> float:
    if space == "tagged":
        return math.inf
    if not length:
        return int(space == "token" or space not in TEXTS)
    return _SINGLE_CHARACTERS.get(space, 52) if length == 1 else int(52 ** min(length, 8))


def has_list(stretch: Stretch) -> bool:
    """Whether `listed` can name its values."""
    if stretch.space in BY_LENGTH:
        return stretch.high == 0 and stretch.space != "tagged"
    return stretch.space not in ZONED.values() and fewest(stretch) < math.inf


def listed(stretch: Stretch) -> Iterator[Literal]:
    """Its values, each in its canonical spelling."""
    return map(datatypes.canonical, _spelt(stretch))


def _spelt(stretch: Stretch) -> Iterator[Literal]:
    space, low, high = stretch
    datatype = XSD + space.removesuffix(" NaN")
    if space in _PACKING and stretch.is_point:
        for number in [low] if low else [0.0, -0.0]:
            yield Literal(repr(number).replace("inf", "INF"), datatype)
    elif space in _PACKING:
        for rank in range(_rank(space, low) + 1, _rank(space, high)):
            yield Literal(repr(_ranked(space, rank)), datatype)
    elif space == "integer":
        yield from (datatypes.number_literal(Fraction(step)) for step in _steps(stretch))
    elif space in NUMBERS:
        yield datatypes.number_literal(Fraction(low))
    elif space == "date":
        yield from (Literal(written_day(step), DATE) for step in _steps(stretch))
    elif space == "dateTime":
        days, rest = divmod(Fraction(low), DAY_SECONDS)
        minutes, seconds = divmod(rest, 60)
        clock = f"{minutes // 60:02}:{minutes % 60:02}:{'0' * (seconds < 10)}"
        yield Literal(f"{written_day(days)}T{clock}{datatypes.number_literal(seconds)}", DATE_TIME)
    else:
        yield Literal(
            "" if space in BY_LENGTH else str(low) if space == "boolean" else "NaN", datatype
        )


def _steps(stretch: Stretch) -> range:
    low, high = (Fraction(end) / _STEPS[stretch.space] for end in (stretch.low, stretch.high))
    if stretch.is_point:
        return range(math.ceil(low), math.floor(high) + 1)
    return range(math.floor(low) + 1, math.ceil(high))


def _rank(space: str, number: Position) -> int:
    """Counts the floating-point numbers from zero."""
    as_number, as_bits = _PACKING[space]
    rank: int = struct.unpack(as_bits, struct.pack(as_number, abs(number)))[0]
    return -rank if number < 0 else rank


def _ranked(space: str, rank: int) -> float:
    as_number, as_bits = _PACKING[space]
    return math.copysign(struct.unpack(as_number, struct.pack(as_bits, abs(rank)))[0], rank)
