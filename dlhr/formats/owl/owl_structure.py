"""OWL's structural syntaxes as triples, after the W3C's "Mapping to RDF Graphs".

With that, one reader gives axioms their meaning, whatever their syntax. Annotations of axioms and
of the ontology are checked and then skipped, as they are in RDF.
"""

from collections.abc import Callable, Iterable, Iterator
from functools import cache
from itertools import count, pairwise
from typing import Any

from pyoxigraph import BlankNode, Literal, NamedNode, Triple

from dlhr.formats.owl.owl_nodes import BlankLabel, Construct
from dlhr.formats.owl.owl_vocabulary import STANDARD_PREFIXES, SWRL
from dlhr.logic.terms import OWL, RDF, RDFS, XSD
from dlhr.support.errors import InputError, Origin

# A signature has a letter for each part. After the last, `+` repeats it and `?` makes it optional.
_SORTS = {
    "C": "a class",
    "R": "a data range",
    "P": "an object property",
    "D": "a data property",
    "A": "an annotation property",
    "I": "an individual",
    "L": "a literal",
    "N": "a number",
    "U": "an IRI",
    "S": "an IRI or an anonymous individual",
    "V": "an IRI, an anonymous individual or a literal",
    "X": "an individual or a variable",
    "Y": "a literal or a variable",
}
_ENTITIES = {
    "Class": ("C", "Class"),
    "Datatype": ("R", "rdfs:Datatype"),
    "ObjectProperty": ("P", "ObjectProperty"),
    "DataProperty": ("D", "DatatypeProperty"),
    "AnnotationProperty": ("A", "AnnotationProperty"),
    "NamedIndividual": ("I", "NamedIndividual"),
}
# The sort, the signature, and the property that each part is the value of.
_EXPRESSIONS = {
    "ObjectInverseOf": ("P", "P", "inverseOf"),
    "ObjectIntersectionOf": ("C", "C+", "intersectionOf"),
    "ObjectUnionOf": ("C", "C+", "unionOf"),
    "ObjectComplementOf": ("C", "C", "complementOf"),
    "ObjectOneOf": ("C", "I+", "oneOf"),
    "ObjectSomeValuesFrom": ("C", "PC", "onProperty someValuesFrom"),
    "ObjectAllValuesFrom": ("C", "PC", "onProperty allValuesFrom"),
    "ObjectHasValue": ("C", "PI", "onProperty hasValue"),
    "ObjectHasSelf": ("C", "P", "onProperty"),
    "ObjectMinCardinality": ("C", "NPC?", "minCardinality onProperty onClass"),
    "ObjectMaxCardinality": ("C", "NPC?", "maxCardinality onProperty onClass"),
    "ObjectExactCardinality": ("C", "NPC?", "cardinality onProperty onClass"),
    "DataSomeValuesFrom": ("C", "DR", "onProperty someValuesFrom"),
    "DataAllValuesFrom": ("C", "DR", "onProperty allValuesFrom"),
    "DataHasValue": ("C", "DL", "onProperty hasValue"),
    "DataMinCardinality": ("C", "NDR?", "minCardinality onProperty onDataRange"),
    "DataMaxCardinality": ("C", "NDR?", "maxCardinality onProperty onDataRange"),
    "DataExactCardinality": ("C", "NDR?", "cardinality onProperty onDataRange"),
    "DataIntersectionOf": ("R", "R+", "intersectionOf"),
    "DataUnionOf": ("R", "R+", "unionOf"),
    "DataComplementOf": ("R", "R", "datatypeComplementOf"),
    "DataOneOf": ("R", "L+", "oneOf"),
}
_QUALIFIED = {
    "minCardinality": "minQualifiedCardinality",
    "maxCardinality": "maxQualifiedCardinality",
    "cardinality": "qualifiedCardinality",
}
# Each part has this property to the next.
_LINKS = {
    "SubClassOf": ("CC", "rdfs:subClassOf"),
    "EquivalentClasses": ("CC+", "equivalentClass"),
    "SubObjectPropertyOf": ("PP", "rdfs:subPropertyOf"),
    "SubDataPropertyOf": ("DD", "rdfs:subPropertyOf"),
    "SubAnnotationPropertyOf": ("AA", "rdfs:subPropertyOf"),
    "EquivalentObjectProperties": ("PP+", "equivalentProperty"),
    "EquivalentDataProperties": ("DD+", "equivalentProperty"),
    "ObjectPropertyDomain": ("PC", "rdfs:domain"),
    "ObjectPropertyRange": ("PC", "rdfs:range"),
    "DataPropertyDomain": ("DC", "rdfs:domain"),
    "DataPropertyRange": ("DR", "rdfs:range"),
    "AnnotationPropertyDomain": ("AU", "rdfs:domain"),
    "AnnotationPropertyRange": ("AU", "rdfs:range"),
    "SameIndividual": ("II+", "sameAs"),
}
# The property between two parts, and the class of a group of more.
_GROUPS = {
    "DisjointClasses": ("CC+", "disjointWith", "AllDisjointClasses"),
    "DisjointObjectProperties": ("PP+", "propertyDisjointWith", "AllDisjointProperties"),
    "DisjointDataProperties": ("DD+", "propertyDisjointWith", "AllDisjointProperties"),
    "DifferentIndividuals": ("II+", "differentFrom", "AllDifferent"),
}
_CHARACTERISTICS = {
    f"{kind}ObjectProperty": ("P", f"{kind}Property")
    for kind in (
        *("Functional", "InverseFunctional", "Reflexive", "Irreflexive"),
        *("Symmetric", "Asymmetric", "Transitive"),
    )
} | {"FunctionalDataProperty": ("D", "FunctionalProperty")}
_ASSERTIONS = {
    "ObjectPropertyAssertion": "PII",
    "DataPropertyAssertion": "DIL",
    "AnnotationAssertion": "ASV",
}
_DENIALS = {
    "NegativeObjectPropertyAssertion": ("PII", "targetIndividual"),
    "NegativeDataPropertyAssertion": ("DIL", "targetValue"),
}
# The signature of an atom of a rule, its class in SWRL, and the property for each part.
_ATOMS = {
    "ClassAtom": ("CX", "ClassAtom", "classPredicate argument1"),
    "DataRangeAtom": ("RY", "DataRangeAtom", "dataRange argument1"),
    "ObjectPropertyAtom": (
        "PXX",
        "IndividualPropertyAtom",
        "propertyPredicate argument1 argument2",
    ),
    "DataPropertyAtom": ("DXY", "DatavaluedPropertyAtom", "propertyPredicate argument1 argument2"),
    "BuiltInAtom": ("UY+", "BuiltinAtom", "builtin arguments"),
    "SameIndividualAtom": ("XX", "SameIndividualAtom", "argument1 argument2"),
    "DifferentIndividualsAtom": ("XX", "DifferentIndividualsAtom", "argument1 argument2"),
}


def triples_of(nodes: Iterable[Construct], file: str) -> Iterator[tuple[Triple, int]]:
    """The first node is `Ontology` with its IRIs, and the others are what stands in it."""
    mapper = _Mapper(file)
    for number, node in enumerate(nodes):
        (mapper.axiom if number else mapper.header)(node)
        yield from ((triple, node.line) for triple in mapper.triples)
        mapper.triples.clear()


@cache
def _word(name: str) -> NamedNode:
    prefix, _, local = name.rpartition(":")
    return NamedNode((STANDARD_PREFIXES | {"swrl": SWRL})[prefix or "owl"] + local)


def _is(part: object, *names: str) -> bool:
    return isinstance(part, Construct) and part.name in names


class _Mapper:
    def __init__(self, file: str) -> None:
        self._file = file
        self._blank: Callable[[], BlankNode] = (BlankNode(f"anon-{n}") for n in count(1)).__next__
        self._anonymous: dict[str, BlankNode] = {}
        self._annotation_properties: set[NamedNode] = set()
        self._inverted: dict[BlankNode, Any] = {}
        self._ontology: Any = None
        self.triples: list[Triple] = []

    def header(self, node: Construct) -> None:
        names = self._parts(node, "UU?") if node.parts else [self._blank()]
        self._ontology = names[0]
        self._add(names[0], "rdf:type", _word("Ontology"))
        for version in names[1:]:
            self._add(names[0], "versionIRI", version)

    def axiom(self, node: Construct) -> None:
        node = self._unannotated(node)
        name, parts = node.name, node.parts
        if name == "SubObjectPropertyOf" and parts and _is(parts[0], "ObjectPropertyChain"):
            (role,) = self._parts(node._replace(parts=parts[1:]), "P")
            self._add(role, "propertyChainAxiom", self._list(self._parts(parts[0], "P+")))
        elif name == "DatatypeDefinition":
            datatype, definition = self._parts(node, "RR")
            self._add(datatype, "rdf:type", _word("rdfs:Datatype"))
            self._add(datatype, "equivalentClass", definition)
        elif name in _LINKS:
            for first, second in pairwise(self._parts(node, _LINKS[name][0])):
                self._add(first, _LINKS[name][1], second)
        elif name in _GROUPS:
            signature, link, kind = _GROUPS[name]
            if len(members := self._parts(node, signature)) == 2:
                self._add(members[0], link, members[1])
            else:
                self._described(kind, members=self._list(members))
        elif name in _CHARACTERISTICS:
            signature, kind = _CHARACTERISTICS[name]
            self._add(self._parts(node, signature)[0], "rdf:type", _word(kind))
        elif name in _ASSERTIONS:
            role, subject, target = self._parts(node, _ASSERTIONS[name])
            if role in self._inverted:
                role, subject, target = self._inverted[role], target, subject
                self.triples.clear()
            self.triples.append(Triple(subject, role, target))
        elif name in _DENIALS:
            signature, link = _DENIALS[name]
            links = ("assertionProperty", "sourceIndividual", link)
            values = dict(zip(links, self._parts(node, signature), strict=True))
            self._described("NegativePropertyAssertion", **values)
        else:
            self._other_axiom(node)

    def _other_axiom(self, node: Construct) -> None:
        match node.name, node.parts:
            case "Declaration", [Construct(kind) as entity] if kind in _ENTITIES:
                self._add(self._parts(entity, "U")[0], "rdf:type", _word(_ENTITIES[kind][1]))
            case "ClassAssertion", _:
                concept, individual = self._parts(node, "CI")
                self._add(individual, "rdf:type", concept)
            case "InverseObjectProperties", _:
                first, second = self._parts(node, "PP")
                # On a blank node, `owl:inverseOf` would define it, and not state anything.
                if first in self._inverted:
                    self._add(self._inverted[first], "equivalentProperty", second)
                else:
                    self._add(first, "inverseOf", second)
            case "DisjointUnion", _:
                whole, *members = self._parts(node, "CC+")
                self._add(whole, "disjointUnionOf", self._list(members))
            case "HasKey", [concept, *groups]:
                keys = [key for g in groups for key in (g.parts if _is(g, "") else [g])]
                roles = [self._part(k, "D" if _is(k, "DataProperty") else "P", node) for k in keys]
                self._add(self._part(concept, "C", node), "hasKey", self._list(roles))
            case "Import", _:
                self._add(self._ontology, "imports", self._parts(node, "U")[0])
            case "Annotation", _:
                self._parts(node, "AV")
            case "DLSafeRule", [Construct("Body") as body, Construct("Head") as head]:
                sides = {"swrl:body": self._atoms(body), "swrl:head": self._atoms(head)}
                self._described("swrl:Imp", **sides)
            case "Declaration" | "HasKey" | "DLSafeRule", _:
                raise self._error(f"{node.name} has the wrong arguments", node)
            case _:
                raise self._error(f"{node.name}(...) is not an OWL 2 axiom", node)

    def _atoms(self, side: Construct) -> Any:
        atoms = []
        for atom in side.parts:
            if not _is(atom, *_ATOMS):
                raise self._error(
                    f"the {side.name} of a rule holds something that is no atom", side
                )
            signature, kind, links = _ATOMS[atom.name]
            parts = self._parts(atom, signature)
            if signature.endswith("+"):
                parts = [parts[0], self._list(parts[1:])]
            values = {f"swrl:{link}": part for link, part in zip(links.split(), parts, strict=True)}
            atoms.append(self._described(f"swrl:{kind}", **values))
        return self._list(atoms)

    def _unannotated(self, node: Construct) -> Construct:
        for part in node.parts:
            if _is(part, "Annotation"):
                self._parts(self._unannotated(part), "AV")
        return node._replace(parts=[part for part in node.parts if not _is(part, "Annotation")])

    def _parts(self, node: Construct, signature: str) -> list[Any]:
        sorts, size = signature.rstrip("+?"), len(node.parts)
        is_open, least = signature.endswith("+"), len(sorts) - signature.endswith("?")
        if size < least or (size > len(sorts) and not is_open):
            wanted = ", ".join(_SORTS[sort] for sort in sorts) + ", ..." * is_open
            raise self._error(f"{node.name} takes ({wanted}), but is given {size}", node)
        sorts = sorts.ljust(size, sorts[-1])
        return [self._part(part, sort, node) for part, sort in zip(node.parts, sorts, strict=False)]

    def _part(self, part: Any, sort: str, within: Construct) -> Any:
        match part:
            case Construct("Variable") if sort in "XY":
                self._add(variable := self._parts(part, "U")[0], "rdf:type", _word("swrl:Variable"))
                return variable
            case _ if sort in "XY":
                return self._part(part, "I" if sort == "X" else "L", within)
            case NamedNode() if sort not in "LN":
                if sort == "A":
                    self._declare_annotation(part)
                return part
            case Literal() if sort in "LV":
                return part
            case int() if sort == "N":
                return Literal(str(part), datatype=NamedNode(XSD + "nonNegativeInteger"))
            case BlankLabel(label) if sort in "ISV":
                return self._anonymous.setdefault(label, self._blank())
            case Construct(name) if name in _ENTITIES and _ENTITIES[name][0] == sort:
                return self._part(self._parts(part, "U")[0], sort, within)
            case Construct(name) if name in _EXPRESSIONS and _EXPRESSIONS[name][0] == sort:
                return self._expression(part)
            case Construct("DatatypeRestriction", [datatype, *facets]) if sort == "R":
                return self._restricted(datatype, facets, part)
        found = f"{part.name}(...)" if isinstance(part, Construct) else part
        where = part if isinstance(part, Construct) else within
        raise self._error(f"{within.name} needs {_SORTS[sort]} where it has {found}", where)

    def _declare_annotation(self, name: NamedNode) -> None:
        """Here its place tells an annotation property. In RDF, only a declaration does."""
        if name not in self._annotation_properties and not name.value.startswith((RDF, RDFS, OWL)):
            self._annotation_properties.add(name)
            self._add(name, "rdf:type", _word("AnnotationProperty"))

    def _expression(self, node: Construct) -> Any:
        sort, signature, spelt = _EXPRESSIONS[node.name]
        parts, links = self._parts(node, signature), spelt.split()
        if sort == "P":
            if parts[0] in self._inverted:
                return self._inverted[parts[0]]
            self._add(inverse := self._blank(), "inverseOf", parts[0])
            self._inverted[inverse] = parts[0]
            return inverse
        if signature.endswith("+"):
            parts = [self._list(parts)]
        elif len(parts) == 3:
            links[0] = _QUALIFIED[links[0]]
        elif node.name == "ObjectHasSelf":
            links, parts = [*links, "hasSelf"], [*parts, Literal(True)]
        kind = "rdfs:Datatype" if sort == "R" else "Restriction" if links[1:] else "Class"
        return self._described(kind, **dict(zip(links, parts, strict=False)))

    def _restricted(self, datatype: Any, facets: list[Any], node: Construct) -> BlankNode:
        flat = [p for f in facets for p in (f.parts if _is(f, "FacetRestriction") else [f])]
        cells = []
        for start in range(0, len(flat) or 1, 2):
            facet, value = self._parts(node._replace(parts=flat[start : start + 2]), "UL")
            cells.append(self._blank())
            self.triples.append(Triple(cells[-1], facet, value))
        base = self._part(datatype, "R", node)
        return self._described("rdfs:Datatype", onDatatype=base, withRestrictions=self._list(cells))

    def _described(self, kind: str, **values: Any) -> BlankNode:
        self._add(node := self._blank(), "rdf:type", _word(kind))
        for name, value in values.items():
            self._add(node, name, value)
        return node

    def _list(self, members: list[Any]) -> Any:
        rest: Any = _word("rdf:nil")
        for member in reversed(members):
            self._add(cell := self._blank(), "rdf:first", member)
            self._add(cell, "rdf:rest", rest)
            rest = cell
        return rest

    def _add(self, subject: Any, name: str, target: Any) -> None:
        self.triples.append(Triple(subject, _word(name), target))

    def _error(self, message: str, node: Construct) -> InputError:
        return InputError(message, Origin(self._file, node.line))
