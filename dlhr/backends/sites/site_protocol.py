"""What a plan needs of the database that runs it."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Sequence
from typing import Any, NamedTuple

from dlhr.compile.sql.branches import Branch
from dlhr.compile.sql.expressions import Expression
from dlhr.compile.sql.forms import Form, spelt_rows
from dlhr.compile.sql.plans.plan import Plan
from dlhr.compile.sql.plans.slots import Slot
from dlhr.compile.sql.sql_terms import SqlTerm
from dlhr.logic.outcome import Outcome
from dlhr.logic.queries import Union
from dlhr.logic.terms import Constant, Variable

#: The (union, column) pairs of each join.
Links = Sequence[Sequence[tuple[int, int]]]
#: A condition on a value, given a constant of its kind and language, and its text if that is known.
TextTest = Callable[[Constant, Expression | None], Expression]


class Sorting(NamedTuple):
    """`keys` order the rows of the plan by one variable, except those where it `is_unsure`."""

    plan: Plan
    keys: Sequence[Expression]
    is_unsure: Expression


class PlanSite(ABC):
    """It serves one query, whose statements may share definitions."""

    #: Whether a column of numbers or dates holds only those, and is added up exactly.
    keeps_types = True
    #: The most values that a condition may list.
    most_listed: int

    @abstractmethod
    def branches(
        self, unions: Sequence[Union], links: Links = ()
    ) -> Outcome[Sequence[Sequence[Branch]]]:
        """The answers to each union, as branches with no row in common."""

    @abstractmethod
    def rows(self, select: Any, most: int | None = None) -> Sequence[Sequence[Any]]:
        """Run the select. It may stop once it has more than `most` rows."""

    @abstractmethod
    def among(self, term: SqlTerm, constants: Collection[Constant]) -> Expression: ...

    @abstractmethod
    def listed(self, key: Expression, values: Collection[Any]) -> Expression:
        """Whether the key is one of these, which `rows` has given for it."""

    @abstractmethod
    def is_individual(self, term: SqlTerm) -> Expression:
        """Where the term is an individual. It may miss a name that only the query has."""

    @abstractmethod
    def passing(self, term: SqlTerm, test: TextTest) -> Expression:
        """Where the test holds. It may fail to hold of a constant that only the query has."""

    @abstractmethod
    def sorting(self, plan: Plan, variable: Variable) -> Sorting:
        """The keys that sort by the variable as ORDER BY does. The plan must be settled."""

    @abstractmethod
    def _spelt(self, form: Form, keys: Sequence[Sequence[Any]], is_usual: bool) -> list[str]:
        """The spelling for each row of these columns, and an empty one where they are NULL."""

    def in_bulk(self, plan: Plan, most: int) -> Sequence[tuple[str, ...]] | None:
        """The sorted spellings of its rows, if they can be had with no object for each.

        It may stop once it has more than `most`.
        """
        return None

    def cells(
        self, slots: Sequence[Slot], rows: Sequence[Sequence[Any]], usual: Collection[int] = ()
    ) -> list[tuple[str, ...]]:
        """The spelling of each slot, for rows that start with their keys.

        At the `usual` positions, equal values are spelt alike whichever column they come from.
        """
        fields = [[term.form for term in slot.terms] for slot in slots]
        return spelt_rows(fields, rows, lambda at, form, keys: self._spelt(form, keys, at in usual))
