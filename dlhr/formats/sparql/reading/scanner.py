"""Cuts SPARQL into lexemes, one at a time, and says where a mistake is."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple, TypeVar

from dlhr.formats.text.tokens import LANGUAGE
from dlhr.support.errors import DlhrError, InputError, LimitError, Origin

_MAX_NESTING = 60
Part = TypeVar("Part")

# `_`, ASCII's letters and digits, and all beyond ASCII. Listing the letters compiles far slower.
LETTER = r"(?:[^\s\x00-/:-@\[-^`{-\x7f]|\\u[0-9A-Fa-f]{4}|\\U[0-9A-Fa-f]{8})"
_NAME = rf"{LETTER}(?:\.*+(?:{LETTER}|-))*+"
_LOCAL = rf"(?:{LETTER}|[:%-]|\\[_~.!$&'()*+,;=/?#@%-])"
_IN_LABEL = r'[^<>"{}|^`\x00-\x1f:?$&=;#()]'
_KINDS = {
    # Beyond SPARQL, a label may have spaces.
    "iri": rf'<(?:[^<>"{{}}|^`\x00-\x20]*+|{LETTER}(?:{_IN_LABEL}|\({_IN_LABEL}*+\))*+)>',
    "variable": rf"[?$]{LETTER}++",
    "blank": rf"_:{_NAME}",
    "prefixed": rf"(?![0-9]++[.:-])(?:{_NAME})?:(?:{_LOCAL}(?:\.*+{_LOCAL})*+)?",
    "string": r'"""(?:[^"\\]|\\.|"(?!""))*+"""|\'\'\'(?:[^\'\\]|\\.|\'(?!\'\'))*+\'\'\''
    r'|"(?:[^"\\\n]|\\.)*+"|\'(?:[^\'\\\n]|\\.)*+\'',
    "language": LANGUAGE,
    "number": r"[+-]?(?:(?:[0-9]++\.?[0-9]*+|\.[0-9]++)[eE][+-]?[0-9]+|[0-9]*+\.[0-9]+|[0-9]+)",
    "word": r"(?:[Ss][Hh][Aa]|[Mm][Dd])[0-9]+|[A-Za-z_]+",
    "symbol": r"\^\^|&&|\|\||[<>!]=|.",
    "end": "",
}
_LEXEME = re.compile(
    r"(?s)(?:\s|#[^\n]*)*+(?:" + "|".join(f"(?P<{k}>{form})" for k, form in _KINDS.items()) + ")"
)


class Lexeme(NamedTuple):
    """The `kind` of a symbol is the symbol, and that of a word is the word in capitals."""

    kind: str
    text: str
    start: int

    @property
    def end(self) -> int:
        return self.start + len(self.text)


def lexeme_at(text: str, position: int) -> Lexeme:
    match = _LEXEME.match(text, position)
    assert match and match.lastgroup
    kind = match.lastgroup
    found, start = match[kind], match.start(kind)
    if kind in ("word", "symbol"):
        kind = found if found == "a" else found.upper()  # Only this keyword has one case.
    return Lexeme(kind, found, start)


class Scanner:
    def __init__(self, text: str, origin: Origin) -> None:
        self.text = text
        self._origin = origin
        self._depth = 0
        self.move_to(0)

    def move_to(self, position: int) -> None:
        #: Where the last lexeme that was taken ends.
        self.position = position
        self.ahead = lexeme_at(self.text, position)

    def at(self, *kinds: str) -> bool:
        return self.ahead.kind in kinds

    def take(self) -> Lexeme:
        taken = self.ahead
        self.move_to(taken.end)
        return taken

    def accept(self, *kinds: str) -> Lexeme | None:
        return self.take() if self.ahead.kind in kinds else None

    def expect(self, kind: str, wanted: str = "") -> Lexeme:
        if not self.at(kind):
            raise self.unexpected(wanted or (kind if kind.isalpha() else f"'{kind}'"))
        return self.take()

    def separated(self, read: Callable[[], Part], separator: str) -> list[Part]:
        parts = [read()]
        while self.accept(separator):
            parts.append(read())
        return parts

    def split_operator(self) -> None:
        """After an operand, the `-` of `-1` and the `<` of `<?b&&?c>` are operators."""
        kind, text, start = self.ahead
        if kind == "iri" or (kind == "number" and text[0] in "+-"):
            operator = "<=" if text.startswith("<=") else text[0]
            self.ahead = Lexeme(operator, operator, start)

    @contextmanager
    def between(self, opening: str, closing: str, wanted: str = "") -> Iterator[None]:
        """Read something in brackets. `wanted` says what could stand in place of the last."""
        bracket = self.expect(opening)
        self._depth += 1
        if self._depth > _MAX_NESTING:
            message = f"brackets may be nested {_MAX_NESTING} deep at most"
            raise self.error(message, bracket, LimitError)
        yield
        self._depth -= 1
        self.expect(closing, wanted)

    def unexpected(self, wanted: str) -> DlhrError:
        if self.at("end"):
            return self.error(f"unexpected end; expected {wanted}", Lexeme("", "", self.position))
        if self.at('"', "'"):
            return self.error("this string is not closed on its line", self.ahead)
        word = re.match(r"\w*", self.text[self.ahead.start :])
        found = max(self.ahead.text, word[0] if word else "", key=len)
        shown = found if len(found) <= 40 else found[:40] + "..."
        return self.error(f"unexpected {shown!r}; expected {wanted}", self.ahead)

    def error(self, message: str, place: Lexeme, kind: type[DlhrError] = InputError) -> DlhrError:
        line = (self._origin.line or 1) + self.text.count("\n", 0, place.start)
        column = place.start - self.text.rfind("\n", 0, place.start)
        return kind(message, Origin(self._origin.file, line, column))
