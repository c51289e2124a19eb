"""Reads the many moves of an answer set, each distinct one only once.

clingo's Python classes take over ten microseconds to open or print a symbol. Its C interface, which
they wrap, takes one, and gives equal terms the same number. This is the only file that calls it.
"""

from collections.abc import Callable, Iterable
from typing import Generic, TypeVar

import clingo
from clingo._internal import _ffi, _lib  # type: ignore[attr-defined]

Read = TypeVar("Read")


class ShownMoves(Generic[Read]):
    """Sorts shown symbols by their query.

    `read` makes a value of a `move/5` symbol, whatever its query, or None to pass it over.
    """

    def __init__(self, read: Callable[[clingo.Symbol], Read | None]) -> None:
        self._read = read
        self._known: dict[tuple[int, ...], Read | None] = {}

    def by_query(self, symbols: Iterable[clingo.Symbol], queries: int) -> list[list[Read]]:
        found: dict[int, list[Read]] = {clingo.Number(n)._rep: [] for n in range(queries)}
        arguments, size = _ffi.new("clingo_symbol_t**"), _ffi.new("size_t*")
        known, opened, unpack = self._known, _lib.clingo_symbol_arguments, _ffi.unpack
        for symbol in symbols:
            if not opened(symbol._rep, arguments, size) or size[0] != 5:
                raise ValueError(f"{symbol} is not a move")
            query, rule, reason, deleted, added = unpack(arguments[0], 5)
            try:
                move = known[rule, reason, deleted, added]
            except KeyError:
                move = known[rule, reason, deleted, added] = self._read(symbol)
            if move is not None and query in found:
                found[query].append(move)
        return list(found.values())
