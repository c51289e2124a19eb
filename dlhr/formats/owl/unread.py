"""Statements that dlhr cannot read: how to show them, and what they could bear on."""

from collections.abc import Iterator

from dlhr.formats.owl.owl_graph import Graph
from dlhr.formats.owl.owl_vocabulary import is_schema
from dlhr.logic.axioms import Named, OpaqueAxiom, Role
from dlhr.logic.datatypes import is_datatype
from dlhr.logic.terms import NOTHING, THING, is_blank
from dlhr.support.graphs import reachable

# A word of OWL with one of these in it may make two individuals one, which can change any answer.
_EQUATING = ("same", "functional", "cardinality", "key", "oneof", "hasvalue")


def unread(graph: Graph, triple: int, reason: str) -> OpaqueAxiom:
    """The statement that this triple is part of. Its other triples count as read."""
    return OpaqueAxiom(_text(graph, triple), reason, _concerns(graph, triple))


def _text(graph: Graph, triple: int) -> str:
    subject, name, target = (column[triple] for column in graph.triples[:3])
    if is_blank(str(subject)) and not graph.is_expression(subject):
        return graph.describe(subject)
    return f"{graph.describe(subject)} {name} {target if name == 'a' else graph.describe(target)}"


def _concerns(graph: Graph, triple: int) -> tuple[Named | Role, ...] | None:
    """Whatever it was meant to say, it says so of the names in it."""
    subjects, properties, objects, _, _ = graph.triples

    def inner(part: int) -> Iterator[int]:
        for node in (subjects[part], objects[part]):
            if is_blank(str(node)) or graph.is_a(node, "swrl:Imp"):
                yield from graph.about(node)

    parts = sorted(reachable([triple], inner))
    words = [str(objects[t] if properties[t] == "a" else properties[t]).lower() for t in parts]
    nodes = [subjects[t] for t in parts] + [objects[t] for t in parts if properties[t] != "a"]
    names = [node for node in dict.fromkeys(nodes) if isinstance(node, str) and not is_blank(node)]
    if any(mark in word for word in words for mark in _EQUATING) or any(map(_is_owls_own, names)):
        return None
    own = [name for name in names if name not in (THING, NOTHING) and not is_schema(name)]
    return (*map(Named, own), *map(Role, own))


def _is_owls_own(name: str) -> bool:
    return is_schema(name) and not is_datatype(name) and not name.endswith("#nil")
