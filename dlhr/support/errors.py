"""Everything dlhr raises on purpose."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Origin:
    """Where something was written."""

    file: str
    line: int | None = None
    column: int | None = None

    def __str__(self) -> str:
        return ":".join(str(part) for part in (self.file, self.line, self.column) if part)


class DlhrError(Exception):
    """The root of dlhr's errors. `file`, `line` and `column` are None where they do not apply."""

    def __init__(self, message: str, origin: Origin | None = None) -> None:
        super().__init__(f"{origin}: {message}" if origin else message)
        self.message = message
        self.file = origin.file if origin else None
        self.line = origin.line if origin else None
        self.column = origin.column if origin else None


class InputError(DlhrError):
    """The input is wrong."""


class UnsupportedError(DlhrError):
    """The input is well formed, but dlhr, or the chosen method, cannot be exact on it."""


class LimitError(DlhrError):
    """The work is too large for a stated limit."""


class InconsistentError(DlhrError):
    """The knowledge base has no model, so every tuple would be an answer."""
