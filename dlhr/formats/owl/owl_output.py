"""Axioms as the RDF triples that spell them in OWL, and what OWL 2 DL asks of their roles."""

from collections.abc import Callable, Collection, Iterator, Sequence
from itertools import count
from typing import assert_never

from dlhr.formats.owl.owl_vocabulary import FACETS, OPERATORS, ORDER, SWRL
from dlhr.formats.owl.role_kinds import data_terms
from dlhr.logic import axioms
from dlhr.logic.axioms import (
    TOP,
    And,
    Axiom,
    Concept,
    Named,
    Not,
    OneOf,
    Only,
    Or,
    Role,
    Some,
    is_data_range,
)
from dlhr.logic.datatypes import ANY_LITERAL, BOOLEAN
from dlhr.logic.normal_form import Blame
from dlhr.logic.queries import Atom
from dlhr.logic.terms import OWL, RDF, RDFS, XSD, Individual, Literal, Term, Variable
from dlhr.support.graphs import grouped, reachable

_BUILT_INS = {operator: iri for iri, operator in OPERATORS.items()}
_EQUATIONS = {"=": "SameIndividualAtom", "!=": "DifferentIndividualsAtom"}
_CARDINALITIES = {
    "atleast": ("minCardinality", "minQualifiedCardinality"),
    "atmost": ("maxCardinality", "maxQualifiedCardinality"),
    "exactly": ("cardinality", "qualifiedCardinality"),
}
_VARIABLES = "urn:dlhr:variable#"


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
            case axioms.ConceptInclusion(
                OneOf((Individual() as subject,)), Not(Some(denied, OneOf((target,))))
            ):
                link = "targetValue" if isinstance(target, Literal) else "targetIndividual"
                parts = {"sourceIndividual": subject, "assertionProperty": role(denied)}
                self._blank(OWL + "NegativePropertyAssertion", **parts, **{link: target})
            case axioms.ConceptInclusion(OneOf((Individual() as subject,)), sup):
                self._type(subject, str(concept(sup)))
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
            case axioms.Key(keyed, roles):
                say(concept(keyed), OWL + "hasKey", self._list(list(map(role, roles))))
            case axioms.Different((left, right)):
                say(left, OWL + "differentFrom", right)
            case axioms.Different(individuals):
                self._blank(OWL + "AllDifferent", distinctMembers=self._list(individuals))
            case axioms.SafeRule():
                self._rule(axiom)
            case axioms.OpaqueAxiom():
                raise UnwritableError("dlhr does not understand it")
            case _:
                assert_never(axiom)

    def _rule(self, rule: axioms.SafeRule) -> None:
        values = data_terms(rule, self._data_roles)
        node = self._blank(SWRL + "Imp")
        for link, side in (("body", rule.body), ("head", rule.head)):
            atoms = [self._atom(condition, values) for condition in side]
            self._say(node, SWRL + link, self._list(atoms, SWRL + "AtomList"))

    def _atom(self, condition: axioms.Condition, values: Collection[Term]) -> Term:
        terms = axioms.terms_of(condition)
        is_data, arguments = terms[-1] in values, list(map(self._argument, terms))
        parts = {f"argument{number}": term for number, term in enumerate(arguments, 1)}
        match condition:
            case axioms.Instance(concept) if is_data_range(concept):
                kind, parts["dataRange"] = "DataRangeAtom", self._concept(concept, is_data=True)
            case axioms.Instance(concept):
                kind, parts["classPredicate"] = "ClassAtom", self._concept(concept)
            case axioms.Related(role):
                kind = "DatavaluedPropertyAtom" if is_data else "IndividualPropertyAtom"
                parts["propertyPredicate"] = self._role(role)
            case axioms.BuiltIn(name) if name in _EQUATIONS and not is_data:
                kind = _EQUATIONS[name]
            case axioms.BuiltIn(name):
                kind, builtin = "BuiltinAtom", Individual(_BUILT_INS.get(name, name))
                parts = {"builtin": builtin, "arguments": self._list(arguments)}
        node = self._blank(SWRL + kind)
        for link, part in parts.items():
            self._say(node, SWRL + link, part)
        return node

    def _argument(self, term: Term) -> Term:
        if not isinstance(term, Variable):
            return term
        self._type(variable := Individual(self._iri(_VARIABLES + term.name)), SWRL + "Variable")
        return variable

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
            case Named() | OneOf() | axioms.Restricted() if is_data_range(concept) and not is_data:
                raise UnwritableError("a datatype stands where OWL needs a class")
            case Named(name):
                return Individual(self._iri(name))
            case OneOf(constants):
                return self._blank(kind, oneOf=self._list(constants))
            case axioms.Restricted(datatype, facets):
                cells = [self._blank(None) for _ in facets]
                for cell, (facet, value) in zip(cells, facets, strict=True):
                    self._say(cell, FACETS[facet], value)
                base = Individual(datatype)
                return self._blank(kind, onDatatype=base, withRestrictions=self._list(cells))
            case Some(role, OneOf((member,))):
                return self._restriction(role, hasValue=member)
            case axioms.HasSelf(role):
                return self._restriction(role, hasSelf=Literal("true", BOOLEAN))
            case axioms.Cardinality(bound, number, role, filler):
                link = _CARDINALITIES[bound][filler != TOP]
                said: dict[str, Term] = {link: Literal(str(number), XSD + "nonNegativeInteger")}
                if filler != TOP:
                    link = "onDataRange" if is_data_range(filler) else "onClass"
                    said[link] = self._filler(role, filler)
                return self._restriction(role, **said)
            case Some(role, filler) | Only(role, filler):
                link = "someValuesFrom" if isinstance(concept, Some) else "allValuesFrom"
                return self._restriction(role, **{link: self._filler(role, filler)})
            case And(parts) | Or(parts):
                link = "intersectionOf" if isinstance(concept, And) else "unionOf"
                members = self._list([self._concept(part, is_data) for part in parts])
                return self._blank(kind, **{link: members})
            case Not(inner):
                link = "datatypeComplementOf" if is_data else "complementOf"
                return self._blank(kind, **{link: self._concept(inner, is_data)})
        raise UnwritableError("dlhr does not understand it")

    def _restriction(self, role: Role, **values: Term) -> Term:
        return self._blank(OWL + "Restriction", onProperty=self._role(role), **values)

    def _list(self, members: Sequence[Term], kind: str | None = None) -> Term:
        rest: Term = Individual(RDF + "nil")
        for member in reversed(members):
            cell = self._blank(kind)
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
