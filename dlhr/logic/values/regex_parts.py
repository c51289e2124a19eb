"""What the regular expressions of XML Schema and XPath share: parts, and Unicode's categories."""

import re
import sys
import unicodedata
import warnings
from collections.abc import Iterator
from functools import cache
from itertools import groupby

_PARTS = re.compile(r"\\[pP]\{[^}]*\}|\\.|.", re.DOTALL)
_CATEGORY = re.compile(
    r"\\[pP]\{(L[ultmo]?|M[nce]?|N[dlo]?|P[cdseifo]?|Z[slp]?|S[mcko]?|C[cfon]?)\}"
)
#: Brackets must not be empty. This is no character of XML.
NO_CHARACTER = "\uffff"


def regex_parts(pattern: str) -> Iterator[tuple[str, bool]]:
    """Each character or escape, and whether a square bracket is open before it."""
    is_inside = False
    for part in _PARTS.findall(pattern):
        yield part, is_inside
        is_inside = part == "[" or (is_inside and part != "]")


def python_regex(text: str, flags: int = 0) -> re.Pattern[str] | None:
    """The compiled expression, or None if it is malformed."""
    try:
        with warnings.catch_warnings(action="ignore"):
            return re.compile(text, flags)
    except (re.error, OverflowError, RecursionError):
        return None


def category_members(escape: str, end: int = sys.maxunicode + 1) -> str | None:
    r"""The characters below `end` of `\p{Lu}` or `\P{L}`, as they are written between brackets.

    None if the escape names no category.
    """
    if not (found := _CATEGORY.fullmatch(escape)):
        return None
    runs = (run for own, run in _runs(end) if own.startswith(found[1]) == (escape[1] == "p"))
    return "".join(runs) or NO_CHARACTER


@cache
def _runs(end: int) -> list[tuple[str, str]]:
    """The ranges of characters that have one category, each after its name."""
    runs, first = [], 0
    for name, members in groupby(map(unicodedata.category, map(chr, range(end)))):
        after = first + len(list(members))
        runs.append((name, f"\\U{first:08x}-\\U{after - 1:08x}"))
        first = after
    return runs
