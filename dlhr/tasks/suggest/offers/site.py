"""A query for which offers are made, and what an offer is."""

import math
from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from dlhr.logic.axioms import Role
from dlhr.logic.queries import CQ, Atom, fresh_variables, variables_in
from dlhr.logic.taxonomy import Taxonomy
from dlhr.logic.terms import THING, Constant, Term, Variable
from dlhr.tasks.suggest.probe import Probe


class Offer(NamedTuple):
    """`term` is the name and the arguments of the term that the rule reads.

    `cost` is how much meaning the step gives up. For a restraining, `share` estimates the part of
    the answers that it leaves, and offers with the same `part` are variations of one idea.
    """

    term: tuple[object, ...]
    cost: float
    share: float | None = None
    part: Hashable = None


class Aim(NamedTuple):
    """A query, or a failing part of it, and the number of answers that a relaxation should give."""

    query: CQ
    wanted: int


@dataclass
class Site:
    """In `query`, every constant stands in an equality or a comparison.

    `target` is the count that the user has asked for.
    """

    query: CQ
    probe: Probe
    target: int | None

    @cached_property
    def size(self) -> int:
        return self.probe.size(self.query)

    @property
    def taxonomy(self) -> Taxonomy:
        return self.probe.backend.taxonomy

    @property
    def fresh(self) -> Variable:
        return next(fresh_variables(variables_in(self.query.atoms)))

    @property
    def classes(self) -> list[tuple[Atom, Variable]]:
        unary = (atom for atom in self.query.atoms if not atom.terms[1:] and atom.name != THING)
        return [(atom, variable) for atom in unary for variable in variables_in([atom])]

    @property
    def edges(self) -> list[Atom]:
        return [atom for atom in self.query.atoms if atom.terms[1:] and not atom.operator]

    @property
    def equalities(self) -> list[tuple[Atom, Variable, Constant]]:
        return [test for test in self._tests if test[0].is_equality]

    @property
    def comparisons(self) -> list[tuple[Atom, Variable, Constant]]:
        """The comparisons that put a bound on a variable."""
        return [test for test in self._tests if test[0].operator not in ("=", "!=")]

    @cached_property
    def _tests(self) -> list[tuple[Atom, Variable, Constant]]:
        sides = ((atom, atom.terms[0], atom.terms[1]) for atom in self.query.atoms if atom.operator)
        return [
            (atom, left, right)
            for atom, left, right in sides
            if isinstance(left, Variable) and not isinstance(right, Variable)
        ]

    def entry(self, label: Atom) -> Role | None:
        """The role that leads to the label's variable, if that occurs in no other atom."""
        variable = label.terms[0]
        others = [atom for atom in self.query.atoms if variable in atom.terms and atom != label]
        if len(others) != 1 or variable in self.query.head or others[0] not in self.edges:
            return None
        first, second = others[0].terms
        return Role(others[0].name, first == variable) if first != second else None

    def aims(self, atom: Atom) -> Iterator[Aim]:
        """What a change of this atom should achieve, the most ambitious first."""
        if self.target is not None and self.target > self.size + 1:
            yield Aim(self.query, self.target)
        yield Aim(self.query, self.size + 1)
        if not self.size:
            yield from (Aim(p, 1) for p in self.probe.failing(self.query) if atom in p.atoms)

    def is_at_fault(self, atom: Atom) -> bool:
        """Whether a change of this atom can help. In an empty query, only a failing part's can."""
        return bool(self.size) or any(atom in p.atoms for p in self.probe.failing(self.query))


def replaced(query: CQ, old: Atom, *new: Atom) -> CQ:
    atoms = (one for atom in query.atoms for one in (new if atom == old else [atom]))
    return CQ(query.head, tuple(dict.fromkeys(atoms)))


def alone(variable: Term, *atoms: Atom) -> CQ:
    """The query for all that meets these conditions, under variable names that can recur."""
    order = dict.fromkeys([variable, *variables_in(atoms)])
    names: dict[Term, Term] = dict(zip(order, fresh_variables(()), strict=False))
    return CQ((variable,), atoms).substituted(names)


def information_lost(narrow: int, wide: int) -> float:
    """From 0 up to 1, for a condition that so many things meet, and a wider one in its place."""
    bits = max(0.0, math.log2((wide + 1) / (narrow + 1)))
    return bits / (bits + 4)
