"""SPARQL's operators, on rows in memory."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence, Set
from typing import Protocol

from dlhr.logic.sparql.algebra import Aggregate, Expression, Extended, Selected
from dlhr.logic.terms import Variable, helper_name
from dlhr.support.graphs import grouped
from dlhr.tasks.sparql.bags import Bag, Cells, Need, union
from dlhr.tasks.sparql.calculator import Calculator
from dlhr.tasks.sparql.windows import in_window, ordered

_ROW, _NEW = Variable(helper_name("row")), Variable(helper_name("new"))


class Solutions(Protocol):
    """The rows of a pattern, which may still be in a database."""

    @property
    def columns(self) -> tuple[Variable, ...]: ...

    @property
    def is_empty(self) -> bool:
        """Whether it is known without asking a database that there are no rows."""

    def projected(self, variables: Sequence[Variable]) -> Solutions: ...

    def distinct(self, variables: Sequence[Variable]) -> Solutions: ...

    def narrowed(self, seeds: Mapping[Variable, Set[str]]) -> Solutions:
        """The rows, perhaps without those that give a variable another value than its seeds."""

    def fetched(self, enough: int | None = None) -> Bag:
        """The rows in memory, perhaps without those after the first `enough`."""


class Operators:
    def __init__(self, calculator: Calculator) -> None:
        self.calculator = calculator

    def united(self, columns: Sequence[Variable], parts: Sequence[Solutions]) -> Solutions:
        return union(columns, (part.fetched() for part in parts))

    def joined(self, first: Solutions, second: Solutions) -> Solutions:
        return first.fetched().joined(second.fetched())

    def left_joined(
        self,
        required: Solutions,
        optional: Solutions,
        condition: Expression | None,
        need: Need,
        filtered: Callable[[Solutions, Expression, Need], Solutions] | None = None,
    ) -> Solutions:
        """SPARQL's OPTIONAL. `filtered` applies a condition that has an EXISTS."""
        left = required.fetched()
        left = left.extended(_ROW, map(str, range(len(left.rows))))
        both = left.joined(optional.fetched())
        if condition is not None:
            both = (filtered or self.filtered)(both, condition, need).fetched()
        matched = grouped((row[len(left.columns) - 1], row) for row in both.rows)
        columns = [column for column in both.columns if column != _ROW]
        kept, padded = both.cells(columns), left.cells(columns)
        rows = (
            item
            for row, times in left.rows.items()
            for item in [(kept(one), both.rows[one]) for one in matched.get(row[-1], ())]
            or [(padded(row), times)]
        )
        return Bag.of(columns, rows)

    def minus(self, kept: Solutions, removed: Solutions, visible: Sequence[Variable]) -> Solutions:
        return kept.fetched().minus(removed.fetched(), visible)

    def marked(
        self, rows: Solutions, shared: Set[Variable], other: Callable[[], Solutions], name: Variable
    ) -> Solutions | None:
        """The rows with a variable that tells whether a row of the other fits, if SQL can tell."""
        return None

    def filtered(self, rows: Solutions, condition: Expression, need: Need) -> Solutions:
        return self.calculator.filtered(rows.fetched(), condition, need.is_about_things)

    def extended(self, rows: Solutions, variable: Variable, expression: Expression) -> Solutions:
        extended = self.calculator.extended(rows.fetched(), _NEW, expression)
        kept = [column for column in rows.columns if column != variable]
        return Bag((*kept, variable), extended.projected([*kept, _NEW]).rows)

    def grouped(
        self, rows: Solutions, keys: Sequence[Variable], aggregates: Sequence[Aggregate]
    ) -> Solutions:
        return self.calculator.grouped(rows.fetched(), keys, aggregates)

    def in_bulk(self, rows: Solutions, variables: Sequence[Variable]) -> Sequence[Cells] | None:
        """The distinct rows of these variables, if they can be had with no object for each."""
        return None

    def window(
        self, rows: Solutions, extensions: Sequence[Extended], selected: Selected, repeats: bool
    ) -> list[tuple[Cells, int]]:
        """The selected rows in their order. The extensions are yet to be applied to them."""
        bag = self.extended_by(rows, extensions).fetched()
        return list(in_window(bag, ordered(bag, selected), selected, repeats))

    def extended_by(self, rows: Solutions, extensions: Sequence[Extended]) -> Solutions:
        for one in extensions:
            rows = self.extended(rows, one.variable, one.expression)
        return rows
