"""The files that the given paths stand for, and those that a folder holds in vain."""

import os
import re
from collections.abc import Collection, Iterable
from pathlib import Path

from dlhr.formats.input.files import has_known_suffix
from dlhr.support.errors import InputError, Origin

_NAMED = 20
_ADDRESS = re.compile(r"(?i)jdbc:|(postgres|postgresql|spark|sc):[/\\]")


def files_in(paths: Iterable[Path]) -> list[Path]:
    """Each file once, with folders replaced by the knowledge bases in them."""
    files: dict[Path, Path] = {}
    for path in paths:
        if _ADDRESS.match(str(path)) and not os.path.lexists(path):
            # It is not shown, for the sake of its password.
            raise InputError("the address of a database is among the files; give it with --db")
        for file in _files_below(path) if path.is_dir() else [path]:
            files.setdefault(file.resolve(), file)
    return list(files.values())


def skipped_in(paths: Iterable[Path], read: Collection[str]) -> list[str]:
    """A warning for each folder that holds more than was `read`."""
    warnings = []
    for folder in dict.fromkeys(path for path in paths if path.is_dir()):
        unknown = [path for path in _visible(folder) if not _is_known(path)]
        used = set(map(os.path.realpath, read)) if unknown else set()
        if skipped := [path for path in unknown if os.path.realpath(path) not in used]:
            names, it = _names(skipped, folder), "one" if skipped[1:] else "it"
            warnings.append(f"{folder}: skipped {names}; to have {it} read, give it by name")
    return warnings


def _files_below(folder: Path) -> list[Path]:
    visible = _visible(folder)
    if found := list(filter(_is_known, visible)):
        return found
    others = f" with a known ending, only {_names(visible, folder)}" if visible else ""
    raise InputError(f"this folder holds no ontology or data{others}", Origin(str(folder)))


def _visible(folder: Path) -> list[Path]:
    """All but the folders that are looked into. A link to a folder is not."""
    return [
        path
        for path in sorted(folder.rglob("*"))
        if not any(part.startswith((".", "~$")) for part in path.relative_to(folder).parts)
        and (path.is_symlink() or not path.is_dir())
    ]


def _is_known(path: Path) -> bool:
    return path.is_file() and has_known_suffix(path)


def _names(paths: list[Path], folder: Path) -> str:
    names = ", ".join(str(path.relative_to(folder)) for path in paths[:_NAMED])
    return names + f" and {len(paths) - _NAMED:,} more" * (len(paths) > _NAMED)
