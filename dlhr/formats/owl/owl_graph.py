"""The triples of an ontology, read as class and property expressions.

Every triple that gets read is ticked off, so that the rest can be listed.
"""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from dlhr.formats.owl.owl_vocabulary import prefixed
from dlhr.logic import datatypes
from dlhr.logic.axioms import BOTTOM, TOP, And, Concept, Named, Not, Only, Opaque, Or, Role, Some
from dlhr.logic.queries import Fact
from dlhr.logic.terms import OWL, RDF, RDFS, Individual, Literal, Term, is_blank, local_name
from dlhr.support.errors import Origin
from dlhr.support.graphs import grouped

_MAX_NESTING = 60
UNIVERSAL = {RDFS + "Resource", datatypes.ANY_LITERAL, OWL + "Thing"}
_OPAQUE_CONSTRUCTORS = ("owl:oneOf", "owl:onDatatype", "owl:datatypeComplementOf")
CONSTRUCTORS = (
    *("owl:intersectionOf", "owl:unionOf", "owl:complementOf", "owl:onProperty"),
    *_OPAQUE_CONSTRUCTORS,
)
_AT_LEAST = ("owl:minCardinality", "owl:minQualifiedCardinality")
_AT_MOST = ("owl:maxCardinality", "owl:maxQualifiedCardinality")
_EXACTLY = ("owl:cardinality", "owl:qualifiedCardinality")
_OTHER_BOUNDS = {*_AT_LEAST, *_EXACTLY, "owl:someValuesFrom", "owl:allValuesFrom", "owl:hasValue"}


class Triple(NamedTuple):
    subject: Term
    property: str  # with its standard prefix, as in `owl:inverseOf`
    object: Term
    origin: Origin


class MalformedError(Exception):
    """The triples do not spell anything that OWL or dlhr knows."""


class Graph:
    def __init__(self, facts: Iterable[Fact]) -> None:
        triples: dict[tuple[Term, str, Term], Triple] = {}
        for (name, terms), origin in facts:
            is_typing = len(terms) == 1
            target = Individual(prefixed(name)) if is_typing else terms[1]
            parts = (terms[0], "a" if is_typing else prefixed(name), target)
            triples.setdefault(parts, Triple(*parts, origin))
        self.triples = list(triples.values())
        self._about = grouped((triple.subject, triple) for triple in self.triples)
        self.read: list[Triple] = []

    def about(self, node: Term) -> list[Triple]:
        return self._about.get(node, [])

    def has(self, node: Term, name: str) -> bool:
        return any(triple.property == name for triple in self.about(node))

    def is_a(self, node: Term, kind: str) -> bool:
        return any(t.property == "a" and str(t.object) == kind for t in self.about(node))

    def take(self, node: Term, *names: str) -> Term | None:
        """The one value that the node has for any of these properties."""
        found = [triple for triple in self.about(node) if triple.property in names]
        if len(found) > 1:
            raise MalformedError(f"it has several values for {found[0].property}")
        self.read += found
        return found[0].object if found else None

    def members(self, node: Term | None) -> Iterator[Term]:
        seen = set()
        while node != Individual(RDF + "nil"):
            if node is None or node in seen or (first := self.take(node, "rdf:first")) is None:
                raise MalformedError("it has a broken list")
            seen.add(node)
            yield first
            node = self.take(node, "rdf:rest")

    def role(self, node: Term | None) -> Role:
        if not isinstance(node, Individual):
            raise MalformedError("a property is missing, or is a literal")
        if not is_blank(node.name):
            return Role(node.name)
        inverted = self.take(node, "owl:inverseOf")
        if inverted is None or is_blank(str(inverted)):
            raise MalformedError("an unnamed property is not the inverse of a named one")
        return self.role(inverted).inverse

    def concept(self, node: Term, depth: int = 0) -> Concept:
        if not isinstance(node, Individual):
            raise MalformedError("a literal stands where a class should")
        if node.name in UNIVERSAL:
            return TOP
        if depth > _MAX_NESTING:
            raise MalformedError(f"it is cyclic, or nested more than {_MAX_NESTING} deep")
        if self.defines_datatype(node):
            return self.concept(self.take(node, "owl:equivalentClass") or node, depth + 1)
        said = {triple.property for triple in self.about(node)} if is_blank(node.name) else ()
        if not (built := [name for name in CONSTRUCTORS if name in said]):
            return Named(node.name)
        parts = [self.construct(node, name, depth) for name in built]
        return parts[0] if len(parts) == 1 else And(tuple(parts))

    def defines_datatype(self, node: Term) -> bool:
        return (
            self.is_a(node, "rdfs:Datatype")
            and self.has(node, "owl:equivalentClass")
            and not datatypes.is_datatype(str(node))
        )

    def functional_role(self, node: Term) -> Role | None:
        """The role of an unqualified restriction to at most one value."""
        said = {triple.property: triple.object for triple in self.about(node)}
        filler = said.get("owl:onClass", said.get("owl:onDataRange"))
        is_qualified = filler is not None and str(filler) not in UNIVERSAL
        bounds = [_count(said[name]) for name in _AT_MOST if name in said]
        if is_qualified or bounds != [1] or not is_blank(str(node)) or said.keys() & _OTHER_BOUNDS:
            return None
        self.read += self.about(node)
        return self.role(self.take(node, "owl:onProperty"))

    def construct(self, node: Term, constructor: str, depth: int = 0) -> Concept:
        def nested(inner: Term) -> Concept:
            return self.concept(inner, depth + 1)

        if constructor in _OPAQUE_CONSTRUCTORS:
            return Opaque(self.describe(node))
        if constructor == "owl:onProperty":
            return self._restriction(node, nested)
        value = self.take(node, constructor) or node
        if constructor == "owl:complementOf":
            return Not(nested(value))
        parts = tuple(map(nested, self.members(value)))
        if len(parts) == 1:
            return parts[0]
        if constructor in ("owl:unionOf", "owl:disjointUnionOf"):
            return Or(parts) if parts else BOTTOM
        return And(parts) if parts else TOP

    def _restriction(self, node: Term, nested: Callable[[Term], Concept]) -> Concept:
        role = self.role(self.take(node, "owl:onProperty"))
        if (filler := self.take(node, "owl:someValuesFrom")) is not None:
            return Some(role, nested(filler))
        if (filler := self.take(node, "owl:allValuesFrom")) is not None:
            return Only(role, nested(filler))
        least, most, exactly = (
            _count(self.take(node, *n)) for n in (_AT_LEAST, _AT_MOST, _EXACTLY)
        )
        filler = self.take(node, "owl:onClass", "owl:onDataRange")
        match least, most, exactly:
            case 0, None, None:
                return TOP
            case (1, None, None) | (None, 0, None) | (None, None, 0):
                some = Some(role, TOP if filler is None else nested(filler))
                return some if least else Not(some)
        return Opaque(self.describe(node))

    def describe(self, node: Term, depth: int = 0) -> str:
        """The node in a Turtle-like notation. Its triples count as read."""
        if isinstance(node, Literal):
            return node.lexical if node.lexical.isdigit() else f'"{node.lexical}"'
        if not is_blank(node.name) or not self.about(node) or depth > 4:
            return local_name(node.name)
        if self.has(node, "rdf:first"):
            return f"({' '.join(self.describe(m, depth + 1) for m in self.members(node))})"
        self.read += self.about(node)
        said = [triple for triple in self.about(node) if triple.property != "a"]
        pairs = (f"{t.property} {self.describe(t.object, depth + 1)}" for t in said)
        return f"[{'; '.join(pairs)}]"


def _count(term: Term | None) -> int | None:
    """A cardinality of 0 or 1. Any other is -1."""
    if term is None:
        return None
    number = datatypes.canonical(Literal(str(term), datatypes.INTEGER))
    return {"0": 0, "1": 1}.get(number.lexical, -1)
