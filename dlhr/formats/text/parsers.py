"""Builds parsers, and keeps their tables on disk, since that is a third of a short command."""

from __future__ import annotations

import hashlib
import os
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path

import lark


@cache
def parser_for(grammar: str) -> lark.Lark:
    # With no home, or no right to write there, the tables are built each time.
    with suppress(OSError, RuntimeError):
        folder = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "dlhr"
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        if sys.platform == "win32" or folder.stat().st_uid == os.getuid():
            described = f"{grammar} {lark.__version__} {sys.version}".encode()
            file = folder / hashlib.sha256(described).hexdigest()[:32]
            return lark.Lark(grammar, parser="lalr", cache=str(file))
    return lark.Lark(grammar, parser="lalr")
