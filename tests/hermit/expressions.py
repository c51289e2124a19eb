"""Random names, class expressions and data ranges."""

from hermit.syntax import (
    CLASSES,
    INDIVIDUALS,
    ROLES,
    SIMPLE_ROLES,
    THING,
    VALUE_ROLES,
    VALUES,
    both,
    either,
    inverse,
    negated,
    only,
    some,
)


class Expressions:
    def __init__(self, random):
        self.random = random
        self.choice = random.choice

    def chance(self, probability):
        return self.random.random() < probability

    def name(self):
        return self.choice(CLASSES)

    def names(self, count):
        return self.random.sample(CLASSES, count)

    def individual(self):
        return self.choice(INDIVIDUALS)

    def individuals(self, count):
        return self.random.sample(INDIVIDUALS, count)

    def role(self, among=ROLES):
        role = self.choice(among)
        return inverse(role) if self.chance(0.25) else role

    def simple_role(self):
        return self.role(SIMPLE_ROLES)

    def value_role(self):
        return VALUE_ROLES[self.chance(0.3)]

    def value(self):
        return self.choice(VALUES)

    def data_range(self):
        low, high = sorted(self.random.sample(VALUES, 2))
        lower = self.choice(["xsd:minInclusive", "xsd:minExclusive"]), low
        upper = self.choice(["xsd:maxInclusive", "xsd:maxExclusive"]), high
        facets = self.choice([lower, lower, upper, upper, lower + upper])
        interval = (
            "DatatypeRestriction",
            self.choice(["xsd:integer"] * 4 + ["xsd:decimal"]),
            *facets,
        )
        if self.chance(0.65):
            return interval
        listed = "DataOneOf", *self.random.sample(VALUES, self.choice([1, 2, 3]))
        compound = self.choice(["DataUnionOf", "DataIntersectionOf"]), interval, listed
        named = ["xsd:integer", "xsd:positiveInteger", "xsd:nonPositiveInteger"]
        return self.choice([listed, listed, compound, ("DataComplementOf", interval), *named])

    def cardinality(self, bounds=("Min", "Max", "Exact"), counts="0112223"):
        keyword = f"Object{self.choice(bounds)}Cardinality"
        return keyword, self.choice(counts), self.simple_role(), *[self.name()] * self.chance(0.6)

    def concept(self, depth=1):
        """Any kind of expression, for either side of an axiom."""
        if depth < 0 or self.chance(0.25):
            return self.name()

        def inner():
            return self.concept(depth - 1)

        def counted_values():
            keyword = f"Data{self.choice(['Min', 'Max', 'Exact'])}Cardinality"
            return keyword, self.choice("112"), self.value_role()

        kinds = [
            lambda: some(self.role(), inner()),
            lambda: some(self.role(), inner()),
            lambda: some(self.role(), THING),
            lambda: only(self.role(), inner()),
            lambda: both(inner(), inner()),
            lambda: both(inner(), inner()),
            lambda: either(inner(), inner()),
            lambda: negated(inner()),
            lambda: ("ObjectHasValue", self.role(), self.individual()),
            lambda: ("ObjectOneOf", *self.individuals(self.choice([1, 2]))),
            lambda: ("ObjectHasSelf", self.simple_role()),
            self.cardinality,
            lambda: ("DataHasValue", self.value_role(), self.value()),
            lambda: (
                self.choice(["DataSomeValuesFrom", "DataSomeValuesFrom", "DataAllValuesFrom"]),
                self.value_role(),
                self.data_range(),
            ),
            counted_values,
        ]
        return self.choice(kinds)()
