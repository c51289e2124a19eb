"""OWL axioms from their RDF triples. What is not understood becomes an `OpaqueAxiom`."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import lru_cache
from itertools import combinations, product

from dlhr.formats.owl.owl_graph import CONSTRUCTORS, Graph, MalformedError, Node, Triples
from dlhr.formats.owl.owl_vocabulary import BEYOND_OWL, BUILT_IN_ANNOTATIONS, ORDER
from dlhr.formats.owl.swrl import read_rule
from dlhr.formats.owl.unread import unread
from dlhr.logic import axioms as written, special_roles
from dlhr.logic.axioms import TOP, Axiom, Concept, Named, Predicate, Role
from dlhr.logic.outcome import MISSING_IMPORT
from dlhr.logic.terms import is_blank, is_iri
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
_HEADERS = {"owl:Ontology", "owl:Axiom", "owl:Annotation"}
_WITHOUT_MEANING = {
    *_DECLARED_ARITY,
    *_HEADERS,
    *("owl:Restriction", "rdfs:Datatype", "owl:DataRange", "rdf:List", "rdf:first", "rdf:rest"),
    *("owl:annotatedSource", "owl:annotatedProperty", "owl:annotatedTarget"),
    *("owl:imports", "owl:versionIRI", "swrl:Variable", "swrl:AtomList", "swrl:Builtin"),
}
# Most triples of a large ontology have these properties, which state nothing of an unnamed node.
_PARTS = {*CONSTRUCTORS, "rdf:first", "rdf:rest", "owl:someValuesFrom", "owl:allValuesFrom"}
_ABOUT_INDIVIDUALS = {*("owl:differentFrom", "owl:topObjectProperty", "owl:topDataProperty")}


@dataclass
class Ontology:
    """`entities` are the nodes whose annotations are not data; nothing about `headers` is.

    `individuals` are those that the axioms name, and `data_roles` the roles that are declared or
    seen to have data values. `object_roles` are declared as object properties.
    """

    axioms: list[Axiom] = field(default_factory=list)
    declared: set[Predicate] = field(default_factory=set)
    annotation_properties: set[str] = field(default_factory=lambda: set(BUILT_IN_ANNOTATIONS))
    entities: set[Node] = field(default_factory=set)
    headers: set[Node] = field(default_factory=set)
    individuals: set[Node] = field(default_factory=set)
    data_roles: set[str] = field(default_factory=set)
    object_roles: set[str] = field(default_factory=set)


def read_ontology(triples: Triples, unnamed_classes: Iterable[str]) -> Ontology:
    """The ontology that the triples spell.

    `unnamed_classes` are the blank nodes that the data uses as classes.
    """
    return _AxiomReader(triples).ontology(unnamed_classes)


class _AxiomReader:
    def __init__(self, triples: Triples) -> None:
        self._triples = triples
        self._graph = Graph(triples)
        self._ontology = Ontology(
            individuals=self._graph.individuals, data_roles=self._graph.data_roles
        )
        self._equivalents: dict[Node, list[Node]] = {}
        self._used: set[int] = set()
        self._origin = lru_cache(1)(Origin)

    def ontology(self, unnamed_classes: Iterable[str]) -> Ontology:
        ontology, (subjects, properties, *_) = self._ontology, self._triples
        for triple in self._statements():
            self._collect(triple, self._axioms(triple))
        for node in unnamed_classes:
            for triple in self._graph.about(node)[:1]:
                self._collect(triple, self._membership(node))
        self._list_missing_imports()
        self._list_unread()
        in_axioms = {subjects[t] for t in self._used if properties[t] not in _ABOUT_INDIVIDUALS}
        ontology.entities.update(node for node in in_axioms if isinstance(node, str))
        return ontology

    def _statements(self) -> list[int]:
        """Take note of the declarations, and give the triples that may state an axiom."""
        statements = []
        for triple, (node, name, target) in enumerate(zip(*self._triples[:3], strict=True)):
            if name == "a":
                if isinstance(node, str):
                    self._declare(node, str(target))
                if target not in _WITHOUT_MEANING:
                    statements.append(triple)
            elif name not in _PARTS or (name in CONSTRUCTORS and not is_blank(str(node))):
                statements.append(triple)
        return statements

    def _declare(self, node: str, kind: str) -> None:
        ontology = self._ontology
        if node == ORDER or node in special_roles.SPECIAL:
            ontology.entities.add(node)
        elif kind in _HEADERS:
            ontology.headers.add(node)
        elif kind in _DECLARED_ARITY and not is_blank(node):
            ontology.declared.add(Predicate(node, _DECLARED_ARITY[kind]))
            ontology.entities.add(node)
        if kind == "owl:AnnotationProperty":
            ontology.annotation_properties.add(node)
        elif kind == "owl:DatatypeProperty":
            ontology.data_roles.add(node)
        elif kind == "owl:ObjectProperty":
            ontology.object_roles.add(node)
        elif kind == "swrl:Variable":
            ontology.entities.add(node)

    def _collect(self, triple: int, axioms: Iterable[Axiom]) -> None:
        read, roles = self._graph.read, self._graph.roles
        try:
            found = list(axioms)
        except MalformedError as error:
            found = [unread(self._graph, triple, str(error))]
        if found:
            read.append(triple)
            if not roles.keys().isdisjoint(special_roles.SPECIAL):
                found = list(filter(None, map(special_roles.simplified, found)))
            origin = self._start(triple, read)
            for axiom in found:
                self._ontology.axioms.append(_placed(axiom, origin))
        self._used.update(read)
        read.clear()

    def _start(self, triple: int, parts: list[int]) -> Origin:
        """The first line of a statement in the file of its main triple."""
        files, lines = self._triples.files, self._triples.lines
        file = files[triple]
        known = [line for part in parts if (line := lines[part]) and files[part] == file]
        return self._origin(file, min(known) if known else None)

    def _axioms(self, triple: int) -> Iterator[Axiom]:
        subjects, properties, objects, _, _ = self._triples
        subject, name, target = subjects[triple], properties[triple], objects[triple]
        concept, role = self._graph.concept, self._graph.role
        match name:
            case "rdfs:subClassOf":
                sub = concept(subject)
                functional = self._graph.functional_role(target) if sub is TOP else None
                if functional:
                    yield written.Functional(functional)
                else:
                    yield written.ConceptInclusion(sub, concept(target))
            case _ if self._graph.definitions.get(subject) == triple:
                concept(subject)  # Each use of the name is read as its definition.
            case "owl:equivalentClass":
                for first, second in self._equated(subject, target):
                    yield from _equivalence(concept(first), concept(second))
            case "owl:disjointWith":
                yield written.DisjointConcepts(concept(subject), concept(target))
            case "rdfs:domain" | "rdfs:range" if self._only_annotates(subject):
                self._used.add(triple)
            case "rdfs:subPropertyOf" if self._only_annotates(subject) and self._is_logical(target):
                reason = "it links an annotation property to a property of individuals"
                yield replace(unread(self._graph, triple, reason), concerns=(role(target),))
            case "rdfs:domain":
                yield written.ConceptInclusion(written.Some(role(subject)), concept(target))
            case "rdfs:range":
                values = self._graph.filler(role(subject), target)
                yield written.ConceptInclusion(written.Some(role(subject).inverse), values)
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
                whole = self._graph.construct(subject, name, value=target)
                parts = [concept(member) for member in self._graph.members(target)]
                yield from _equivalence(concept(subject), whole)
                yield from (written.DisjointConcepts(*pair) for pair in combinations(parts, 2))
            case "owl:differentFrom":
                yield written.Different(tuple(map(self._graph.individual, (subject, target))))
            case "owl:hasKey":
                if not (key := tuple(map(role, self._graph.members(target)))):
                    raise MalformedError("the key is empty")
                yield written.Key(concept(subject), key)
            case "swrl:head" if not self._graph.is_a(subject, "swrl:Imp"):
                yield read_rule(self._graph, subject)
            case "owl:sourceIndividual":
                yield self._denial(subject)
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
                yield from self._typed_axioms(triple, subject, str(target))
            case _ if name in CONSTRUCTORS and not is_blank(str(subject)):
                built = self._graph.construct(subject, name, value=target)
                yield from _equivalence(concept(subject), built)

    def _typed_axioms(self, triple: int, node: Node, kind: str) -> Iterator[Axiom]:
        graph = self._graph
        if kind in _CHARACTERISTICS:
            yield _CHARACTERISTICS[kind](graph.role(node))
        elif kind == "swrl:Imp":
            yield read_rule(graph, node)
        elif kind in ("owl:AllDisjointClasses", "owl:AllDisjointProperties", "owl:AllDifferent"):
            listed = graph.take_any(node, "owl:members", "owl:distinctMembers")
            members = list(graph.members(listed))
            graph.read.append(triple)
            if kind == "owl:AllDifferent":
                individuals = tuple(map(graph.individual, members))
                yield from [written.Different(individuals)] if individuals[1:] else []
            elif kind == "owl:AllDisjointClasses":
                pairs = combinations(map(graph.concept, members), 2)
                yield from (written.DisjointConcepts(*pair) for pair in pairs)
            else:
                yield from (
                    written.DisjointRoles(*p) for p in combinations(map(graph.role, members), 2)
                )

    def _equated(self, first: Node, second: Node) -> list[tuple[Node, Node]]:
        """Classes that equal one unnamed class equal each other, even if that one is not Horn."""
        left, right = (self._equivalents.get(node, [node]) for node in (first, second))
        if left is right:
            return [(first, second)]
        group = left + right
        self._equivalents.update((node, group) for node in group if is_blank(str(node)))
        return list(product(left, right))

    def _denial(self, node: Node) -> Axiom:
        graph = self._graph
        role = graph.role(graph.take(node, "owl:assertionProperty"))
        subject = graph.individual(graph.take(node, "owl:sourceIndividual"))
        if (target := graph.take_any(node, "owl:targetIndividual", "owl:targetValue")) is None:
            raise MalformedError("the negative assertion has no target")
        graph.read += graph.about(node, "a")
        denied = written.Some(role, written.OneOf((graph.constant(target),)))
        return written.assertion(written.Not(denied), subject)

    def _membership(self, node: str) -> Iterator[Axiom]:
        """The data says `node(a)`; this axiom says what that means."""
        yield written.ConceptInclusion(Named(node), self._graph.concept(node))

    def _only_annotates(self, node: Node) -> bool:
        return str(node) in self._ontology.annotation_properties and not self._is_logical(node)

    def _is_logical(self, node: Node) -> bool:
        kinds = "owl:ObjectProperty", "owl:DatatypeProperty"
        return any(self._graph.is_a(node, kind) for kind in kinds)

    def _mention(self, names: list[Node]) -> None:
        self._ontology.individuals.update(name for name in names if isinstance(name, str))

    def _list_missing_imports(self) -> None:
        _, properties, objects, files, lines = self._triples
        imports = [triple for triple, name in enumerate(properties) if name == "owl:imports"]
        if not imports:
            return
        versions = [objects[t] for t, name in enumerate(properties) if name == "owl:versionIRI"]
        given = {str(node).rstrip("#/") for node in (*self._ontology.headers, *versions)}
        for triple in imports:
            if str(objects[triple]).rstrip("#/") not in given:
                text = f"owl:imports <{objects[triple]}>"
                origin = Origin(files[triple], lines[triple])
                self._ontology.axioms.append(
                    written.OpaqueAxiom(text, MISSING_IMPORT, origin=origin)
                )

    def _list_unread(self) -> None:
        subjects, properties, objects, _, _ = self._triples
        used = self._used
        left = {
            triple: said
            for triple, name in enumerate(properties)
            if triple not in used
            and (said := objects[triple] if name == "a" else name) not in _WITHOUT_MEANING
        }
        nested = {node for node in objects if is_blank(str(node))} if left else set()
        in_axioms = {subjects[triple] for triple in used} if left else set()
        # Outer nodes first: describing them covers the nodes inside.
        for triple in sorted(left, key=lambda triple: subjects[triple] in nested):
            if triple not in used:
                # Describing also ticks off the lists inside, which would otherwise pass for data.
                axiom = unread(self._graph, triple, f"{left[triple]} is not supported")
                # An unnamed class or property that no axiom uses states nothing.
                is_idle = (node := subjects[triple]) not in in_axioms and self._graph.is_expression(
                    node
                )
                self._collect(triple, [] if is_idle else [axiom])


def _placed(axiom: Axiom, origin: Origin) -> Axiom:
    if isinstance(axiom, written.ConceptInclusion):  # `replace` takes four times as long
        return written.ConceptInclusion(axiom.sub, axiom.sup, origin=origin)
    return replace(axiom, origin=origin)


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
