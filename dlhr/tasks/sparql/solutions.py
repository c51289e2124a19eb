"""The rows of each kind of pattern. Only the leaves reason; all above them is plain SPARQL."""

from collections import Counter
from collections.abc import Iterator, Sequence, Set
from dataclasses import replace
from itertools import count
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
from dlhr.logic.sparql.walks import (
    always_bound_by,
    bound_by,
    everything_in,
    is_volatile,
    mentioned_by,
    read_by,
    rewritten,
)
from dlhr.logic.spelling import read, spell
from dlhr.logic.terms import Constant, Individual, Literal, Term, Variable, helper_name, is_helper
from dlhr.support.graphs import grouped, reachable
from dlhr.tasks.sparql.bags import UNBOUND, UNIT, Bag, Cells, Need, union
from dlhr.tasks.sparql.calculator import Calculator
from dlhr.tasks.sparql.leaves import Leaves
from dlhr.tasks.sparql.open_triples import OpenTriple
from dlhr.tasks.sparql.windows import in_window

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
        self.leaves = Leaves(backend, k, self.calculator)

    def selected(self, selected: Selected, outer: Need) -> list[tuple[Cells, int]]:
        """The rows in their order, each with how often it stands there."""
        has_limit = selected.limit is not None
        repeats = self._duplicates and not selected.is_distinct
        repeats &= outer.repeats or has_limit or bool(selected.offset)
        # Any few rows are right, unless the rest of the query builds on just these.
        is_cut = selected.offset or (has_limit and (selected.order or selected is not self._whole))
        keys = [key.variable for key in selected.order]
        need = outer.only((*selected.variables, *keys), is_monotone=not is_cut)
        enough = None if selected.limit is None or keys else selected.offset + selected.limit
        bag = self.bag(selected.pattern, need._replace(repeats=repeats, enough=enough))
        return list(in_window(bag, selected, repeats))

    def bag(self, pattern: Pattern, need: Need) -> Bag:
        columns = [v for v in dict.fromkeys(bound_by(pattern)) if v in need.needed]
        if not isinstance(pattern, Triple):
            need = need._replace(enough=None)
        return self._unprojected(pattern, need, columns).projected(columns)

    def _unprojected(self, pattern: Pattern, need: Need, columns: Sequence[Variable]) -> Bag:
        match pattern:
            case Basic(alternatives):
                bags = self.leaves.bags(alternatives, need)
                return union(columns, [*bags, *self.leaves.by_cases(alternatives, need)])
            case Triple():
                return OpenTriple(pattern, need, self._backend, self.leaves).bag()
            case InlineData(variables, rows):
                cells = self._cells({cell for row in rows for cell in row if cell}, need)
                return Bag.of(
                    variables, ((tuple(cells[c] if c else UNBOUND for c in row), 1) for row in rows)
                )
            case Reach():
                return self._reached(pattern, need)
            case Joined(parts):
                return self._joined(parts, need)
            case Either(parts):
                return union(columns, (self.bag(part, need) for part in parts))
            case LeftJoined():
                return self._left_joined(pattern, need)
            case Minus(kept, removed):
                shared = [v for v in bound_by(kept) if v in bound_by(removed)]
                bag = self.bag(kept, need.also(shared))
                negated = need.only(shared, is_monotone=False)._replace(seeds=bag.seeds(shared))
                visible = [variable for variable in shared if not is_helper(variable.name)]
                return (
                    bag.minus(self.bag(removed, negated), visible) if bag.rows and visible else bag
                )
            case Filtered(inner, condition):
                bag = self.bag(inner, need.also(self._read_by(condition)))
                return self._filtered(bag, condition, need)
            case Extended(inner, variable, expression):
                if variable not in need.needed:
                    return self.bag(inner, need)
                bag = self.bag(inner, need.also(self._read_by(expression)))
                return self._extended(bag, variable, expression, need)
            case Grouped():
                return self._grouped(pattern, need)
            case Selected(_, variables):
                return Bag.of(variables, self.selected(pattern, need))
            case _:
                assert_never(pattern)

    def _read_by(self, expression: Expression) -> Set[Variable]:
        """A function such as UUID tells all matches apart."""
        return {*read_by(expression), *(self._written if is_volatile(expression) else ())}

    def _cells(self, constants: Set[Constant], need: Need) -> dict[Constant, str]:
        names = (one for one in constants if isinstance(one, Individual) and need.is_about_things)
        meant = self._backend.things.representatives(names)
        return {one: f"<{meant[one]}" if one in meant else spell(one) for one in constants}

    def _joined(self, parts: Sequence[Pattern], need: Need) -> Bag:
        uses = Counter(variable for part in parts for variable in set(bound_by(part)))
        shared = {variable for variable, number in uses.items() if number > 1}
        if need.counted and not need.repeats and not shared <= need.counted | need.needed:
            # The stops along a path must not multiply the matches.
            matches = need.also(need.counted)._replace(counted=frozenset())
            return self.bag(Joined(tuple(parts)), matches).distinct()
        bag, pending = UNIT, list(parts)
        while pending and bag.rows:
            known = {*bag.columns, *need.seeds}
            part = pending.pop(min(range(len(pending)), key=lambda at: _cost(pending[at], known)))
            seeds = {**need.seeds, **bag.seeds(bound_by(part))}
            bag = bag.joined(self.bag(part, need.also(shared)._replace(seeds=seeds)))
        return bag

    def _left_joined(self, pattern: LeftJoined, need: Need) -> Bag:
        required, optional, condition = pattern.pattern, pattern.optional, pattern.condition
        shared = [variable for variable in bound_by(required) if variable in bound_by(optional)]
        need = need.also((*shared, *read_by(condition)))
        left = self.bag(required, need)
        if not left.rows:
            return left
        left = left.extended(next(self._helpers), map(str, range(len(left.rows))))
        # One more match of the optional part would take a row without it away.
        need = need._replace(seeds=left.seeds(shared), is_monotone=False)
        both = left.joined(self.bag(optional, need))
        both = both if condition is None else self._filtered(both, condition, need)
        matched = grouped((row[len(left.columns) - 1], row) for row in both.rows)
        padded = left.cells(both.columns)
        rows = (
            item
            for row, times in left.rows.items()
            for item in [(one, both.rows[one]) for one in matched.get(row[-1], ())]
            or [(padded(row), times)]
        )
        return Bag.of(both.columns, rows)

    def _filtered(self, bag: Bag, condition: Expression, need: Need) -> Bag:
        bag, condition = self._tested(bag, condition, need, isinstance(condition, Exists))
        return self.calculator.filtered(bag, condition, need.is_about_things)

    def _extended(self, bag: Bag, variable: Variable, expression: Expression, need: Need) -> Bag:
        bag, expression = self._tested(bag, expression, need, False)
        extended = self.calculator.extended(bag, new := next(self._helpers), expression)
        kept = [column for column in bag.columns if column != variable]
        return Bag((*kept, variable), extended.projected([*kept, new]).rows)

    def _tested(
        self, bag: Bag, expression: Expression, need: Need, is_monotone: bool
    ) -> tuple[Bag, Expression]:
        """Adds a column for each EXISTS, and puts its variable in the expression."""

        def column(test: Exists) -> Variable:
            nonlocal bag
            shared = [
                variable for variable in bag.columns if variable in mentioned_by(test.pattern)
            ]
            given = list(bag.projected(shared).rows)
            number = next(self._helpers)
            rows = (
                (*(read(c) if c else None for c in row), Literal(str(at)))
                for at, row in enumerate(given)
            )
            pattern = _within(InlineData((*shared, number), tuple(rows)), test.pattern)
            found = self.bag(pattern, need.only([number], is_monotone)) if given else Bag((), {})
            passed = {given[int(str(read(cell)))] for (cell,) in found.rows}
            verdicts = (spell(truth(cells in passed)) for cells in map(bag.cells(shared), bag.rows))
            bag = bag.extended(number, verdicts)
            return number

        expression = rewritten(expression, {}, column)
        return bag, expression

    def _grouped(self, pattern: Grouped, outer: Need) -> Bag:
        inner, keys = pattern.pattern, pattern.keys
        aggregates = [one for one in pattern.aggregates if one.name in outer.needed]
        counted, repeats = frozenset[Variable](), False
        if distinct := _distinctly_counted(inner, aggregates):
            counted = distinct.union(keys)
            aggregates = [Aggregate(one.name, "COUNT", (), is_star=True) for one in aggregates]
        elif any(one.counts_matches for one in aggregates):
            counted, repeats = self._written, self._duplicates
            aggregates = [_without_sure_operand(one, always_bound_by(inner)) for one in aggregates]
        read = (v for one in aggregates for operand in one.operands for v in self._read_by(operand))
        need = outer.only((*keys, *read), is_monotone=not aggregates)
        need = need._replace(counted=counted, repeats=repeats, is_about_things=True)
        self.leaves.note(self._backend.things.counting, need)
        bag = self.bag(inner, need)
        for at, aggregate in enumerate(aggregates):
            if not all(isinstance(operand, Variable) for operand in aggregate.operands):
                bag = self._extended(bag, name := next(self._helpers), aggregate.operands[0], need)
                aggregates[at] = aggregate._replace(operands=(name,))
        return self.calculator.grouped(bag, keys, aggregates)

    def _reached(self, path: Reach, need: Need) -> Bag:
        def values(term: Term) -> Set[str] | None:
            if isinstance(term, Variable):
                return need.seeds.get(term)
            return set(self._cells({term}, need).values())

        ends = [(path.start, values(path.start)), (path.end, values(path.end))]
        way = -1 if _size(ends[1][1]) < _size(ends[0][1]) else 1
        (start, starts), (end, goals) = ends[::way]
        steps = self.bag(path.step, need.only([START, END])).projected([START, END][::way])
        following = grouped((first, second) for first, second in steps.rows)
        if starts is None:
            nodes = (
                self.bag(_ANY_TRIPLE, need.only([one])) for one in (START, END) if path.may_stay
            )
            starts = {*following, *(node for bag in nodes for (node,) in bag.rows)}

        def rows() -> Iterator[tuple[Cells, int]]:
            for first in sorted(starts):
                found = set(following.get(first, ()))
                found = (
                    reachable(found, lambda node: following.get(node, ()))
                    if path.may_repeat
                    else found
                )
                found |= {first} if path.may_stay else set()
                for last in sorted(found if goals is None else found.intersection(goals)):
                    if start != end or first == last:
                        yield (first, last), 1

        columns = (
            one if isinstance(one, Variable) else next(self._helpers) for one in (start, end)
        )
        return Bag.of(columns, rows())


def _size(values: Set[str] | None) -> float:
    return float("inf") if values is None else len(values)


def _cost(pattern: Pattern, known: Set[Variable]) -> tuple[bool, bool, bool]:
    """Parts with few rows go first, since their values narrow the others."""
    variables = bound_by(pattern)
    is_open = isinstance(pattern, Triple | Reach)
    ends = 0 if isinstance(pattern, InlineData) else 2
    if isinstance(pattern, Triple | Reach):
        terms = (
            (pattern.start, pattern.end)
            if isinstance(pattern, Reach)
            else (pattern.subject, pattern.target)
        )
        ends = sum(isinstance(term, Variable) and term not in known for term in terms)
    is_apart = bool(known and variables) and known.isdisjoint(variables)
    return is_apart, is_open and ends == 2, ends > 0


def _within(given: InlineData, pattern: Pattern) -> Pattern:
    """The pattern as EXISTS sees it: each of its filters can read the rows from outside."""

    def inner(part: Pattern) -> Pattern:
        return (
            part if isinstance(part, Basic | Triple | Reach | InlineData) else _within(given, part)
        )

    match pattern:
        case Joined(parts):
            return Joined((given, *map(inner, parts)))
        case Either(parts):
            return Either(tuple(_within(given, part) for part in parts))
        case LeftJoined(required, optional, condition):
            return LeftJoined(_within(given, required), inner(optional), condition)
        case Minus(kept, removed):
            return Minus(_within(given, kept), inner(removed))
        case Filtered(below) | Extended(below):
            return replace(pattern, pattern=_within(given, below))
    return Joined((given, pattern))


def _distinctly_counted(pattern: Pattern, aggregates: Sequence[Aggregate]) -> frozenset[Variable]:
    """The variables whose distinct values all the aggregates count, if the back end can do that."""
    if (
        not isinstance(pattern, Basic)
        or pattern.alternatives[1:]
        or pattern.alternatives[0].conditions
    ):
        return frozenset()
    operands = {
        one.operands if one.function == "COUNT" and one.is_distinct else () for one in aggregates
    }
    counted = operands.pop() if len(operands) == 1 else ()
    variables = frozenset(variable for variable in bound_by(pattern) if variable in counted)
    return variables if len(variables) == len(counted) else frozenset()


def _without_sure_operand(aggregate: Aggregate, always_bound: Set[Variable]) -> Aggregate:
    """Counting a variable that is always bound does not need its values."""
    is_count = aggregate.function == "COUNT" and not aggregate.is_distinct
    if is_count and all(operand in always_bound for operand in aggregate.operands):
        return aggregate._replace(operands=(), is_star=True)
    return aggregate
