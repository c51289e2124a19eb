"""What dlhr asks of a database that holds the user's tables. Nothing here can write to it."""

import threading
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext, suppress
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

from sqlglot import exp

from dlhr.compile.sql.expressions import Column, Expression, as_stored, call, columns_in
from dlhr.compile.sql.forms import Form
from dlhr.data.databases.dialects import Spelling
from dlhr.logic.terms import XSD, Literal
from dlhr.support.errors import DlhrError, InputError, Origin, UnsupportedError

TableName = tuple[str, ...]
#: The table that a foreign key references, and its pairs of own and referenced column.
Link = tuple[TableName, list[tuple[str, str]]]
Batch = Sequence[Sequence[Any]]
Returned = TypeVar("Returned")

BATCH_SIZE = 10_000
_REMEMBERED = 5_000
#: The name for every type that can be compared with any text, though perhaps loosely.
ANY_TEXT = "text"


class TypedColumn(NamedTuple):
    """`value` reads the column, under the alias 0, as one of the kinds in `SQL_TYPES`.

    Two such values are equal in SQL just when their literals are. `datatype` is the literals'.
    `stored` names the column's type if the database's equality of it is not that of the literals.
    `proper` is a condition that fails where the datatype has no value for the cell.
    `digits` are the most that a decimal has before and after its point, if its type limits them.
    """

    name: str
    kind: str
    datatype: str
    value: Expression
    stored: str = ""
    proper: Expression | None = None
    digits: tuple[int, int] = (0, 0)

    @property
    def cell(self) -> Expression:
        """The column as the database compares it."""
        return as_stored(next(columns_in(self.value)))

    def keys_of(self, text: str) -> tuple[object, ...] | None:
        """The cell that is written so, unless no cell of this kind is."""
        return Form("any", types=(self.kind,)).keys(Literal(text))


class Misfit(NamedTuple):
    """`start` gives the first bytes of the cell, which may be long, or no valid text.

    One that `spoils_a_copy` is as wrong there as in place.
    """

    condition: Expression
    start: Expression
    consequence: str
    spoils_a_copy: bool = True


class Reading(NamedTuple):
    """How to read the columns of one SQL type. `sql` and `proper` have `{0}` for the column.

    It `merges` if it gives one value for cells that the database tells apart.
    """

    kind: str
    sql: str = ""
    datatype: str = ""
    stored: str = ""
    proper: str = ""
    merges: bool = False

    def of(self, name: str) -> TypedColumn:
        column, type_ = Column(0, name), [self.stored] if self.stored and not self.merges else []
        value = call("native", self.sql, column, *type_) if self.sql else column
        proper = call("native", self.proper, column) if self.proper else None
        datatype = XSD + (self.datatype or self.kind)
        return TypedColumn(name, self.kind, datatype, value, self.stored, proper)


UUID = Reading("uuid", datatype="string", stored="uuid")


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
        """The columns of a table or subquery in sqlglot's form, if possible reading no row."""
        return self._guarded(lambda: self._columns(self.sql(relation)))

    def keys(self, table: TableName) -> list[frozenset[str]]:
        """The sets of columns that the database keeps unique."""
        return []

    def foreign_keys(self, table: TableName) -> list[Link]:
        """The foreign keys that the database enforces."""
        return []

    def declared_foreign_keys(self, table: TableName) -> list[Link]:
        """All foreign keys that the database lists, even if it does not enforce them."""
        return self.foreign_keys(table)

    def misfit(self, column: TypedColumn) -> Misfit | None:
        """How to find a cell that is no value of the column's datatype, if there can be one."""
        if column.proper is None:
            return None
        start = call("cast", column.cell, "string")
        consequence = "which is no value of its datatype and gives no fact; list it as `missing`"
        return Misfit(call("not", column.proper), start, consequence)

    def compares(self, stored: str, texts: Sequence[str] = ()) -> bool:
        """Whether `=` applies to a type, and the database reads each text as a value of it."""
        return stored == ANY_TEXT

    def joins(self, probe: Any) -> bool:
        """Whether the database takes this select, which compares two columns and reads no row."""
        return False

    def as_decimal(self, column: TypedColumn, has_row: Callable[[Expression], bool]) -> TypedColumn:
        """A column of doubles, each as the shortest decimal that stands for it."""
        value = call("cast", column.value, "decimal")
        if has_row(call("!=", call("cast", value, "double"), column.value)):
            raise UnsupportedError(
                f"as a decimal, {column.name} would be rounded to 12 places in this database; "
                "map it as xsd:double, or cast it in an SQL query"
            )
        return column._replace(kind="decimal", value=value)

    @contextmanager
    def snapshot(self) -> Iterator[None]:
        """Meanwhile this thread's queries, one after the other, see one state of the tables."""
        if self._held is not None:
            yield
            return
        with ExitStack() as stack:
            self._thread.held = self._guarded(lambda: stack.enter_context(self._transaction()))
            try:
                yield
            finally:
                self._thread.held = None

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
        return self._spelling(self.dialect, self._has_index_for).sql(select, pretty)

    @abstractmethod
    def close(self) -> None:
        """Let go of the database. A later call opens it again."""

    @abstractmethod
    def _columns(self, relation: str) -> list[TypedColumn]: ...

    @abstractmethod
    def _batches(self, sql: str) -> Iterator[Batch]:
        """None of them is empty. The driver's errors may pass."""

    def _transaction(self) -> AbstractContextManager[Any]:
        """Gives what `_held` is then to be, if the database has snapshots."""
        return nullcontext()

    @cached_property
    def _thread(self) -> threading.local:
        return threading.local()

    @property
    def _held(self) -> Any:
        return getattr(self._thread, "held", None)

    def _has_index_for(self, stored: str, texts: Sequence[str]) -> bool:
        """Whether a look-up may gain from the column itself."""
        return self.compares(stored, texts)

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


class TypedConnection(Connection):
    """A database with many types. It is asked what they allow."""

    #: The driver's errors for a statement that the types do not allow.
    _refusals: tuple[type[Exception], ...]

    def compares(self, stored: str, texts: Sequence[str] = ()) -> bool:
        if stored == ANY_TEXT:
            return True
        cells = [self._text(text) for text in texts] or ["NULL"]
        rows = ", ".join(f"(CAST({cell} AS {stored}))" for cell in cells)
        return self._accepts(f"SELECT c = c FROM (VALUES {rows}) AS t (c)")

    def joins(self, probe: Any) -> bool:
        return self._accepts(self.sql(probe))

    def _as_decimal(self, column: TypedColumn, kind: str, sql: str) -> TypedColumn:
        finite = call("native", "(ABS({0}) < CAST('Infinity' AS FLOAT8))", column.value)
        return column._replace(kind=kind, value=call("native", sql, column.value), proper=finite)

    @abstractmethod
    def _try(self, sql: str) -> None:
        """Run it so that a failure does not end a snapshot."""

    @cached_property
    def _verdicts(self) -> dict[str, bool]:
        return {}

    def _accepts(self, sql: str) -> bool:
        def runs() -> bool:
            with suppress(*self._refusals):
                self._try(sql)
                return True
            return False

        if (verdict := self._verdicts.get(sql)) is None:
            if len(self._verdicts) >= _REMEMBERED:
                self._verdicts.clear()
            verdict = self._verdicts[sql] = self._guarded(runs)
        return verdict
