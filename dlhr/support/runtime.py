"""The process around the work: the files that ship with it, and its garbage collector."""

from __future__ import annotations

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def without_collection() -> Iterator[None]:
    """It would look at the new objects often enough to double the time."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


_PACKAGE = Path(__file__).parent.parent


def resource(folder: str, name: str) -> Path:
    """A wheel has the folder inside the package, and a checkout has it next to the package."""
    packaged = _PACKAGE / folder
    return (packaged if packaged.is_dir() else _PACKAGE.parent / folder) / name
