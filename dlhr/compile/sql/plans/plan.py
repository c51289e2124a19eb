"""Rows that bind variables, and the operations that keep them one statement."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import count
from typing import Any

from dlhr.compile.sql.branches import Branch, OuterJoin, Relation
from dlhr.compile.sql.conditions import ALWAYS, NEVER
from dlhr.compile.sql.expressions import Call, Column, Expression, Value, call, realiased
from dlhr.compile.sql.plans.slots import NoPlanError, Slot, forms_for_union, same_value
from dlhr.compile.sql.sql_terms import SqlTerm
from dlhr.compile.sql.unfolding import union
from dlhr.logic.terms import Variable

Slots = Mapping[Variable, Slot]


@dataclass(frozen=True, eq=False)
class Plan:
    """A row for each match of the tables or, if it `is_set`, for each distinct one."""

    slots: Slots
    tables: tuple[tuple[int, Relation], ...] = ()
    conditions: tuple[Expression, ...] = ()
    outer: tuple[OuterJoin, ...] = ()
    is_set: bool = False

    @classmethod
    def of(cls, branches: Sequence[Branch], variables: Sequence[Variable]) -> Plan:
        """The distinct rows of branches that have no row in common."""

        def planned(branch: Branch) -> Plan:
            slots = (Slot((term,), is_always_bound=True) for term in branch.terms)
            named = dict(zip(variables, slots, strict=True))
            return cls(named, branch.tables, branch.conditions, is_set=True)

        return united(list(map(planned, branches)), variables, is_apart=True)

    @classmethod
    def reading(cls, select: Any, slots: Slots, unique: int | None) -> Plan:
        """Over a select with the columns c0, c1 and so on, one for each key of the slots.

        So many of the first columns are `unique` together.
        """
        columns = (Column(0, f"c{number}") for number in count())
        own = {name: slot.with_keys(lambda _: next(columns)) for name, slot in slots.items()}
        keys = [] if unique is None else [frozenset(f"c{number}" for number in range(unique))]
        return cls(own, ((0, Relation(select.subquery(copy=False), keys)),))

    @property
    def keys(self) -> list[Expression]:
        return [key for slot in self.slots.values() for key in slot.keys]

    @property
    def branch(self) -> Branch:
        terms = tuple(term for slot in self.slots.values() for term in slot.terms)
        return Branch(self.tables, self.conditions, terms)

    @property
    def is_empty(self) -> bool:
        """Whether it is plain without the data that there are no rows."""
        return NEVER in self.conditions

    @property
    def free_alias(self) -> int:
        return 1 + max([-1, *dict(self.tables), *(join.alias for join in self.outer)])

    @property
    def is_distinct(self) -> bool:
        return self.is_set or self._has_no_duplicates

    @cached_property
    def _has_no_duplicates(self) -> bool:
        keys = set(self.keys)

        def is_fixed(join: OuterJoin) -> bool:
            links = (c for c in join.conditions if isinstance(c, Call) and c.operator == "=")
            known = keys.union(*(link.arguments for link in links))
            return any({Column(join.alias, n) for n in key} <= known for key in join.relation.keys)

        return self.branch.has_no_duplicates() and all(map(is_fixed, self.outer))

    def select(self, outputs: Iterable[Expression] | None = None) -> Any:
        """The statement, with the keys as c0, c1 and so on. Other outputs need a `settled` plan."""
        named = ((f"c{n}", key) for n, key in enumerate(self.keys if outputs is None else outputs))
        select = self.branch.select(named, False, self.outer)
        return select.distinct(copy=False) if self.is_set and self._may_repeat else select

    @property
    def _may_repeat(self) -> bool:
        return not self._has_no_duplicates

    def boxed(self) -> Plan:
        """The same rows, from one subquery."""
        unique = len(self.keys) if self.is_distinct else None
        boxed = Plan.reading(self.select(), self.slots, unique)
        return boxed.where(NEVER) if self.is_empty else boxed

    def settled(self) -> Plan:
        """The same rows, with one for each match."""
        needs_box = not self.tables or (self.is_set and self._may_repeat)
        return self.boxed() if needs_box else replace(self, is_set=False)

    def projected(self, variables: Iterable[Variable]) -> Plan:
        """The plan with only these variables, and as many rows as before."""
        slots = {variable: self.slots.get(variable, Slot()) for variable in variables}
        if self.is_set and not slots.keys() >= self.slots.keys():
            return self.settled().projected(slots)
        return replace(self, slots=slots)

    def distinct(self, variables: Iterable[Variable]) -> Plan:
        return replace(self, slots={v: self.slots.get(v, Slot()) for v in variables}, is_set=True)

    def where(self, *conditions: Expression) -> Plan:
        added = (condition for condition in conditions if condition != ALWAYS)
        return replace(self, conditions=(*self.conditions, *added))

    def extended(self, variable: Variable, slot: Slot) -> Plan:
        return replace(self, slots={**self.slots, variable: slot})

    def joined(self, other: Plan) -> Plan:
        left = self.settled()
        right = other.settled().after(left)
        right = right.where(*left.links(right))
        right = right.realiased(left.branch.same_rows(right.branch))
        return Plan(
            {**left.slots, **{v: s for v, s in right.slots.items() if v not in left.slots}},
            tuple(dict(left.tables + right.tables).items()),
            tuple(dict.fromkeys(left.conditions + right.conditions)),
            left.outer + right.outer,
        )

    def links(self, other: Plan) -> list[Expression]:
        """The conditions of a join. An unbound variable fits any value, which no join does fast."""
        pairs = [(slot, other.slots[v]) for v, slot in self.slots.items() if v in other.slots]
        if not all(slot.is_always_bound for pair in pairs for slot in pair):
            raise NoPlanError
        return [condition for pair in pairs for condition in same_value(*pair)]

    def after(self, other: Plan) -> Plan:
        """The same plan with aliases that the other does not use."""
        first = other.free_alias
        return self.realiased({alias: first + alias for alias in range(self.free_alias)})

    def realiased(self, aliases: Mapping[int, int]) -> Plan:
        moved = partial(realiased, aliases=aliases)
        return Plan(
            {variable: slot.with_keys(moved) for variable, slot in self.slots.items()},
            tuple({aliases.get(alias, alias): table for alias, table in self.tables}.items()),
            tuple(map(moved, self.conditions)),
            tuple(
                OuterJoin(aliases.get(alias, alias), relation, list(map(moved, conditions)))
                for alias, relation, conditions in self.outer
            ),
            self.is_set,
        )


def united(plans: Sequence[Plan], variables: Sequence[Variable], is_apart: bool = False) -> Plan:
    """The rows of all. If it `is_apart`, each has distinct rows of its own, in common forms."""
    parts = [plan.projected(variables) for plan in plans if not plan.is_empty]
    if not parts[1:]:
        nothing = Plan(dict.fromkeys(variables, Slot(is_always_bound=True))).where(NEVER)
        return parts[0] if parts else nothing
    slots, outputs = {}, [list[Expression]() for _ in parts]
    for variable in variables:
        own = [part.slots[variable] for part in parts]
        if not is_apart:
            common = forms_for_union(own)
            own = [slot.in_forms(common) for slot in own]
        terms = {term.form: term for slot in own for term in slot.terms}
        slots[variable] = Slot(tuple(terms.values()), all(slot.is_always_bound for slot in own))
        for keys, slot in zip(outputs, own, strict=True):
            keys += _padded(slot, terms.values())
    select = union([part.select(keys) for part, keys in zip(parts, outputs, strict=True)], False)
    has_columns = bool(outputs[0])
    return Plan.reading(select, slots, len(outputs[0]) if is_apart and has_columns else None)


def _padded(slot: Slot, terms: Iterable[SqlTerm]) -> Iterable[Expression]:
    own = dict(slot.terms)
    for form, _ in terms:
        yield from own.get(form) or (call("cast", Value(None), kind) for kind in form.types)
