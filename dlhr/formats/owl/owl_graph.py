"""The triples of an ontology, read as class and property expressions.

Every triple that gets read is ticked off, so that the rest can be listed.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from dlhr.logic import datatypes
from dlhr.logic.axioms import BOTTOM, TOP, And, Concept, Named, Not, Only, Opaque, Or, Role, Some
from dlhr.logic.terms import OWL, RDF, RDFS, Literal, is_blank, local_name

_NIL = RDF + "nil"
_MAX_NESTING = 60
UNIVERSAL = {RDFS + "Resource", datatypes.ANY_LITERAL, OWL + "Thing"}
_OPAQUE_CONSTRUCTORS = ("owl:oneOf", "owl:onDatatype", "owl:datatypeComplementOf")
CONSTRUCTORS = (
    *("owl:intersectionOf", "owl:unionOf", "owl:complementOf", "owl:onProperty"),
    *_OPAQUE_CONSTRUCTORS,
)
_CONSTRUCTORS = frozenset(CONSTRUCTORS)
_NONE = frozenset[str]()
_AT_LEAST = ("owl:minCardinality", "owl:minQualifiedCardinality")
_AT_MOST = ("owl:maxCardinality", "owl:maxQualifiedCardinality")
_EXACTLY = ("owl:cardinality", "owl:qualifiedCardinality")
_OTHER_BOUNDS = {*_AT_LEAST, *_EXACTLY, "owl:someValuesFrom", "owl:allValuesFrom", "owl:hasValue"}


#: An IRI or a blank node is a plain string, which Python hashes and compares fastest.
Node = str | Literal


class Triples(NamedTuple):
    """Distinct triples as columns, in the order of the input. A triple is its position in them."""

    subjects: Sequence[Node]
    #: With its standard prefix, as in `owl:inverseOf`, or `a` for `rdf:type`.
    properties: Sequence[str]
    #: After `a`, with its standard prefix too.
    objects: Sequence[Node]
    files: Sequence[str]
    lines: Sequence[int | None]


class MalformedError(Exception):
    """The triples do not spell anything that OWL or dlhr knows."""


class Graph:
    def __init__(self, triples: Triples) -> None:
        self.triples = triples
        self.read: list[int] = []
        #: The roles that have been read so far.
        self.roles: dict[Node | None, Role] = {}
        self._objects = triples.objects
        self._named: dict[Node, Concept] = dict.fromkeys(UNIVERSAL, TOP)
        # For each node the first triple of each property, and any later ones apart.
        self._first: dict[Node, dict[str, int]] = {}
        self._later: dict[int, list[int]] = {}
        first, later = self._first, self._later
        for triple, (node, name) in enumerate(zip(*triples[:2], strict=True)):
            if (said := first.get(node)) is None:
                first[node] = {name: triple}
            elif (earlier := said.setdefault(name, triple)) != triple:
                later.setdefault(earlier, []).append(triple)
        self._datatypes = {
            node
            for node, name, kind in zip(*triples[:3], strict=True)
            if kind == "rdfs:Datatype" and name == "a"
        }

    def about(self, node: Node, *names: str) -> list[int]:
        """The node's triples with one of these properties, or else all of them."""
        said = self._first.get(node, {})
        firsts = [said[name] for name in names if name in said] if names else list(said.values())
        return sorted(firsts + [t for first in firsts for t in self._later.get(first, ())])

    def has(self, node: Node, name: str) -> bool:
        return name in self._first.get(node, ())

    def is_a(self, node: Node, kind: str) -> bool:
        return any(self._objects[triple] == kind for triple in self.about(node, "a"))

    def take(self, node: Node, name: str) -> Node | None:
        """The one value that the node has for the property."""
        said = self._first.get(node)
        if said is None or (triple := said.get(name)) is None:
            return None
        if triple in self._later:
            raise MalformedError(f"it has several values for {name}")
        self.read.append(triple)
        return self._objects[triple]

    def take_any(self, node: Node, *names: str) -> Node | None:
        """The one value that the node has for any of these properties."""
        found = self.about(node, *names)
        if len(found) > 1:
            raise MalformedError(f"it has several values for {self.triples.properties[found[0]]}")
        self.read += found
        return self._objects[found[0]] if found else None

    def members(self, node: Node | None) -> Iterator[Node]:
        seen = set()
        while node != _NIL:
            if node is None or node in seen or (first := self.take(node, "rdf:first")) is None:
                raise MalformedError("it has a broken list")
            seen.add(node)
            yield first
            node = self.take(node, "rdf:rest")

    def role(self, node: Node | None) -> Role:
        if role := self.roles.get(node):
            return role
        if not isinstance(node, str):
            raise MalformedError("a property is missing, or is a literal")
        if not is_blank(node):
            return self.roles.setdefault(node, Role(node))
        inverted = self.take(node, "owl:inverseOf")
        if inverted is None or is_blank(str(inverted)):
            raise MalformedError("an unnamed property is not the inverse of a named one")
        return self.role(inverted).inverse

    def concept(self, node: Node, depth: int = 0) -> Concept:
        if (named := self._named.get(node)) and (depth <= _MAX_NESTING or named is TOP):
            return named
        if not isinstance(node, str):
            raise MalformedError("a literal stands where a class should")
        if depth > _MAX_NESTING:
            raise MalformedError(f"it is cyclic, or nested more than {_MAX_NESTING} deep")
        if node in self._datatypes and self.defines_datatype(node):
            return self.concept(self.take(node, "owl:equivalentClass") or node, depth + 1)
        built = _CONSTRUCTORS.intersection(self._first.get(node, ())) if is_blank(node) else _NONE
        if len(built) == 1:
            (constructor,) = built
            return self.construct(node, constructor, depth)
        if built:
            return And(tuple(self.construct(node, n, depth) for n in CONSTRUCTORS if n in built))
        return self._named.setdefault(node, Named(node))

    def defines_datatype(self, node: Node) -> bool:
        return (
            node in self._datatypes
            and self.has(node, "owl:equivalentClass")
            and not datatypes.is_datatype(str(node))
        )

    def functional_role(self, node: Node) -> Role | None:
        """The role of an unqualified restriction to at most one value."""
        said = {self.triples.properties[t]: self._objects[t] for t in self.about(node)}
        filler = said.get("owl:onClass", said.get("owl:onDataRange"))
        is_qualified = filler is not None and str(filler) not in UNIVERSAL
        bounds = [_count(said[name]) for name in _AT_MOST if name in said]
        if is_qualified or bounds != [1] or not is_blank(str(node)) or said.keys() & _OTHER_BOUNDS:
            return None
        self.read += self.about(node)
        return self.role(self.take(node, "owl:onProperty"))

    def construct(self, node: Node, constructor: str, depth: int = 0) -> Concept:
        if constructor == "owl:onProperty":
            return self._restriction(node, depth + 1)
        if constructor in _OPAQUE_CONSTRUCTORS:
            return Opaque(self.describe(node))
        value = self.take(node, constructor) or node
        if constructor == "owl:complementOf":
            return Not(self.concept(value, depth + 1))
        parts = tuple([self.concept(member, depth + 1) for member in self.members(value)])
        if len(parts) == 1:
            return parts[0]
        if constructor in ("owl:unionOf", "owl:disjointUnionOf"):
            return Or(parts) if parts else BOTTOM
        return And(parts) if parts else TOP

    def _restriction(self, node: Node, depth: int) -> Concept:
        role = self.role(self.take(node, "owl:onProperty"))
        if (filler := self.take(node, "owl:someValuesFrom")) is not None:
            return Some(role, self.concept(filler, depth))
        if (filler := self.take(node, "owl:allValuesFrom")) is not None:
            return Only(role, self.concept(filler, depth))
        least, most, exactly = (
            _count(self.take_any(node, *n)) for n in (_AT_LEAST, _AT_MOST, _EXACTLY)
        )
        filler = self.take_any(node, "owl:onClass", "owl:onDataRange")
        match least, most, exactly:
            case 0, None, None:
                return TOP
            case (1, None, None) | (None, 0, None) | (None, None, 0):
                some = Some(role, TOP if filler is None else self.concept(filler, depth))
                return some if least else Not(some)
        return Opaque(self.describe(node))

    def describe(self, node: Node, depth: int = 0) -> str:
        """The node in a Turtle-like notation. Its triples count as read."""
        if isinstance(node, Literal):
            return node.lexical if node.lexical.isdigit() else f'"{node.lexical}"'
        if not is_blank(node) or node not in self._first or depth > 4:
            return local_name(node)
        if self.has(node, "rdf:first"):
            return f"({' '.join(self.describe(m, depth + 1) for m in self.members(node))})"
        self.read += (about := self.about(node))
        said = ((self.triples.properties[triple], self._objects[triple]) for triple in about)
        pairs = (f"{name} {self.describe(to, depth + 1)}" for name, to in said if name != "a")
        return f"[{'; '.join(pairs)}]"


def _count(term: Node | None) -> int | None:
    """A cardinality of 0 or 1. Any other is -1."""
    if term is None:
        return None
    number = datatypes.canonical(Literal(str(term), datatypes.INTEGER))
    return {"0": 0, "1": 1}.get(number.lexical, -1)
