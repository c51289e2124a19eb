"""OWL's constructs beyond DL-Lite, to add to a random knowledge base."""

from collections.abc import Callable, Iterator, Sequence
from random import Random

from dlhr.logic import axioms, datatypes
from dlhr.logic.axioms import (
    TOP,
    Axiom,
    Cardinality,
    Concept,
    ConceptInclusion,
    Instance,
    Named,
    OneOf,
    Related,
    Role,
    Some,
)
from dlhr.logic.queries import Atom, role_atom
from dlhr.logic.rules import X, Y, Z
from dlhr.logic.terms import SAME_AS, Individual, Literal
from dlhr.tasks.crosscheck.generation import CONCEPTS, INDIVIDUALS, ROLES
from dlhr.tasks.crosscheck.random_values import VALUE_ROLES

_Statements = Iterator[Axiom | Atom]


class ConstructGenerator:
    """Each construct comes with facts that may set it off."""

    def __init__(self, random: Random) -> None:
        self._random = random

    def statements(self) -> tuple[list[Axiom], list[Atom]]:
        kinds: Sequence[Callable[[], _Statements]] = (
            self._has_value,
            self._one_of,
            self._has_self,
            self._at_most_one,
            self._counting,
            self._value_range,
            self._key,
            self._denial,
            self._rule,
            self._equality,
            self._union,
        )
        chosen = self._random.sample(kinds, self._random.randint(1, 3))
        drawn = dict.fromkeys(statement for kind in chosen for statement in kind())
        facts = [one for one in drawn if isinstance(one, Atom)]
        return [one for one in drawn if not isinstance(one, Atom)], facts

    def _has_value(self) -> _Statements:
        restriction = Some(self._role(), OneOf((self._individual(),)))
        yield from self._holding(restriction)
        yield self._noticing(self._random.choice([restriction, Some(self._role(), self._name())]))

    def _one_of(self) -> _Statements:
        yield self._noticing(OneOf(tuple(self._random.sample(INDIVIDUALS, 2))))

    def _has_self(self) -> _Statements:
        yield from self._holding(axioms.HasSelf(self._role()))
        yield self._noticing(axioms.HasSelf(self._role()))

    def _at_most_one(self) -> _Statements:
        role, filler, holder = self._role(), self._name(), self._individual()
        counted = self._random.choice([TOP, filler])
        yield from self._holding(Cardinality("atmost", 1, role, counted), holder)
        yield from self._holding(Some(role, axioms.And((filler, self._name()))), holder)
        yield role_atom(role, holder, self._individual())

    def _counting(self) -> _Statements:
        count, role, filler = self._random.randint(1, 2), self._role(), self._name()
        is_exact = self._random.random() < 0.5
        yield from self._holding(
            Cardinality("exactly" if is_exact else "atleast", count, role, filler)
        )

    def _value_range(self) -> _Statements:
        role = Role(self._random.choice(VALUE_ROLES))
        for _ in range(2):
            yield role_atom(role, self._individual(), self._number())
        yield self._noticing(Some(role, self._range()))
        yield from self._holding(
            Some(role, self._random.choice([self._range(), OneOf((self._number(),))]))
        )

    def _key(self) -> _Statements:
        name, role, target = self._name(), Role(self._random.choice(ROLES)), self._individual()
        yield axioms.Key(name, (role,))
        for holder in self._random.sample(INDIVIDUALS, 2):
            yield role_atom(role, holder, target)
            yield Atom(self._random.choice([name, self._name()]).name, (holder,))

    def _denial(self) -> _Statements:
        denied = Some(Role(self._random.choice(ROLES)), OneOf((self._individual(),)))
        yield axioms.assertion(axioms.Not(denied), self._individual())

    def _rule(self) -> _Statements:
        first, second, head = (Role(self._random.choice(ROLES)) for _ in range(3))
        bodies: list[axioms.Condition] = [Instance(self._name(), Y), Related(second, Y, Z)]
        body = self._random.choice(bodies)
        conclusions: list[axioms.Condition] = [Instance(self._name(), X), Related(head, Y, X)]
        conclusion = self._random.choice(conclusions)
        yield axioms.SafeRule((conclusion,), (Related(first, X, Y), body))

    def _equality(self) -> _Statements:
        yield Atom(SAME_AS, tuple(self._random.sample(INDIVIDUALS, 2)))
        if self._random.random() < 0.3:
            yield axioms.Different(tuple(self._random.sample(INDIVIDUALS, 2)))

    def _union(self) -> _Statements:
        first, second, common = map(Named, self._random.sample(CONCEPTS, 3))
        yield from self._holding(axioms.Or((first, second)))
        yield ConceptInclusion(first, common)
        yield ConceptInclusion(second, self._random.choice([common, axioms.BOTTOM, self._name()]))

    def _holding(self, concept: Concept, individual: Individual | None = None) -> _Statements:
        name = self._name()
        yield ConceptInclusion(name, concept)
        yield Atom(name.name, (individual or self._individual(),))

    def _noticing(self, concept: Concept) -> Axiom:
        return ConceptInclusion(concept, self._name())

    def _range(self) -> Concept:
        facet = self._random.choice(["minInclusive", "maxExclusive"])
        return axioms.Restricted(datatypes.INTEGER, ((facet, self._number()),))

    def _number(self) -> Literal:
        return Literal(str(self._random.randrange(6)), datatypes.INTEGER)

    def _name(self) -> Named:
        return Named(self._random.choice(CONCEPTS))

    def _role(self) -> Role:
        return Role(self._random.choice(ROLES), self._random.random() < 0.3)

    def _individual(self) -> Individual:
        return self._random.choice(INDIVIDUALS)
