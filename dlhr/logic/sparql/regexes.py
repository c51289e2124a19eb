"""XPath's regular expressions, as Python's."""

import re
import sys
import unicodedata
import warnings
from collections.abc import Iterator
from functools import cache, lru_cache
from itertools import groupby

from dlhr.support.errors import UnsupportedError

_PARTS = re.compile(r"\\[pP]\{[^}]*\}|\\.|.", re.DOTALL)
_FLAGS = {"s": re.DOTALL, "m": re.MULTILINE, "i": re.IGNORECASE, "x": 0, "q": 0}
_IN_REPLACEMENT = re.compile(r"\\([\\$])|\$([0-9]+)|([\\$])")


@lru_cache(256)
def compiled(pattern: str, flags: str) -> re.Pattern[str] | None:
    """None if it is malformed."""
    if not set(flags) <= _FLAGS.keys():
        return None
    text = re.escape(pattern) if "q" in flags else "".join(_translated(pattern, flags))
    try:
        with warnings.catch_warnings(action="ignore"):
            return re.compile(text, sum(_FLAGS[flag] for flag in set(flags)))
    except (re.error, OverflowError, RecursionError):
        return None


def replaced(text: str, pattern: re.Pattern[str], replacement: str, flags: str) -> str | None:
    """None if the replacement is malformed, or the pattern matches the empty text."""
    is_plain = "q" in flags
    is_malformed = any(found[3] for found in _IN_REPLACEMENT.finditer(replacement))
    if pattern.match("") or (is_malformed and not is_plain):
        return None

    def filled(match: re.Match[str]) -> str:
        def part(found: re.Match[str]) -> str:
            if found[1]:
                return found[1]
            # Digits that would name no group are themselves.
            digits, end = found[2], min(len(found[2]), 3)
            while end > 1 and int(digits[:end]) > pattern.groups:
                end -= 1
            number = int(digits[:end])
            return (match[number] or "" if number <= pattern.groups else "") + digits[end:]

        return replacement if is_plain else _IN_REPLACEMENT.sub(part, replacement)

    return pattern.sub(filled, text)


def _translated(pattern: str, flags: str) -> Iterator[str]:
    outside = {"$": "$" if "m" in flags else r"\Z", ".": "." if "s" in flags else r"[^\n\r]"}
    outside |= dict.fromkeys(" \t\n\r" if "x" in flags else "", "")
    is_inside, previous = False, ""
    for part in _PARTS.findall(pattern):
        is_subtraction = is_inside and previous == "-" and part == "["
        if is_subtraction or part.startswith((r"\p{Is", r"\P{Is", r"\i", r"\I", r"\c", r"\C")):
            construct = "subtracting classes" if is_subtraction else part
            raise UnsupportedError(f"{construct} is not supported in a regular expression")
        if part[2:]:
            yield _category(part) if is_inside else f"[{_category(part)}]"
        else:
            yield part if is_inside else outside.get(part, part)
        is_inside, previous = part == "[" or (is_inside and part != "]"), part


@cache
def _category(escape: str) -> str:
    r"""The characters of `\p{Lu}` or `\P{L}`, as they are written between brackets."""
    name, is_wanted = escape[3:-1], escape[1] == "p"
    runs = groupby(
        range(sys.maxunicode + 1), lambda code: unicodedata.category(chr(code)).startswith(name)
    )
    members = [list(codes) for is_member, codes in runs if is_member == is_wanted]
    return "".join(f"\\U{codes[0]:08x}-\\U{codes[-1]:08x}" for codes in members)
