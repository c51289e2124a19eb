"""XPath's regular expressions, as Python's."""

import re
from collections.abc import Iterator
from functools import lru_cache

from dlhr.logic.values.regex_parts import category_members, python_regex, regex_parts
from dlhr.support.errors import UnsupportedError

_FLAGS = {"s": re.DOTALL, "m": re.MULTILINE, "i": re.IGNORECASE, "x": 0, "q": 0}
_IN_REPLACEMENT = re.compile(r"\\([\\$])|\$([0-9]+)|([\\$])")


@lru_cache(256)
def compiled(pattern: str, flags: str) -> re.Pattern[str] | None:
    """Python's form of the pattern, or None if it is malformed."""
    if not set(flags) <= _FLAGS.keys():
        return None
    text = re.escape(pattern) if "q" in flags else "".join(_translated(pattern, flags))
    return python_regex(text, sum(_FLAGS[flag] for flag in set(flags)))


def replaced(text: str, pattern: re.Pattern[str], replacement: str, flags: str) -> str | None:
    """SPARQL's REPLACE. None if the replacement is malformed, or the pattern matches ""."""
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
    previous = ""
    for part, is_inside in regex_parts(pattern):
        is_subtraction = is_inside and previous == "-" and part == "["
        if members := category_members(part):
            yield members if is_inside else f"[{members}]"
        elif is_subtraction or part[2:] or part in (r"\i", r"\I", r"\c", r"\C"):
            construct = "subtracting classes" if is_subtraction else part
            raise UnsupportedError(f"{construct} is not supported in a regular expression")
        else:
            yield part if is_inside else outside.get(part, part)
        previous = part
