"""What dlhr asks of a database that holds the user's tables. Nothing here can write to it."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from dlhr.sql.expressions import Expression

TableName = tuple[str, ...]


class TypedColumn(NamedTuple):
    """`value` reads the column, under the alias 0, as one of the kinds in `SQL_TYPES`.

    Two such values are equal in SQL just when their literals are. `datatype` is the literals'.
    """

    name: str
    kind: str
    datatype: str
    value: Expression


class Connection(ABC):
    """Every failure is a `DlhrError` that names the database and holds no password."""

    #: The file, or the address without its secrets.
    name: str
    #: As sqlglot names it.
    dialect: str
    #: Whether a column of any kind can hold an empty text.
    is_loosely_typed = False
    #: SQL for the integers `{0}` of a group as one text, with commas between, sorted if it can be.
    listing: str

    @abstractmethod
    def tables(self, qualifiers: Sequence[str]) -> list[TableName]:
        """The full names of the tables and views in a schema, or in reach without one."""

    @abstractmethod
    def columns(self, relation: Any) -> list[TypedColumn]:
        """Those of a table or subquery, given as sqlglot's tree. No row is read if it can be."""

    def keys(self, table: TableName) -> list[frozenset[str]]:
        """The sets of columns that the database keeps unique."""
        return []

    def folded(self, regular: str) -> str | None:
        """What an unquoted identifier stands for, or None if letter case never counts."""
        return None

    @abstractmethod
    def batches(self, sql: str) -> Iterator[Sequence[Sequence[Any]]]:
        """The rows of one query, in parts of a bounded size."""

    def rows(self, select: Any) -> list[Sequence[Any]]:
        """All rows of sqlglot's tree, or an error."""
        return [row for batch in self.batches(self.sql(select)) for row in batch]

    def sql(self, select: Any, pretty: bool = False) -> str:
        return str(select.sql(self.dialect, pretty=pretty))
