"""Counts answers by value, with SQL that runs wherever the answers are."""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from sqlglot import exp

from dlhr.backends.interfaces import Amount, CubePath, Members, Totals
from dlhr.compile.sql.branches import Branch, Relation
from dlhr.compile.sql.expressions import Column
from dlhr.compile.sql.forms import Form
from dlhr.compile.sql.grouping import Extension, extension, grouped_by, without_duplicates
from dlhr.compile.sql.sql_terms import SqlTerm
from dlhr.data.store.dictionary import as_select
from dlhr.data.store.facts import Facts
from dlhr.logic.outcome import Outcome
from dlhr.logic.queries import CQ, Union
from dlhr.logic.rules import Row, X, Y
from dlhr.logic.terms import Constant

_NUMBERED = Form("individual", types=("integer",))


class Relations(NamedTuple):
    """The answers to some unions, each as branches with no row in common.

    `rows` runs a select over them, and `meant` tells the constant that each in its rows stands for.
    """

    branches: Sequence[Sequence[Branch]]
    rows: Callable[[Any], Sequence[Sequence[Any]]]
    meant: Callable[[Collection[Constant]], Mapping[Constant, Constant]]
    adds_exactly: bool = False

    @classmethod
    def of_numbers(
        cls, answers: Sequence[Sequence[Row]], arities: Sequence[int], facts: Facts
    ) -> "Relations":
        """For distinct rows of the numbers that constants have in the store."""

        def branch(rows: Sequence[Row], arity: int) -> Branch:
            source = exp.Subquery(this=exp.Var(this=as_select(rows, arity)))
            names = [f"c{number}" for number in range(arity)]
            terms = tuple(SqlTerm(_NUMBERED, (Column(0, name),)) for name in names)
            return Branch(((0, Relation(source, [frozenset(names)])),), (), terms)

        def meant(numbers: Collection[Constant]) -> dict[Constant, Constant]:
            constants = facts.dictionary.constants([int(str(number)) for number in numbers])
            return {number: constants[int(str(number))] for number in numbers}

        branches = [[one] for one in map(branch, answers, arities)]
        return cls(branches, lambda select: facts.database.rows(select.sql("duckdb")), meant)


def totals(
    relations: Callable[[Sequence[Union], Sequence[Sequence[tuple[int, int]]]], Outcome[Relations]],
    union: Union,
    axes: Sequence[CubePath],
    measure: CubePath | None,
) -> Outcome[Totals]:
    """An answer counts once in a cell, however many ways lead there."""
    paths = [*axes, *([measure] if measure else [])]
    steps = {path: n for n, path in enumerate(dict.fromkeys(p for p in paths if p.role), 1)}
    unions = [union, *((CQ((X, Y), path.atoms(X, Y)),) for path in steps)]

    def tallied(found: Relations) -> Totals:
        tally = _Tally(found)
        for base in map(without_duplicates, found.branches[0]):
            extensions = [
                extension(base, path.position, found.branches[steps[path]], number)
                if path.role
                else Extension([base.terms[path.position]], None, is_single=True)
                for number, path in enumerate(paths)
            ]
            tally.add(base, extensions[: len(axes)], extensions[-1] if measure else None)
        return Totals(tally.counts, tally.amounts, tally.answers)

    links = [[(0, path.position), (number, 0)] for path, number in steps.items()]
    return relations(unions, links).map(tallied, monotone=False)


class _Tally:
    def __init__(self, relations: Relations) -> None:
        self._relations = relations
        self.counts: Counter[Members] = Counter()
        self.amounts: defaultdict[Members, list[Amount]] = defaultdict(list)
        self.answers = 0

    def add(self, base: Branch, axes: Sequence[Extension], measure: Extension | None) -> None:
        """Count the rows of one branch: by one statement, unless a row has several values."""
        counts = self._measured(base, axes, measure) if measure else None
        if counts is None or (measure and not measure.is_single):
            counts = [(cell, count) for cell, (count,) in self._groups(base, axes)]
        for cell, count in counts:
            self.counts[cell] += count
        if not all(axis.is_single for axis in axes):
            counts = [(cell, count) for cell, (count,) in self._groups(base, [])]
        self.answers += sum(count for _, count in counts)

    def _measured(
        self, base: Branch, axes: Sequence[Extension], measure: Extension
    ) -> list[tuple[Members, int]]:
        counts = []
        if (form := measure.number_form) and self._relations.adds_exactly:
            for cell, (count, total, parts) in self._groups(base, axes, measure):
                counts.append((cell, count))
                if parts:
                    self.amounts[cell].append(Amount(form.constant([total]), 1, parts))
        else:
            for (*members, value), (count,) in self._groups(base, [*axes, measure]):
                counts.append((tuple(members), count))
                if value:
                    self.amounts[tuple(members)].append(Amount(value, count))
        return counts

    def _groups(
        self, base: Branch, groups: Sequence[Extension], added: Extension | None = None
    ) -> Iterator[tuple[Members, Sequence[Any]]]:
        statement = grouped_by(base, groups, added)
        width = len(statement.columns)
        rows = [row for row in self._relations.rows(statement.select) if row[width]]
        cells = [tuple(statement.constants(row)) for row in rows]
        meant = self._relations.meant({member for cell in cells for member in cell if member})
        for cell, row in zip(cells, rows, strict=True):
            yield tuple(member and meant[member] for member in cell), row[width:]
