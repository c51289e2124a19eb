"""Axioms as the RDF triples that spell them in OWL, and what OWL 2 DL asks of their roles."""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from itertools import count
from typing import assert_never

from dlhr.formats.owl.owl_vocabulary import ORDER
from dlhr.logic import axioms
from dlhr.logic.axioms import TOP, And, Axiom, Concept, Named, Not, Only, Or, Role, Some
from dlhr.logic.datatypes import ANY_LITERAL, is_datatype
from dlhr.logic.normal_form import Blame
from dlhr.logic.queries import Atom
from dlhr.logic.terms import OWL, RDF, RDFS, Individual, Literal, Term
from dlhr.support.graphs import grouped, reachable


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


# A role's name, and whether it was seen with a data value or with an object.
_Use = tuple[str, bool]


def role_kinds(tbox: Sequence[Axiom], facts: Iterable[Atom]) -> tuple[set[str], set[str]]:
    """The roles that must be data properties, and those that must be object properties."""
    uses = {(f.name, isinstance(f.terms[1], Literal)) for f in facts if f.terms[1:]}
    uses.update(use for axiom in tbox for use in _axiom_uses(axiom))
    pairs = [pair for axiom in tbox for pair in _linked(axiom)]
    linked = grouped([*pairs, *((second, first) for first, second in pairs)])
    data, objects = (
        reachable([name for name, is_data in uses if is_data == kind], linked.__getitem__)
        for kind in (True, False)
    )
    return data, objects


def is_data_range(concept: Concept) -> bool:
    match concept:
        case Named(name):
            return is_datatype(name)
        case And(parts) | Or(parts):
            return any(map(is_data_range, parts))
        case Not(inner):
            return is_data_range(inner)
    return False


def _linked(axiom: Axiom) -> Iterator[tuple[str, str]]:
    if isinstance(axiom, axioms.DisjointRoles):
        yield axiom.first.name, axiom.second.name
    elif isinstance(axiom, axioms.RoleInclusion) and not axiom.chain[1:]:
        yield axiom.chain[0].name, axiom.sup.name


def _axiom_uses(axiom: Axiom) -> Iterator[_Use]:
    match axiom:
        case axioms.ConceptInclusion(Some(Role(name, True), axioms.TOP), sup):
            if sup != TOP and not isinstance(sup, axioms.Opaque):
                yield name, is_data_range(sup)
            yield from _concept_uses(sup)
        case axioms.ConceptInclusion(first, second) | axioms.DisjointConcepts(first, second):
            yield from _concept_uses(And((first, second)))
        case axioms.RoleInclusion((one,), other) | axioms.DisjointRoles(one, other):
            if one.is_inverse != other.is_inverse:
                yield one.name, False
        case axioms.Functional(Role(_, False)) | axioms.OpaqueAxiom():
            pass
        case axioms.RoleInclusion() | axioms.Characteristic() | axioms.Order():
            yield from ((name, False) for name, arity in axioms.predicates_in(axiom) if arity == 2)
        case _:
            assert_never(axiom)


def _concept_uses(concept: Concept) -> Iterator[_Use]:
    match concept:
        case Some(role, filler) | Only(role, filler):
            if role.is_inverse or (filler != TOP and not isinstance(filler, axioms.Opaque)):
                yield role.name, is_data_range(filler) and not role.is_inverse
            yield from _concept_uses(filler)
        case And(parts) | Or(parts):
            for part in parts:
                yield from _concept_uses(part)
        case Not(inner):
            yield from _concept_uses(inner)


def beyond_owl_dl(tbox: Sequence[Axiom]) -> Iterator[Blame]:
    """The axioms that break OWL's global restrictions on chains."""
    inclusions = [axiom for axiom in tbox if isinstance(axiom, axioms.RoleInclusion)]
    chains = [axiom for axiom in inclusions if axiom.chain[1:]]
    above = grouped((role.name, axiom.sup.name) for axiom in inclusions for role in axiom.chain)
    transitive = [axiom.role.name for axiom in tbox if isinstance(axiom, axioms.Transitive)]
    composite = reachable([*transitive, *(axiom.sup.name for axiom in chains)], above.__getitem__)
    for axiom in chains:
        higher = reachable([axiom.sup.name], above.__getitem__)
        if any(role.name in higher for role in _must_be_lower(axiom)):
            yield Blame(axiom, "OWL 2 DL does not allow this recursion")
    for constraint in tbox:
        if not isinstance(
            constraint, axioms.Functional | axioms.Irreflexive | axioms.DisjointRoles
        ):
            continue
        if any(name in composite for name, _ in axioms.predicates_in(constraint)):
            yield Blame(constraint, "OWL 2 DL does not allow it on a role that a chain implies")


def _must_be_lower(axiom: axioms.RoleInclusion) -> Sequence[Role]:
    chain, sup = axiom.chain, axiom.sup
    if chain == (sup, sup):
        return ()
    if chain[0] == sup:
        return chain[1:]
    return chain[:-1] if chain[-1] == sup else chain
