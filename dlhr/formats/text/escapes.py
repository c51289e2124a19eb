"""Characters that some outputs cannot hold, and how they are shown instead."""

from __future__ import annotations

import re

NOT_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def unicode_escape(character: re.Match[str]) -> str:
    return f"\\u{ord(character[0]):04X}"
