"""Plans over the numbers that constants have in dlhr's own store."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from typing import Any

from sqlglot import exp

from dlhr.backends.sites.site_protocol import Links, PlanSite, Sorting, TextTest
from dlhr.compile.sql.branches import Branch, OuterJoin, Relation
from dlhr.compile.sql.conditions import NEVER, all_of, any_of
from dlhr.compile.sql.expressions import Column, Expression, Value, call, spelt
from dlhr.compile.sql.forms import Form
from dlhr.compile.sql.plans.plan import Plan
from dlhr.compile.sql.plans.slots import NUMBERED
from dlhr.compile.sql.plans.sort_keys import sort_keys
from dlhr.compile.sql.sql_terms import SqlTerm, is_among
from dlhr.data.databases.dialects import Spelling
from dlhr.data.store.database import among
from dlhr.data.store.dictionary import UNBOUND, LazyRows, as_select
from dlhr.data.store.facts import Facts
from dlhr.logic.outcome import Found, Outcome, joined
from dlhr.logic.queries import Union
from dlhr.logic.rules import Row
from dlhr.logic.terms import Constant, Variable

_SPELLING = Spelling("duckdb")


class StoreSite(PlanSite):
    most_listed = 1_000_000

    def __init__(self, facts: Facts, solve: Callable[[Sequence[Union]], list[Found]]) -> None:
        self._database = facts.database
        self._dictionary = facts.dictionary
        self._solve = solve

    def branches(
        self, unions: Sequence[Union], links: Links = ()
    ) -> Outcome[Sequence[Sequence[Branch]]]:
        arities = [len(union[0].head) for union in unions]
        found = joined(self._solve(unions))
        return found.map(lambda answers: list(map(_branches, answers, arities)))

    def rows(self, select: Any, most: int | None = None) -> Sequence[Sequence[Any]]:
        return self._database.rows(_SPELLING.sql(select), most)

    def in_bulk(self, plan: Plan, most: int) -> Sequence[tuple[str, ...]] | None:
        if any([term.form for term in slot.terms] != [NUMBERED] for slot in plan.slots.values()):
            return None
        columns = ", ".join(f"coalesce(c{n}, {UNBOUND}) AS c{n}" for n in range(len(plan.slots)))
        sql = f"SELECT {columns} FROM ({_SPELLING.sql(plan.select())}) LIMIT {most + 1}"
        return self._dictionary.spelt(LazyRows(self._database, sql, len(plan.slots)))

    def among(self, term: SqlTerm, constants: Collection[Constant]) -> Expression:
        if term.form != NUMBERED:
            return is_among(term, constants)
        return self.listed(term.keys[0], set(self._dictionary.numbers(constants).values()))

    def listed(self, key: Expression, values: Collection[Any]) -> Expression:
        if not all(type(value) is int for value in values):
            return call("in", key, *map(Value, values))
        return call("native", f"({among('({0})', sorted(values))})", key)

    def is_individual(self, term: SqlTerm) -> Expression:
        if term.form != NUMBERED:
            return NEVER
        (number,), names = term.keys, self._dictionary.individuals
        return all_of(call(">=", number, Value(names.start)), call("<", number, Value(names.stop)))

    def passing(self, term: SqlTerm, test: TextTest) -> Expression:
        if term.form != NUMBERED:
            return NEVER
        options = (
            all_of(_on_text(f"({is_such})"), test(sample, _on_text(text) if text else None))
            for sample, is_such, text in self._dictionary.kinds
        )
        if (condition := any_of(*options)) == NEVER:
            return NEVER
        sql = _SPELLING.sql(spelt(condition, {0: "terms"})).replace("{", "{{").replace("}", "}}")
        return call("native", f"({{0}} IN (SELECT id FROM terms WHERE {sql}))", term.keys[0])

    def sorting(self, plan: Plan, variable: Variable) -> Sorting:
        slot, alias = plan.slots[variable], plan.free_alias
        if [term.form for term in slot.terms] != [NUMBERED]:
            return Sorting(plan, sort_keys(slot), NEVER)
        link = call("=", slot.keys[0], Column(alias, "id"))
        join = OuterJoin(alias, _relation(self._dictionary.ordered.places(), ["id"]), [link])
        keys = [Column(alias, name) for name in ("kind", "rough", "fine")]
        is_unsure = all_of(slot.is_bound, call("not", call("present", keys[0])))
        return Sorting(replace(plan, outer=(*plan.outer, join)), keys, is_unsure)

    def _spelt(self, form: Form, keys: Sequence[Sequence[Any]], is_usual: bool) -> list[str]:
        if form != NUMBERED:
            return form.spellings(keys)
        texts = self._dictionary.texts(set(keys[0]) - {None})
        return [texts.get(number, "") for number in keys[0]]


def _branches(rows: Sequence[Row], arity: int) -> list[Branch]:
    if isinstance(rows, list) and not rows:
        return []
    names = [f"c{number}" for number in range(arity)]
    terms = tuple(SqlTerm(NUMBERED, (Column(0, name),)) for name in names)
    return [Branch(((0, _relation(as_select(rows, arity), names)),), (), terms)]


def _relation(sql: str, key: Sequence[str]) -> Relation:
    return Relation(exp.Subquery(this=exp.Var(this=sql)), [frozenset(key)])


def _on_text(sql: str) -> Expression:
    """SQL that reads the column `text` of the dictionary."""
    return call("native", sql.replace("{", "{{").replace("}", "}}"), Column(0, "text"))
