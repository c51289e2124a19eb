"""The folders that ship beside the code."""

from __future__ import annotations

from pathlib import Path

_PACKAGE = Path(__file__).parent.parent


def resource(folder: str, name: str) -> Path:
    """A wheel has the folder inside the package, and a checkout has it next to the package."""
    packaged = _PACKAGE / folder
    return (packaged if packaged.is_dir() else _PACKAGE.parent / folder) / name
