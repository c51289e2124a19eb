"""Select-project-join queries, and the joins in them that can be saved."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import permutations
from typing import Any, NamedTuple

from sqlglot import exp

from dlhr.compile.sql.expressions import (
    Call,
    Column,
    Expression,
    Value,
    call,
    columns_in,
    realiased,
    spelt,
    with_columns,
)
from dlhr.compile.sql.sql_terms import SqlTerm, either
from dlhr.support.graphs import grouped, reachable

_FLAT_OPTIONS = 16


@dataclass(frozen=True, eq=False)
class Relation:
    """A table or subquery as sqlglot's tree, with the sets of columns known to be unique."""

    source: Any
    keys: Sequence[frozenset[str]] = field(default_factory=list)
    references: list[Reference] = field(default_factory=list)


class Reference(NamedTuple):
    """A foreign key. Each row that meets the conditions, under the alias 0, has a row in the target
    that agrees with it on each (own, other) pair of columns, if the key `holds`.

    That may read both tables, so it is asked last.
    """

    target: Relation
    columns: tuple[tuple[str, str], ...]
    conditions: tuple[Expression, ...]
    holds: Callable[[], bool]


class OuterJoin(NamedTuple):
    alias: int
    relation: Relation
    conditions: Sequence[Expression]


class Branch(NamedTuple):
    tables: tuple[tuple[int, Relation], ...]
    conditions: tuple[Expression, ...]
    terms: tuple[SqlTerm, ...]

    @property
    def outputs(self) -> list[Expression]:
        return [key for term in self.terms for key in term.keys]

    @property
    def is_named(self) -> bool:
        """Whether no term is an anonymous object. Only then are its rows answers."""
        return all(term.form.kind != "unnamed" for term in self.terms)

    def realiased(self, aliases: Mapping[int, int]) -> Branch:
        if all(old == new for old, new in aliases.items()):
            return self._replace(conditions=tuple(dict.fromkeys(self.conditions)))
        tables = {aliases.get(alias, alias): table for alias, table in self.tables}
        return self._over(tables, lambda expression: realiased(expression, aliases))

    def _over(
        self, tables: Mapping[int, Relation], change: Callable[[Expression], Expression]
    ) -> Branch:
        return Branch(
            tuple(tables.items()),
            tuple(dict.fromkeys(map(change, self.conditions))),
            tuple(SqlTerm(form, tuple(map(change, keys))) for form, keys in self.terms),
        )

    def where(self, *conditions: Expression) -> Branch:
        return self._replace(conditions=(*self.conditions, *conditions))

    def numbered_from(self, first: int) -> Branch:
        return self.realiased({alias: first + at for at, (alias, _) in enumerate(self.tables)})

    def select(
        self,
        outputs: Iterable[tuple[str, Expression]],
        distinct: bool,
        outer: Sequence[OuterJoin] = (),
    ) -> Any:
        numbers = [*dict(self.tables), *(join.alias for join in outer)]
        aliases = {alias: f"t{at}" for at, alias in enumerate(numbers, 1)}
        named = (
            exp.alias_(spelt(value, aliases), name, quoted=True, copy=False)
            for name, value in outputs
        )
        select = exp.select(*(list(named) or [exp.alias_(exp.Literal.number(1), "found")]))
        pending = {c: {column.alias for column in columns_in(c)} for c in self.needed_conditions()}
        joined: set[int] = set()
        for alias, relation in self.tables:
            source = _aliased(relation, aliases[alias])
            joined.add(alias)
            links = [c for c, used in pending.items() if len(used) > 1 and used <= joined]
            pending = {c: used for c, used in pending.items() if c not in links}
            if len(joined) == 1:
                select = select.from_(source, copy=False)
            else:
                on = [spelt(link, aliases) for link in links]
                select = select.join(source, on=on, join_type=None if on else "cross", copy=False)
        for alias, relation, conditions in outer:
            on = [spelt(condition, aliases) for condition in conditions]
            source = _aliased(relation, aliases[alias])
            select = select.join(source, on=on, join_type="left", copy=False)
        if pending:
            select = select.where(*(spelt(condition, aliases) for condition in pending), copy=False)
        return select.distinct(copy=False) if distinct and not self.has_no_duplicates() else select

    def plain_select(self, distinct: bool) -> Any:
        return self.select(((f"c{n}", key) for n, key in enumerate(self.outputs, 1)), distinct)

    def read_from(self, source: Any) -> Branch:
        """The same terms, from a source that has the distinct rows of `plain_select`."""
        names = [f"c{number}" for number in range(1, len(self.outputs) + 1)]
        columns = (Column(0, name) for name in names)
        terms = (SqlTerm(form, tuple(next(columns) for _ in keys)) for form, keys in self.terms)
        return Branch(((0, Relation(source, [frozenset(names)])),), (), tuple(terms))

    def same_rows(self, other: Branch) -> dict[int, int]:
        """The aliases of the other branch that its conditions tie by a key to one of these."""
        equal = other._equal()
        return {
            theirs: own
            for theirs, table in other.tables
            for own, relation in self.tables
            if relation is table
            and any(
                all(Column(own, n) in reachable([Column(theirs, n)], equal) for n in key)
                for key in table.keys
            )
        }

    def without_self_joins(self) -> Branch:
        """Two rows of a table are one if a key is equal, and as good as one if all they give is."""
        for (kept, table), (dropped, other) in permutations(self.tables, 2):
            if table is other:
                equal = self._equal()
                used = {c.name for c in self._columns() if c.alias == dropped}
                same = {
                    n for n in used if Column(kept, n) in reachable([Column(dropped, n)], equal)
                }
                if used <= same or any(key <= same for key in table.keys):
                    return self.realiased({dropped: kept}).without_self_joins()
        return self

    def without_needless_joins(self) -> Branch:
        """Besides self-joins: a row that a foreign key promises, if only that key is read of it."""
        branch = self.without_self_joins()
        for (kept, table), (dropped, other) in permutations(branch.tables, 2):
            for reference in (one for one in table.references if one.target is other):
                if (shorter := branch._relying_on(reference, kept, dropped)) and reference.holds():
                    return shorter.without_needless_joins()
        return branch

    def _relying_on(self, reference: Reference, kept: int, dropped: int) -> Branch | None:
        stand_ins = {Column(dropped, b): Column(kept, a) for a, b in reference.columns}
        equal, used = self._equal(), (c for c in self._columns() if c.alias == dropped)
        is_promised = all(realiased(c, {0: kept}) in self.conditions for c in reference.conditions)
        if not is_promised or any(stand_ins.get(c) not in reachable([c], equal) for c in used):
            return None
        tables = {alias: table for alias, table in self.tables if alias != dropped}
        return self._over(tables, lambda e: with_columns(e, lambda c: stand_ins.get(c, c)))

    def has_no_duplicates(self) -> bool:
        """Whether the outputs fix the row of each table, by way of keys and equalities."""
        equal, columns = self._equal(), set(self._columns())
        values = (e for pair in self._equalities() for e in pair if isinstance(e, Value))
        known: set[Expression] = reachable([*self.outputs, *values], equal)
        pending = dict(self.tables)
        while fixed := [
            alias
            for alias, table in pending.items()
            if any(all(Column(alias, name) in known for name in key) for key in table.keys)
        ]:
            known = reachable([*known, *(c for c in columns if c.alias in fixed)], equal)
            pending = {alias: table for alias, table in pending.items() if alias not in fixed}
        return not pending

    def _columns(self) -> Iterator[Column]:
        return (c for part in (*self.conditions, *self.outputs) for c in columns_in(part))

    def _equalities(self) -> list[tuple[Expression, ...]]:
        return [c.arguments for c in self.conditions if isinstance(c, Call) and c.operator == "="]

    def _equal(self) -> Any:
        pairs = self._equalities()
        both_ways = (way for left, right in pairs for way in ((left, right), (right, left)))
        return grouped(both_ways).__getitem__

    def needed_conditions(self) -> Iterator[Expression]:
        pairs = [pair for pair in self._equalities() if pair[0] != pair[1]]
        implied = {call("present", side) for pair in pairs for side in pair}
        unequal = (c for c in self.conditions if isinstance(c, Call) and c.operator == "!=")
        implied |= {call("present", condition.arguments[0]) for condition in unequal}
        implied |= {
            call("!=", column, "")
            for pair in pairs
            for column, value in (pair, pair[::-1])
            if isinstance(value, Value) and value.value != ""
        }
        # Of two equal columns one needs the test, and a key's table tends to be the smaller.
        keyed = {Column(alias, n) for alias, table in self.tables for k in table.keys for n in k}
        implied |= {
            call("!=", column, "")
            for pair in pairs
            for column, key in (pair, pair[::-1])
            if key in keyed and column not in keyed and call("!=", key, "") in self.conditions
        }
        trivial = {Call("=", pair) for pair in self._equalities() if pair[0] == pair[1]}
        return (c for c in self.conditions if c not in implied and c not in trivial)


def _aliased(relation: Relation, alias: str) -> Any:
    source = relation.source.copy()
    source.set("alias", exp.TableAlias(this=exp.to_identifier(alias)))
    return source


def merged(branches: Iterable[Branch]) -> list[Branch]:
    """Branches that read the same values from the same tables become one, and one goes if
    another has all its rows."""
    alike = grouped(
        ((b.tables, b.terms), b.conditions) for b in (b.numbered_from(0) for b in branches)
    )
    united = [Branch(tables, _either(options), terms) for (tables, terms), options in alike.items()]
    rivals = grouped((branch.terms, branch) for branch in united)
    return [b for b in united if not any(_is_within(b, other) for other in rivals[b.terms])]


def _is_within(narrow: Branch, wide: Branch) -> bool:
    """Whether the narrow branch only adds tables and conditions to the wide one."""
    adds_tables = set(wide.tables) < set(narrow.tables)
    return adds_tables and set(wide.conditions) <= set(narrow.conditions)


def _either(options: Sequence[tuple[Expression, ...]]) -> tuple[Expression, ...]:
    shared = tuple(c for c in options[0] if all(c in option for option in options))
    rests = dict.fromkeys(tuple(c for c in option if c not in shared) for option in options)
    if () in rests:
        return shared
    return (*shared, _any([call("and", *rest) for rest in _listed_once(rests)]))


def _any(options: Sequence[Expression]) -> Expression:
    """SQLite refuses a row of a thousand `OR`."""
    return call("or", *options) if len(options) <= _FLAT_OPTIONS else either(options)


def _listed_once(options: Iterable[tuple[Expression, ...]]) -> Iterator[tuple[Expression, ...]]:
    """Options that each ask for some values of one column become one `IN`.

    A column may name thousands of concepts, and databases recurse once for each `OR`.
    """
    alike = grouped((_tested(option) or option, option) for option in options)
    for tested, group in alike.items():
        if isinstance(tested, tuple) or not group[1:]:
            yield from group
        else:
            tests = (test for (test,) in group if isinstance(test, Call))
            values = dict.fromkeys(value for test in tests for value in test.arguments[1:])
            yield (call("in", tested, *values),)


def _tested(option: tuple[Expression, ...]) -> Expression | None:
    """What the option compares with some values, if that is all it does."""
    match option:
        case (Call("=" | "in", (Column() | Call() as tested, *values)),):
            return tested if all(isinstance(value, Value) for value in values) else None
    return None
