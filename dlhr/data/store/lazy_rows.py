"""Rows of numbers that stay in the database until Python needs them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import overload

from dlhr.data.store.database import Database

_Row = tuple[int, ...]


class LazyRows(Sequence[_Row]):
    """What a statement gives in its columns c0, c1 and so on. Its tables must not change."""

    def __init__(self, database: Database, sql: str, arity: int) -> None:
        self._database = database
        self.sql = sql
        self.arity = arity

    @cached_property
    def _fetched(self) -> list[_Row]:
        return self._database.rows(self.sql)

    def __len__(self) -> int:
        return len(self._fetched)

    def __iter__(self) -> Iterator[_Row]:
        return iter(self._fetched)

    @overload
    def __getitem__(self, index: int) -> _Row: ...

    @overload
    def __getitem__(self, index: slice) -> list[_Row]: ...

    def __getitem__(self, index: int | slice) -> _Row | list[_Row]:
        return self._fetched[index]
