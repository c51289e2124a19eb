"""Everything dlhr raises on purpose, and the checks on the public API's arguments."""

from collections.abc import Iterable
from dataclasses import dataclass
from os import PathLike
from typing import Any, TypeVar, get_args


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
    """The knowledge base has no model, so every tuple would be an answer.

    `violations` are the `Violation`s that `check` lists.
    """

    def __init__(
        self, message: str, origin: Origin | None = None, violations: tuple[Any, ...] = ()
    ) -> None:
        super().__init__(message, origin)
        self.violations = violations


Item = TypeVar("Item")


def listed(items: Iterable[Item]) -> Iterable[Item]:
    """Wrap a single string or path in a list."""
    return [items] if isinstance(items, str | PathLike) else items  # type: ignore[list-item]


def require_one_of(**choices: tuple[str, object]) -> None:
    for name, (value, allowed) in choices.items():
        if value not in get_args(allowed):
            raise InputError(f"the {name} is one of {', '.join(get_args(allowed))}, not {value}")


def require_at_least(lowest: int, **numbers: int | None) -> None:
    for name, number in numbers.items():
        if number is not None and number < lowest:
            words = name.replace("_", " ")
            raise InputError(f"the {words} must be at least {lowest}, not {number}")
