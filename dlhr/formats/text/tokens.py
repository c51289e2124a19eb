"""What the text syntax and SPARQL share: names, literals and the reporting of syntax errors."""

from __future__ import annotations

import json
import re
import unicodedata
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING

from dlhr.logic import datatypes
from dlhr.logic.terms import Literal
from dlhr.support.errors import InputError, Origin

if TYPE_CHECKING:
    from lark import Token, UnexpectedInput

# Letters of all scripts with their marks, but no punctuation, arrows or mathematical symbols.
LETTER = (
    r"[\w\u0300-\u036f\u0483-\u0489\u0591-\u05c7\u0610-\u061a\u064b-\u065f\u0670"
    r"\u0900-\u0dff\u0e31-\u0ecd\u0f71-\u0fbc\u102b-\u103e\u17b4-\u17d3\u200c\u200d\u3099\u309a]"
)
WORD = f"{LETTER}+(?:-+{LETTER}+)*"
NUMBER = r"[+-]?[0-9]+(?:\.[0-9]+)?(?:[eE][+-]?[0-9]+)?"
STRING = r'"(?:[^"\\\n]|\\.)*"'
LANGUAGE = r"@[A-Za-z]+(?:-[A-Za-z0-9]+)*"

_ESCAPE = re.compile(r"\\(u[0-9A-Fa-f]{4}|U[0-9A-Fa-f]{8}|.)", re.DOTALL)
_SHORT_ESCAPES = dict(zip("tbnrf\"'\\", "\t\b\n\r\f\"'\\", strict=True))
_NUMBER = re.compile(NUMBER)


class UndeclaredPrefixError(InputError):
    """Another file may declare it."""


class TokenError(Exception):
    """A mistake in one token. The parser that meets it knows the file."""

    def __init__(self, message: str, token: Token, kind: type[InputError] = InputError) -> None:
        super().__init__(message)
        self.kind = kind
        self.line, self.column = token.line or 1, token.column


def composed(text: str) -> str:
    return unicodedata.normalize("NFC", text)


def folded(text: str) -> str:
    """What two spellings of one label have in common."""
    return " ".join(composed(text).split()).casefold()


def unescape(text: str, token: Token) -> str:
    try:
        return unescaped(text)
    except ValueError as error:
        raise TokenError(str(error), token) from None


def unescaped(text: str) -> str:
    def character(match: re.Match[str]) -> str:
        escape = match[1]
        if escape in _SHORT_ESCAPES:
            return _SHORT_ESCAPES[escape]
        if len(escape) > 1:
            code = int(escape[1:], 16)
            is_surrogate = 0xD800 <= code <= 0xDFFF
            if code <= 0x10FFFF and not is_surrogate:
                return chr(code)
        raise ValueError(f"\\{escape} is not an escape sequence")

    return composed(_ESCAPE.sub(character, text))


def bracketed_name(token: Token) -> str:
    name = unescape(token[1:-1], token)
    if not name or "\0" in name:
        raise TokenError("a name cannot be empty or hold a NUL character", token)
    return name


def expand(token: Token, prefixes: Mapping[str, str]) -> str:
    prefix, _, local = token.partition(":")
    if prefix not in prefixes:
        raise TokenError(f"the prefix '{prefix}:' is not declared", token, UndeclaredPrefixError)
    return prefixes[prefix] + local


def bare_literal(text: str) -> Literal | None:
    """The number or truth value that an unquoted word spells, if it is one."""
    if text in ("true", "false"):
        return Literal(text, datatypes.BOOLEAN)
    if not _NUMBER.fullmatch(text):
        return None
    if "e" in text.lower():
        return Literal(text, datatypes.DOUBLE)
    return Literal(text, datatypes.DECIMAL if "." in text else datatypes.INTEGER)


def syntax_error(error: UnexpectedInput, text: str, start: Origin, hint: str) -> InputError:
    """Say what was found, and where. `start` is where `text` begins."""
    position = error.pos_in_stream
    if position is None or getattr(getattr(error, "token", None), "type", "") == "$END":
        position = len(text.rstrip())
    found = re.match(rf"{WORD}|\S", text[position:])
    what = repr(found[0]) if found else "end"
    line = (start.line or 1) + text.count("\n", 0, position)
    column = position - text.rfind("\n", 0, position)
    return InputError(f"unexpected {what}; {hint}", Origin(start.file, line, column))


#: Control characters, and those that break a line or turn its direction.
STEERING = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")
NOT_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


#: A text as a string of JSON, in which letters of any script stand as they are.
json_text: Callable[[str], str] = json.encoder.encode_basestring


def unicode_escape(character: re.Match[str]) -> str:
    return f"\\u{ord(character[0]):04X}"
