"""Runs rewritings in the user's database, and brings back no more than is asked for."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

from sqlglot import exp

from dlhr.compile.sql.forms import spelt_rows
from dlhr.compile.sql.statements import GOAL, SqlStatement, Tagged, statements
from dlhr.data.mappings.mapped_facts import MappedFacts
from dlhr.data.store.dictionary import SpeltRows
from dlhr.logic.queries import Atom
from dlhr.logic.rules import Distinct, Row, Rule, Selection, X, Y, Z
from dlhr.logic.terms import Constant, helper_name
from dlhr.support.bitmaps import members
from dlhr.support.errors import LimitError

#: The longest path that is measured in a database, and so the most levels in its SQL.
MAX_DEPTH = 63
_BITS, _WORDS = 62, 12


class MappedData:
    def __init__(self, facts: MappedFacts) -> None:
        self.facts = facts
        self.connection = facts.connection

    def select(self, selection: Selection) -> Sequence[Sequence[Row]]:
        if len(selection.goals) > 1 and not any(goal.arity for goal in selection.goals):
            holding = set(self.counts(selection))
            return [[()] * (number in holding) for number in range(len(selection.goals))]
        return list(map(self._answers, statements(selection, self.facts.mapped)))

    def _answers(self, statement: SqlStatement) -> SpeltRows:
        fields = [[form for form, _ in field.forms] for field in statement.fields]
        rows = [] if statement.is_empty else self.connection.rows(statement.whole())
        cells = spelt_rows(fields, rows, lambda _, form, keys: self.facts.spelt(form, keys))
        return SpeltRows(dict.fromkeys(cells), self.facts.dictionary)

    def first(self, selection: Selection) -> tuple[Constant, ...] | None:
        """A row of the one goal, and always the same."""
        return next(self.first_rows(selection, 1), None)

    def some(self, selection: Selection, most: int) -> list[Row]:
        return self.numbers(self.first_rows(selection, most))

    def first_rows(self, selection: Selection, most: int) -> Iterator[tuple[Constant, ...]]:
        """Some rows of the one goal, in the database's order."""
        statement = self.statement(selection)
        select = statement.over("*").limit(most, copy=False)
        ordered = select.order_by(*statement.columns, copy=False) if statement.columns else select
        return self.constants(statement, self.connection.rows(ordered))

    def numbered(self, statement: SqlStatement, cells: Iterable[Sequence[Any]]) -> list[Row]:
        """Rows from the database, with a number for each constant."""
        return self.numbers(self.constants(statement, cells))

    def numbers(self, answers: Iterable[tuple[Constant, ...]]) -> list[Row]:
        return self.facts.dictionary.numbered(answers)

    @staticmethod
    def constants(
        statement: SqlStatement, cells: Iterable[Sequence[Any]]
    ) -> Iterator[tuple[Constant, ...]]:
        return (tuple(filter(None, statement.constants(row))) for row in cells)

    def statement(self, selection: Selection) -> SqlStatement:
        return statements(selection, self.facts.mapped)[0]

    def tagged(self, selection: Selection, comparable: bool = False) -> Tagged:
        return Tagged.of(selection, self.facts.mapped, comparable)

    def counts(self, selection: Selection) -> dict[int, int]:
        """The number of rows of each goal that has any."""
        statement = self.tagged(selection).answers.statement
        rows = self.connection.rows(statement.over(GOAL, "COUNT(*)").group_by(GOAL, copy=False))
        return {row[0]: row[1] for row in rows}

    def kinds(
        self, statement: SqlStatement, width: int, features: int, feature: str = GOAL
    ) -> list[set[int]]:
        """Group the rows by their first fields. Which sets of features do the groups have?

        A feature is a number below `features`, and a group has none twice.
        """
        columns = [column for field in statement.fields[:width] for column in field.columns]
        firsts = range(0, features, _BITS)
        # Sums of bits are several times quicker than lists, while they are few.
        is_listed = len(firsts) > _WORDS
        if is_listed:
            totals = [exp.Var(this=self.connection.listing.format(feature))]
        else:
            totals = [_bits(feature, first) for first in firsts]
        named = (exp.alias_(total, f"part{number}") for number, total in enumerate(totals))
        groups = exp.select(*named).from_(statement.select.subquery("found")).group_by(*columns)
        kinds = exp.select("*").distinct().from_(groups.subquery("grouped"))

        def features_of(row: Sequence[Any]) -> tuple[int, ...]:
            if is_listed:
                return tuple(sorted(map(int, row[0].split(","))))
            words = zip(row, firsts, strict=True)
            return tuple(members(sum(int(bits) << first for bits, first in words)))

        rows = self.connection.rows(statement.whole(kinds))
        found = {features_of(row) for row in rows if row[0] not in (None, "")}
        return list(map(set, sorted(found)))

    def longest_shortest_path(self, edges: Selection, cycles: bool) -> int:
        """The most steps between two nodes.

        It uses no recursive SQL, which Spark cannot stop on a cycle.
        """
        depth = 2
        while (longest := self._longest_within(edges, cycles, depth)) == depth:
            if depth > MAX_DEPTH:
                raise LimitError(
                    f"the data has paths of more than {MAX_DEPTH} steps, too long to unfold in "
                    "SQL; copy it with `dlhr load`, or use --method materialize"
                )
            depth *= 2
        return longest

    def _longest_within(self, edges: Selection, cycles: bool, depth: int) -> int:
        walks = [edges.goals[0].name, *(helper_name(f"walk{n}") for n in range(1, depth))]
        rules = [
            Rule(Atom(longer, (X, Z)), (Atom(shorter, (X, Y)), Atom(walks[0], (Y, Z))))
            for shorter, longer in pairwise(walks)
        ]
        apart = () if cycles else (Distinct(X, Y),)
        goals = [Atom(f"{name}#ends", (X, Y)) for name in walks]
        rules += (
            Rule(goal, (Atom(name, (X, Y)),), distinct=apart)
            for goal, name in zip(goals, walks, strict=True)
        )
        selection = replace(edges, rules=[*edges.rules, *rules], goals=[g.predicate for g in goals])
        statement = self.tagged(selection, comparable=True).statement
        shortest = exp.select(f"MIN({GOAL}) AS steps").from_(statement.select.subquery("found"))
        pairs = shortest.group_by(*statement.columns).subquery("pairs")
        ((steps,),) = self.connection.rows(statement.whole(exp.select("MAX(steps)").from_(pairs)))
        return 0 if steps is None else int(steps) + 1


def _bits(feature: str, first: int) -> Any:
    is_here = f"{feature} BETWEEN {first} AND {first + _BITS - 1}"
    bit = f"CAST(1 AS BIGINT) << CAST({feature} - {first} AS INTEGER)"
    return exp.maybe_parse(f"SUM(CASE WHEN {is_here} THEN {bit} ELSE 0 END)")
