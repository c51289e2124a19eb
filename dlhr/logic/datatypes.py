"""Literals: when two spellings are one value, and which datatypes hold it."""

import math
import re
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise

from dlhr.logic import floats

RDF = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
RDFS = "http://www.w3.org/2000/01/rdf-schema#"
OWL = "http://www.w3.org/2002/07/owl#"
XSD = "http://www.w3.org/2001/XMLSchema#"

STRING = XSD + "string"
INTEGER = XSD + "integer"
DECIMAL = XSD + "decimal"
RATIONAL = OWL + "rational"
DOUBLE = XSD + "double"
FLOAT = XSD + "float"
BOOLEAN = XSD + "boolean"
DATE_TIME = XSD + "dateTime"
TAGGED_STRING = RDF + "langString"
PLAIN_LITERAL = RDF + "PlainLiteral"
ANY_LITERAL = RDFS + "Literal"

INTEGER_RANGES: dict[str, tuple[float, float]] = {
    INTEGER: (-math.inf, math.inf),
    XSD + "nonNegativeInteger": (0, math.inf),
    XSD + "positiveInteger": (1, math.inf),
    XSD + "nonPositiveInteger": (-math.inf, 0),
    XSD + "negativeInteger": (-math.inf, -1),
}
for _kind, _bits in (("byte", 8), ("short", 16), ("int", 32), ("long", 64)):
    INTEGER_RANGES[XSD + _kind] = (-(2 ** (_bits - 1)), 2 ** (_bits - 1) - 1)
    INTEGER_RANGES[XSD + "unsigned" + _kind.title()] = (0, 2**_bits - 1)

_STRING_PATTERNS = {
    STRING: r"(?s).*",
    XSD + "normalizedString": r"[^\t\n\r]*",
    XSD + "token": r"([^ \t\n\r]+( [^ \t\n\r]+)*)?",
    XSD + "language": r"[A-Za-z]{1,8}(-[A-Za-z0-9]{1,8})*",
    XSD + "NMTOKEN": r"[\w.:-]+",
    XSD + "Name": r"(?![\d.-])[\w.:-]+",
    XSD + "NCName": r"(?![\d.-])[\w.-]+",
}
_NUMBERS = {*INTEGER_RANGES, DECIMAL, OWL + "real", RATIONAL}
_STRINGS = {*_STRING_PATTERNS, TAGGED_STRING, PLAIN_LITERAL}
_INSTANTS = {DATE_TIME, XSD + "dateTimeStamp"}
_OTHERS = {ANY_LITERAL, RDF + "XMLLiteral", RDF + "HTML", RDF + "JSON"}
_NESTED = (
    (INTEGER, DECIMAL, RATIONAL, OWL + "real"),
    [XSD + name for name in ("NCName", "Name", "NMTOKEN", "token", "normalizedString", "string")],
    (STRING, PLAIN_LITERAL),
    (TAGGED_STRING, PLAIN_LITERAL),
    (XSD + "dateTimeStamp", DATE_TIME),
)
_NEXT_WIDER = {narrower: wider for chain in _NESTED for narrower, wider in pairwise(chain)}

#: Datatypes in which one value has several spellings.
RESPELT = frozenset(
    {
        *INTEGER_RANGES,
        DECIMAL,
        RATIONAL,
        DOUBLE,
        FLOAT,
        BOOLEAN,
        PLAIN_LITERAL,
        *_INSTANTS,
        *_STRING_PATTERNS,
    }
)

_DECIMAL = re.compile(r"([+-]?)(?=\.?[0-9])0*([0-9]*)(?:\.([0-9]*?)0*)?")
_FLOATING = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")
_QUOTIENT = re.compile(r"([+-]?[0-9]+)/(0*[1-9][0-9]*)")
_NOT_FINITE = ("INF", "+INF", "-INF", "NaN")
_TRUTH = {"1": "true", "true": "true", "0": "false", "false": "false"}


@dataclass(frozen=True, slots=True, order=True)
class Literal:
    """A data value. `datatype` is a full IRI; `language` is empty unless the text is tagged."""

    lexical: str
    datatype: str = STRING
    language: str = ""

    def __str__(self) -> str:
        return self.lexical

    @property
    def value(self) -> str | bool | int | float | Decimal:
        """A number or a truth value as Python's own, and anything else as its text."""
        return native(self)


def is_datatype(name: str) -> bool:
    return name.startswith(XSD) or name in _NUMBERS or name in _STRINGS or name in _OTHERS


def canonical(literal: Literal) -> Literal:
    """One spelling for each value. A malformed literal stands for itself."""
    text, datatype = literal.lexical.strip(), literal.datatype
    if literal.language:
        return Literal(literal.lexical, TAGGED_STRING, literal.language.lower())
    if datatype in _STRING_PATTERNS:
        return Literal(literal.lexical)
    if datatype == PLAIN_LITERAL and "@" in literal.lexical:
        lexical, _, language = literal.lexical.rpartition("@")
        return canonical(Literal(lexical, STRING, language))
    if datatype in _NUMBERS and (match := _DECIMAL.fullmatch(text)):
        return _canonical_decimal(*match.groups())
    if datatype == RATIONAL and (number := exact_number(literal)) is not None:
        return number_literal(number)
    if datatype in (DOUBLE, FLOAT) and (_FLOATING.fullmatch(text) or text in _NOT_FINITE):
        rounded = repr(float(text) if datatype == DOUBLE else floats.shortest(floats.read(text)))
        return Literal(rounded.replace("inf", "INF").replace("nan", "NaN"), datatype)
    if datatype == BOOLEAN and text in _TRUTH:
        return Literal(_TRUTH[text], BOOLEAN)
    if datatype in _INSTANTS:
        text = re.sub(r"\.0+(?![0-9])|(\.[0-9]*[1-9])0+(?![0-9])", r"\1", text)
        return Literal(re.sub(r"[+-]00:00$", "Z", text), DATE_TIME)
    return literal


def _canonical_decimal(sign: str, whole: str, fraction: str | None) -> Literal:
    sign = "-" if sign == "-" and (whole or fraction) else ""
    if fraction:
        return Literal(f"{sign}{whole or 0}.{fraction}", DECIMAL)
    return Literal(f"{sign}{whole or 0}", INTEGER)


def exact_number(literal: Literal) -> Fraction | None:
    """The value of an integer, a decimal or a rational number, unless it is malformed."""
    text = literal.lexical.strip()
    if literal.datatype == RATIONAL and (match := _QUOTIENT.fullmatch(text)):
        return Fraction(Decimal(match[1])) / Fraction(Decimal(match[2]))
    return Fraction(Decimal(text)) if _DECIMAL.fullmatch(text) else None


def has_decimal_form(denominator: int) -> bool:
    return pow(10, denominator.bit_length(), denominator) == 0


def number_literal(number: Fraction) -> Literal:
    """The canonical literal with this value."""
    if not has_decimal_form(number.denominator):
        return Literal(f"{Decimal(number.numerator)}/{Decimal(number.denominator)}", RATIONAL)
    places = number.denominator.bit_length()
    digits = str(Decimal(int(abs(number) * 10**places))).zfill(places)
    text = f"{'-' * (number < 0)}{digits[:-places]}.{digits[-places:]}"
    return canonical(Literal(text, DECIMAL))


def fits_text(datatype: str, text: str) -> bool:
    """Whether the text is a value of xsd:string, or of a datatype that is derived from it."""
    return re.fullmatch(_STRING_PATTERNS[datatype], text) is not None


def native(literal: Literal) -> str | bool | int | float | Decimal:
    value = canonical(literal)
    text = value.lexical
    if value.datatype in (INTEGER, DECIMAL) and _DECIMAL.fullmatch(text):
        return int(Decimal(text)) if value.datatype == INTEGER else Decimal(text)
    if value.datatype in (DOUBLE, FLOAT) and (_FLOATING.fullmatch(text) or text in _NOT_FINITE):
        return float(text)
    return text == "true" if value.datatype == BOOLEAN and text in _TRUTH else literal.lexical


def _family(datatype: str) -> str:
    for family in (_NUMBERS, _STRINGS, _INSTANTS):
        if datatype in family:
            return min(family)
    return datatype


def are_disjoint(first: str, second: str) -> bool:
    if first in INTEGER_RANGES and second in INTEGER_RANGES:
        lows, highs = zip(INTEGER_RANGES[first], INTEGER_RANGES[second], strict=True)
        return max(lows) > min(highs)
    return ANY_LITERAL not in (first, second) and _family(first) != _family(second)


def includes(wider: str, narrower: str) -> bool:
    """Whether every value of one datatype is known to be a value of the other."""
    if wider in INTEGER_RANGES and narrower in INTEGER_RANGES:
        (low, high), (least, most) = INTEGER_RANGES[wider], INTEGER_RANGES[narrower]
        return low <= least and most <= high
    step: str | None = INTEGER if narrower in INTEGER_RANGES else narrower
    while step and step != wider:
        step = _NEXT_WIDER.get(step)
    return step is not None or wider == ANY_LITERAL


def excludes(datatype: str, literal: Literal) -> bool:
    """Whether the literal's value is known to lie outside the datatype."""
    value = canonical(literal)
    if not is_datatype(value.datatype):
        return False
    if are_disjoint(datatype, value.datatype):
        return True
    if datatype in _NUMBERS and not _DECIMAL.fullmatch(value.lexical):
        return value.datatype != RATIONAL
    if datatype in INTEGER_RANGES:
        low, high = INTEGER_RANGES[datatype]
        return value.datatype != INTEGER or not low <= Decimal(value.lexical) <= high
    if datatype in _STRING_PATTERNS:
        return bool(value.language) or not fits_text(datatype, value.lexical)
    if datatype == XSD + "dateTimeStamp":
        return not re.search(r"(Z|[+-][0-9]{2}:[0-9]{2})$", value.lexical)
    return datatype == TAGGED_STRING and not value.language
