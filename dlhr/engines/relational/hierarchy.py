"""The rules with one body atom, closed once, so that no fact climbs a hierarchy step by step."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from dlhr.datalog.rules import Program, Rule
from dlhr.logic.axioms import Predicate
from dlhr.logic.graphs import Implications, grouped, reachable
from dlhr.logic.queries import variables_in
from dlhr.store.facts import Facts


class View(NamedTuple):
    """Some columns of a predicate, in some order."""

    predicate: Predicate
    columns: tuple[int, ...]

    @classmethod
    def whole(cls, predicate: Predicate) -> View:
        return cls(predicate, tuple(range(predicate.arity)))


def as_view(rule: Rule) -> View | None:
    """What the rule's head is of its body, if it only picks columns."""
    if len(rule.body) != 1 or rule.depths or rule.distinct or rule.invention:
        return None
    terms = rule.body[0].terms
    if len(variables_in(rule.body)) < len(terms) or not set(rule.head.terms) <= set(terms):
        return None
    return View(rule.body[0].predicate, tuple(map(terms.index, rule.head.terms)))


class Hierarchy:
    """`producers` holds the other rules by head, less those that can never apply."""

    def __init__(self, program: Program, facts: Facts) -> None:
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

    def origins(self, predicate: Predicate) -> list[View]:
        if predicate not in self._origins:
            self._origins[predicate] = self.origins_of([View.whole(predicate)])
        return self._origins[predicate]

    def origins_of(self, views: Iterable[View]) -> list[View]:
        """The asserted or produced facts that make up the union of the views."""
        return sorted(
            view
            for view in reachable(views, self._one_level_down)
            if view.predicate in self.producers or self.codes(view.predicate)
        )

    def _one_level_down(self, view: View) -> Iterator[View]:
        for predicate, columns in self._below.get(view.predicate, ()):
            yield View(predicate, tuple(columns[column] for column in view.columns))
