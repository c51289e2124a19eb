"""An OBO file as triples, after the mapping to OWL in "OBO Flat File Format 1.4"."""

from collections.abc import Iterator, Sequence
from functools import cache
from itertools import count
from typing import Any

from pyoxigraph import BlankNode, Literal, NamedNode, Triple

from dlhr.formats.input.iris import Iris
from dlhr.formats.obo.obo_frames import Clause, Stanza, read_stanzas
from dlhr.formats.obo.obo_names import OboNames
from dlhr.formats.owl import owl_vocabulary as owl
from dlhr.formats.owl.owl_functional import read_functional
from dlhr.formats.owl.owl_structure import triples_of
from dlhr.support.errors import DlhrError, InputError, Origin

_DECLARATIONS = {"Term": "Class", "Typedef": "ObjectProperty", "Instance": "NamedIndividual"}
_CLASS_LINKS = {
    "is_a": "rdfs:subClassOf",
    "relationship": "rdfs:subClassOf",
    "equivalent_to": "equivalentClass",
    "disjoint_from": "disjointWith",
}
_ROLE_LINKS = {
    "is_a": "rdfs:subPropertyOf",
    "equivalent_to": "equivalentProperty",
    "disjoint_from": "propertyDisjointWith",
    "inverse_of": "inverseOf",
}
_CHARACTERISTICS = {
    "is_inverse_functional": "InverseFunctionalProperty",
    **{
        f"is_{kind.lower()}": f"{kind}Property"
        for kind in ("Transitive", "Symmetric", "Asymmetric", "Reflexive", "Functional")
    },
}
_SYNONYMS = {
    scope.upper(): f"{owl.OBO_IN_OWL}has{scope}Synonym"
    for scope in ("Exact", "Related", "Broad", "Narrow")
}
_SHORTHAND = owl.OBO_IN_OWL + "shorthand"
_BOUNDS = {
    "cardinality": "qualifiedCardinality",
    "minCardinality": "minQualifiedCardinality",
    "maxCardinality": "maxQualifiedCardinality",
}


def read_obo(
    text: str, iris: Iris, prefixes: dict[str, str], warnings: list[str]
) -> Iterator[tuple[Triple, int]]:
    """Each triple with its line. Fills `prefixes`."""
    stanzas = read_stanzas(text, iris.file, warnings)
    translator = _Translator(stanzas, OboNames(stanzas, iris, prefixes), iris)
    translator.header(stanzas[0])
    for stanza in stanzas[1:]:
        translator.entity(stanza)
        yield from translator.triples
        translator.triples.clear()
    yield from translator.triples
    warnings += (
        f"{Origin(iris.file, line)}: no [Typedef] in this file has the id {name}, so that "
        f"relation is {node}, and not one of another file"
        for name, (node, line) in translator.undeclared.items()
    )


@cache
def _word(name: str) -> NamedNode:
    prefix, _, local = name.rpartition(":")
    namespace = owl.STANDARD_PREFIXES.get(prefix or "owl")
    return NamedNode(namespace + local if namespace else name)


class _Translator:
    def __init__(self, stanzas: Sequence[Stanza], names: OboNames, iris: Iris) -> None:
        self._names, self._iris, self._line = names, iris, 1
        self._blanks = (BlankNode(f"obo-{number}") for number in count(1))
        typedefs = [(name, s) for s in stanzas if s.kind == "Typedef" for name in s.values("id")]
        self._relations = {name for name, _ in typedefs}
        self._metadata, self._class_level = (
            {names.relation(name, s.line) for name, s in typedefs if "true" in s.values(tag)}
            for tag in ("is_metadata_tag", "is_class_level")
        )
        self.triples: list[tuple[Triple, int]] = []
        self.undeclared: dict[str, tuple[NamedNode, int]] = {}

    def header(self, stanza: Stanza) -> None:
        ontology = self._names.document(self._names.ontology, 1)
        self._add(ontology, "rdf:type", _word("Ontology"))
        for name in (*_SYNONYMS.values(), _SHORTHAND, owl.ALTERNATIVE_ID, owl.REPLACED_BY):
            self._add(_word(name), "rdf:type", _word("AnnotationProperty"))
        for tag, values, self._line, _ in stanza.clauses:
            if tag == "import":
                self._add(ontology, "imports", self._names.imported(values[0], self._line))
            elif tag == "data-version":
                self._add(ontology, "versionInfo", Literal(values[0]))
            elif tag == "treat-xrefs":
                self._leave_out(ontology, values[0])
            elif tag == "owl-axioms" and values[0]:
                self._embedded(values[0])

    def _embedded(self, axioms: str) -> None:
        """What OBO cannot say is kept in its header, in OWL's functional syntax."""
        try:
            nodes = read_functional(axioms, self._iris, {})
            self.triples += ((t, self._line) for t, _ in triples_of(nodes, self._iris.file))
        except DlhrError as error:
            raise type(error)(f"in owl-axioms, {error.message}", self._origin) from None

    def entity(self, stanza: Stanza) -> None:
        self._line = stanza.line
        if len(ids := stanza.values("id")) != 1:
            raise InputError(f"this [{stanza.kind}] needs one id, and has {len(ids)}", self._origin)
        node = self._role(ids[0]) if stanza.kind == "Typedef" else self._node(ids[0])
        kind = "AnnotationProperty" if node in self._metadata else _DECLARATIONS[stanza.kind]
        self._add(node, "rdf:type", _word(kind))
        if stanza.kind == "Typedef" and ids[0] in self._names.shorthands:
            self._add(node, _SHORTHAND, Literal(ids[0]))
        logical = [c for c in stanza.clauses if c.tag != "id" and not self._annotate(node, c)]
        if stanza.kind == "Term":
            self._term(node, logical)
        elif stanza.kind == "Instance":
            self._instance(node, logical)
        elif node not in self._metadata:
            for clause in logical:
                self._typedef(node, ids[0], clause)

    def _annotate(self, node: NamedNode, clause: Clause) -> bool:
        """Whether the clause is an annotation."""
        tag, values, self._line, _ = clause
        if tag == "name":
            if values[0]:
                self._add(node, "rdfs:label", Literal(values[0]))
        elif tag == "synonym":
            self._add(node, _SYNONYMS[values[1]], Literal(values[0]))
        elif tag == "alt_id":
            self._add(node, owl.ALTERNATIVE_ID, Literal(values[0]))
        elif tag == "replaced_by":
            self._add(node, owl.REPLACED_BY, self._node(values[0]))
        elif tag != "is_obsolete":
            return False
        elif values[0] == "true":
            self._add(node, "deprecated", Literal(True))
        return True

    def _term(self, node: NamedNode, clauses: Sequence[Clause]) -> None:
        operands: dict[str, list[Clause]] = {}
        for clause in clauses:
            tag, values, self._line, qualifiers = clause
            if tag not in _CLASS_LINKS:
                operands.setdefault(tag, []).append(clause)
            elif tag != "relationship" or self._role(values[0]) not in self._metadata:
                subject = self._narrowed(node, clause) if qualifiers else node
                self._add(subject, _CLASS_LINKS[tag], self._concept(clause))
        for tag, parts in operands.items():
            self._line = parts[0].line
            if not parts[1:]:
                # Read as an equivalence, what is left of a definition would give wrong answers.
                self._leave_out(node, f"{tag}: {' '.join(parts[0].values)} as the only operand")
                continue
            whole = self._joined(tag.replace("_of", "Of"), list(map(self._concept, parts)))
            self._add(node, "equivalentClass", whole)

    def _narrowed(self, node: NamedNode, clause: Clause) -> Any:
        """The members of the class that a general inclusion is about."""
        role = clause.qualifiers.get("gci_relation") or clause.qualifiers.get("gci_predicate")
        filler = clause.qualifiers.get("gci_filler")
        if not role and not filler:
            return node
        if not role or not filler:
            raise InputError("gci_relation and gci_filler go together", self._origin)
        some = self._restriction(self._role(role), someValuesFrom=self._node(filler))
        return self._joined("intersectionOf", [node, some])

    def _concept(self, clause: Clause) -> Any:
        filler, qualifiers = self._node(clause.values[-1]), clause.qualifiers
        if not clause.values[1:]:
            return filler
        role, parts = self._role(clause.values[0]), []
        for qualifier, link in _BOUNDS.items():
            if (bound := qualifiers.get(qualifier)) is not None:
                if not (bound.isascii() and bound.isdigit()):
                    raise InputError(f"{qualifier} is a number, not {bound!r}", self._origin)
                number = Literal(bound, datatype=_word("xsd:nonNegativeInteger"))
                parts.append(self._restriction(role, onClass=filler, **{link: number}))
        if qualifiers.get("all_only") == "true":
            parts.append(self._restriction(role, allValuesFrom=filler))
        if not parts or qualifiers.get("all_some") == "true":
            link = "hasValue" if role in self._class_level else "someValuesFrom"
            parts.append(self._restriction(role, **{link: filler}))
        return self._joined("intersectionOf", parts) if parts[1:] else parts[0]

    def _typedef(self, node: NamedNode, name: str, clause: Clause) -> None:
        tag, values, self._line, _ = clause
        match tag:
            case "domain" | "range":
                self._add(node, f"rdfs:{tag}", self._node(values[0]))
            case "transitive_over":
                self._add(node, "propertyChainAxiom", self._list([node, self._role(values[0])]))
            case "holds_over_chain" | "equivalent_to_chain":
                self._add(node, "propertyChainAxiom", self._list(list(map(self._role, values))))
            case "intersection_of":
                self._add(node, "rdfs:subPropertyOf", self._role(values[0]))
            case "union_of":
                self._add(self._role(values[0]), "rdfs:subPropertyOf", node)
            case _ if tag in _ROLE_LINKS:
                self._add(node, _ROLE_LINKS[tag], self._role(values[0]))
            case _ if tag in _CHARACTERISTICS and values[0] == "true":
                self._add(node, "rdf:type", _word(_CHARACTERISTICS[tag]))
        if tag in ("equivalent_to_chain", "intersection_of", "union_of"):
            self._leave_out(node, f"the converse of {tag}: {' '.join(values)} of {name}")

    def _instance(self, node: NamedNode, clauses: Sequence[Clause]) -> None:
        for tag, values, self._line, _ in clauses:
            if tag == "instance_of":
                self._add(node, "rdf:type", self._node(values[0]))
            elif values[2:]:
                literal = Literal(values[1], datatype=self._node(values[2]))
                self._add(node, self._role(values[0]).value, literal)
            else:
                self._add(node, self._role(values[0]).value, self._node(values[1]))

    def _node(self, name: str) -> NamedNode:
        return self._names.node(name, self._line)

    def _role(self, name: str) -> NamedNode:
        node = self._names.relation(name, self._line)
        if name not in self._relations and ":" not in name:
            self.undeclared.setdefault(name, (node, self._line))
        return node

    def _restriction(self, role: NamedNode, **values: Any) -> BlankNode:
        self._add(node := next(self._blanks), "onProperty", role)
        for name, value in values.items():
            self._add(node, name, value)
        return node

    def _joined(self, constructor: str, members: Sequence[Any]) -> BlankNode:
        self._add(node := next(self._blanks), constructor, self._list(members))
        return node

    def _list(self, members: Sequence[Any]) -> Any:
        rest: Any = _word("rdf:nil")
        for member in reversed(members):
            self._add(cell := next(self._blanks), "rdf:first", member)
            self._add(cell, "rdf:rest", rest)
            rest = cell
        return rest

    def _leave_out(self, node: NamedNode, text: str) -> None:
        self._add(node, owl.BEYOND_OWL, Literal(text))

    def _add(self, subject: Any, name: str, target: Any) -> None:
        self.triples.append((Triple(subject, _word(name), target), self._line))

    @property
    def _origin(self) -> Origin:
        return Origin(self._iris.file, self._line)
