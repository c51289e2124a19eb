"""XML Schema's regular expressions, as far as Python's can stand in for them."""

import math
import re
import unicodedata
from collections.abc import Callable, Iterator
from functools import cache

from dlhr.logic.values.regex_parts import category_members, python_regex, regex_parts

_CLASSES: dict[str, Callable[[str], bool]] = {
    "s": lambda char: char in " \t\n\r",
    "w": lambda char: unicodedata.category(char)[0] not in "PZC",
    "i": lambda char: char.isalpha() or char in "_:",
    "c": lambda char: char.isalnum() or char in "_:.-",
}
_OUTSIDE_BRACKETS = {"^": r"\^", "$": r"\$", ".": r"[^\n\r]", "(": "(?:"}
_PIECES = re.compile(
    r"(\[(?:\\.|[^]\\])*\]|\\[pP]\{[^}]*\}|\\.|.)(?:([?*+])|\{([0-9]+)(,?)([0-9]*)\})?", re.DOTALL
)


def matches(pattern: str, text: str) -> bool | None:
    """Whether the pattern matches the whole text, or None if Python cannot tell.

    Python knows the named classes of characters only within ASCII.
    """
    compiled, needs_ascii = _translated(pattern)
    if compiled is None or (needs_ascii and not text.isascii()):
        return None
    return compiled.fullmatch(text) is not None


def fewest_matches(pattern: str) -> float:
    """At least so many texts match."""
    return _fewest(_PIECES.finditer(pattern))[0] if _translated(pattern)[0] else 0


def _fewest(pieces: Iterator[re.Match[str]]) -> tuple[float, re.Match[str] | None]:
    """Counts texts of one length up to a closing bracket, and gives that too."""
    best, count = 0.0, 1.0
    for piece in pieces:
        if piece[1] == ")":
            return max(best, count), piece
        if piece[1] == "|":
            best, count = max(best, count), 1
            continue
        end: re.Match[str] | None = piece
        if piece[1] == "(":
            own, end = _fewest(pieces)
        else:
            own = sum(matches(piece[1], chr(code)) is True for code in range(128))
        _, sign, least, comma, most = end.groups() if end else [""] * 5
        times = int(most or least or 1)
        is_endless = sign in ("*", "+") or (comma and not most)
        # A group that has one match may have only the empty one.
        if is_endless and own > (piece[1] == "("):
            own = math.inf
        own = math.inf if own > 1e9 and times else own ** min(times, 30)
        count = count * own if count and own else 0
    return max(best, count), None


@cache
def _translated(pattern: str) -> tuple[re.Pattern[str] | None, bool]:
    parts, needs_ascii = [], False
    for part, is_inside in regex_parts(pattern):
        if (members := _named_class(part)) is not None:
            parts.append(members if is_inside else f"[{members}]")
            needs_ascii |= part != r"\s"
        elif (part[1:].isalnum() and part[1:] not in "nrtdD") or part[2:]:
            return None, False
        elif is_inside and part == "[":
            return None, False  # One class is subtracted from another.
        else:
            parts.append(part if is_inside else _OUTSIDE_BRACKETS.get(part, part))
    return python_regex("".join(parts)), needs_ascii


def _named_class(escape: str) -> str | None:
    """Its members, as they are written between brackets."""
    if not (test := _CLASSES.get(escape[1:].lower())):
        return category_members(escape, 128)
    codes = (code for code in range(128) if test(chr(code)) == escape[1].islower())
    return "".join(f"\\x{code:02x}" for code in codes)
