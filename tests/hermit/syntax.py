"""OWL's functional syntax as nested tuples: a keyword and its arguments.

A leaf is a name, a literal or a count, as the syntax writes it.
"""

BASE = "http://example.org/"
THING, NOTHING = "owl:Thing", "owl:Nothing"
CLASSES = (":A", ":B", ":C", ":D", ":E")
#: No chain implies these, so OWL 2 DL allows them everywhere.
SIMPLE_ROLES = (":p", ":q", ":r")
#: A chain may imply one of these from the roles before it, which keeps the chains regular.
COMPOSITE_ROLES = (":s", ":t")
ROLES = SIMPLE_ROLES + COMPOSITE_ROLES
VALUE_ROLES = (":m", ":n")
INDIVIDUALS = (":a", ":b", ":c", ":d", ":e")
VALUES = tuple(f'"{number}"^^xsd:integer' for number in range(6))
_DECLARED = {"Class": CLASSES, "ObjectProperty": ROLES, "DataProperty": VALUE_ROLES}
_PREFIXES = {
    "": BASE,
    "owl": "http://www.w3.org/2002/07/owl#",
    "rdfs": "http://www.w3.org/2000/01/rdf-schema#",
    "xsd": "http://www.w3.org/2001/XMLSchema#",
}


def written(node):
    return node if isinstance(node, str) else f"{node[0]}({' '.join(map(written, node[1:]))})"


def parts_of(*nodes):
    """The nodes and all that they contain, keywords too."""
    for node in nodes:
        yield node
        if isinstance(node, tuple):
            yield from parts_of(*node)


def individuals_in(axioms):
    parts = set(parts_of(*axioms))
    return [name for name in INDIVIDUALS if name in parts]


def document(axioms):
    declared = {**_DECLARED, "NamedIndividual": individuals_in(axioms)}
    declarations = [("Declaration", (kind, name)) for kind in declared for name in declared[kind]]
    prefixes = [f"Prefix({prefix}:=<{iri}>)" for prefix, iri in _PREFIXES.items()]
    statements = map(written, [*declarations, *axioms])
    return "\n".join([*prefixes, f"Ontology(<{BASE}random>", *statements, ")\n"])


def inverse(role):
    return role[1] if isinstance(role, tuple) else ("ObjectInverseOf", role)


def some(role, filler=THING):
    return "ObjectSomeValuesFrom", role, filler


def only(role, filler):
    return "ObjectAllValuesFrom", role, filler


def both(*parts):
    return _of_distinct("ObjectIntersectionOf", parts)


def either(*parts):
    return _of_distinct("ObjectUnionOf", parts)


def _of_distinct(keyword, parts):
    distinct = tuple(dict.fromkeys(parts))
    return (keyword, *distinct) if distinct[1:] else distinct[0]


def negated(concept):
    return "ObjectComplementOf", concept


def below(sub, sup):
    return "SubClassOf", sub, sup


def member(concept, individual):
    return "ClassAssertion", concept, individual


def edge(role, start, end):
    if isinstance(role, tuple):
        return edge(inverse(role), end, start)
    return "ObjectPropertyAssertion", role, start, end
