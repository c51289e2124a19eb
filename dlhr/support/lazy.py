"""A mapping that is made when it is first read."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any


class LazyMapping(Mapping[str, str]):
    """Calls `make` on first use. It prints, copies and pickles as a dictionary."""

    def __init__(self, make: Callable[[], dict[str, str]]) -> None:
        self._content: dict[str, str] | Callable[[], dict[str, str]] = make

    def _made(self) -> dict[str, str]:
        content = self._content
        if not isinstance(content, dict):
            content = self._content = content()
        return content

    def __getitem__(self, key: str) -> str:
        return self._made()[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._made())

    def __len__(self) -> int:
        return len(self._made())

    def __repr__(self) -> str:
        return repr(self._made())

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (self._made(),)
