"""Literals: when two spellings are one value, and which datatypes hold it."""

import math
import re
from dataclasses import dataclass
from decimal import Decimal
from itertools import pairwise

RDF = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
RDFS = "http://www.w3.org/2000/01/rdf-schema#"
OWL = "http://www.w3.org/2002/07/owl#"
XSD = "http://www.w3.org/2001/XMLSchema#"

STRING = XSD + "string"
INTEGER = XSD + "integer"
DECIMAL = XSD + "decimal"
DOUBLE = XSD + "double"
FLOAT = XSD + "float"
BOOLEAN = XSD + "boolean"
DATE_TIME = XSD + "dateTime"
TAGGED_STRING = RDF + "langString"
PLAIN_LITERAL = RDF + "PlainLiteral"
ANY_LITERAL = RDFS + "Literal"

_INTEGER_RANGES: dict[str, tuple[float, float]] = {
    INTEGER: (-math.inf, math.inf),
    XSD + "nonNegativeInteger": (0, math.inf),
    XSD + "positiveInteger": (1, math.inf),
    XSD + "nonPositiveInteger": (-math.inf, 0),
    XSD + "negativeInteger": (-math.inf, -1),
}
for _kind, _bits in (("byte", 8), ("short", 16), ("int", 32), ("long", 64)):
    _INTEGER_RANGES[XSD + _kind] = (-(2 ** (_bits - 1)), 2 ** (_bits - 1) - 1)
    _INTEGER_RANGES[XSD + "unsigned" + _kind.title()] = (0, 2**_bits - 1)

_STRING_PATTERNS = {
    STRING: r"(?s).*",
    XSD + "normalizedString": r"[^\t\n\r]*",
    XSD + "token": r"([^ \t\n\r]+( [^ \t\n\r]+)*)?",
    XSD + "language": r"[A-Za-z]{1,8}(-[A-Za-z0-9]{1,8})*",
    XSD + "NMTOKEN": r"[\w.:-]+",
    XSD + "Name": r"(?![\d.-])[\w.:-]+",
    XSD + "NCName": r"(?![\d.-])[\w.-]+",
}
_NUMBERS = {*_INTEGER_RANGES, DECIMAL, OWL + "real", OWL + "rational"}
_STRINGS = {*_STRING_PATTERNS, TAGGED_STRING, PLAIN_LITERAL}
_INSTANTS = {DATE_TIME, XSD + "dateTimeStamp"}
_OTHERS = {ANY_LITERAL, RDF + "XMLLiteral", RDF + "HTML", RDF + "JSON"}
_NESTED = (
    (INTEGER, DECIMAL, OWL + "rational", OWL + "real"),
    [XSD + name for name in ("NCName", "Name", "NMTOKEN", "token", "normalizedString", "string")],
    (STRING, PLAIN_LITERAL),
    (TAGGED_STRING, PLAIN_LITERAL),
    (XSD + "dateTimeStamp", DATE_TIME),
)
_NEXT_WIDER = {narrower: wider for chain in _NESTED for narrower, wider in pairwise(chain)}

#: Datatypes in which one value has several spellings.
RESPELT = frozenset(
    {
        *_INTEGER_RANGES,
        DECIMAL,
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
    if datatype in (DOUBLE, FLOAT) and _FLOATING.fullmatch(text) and math.isfinite(float(text)):
        return Literal(repr(float(text)), datatype)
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
    if first in _INTEGER_RANGES and second in _INTEGER_RANGES:
        lows, highs = zip(_INTEGER_RANGES[first], _INTEGER_RANGES[second], strict=True)
        return max(lows) > min(highs)
    return ANY_LITERAL not in (first, second) and _family(first) != _family(second)


def includes(wider: str, narrower: str) -> bool:
    """Whether every value of one datatype is known to be a value of the other."""
    if wider in _INTEGER_RANGES and narrower in _INTEGER_RANGES:
        (low, high), (least, most) = _INTEGER_RANGES[wider], _INTEGER_RANGES[narrower]
        return low <= least and most <= high
    step: str | None = INTEGER if narrower in _INTEGER_RANGES else narrower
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
        return value.datatype != OWL + "rational"
    if datatype in _INTEGER_RANGES:
        low, high = _INTEGER_RANGES[datatype]
        return value.datatype != INTEGER or not low <= Decimal(value.lexical) <= high
    if datatype in _STRING_PATTERNS:
        return bool(value.language) or not re.fullmatch(_STRING_PATTERNS[datatype], value.lexical)
    if datatype == XSD + "dateTimeStamp":
        return not re.search(r"(Z|[+-][0-9]{2}:[0-9]{2})$", value.lexical)
    return datatype == TAGGED_STRING and not value.language
