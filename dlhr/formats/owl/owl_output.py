"""Axioms as the RDF triples that spell them in OWL."""

from collections.abc import Callable, Collection, Sequence
from itertools import count
from typing import assert_never

from dlhr.formats.owl.owl_typing import is_data_range
from dlhr.formats.owl.owl_vocabulary import ORDER
from dlhr.logic import axioms
from dlhr.logic.axioms import TOP, And, Axiom, Concept, Named, Not, Only, Or, Role, Some
from dlhr.logic.datatypes import ANY_LITERAL, is_datatype
from dlhr.logic.queries import Atom
from dlhr.logic.terms import OWL, RDF, RDFS, Individual, Literal, Term


class UnwritableError(Exception):
    """OWL has no way to say this."""


class OwlWriter:
    """A triple is an atom, unary for `rdf:type`. `iri` gives the IRI for a name."""

    def __init__(self, data_roles: Collection[str], iri: Callable[[str], str]) -> None:
        self.triples: list[Atom] = []
        self._data_roles = data_roles
        self._iri = iri
        self._labels = count(1)

    def declare(self, name: str, kind: str) -> None:
        self._type(Individual(self._iri(name)), kind)

    def all_different(self, individuals: Sequence[Term]) -> None:
        self._blank(OWL + "AllDifferent", distinctMembers=self._list(individuals))

    def add(self, axiom: Axiom) -> None:
        before = len(self.triples)
        try:
            self._axiom(axiom)
        except UnwritableError:
            del self.triples[before:]
            raise

    def _axiom(self, axiom: Axiom) -> None:
        concept, role, say = self._concept, self._role, self._say
        match axiom:
            case axioms.ConceptInclusion(Some(Role(name, True), axioms.TOP), sup):
                say(role(Role(name)), RDFS + "range", self._filler(Role(name), sup))
            case axioms.ConceptInclusion(Some(Role(name), axioms.TOP), sup):
                say(role(Role(name)), RDFS + "domain", concept(sup))
            case axioms.ConceptInclusion(sub, sup):
                say(concept(sub), RDFS + "subClassOf", concept(sup))
            case axioms.DisjointConcepts(first, second):
                say(concept(first), OWL + "disjointWith", concept(second))
            case axioms.RoleInclusion((one,), other) if one == other.inverse:
                self.declare(one.name, OWL + "SymmetricProperty")
            case axioms.DisjointRoles(one, other) if one == other.inverse:
                self.declare(one.name, OWL + "AsymmetricProperty")
            case axioms.RoleInclusion((one,), other) | axioms.DisjointRoles(one, other):
                is_inclusion = isinstance(axiom, axioms.RoleInclusion)
                link = RDFS + "subPropertyOf" if is_inclusion else OWL + "propertyDisjointWith"
                say(role(Role(one.name)), link, role(other.inverse if one.is_inverse else other))
            case axioms.RoleInclusion(chain, sup_role):
                name, is_inverse = sup_role
                steps = [step.inverse for step in reversed(chain)] if is_inverse else chain
                members = self._list(list(map(role, steps)))
                say(role(Role(name)), OWL + "propertyChainAxiom", members)
            case axioms.Functional(Role(name, is_inverse)):
                self.declare(name, OWL + "Inverse" * is_inverse + "FunctionalProperty")
            case axioms.Characteristic(one):
                self.declare(one.name, f"{OWL}{type(axiom).__name__}Property")
            case axioms.Order(one, chains):
                levels = (" < ".join(self._iri(level.name) for level in chain) for chain in chains)
                say(role(one), ORDER, Literal(" , ".join(levels)))
            case axioms.OpaqueAxiom():
                raise UnwritableError("dlhr does not understand it")
            case _:
                assert_never(axiom)

    def _role(self, role: Role) -> Term:
        named = Individual(self._iri(role.name))
        return self._blank(None, inverseOf=named) if role.is_inverse else named

    def _filler(self, role: Role, filler: Concept) -> Term:
        is_data = role.name in self._data_roles and not role.is_inverse
        if is_data and filler == TOP:
            return Individual(ANY_LITERAL)
        return self._concept(filler, is_data=is_data_range(filler))

    def _concept(self, concept: Concept, is_data: bool = False) -> Term:
        kind = RDFS + "Datatype" if is_data else OWL + "Class"
        match concept:
            case Named(name) if is_datatype(name) and not is_data:
                raise UnwritableError("a datatype stands where OWL needs a class")
            case Named(name):
                return Individual(self._iri(name))
            case Some(role, filler) | Only(role, filler):
                link = "someValuesFrom" if isinstance(concept, Some) else "allValuesFrom"
                values = {"onProperty": self._role(role), link: self._filler(role, filler)}
                return self._blank(OWL + "Restriction", **values)
            case And(parts) | Or(parts):
                link = "intersectionOf" if isinstance(concept, And) else "unionOf"
                members = self._list([self._concept(part, is_data) for part in parts])
                return self._blank(kind, **{link: members})
            case Not(inner):
                link = "datatypeComplementOf" if is_data else "complementOf"
                return self._blank(kind, **{link: self._concept(inner, is_data)})
        raise UnwritableError("dlhr does not understand it")

    def _list(self, members: Sequence[Term]) -> Term:
        rest: Term = Individual(RDF + "nil")
        for member in reversed(members):
            cell = self._blank(None)
            self._say(cell, RDF + "first", member)
            self._say(cell, RDF + "rest", rest)
            rest = cell
        return rest

    def _blank(self, kind: str | None, **values: Term) -> Term:
        # No reader lets a NUL into a name, so these labels are not the user's.
        node = Individual(f"_:\0{next(self._labels)}")
        if kind:
            self._type(node, kind)
        for name, value in values.items():
            self._say(node, OWL + name, value)
        return node

    def _type(self, node: Term, kind: str) -> None:
        self.triples.append(Atom(kind, (node,)))

    def _say(self, subject: Term, name: str, target: Term) -> None:
        self.triples.append(Atom(name, (subject, target)))
