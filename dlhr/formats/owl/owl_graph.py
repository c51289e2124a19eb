"""The triples of an ontology, read as class and property expressions.

Every triple that gets read is ticked off, so that the rest can be listed.
"""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from dlhr.formats.owl.owl_vocabulary import FACETS, prefixed
from dlhr.logic import datatypes
from dlhr.logic.axioms import (
    BOTTOM,
    TOP,
    And,
    Cardinality,
    Concept,
    HasSelf,
    Named,
    Not,
    OneOf,
    Only,
    Opaque,
    Or,
    Restricted,
    Role,
    Some,
    is_data_range,
)
from dlhr.logic.terms import OWL, RDF, RDFS, Constant, Individual, Literal, is_blank, local_name

_NIL = RDF + "nil"
_MAX_NESTING = 60
UNIVERSAL = {RDFS + "Resource", datatypes.ANY_LITERAL, OWL + "Thing"}
CONSTRUCTORS = (
    *("owl:intersectionOf", "owl:unionOf", "owl:complementOf", "owl:onProperty", "owl:oneOf"),
    *("owl:onDatatype", "owl:datatypeComplementOf", "owl:onProperties"),
)
_CONSTRUCTORS = frozenset(CONSTRUCTORS)
_DEFINING = _CONSTRUCTORS | {"owl:equivalentClass"}
_NONE = frozenset[str]()
_AT_LEAST = ("owl:minCardinality", "owl:minQualifiedCardinality")
_AT_MOST = ("owl:maxCardinality", "owl:maxQualifiedCardinality")
_EXACTLY = ("owl:cardinality", "owl:qualifiedCardinality")
_VALUES = ("owl:someValuesFrom", "owl:allValuesFrom", "owl:hasValue", "owl:hasSelf")
_OTHER_BOUNDS = {*_AT_LEAST, *_EXACTLY, *_VALUES}
_DEMANDS = frozenset({*_OTHER_BOUNDS, *_AT_MOST})
_FACETS = {prefixed(iri): name for name, iri in FACETS.items()}
_OBVIOUS = {"owl:Class", "owl:Restriction", "rdfs:Datatype"}
_TRUE = Literal("true", datatypes.BOOLEAN)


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
        #: The individuals that have been read so far, and the roles seen with data values.
        self.individuals: set[Node] = set()
        self.data_roles: set[str] = set()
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
        #: The triple that defines each of the user's own datatypes.
        self.definitions = dict(self._definitions())

    def _definitions(self) -> Iterator[tuple[Node, int]]:
        subjects, properties, objects, _, _ = self.triples
        kinds = ("rdfs:Datatype", "owl:DataRange")
        typed = zip(subjects, properties, objects, strict=True)
        declared = {node for node, name, kind in typed if name == "a" and kind in kinds}
        for triple, name in enumerate(properties):
            if name in _DEFINING and not is_blank(str(node := subjects[triple])):
                to = objects[triple]
                is_equated = name == "owl:equivalentClass" and (
                    to in declared or datatypes.is_datatype(str(to))
                )
                is_data = node in declared or is_equated or name == "owl:onDatatype"
                if is_data and not datatypes.is_datatype(str(node)):
                    yield node, triple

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
        if (definition := self.definitions.get(node)) is not None:
            if (name := self.triples.properties[definition]) in _CONSTRUCTORS:
                return self.construct(node, name, depth)
            return self.concept(self.take(node, name) or node, depth + 1)
        built = _CONSTRUCTORS.intersection(self._first.get(node, ())) if is_blank(node) else _NONE
        if len(built) == 1:
            (constructor,) = built
            return self.construct(node, constructor, depth)
        if built:
            return And(tuple(self.construct(node, n, depth) for n in CONSTRUCTORS if n in built))
        if is_blank(node) and not _DEMANDS.isdisjoint(self._first.get(node, ())):
            return Opaque(self.describe(node))
        return self._named.setdefault(node, Named(node))

    def is_expression(self, node: Node) -> bool:
        """Whether it is an unnamed class, data range or inverse property."""
        said = self._first.get(node, {})
        return is_blank(str(node)) and any(n in _CONSTRUCTORS or n == "owl:inverseOf" for n in said)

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

    def construct(
        self, node: Node, constructor: str, depth: int = 0, value: Node | None = None
    ) -> Concept:
        """A named class may have a constructor several times, so its `value` can be given."""
        if constructor == "owl:onProperty":
            return self._restriction(node, depth + 1)
        if constructor == "owl:onProperties":
            return Opaque(self.describe(node, expand=True))
        if constructor == "owl:onDatatype":
            return self._restricted(node, depth + 1)
        value = value or self.take(node, constructor) or node
        if constructor in ("owl:complementOf", "owl:datatypeComplementOf"):
            return Not(self.concept(value, depth + 1))
        if constructor == "owl:oneOf":
            members = tuple(map(self.constant, self.members(value)))
            if len(set(map(type, members))) > 1:
                raise MalformedError("it lists both individuals and literals")
            return OneOf(members) if members else BOTTOM
        parts = tuple([self.concept(member, depth + 1) for member in self.members(value)])
        if len(parts) == 1:
            return parts[0]
        if constructor in ("owl:unionOf", "owl:disjointUnionOf"):
            return Or(parts) if parts else BOTTOM
        return And(parts) if parts else TOP

    def constant(self, node: Node) -> Constant:
        if isinstance(node, Literal):
            return node
        self.individuals.add(node)
        return Individual(node)

    def individual(self, node: Node | None) -> Individual:
        if not isinstance(node, str):
            raise MalformedError("an individual is missing, or is a literal")
        self.individuals.add(node)
        return Individual(node)

    def filler(self, role: Role, node: Node, depth: int = 0) -> Concept:
        """What the values of the role are in. It may show that the role is a data property."""
        concept = self.concept(node, depth)
        if node == datatypes.ANY_LITERAL or is_data_range(concept):
            self.data_roles.add(role.name)
        return concept

    def _restriction(self, node: Node, depth: int) -> Concept:
        role = self.role(self.take(node, "owl:onProperty"))
        demands = _DEMANDS.intersection(self._first[node])
        if not demands:
            return Opaque(self.describe(node, expand=True))
        parts = [self._demand(node, role, name, depth) for name in sorted(demands)]
        return And(tuple(parts)) if parts[1:] else parts[0]

    def _demand(self, node: Node, role: Role, name: str, depth: int) -> Concept:
        value = self.take(node, name) or node
        if name == "owl:someValuesFrom":
            return Some(role, self.filler(role, value, depth))
        if name == "owl:allValuesFrom":
            return Only(role, self.filler(role, value, depth))
        if name == "owl:hasValue":
            if isinstance(value, Literal):
                self.data_roles.add(role.name)
            return Some(role, OneOf((self.constant(value),)))
        if name == "owl:hasSelf":
            is_true = datatypes.canonical(Literal(str(value), datatypes.BOOLEAN)) == _TRUE
            return HasSelf(role) if is_true else Opaque(self.describe(node, expand=True))
        qualifier = self.take_any(node, "owl:onClass", "owl:onDataRange")
        if (count := _count(value)) is None or (qualifier is None and "qualified" in name.lower()):
            return Opaque(self.describe(node, expand=True))
        filler = TOP if qualifier is None else self.filler(role, qualifier, depth)
        if name in _AT_LEAST and count < 2:
            return Some(role, filler) if count else TOP
        if name in _AT_LEAST:
            return Cardinality("atleast", count, role, filler)
        if not count:
            return Not(Some(role, filler))
        return Cardinality("atmost" if name in _AT_MOST else "exactly", count, role, filler)

    def _restricted(self, node: Node, depth: int) -> Concept:
        base = self.concept(self.take(node, "owl:onDatatype") or node, depth)
        cells = list(self.members(self.take(node, "owl:withRestrictions")))
        self.read += (triples := [t for cell in cells for t in self.about(cell)])
        said = [(self.triples.properties[t], self._objects[t]) for t in triples]
        facets = tuple(
            (_FACETS[name], to) for name, to in said if name in _FACETS and isinstance(to, Literal)
        )
        if len(facets) == len(said) >= len(cells):
            if isinstance(base, Restricted):
                return Restricted(base.datatype, base.facets + facets)
            if isinstance(base, Named) and datatypes.is_datatype(base.name):
                return Restricted(base.name, facets) if facets else base
        return Opaque(self.describe(node, expand=True))

    def describe(self, node: Node, depth: int = 0, expand: bool = False) -> str:
        """The node in a Turtle-like notation. Its triples count as read.

        With `expand`, a name that has a constructor of its own is described by that.
        """
        if isinstance(node, Literal):
            return node.lexical if node.lexical.isdigit() else f'"{node.lexical}"'
        is_defined = not depth and not _CONSTRUCTORS.isdisjoint(self._first.get(node, ()))
        if not (is_blank(node) or (is_defined and expand)) or node not in self._first or depth > 4:
            return local_name(node)
        if self.has(node, "rdf:first"):
            shown = []
            try:
                for member in self.members(node):
                    shown.append(self.describe(member, depth + 1))
            except MalformedError:
                shown.append("...")
            return f"({' '.join(shown)})"
        self.read += (about := self.about(node))
        said = ((self.triples.properties[triple], self._objects[triple]) for triple in about)
        pairs = [(name, to if name == "a" else self.describe(to, depth + 1)) for name, to in said]
        said_of_it = (f"{name} {to}" for name, to in pairs if name != "a" or to not in _OBVIOUS)
        return f"[{'; '.join(sorted(said_of_it))}]"


def _count(term: Node) -> int | None:
    """The cardinality, if the term is one."""
    digits = datatypes.canonical(Literal(str(term), datatypes.INTEGER)).lexical
    return int(digits) if re.fullmatch("[0-9]{1,18}", digits) else None
