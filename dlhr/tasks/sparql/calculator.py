"""Applies expressions and aggregates to rows, once for each distinct choice of their values."""

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import contextmanager
from functools import lru_cache
from itertools import product, repeat
from typing import Any, TypeVar

from dlhr.backends.backend import Backend
from dlhr.backends.things import OPEN_DIFFERENCE, OpenDifferenceError
from dlhr.logic.axioms import Predicate
from dlhr.logic.comparisons import MismatchError
from dlhr.logic.datatypes import INTEGER
from dlhr.logic.sparql.aggregation import aggregated
from dlhr.logic.sparql.algebra import Aggregate, Expression
from dlhr.logic.sparql.evaluation import Bindings, Evaluation, UnboundError
from dlhr.logic.sparql.walks import is_volatile, read_by
from dlhr.logic.spelling import read, spell
from dlhr.logic.terms import OWL, RDF, RDFS, XSD, Constant, Literal, Variable
from dlhr.tasks.mismatches import Mismatches
from dlhr.tasks.sparql.bags import MAX_ROWS, UNBOUND, Bag, Cells, too_many_rows

Computed = TypeVar("Computed")


class Calculator:
    """It notes the matches that a filter `dropped`, and the values that stayed `unbound`."""

    def __init__(self, backend: Backend) -> None:
        self._things = backend.things
        self._predicates = backend.contents.vocabulary.predicates
        self._read = lru_cache(100_000)(read)
        self.evaluation = Evaluation(self._compared)
        self.dropped, self.unbound = Mismatches(), Mismatches()
        self.doubts: set[str] = set()
        self.has_unique_names = not (self._things.identities or backend.contents.merges)
        self._known: dict[Hashable, dict[Cells, Any]] = {}

    @contextmanager
    def again(self) -> Iterator[None]:
        """Evaluate rows that may have been seen before, without counting their mismatches twice."""
        dropped, unbound = self.dropped, self.unbound
        self.dropped, self.unbound = Mismatches(), Mismatches()
        try:
            yield
        finally:
            self.dropped |= dropped
            self.unbound |= unbound

    def filtered(self, bag: Bag, condition: Expression, is_about_things: bool) -> Bag:
        def passes(bindings: Bindings) -> bool:
            """A thing passes if it does under any of its names."""
            if not (is_about_things and self._things.identities):
                return self.evaluation.holds(condition, bindings)
            choices = product(*map(self._things.names_of, bindings.values()))
            named = (dict(zip(bindings, names, strict=True)) for names in choices)
            return any(self.evaluation.holds(condition, one) for one in named)

        results = self._results(bag, condition, passes, self.dropped, is_about_things)
        return Bag.of(bag.columns, ((row, times) for row, times, result in results if result))

    def extended(self, bag: Bag, variable: Variable, expression: Expression) -> Bag:
        def cell(bindings: Bindings) -> str:
            return spell(self.evaluation.value(expression, bindings))

        results = self._results(bag, expression, cell, self.unbound, None)
        rows = (((*row, result or UNBOUND), times) for row, times, result in results)
        return Bag.of((*bag.columns, variable), rows)

    def grouped(self, bag: Bag, keys: Sequence[Variable], aggregates: Sequence[Aggregate]) -> Bag:
        """The operands of the aggregates are variables."""
        key = bag.cells(keys)
        groups = dict.fromkeys(map(key, bag.rows) if keys else [()], 1)
        result = Bag(tuple(keys), groups)
        for aggregate in aggregates:
            operands = bag.cells([v for operand in aggregate.operands for v in read_by(operand)])
            values = defaultdict[Cells, Counter[Cells]](Counter)
            for row, times in bag.rows.items():
                values[key(row)][operands(row)] += times
            result = result.extended(
                aggregate.name, (self._total(aggregate, values[g]) for g in groups)
            )
        return result

    def _compared(self, operator: str, first: Constant, second: Constant) -> bool:
        """Only the names of individuals may turn out to be one, not those of the vocabulary."""
        try:
            return self._things.compared(operator, first, second)
        except OpenDifferenceError:
            names = str(first), str(second)
            is_standard = any(name.startswith((RDF, RDFS, OWL, XSD)) for name in names)
            if is_standard or any(
                Predicate(name, n) in self._predicates for name in names for n in (1, 2)
            ):
                return operator == "!="
            raise

    def _total(self, aggregate: Aggregate, rows: Counter[Cells]) -> str:
        if aggregate.is_distinct:
            rows = Counter(rows.keys())
        if aggregate.function == "COUNT":
            number = rows.total() - (0 if aggregate.is_star else rows[(UNBOUND,)])
            return spell(Literal(str(number), INTEGER))
        values: dict[Constant | None, int] = {
            self._read(cell) if cell else None: n for (cell,), n in rows.items()
        }
        try:
            value = aggregated(aggregate, values)
        except MismatchError as error:
            self.unbound[error.args] += 1
            return UNBOUND
        return spell(value) if value else UNBOUND

    def _results(
        self,
        bag: Bag,
        expression: Expression,
        compute: Callable[[Bindings], Computed],
        mismatches: Mismatches,
        purpose: Hashable,
    ) -> Iterator[tuple[Cells, int, Computed | None]]:
        """What is computed for one expression and `purpose` is remembered."""
        variables = read_by(expression)
        known: dict[Cells, Computed | MismatchError]
        known = self._known.setdefault((expression, purpose), {})

        def remembered(cells: Cells) -> Computed | MismatchError:
            return known[cells] if cells in known else known.setdefault(cells, attempt(cells))

        def attempt(cells: Cells) -> Computed | MismatchError:
            try:
                return compute(
                    {v: self._read(c) for v, c in zip(variables, cells, strict=True) if c}
                )
            except MismatchError as error:
                return error.with_traceback(None)

        cells, rows = bag.cells(variables), iter(bag.rows.items())
        result_for = remembered
        if is_volatile(expression):
            if sum(bag.rows.values()) > MAX_ROWS:
                raise too_many_rows()
            rows = (one for row, times in bag.rows.items() for one in repeat((row, 1), times))
            result_for = attempt
        for row, times in rows:
            if not isinstance(result := result_for(cells(row)), MismatchError):
                yield row, times, result
                continue
            if isinstance(result, OpenDifferenceError):
                self.doubts.add(OPEN_DIFFERENCE)
            elif not isinstance(result, UnboundError):
                mismatches[result.args] += times
            yield row, times, None
