"""How the key columns of a row make a constant, and back."""

import datetime
import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from functools import cached_property, lru_cache
from itertools import islice
from typing import Any, Literal as Choice
from urllib.parse import quote, unquote
from uuid import UUID

from dlhr.compile.sql.expressions import FarDay
from dlhr.compile.sql.templates import Gap, Piece, can_meet
from dlhr.logic import datatypes, floats
from dlhr.logic.calendar_fields import DATE, calendar_fields
from dlhr.logic.spelling import spell
from dlhr.logic.terms import XSD, Constant, Individual, Literal

Kind = Choice["individual", "literal", "any", "unnamed", "numbered"]

FLOATING = (datatypes.DOUBLE, datatypes.FLOAT)
#: The kinds of column that hold numbers.
NUMERIC = ("integer", "decimal", "double")

_UNSAFE_IN_IRI = re.compile(
    r"[^A-Za-z0-9._~\u00a0-\ud7ff\uf900-\ufdcf\ufdf0-\uffef\U00010000-\U000efffd-]+"
)
_DIGITS, _TEXT = Gap(frozenset("-0123456789"), False), Gap(frozenset(), True)
_ESCAPED = Gap(frozenset(filter(_UNSAFE_IN_IRI.match, map(chr, range(128)))) - {"%"}, True)
_UUID = "[0-9a-fA-F]{8}(?:-[0-9a-fA-F]{4}){3}-[0-9a-fA-F]{12}"
#: As DuckDB and PostgreSQL write it.
_BEFORE_CHRIST = re.compile(r"([0-9]+)-([0-9-]{5}) \(?BC\)?")


def _day(text: str) -> datetime.date | FarDay:
    fields = calendar_fields(Literal(text, DATE))
    if fields and not fields.zone and not 1 <= int(fields.year) <= datetime.MAXYEAR:
        return FarDay(int(fields.year), f"{fields.month}-{fields.day}")
    return datetime.date.fromisoformat(text)


_PARSERS: dict[str, Callable[[str], Any]] = {
    "string": str,
    "integer": int,
    "decimal": Decimal,
    "double": float,
    "boolean": {"true": True, "false": False}.__getitem__,
    "date": _day,
    "hexBinary": bytes.fromhex,
    "uuid": UUID,
}


def iri_safe(text: str) -> str:
    return _UNSAFE_IN_IRI.sub(lambda unsafe: quote(unsafe[0], ""), text)


def lexical(value: Any, kind: str) -> str:
    """The natural RDF spelling of an SQL value, as R2RML gives it."""
    match kind, value:
        case "boolean", _:
            return "true" if value else "false"
        case "double", float() | int() | Decimal():
            return _scientific(float(value))
        case "decimal", float() | int() | Decimal():
            written = Literal(f"{Decimal(str(value)):f}", datatypes.DECIMAL)
            return datatypes.canonical(written).lexical
        case "date", str() if early := _BEFORE_CHRIST.fullmatch(value):
            return str(FarDay(1 - int(early[1]), early[2]))
        case _, bytes() | bytearray() | memoryview():
            return bytes(value).hex().upper()
    return str(value)


def _scientific(number: float) -> str:
    if not Decimal(number).is_finite():
        return repr(number).replace("inf", "INF").replace("nan", "NaN")
    mantissa, exponent = f"{Decimal(repr(number)).normalize():E}".split("E")
    return f"{mantissa}{'' if '.' in mantissa else '.0'}E{int(exponent)}"


def spelt_rows(
    fields: Sequence[Sequence["Form"]],
    rows: Sequence[Sequence[Any]],
    spelt: Callable[[int, "Form", list[Sequence[Any]]], list[str]],
) -> list[tuple[str, ...]]:
    """The rows start with the keys of each form of each field, of which one at most is not NULL.

    `spelt` gets the number of a field, one of its forms, and the columns of that.
    """
    if not (rows and fields):
        return [()] * len(rows)
    keys, columns = zip(*rows, strict=True), []
    for at, forms in enumerate(fields):
        options = [spelt(at, form, list(islice(keys, len(form.types)))) for form in forms]
        first, *others = options or [[""] * len(rows)]
        columns.append(list(map(max, first, *others)) if others else first)
    return list(zip(*columns, strict=True))


@dataclass(frozen=True)
class Form:
    """A template: `texts` stand around the keys, whose kinds of column `types` gives.

    With `escapes`, keys are percent-encoded. The kind `any` compares with a constant by text.
    `is_iri` promises an IRI where the first text does not show it. The kind `unnamed` is for the
    one object that a model has even without facts, and `numbered` for a number in dlhr's store.
    A form that `has_integers` stands for integers and decimals at once.
    """

    kind: Kind
    texts: tuple[str, ...] = ("", "")
    types: tuple[str, ...] = ("string",)
    datatype: str = ""
    language: str = ""
    escapes: bool = False
    is_iri: bool = field(default=False, compare=False)
    has_integers: bool = False

    def __str__(self) -> str:
        return "{}".join(self.texts)

    @property
    def plain(self) -> "Form":
        """The form with the whole text as its one key."""
        return replace(self, texts=("", ""), types=("string",), escapes=False)

    def constant(self, keys: Sequence[Any]) -> Constant:
        pieces = [self.texts[0]]
        if self._is_single and isinstance(keys[0], float):
            keys = [floats.shortest(floats.narrowed(keys[0]))]
        for key, kind, text in zip(keys, self.types, self.texts[1:], strict=True):
            piece = key if kind == "string" and type(key) is str else lexical(key, kind)
            pieces += iri_safe(piece) if self.escapes and kind != "integer" else piece, text
        text = unicodedata.normalize("NFC", "".join(pieces))
        if self.has_integers and re.fullmatch("-?[0-9]+", text):
            return Literal(text, datatypes.INTEGER)
        return self._with_text(text)

    def spellings(self, columns: Sequence[Sequence[Any]]) -> list[str]:
        """The spelling of the constant for each row of the key columns, or "" if they are NULL."""
        if self._is_filled_in(columns):
            head, tail = spell(self._with_text("\0")).split("\0")
            texts = (head + self.texts[0], *self.texts[1:-1], self.texts[-1] + tail)
            template = "{}".join(t.replace("{", "{{").replace("}", "}}") for t in texts)
            return list(map(template.format, *columns))
        rows = list(zip(*columns, strict=True))
        known = {row: "" if row[0] is None else spell(self.constant(row)) for row in set(rows)}
        return list(map(known.__getitem__, rows))

    def _is_filled_in(self, columns: Sequence[Sequence[Any]]) -> bool:
        """Whether all keys go into the template just as Python prints them."""

        def is_plain(column: Sequence[Any], kind: str) -> bool:
            if set(map(type, column)) != {_PARSERS[kind]} or kind not in ("integer", "string"):
                return False
            text = "".join(column) if kind == "string" else ""
            return text.isascii() and not (self.escapes and _UNSAFE_IN_IRI.search(text))

        is_usual = not self.has_integers and str(self).isascii()
        return is_usual and all(map(is_plain, columns, self.types))

    def _with_text(self, text: str) -> Constant:
        is_literal = self.kind == "literal"
        return Literal(text, self.datatype, self.language) if is_literal else Individual(text)

    def keys(self, constant: Constant) -> tuple[Any, ...] | None:
        """The keys that make the constant, if any do."""
        if isinstance(constant, Literal) and self.kind == "literal":
            constant = datatypes.canonical(constant)
        if not (found := self._pattern.fullmatch(str(constant))):
            return None
        texts = map(unquote, found.groups()) if self.escapes else found.groups()
        try:
            keys = tuple(_PARSERS[kind](text) for kind, text in zip(self.types, texts, strict=True))
        except (ValueError, LookupError, ArithmeticError):
            return None
        if self._is_single:
            keys = (floats.narrowed(keys[0]),)
        made = self.constant(keys)
        made = datatypes.canonical(made) if isinstance(made, Literal) else made
        return keys if self.kind == "any" or made == constant else None

    @cached_property
    def is_injective(self) -> bool:
        """Whether the text tells where each key ends, so that equal texts mean equal keys."""
        return all(
            kind == "uuid" or (between and not re.search(self._alphabet(kind), between[0]))
            for kind, between in zip(self.types, self.texts[1:-1], strict=False)
        )

    def may_equal(self, other: "Form") -> bool:
        if (self.kind, self.language) != (other.kind, other.language):
            return False
        if self.value_space != other.value_space:
            return False
        if self.value_space not in ("", datatypes.STRING):
            return True
        return self.texts == other.texts or _templates_meet(self, other)

    @cached_property
    def value_space(self) -> str:
        """One datatype for all whose values can be equal."""
        if self.kind != "literal":
            return ""
        sample = datatypes.canonical(Literal("1", self.datatype, self.language)).datatype
        return datatypes.DECIMAL if sample == datatypes.INTEGER else sample

    @property
    def is_natural(self) -> bool:
        """A single column whose SQL values are equal just when the literals are."""
        if self.texts != ("", ""):
            return False
        return Form("literal", datatype=XSD + self.types[0]).value_space == self.value_space

    @property
    def has_other_spellings(self) -> bool:
        """Whether a value that it makes may be written otherwise in another place."""
        return self.datatype in datatypes.RESPELT

    @property
    def spells_a_double(self) -> bool:
        """Whether a floating-point key counts by its text, and not by its value."""
        is_number = self.texts == ("", "") and self.value_space in FLOATING
        return "double" in self.types and not is_number

    @cached_property
    def _is_single(self) -> bool:
        """Whether the one key is a double that stands for the nearest xsd:float."""
        return (self.texts, self.types, self.datatype) == (("", ""), ("double",), datatypes.FLOAT)

    @property
    def _pieces(self) -> list[Piece]:
        pieces: list[Piece] = list(self.texts[0])
        for kind, text in zip(self.types, self.texts[1:], strict=True):
            pieces += _DIGITS if kind == "integer" else _ESCAPED if self.escapes else _TEXT, *text
        return pieces

    @cached_property
    def _pattern(self) -> re.Pattern[str]:
        shapes = {"integer": "-?[0-9]+", "uuid": _UUID}
        keys = (f"({shapes.get(kind) or self._alphabet(kind) + '+'})" for kind in self.types)
        pieces = (re.escape(text) + key for text, key in zip(self.texts, [*keys, ""], strict=True))
        return re.compile("".join(pieces), re.DOTALL)

    def _alphabet(self, kind: str) -> str:
        if kind == "integer":
            return "[0-9]"
        return r"[^\x00-\x24&-,/:-@\[-^`{-}]" if self.escapes else "."


@lru_cache(10_000)
def _templates_meet(first: Form, second: Form) -> bool:
    return can_meet(first._pieces, second._pieces)
