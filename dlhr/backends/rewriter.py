"""Answers by first-order rewriting: the query changes, and the data stays as it is."""

from collections.abc import Callable, Iterator, Sequence
from operator import itemgetter
from typing import NamedTuple, Protocol

from dlhr.compile.datalog.tbox_rules import plain_rule
from dlhr.compile.rewriting.compact import compact_rewriting, without_implied_atoms
from dlhr.compile.rewriting.recursion import Recursion, obstacle, recursions, unfold
from dlhr.logic.axioms import Axiom, Predicate, Role
from dlhr.logic.normal_form import CLASH, Blame, Existence, Functionality, Normal
from dlhr.logic.outcome import Found, Outcome
from dlhr.logic.queries import CQ, Atom, Union, instances_of, predicates_of, role_atom
from dlhr.logic.rules import Distinct, Row, Rule, Selection, X, Y, Z
from dlhr.logic.tbox import TBox
from dlhr.logic.terms import helper_name
from dlhr.support.errors import UnsupportedError

#: Chooses another k for a recursion than the one that was measured on the data.
ChooseK = Callable[[Recursion, int], int]


class Data(Protocol):
    """The asserted facts, wherever they are."""

    def select(self, selection: Selection) -> Sequence[Sequence[Row]]: ...

    def longest_shortest_path(self, edges: Selection, cycles: bool) -> int:
        """Along the pairs of the goal. With `cycles`, the way from an object to itself counts."""


class Rewritten(NamedTuple):
    """A rewriting, and its greatest k, which is None if no recursion had to be unfolded."""

    selection: Selection
    k: int | None
    too_shallow: tuple[Blame, ...]

    @property
    def outcome(self) -> Outcome[Selection]:
        return Outcome(self.selection, self.too_shallow, method="rewrite")


class Rewriter:
    def __init__(
        self, tbox: TBox, data: Data, locate: Callable[[Axiom], str], as_printed: bool = False
    ) -> None:
        self.tbox = tbox
        self.data = data
        self._locate = locate
        self._as_printed = as_printed
        self._measured: dict[tuple[Role, ...], int] = {}

    def solve(self, unions: Sequence[Union], k: int | None = None) -> list[Found]:
        found = self.rewrite(unions, k).outcome.map(self.data.select) if unions else Outcome([])
        return [found.map(itemgetter(number)) for number in range(len(unions))]

    def rewrite(self, unions: Sequence[Union], k: int | ChooseK | None = None) -> Rewritten:
        """Each recursion is unfolded `k` times, or else as often as the data needs."""
        module = self.tbox.relevant_to(predicates_of(unions))
        if blame := obstacle(module):
            raise UnsupportedError(
                f"rewriting cannot be exact here, because of {self._locate(blame.axiom)}: "
                f"{blame.reason}; use --method materialize, or a store from `dlhr load`"
            )
        measured = {recursion: self.measure(recursion) for recursion in recursions(module)}
        depths = {r: k(r, n) if callable(k) else n if k is None else k for r, n in measured.items()}
        doubts = tuple(_too_small(r, n, measured[r]) for r, n in depths.items() if n < measured[r])
        unions = unions if self._as_printed else without_implied_atoms(module, unions)
        unfolded = unfold(module, depths, self._as_printed)
        return Rewritten(
            compact_rewriting(unfolded, unions), max(depths.values(), default=None), doubts
        )

    def measure(self, recursion: Recursion) -> int:
        """The longest shortest path along the guards, which also serves cyclic data."""
        key = (recursion.role, *recursion.guards)
        if key not in self._measured:
            rest = TBox(axiom for axiom in self.tbox.axioms if axiom not in recursion.chains)
            steps = tuple(CQ((X, Y), (role_atom(guard, X, Y),)) for guard in recursion.guards)
            edges = Rewriter(rest, self.data, self._locate).rewrite([steps]).selection
            self._measured[key] = self.data.longest_shortest_path(edges, recursion.is_transitivity)
        return self._measured[key]

    def violated(self) -> list[tuple[Normal, Selection]]:
        """The constraints that the data violates, each with the rules that find the violations.

        As in QuOnto, a constraint is a query that must have no answer.
        """
        constraints = list(self._constraints())
        if not constraints:
            return []
        selection = self.rewrite([union for _, union in constraints]).selection
        rules, goals = list(selection.rules), list[Predicate]()
        for goal in selection.goals:
            goals.append(Predicate(helper_name(f"violation{len(goals)}"), 0))
            rules.append(_any_violation(goals[-1], goal))
        found = self.data.select(Selection(rules, goals))
        return [
            (axiom, Selection(selection.rules, [goal]))
            for (axiom, _), goal, rows in zip(constraints, selection.goals, found, strict=True)
            if rows
        ]

    def _constraints(self) -> Iterator[tuple[Normal, Union]]:
        for axiom in self.tbox.writers(CLASH):
            if isinstance(axiom, Functionality):
                values = role_atom(axiom.role, X, Y), role_atom(axiom.role, X, Z)
                yield axiom, (CQ((Y, Z), values),)
            elif isinstance(axiom, Existence):
                yield axiom, instances_of(Predicate(axiom.concept, 1), named=False)
            else:
                yield axiom, (CQ((), plain_rule(axiom).body),)


def _too_small(recursion: Recursion, k: int, needed: int) -> Blame:
    reason = f"k = {k} is too small, since the data needs k = {needed}"
    return Blame(recursion.chains[0].source, reason)


def _any_violation(violation: Predicate, goal: Predicate) -> Rule:
    """Two values of a functional role violate it only if they differ."""
    terms = (Y, Z)[: goal.arity]
    distinct = (Distinct(Y, Z),) if terms else ()
    return Rule(Atom(violation.name, ()), (Atom(goal.name, terms),), distinct=distinct)
