"""Questions about the cells of one table, each answered by SQL where the table is."""

from collections.abc import Collection, Iterable, Sequence
from typing import Any

from sqlglot import exp

from dlhr.compile.sql.branches import Branch
from dlhr.compile.sql.expressions import Expression, Value, call, realiased
from dlhr.compile.sql.sql_terms import as_text
from dlhr.data.databases.connection import TableName, TypedColumn
from dlhr.data.mappings.catalogue import FoundTable
from dlhr.data.schemas.schema import Columns, SchemaColumn, SchemaTable


class TableCells:
    """`stored` is the table's full name in the database, if it is in one."""

    def __init__(self, table: SchemaTable, found: FoundTable, stored: TableName = ()) -> None:
        self.table = table
        self.found = found
        self.stored = stored
        self.typed: dict[SchemaColumn, TypedColumn] = {}
        self._distinct: dict[Columns, int] = {}

    def count_cells(self) -> None:
        """Set the table's `rows`, and each column's `filled`."""
        columns, one = self.table.columns, Value(1)
        counts = [
            call("sum", call("if", call("and", *self._filled([c])), one, Value(0))) for c in columns
        ]
        ((rows, *filled),) = self._rows(self._select([call("count", one), *counts]))
        self.table.rows = int(rows)
        for column, count in zip(columns, filled, strict=True):
            column.filled = int(count or 0)

    def distinct(self, columns: Columns) -> int:
        """How many different values they have together, in the rows that fill them all."""
        if columns not in self._distinct:
            self._distinct[columns] = self._count(self._values(columns))
        return self._distinct[columns]

    def is_key(self, columns: Columns) -> bool:
        return self.is_filled(columns) and self.distinct(columns) == self.table.rows

    def is_filled(self, columns: Iterable[SchemaColumn]) -> bool:
        return all(column.filled == self.table.rows for column in columns)

    def values(self, columns: Columns, most: int | None = None) -> list[Sequence[Any]]:
        """The different ones. With `most`, the lowest."""
        select = self._values(columns)
        return self._rows(select.order_by("1").limit(most) if most else select)

    def among(self, column: SchemaColumn, texts: Collection[str]) -> set[str]:
        """Those of the texts that the column has."""
        value = self.typed[column].value
        select = self._select([value], [call("in", value, *sorted(texts))], distinct=True)
        return {text for (text,) in self._rows(select)}

    def unmatched(
        self, columns: Columns, target: "TableCells", theirs: Columns, as_stored: bool = False
    ) -> tuple[int, int]:
        """How many rows, and how many different values, the target's columns do not have.

        Values are compared as they are spelt or, `as_stored`, by the database's own equality.
        """
        own, other = zip(*self._compared(columns, target, theirs, as_stored), strict=True)
        known = target._select(other, target._filled(theirs), distinct=True).subquery("known")
        names = [f"c{at}" for at in range(len(own))]
        stated = self._select(own, self._filled(columns)).subquery("stated")
        lone = (
            exp.select("COUNT(*) AS n")
            .from_(stated)
            .join(known, on=[f"known.{name} = stated.{name}" for name in names], join_type="left")
            .where("known.c0 IS NULL")
            .group_by(*(f"stated.{name}" for name in names))
        )
        ((rows, values),) = self._rows(
            exp.select("SUM(n)", "COUNT(*)").from_(lone.subquery("lone"))
        )
        return int(rows or 0), int(values)

    def join(self, columns: Columns, target: "TableCells", theirs: Columns) -> str:
        """A query for the key of each row, with that of the row that it points at."""

        def named(side: str, cells: TableCells, alias: int) -> list[tuple[str, Expression]]:
            values = (
                realiased(cells.typed[column].value, {0: alias}) for column in cells.table.key
            )
            return [(f"{side}{at}", value) for at, value in enumerate(values, 1)]

        pairs = self._compared(columns, target, theirs, as_stored=True)
        # SQLite takes the collation of the left side.
        equal = tuple(call("=", realiased(other, {0: 1}), own) for own, other in pairs)
        both = Branch(((0, self.found.relation), (1, target.found.relation)), equal, ())
        keys = [*named("own", self, 0), *named("other", target, 1)]
        return self.found.connection.sql(both.select(keys, distinct=False))

    def _compared(
        self, columns: Columns, target: "TableCells", theirs: Columns, as_stored: bool
    ) -> list[tuple[Expression, Expression]]:
        """Each pair of values, spelt as texts if only one of them is a text."""
        pairs = []
        for own, other in zip(
            map(self.typed.__getitem__, columns), map(target.typed.__getitem__, theirs), strict=True
        ):
            if as_stored:
                pairs.append((own.cell, other.cell))
            elif own.kind != other.kind and "string" in (own.kind, other.kind):
                pairs.append((as_text(own.value, own.kind), as_text(other.value, other.kind)))
            else:
                pairs.append((own.value, other.value))
        return pairs

    def _filled(self, columns: Iterable[SchemaColumn]) -> list[Expression]:
        conditions: list[Expression] = []
        for column in columns:
            conditions += self.found.filled(typed := self.typed[column])
            conditions += (call("!=", typed.value, text) for text in column.missing)
        return conditions

    def _values(self, columns: Columns) -> Any:
        values = [self.typed[column].value for column in columns]
        return self._select(values, self._filled(columns), distinct=True)

    def _select(
        self, values: Iterable[Expression], where: Iterable[Expression] = (), distinct: bool = False
    ) -> Any:
        rows = Branch(((0, self.found.relation),), tuple(where), ())
        select = rows.select(((f"c{at}", value) for at, value in enumerate(values)), distinct=False)
        return select.distinct() if distinct else select

    def _count(self, select: Any) -> int:
        return int(self._rows(exp.select("COUNT(*)").from_(select.subquery("counted")))[0][0])

    def _rows(self, select: Any) -> list[Sequence[Any]]:
        return self.found.connection.rows(select)
