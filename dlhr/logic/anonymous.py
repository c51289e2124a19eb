"""What a TBox alone says about the anonymous objects that its existentials create."""

from collections.abc import Hashable, Iterable, Iterator
from functools import cached_property
from typing import assert_never

from dlhr.logic import normal_form as normal
from dlhr.logic.axioms import Predicate, Role
from dlhr.logic.normal_form import Generator, Normal, joins_objects, reads
from dlhr.logic.tbox import TBox
from dlhr.logic.terms import THING, is_helper
from dlhr.support.graphs import Implications, grouped, reachable

# A trait of an object is a concept name it has, a role that starts at it, or a generator that
# fires at it.
Clause = tuple[Iterable[Hashable], Hashable]


class AnonymousPart:
    """The trees that hang below individuals and their own fillers.

    While no axiom is `entangling`, a node of those trees is fixed by the generator that made it.
    Otherwise the traits given here still hold, but others may too.
    """

    def __init__(self, tbox: TBox) -> None:
        self.tbox = tbox
        self._traits: dict[Generator, set[Hashable]] = {}
        self._possible_traits: dict[Generator, set[Hashable]] = {}

    def traits(self, generator: Generator) -> set[Hashable]:
        if generator not in self._traits:
            given = (*[THING] * (not generator.is_value), generator.filler, generator.role.inverse)
            self._traits[generator] = self._certain.closure(given)
        return self._traits[generator]

    def closure(self, traits: Iterable[Hashable]) -> set[Hashable]:
        """Traits that every object with these has, whatever the data."""
        return self._certain.closure(traits)

    def implies(self, trait: Hashable, other: Hashable) -> bool:
        """True only if every object with the one trait has the other, whatever the data."""
        return other in self._certain.closure([trait])

    def children(self, generator: Generator) -> list[Generator]:
        return sorted(trait for trait in self.traits(generator) if isinstance(trait, Generator))

    def with_ancestors(self, generators: Iterable[Generator]) -> set[Generator]:
        return reachable(generators, lambda generator: self._parents.get(generator, ()))

    def may_hold(self, trait: Hashable) -> bool:
        """False only if no anonymous object has the trait, whatever the data."""
        return trait in self._possible

    def makers_of(self, trait: Hashable) -> list[Generator]:
        """The generators whose objects may have the trait."""
        generators = self.tbox.generators if self.may_hold(trait) else ()
        return [generator for generator in generators if trait in self._possible_below(generator)]

    def merged_by(self, constraint: normal.Functionality) -> list[Generator]:
        """The generators whose objects it may merge with others."""
        tbox = self.tbox

        def below(role: Predicate) -> Iterator[Predicate]:
            return (other for other in tbox.depends_on(role) if other.arity == 2)

        roles = reachable([constraint.role.predicate], below)
        writers = (axiom for role in roles for axiom in tbox.writers(role))
        is_far = any(
            isinstance(a, normal.Chain | normal.Pointing | normal.Reflexivity) for a in writers
        )
        return [one for one in tbox.generators if is_far or one.role.predicate in roles]

    @cached_property
    def nested_generators(self) -> list[Generator]:
        """The generators that may fire at an anonymous object."""
        return [generator for generator in self.tbox.generators if self.may_hold(generator)]

    @cached_property
    def entangling(self) -> list[Normal]:
        """The axioms that may carry information from one anonymous object to another."""
        return [*filter(self._entangles, self.tbox.axioms), *self.late_merges]

    @cached_property
    def late_functionalities(self) -> list[normal.Functionality]:
        """The functionality axioms of roles that gain edges to anonymous objects already made."""
        constraints = list(self.tbox.of(normal.Functionality))
        late = {
            role for axiom in self.tbox.axioms if constraints for role in self.late_roles(axiom)
        }
        for axiom in self.tbox.of(normal.Narrowing):
            # A part of a role, as "at most one" makes it, gains an edge when the role does.
            if is_helper(axiom.narrower.name):
                ways = (axiom.role, axiom.narrower), (axiom.role.inverse, axiom.narrower.inverse)
                late.update(part for whole, part in ways if whole in late)
        return [constraint for constraint in constraints if constraint.role in late]

    @cached_property
    def late_merges(self) -> list[normal.Functionality]:
        """Those of the `late_functionalities` whose role no chain implies."""
        non_simple = self.tbox.non_simple_roles if self.late_functionalities else ()
        return [axiom for axiom in self.late_functionalities if axiom.role.name not in non_simple]

    @cached_property
    def tangled(self) -> set[Predicate]:
        """The predicates that an entangling axiom can take part in deriving."""
        # A merge passes on whatever an anonymous object was made for.
        existences = self.tbox.of(normal.Existence) if self.late_merges else ()
        return self.tbox.consequences_of([*self.entangling, *existences])

    def concludes_about_anonymous(self, axiom: Normal) -> bool:
        """Whether the axiom may tell more of an anonymous object than its generator does."""
        match axiom:
            case normal.Chain(first, second):
                return self.may_hold(first) or self.may_hold(second.inverse)
            case normal.Domain(role, filler):
                return filler != THING and self.may_hold(role)
            case normal.Narrowing(_, role) | normal.Reflexivity(role):
                return self.may_hold(role) or self.may_hold(role.inverse)
            case normal.Looping(role):
                return self._may_link_anonymous(role)
            case normal.Pointing(concept):
                return self.may_hold(concept)
            case normal.NamedRule():
                return False
            case normal.SubConcept() | normal.Existence() | normal.SubRole() | normal.Constraint():
                return False
            case _:
                assert_never(axiom)

    def joins_anonymous(self, axiom: Normal) -> bool:
        """Whether the axiom may join an edge at an anonymous object with anything else."""
        roles = (Role(p.name, way) for p in reads(axiom) if p.arity == 2 for way in (False, True))
        return self._entangles(axiom) or (joins_objects(axiom) and any(map(self.may_hold, roles)))

    def late_roles(self, axiom: Normal) -> Iterator[Role]:
        """The roles of the edges that the axiom may add to an anonymous object that exists."""
        above = self.tbox.super_roles
        match axiom:
            case normal.Chain(first, second, sup):
                yield from above(sup) if self.may_hold(second.inverse) else ()
                yield from above(sup.inverse) if self.may_hold(first) else ()
            case normal.Narrowing(concept, role, narrower):
                gained = above(narrower.inverse) - above(role.inverse)
                yield from gained if self.may_hold(concept) else ()
            case normal.Reflexivity(role, concept):
                yield from above(role) | above(role.inverse) if self.may_hold(concept) else ()
            case normal.Pointing(concept, role) if self.may_hold(concept):
                # The constant may be the parent, and others may point at it too.
                parents = (above(generator.role.inverse) for generator in self.tbox.generators)
                yield from above(role.inverse) | (above(role) & frozenset().union(*parents))
            case (
                normal.SubConcept()
                | normal.Pointing()
                | normal.Looping()
                | normal.NamedRule()
                | normal.Domain()
                | normal.Existence()
                | normal.SubRole()
                | normal.Constraint()
            ):
                pass
            case _:
                assert_never(axiom)

    def _entangles(self, axiom: Normal) -> bool:
        match axiom:
            case normal.Chain(first, second):
                return self.may_hold(first.inverse) and self.may_hold(second)
            case normal.Domain(role, filler):
                return filler != THING and self._may_link_anonymous(role) and self.may_hold(filler)
            case normal.Narrowing(concept, role):
                return self._may_link_anonymous(role) and self.may_hold(concept)
            case normal.Reflexivity(_, concept) | normal.Pointing(concept):
                return self.may_hold(concept)
            case normal.Looping(role):
                return self._may_link_anonymous(role)
            case normal.NamedRule():
                return False
            case normal.SubConcept() | normal.Existence() | normal.SubRole() | normal.Constraint():
                return False
            case _:
                assert_never(axiom)

    def _may_link_anonymous(self, role: Role) -> bool:
        return self.may_hold(role) and self.may_hold(role.inverse)

    @cached_property
    def _parents(self) -> dict[Generator, list[Generator]]:
        generators = self.tbox.generators
        return grouped((child, parent) for parent in generators for child in self.children(parent))

    @cached_property
    def _certain(self) -> Implications:
        return Implications(clause for axiom in self.tbox.axioms for clause in _certain(axiom))

    @cached_property
    def _possible(self) -> set[Hashable]:
        if not self.tbox.generators:
            return set()
        made = ((g.filler, g.role.inverse) for g in self.tbox.generators)
        return self._conceivable.closure([THING, *(trait for own in made for trait in own)])

    def _possible_below(self, generator: Generator) -> set[Hashable]:
        if generator not in self._possible_traits:
            given = (THING, generator.filler, generator.role.inverse)
            self._possible_traits[generator] = self._conceivable.closure(given)
        return self._possible_traits[generator]

    @cached_property
    def _conceivable(self) -> Implications:
        axioms = self.tbox.axioms
        return Implications(c for axiom in axioms for c in (*_certain(axiom), *_possible(axiom)))


def _certain(axiom: Normal) -> Iterator[Clause]:
    """What the axiom derives about any object from that object's own traits."""
    match axiom:
        case normal.SubConcept(conditions, concept):
            yield conditions, concept
        case normal.Domain(role, filler, concept) if filler == THING:
            yield [role], concept
        case normal.Existence(concept, generator):
            yield [concept], generator
            yield [generator], generator.role
        case normal.SubRole(sub, sup):
            yield [sub], sup
            yield [sub.inverse], sup.inverse
        case (
            normal.Domain()
            | normal.Chain()
            | normal.Narrowing()
            | normal.Reflexivity()
            | normal.Looping()
            | normal.Pointing()
            | normal.NamedRule()
            | normal.Constraint()
        ):
            pass
        case _:
            assert_never(axiom)


def _possible(axiom: Normal) -> Iterator[Clause]:
    """What the axiom may derive about one anonymous object, beyond what is certain."""
    match axiom:
        case normal.Domain(role, _, concept):
            yield [role], concept
        case normal.Chain(first, second, sup):
            yield [first], sup
            yield [second.inverse], sup.inverse
        case normal.Narrowing(_, role, narrower):
            yield [role], narrower
            yield [role.inverse], narrower.inverse
        case normal.Reflexivity(role, concept):
            yield [concept], role
            yield [concept], role.inverse
        case normal.Looping(role, concept):
            yield [role, role.inverse], concept
        case normal.Pointing(concept, role):
            yield [concept], role
        case normal.SubConcept() | normal.Existence() | normal.SubRole() | normal.NamedRule():
            pass
        case normal.Constraint():
            pass
        case _:
            assert_never(axiom)
