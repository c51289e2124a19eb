"""Plans over the columns of the user's tables."""

from collections.abc import Callable, Collection, Sequence
from typing import Any

from dlhr.backends.sites.site_protocol import Links, PlanSite, Sorting, TextTest
from dlhr.compile.sql.branches import Branch
from dlhr.compile.sql.conditions import NEVER, all_of, any_of, negation
from dlhr.compile.sql.expressions import Expression, Value, call
from dlhr.compile.sql.forms import Form
from dlhr.compile.sql.plans.plan import Plan
from dlhr.compile.sql.plans.sort_keys import is_blank_node, sort_keys, text_of
from dlhr.compile.sql.sql_terms import SqlTerm, is_among
from dlhr.compile.sql.statements import with_definitions
from dlhr.compile.sql.unfolding import Unfolder
from dlhr.data.mappings.mapped_facts import MappedFacts
from dlhr.logic.outcome import Outcome
from dlhr.logic.queries import Union
from dlhr.logic.rules import Selection
from dlhr.logic.terms import Constant, Individual, Literal, Variable


class DatabaseSite(PlanSite):
    most_listed = 1_000

    def __init__(
        self, facts: MappedFacts, rewrite: Callable[[Sequence[Union]], Outcome[Selection]]
    ) -> None:
        self._facts = facts
        self._connection = facts.connection
        self._rewrite = rewrite
        self._definitions: dict[str, Any] = {}
        # SQLite would add decimals as doubles, and take a stray text for 0.
        self.keeps_types = not facts.connection.is_loosely_typed

    def branches(
        self, unions: Sequence[Union], links: Links = ()
    ) -> Outcome[Sequence[Sequence[Branch]]]:
        def unfolded(selection: Selection) -> Sequence[Sequence[Branch]]:
            places = [[(selection.goals[union], at) for union, at in link] for link in links]
            unfolder = Unfolder(selection, self._facts.mapped, places, self._definitions)
            return list(map(unfolder.answers, selection.goals))

        return self._rewrite(unions).map(unfolded)

    def rows(self, select: Any, most: int | None = None) -> Sequence[Sequence[Any]]:
        sql, rows = self._connection.sql(with_definitions(select, self._definitions)), list[Any]()
        for batch in self._connection.batches(sql):
            rows += batch
            if most is not None and len(rows) > most:
                break
        return rows

    def among(self, term: SqlTerm, constants: Collection[Constant]) -> Expression:
        return is_among(term, constants)

    def listed(self, key: Expression, values: Collection[Any]) -> Expression:
        return call("in", key, *map(Value, values))

    def is_individual(self, term: SqlTerm) -> Expression:
        return Value(term.form.kind == "individual")

    def passing(self, term: SqlTerm, test: TextTest) -> Expression:
        form, text = term.form, text_of(term)
        if form.kind == "literal":
            return test(Literal("", form.datatype, form.language), text)
        is_blank = is_blank_node(term)
        as_blank, as_name = test(Individual("_:b"), None), test(Individual("urn:a"), text)
        return any_of(all_of(is_blank, as_blank), all_of(negation(is_blank), as_name))

    def sorting(self, plan: Plan, variable: Variable) -> Sorting:
        return Sorting(plan, sort_keys(plan.slots[variable], self.keeps_types), NEVER)

    def _spelt(self, form: Form, keys: Sequence[Sequence[Any]], is_usual: bool) -> list[str]:
        return self._facts.spelt(form, keys, is_usual)
