"""Grounds `encodings/cases.lp` within a budget, and finds what holds in all its answer sets."""

from collections.abc import Sequence
from functools import cache
from itertools import count
from typing import NamedTuple

import clingo

from dlhr.backends.local.engines.clingo_engine import Comparer
from dlhr.compile.datalog.query_rules import QueryCompiler
from dlhr.data.store.dictionary import Dictionary
from dlhr.formats.asp.asp_cases import CaseWriter
from dlhr.formats.asp.asp_rules import RuleWriter
from dlhr.logic.queries import Union
from dlhr.logic.rules import Row, RuleSet
from dlhr.support.runtime import resource

#: The most ground rules of one program, besides a few for each line of its input.
RULE_BUDGET, _RULES_PER_LINE = 100_000, 8
#: The most conflicts of one search. The clock only stops a search that has few and is still long.
_CONFLICTS, _SECONDS = 20_000, 10
_OPTIONS = ("--warn=none", "--heuristic=Domain", f"--solve-limit={_CONFLICTS}")


class OverBudgetError(Exception):
    pass


class Scope(NamedTuple):
    """The constants `reach` and `copies` of the encoding."""

    reach: int
    copies: int


class Common(NamedTuple):
    """The rows of each union that all answer sets so far have, and whether those were all."""

    rows: Sequence[set[Row]]
    is_final: bool


@cache
def _encoding() -> str:
    return resource("encodings", "cases.lp").read_text(encoding="utf-8")


def known_in_every_case(lines: Sequence[str]) -> list[str]:
    """Further input, which keeps the encoding from trying what the facts have settled."""
    control = _grounded(lines, ["-creach=0", "-csure=1"], _Counter(len(lines)))
    atoms = (
        a for name in ("served", "chosen") for a in control.symbolic_atoms.by_signature(name, 2)
    )
    return [f"{atom.symbol}." for atom in atoms if atom.is_fact]


class CaseSolver:
    """One ground program, for any number of queries. Each step may raise `OverBudgetError`."""

    def __init__(
        self, lines: Sequence[str], scope: Scope, writer: CaseWriter, dictionary: Dictionary
    ) -> None:
        self._writer = writer
        self._dictionary = dictionary
        self._comparer = Comparer(dictionary)
        self._batches = count()
        self._counter = _Counter(len(lines))
        constants = [f"-c{name}={value}" for name, value in scope._asdict().items()]
        text = [*lines, "depth(X, 0) :- constant(X). #show."]
        self._control = _grounded(text, constants, self._counter)
        self.share_of_budget = self._counter.share
        #: Whether a search gave up, as it then would on a larger program too.
        self.is_spent = False
        self.has_model = self._search("auto", 1)[0].satisfiable

    def common(self, unions: Sequence[Union]) -> Common | None:
        """The rows of each union that hold in all answer sets. None if no answer set was found."""
        batch = next(self._batches)
        self._control.add(part := f"batch{batch}", [], self._queries(unions, batch))
        self._counter.renew()
        self._control.ground([(part, [])], self._comparer)
        switch = clingo.Function("asked", [clingo.Number(batch)])
        self._control.assign_external(switch, True)
        result, shown = self._search("cautious", 0)
        self._control.release_external(switch)
        if shown is None:
            return None
        rows = [set[Row]() for _ in unions]
        for symbol in shown:
            _, number, *row = map(int, str(symbol)[len("row(") : -1].split(","))
            rows[number].add(tuple(row))
        return Common(rows, result.exhausted)

    def _queries(self, unions: Sequence[Union], batch: int) -> str:
        selection = QueryCompiler().compile(unions)
        names = {helper: f"q{batch}_{at}" for at, helper in enumerate(sorted(selection.helpers))}
        numbers = self._dictionary.numbers(selection.constants)
        rules = RuleWriter(
            RuleSet(),
            lambda predicate: names.get(predicate) or self._writer.name(predicate),
            lambda constant: str(numbers[constant]),
            self._comparer.call,
        )
        lines = [line for rule in selection.rules for line in rules.lines(rule)]
        for number, goal in enumerate(selection.goals):
            columns = [f"V{column}" for column in range(goal.arity)]
            atom = f"{names[goal]}({','.join(columns)})"
            lines.append(
                f"#show row({','.join([f'{batch},{number}', *columns])}) : {atom}, asked({batch})."
            )
            # An answer set with few answers rules out many at once.
            lines.append(f"#heuristic {atom} : asked({batch}). [1, false]")
        return "\n".join([f"#external asked({batch}).", *lines])

    def _search(
        self, mode: str, models: int
    ) -> tuple[clingo.SolveResult, Sequence[clingo.Symbol] | None]:
        options = self._control.configuration.solve
        options.enum_mode, options.models = mode, models  # type: ignore[union-attr]
        with self._control.solve(async_=True) as search:
            if not search.wait(_SECONDS):
                search.cancel()
            result, last = search.get(), search.last()
            self.is_spent |= not (result.exhausted or (models and result.satisfiable))
            return result, list(last.symbols(shown=True)) if last else None


def _grounded(lines: Sequence[str], options: Sequence[str], counter: "_Counter") -> clingo.Control:
    control = clingo.Control([*_OPTIONS, *options])
    control.register_observer(counter)
    control.add("base", [], "\n".join([_encoding(), *lines]))
    control.ground([("base", [])])
    return control


class _Counter(clingo.Observer):
    """Only an exception from a callback can stop clingo while it grounds."""

    def __init__(self, lines: int) -> None:
        self._budget = RULE_BUDGET + _RULES_PER_LINE * lines
        self.renew()

    @property
    def share(self) -> float:
        return 1 - self._left / self._budget

    def renew(self) -> None:
        self._left = self._budget

    def rule(self, choice: bool, head: Sequence[int], body: Sequence[int]) -> None:
        self._left -= 1
        if self._left < 0:
            raise OverBudgetError
