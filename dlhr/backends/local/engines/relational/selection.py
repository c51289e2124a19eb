"""A selection's goals as SQL statements."""

from collections.abc import Callable, Collection, Mapping

from dlhr.backends.local.engines.relational.model_tables import union, within
from dlhr.compile.datalog.projections import View, as_view
from dlhr.logic.axioms import Predicate
from dlhr.logic.rules import Rule, Selection
from dlhr.logic.terms import Constant, Term, Variable
from dlhr.support.graphs import grouped, strongly_connected


class SelectionSql:
    """`table` names a table (c0, c1) that holds the union of some views of the model."""

    def __init__(
        self,
        selection: Selection,
        table: Callable[[Collection[View]], str],
        numbers: Mapping[Constant, int],
    ) -> None:
        self._table = table
        self._numbers = numbers
        self._rules = grouped((rule.head.predicate, rule) for rule in selection.rules)
        self._names = {helper: f"h{n}" for n, helper in enumerate(sorted(selection.helpers))}

    def definitions(self, goal: Predicate) -> dict[str, str]:
        """SQL for each helper that the goal needs, in order, and last for the goal itself.

        A predicate without arguments gets one column all the same.
        """
        helpers = (cycle[0] for cycle in strongly_connected([goal], self._helpers_read))
        return {self._names[helper]: self._helper(helper) for helper in helpers}

    def _helpers_read(self, helper: Predicate) -> list[Predicate]:
        read = (atom.predicate for rule in self._rules[helper] for atom in rule.body)
        return [predicate for predicate in read if predicate in self._names]

    def _helper(self, helper: Predicate) -> str:
        columns = [f"c{number}" for number in range(helper.arity or 1)]
        views, selects = [], []
        for rule in self._rules[helper]:
            view = as_view(rule) if helper.arity <= 2 else None
            if view and view.predicate not in self._names:
                views.append(view)
            else:
                selects.append(self._select(rule))
        if views:
            selects.append(f"SELECT {', '.join(columns)} FROM {self._table(views)}")
        if not selects:
            return f"SELECT {', '.join(f'0 AS {column}' for column in columns)} WHERE false"
        rows = f"SELECT DISTINCT * FROM ({union(selects)})"
        return rows if helper.arity else f"FROM ({union(selects)}) LIMIT 1"

    def _select(self, rule: Rule) -> str:
        columns: dict[Term, str] = {}
        tables, conditions = [], []

        def value(term: Term) -> str:
            return columns[term] if isinstance(term, Variable) else str(self._numbers[term])

        for at, atom in enumerate(rule.body):
            table = self._names.get(atom.predicate) or self._table([View.whole(atom.predicate)])
            tables.append(f"{table} t{at}")
            for position, term in enumerate(atom.terms):
                column = f"t{at}.c{position}"
                if not isinstance(term, Variable) or columns.setdefault(term, column) != column:
                    conditions.append(f"{column} = {value(term)}")
        conditions += [within(columns[depth.variable], depth) for depth in rule.depths]
        conditions += [f"{value(first)} <> {value(second)}" for first, second in rule.distinct]
        head = [f"{value(term)} AS c{at}" for at, term in enumerate(rule.head.terms)]
        source = f" FROM {', '.join(tables)}" if tables else ""
        where = " AND ".join(conditions) or "true"
        return f"SELECT {', '.join(head) or '0 AS c0'}{source} WHERE {where}"
