"""Left joins, which read no table twice where a key shows that two of its rows are one."""

from collections.abc import Callable
from dataclasses import replace

from dlhr.compile.sql.branches import Branch, OuterJoin, Relation
from dlhr.compile.sql.conditions import ALWAYS, all_of, truth_of
from dlhr.compile.sql.expressions import Call, Column, Expression, Value, call, columns_in
from dlhr.compile.sql.forms import Form
from dlhr.compile.sql.plans.plan import Plan, Slots
from dlhr.compile.sql.plans.slots import Slot, only_if
from dlhr.compile.sql.sql_terms import SqlTerm
from dlhr.logic.datatypes import BOOLEAN
from dlhr.logic.terms import Variable

#: A condition on the variables of two rows that fit together.
Test = Callable[[Slots], Expression]
TRUTH = Form("literal", types=("boolean",), datatype=BOOLEAN)


def left_joined(required: Plan, optional: Plan, test: Test | None = None) -> Plan:
    return _beside(required, optional, test)[0]


def marked(plan: Plan, other: Plan, name: Variable) -> Plan:
    """The plan with a variable that tells whether some row of the other plan fits."""
    shared = [variable for variable in plan.slots if variable in other.slots]
    joined, fits = _beside(plan, other.distinct(shared), None)
    return joined.extended(name, Slot((SqlTerm(TRUTH, (fits,)),), is_always_bound=True))


def _beside(required: Plan, optional: Plan, test: Test | None) -> tuple[Plan, Expression]:
    """The left join, and whether a row of it has a partner."""
    left = required.settled()
    right = (optional.boxed() if optional.outer else optional).after(left)
    right = right.where(*left.links(right), test({**right.slots, **left.slots}) if test else ALWAYS)
    rest = _Rest(left, right.realiased(left.branch.same_rows(right.branch)))
    if right.is_set and not rest.can_be_distinct:
        return _beside(left, optional.boxed(), test)
    joins, fits = rest.joins(), rest.fits
    added = {
        variable: Slot(slot.with_keys(rest.guarded).terms) for variable, slot in rest.slots.items()
    }
    return replace(left, slots={**left.slots, **added}, outer=(*left.outer, *joins)), fits


class _Rest:
    """The tables of the right plan that the left one lacks, as one subquery."""

    def __init__(self, left: Plan, right: Plan) -> None:
        known = dict(left.tables)
        self._tables = {alias: table for alias, table in right.tables if alias not in known}
        self._alias = max(left.free_alias, right.free_alias)
        self._is_set = right.is_set
        self._exported: dict[Expression, Column] = {}
        conditions = [c for c in right.branch.needed_conditions() if c not in left.conditions]
        self._inner = tuple(c for c in conditions if self._sides(c) == {True})
        self._links = [self._from_outside(c) for c in conditions if c not in self._inner]
        equalities = (c for c in self._links if isinstance(c, Call) and c.operator == "=")
        sides = {side for equality in equalities for side in equality.arguments}
        #: What the left row fixes.
        self._tied = {value: column for value, column in self._exported.items() if column in sides}
        added = {v: slot for v, slot in right.slots.items() if v not in left.slots}
        self.slots = {v: slot.with_keys(self._from_outside) for v, slot in added.items()}
        shown = {key for slot in self.slots.values() for key in slot.keys}
        self.can_be_distinct = shown.union(sides).issuperset(self._exported.values())
        self._guard = self._partner_test()
        self.fits = self._guard if self._tables else truth_of(self._guard)

    def guarded(self, key: Expression) -> Expression:
        """NULL where the row has no partner."""
        is_null_anyway = key in self._exported.values()
        return key if is_null_anyway else only_if(self._guard, key)

    def joins(self) -> list[OuterJoin]:
        if not self._tables:
            return []

        def giving(outputs: dict[Expression, Column]) -> Branch:
            terms = (SqlTerm(TRUTH, tuple(outputs)),)
            return Branch(tuple(self._tables.items()), self._inner, terms)

        whole = giving(self._exported)
        options = [(self._tied, giving(self._tied).has_no_duplicates())]
        options += [(self._exported, self._is_set or whole.has_no_duplicates())]
        keys = [frozenset(c.name for c in own.values()) for own, is_key in options if is_key]
        select = whole.select(
            ((c.name, value) for value, c in self._exported.items()), self._is_set
        )
        relation = Relation(select.subquery(copy=False), keys)
        return [OuterJoin(self._alias, relation, self._links or [ALWAYS])]

    def _partner_test(self) -> Expression:
        """A column that is joined on is NULL just where there is no partner. So is a constant."""
        if not self._tables:
            return all_of(*self._links)
        if not self._tied:
            self._tied = {Value(1): self._exported.setdefault(Value(1), self._next_column())}
        return call("present", next(iter(self._tied.values())))

    def _sides(self, expression: Expression) -> set[bool]:
        return {column.alias in self._tables for column in columns_in(expression)}

    def _from_outside(self, expression: Expression) -> Expression:
        """The expression with a column of the subquery for each part that reads only that."""
        if (sides := self._sides(expression)) == {True}:
            return self._exported.setdefault(expression, self._next_column())
        if True in sides and isinstance(expression, Call):
            return Call(expression.operator, tuple(map(self._from_outside, expression.arguments)))
        return expression

    def _next_column(self) -> Column:
        return Column(self._alias, f"e{len(self._exported)}")
