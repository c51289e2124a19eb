"""The cells of a cube, counted and added up inside the user's database."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

from dlhr.backends.mapped.mapped_data import MappedData
from dlhr.backends.reasoner import Reasoner
from dlhr.backends.totals import Amount, CubePath, Members, Totals
from dlhr.compile.sql.branches import Branch
from dlhr.compile.sql.grouping import Extension, extension, grouped_by, without_duplicates
from dlhr.compile.sql.statements import with_definitions
from dlhr.compile.sql.unfolding import Unfolder
from dlhr.logic.queries import ConjunctiveQuery, Union
from dlhr.logic.rules import X, Y


def virtual_totals(
    reasoner: Reasoner,
    data: MappedData,
    union: Union,
    axes: Sequence[CubePath],
    measure: CubePath | None,
) -> Totals:
    reasoner.require_consistent()
    paths = [*axes, *([measure] if measure else [])]
    steps = [(ConjunctiveQuery((X, Y), path.atoms(X, Y)),) for path in paths if path.role]
    selection, _, doubts = reasoner.rewriter.rewrite([union, *steps])
    answers, *others = selection.goals
    goals = dict(zip((path for path in paths if path.role), others, strict=True))
    links = [[(answers, path.position), (goal, 0)] for path, goal in goals.items()]
    unfolder = Unfolder(selection, data.facts.mapped, links)
    tally = _Tally(data, unfolder.definitions)
    # No answer is in two of these branches.
    for base in map(without_duplicates, unfolder.answers(answers)):
        extensions = [
            extension(base, path.position, unfolder.answers(goals[path]), number)
            if path.role
            else Extension([base.terms[path.position]], None, is_single=True)
            for number, path in enumerate(paths)
        ]
        tally.add(base, extensions[: len(axes)], extensions[-1] if measure else None)
    return Totals(tally.counts, tally.amounts, tally.answers, (*reasoner.doubts, *doubts))


class _Tally:
    def __init__(self, data: MappedData, definitions: dict[str, Any]) -> None:
        self._data = data
        self._definitions = definitions
        self.counts: Counter[Members] = Counter()
        self.amounts: defaultdict[Members, list[Amount]] = defaultdict(list)
        self.answers = 0

    def add(self, base: Branch, axes: Sequence[Extension], measure: Extension | None) -> None:
        """One statement does it all, unless an answer can have several members or values."""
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
        # SQLite would add decimals as doubles, and take a stray text for 0.
        if (form := measure.number_form) and not self._data.connection.is_loosely_typed:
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
        dictionary = self._data.facts.dictionary
        select = with_definitions(statement.select, self._definitions)
        for row in self._data.connection.rows(select):
            if row[width]:
                found = tuple(statement.constants(row))
                numbers = dictionary.numbers(filter(None, found))
                usual = dictionary.constants(numbers.values())
                yield tuple(one and usual[numbers[one]] for one in found), row[width:]
