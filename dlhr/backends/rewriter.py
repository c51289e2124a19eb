"""Answers by first-order rewriting: the query changes, and the data stays as it is."""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from functools import cached_property
from operator import itemgetter
from typing import NamedTuple, Protocol

from dlhr.compile.datalog.tbox_rules import plain_rule
from dlhr.compile.rewriting.compact import compact_rewriting, without_implied_atoms
from dlhr.compile.rewriting.recursion import Recursion, obstacle, recursions, unfold
from dlhr.data.loading.contents import Contents
from dlhr.logic.axioms import Predicate, Role
from dlhr.logic.fragments import is_extended
from dlhr.logic.normal_form import (
    CLASH,
    Blame,
    Existence,
    Functionality,
    NamedRule,
    Normal,
    Uniqueness,
    reads,
)
from dlhr.logic.outcome import Found, Outcome
from dlhr.logic.queries import CQ, Atom, Union, instances_of, predicates_of, role_atom
from dlhr.logic.rules import Distinct, Row, Rule, Selection, X, Y, Z
from dlhr.logic.tbox import TBox
from dlhr.logic.terms import Constant, Variable, helper_name
from dlhr.support.errors import UnsupportedError

#: Chooses another k for a recursion than the one that was measured on the data.
ChooseK = Callable[[Recursion, int], int]


class Data(Protocol):
    """The asserted facts, wherever they are."""

    def select(self, selection: Selection) -> Sequence[Sequence[Row]]: ...

    def some(self, selection: Selection, most: int) -> Sequence[Row]:
        """The first rows of the one goal, in a fixed order."""

    def longest_shortest_path(self, edges: Selection, cycles: bool) -> int:
        """Along the pairs of the goal. With `cycles`, the way from an object to itself counts."""


class Rewritten(NamedTuple):
    """A rewriting, and its greatest k, which is None if no recursion had to be unfolded."""

    selection: Selection
    k: int | None
    doubts: tuple[Blame, ...]

    @property
    def outcome(self) -> Outcome[Selection]:
        return Outcome(self.selection, self.doubts, method="rewrite")


class Rewriter:
    def __init__(
        self,
        tbox: TBox,
        data: Data,
        contents: Contents,
        as_printed: bool = False,
        has_given: bool = True,
    ) -> None:
        """Without `has_given`, the rewriting is for data that lacks the members of ranges."""
        self._has_given = has_given
        self.tbox = tbox
        self.data = data
        self._contents = contents
        self._as_printed = as_printed
        self._measured: dict[tuple[Role, ...], int] = {}

    def solve(self, unions: Sequence[Union], k: int | None = None) -> list[Found]:
        found = self.rewrite(unions, k).outcome.map(self.data.select) if unions else Outcome([])
        return [found.map(itemgetter(number)) for number in range(len(unions))]

    def rewrite(self, unions: Sequence[Union], k: int | ChooseK | None = None) -> Rewritten:
        """The compact rewriting of the unions.

        Each recursion is unfolded `k` times, or else as often as the data needs.
        """
        module, skipped = self._rewritable(predicates_of(unions))
        measured = {recursion: self.measure(recursion) for recursion in recursions(module)}
        depths = {r: k(r, n) if callable(k) else n if k is None else k for r, n in measured.items()}
        doubts = tuple(_too_small(r, n, measured[r]) for r, n in depths.items() if n < measured[r])
        unions = unions if self._as_printed else without_implied_atoms(module, unions)
        unfolded = unfold(module, depths, self._as_printed)
        selection = compact_rewriting(unfolded, unions, self._nominals, self.ranges)
        return Rewritten(selection, max(depths.values(), default=None), (*skipped, *doubts))

    @cached_property
    def ranges(self) -> set[Predicate]:
        """The concepts whose members are the values in some range."""
        given = self._contents.normal_form.given.items()
        return {Predicate(name, 1) for name, one in given if not isinstance(one, Constant)}

    @cached_property
    def _nominals(self) -> dict[str, Constant]:
        given = self._contents.normal_form.given.items()
        concepts = (Predicate(name, 1) for name, one in given if isinstance(one, Constant))
        atoms = self._contents.facts.atoms(concepts)
        return {name: member for name, (member,) in atoms if isinstance(member, Constant)}

    def _rewritable(self, goals: Collection[Predicate]) -> tuple[TBox, list[Blame]]:
        """The axioms behind the goals, and those that were skipped so that the rest can serve.

        Only what goes beyond inclusions and chains is skipped. Any other obstacle is refused.
        """
        module, lacking = self.tbox.relevant_to(goals), not self._has_given and self.ranges
        tests = [a for a in module.axioms if lacking and not lacking.isdisjoint(reads(a))]
        skipped = [
            Blame(a, "a rewriting cannot test a range of values") for a in module.written(tests)
        ]
        while blame := obstacle(module := _without(module, skipped, goals)):
            if is_extended(blame.axiom):
                skipped.append(blame._replace(reason=f"not rewritten: {blame.reason}"))
            elif others := list(filter(is_extended, module.written(module.axioms))):
                skipped += (Blame(axiom, "not rewritten: it may be recursive") for axiom in others)
            else:
                raise UnsupportedError(
                    "rewriting cannot be exact here, because of "
                    f"{self._contents.display.located(blame.axiom)}: {blame.reason}; "
                    "use --method materialize, or a store from `dlhr load`"
                )
        return module, skipped

    def measure(self, recursion: Recursion) -> int:
        """The longest shortest path along the guards, which also serves cyclic data."""
        key = (recursion.role, *recursion.guards)
        if key not in self._measured:
            rest = TBox(axiom for axiom in self.tbox.axioms if axiom not in recursion.chains)
            steps = tuple(CQ((X, Y), (role_atom(guard, X, Y),)) for guard in recursion.guards)
            edges = Rewriter(rest, self.data, self._contents).rewrite([steps]).selection
            self._measured[key] = self.data.longest_shortest_path(edges, recursion.is_transitivity)
        return self._measured[key]

    def violated(self) -> Outcome[list[tuple[Normal, Selection]]]:
        """The constraints that the data violates, each with the rules that find the violations.

        As in QuOnto, a constraint is a query that must have no answer.
        """
        constraints = list(self._constraints())
        if not constraints:
            return Outcome([])
        selection, _, doubts = self.rewrite([union for _, union in constraints])
        rules, goals = list(selection.rules), list[Predicate]()
        for (axiom, _), goal in zip(constraints, selection.goals, strict=True):
            goals.append(Predicate(helper_name(f"violation{len(goals)}"), 0))
            rules.append(_any_violation(goals[-1], goal, differing(axiom)))
        found = self.data.select(Selection(rules, goals))
        violated = [
            (axiom, Selection(selection.rules, [goal]))
            for (axiom, _), goal, rows in zip(constraints, selection.goals, found, strict=True)
            if rows
        ]
        return Outcome(violated, doubts)

    def _constraints(self) -> Iterator[tuple[Normal, Union]]:
        for axiom in self.tbox.writers(CLASH):
            if isinstance(axiom, Functionality):
                values = role_atom(axiom.role, X, Y), role_atom(axiom.role, X, Z)
                yield axiom, (CQ((Y, Z), values),)
            elif isinstance(axiom, Existence):
                yield axiom, instances_of(Predicate(axiom.concept, 1), named=False)
            else:
                rule = plain_rule(axiom)
                yield axiom, (CQ(tuple(depth.variable for depth in rule.depths), rule.body),)


def differing(constraint: Normal) -> list[tuple[int, int]]:
    """The columns of its query that must differ, for a row to violate the constraint."""
    if isinstance(constraint, NamedRule | Uniqueness):
        rule = plain_rule(constraint)
        column = [depth.variable for depth in rule.depths].index
        return [(column(first), column(second)) for first, second in rule.distinct]
    return [(0, 1)] * isinstance(constraint, Functionality)


def _without(tbox: TBox, skipped: Sequence[Blame], goals: Iterable[Predicate]) -> TBox:
    if not (sources := {blame.axiom for blame in skipped}):
        return tbox
    return TBox(a for a in tbox.axioms if not sources.issuperset(a.blamed)).relevant_to(goals)


def _too_small(recursion: Recursion, k: int, needed: int) -> Blame:
    reason = f"k = {k} is too small, since the data needs k = {needed}"
    return Blame(recursion.chains[0].source, reason)


def _any_violation(violation: Predicate, goal: Predicate, pairs: Sequence[tuple[int, int]]) -> Rule:
    terms = tuple(Variable(f"V{column}") for column in range(goal.arity))
    distinct = tuple(Distinct(terms[first], terms[second]) for first, second in pairs)
    return Rule(Atom(violation.name, ()), (Atom(goal.name, terms),), distinct=distinct)
