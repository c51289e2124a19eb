"""The rows of each kind of pattern. Only the leaves reason; all above them is plain SPARQL."""

from collections import Counter
from collections.abc import Sequence, Set
from functools import partial
from itertools import count, repeat
from typing import assert_never

from dlhr.backends.backend import Backend
from dlhr.logic.sparql.algebra import (
    END,
    START,
    Aggregate,
    Algebra,
    Basic,
    Either,
    Exists,
    Expression,
    Extended,
    Filtered,
    Grouped,
    InlineData,
    Joined,
    LeftJoined,
    Minus,
    Pattern,
    Reach,
    Selected,
    Triple,
)
from dlhr.logic.sparql.built_ins import truth
from dlhr.logic.sparql.restatements import as_tested, distinctly_counted, without_sure_operand
from dlhr.logic.sparql.walks import (
    always_bound_by,
    bound_by,
    everything_in,
    is_volatile,
    mentioned_by,
    read_by,
    rewritten,
    tests_in,
)
from dlhr.logic.spelling import read, spell
from dlhr.logic.terms import Constant, Individual, Literal, Term, Variable, helper_name, is_helper
from dlhr.tasks.sparql.bags import MAX_ROWS, UNBOUND, UNIT, Bag, Cells, Need, too_many_rows
from dlhr.tasks.sparql.calculator import Calculator
from dlhr.tasks.sparql.join_order import join_cost, seeding
from dlhr.tasks.sparql.leaves import Leaves
from dlhr.tasks.sparql.open_triples import OpenTriple
from dlhr.tasks.sparql.operators import Operators, Solutions
from dlhr.tasks.sparql.paths import ends, steps_from

_ANY_TRIPLE = Triple(START, Variable(helper_name("property")), END)


class Solver:
    def __init__(self, backend: Backend, algebra: Algebra, k: int | None, duplicates: bool) -> None:
        self._backend = backend
        self._duplicates = duplicates
        self._whole = algebra.selected
        variables = {v for part in everything_in(algebra.selected) for v in bound_by(part)}
        self._written = frozenset(variables - algebra.unwritten)
        self._helpers = (Variable(helper_name(f"column{number}")) for number in count())
        self.calculator = Calculator(backend)
        if backend.has_rows_in_memory:
            self._operators = Operators(self.calculator)
        else:
            from dlhr.tasks.sparql.sql_operators import SqlOperators

            self._operators = SqlOperators(self.calculator)
        self.leaves = Leaves(backend, algebra.selected, k, self._operators)

    def selected(self, selected: Selected, outer: Need) -> list[tuple[Cells, int]]:
        """The rows in their order, each with how often it stands there."""
        return self._operators.window(*self._unselected(selected, outer))

    def listed(self, repeats: bool) -> Sequence[Cells]:
        """The rows of the whole query."""
        need = Need(frozenset(), repeats=repeats)
        rows, extensions, selected, _ = below = self._unselected(self._whole, need)
        parts = (part for part in everything_in(selected) if isinstance(part, Selected))
        is_plain = not (repeats or extensions or selected.offset or selected.limit is not None)
        is_plain &= not any(part.order for part in parts)
        if is_plain and (found := self._operators.in_bulk(rows, selected.variables)) is not None:
            return found
        counted = self._operators.window(*below)
        if not repeats:
            return list(dict(counted))
        if sum(times for _, times in counted) > MAX_ROWS:
            raise too_many_rows()
        return [one for row, times in counted for one in repeat(row, times)]

    def _unselected(
        self, selected: Selected, outer: Need
    ) -> tuple[Solutions, Sequence[Extended], Selected, bool]:
        need, pattern, extensions = self._need_below(selected, outer), selected.pattern, []
        while isinstance(pattern, Extended) and _is_local(pattern.expression):
            if pattern.variable in need.needed:
                need = need.also(read_by(pattern.expression))
                extensions.append(pattern)
            pattern = pattern.pattern
        return self.solutions(pattern, need), extensions[::-1], selected, need.repeats

    def _need_below(self, selected: Selected, outer: Need) -> Need:
        has_limit = selected.limit is not None
        repeats = self._duplicates and not selected.is_distinct
        repeats &= outer.repeats or has_limit or bool(selected.offset)
        # Any few rows are right, unless the rest of the query builds on just these.
        is_cut = selected.offset or (has_limit and (selected.order or selected is not self._whole))
        keys = [key.variable for key in selected.order]
        need = outer.only((*selected.variables, *keys), is_monotone=not is_cut)
        enough = None if selected.limit is None or keys else selected.offset + selected.limit
        return need._replace(repeats=repeats, enough=enough)

    def solutions(self, pattern: Pattern, need: Need) -> Solutions:
        columns = [v for v in dict.fromkeys(bound_by(pattern)) if v in need.needed]
        if not isinstance(pattern, Triple):
            need = need._replace(enough=None)
        rows = self._unprojected(pattern, need, columns)
        # Where the number of a row means nothing, a database had better drop the repeats.
        is_kept = need.is_weighted or isinstance(rows, Bag)
        return rows.projected(columns) if is_kept else rows.distinct(columns)

    def _unprojected(self, pattern: Pattern, need: Need, columns: Sequence[Variable]) -> Solutions:
        operators = self._operators
        match pattern:
            case Basic(alternatives):
                found = self.leaves.solutions(alternatives, need)
                return operators.united(
                    columns, [*found, *self.leaves.by_cases(alternatives, need)]
                )
            case Triple():
                return OpenTriple(pattern, need, self._backend, self.leaves).bag()
            case InlineData():
                return self._inline(pattern, need)
            case Reach():
                return self._reached(pattern, need)
            case Joined(parts):
                return self._joined(parts, need)
            case Either(parts):
                return operators.united(columns, [self.solutions(part, need) for part in parts])
            case LeftJoined():
                return self._left_joined(pattern, need)
            case Minus():
                return self._minus(pattern, need)
            case Filtered(inner, condition):
                below = self.solutions(inner, need.also(self._read_by(condition)))
                return self._filtered(below, condition, need)
            case Extended(inner, variable, expression):
                if variable not in need.needed:
                    return self.solutions(inner, need)
                below = self.solutions(inner, need.also(self._read_by(expression)))
                return self._extended(below, variable, expression, need)
            case Grouped():
                return self._grouped(pattern, need)
            case Selected():
                return self._subquery(pattern, need)
            case _:
                assert_never(pattern)

    def _inline(self, data: InlineData, need: Need) -> Bag:
        cells = self._cells({cell for row in data.rows for cell in row if cell}, need)
        bag = Bag.of(
            data.variables, ((tuple(cells[c] if c else UNBOUND for c in r), 1) for r in data.rows)
        )
        return self.leaves.spellings.joinable(bag)

    def _subquery(self, selected: Selected, outer: Need) -> Solutions:
        if selected.order or selected.offset or selected.limit is not None:
            return Bag.of(selected.variables, self.selected(selected, outer))
        rows = self.solutions(selected.pattern, need := self._need_below(selected, outer))
        return (rows.projected if need.repeats else rows.distinct)(selected.variables)

    def _read_by(self, expression: Expression) -> Set[Variable]:
        """A function such as UUID tells all matches apart."""
        return {*read_by(expression), *(self._written if is_volatile(expression) else ())}

    def _cells(self, constants: Set[Constant], need: Need) -> dict[Constant, str]:
        names = (one for one in constants if isinstance(one, Individual) and need.is_about_things)
        meant = self._backend.things.representatives(names)
        return {one: f"<{meant[one]}" if one in meant else spell(one) for one in constants}

    def _joined(self, parts: Sequence[Pattern], need: Need) -> Solutions:
        uses = Counter(variable for part in parts for variable in set(bound_by(part)))
        shared = {variable for variable, number in uses.items() if number > 1}
        if need.counted and not need.repeats and not shared <= need.counted | need.needed:
            # The stops along a path must not multiply the matches.
            matches = need.also(need.counted)._replace(counted=frozenset())
            return (found := self.solutions(Joined(tuple(parts)), matches)).distinct(found.columns)
        rows: Solutions = UNIT
        pending = list(parts)
        while pending and not rows.is_empty:
            known = {*rows.columns, *need.seeds}
            part = pending.pop(
                min(range(len(pending)), key=lambda at: join_cost(pending[at], known))
            )
            rows, seeds = seeding(rows, part)
            own = need.also(shared)._replace(seeds={**need.seeds, **seeds})
            rows = self._operators.joined(rows, self.solutions(part, own))
        return rows

    def _left_joined(self, pattern: LeftJoined, need: Need) -> Solutions:
        required, optional, condition = pattern.pattern, pattern.optional, pattern.condition
        shared = [variable for variable in bound_by(required) if variable in bound_by(optional)]
        need = need.also((*shared, *read_by(condition)))
        left, seeds = seeding(self.solutions(required, need), optional)
        if left.is_empty:
            return left
        # One more match of the optional part would take a row without it away.
        need = need._replace(seeds=seeds, is_monotone=False)
        filtered = self._filtered if condition is not None and any(tests_in(condition)) else None
        right = self.solutions(optional, need)
        return self._operators.left_joined(left, right, condition, need, filtered)

    def _minus(self, pattern: Minus, need: Need) -> Solutions:
        shared = [v for v in bound_by(pattern.pattern) if v in bound_by(pattern.removed)]
        kept, seeds = seeding(self.solutions(pattern.pattern, need.also(shared)), pattern.removed)
        visible = [variable for variable in shared if not is_helper(variable.name)]
        if kept.is_empty or not visible:
            return kept
        negated = need.only(shared, is_monotone=False)._replace(seeds=seeds)
        return self._operators.minus(kept, self.solutions(pattern.removed, negated), visible)

    def _filtered(self, rows: Solutions, condition: Expression, need: Need) -> Solutions:
        rows, condition = self._tested(rows, condition, need, isinstance(condition, Exists))
        return self._operators.filtered(rows, condition, need)

    def _extended(
        self, rows: Solutions, variable: Variable, expression: Expression, need: Need
    ) -> Solutions:
        rows, expression = self._tested(rows, expression, need, False)
        return self._operators.extended(rows, variable, expression)

    def _tested(
        self, rows: Solutions, expression: Expression, need: Need, is_monotone: bool
    ) -> tuple[Solutions, Expression]:
        """Adds a column for each EXISTS, and puts its variable in the expression."""

        def column(test: Exists) -> Variable:
            nonlocal rows
            name, own = next(self._helpers), need.only([], is_monotone)
            shared = [v for v in rows.columns if v in mentioned_by(test.pattern)]
            marked = None
            if isinstance(test.pattern, Basic) and always_bound_by(test.pattern).issuperset(shared):
                other = partial(self.solutions, test.pattern, own.also(shared))
                marked = self._operators.marked(rows, set(shared), other, name)
            rows = marked or self._marked(rows.fetched(), shared, test.pattern, name, own)
            return name

        expression = rewritten(expression, {}, column)
        return rows, expression

    def _marked(
        self, bag: Bag, shared: Sequence[Variable], pattern: Pattern, name: Variable, need: Need
    ) -> Bag:
        """Matches the pattern of an EXISTS with the distinct values that it shares, numbered."""
        given = list(bag.projected(shared).rows)
        numbered = (
            (*(read(c) if c else None for c in row), Literal(str(at)))
            for at, row in enumerate(given)
        )
        within = as_tested(InlineData((*shared, name), tuple(numbered)), pattern)
        found = self.solutions(within, need.also([name])).fetched().rows if given else {}
        passed = {given[int(str(read(cell)))] for (cell,) in found}
        verdicts = (spell(truth(cells in passed)) for cells in map(bag.cells(shared), bag.rows))
        return bag.extended(name, verdicts)

    def _grouped(self, pattern: Grouped, outer: Need) -> Solutions:
        inner, keys = pattern.pattern, pattern.keys
        aggregates = [one for one in pattern.aggregates if one.name in outer.needed]
        counted, repeats = frozenset[Variable](), False
        if distinct := distinctly_counted(inner, aggregates):
            counted = distinct.union(keys)
            aggregates = [Aggregate(one.name, "COUNT", (), is_star=True) for one in aggregates]
        elif any(one.counts_matches for one in aggregates):
            counted, repeats = self._written, self._duplicates
            aggregates = [without_sure_operand(one, always_bound_by(inner)) for one in aggregates]
        read = (v for one in aggregates for operand in one.operands for v in self._read_by(operand))
        need = outer.only((*keys, *read), is_monotone=not aggregates)
        need = need._replace(counted=counted, repeats=repeats, is_about_things=True)
        self.leaves.note(self._backend.things.counting, need)
        rows = self.solutions(inner, need)
        for at, aggregate in enumerate(aggregates):
            if not all(isinstance(operand, Variable) for operand in aggregate.operands):
                name = next(self._helpers)
                rows = self._extended(rows, name, aggregate.operands[0], need)
                aggregates[at] = aggregate._replace(operands=(name,))
        return self._operators.grouped(rows, keys, aggregates)

    def _reached(self, path: Reach, need: Need) -> Bag:
        def values(term: Term) -> Set[str] | None:
            if isinstance(term, Variable):
                return need.seeds.get(term)
            return set(self._cells({term}, need).values())

        def is_wanted(first: str, last: str) -> bool:
            return (goals is None or last in goals) and (start != end or first == last)

        both = [(path.start, values(path.start)), (path.end, values(path.end))]
        way = -1 if _size(both[1][1]) < _size(both[0][1]) else 1
        (start, starts), (end, goals) = both[::way]
        steps = self.solutions(path.step, need.only([START, END])).distinct([START, END][::way])
        following = steps_from(steps, starts, path.may_repeat)
        if starts is None:
            sides = (need.only([one]) for one in (START, END) if path.may_stay)
            nodes = (self.solutions(_ANY_TRIPLE, side).fetched() for side in sides)
            starts = {*following, *(node for bag in nodes for (node,) in bag.rows)}
        columns = (v if isinstance(v, Variable) else next(self._helpers) for v in (start, end))
        return Bag.of(columns, ((pair, 1) for pair in ends(path, following, starts, is_wanted)))


def _is_local(expression: Expression) -> bool:
    """Whether the values in a row are all that it depends on."""
    return not is_volatile(expression) and not any(tests_in(expression))


def _size(values: Set[str] | None) -> float:
    return float("inf") if values is None else len(values)
