"""Gives each data range a concept, and ties those concepts to the stored values.

A range is a *conclusion* where an axiom puts a value into it, and a *condition* where an axiom asks
whether a value is in it. `anonymous_values.py` relates the two for values that merely exist.
"""

from collections.abc import Callable, Iterator, Mapping
from itertools import combinations
from typing import NamedTuple

from dlhr.logic import datatypes
from dlhr.logic.axioms import Axiom, Concept, Named, OneOf, Predicate, SafeRule, predicates_in
from dlhr.logic.comparisons import Threshold
from dlhr.logic.normal_form import CLASH, Normal, SubConcept
from dlhr.logic.residue import Residue, Unread
from dlhr.logic.terms import NOTHING, Constant, Literal, helper_name
from dlhr.logic.values.value_ranges import holds

_UNTOLD = "dlhr cannot tell of some value whether it lies in this data range"


class Sieve(NamedTuple):
    """The literals that lie in the range, or outside it, or of which that is unknown (None).

    Only those matter that one of the `roles` may lead to, or all if there are no roles.
    """

    values: Concept
    verdict: bool | None
    roles: frozenset[Predicate]


#: What decides the members of a helper concept among the stored constants.
Extent = Constant | Threshold | Sieve


class RangeUse(NamedTuple):
    """A range, and the axioms that have it."""

    values: Concept
    sources: list[Axiom]


class ValueConcepts:
    """`concept_of` names the concept that has just one constant."""

    def __init__(self, concept_of: Callable[[Constant], str]) -> None:
        #: The concepts whose members a back end adds to the facts.
        self.given: dict[str, Extent] = {}
        #: Residue that counts only if the last of its needs gets members that way.
        self.untold: list[Unread] = []
        self.conclusions: dict[str, RangeUse] = {}
        self.conditions: dict[str, RangeUse] = {}
        self._concept_of = concept_of
        self._names: dict[object, str] = {}

    def conclusion(self, values: Concept, source: Axiom) -> str:
        """The concept of what an axiom puts into the range.

        It is that axiom's own, so that a clash blames no other. A datatype is a concept already.
        """
        name = values.name if isinstance(values, Named) else self._name((values, id(source)))
        self.conclusions.setdefault(name, RangeUse(values, [])).sources.append(source)
        return name

    def condition(self, values: Concept, source: Axiom) -> str:
        """The concept of what is known to lie in the range."""
        member = self.only_member(values)
        name = self._name(values) if member is None else self._concept_of(member)
        self.conditions.setdefault(name, RangeUse(values, [])).sources.append(source)
        return name

    def only_member(self, values: Concept) -> Constant | None:
        return values.members[0] if isinstance(values, OneOf) and not values.members[1:] else None

    def relations(self, nominals: Mapping[str, Extent]) -> Iterator[Normal | Residue]:
        """What holds of the stored values, and of those that the axioms name."""
        named = {name: one for name, one in nominals.items() if isinstance(one, Literal)}
        for name, use in self.conditions.items():
            if name not in nominals:
                yield from self._sieved(name, use, True, named, (), Predicate(name, 1))
        kinds = {name: use for name, use in self.conclusions.items() if type(use.values) is Named}
        for name, use in self.conclusions.items():
            if name not in kinds:
                outside = self._sieve_name(use, False)
                yield from self._sieved(outside, use, False, named, (Predicate(name, 1),), CLASH)
                yield SubConcept((name, outside), NOTHING, source=use.sources[0])
        for first, second in combinations(kinds, 2):
            if datatypes.are_disjoint(first, second):
                yield SubConcept((first, second), NOTHING, source=kinds[second].sources[0])

    def _sieved(
        self,
        name: str,
        use: RangeUse,
        verdict: bool,
        named: Mapping[str, Literal],
        needs: tuple[Predicate, ...],
        head: Predicate,
    ) -> Iterator[Normal | Residue]:
        """Makes it the concept of the values with this verdict.

        A value with an unknown verdict may lead from the `needs` to the `head`.
        """
        unknown = self._sieve_name(use, None)
        self.given |= {name: _sieve(use, verdict), unknown: _sieve(use, None)}

        def doubts(concept: str) -> Iterator[Unread]:
            all_needs = (*needs, Predicate(concept, 1))
            return (Unread(all_needs, (head,), _UNTOLD, source=source) for source in use.sources)

        self.untold += doubts(unknown)
        for nominal, literal in named.items():
            if (own := holds(use.values, literal)) is None:
                yield from doubts(nominal)
            elif own == verdict:
                yield implied((nominal,), name, use)

    def _sieve_name(self, use: RangeUse, verdict: bool | None) -> str:
        return self._name(_sieve(use, verdict))

    def _name(self, key: object) -> str:
        return self._names.setdefault(key, helper_name(f"range{len(self._names) + 1}"))


def implied(conditions: tuple[str, ...], concept: str, use: RangeUse) -> SubConcept:
    """An inclusion that holds of values as such, so that no proof cites an axiom for it."""
    return SubConcept(conditions, concept, source=use.sources[0], sharers=tuple(use.sources))


def _sieve(use: RangeUse, verdict: bool | None) -> Sieve:
    roles = [{p for p in predicates_in(source) if p.arity == 2} for source in use.sources]
    is_narrow = all(roles) and not any(isinstance(source, SafeRule) for source in use.sources)
    return Sieve(use.values, verdict, frozenset().union(*roles) if is_narrow else frozenset())
