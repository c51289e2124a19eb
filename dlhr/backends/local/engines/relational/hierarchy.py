"""The rules with one body atom, closed once, so that no fact climbs a hierarchy step by step."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from dlhr.compile.datalog.projections import View, as_view, contained
from dlhr.data.store.facts import Facts
from dlhr.logic.axioms import Predicate
from dlhr.logic.rules import RuleSet
from dlhr.support.graphs import Implications, grouped


class Hierarchy:
    """`producers` holds the other rules by head, less those that can never apply."""

    def __init__(self, program: RuleSet, facts: Facts) -> None:
        self._program = program
        self._facts = facts
        read = {atom.predicate for rule in program.rules for atom in rule.body}
        clauses = (([a.predicate for a in r.body], r.head.predicate) for r in program.rules)
        possible = Implications(clauses).closure(p for p in read if self.codes(p))
        live = [
            (rule, as_view(rule))
            for rule in program.rules
            if all(atom.predicate in possible for atom in rule.body)
        ]
        self._below = grouped((rule.head.predicate, view) for rule, view in live if view)
        self.producers = dict(grouped((r.head.predicate, r) for r, view in live if not view))
        self._origins: dict[Predicate, list[View]] = {}

    def codes(self, predicate: Predicate) -> list[int]:
        """Where the predicate's asserted facts are stored."""
        return self._facts.codes(self._program.asserted_as(predicate))

    def below(self, predicate: Predicate) -> Iterator[Predicate]:
        return (view.predicate for view in self._below.get(predicate, ()))

    def is_only_produced(self, predicate: Predicate) -> bool:
        """Whether all its facts come from its own producers."""
        return self.origins(predicate) == [View.whole(predicate)] and not self.codes(predicate)

    def origins(self, predicate: Predicate) -> list[View]:
        if predicate not in self._origins:
            self._origins[predicate] = self.origins_of([View.whole(predicate)])
        return self._origins[predicate]

    def origins_of(self, views: Iterable[View]) -> list[View]:
        """The asserted or produced facts that make up the union of the views."""
        return sorted(
            view
            for view in contained(views, self._below)
            if view.predicate in self.producers or self.codes(view.predicate)
        )
