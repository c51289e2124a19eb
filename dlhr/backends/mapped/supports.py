"""Finds a few stated facts from which a true query follows, by walking down its rewriting."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import count

from dlhr.backends.mapped.mapped_data import MappedData
from dlhr.logic.queries import Atom, unifier, variables_in
from dlhr.logic.rules import Rule, RuleSet, Selection
from dlhr.logic.terms import Term, helper_name


class Supports:
    """The selection has one goal, without arguments."""

    def __init__(self, selection: Selection, data: MappedData) -> None:
        self._selection = selection
        self._program = RuleSet(selection.rules)
        self._helpers = selection.helpers
        self._data = data
        self._names = (helper_name(f"support{number}") for number in count())

    def facts(self) -> list[Atom]:
        """Enough for a proof, and few others."""
        seen = {Atom(self._selection.goals[0].name, ()): None}
        for atom in (agenda := list(seen)):
            for premise in self._premises(atom) if atom.predicate in self._helpers else ():
                if premise not in seen:
                    seen[premise] = None
                    agenda.append(premise)
        return [atom for atom in seen if atom.predicate not in self._helpers]

    def _premises(self, goal: Atom) -> Iterator[Atom]:
        """Those of the simplest rule that gives it, and each stated fact that gives it at once.

        The proof can then take the shortest way.
        """
        rules = sorted(self._instances(goal), key=self._effort)
        if rules[1:]:
            tests = [replace(rule, head=Atom(rule.head.name, ())) for rule in rules]
            holding = self._data.counts(self._asking(*tests))
            rules = [rule for number, rule in enumerate(rules) if number in holding]
        direct = (rule for rule in rules[1:] if self._effort(rule) == (0, 1))
        for rule in (*rules[:1], *(rule for rule in direct if not rule.head.terms)):
            row = self._data.first(self._asking(rule)) if rule.head.terms else ()
            if row is not None:
                values: dict[Term, Term] = dict(zip(rule.head.terms, row, strict=True))
                yield from (atom.substituted(values) for atom in rule.body)

    def _instances(self, goal: Atom) -> Iterator[Rule]:
        """The rules for the goal, with its constants, each with all its variables for a head."""
        for rule in self._program.rules_of(goal.predicate):
            if (given := unifier(zip(rule.head.terms, goal.terms, strict=True))) is not None:
                body = tuple(atom.substituted(given) for atom in rule.body)
                tests = tuple(atom.substituted(given) for atom in rule.comparisons)
                head = Atom(next(self._names), tuple(variables_in(body)))
                yield Rule(head, body, comparisons=tests)

    def _effort(self, rule: Rule) -> tuple[int, int]:
        return sum(atom.predicate in self._helpers for atom in rule.body), len(rule.body)

    def _asking(self, *rules: Rule) -> Selection:
        return Selection([*self._selection.rules, *rules], [rule.head.predicate for rule in rules])
