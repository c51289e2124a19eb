"""Random ontologies in OWL 2 DL.

Blind axioms seldom entail anything. So an ontology is made of a few motifs, each a construct with
facts for it to act on, and they meet because all draw from the same few names.
"""

from random import Random

from hermit.expressions import Expressions
from hermit.syntax import (
    COMPOSITE_ROLES,
    NOTHING,
    ROLES,
    SIMPLE_ROLES,
    THING,
    VALUE_ROLES,
    below,
    both,
    edge,
    either,
    inverse,
    member,
    negated,
    only,
    parts_of,
    some,
)

_X, _Y, _Z, _V = (("Variable", f"<urn:swrl#{name}>") for name in "xyzv")
_BLANK = "_:someone"


def ontology(seed):
    """The axioms of one ontology, facts among them."""
    return _Motifs(Random(seed)).drawn()


class _Motifs(Expressions):
    def drawn(self):
        plain = [self.existence, self.existence, self.inclusion, self.chain, self.about_roles]
        horn = [self.has_value, self.one_of, self.has_self, self.at_least, self.at_most_one]
        horn += [self.value_range, self.key, self.rule, self.equality, self.denial]
        cases = [self.union, self.union, self.left_negation, self.left_only, self.counting]
        cases += [self.closed_class, self.blind, self.blind]
        motifs = self.random.choices(horn, k=self.choice([1, 2, 2, 3]))
        motifs += self.random.choices(cases, k=self.choice([0, 0, 1, 1, 2]))
        motifs += self.random.choices(plain, k=self.choice([1, 2, 3]))
        axioms = [axiom for motif in motifs for axiom in motif()]
        axioms += [edge(self.role(), *self.individuals(2)) for _ in range(self.choice([0, 1, 2]))]
        # In OWL, keys and rules pass over a blank node. To dlhr it is a constant like any other.
        if self.chance(0.15) and {"HasKey", "DLSafeRule"}.isdisjoint(parts_of(*axioms)):
            axioms += self.blank_node()
        self.random.shuffle(axioms)
        return list(dict.fromkeys(axioms))

    def holding(self, concept, individual=None):
        """Axioms that put something into the concept: the individual, or maybe no named one."""
        name, other = self.names(2)
        if not individual and self.chance(0.3):
            start = member(other, self.individual())
            return [start, below(other, some(self.role(), name)), below(name, concept)]
        individual = individual or self.individual()
        if self.chance(0.2):
            return [member(concept, individual)]
        keyword = "EquivalentClasses" if self.chance(0.15) and name != concept else "SubClassOf"
        return [member(name, individual), (keyword, name, concept)]

    def noticing(self, concept):
        """An axiom that draws a consequence from the concept."""
        name = self.name()
        if self.chance(0.15) and name != concept:
            return "EquivalentClasses", name, concept
        return below(both(concept, self.name()) if self.chance(0.15) else concept, name)

    def existence(self):
        role, filler = self.role(), self.name()
        yield from self.holding(some(role, filler))
        if self.chance(0.6):
            yield self.noticing(some(self.choice([role, inverse(role)]), self.name()))

    def inclusion(self):
        role, (sub, sup, third) = self.role(), self.names(3)
        yield self.choice(
            [
                below(sub, sup),
                below(both(sub, third), sup),
                below(sub, only(role, sup)),
                below(some(role, sub), sup),
                ("ObjectPropertyDomain", role, sup),
                ("ObjectPropertyRange", role, sup),
            ]
        )

    def chain(self):
        implied = self.choice(COMPOSITE_ROLES)
        first, second = (self.role(ROLES[: ROLES.index(implied)]) for _ in range(2))
        path = self.choice(
            [(implied, implied), (implied, first), (first, implied), (first, second)]
        )
        if path == (implied, implied):
            yield "TransitiveObjectProperty", implied
        else:
            yield "SubObjectPropertyOf", ("ObjectPropertyChain", *path), implied
        if self.chance(0.5):
            yield "SubObjectPropertyOf", second, implied
        start, via, end = self.individuals(3)
        yield edge(path[0], start, via)
        if self.chance(0.5):
            yield edge(path[1], via, end)
        else:
            last = self.choice([("ObjectHasValue", path[1], end), some(path[1], self.name())])
            yield from self.holding(last, via)

    def about_roles(self):
        one, other = self.random.sample(SIMPLE_ROLES, 2)
        kinds = ["Symmetric", "Functional", "InverseFunctional", "Asymmetric", "Irreflexive"]
        yield self.choice(
            [
                ("SubObjectPropertyOf", one, self.role([other, *COMPOSITE_ROLES])),
                ("SubObjectPropertyOf", one, self.role([other, *COMPOSITE_ROLES])),
                ("InverseObjectProperties", one, other),
                ("DisjointObjectProperties", one, other),
                ("SubDataPropertyOf", *VALUE_ROLES),
                (f"{self.choice(kinds)}ObjectProperty", one),
                (f"{self.choice([*kinds, 'Reflexive'])}ObjectProperty", one),
            ]
        )

    def has_value(self):
        role, target = self.role(), self.individual()
        restriction = "ObjectHasValue", role, target
        if self.chance(0.3):
            yield edge(role, self.individual(), target)
        else:
            yield from self.holding(restriction)
        yield member(filler := self.name(), target)
        seen = [restriction, some(role, filler), some(inverse(role), self.name())]
        yield self.noticing(self.choice(seen))

    def one_of(self):
        if self.chance(0.5):
            yield self.noticing(("ObjectOneOf", *self.individuals(self.choice([1, 2, 3]))))
        else:
            single = "ObjectOneOf", self.individual()
            yield from self.holding(some(self.role(), name := self.name()))
            yield below(self.choice([name, both(name, self.name())]), single)

    def has_self(self):
        role, individual = self.simple_role(), self.individual()
        loop = "ObjectHasSelf", role
        yield from self.holding(loop) if self.chance(0.7) else [edge(role, individual, individual)]
        yield self.noticing(self.choice([loop, loop, some(role, self.name())]))

    def at_least(self):
        restriction = self.cardinality(("Min", "Exact"), "1122")
        yield from self.holding(restriction)
        yield self.noticing(("ObjectMinCardinality", self.choice("112"), *restriction[2:]))

    def at_most_one(self):
        role, (filler, extra), (start, end, other) = (
            self.simple_role(),
            self.names(2),
            self.individuals(3),
        )
        keyword = self.choice(["ObjectMaxCardinality", "ObjectExactCardinality"])
        yield from self.holding((keyword, "1", role, *[filler] * self.chance(0.7)), start)
        yield from self.holding(some(role, both(filler, extra)), start)
        if self.chance(0.7):
            yield from (edge(role, start, end), member(filler, end))
        else:
            yield from self.holding(some(role, both(filler, self.name())), start)
        if self.chance(0.3):
            yield edge(role, start, other)

    def value_range(self):
        role, individual = self.value_role(), self.individual()
        yield self.noticing(("DataSomeValuesFrom", role, self.data_range()))
        for _ in range(2):
            yield "DataPropertyAssertion", role, self.individual(), self.value()
        kinds = [
            ("DataHasValue", role, self.value()),
            ("DataSomeValuesFrom", role, self.data_range()),
            ("DataSomeValuesFrom", role, self.data_range()),
            ("DataAllValuesFrom", role, self.data_range()),
            ("DataExactCardinality", "1", role),
        ]
        for restriction in self.random.sample(kinds, self.choice([0, 1, 1, 2])):
            yield from self.holding(restriction, individual if self.chance(0.7) else None)
        if self.chance(0.2):
            ranged = "DataPropertyRange", role, self.data_range()
            yield self.choice([ranged, ("FunctionalDataProperty", role)])

    def key(self):
        # HermiT matches keys and rules against the edges of simple roles only.
        name, role, value_role = self.name(), self.simple_role(), self.value_role()
        roles, value_roles = self.choice([([role], []), ([], [value_role]), ([role], [value_role])])
        yield "HasKey", name, ("", *roles), ("", *value_roles)
        target, value = self.individual(), self.value()
        for individual in self.individuals(2):
            facts = [member(name, individual), *(edge(r, individual, target) for r in roles)]
            facts += [("DataPropertyAssertion", r, individual, value) for r in value_roles]
            yield from (fact for fact in facts if self.chance(0.8))

    def rule(self):
        first, second, name = self.choice(SIMPLE_ROLES), self.choice(SIMPLE_ROLES), self.name()
        x, y, z = self.individuals(3)
        body = [("ObjectPropertyAtom", first, _X, _Y)]
        heads = [("ClassAtom", self.name(), self.choice([_X, _Y]))] * 2
        heads.append(("ObjectPropertyAtom", self.choice(ROLES), _Y, self.choice([_X, _X, z])))
        heads.append(("ClassAtom", some(self.role(), self.name()), _X))
        yield from [edge(first, x, y)] if self.chance(0.8) else self.holding(some(first, name), x)
        if self.chance(0.4):
            body.append(("ObjectPropertyAtom", second, _Y, _Z))
            heads += [("ObjectPropertyAtom", self.choice(ROLES), _X, _Z)] * 3
            yield edge(second, y, z)
        if self.chance(0.4):
            concept = name if self.chance(0.7) else some(self.role(), name)
            body.append(("ClassAtom", concept, _Y))
            yield from self.holding(concept, y)
        if self.chance(0.25):
            body.append(("DataPropertyAtom", VALUE_ROLES[0], _Y, _V))
            heads += [("DataPropertyAtom", self.value_role(), _X, _V)] * 3
            yield "DataPropertyAssertion", VALUE_ROLES[0], y, self.value()
        if self.chance(0.1):
            body.append(("DifferentIndividualsAtom", _X, _Y))
        yield "DLSafeRule", ("Body", *body), ("Head", self.choice(heads))

    def equality(self):
        one, other, third = self.individuals(3)
        yield "SameIndividual", one, other, *[third] * self.chance(0.15)
        yield from (member(self.name(), one), edge(self.role(), other, self.individual()))
        if self.chance(0.3):
            yield "DifferentIndividuals", *self.individuals(2)

    def denial(self):
        role, (start, end) = self.choice(ROLES), self.individuals(2)
        if self.chance(0.3):
            role = self.value_role()
            yield "NegativeDataPropertyAssertion", role, start, (value := self.value())
            denied = "DataHasValue", role, value
        else:
            yield "NegativeObjectPropertyAssertion", role, start, end
            denied = "ObjectHasValue", role, end
        yield from self.holding(either(denied, self.name()) if self.chance(0.4) else denied, None)

    def union(self):
        first, second, common = self.names(3)
        role, individual = self.role(), self.individual()
        if self.chance(0.3):
            second = some(role, second)
        if self.chance(0.15) and isinstance(second, str):
            yield from (("DisjointUnion", common, first, second), member(common, individual))
        else:
            union = either(first, second)
            wrapped = self.choice([union, union, union, some(role, union), only(role, union)])
            yield from self.holding(wrapped, individual if self.chance(0.7) else None)
        start = self.individual()
        yield from self.choice(
            [
                [below(first, common), below(second, common)],
                [below(first, some(role, common)), below(second, some(role, common))],
                [("DisjointClasses", first, common), member(common, individual)],
                [member(negated(first), individual)],
                [below(first, NOTHING)],
                [
                    edge(role, start, individual),
                    *(below(some(role, c), common) for c in (first, second)),
                ],
                [],
            ]
        )

    def left_negation(self):
        name, other, common = self.names(3)
        yield below(self.choice([negated(name), both(other, negated(name))]), common)
        yield member(other, self.individual())
        yield self.choice([below(name, common), ("DisjointClasses", name, other)])

    def left_only(self):
        role, filler, (start, end) = self.simple_role(), self.name(), self.individuals(2)
        yield self.noticing(only(role, filler))
        yield from (edge(role, start, end), member(filler, end))
        closing = [only(role, filler), ("ObjectMaxCardinality", "1", role)]
        closing.append(only(role, ("ObjectOneOf", end)))
        yield from self.holding(self.choice(closing), start) if self.chance(0.7) else []

    def counting(self):
        restriction = self.cardinality(counts="12223")
        _, count, role, *filler = restriction
        start, ends = self.individual(), self.individuals(int(count) + self.chance(0.2))
        yield from (edge(role, start, end) for end in ends)
        yield from (member(name, end) for name in filler for end in ends if self.chance(0.85))
        if ends[1:] and self.chance(0.5):
            yield "DifferentIndividuals", *ends
        if "Min" in restriction[0] or self.chance(0.2):
            yield self.noticing(restriction)
        else:
            yield from self.holding(restriction, start)
            yield member(some(role, both(*filler, self.name())), start)

    def closed_class(self):
        (name, common), members = self.names(2), self.individuals(self.choice([2, 2, 3]))
        yield self.choice(["SubClassOf", "EquivalentClasses"]), name, ("ObjectOneOf", *members)
        yield from (member(common, one) for one in members if self.chance(0.85))
        yield from self.holding(self.choice([some(self.role(), name)] * 3 + [name]))

    def blind(self):
        if self.chance(0.5):
            yield from self.holding(self.concept(self.choice([1, 2])))
        else:
            yield below(THING if self.chance(0.1) else self.concept(), self.concept())

    def blank_node(self):
        role, (start, end) = self.choice(SIMPLE_ROLES), self.individuals(2)
        yield from (edge(role, start, _BLANK), member(self.name(), _BLANK))
        if self.chance(0.6):
            yield from (("FunctionalObjectProperty", role), edge(role, start, end))
