"""Checks on the arguments of the public API."""

from __future__ import annotations

from collections.abc import Iterable
from os import PathLike
from typing import TypeVar, get_args

from dlhr.support.errors import InputError

Item = TypeVar("Item")


def listed(items: Iterable[Item]) -> Iterable[Item]:
    """One text is meant as itself, and not as its letters."""
    return [items] if isinstance(items, str | PathLike) else items  # type: ignore[list-item]


def require_one_of(**choices: tuple[str, object]) -> None:
    for name, (value, allowed) in choices.items():
        if value not in get_args(allowed):
            raise InputError(f"the {name} is one of {', '.join(get_args(allowed))}, not {value}")


def require_at_least(lowest: int, **numbers: int | None) -> None:
    for name, number in numbers.items():
        if number is not None and number < lowest:
            raise InputError(
                f"the {name.replace('_', ' ')} must be at least {lowest}, not {number}"
            )
