"""OWL axioms from their RDF triples. What is not understood becomes an `OpaqueAxiom`."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from itertools import combinations

from dlhr.formats.owl.owl_graph import CONSTRUCTORS, UNIVERSAL, Graph, MalformedError, Triple
from dlhr.formats.owl.owl_vocabulary import BEYOND_OWL, BUILT_IN_ANNOTATIONS, ORDER
from dlhr.logic import axioms as written, special_roles
from dlhr.logic.axioms import TOP, Axiom, Concept, Named, Predicate, Role
from dlhr.logic.queries import Atom, Fact
from dlhr.logic.terms import OWL, RDFS, Individual, Term, is_blank, is_iri, local_name
from dlhr.support.errors import Origin

_CHARACTERISTICS: dict[str, Callable[[Role], Axiom]] = {
    **{f"owl:{kind.__name__}Property": kind for kind in written.CHARACTERISTICS.values()},
    "owl:InverseFunctionalProperty": lambda role: written.Functional(role.inverse),
    "owl:SymmetricProperty": lambda role: written.RoleInclusion((role,), role.inverse),
    "owl:AsymmetricProperty": lambda role: written.DisjointRoles(role, role.inverse),
}
_DECLARED_ARITY = {
    **dict.fromkeys(("owl:Class", "rdfs:Class", "owl:DeprecatedClass"), 1),
    **dict.fromkeys(("owl:ObjectProperty", "owl:DatatypeProperty", "rdf:Property"), 2),
    **dict.fromkeys(("owl:AnnotationProperty", "owl:OntologyProperty"), 2),
    "owl:DeprecatedProperty": 2,
}
_CLASS, _SUBCLASS = OWL + "Class", RDFS + "subClassOf"
_HEADERS = {"owl:Ontology", "owl:Axiom", "owl:Annotation"}
_WITHOUT_MEANING = {
    *_DECLARED_ARITY,
    *_HEADERS,
    *("owl:Restriction", "rdfs:Datatype", "owl:DataRange", "rdf:List", "rdf:first", "rdf:rest"),
    *("owl:annotatedSource", "owl:annotatedProperty", "owl:annotatedTarget"),
    *("owl:imports", "owl:versionIRI"),
}
_ABOUT_INDIVIDUALS = {
    *("owl:sameAs", "owl:differentFrom", "owl:topObjectProperty", "owl:topDataProperty")
}


@dataclass
class Ontology:
    """`entities` are the nodes whose annotations are not data; nothing about `headers` is.

    `individuals` are named in statements that say nothing else of them.
    """

    axioms: list[Axiom] = field(default_factory=list)
    declared: set[Predicate] = field(default_factory=set)
    annotation_properties: set[str] = field(default_factory=lambda: set(BUILT_IN_ANNOTATIONS))
    entities: set[Individual] = field(default_factory=set)
    headers: set[Individual] = field(default_factory=set)
    individuals: set[Individual] = field(default_factory=set)


def read_ontology(facts: Iterable[Fact], unnamed_classes: Iterable[str]) -> Ontology:
    """`unnamed_classes` are the blank nodes that the data uses as classes."""
    ontology = Ontology()
    rest, inclusions = _take_hierarchy(list(facts), ontology)
    return _AxiomReader(Graph(rest), ontology).ontology(inclusions, unnamed_classes)


def _take_hierarchy(
    facts: Sequence[Fact], ontology: Ontology
) -> tuple[list[Fact], dict[int, list[Axiom]]]:
    """Read the declarations of named classes and the inclusions between them, without a graph.

    They are most of a large ontology. Gives the other facts, and the inclusions by how many of
    those come before them.
    """
    special = {ORDER, *special_roles.SPECIAL, *UNIVERSAL}
    special.update(str(atom.terms[0]) for atom, _ in facts if atom.name == RDFS + "Datatype")

    @cache
    def plain(name: str) -> Named | None:
        return None if name in special or is_blank(name) else Named(name)

    seen: set[tuple[str, str]] = set()
    rest: dict[Atom, Fact] = {}
    inclusions: defaultdict[int, list[Axiom]] = defaultdict(list)
    for fact in facts:
        name, terms = fact.atom
        first, last = terms[0], terms[-1]
        if isinstance(first, Individual) and (sub := plain(first.name)):
            if name == _CLASS and len(terms) == 1:
                ontology.declared.add(Predicate(sub.name, 1))
                ontology.entities.add(first)
                continue
            is_inclusion = name == _SUBCLASS and len(terms) == 2
            if is_inclusion and isinstance(last, Individual) and (sup := plain(last.name)):
                if (pair := (sub.name, sup.name)) not in seen:
                    seen.add(pair)
                    ontology.entities.add(first)
                    axiom = written.ConceptInclusion(sub, sup, origin=fact.origin)
                    inclusions[len(rest)].append(axiom)
                continue
        rest.setdefault(fact.atom, fact)
    return list(rest.values()), inclusions


class _AxiomReader:
    def __init__(self, graph: Graph, ontology: Ontology) -> None:
        self._graph = graph
        self._ontology = ontology
        self._used: set[Triple] = set()

    def ontology(
        self, inclusions: dict[int, list[Axiom]], unnamed_classes: Iterable[str]
    ) -> Ontology:
        graph, ontology = self._graph, self._ontology
        for triple in graph.triples:
            self._declare(triple)
        for position, triple in enumerate(graph.triples):
            ontology.axioms += inclusions.pop(position, ())
            self._collect(triple, self._axioms(triple))
        ontology.axioms += (axiom for last in inclusions.values() for axiom in last)
        for node in map(Individual, unnamed_classes):
            for triple in graph.about(node)[:1]:
                self._collect(triple, self._membership(node))
        self._list_missing_imports()
        self._list_unread()
        in_axioms = (t.subject for t in self._used if t.property not in _ABOUT_INDIVIDUALS)
        ontology.entities |= {node for node in in_axioms if isinstance(node, Individual)}
        return ontology

    def _declare(self, triple: Triple) -> None:
        node, kind, ontology = triple.subject, str(triple.object), self._ontology
        if triple.property != "a" or not isinstance(node, Individual):
            return
        if node.name == ORDER or node.name in special_roles.SPECIAL:
            ontology.entities.add(node)
        elif kind in _HEADERS:
            ontology.headers.add(node)
        elif kind in _DECLARED_ARITY and not is_blank(node.name):
            ontology.declared.add(Predicate(node.name, _DECLARED_ARITY[kind]))
            ontology.entities.add(node)
        if kind == "owl:AnnotationProperty":
            ontology.annotation_properties.add(node.name)

    def _collect(self, triple: Triple, axioms: Iterable[Axiom]) -> None:
        read = self._graph.read
        try:
            found = list(axioms)
        except MalformedError as error:
            found = [written.OpaqueAxiom(self._text(triple), str(error))]
        if found:
            read.append(triple)
        lines = [part.origin.line for part in read if part.origin.file == triple.origin.file]
        origin = Origin(triple.origin.file, min(filter(None, lines), default=None))
        simple = filter(None, map(special_roles.simplified, found))
        self._ontology.axioms += [replace(axiom, origin=origin) for axiom in simple]
        self._used.update(read)
        read.clear()

    def _axioms(self, triple: Triple) -> Iterator[Axiom]:
        subject, name, target, _ = triple
        concept, role = self._graph.concept, self._graph.role
        match name:
            case "rdfs:subClassOf":
                sub = concept(subject)
                functional = self._graph.functional_role(target) if sub == TOP else None
                if functional:
                    yield written.Functional(functional)
                else:
                    yield written.ConceptInclusion(sub, concept(target))
            case "owl:equivalentClass" if self._graph.defines_datatype(subject):
                concept(subject)  # Each use of the name is read as its definition.
            case "owl:equivalentClass":
                yield from _equivalence(concept(subject), concept(target))
            case "owl:disjointWith":
                yield written.DisjointConcepts(concept(subject), concept(target))
            case "rdfs:domain" | "rdfs:range" | "rdfs:subPropertyOf" if self._says_nothing(triple):
                self._used.add(triple)
            case "rdfs:domain":
                yield written.ConceptInclusion(written.Some(role(subject)), concept(target))
            case "rdfs:range":
                yield written.ConceptInclusion(written.Some(role(subject).inverse), concept(target))
            case "rdfs:subPropertyOf":
                yield written.RoleInclusion((role(subject),), role(target))
            case "owl:equivalentProperty":
                yield from _role_equivalence(role(subject), role(target))
            case "owl:inverseOf" if not is_blank(str(subject)):
                yield from _role_equivalence(role(subject), role(target).inverse)
            case "owl:propertyDisjointWith":
                yield written.DisjointRoles(role(subject), role(target))
            case "owl:propertyChainAxiom":
                if not (chain := tuple(map(role, self._graph.members(target)))):
                    raise MalformedError("the chain is empty")
                yield written.RoleInclusion(chain, role(subject))
            case "owl:disjointUnionOf":
                whole = self._graph.construct(subject, name)
                parts = [concept(member) for member in self._graph.members(target)]
                yield from _equivalence(concept(subject), whole)
                yield from (written.DisjointConcepts(*pair) for pair in combinations(parts, 2))
            case "owl:differentFrom" | "owl:sameAs":
                self._compare_names([subject, target], equal=name == "owl:sameAs")
                self._used.add(triple)
            case "owl:topObjectProperty" | "owl:topDataProperty":
                self._mention([subject, target])
                self._used.add(triple)
            case "owl:bottomObjectProperty" | "owl:bottomDataProperty":
                yield special_roles.CONTRADICTION
            case _ if name == ORDER:
                yield _order(role(subject), str(target))
            case _ if name == BEYOND_OWL:
                yield written.OpaqueAxiom(str(target), "this part of OBO is not supported")
            case "a":
                yield from self._typed_axioms(triple)
            case _ if name in CONSTRUCTORS and not is_blank(str(subject)):
                yield from _equivalence(concept(subject), self._graph.construct(subject, name))

    def _typed_axioms(self, triple: Triple) -> Iterator[Axiom]:
        graph, node, kind = self._graph, triple.subject, str(triple.object)
        if kind in _CHARACTERISTICS:
            yield _CHARACTERISTICS[kind](graph.role(node))
        elif kind in ("owl:AllDisjointClasses", "owl:AllDisjointProperties", "owl:AllDifferent"):
            members = list(graph.members(graph.take(node, "owl:members", "owl:distinctMembers")))
            graph.read.append(triple)
            if kind == "owl:AllDifferent":
                self._compare_names(members, equal=False)
            elif kind == "owl:AllDisjointClasses":
                pairs = combinations(map(graph.concept, members), 2)
                yield from (written.DisjointConcepts(*pair) for pair in pairs)
            else:
                yield from (
                    written.DisjointRoles(*p) for p in combinations(map(graph.role, members), 2)
                )

    def _membership(self, node: Individual) -> Iterator[Axiom]:
        """The data says `node(a)`; this axiom says what that means."""
        yield written.ConceptInclusion(Named(node.name), self._graph.concept(node))

    def _says_nothing(self, triple: Triple) -> bool:
        subject = triple.subject
        is_logical = any(
            self._graph.is_a(subject, kind)
            for kind in ("owl:ObjectProperty", "owl:DatatypeProperty")
        )
        return str(subject) in self._ontology.annotation_properties and not is_logical

    def _mention(self, names: list[Term]) -> None:
        self._ontology.individuals.update(name for name in names if isinstance(name, Individual))

    def _compare_names(self, names: list[Term], equal: bool) -> None:
        self._mention(names)
        if len(set(names)) != (1 if equal else len(names)):
            raise MalformedError("two names are always two individuals, and one name is one")

    def _list_missing_imports(self) -> None:
        triples = self._graph.triples
        versions = [triple.object for triple in triples if triple.property == "owl:versionIRI"]
        given = {str(node).rstrip("#/") for node in (*self._ontology.headers, *versions)}
        for triple in triples:
            if triple.property == "owl:imports" and str(triple.object).rstrip("#/") not in given:
                reason = "that ontology is not among the given files"
                text = f"owl:imports <{triple.object}>"
                self._ontology.axioms.append(
                    written.OpaqueAxiom(text, reason, origin=triple.origin)
                )

    def _list_unread(self) -> None:
        graph = self._graph
        nested = {triple.object for triple in graph.triples if is_blank(str(triple.object))}
        # Outer nodes first: describing them covers the nodes inside.
        for triple in sorted(graph.triples, key=lambda triple: triple.subject in nested):
            said = str(triple.object) if triple.property == "a" else triple.property
            if triple in self._used or said in _WITHOUT_MEANING:
                continue
            # Describing also ticks off the lists inside, which would otherwise pass for data.
            unread = written.OpaqueAxiom(self._text(triple), f"{said} is not supported")
            self._collect(triple, [] if self._is_bare_expression(triple) else [unread])

    def _is_bare_expression(self, triple: Triple) -> bool:
        """An unnamed class or property that no axiom uses states nothing."""
        node, graph = triple.subject, self._graph
        builders = (*CONSTRUCTORS, "owl:inverseOf")
        return is_blank(str(node)) and any(graph.has(node, name) for name in builders)

    def _text(self, triple: Triple) -> str:
        try:
            subject, target = map(self._graph.describe, (triple.subject, triple.object))
        except MalformedError:
            subject, target = local_name(str(triple.subject)), "..."
        return f"{subject} {triple.property} {target}"


def _order(role: Role, text: str) -> written.Order:
    chains = [[level.strip() for level in chain.split(" < ")] for chain in text.split(" , ")]
    order = written.Order(role, tuple(tuple(map(Named, chain)) for chain in chains))
    is_spelt = all(chain[1:] and all(map(is_iri, chain)) for chain in chains)
    if not is_spelt or any(low == high for low, high in order.pairs):
        raise MalformedError("an order is written `IRI < IRI , IRI < IRI`, without a cycle")
    return order


def _equivalence(first: Concept, second: Concept) -> list[Axiom]:
    return [written.ConceptInclusion(first, second), written.ConceptInclusion(second, first)]


def _role_equivalence(first: Role, second: Role) -> list[Axiom]:
    converse = (second.inverse, first.inverse) if second.is_inverse else (second, first)
    return [
        written.RoleInclusion((first,), second),
        written.RoleInclusion(converse[:1], converse[1]),
    ]
