"""DuckDB as the engine for large data."""

import hashlib
from collections.abc import Callable, Collection, Hashable, Sequence
from functools import cache
from typing import Any

from dlhr.backends.local.relational.model_tables import DEPTH_SHIFT, Tables, union, within
from dlhr.backends.local.relational.saturation import Saturation
from dlhr.data.store.database import among
from dlhr.data.store.dictionary import Dictionary, LazyRows
from dlhr.data.store.facts import Facts
from dlhr.data.store.store_file import Derived
from dlhr.logic.axioms import Predicate
from dlhr.logic.rules import Anonymous, Element, Row, Rule, RuleSet, Selection, View, as_view
from dlhr.logic.terms import Term, Variable
from dlhr.support.graphs import grouped, strongly_connected

# Raise this when the rows of a snapshot change their meaning, so that older ones are ignored.
_SNAPSHOT_LAYOUT = 1
# Planning takes time quadratic in the number of helpers, so with more each becomes a table.
_PLANNED_AT_ONCE = 48


class DuckDbEngine:
    def __init__(self, program: RuleSet, facts: Facts) -> None:
        self.program = program
        self.tables = Tables(program, facts)
        self.saturation = Saturation(self.tables)
        self._database = facts.database
        self._gathered: dict[tuple[View, ...], str] = {}
        # A mere hierarchy has nothing to resume, and the fingerprint of a large one takes time.
        derived = facts.derived if self.tables.hierarchy.producers else None
        if derived and derived.description["fingerprint"] == self._fingerprint():
            self.tables.resume(derived)
            self.saturation.done.update(self.tables.hierarchy.producers)

    def snapshot(self) -> Derived:
        """All that the program derives, for a later engine with the same program and facts."""
        self.saturation.derive(self.tables.hierarchy.producers)
        return self.tables.snapshot(self._fingerprint())

    def select(self, selection: Selection) -> list[Sequence[Row]]:
        goals = selection.goals
        found = zip(goals, map(self._rows, goals, self._definitions(selection)), strict=True)
        return [rows if goal.arity else [()] * len(rows) for goal, rows in found]

    def statements(self, selection: Selection) -> list[str]:
        """SQL for each goal, with the columns c0, c1 and so on."""
        return list(map(_as_one_statement, self._definitions(selection)))

    def _definitions(self, selection: Selection) -> list[dict[str, str]]:
        self.saturation.derive(selection.inputs)
        sql = SelectionSql(selection, self.table, self.tables.facts.dictionary)
        return list(map(sql.definitions, selection.goals))

    def _rows(self, goal: Predicate, definitions: dict[str, str]) -> Sequence[Row]:
        if len(definitions) <= _PLANNED_AT_ONCE:
            return LazyRows(self._database, _as_one_statement(definitions), goal.arity)
        try:
            self._database.run(
                *(f"CREATE TABLE {name} AS {sql}" for name, sql in definitions.items())
            )
            return self._database.rows(f"FROM {list(definitions)[-1]}")
        finally:
            self._database.run("".join(f"DROP TABLE IF EXISTS {name};" for name in definitions))

    def facts(
        self, predicates: Collection[Predicate]
    ) -> dict[Predicate, list[tuple[Element, ...]]]:
        rows, element = self._database.rows(self.extensions(predicates)), self._decoder()
        by_code = {self.tables.code(predicate): predicate for predicate in predicates}
        found: dict[Predicate, list[tuple[Element, ...]]] = {p: [] for p in predicates}
        for code, *numbers in rows:
            predicate = by_code[code]
            found[predicate].append(tuple(map(element, numbers[: predicate.arity])))
        return found

    def arrays(self, predicates: Collection[Predicate], fillers: bool) -> dict[Predicate, Any]:
        """The same facts, each predicate's as an `Extension`."""
        import numpy

        from dlhr.backends.fact_arrays import number_of

        first_filler = 1 << DEPTH_SHIFT
        named = "" if fillers else f"WHERE greatest(s, o) < {first_filler}"
        codes, *ends = self._database.arrays(
            f"FROM ({self.extensions(predicates)}) {named} ORDER BY p"
        )
        pairs = numpy.column_stack(ends)
        if (is_filler := pairs >= first_filler).any():
            own, places = numpy.unique(pairs[is_filler], return_inverse=True)
            numbers = map(number_of, map(self._decoder(), own.tolist()))
            pairs[is_filler] = numpy.fromiter(numbers, numpy.int64)[places]
        wanted = numpy.array(list(map(self.tables.code, predicates)), codes.dtype)
        bounds = zip(predicates, *(codes.searchsorted(wanted + n) for n in (0, 1)), strict=True)
        return {predicate: pairs[start:end, : predicate.arity] for predicate, start, end in bounds}

    def _decoder(self) -> Callable[[int], Element]:
        makers = self._makers()
        deepest = self.program.depth + 1

        @cache
        def element(number: int) -> Element:
            depth, serial = divmod(number, 1 << DEPTH_SHIFT)
            if depth == 0:
                return number
            if depth == deepest:
                return Anonymous(None, serial)
            parent, generator = makers[number]
            return Anonymous(element(parent), generator)

        return element

    def degrees(self, role: Predicate, end: int) -> dict[Hashable, int]:
        counts = f"SELECT {'so'[end]}, count(*) FROM ({self.extensions([role])}) GROUP BY ALL"
        return dict(self._database.rows(counts))

    def extensions(self, predicates: Collection[Predicate]) -> str:
        """SQL for the rows (p, s, o) of these predicates."""
        self.saturation.derive(predicates)
        return self.tables.extensions(predicates)

    def table(self, views: Collection[View]) -> str:
        """A table (c0, c1) with the union of the views. It is kept for later queries."""
        if (key := tuple(views)) not in self._gathered:
            origins = self.tables.hierarchy.origins_of(views)
            self.saturation.derive(view.predicate for view in origins)
            name = self._database.new_name("extension")
            rows = self.tables.united(origins, len(key[0].columns))
            self._database.run(f"CREATE TABLE {name} AS {rows}")
            self._gathered[key] = name
        return self._gathered[key]

    def _fingerprint(self) -> str:
        facts = self.tables.facts
        rules = [(r.head, r.body, r.depths, r.distinct, r.invention) for r in self.program.rules]
        data = [(predicate, facts.codes(predicate)) for predicate in sorted(facts.predicates)]
        described = (_SNAPSHOT_LAYOUT, rules, self.program.depth, data, len(facts))
        return hashlib.sha256(repr(described).encode()).hexdigest()

    def _makers(self) -> dict[int, tuple[int, int]]:
        """The parent and the generator of each own filler."""
        generators = {
            self.tables.code(head): rule.invention.generator
            for head, rules in self.tables.hierarchy.producers.items()
            for rule in rules
            if rule.invention
        }
        links = self._database.rows(f"FROM {self.tables.produced} WHERE {among('p', generators)}")
        return {filler: (parent, generators[code]) for code, parent, filler in links}


def _as_one_statement(definitions: dict[str, str]) -> str:
    listed = ", ".join(f"{name} AS ({sql})" for name, sql in definitions.items())
    return f"WITH {listed} FROM {list(definitions)[-1]}"


class SelectionSql:
    """`table` names a table (c0, c1) that holds the union of some views of the model."""

    def __init__(
        self,
        selection: Selection,
        table: Callable[[Collection[View]], str],
        dictionary: Dictionary,
    ) -> None:
        self._table = table
        self._numbers = dictionary.numbers(selection.constants)
        self._ordered = dictionary.ordered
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
        source = f" FROM {' CROSS JOIN '.join(tables)}" if tables else ""
        for at, atom in enumerate(rule.comparisons):
            (left, right), operator = atom.terms, str(atom.operator)
            if isinstance(right, Variable):
                joins, test = self._ordered.between(value(left), operator, value(right), f"v{at}")
                source += f" {joins}"
            else:
                test = self._ordered.against(value(left), operator, right)
            conditions.append(test)
        where = " AND ".join(conditions) or "true"
        return f"SELECT {', '.join(head) or '0 AS c0'}{source} WHERE {where}"
