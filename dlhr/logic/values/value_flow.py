"""Which data ranges can reach the value that an existential makes, and which can ask about it."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from functools import cached_property
from typing import NamedTuple

from dlhr.logic import normal_form as normal
from dlhr.logic.axioms import Role
from dlhr.logic.normal_form import Generator, Normal
from dlhr.logic.residue import AtMost, Choice, Residue, needs_of
from dlhr.logic.terms import THING, is_helper
from dlhr.logic.values.value_concepts import ValueConcepts
from dlhr.support.graphs import grouped, reachable


class Circumstances(NamedTuple):
    """Of an anonymous value: the conclusions that it surely has and those that it may get, the
    conditions that may be tested on it, and the roles that may lead to it.

    It `is_counted` if more follows once it equals another value, as by a key, and it
    `is_kept_apart` from the values of a disjoint role.
    """

    certain: tuple[str, ...]
    optional: tuple[str, ...]
    tested: tuple[str, ...]
    roles: frozenset[Role]
    is_counted: bool
    is_kept_apart: bool


class ValueFlow:
    """It may overestimate all but what is `certain`."""

    def __init__(
        self,
        parts: Iterable[Normal | Residue],
        generators: Collection[Generator],
        values: ValueConcepts,
    ) -> None:
        self._generators = generators
        self._values = values
        self._super_roles: defaultdict[Role, list[Role]] = defaultdict(list)
        self._followers: defaultdict[Role, list[Role]] = defaultdict(list)
        self._ranges: defaultdict[Role, list[normal.Domain]] = defaultdict(list)
        #: Under None, the conditions that are tested whatever leads to the value.
        self._tests: defaultdict[Role | None, list[str]] = defaultdict(list)
        self._implied: defaultdict[str, list[str]] = defaultdict(list)
        self._reasons: defaultdict[str, list[str]] = defaultdict(list)
        self._limited: set[Role] = set()
        self._counted: set[Role] = set()
        self._apart: set[Role] = set()
        self._by_role: dict[Role, tuple[frozenset[Role], set[str], set[str]]] = {}
        for part in parts:
            self._note(part)

    def around(self, generator: Generator) -> Circumstances | None:
        """The ranges that bear on the generator's value, or None if none does."""
        role, filler = generator
        if role not in self._by_role:
            self._by_role[role] = self._along(role)
        roles, stated, arriving = self._by_role[role]
        if not (generator.is_value or arriving or filler in self._leading):
            return None
        possible = {name for start in {filler, *arriving} for name in self._conclusions[start]}
        sure = reachable({filler, *stated}, lambda name: self._implied.get(name, ()))
        tested = {name for one in (*roles, None) for name in self._tests.get(one, ())}
        others = sure - {THING} - self._values.conclusions.keys()
        return Circumstances(
            tuple(sorted(possible & sure)),
            tuple(sorted(possible - sure)),
            tuple(sorted(tested & self._values.conditions.keys())),
            roles,
            not all(map(is_helper, others)) or not roles.isdisjoint(self._counted),
            not roles.isdisjoint(self._apart),
        )

    def _along(self, role: Role) -> tuple[frozenset[Role], set[str], set[str]]:
        """The roles, the stated ranges, and the concepts that may bring a conclusion."""
        made = self._above(role)
        roles, fillers = set(made), set[str]()
        # A limit may merge the value with that of another existential.
        while others := {
            one
            for limit in roles & self._limited
            for one in self._generators_below[limit]
            if one.filler not in fillers or one.role not in roles
        }:
            fillers.update(one.filler for one in others)
            roles.update(*(self._above(one.role) for one in others))
        supers = reachable([role], lambda one: self._super_roles.get(one, ()))
        stated = {d.concept for one in supers for d in self._ranges[one] if d.filler == THING}
        arriving = fillers.union(d.concept for one in roles for d in self._ranges[one])
        return frozenset(roles), stated, arriving & self._leading

    def _above(self, role: Role) -> set[Role]:
        return reachable([role], lambda one: self._followers.get(one, ()))

    @cached_property
    def _generators_below(self) -> dict[Role, list[Generator]]:
        by_role = grouped((generator.role, generator) for generator in self._generators)
        limits = ((limit, r) for r in by_role for limit in self._above(r) & self._limited)
        return grouped((limit, generator) for limit, role in limits for generator in by_role[role])

    @cached_property
    def _conclusions(self) -> dict[str, list[str]]:
        """Those that each concept can lead to."""
        return grouped(
            (start, name)
            for name in self._values.conclusions
            for start in reachable([name], lambda one: self._reasons.get(one, ()))
        )

    @cached_property
    def _leading(self) -> set[str]:
        return {name for name, own in self._conclusions.items() if own}

    def _note(self, part: Normal | Residue) -> None:
        if isinstance(part, normal.SubConcept | Choice):
            heads = part.options if isinstance(part, Choice) else (part.concept,)
            for head in heads:
                self._reasons[head] += part.conditions
            if len(heads) == len(part.conditions) == 1:
                self._implied[part.conditions[0]] += heads
        elif isinstance(part, normal.Domain):
            self._ranges[part.role.inverse].append(part)
        elif isinstance(part, normal.Functionality | AtMost):
            self._limited.add(part.role)
            self._counted.add(part.role.inverse)
        elif isinstance(part, normal.Uniqueness):
            self._counted.update(part.roles)
        elif isinstance(part, normal.RoleDisjointness):
            self._apart.update((part.first, part.second, part.first.inverse, part.second.inverse))
        elif isinstance(part, normal.Chain):
            self._counted.update((part.first, part.second.inverse))
        for sub, sup in _role_steps(part):
            self._followers[sub].append(sup)
            if isinstance(part, normal.SubRole):
                self._super_roles[sub].append(sup)
        if self._values.conditions:
            for role, concept in _tests(part):
                self._tests[role].append(concept)


def _role_steps(part: Normal | Residue) -> list[tuple[Role, Role]]:
    """Pairs of roles of which the second may lead to whatever the first does."""
    if isinstance(part, normal.SubRole):
        return [(part.sub, part.sup), (part.sub.inverse, part.sup.inverse)]
    if isinstance(part, normal.Narrowing):
        return [(part.role, part.narrower), (part.role.inverse, part.narrower.inverse)]
    if isinstance(part, normal.Chain):
        return [(part.second, part.sup), (part.first.inverse, part.sup.inverse)]
    return []


def _tests(part: Normal | Residue) -> Iterator[tuple[Role | None, str]]:
    """The concepts that it asks of an anonymous object, with the role that must lead there."""
    if isinstance(part, normal.Domain | AtMost):
        yield part.role, part.filler
    elif isinstance(part, normal.Narrowing):
        yield part.role.inverse, part.concept
    elif isinstance(part, normal.Pointing):
        yield None, part.concept
    elif not isinstance(part, normal.NamedRule):
        read = needs_of(part) if isinstance(part, Residue) else normal.reads(part)
        yield from ((None, name) for name, _ in read)
