"""Which classes and roles lie above which, by the axioms alone."""

from collections.abc import Collection, Hashable, Iterable
from functools import cache, cached_property
from typing import TypeVar

from dlhr.logic.anonymous import AnonymousPart
from dlhr.logic.axioms import Predicate, Role
from dlhr.logic.normal_form import Chain, Domain, Generator, SubConcept, SubRole
from dlhr.logic.tbox import TBox
from dlhr.logic.terms import THING
from dlhr.support.graphs import grouped

#: A class by its name, or a role.
Rung = TypeVar("Rung", str, Role)


class Taxonomy:
    """All that it says is entailed. It may miss what follows only among anonymous objects.

    Only the `shown` predicates are ever above or below another.
    """

    def __init__(self, tbox: TBox, shown: Collection[Predicate]) -> None:
        self.tbox = tbox
        self.anonymous = AnonymousPart(tbox)
        self._shown = shown
        self.traits = cache(self._traits)
        self.classes_of = cache(self._classes_of)

    def shows(self, rung: str | Role) -> bool:
        return (rung.predicate if isinstance(rung, Role) else Predicate(rung, 1)) in self._shown

    def above(self, rung: Rung) -> Collection[Rung]:
        """The class or role itself, and all that include it."""
        if isinstance(rung, Role):
            return set(filter(self.shows, self.tbox.super_roles(rung)))
        return self.classes_of(rung)

    def is_below(self, lower: Rung, higher: Rung) -> bool:
        """Strictly, so not if the two are equivalent."""
        return higher in self.above(lower) and lower not in self.above(higher)

    def parents(self, rung: Rung) -> list[Rung]:
        return self.lowest(one for one in self.above(rung) if self.is_below(rung, one))

    def children(self, rung: Rung) -> list[Rung]:
        """The classes or roles that an axiom puts right below this one."""
        if isinstance(rung, Role):
            return sorted(filter(self.shows, self._sub_roles.get(rung, ())))
        return sorted(filter(self.shows, self._subclasses.get(rung, ())))

    def lowest(self, rungs: Iterable[Rung]) -> list[Rung]:
        """Those with none of the others below them, and one of each equivalent set."""
        found: list[Rung] = []
        for rung in self._from_the_top(rungs, -1):
            if not any(rung in self.above(other) for other in found):
                found.append(rung)
        return found

    def highest(self, rungs: Iterable[Rung]) -> list[Rung]:
        found: dict[Rung, None] = {}
        for rung in self._from_the_top(rungs, 1):
            if found.keys().isdisjoint(self.above(rung)):
                found[rung] = None
        return list(found)

    def climbed_by(self, role: Role) -> list[Role]:
        """Each `s` with `role o s <= role`."""
        return sorted(set(self._guards.get(role, ())))

    @cached_property
    def chains(self) -> list[Chain]:
        return list(self.tbox.of(Chain))

    @cached_property
    def guards(self) -> set[Role]:
        """The roles that a chain climbs, as its axiom reads."""
        return {chain.second for chain in self.chains if chain.first == chain.sup}

    def _from_the_top(self, rungs: Iterable[Rung], sign: int) -> list[Rung]:
        """Of two equivalent roles, the one that is no inverse comes first."""
        return sorted(
            set(rungs), key=lambda r: (sign * len(self.above(r)), getattr(r, "is_inverse", 0), r)
        )

    def _classes_of(self, trait: str | Role) -> frozenset[str]:
        """Those of whatever has the class, or has the role to something."""
        return frozenset(t for t in self.traits(trait) if isinstance(t, str) and self.shows(t))

    def _traits(self, trait: str | Role) -> set[Hashable]:
        """The classes, roles and generators of whatever has the class or the role."""
        traits = self.anonymous.closure([trait])
        while self._qualified and (
            more := {
                axiom.concept
                for generator in traits
                if isinstance(generator, Generator)
                for role in self.tbox.super_roles(generator.role)
                for axiom in self._qualified.get(role, ())
                if axiom.filler in self.anonymous.traits(generator)
            }
            - traits
        ):
            traits = self.anonymous.closure([*traits, *more])
        return traits

    @cached_property
    def _qualified(self) -> dict[Role, list[Domain]]:
        return grouped((a.role, a) for a in self.tbox.of(Domain) if a.filler != THING)

    @cached_property
    def _subclasses(self) -> dict[str, list[str]]:
        plain = (axiom for axiom in self.tbox.of(SubConcept) if len(axiom.conditions) == 1)
        return grouped((axiom.concept, axiom.conditions[0]) for axiom in plain)

    @cached_property
    def _sub_roles(self) -> dict[Role, list[Role]]:
        ways = (((a.sup, a.sub), (a.sup.inverse, a.sub.inverse)) for a in self.tbox.of(SubRole))
        return grouped(pair for both in ways for pair in both)

    @cached_property
    def _guards(self) -> dict[Role, list[Role]]:
        chains = self.chains
        forward = [(c.sup, c.second) for c in chains if c.first == c.sup]
        backward = [(c.sup.inverse, c.first.inverse) for c in chains if c.second == c.sup]
        return grouped([*forward, *backward])
