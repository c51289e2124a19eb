"""Rules that only pick columns of one atom. Hierarchies, domains and ranges are such rules."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from dlhr.logic.axioms import Predicate
from dlhr.logic.queries import variables_in
from dlhr.logic.rules import Rule
from dlhr.support.graphs import reachable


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


def contained(views: Iterable[View], below: Mapping[Predicate, Sequence[View]]) -> set[View]:
    """The views, and all that such rules put into one of them. `below` has those rules by head."""

    def one_level_down(view: View) -> Iterable[View]:
        for predicate, columns in below.get(view.predicate, ()):
            yield View(predicate, tuple(columns[column] for column in view.columns))

    return reachable(views, one_level_down)
