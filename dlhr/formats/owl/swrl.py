"""SWRL rules from their RDF triples."""

import re

from dlhr.formats.owl.owl_graph import Graph, MalformedError, Node
from dlhr.formats.owl.owl_vocabulary import OPERATORS, is_schema, prefixed
from dlhr.logic import special_roles
from dlhr.logic.axioms import (
    TOP,
    BuiltIn,
    Condition,
    Instance,
    Related,
    SafeRule,
    unbound_variables,
)
from dlhr.logic.terms import OWL, RDF, SAME_AS, Term, Variable, is_blank, local_name

_NIL = RDF + "nil"
_EQUATIONS = {"swrl:SameIndividualAtom": "=", "swrl:DifferentIndividualsAtom": "!="}
_AS_PROPERTIES = {SAME_AS: "=", OWL + "differentFrom": "!="}


def read_rule(graph: Graph, node: Node) -> SafeRule:
    return _RuleReader(graph).rule(node)


class _RuleReader:
    def __init__(self, graph: Graph) -> None:
        self._graph = graph
        self._variables: dict[Node, Variable] = {}

    def rule(self, node: Node) -> SafeRule:
        sides = [self._graph.take(node, side) for side in ("swrl:head", "swrl:body")]
        head, body = (tuple(map(self._condition, self._graph.members(s or _NIL))) for s in sides)
        if not head and not body:
            raise MalformedError("the rule has neither a head nor a body")
        if unbound := unbound_variables(SafeRule(head, body)):
            body += tuple(Instance(TOP, variable) for variable in dict.fromkeys(unbound))
        return SafeRule(head, body)

    def _condition(self, atom: Node) -> Condition:
        graph = self._graph
        graph.read += graph.about(atom, "a")
        if builtin := graph.take(atom, "swrl:builtin"):
            terms = tuple(map(self._term, graph.members(graph.take(atom, "swrl:arguments"))))
            if not terms or (builtin in OPERATORS and len(terms) != 2):
                raise MalformedError(f"{local_name(str(builtin))} has {len(terms)} arguments")
            return BuiltIn(OPERATORS.get(str(builtin), str(builtin)), terms)
        first = self._term(graph.take(atom, "swrl:argument1"))
        if concept := graph.take_any(atom, "swrl:classPredicate", "swrl:dataRange"):
            return Instance(graph.concept(concept), first)
        second = self._term(graph.take(atom, "swrl:argument2"))
        for kind, operator in _EQUATIONS.items():
            if graph.is_a(atom, kind):
                return BuiltIn(operator, (first, second))
        role = graph.role(graph.take(atom, "swrl:propertyPredicate"))
        if role.name in _AS_PROPERTIES:
            return BuiltIn(_AS_PROPERTIES[role.name], (first, second))
        if is_schema(role.name) and role.name not in special_roles.SPECIAL:
            raise MalformedError(f"a rule cannot use {prefixed(role.name)}, which is OWL's own")
        if graph.is_a(atom, "swrl:DatavaluedPropertyAtom"):
            graph.data_roles.add(role.name)
        return (
            Related(role.inverse, second, first)
            if role.is_inverse
            else Related(role, first, second)
        )

    def _term(self, node: Node | None) -> Term:
        if node is None:
            raise MalformedError("an atom of the rule lacks an argument")
        if not self._graph.is_a(node, "swrl:Variable"):
            return self._graph.constant(node)
        if node not in self._variables:
            name = "x" if is_blank(str(node)) else re.sub(r"\W", "_", local_name(str(node))) or "x"
            while Variable(name) in self._variables.values():
                name += "1"
            self._variables[node] = Variable(name)
        return self._variables[node]
