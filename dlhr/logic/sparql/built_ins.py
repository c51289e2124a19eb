"""SPARQL's functions and casts on values. One that does not apply raises `MismatchError`."""

import hashlib
import math
import re
from collections.abc import Callable
from decimal import Decimal
from functools import partial
from urllib.parse import quote

from dlhr.logic import datatypes
from dlhr.logic.calendar_fields import DATE, calendar_fields
from dlhr.logic.comparisons import MismatchError, typed
from dlhr.logic.datatypes import BOOLEAN, DATE_TIME, DECIMAL, INTEGER, STRING, TAGGED_STRING
from dlhr.logic.relative_iris import resolved
from dlhr.logic.sparql import regexes
from dlhr.logic.sparql.numerics import NUMERIC_TYPES, Numeric, adjusted, calculated, numeric
from dlhr.logic.terms import XSD, Constant, Individual, Literal, is_blank, is_iri

_EMPTY = Literal("")
_NOT_IN_IRI = re.compile(r'[<>"{}|^`\\\x00-\x20]')


class _MisfitError(Exception):
    pass


def called(name: str, *operands: Constant) -> Constant:
    try:
        return FUNCTIONS[name](*operands)
    except _MisfitError:
        raise MismatchError(name.replace(XSD, "xsd:"), *operands) from None


def truth(value: object) -> Literal:
    return Literal("true" if value else "false", BOOLEAN)


def _require(holds: object) -> None:
    if not holds:
        raise _MisfitError


def _literal(constant: Constant) -> Literal:
    if not isinstance(constant, Literal):
        raise _MisfitError
    return constant


def _text(constant: Constant) -> Literal:
    _require(typed(constant)[0] in ("text", TAGGED_STRING))
    return _literal(constant)


def _plain(constant: Constant) -> str:
    _require(not _text(constant).language)
    return str(constant)


def _like(model: Constant, text: str) -> Literal:
    """With the language of the model."""
    language = _text(model).language
    return Literal(text, TAGGED_STRING if language else STRING, language)


def _pair(whole: Constant, part: Constant) -> tuple[str, str]:
    _require(_text(part).language in ("", _text(whole).language))
    return str(whole), str(part)


def _whole(number: int) -> Literal:
    return Literal(str(number), INTEGER)


def _is_blank(constant: Constant) -> bool:
    return isinstance(constant, Individual) and is_blank(constant.name)


def _str(constant: Constant) -> Literal:
    _require(not _is_blank(constant))
    return Literal(str(constant))


def _iri(constant: Constant, base: Constant) -> Individual:
    if isinstance(constant, Individual) and not _is_blank(constant):
        return constant
    text = _plain(constant)
    _require(not _NOT_IN_IRI.search(text) and not is_blank(text))
    _require(name := resolved(text, str(base)))
    return Individual(name)


def _typed_as(text: Constant, datatype: Constant) -> Literal:
    name = str(datatype)
    _require(isinstance(datatype, Individual) and is_iri(name) and '"' not in name)
    _require(name != TAGGED_STRING)
    return Literal(_plain(text), name)


def _tagged(text: Constant, tag: Constant) -> Literal:
    _require(re.fullmatch(r"[A-Za-z]+(-[A-Za-z0-9]+)*", _plain(tag)))
    return Literal(_plain(text), TAGGED_STRING, str(tag).lower())


def _language_matches(tag: Constant, wanted: Constant) -> Literal:
    own, start = _plain(tag).lower(), _plain(wanted).lower()
    return truth(own if start == "*" else f"{own}-".startswith(f"{start}-"))


def _substring(text: Constant, *bounds: Constant) -> Literal:
    _require(all(map(numeric, bounds)))
    first, *length = (float(str(adjusted("ROUND", bound))) for bound in bounds)
    end = first + length[0] if length else math.inf
    return _like(text, "".join(c for at, c in enumerate(str(text), 1) if first <= at < end))


def _beside(side: int, whole: Constant, part: Constant) -> Literal:
    text, sought = _pair(whole, part)
    if (at := text.find(sought)) < 0:
        return _EMPTY
    return _like(whole, text[at + len(sought) :] if side > 0 else text[:at])


def _concatenated(*parts: Constant) -> Literal:
    languages = {_text(part).language for part in parts}
    return _like(parts[0] if len(languages) == 1 else _EMPTY, "".join(map(str, parts)))


def _regex(pattern: Constant, flags: Constant) -> re.Pattern[str]:
    if (found := regexes.compiled(_plain(pattern), _plain(flags))) is None:
        raise _MisfitError
    return found


def _matches(text: Constant, pattern: Constant, flags: Constant = _EMPTY) -> Literal:
    return truth(_regex(pattern, flags).search(str(_text(text))))


def _replaced(
    text: Constant, pattern: Constant, new: Constant, flags: Constant = _EMPTY
) -> Literal:
    result = regexes.replaced(str(text), _regex(pattern, flags), _plain(new), str(flags))
    if result is None:
        raise _MisfitError
    return _like(text, result)


def _digest(name: str, text: Constant) -> Literal:
    return Literal(hashlib.new(name, _plain(text).encode(), usedforsecurity=False).hexdigest())


def _field(name: str, constant: Constant) -> Literal:
    text = getattr(calendar_fields(constant), name, None)
    _require(text is not None)
    if name == "zone":
        return Literal(str(text))
    return Numeric(DECIMAL if name == "seconds" else INTEGER, Decimal(str(text))).literal


def _time_zone(constant: Constant) -> Literal:
    if not (fields := calendar_fields(constant)) or not fields.zone:
        raise _MisfitError
    hours, minutes = divmod(abs(fields.zone_minutes), 60)
    amount = f"{hours}H" * bool(hours) + f"{minutes}M" * bool(minutes) or "0S"
    return Literal(f"{'-' * (fields.zone_minutes < 0)}PT{amount}", XSD + "dayTimeDuration")


def _as_string(constant: Constant) -> Literal:
    number, (kind, _) = numeric(constant), typed(constant)
    if number and (
        isinstance(number.value, Decimal) or 1e-6 <= abs(number.value) < 1e6 or not number.value
    ):
        constant = Literal(f"{Decimal(number.literal.lexical):f}", DECIMAL)
    is_respelt = number or kind == "boolean"
    return _str(datatypes.canonical(_literal(constant)) if is_respelt else constant)


def _as_boolean(constant: Constant) -> Literal:
    if number := numeric(constant):
        return truth(number.value and not math.isnan(number.value))
    source = constant if typed(constant)[0] == "boolean" else Literal(_plain(constant), BOOLEAN)
    kind, value = typed(source)
    _require(kind == "boolean")
    return truth(value)


def _as_number(datatype: str, constant: Constant) -> Literal:
    kind, value = typed(constant)
    is_integer = datatype in datatypes.INTEGER_RANGES
    if kind == "text":
        _require(not (is_integer and "." in value))
        constant = Literal(value.strip(), datatype)
    if not (number := Numeric(INTEGER, Decimal(value)) if kind == "boolean" else numeric(constant)):
        raise _MisfitError
    if not is_integer and datatype != DECIMAL:
        return Numeric(datatype, float(number.value)).literal
    _require((exact := Decimal(number.literal.lexical)).is_finite())
    result = Numeric(datatype, Decimal(int(exact)) if is_integer else exact).literal
    _require(not datatypes.excludes(datatype, result))
    return result


def _as_moment(datatype: str, constant: Constant) -> Literal:
    if not (fields := calendar_fields(constant)):
        result = Literal(_plain(constant).strip(), datatype)
    elif datatype == DATE_TIME and fields.hours:
        result = Literal(str(constant), datatype)
    else:
        day = f"{fields.year}-{fields.month}-{fields.day}"
        result = Literal(day + "T00:00:00" * (datatype == DATE_TIME) + fields.zone, datatype)
    _require(calendar_fields(result))
    return result


FUNCTIONS: dict[str, Callable[..., Constant]] = {
    **{sign: partial(calculated, sign) for sign in "+-*/"},
    **{name: partial(adjusted, name) for name in ("ABS", "CEIL", "FLOOR", "ROUND")},
    "SAMETERM": lambda first, second: truth(first == second),
    "ISIRI": lambda value: truth(isinstance(value, Individual) and not _is_blank(value)),
    "ISBLANK": lambda value: truth(_is_blank(value)),
    "ISLITERAL": lambda value: truth(isinstance(value, Literal)),
    "ISNUMERIC": lambda value: truth(numeric(value)),
    "STR": _str,
    "LANG": lambda value: Literal(_literal(value).language),
    "DATATYPE": lambda value: Individual(_literal(value).datatype),
    "IRI": _iri,
    "STRDT": _typed_as,
    "STRLANG": _tagged,
    "LANGMATCHES": _language_matches,
    "STRLEN": lambda text: _whole(len(str(_text(text)))),
    "SUBSTR": _substring,
    "UCASE": lambda text: _like(text, str(text).upper()),
    "LCASE": lambda text: _like(text, str(text).lower()),
    "STRSTARTS": lambda *texts: truth(str.startswith(*_pair(*texts))),
    "STRENDS": lambda *texts: truth(str.endswith(*_pair(*texts))),
    "CONTAINS": lambda *texts: truth(str.__contains__(*_pair(*texts))),
    "STRBEFORE": partial(_beside, -1),
    "STRAFTER": partial(_beside, 1),
    "ENCODE_FOR_URI": lambda text: Literal(quote(str(_text(text)), safe="")),
    "CONCAT": _concatenated,
    "REGEX": _matches,
    "REPLACE": _replaced,
    **{
        name.upper(): partial(_digest, name)
        for name in ("md5", "sha1", "sha256", "sha384", "sha512")
    },
    **{
        name.upper(): partial(_field, name)
        for name in ("year", "month", "day", "hours", "minutes", "seconds")
    },
    "TZ": partial(_field, "zone"),
    "TIMEZONE": _time_zone,
    STRING: _as_string,
    BOOLEAN: _as_boolean,
    **{name: partial(_as_number, name) for name in (*NUMERIC_TYPES, *datatypes.INTEGER_RANGES)},
    **{name: partial(_as_moment, name) for name in (DATE, DATE_TIME)},
}
