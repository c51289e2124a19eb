"""What dlhr asks of a database that holds the user's tables. Nothing here can write to it."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple, TypeVar

from sqlglot import exp

from dlhr.compile.sql.expressions import Column, Expression, call
from dlhr.compile.sql.forms import Form
from dlhr.data.databases.dialects import Spelling
from dlhr.logic.terms import XSD, Literal
from dlhr.support.errors import DlhrError, InputError, Origin

TableName = tuple[str, ...]
#: The table that a foreign key references, and its pairs of own and referenced column.
Link = tuple[TableName, list[tuple[str, str]]]
Batch = Sequence[Sequence[Any]]
Returned = TypeVar("Returned")

BATCH_SIZE = 10_000


class TypedColumn(NamedTuple):
    """`value` reads the column, under the alias 0, as one of the kinds in `SQL_TYPES`.

    Two such values are equal in SQL just when their literals are. `datatype` is the literals'.
    """

    name: str
    kind: str
    datatype: str
    value: Expression

    def keys_of(self, text: str) -> tuple[object, ...] | None:
        """The cell that is written so, unless no cell of this kind is."""
        return Form("any", types=(self.kind,)).keys(Literal(text))


class Misfit(NamedTuple):
    """`start` gives the first bytes of the cell, which may be long, or no valid text."""

    condition: Expression
    start: Expression


class Reading(NamedTuple):
    """How to read the columns of one SQL type. `sql` has `{0}` for the column."""

    kind: str
    sql: str = ""
    datatype: str = ""

    def of(self, name: str) -> TypedColumn:
        value = call("native", self.sql, Column(0, name)) if self.sql else Column(0, name)
        return TypedColumn(name, self.kind, XSD + (self.datatype or self.kind), value)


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

    _spelling: type[Spelling] = Spelling
    _secrets: Sequence[str] = ()
    _batch_size = BATCH_SIZE

    @abstractmethod
    def tables(self, qualifiers: Sequence[str]) -> list[TableName]:
        """The full names of the tables and views in a schema, or in reach without one."""

    def user_tables(self) -> dict[TableName, bool]:
        """The user's tables in all schemas, each with whether it is known to be a view."""
        return dict.fromkeys(self.tables(()), False)

    def columns(self, relation: Any) -> list[TypedColumn]:
        """Those of a table or subquery, given as sqlglot's tree. No row is read if it can be."""
        return self._guarded(lambda: self._columns(self.sql(relation)))

    def keys(self, table: TableName) -> list[frozenset[str]]:
        """The sets of columns that the database keeps unique."""
        return []

    def foreign_keys(self, table: TableName) -> list[Link]:
        """Those that the database enforces."""
        return []

    def declared_foreign_keys(self, table: TableName) -> list[Link]:
        """Also those that the database lists but may not enforce."""
        return self.foreign_keys(table)

    def misfit(self, column: TypedColumn) -> Misfit | None:
        """How to find a cell of another type than the column's, if there can be one."""
        return None

    def folded(self, regular: str) -> str | None:
        """What an unquoted identifier stands for, or None if letter case never counts."""
        return None

    def batches(self, sql: str) -> Iterator[Batch]:
        """The rows of one query, in parts of a bounded size."""
        parts = self._batches(sql)
        while batch := self._guarded(lambda: next(parts, None)):
            yield batch

    def rows(self, select: Any) -> list[Sequence[Any]]:
        """All rows of sqlglot's tree, or an error."""
        return self.fetched(self.sql(select))

    def fetched(self, sql: str) -> list[Sequence[Any]]:
        """All rows of a query in this database's own SQL."""
        return [row for batch in self.batches(sql) for row in batch]

    def sql(self, select: Any, pretty: bool = False) -> str:
        return self._spelling(self.dialect).sql(select, pretty)

    @abstractmethod
    def close(self) -> None:
        """Let go of the database. A later call opens it again."""

    @abstractmethod
    def _columns(self, relation: str) -> list[TypedColumn]: ...

    @abstractmethod
    def _batches(self, sql: str) -> Iterator[Batch]:
        """None of them is empty. The driver's errors may pass."""

    def _text(self, text: str) -> str:
        return self.sql(exp.Literal.string(text))

    def _identifier(self, *parts: str) -> str:
        return ".".join(self.sql(exp.to_identifier(part, quoted=True)) for part in parts)

    def _require_distinct(self, names: Sequence[str]) -> None:
        compared = [name.lower() if self.folded(name) is None else name for name in names]
        for position, name in enumerate(compared):
            if name in compared[:position]:
                raise self._error(f"the query has two columns named {names[position]}")

    def _guarded(self, step: Callable[[], Returned]) -> Returned:
        try:
            return step()
        except (DlhrError, MemoryError):
            raise
        except Exception as error:
            cause = self._cause(error).strip() or type(error).__name__
        # Raised out here, so that the driver's error and its secrets are not even its context.
        raise self._error(cause)

    def _cause(self, error: Exception) -> str:
        return str(error)

    def _error(self, message: str) -> InputError:
        for secret in self._secrets:
            message = message.replace(secret, "***")
        return InputError(message.splitlines()[0], Origin(self.name))
