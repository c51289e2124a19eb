"""Writes names, literals and conjunctions of atoms as SPARQL."""

import json
import re
from collections.abc import Iterator
from urllib.parse import quote

from dlhr.formats.text import tokens
from dlhr.formats.text.printer import Printer
from dlhr.logic.axioms import Predicate
from dlhr.logic.datatypes import STRING
from dlhr.logic.queries import CQ, Atom, equal_by_value, variables_in
from dlhr.logic.sparql.selects import Select
from dlhr.logic.terms import (
    BASE,
    Individual,
    Term,
    Variable,
    helper_name,
    is_blank,
    is_iri,
    local_name,
)
from dlhr.support.graphs import grouped

_BARE = re.compile(r"\w+(?:[.-]+\w+)*")
_NOT_IN_IRI = re.compile(r'[<>"{}|^`\\\x00-\x20]')


def inlined(query: CQ) -> CQ:
    """The query without the variables that only stand for another term."""
    kept = query.without_comparisons().head
    for atom in (atom for atom in query.atoms if atom.is_equality):
        for variable, other in (atom.terms, atom.terms[::-1]):
            rest = CQ(query.head, tuple(one for one in query.atoms if one != atom))
            if isinstance(variable, Variable) and variable not in kept and rest.atoms:
                return inlined(rest.substituted({variable: other}))
    return query


class AtomWriter:
    def __init__(self, select: Select, printer: Printer) -> None:
        self._printer = printer
        self._own = dict(select.prefixes)
        self._prefixes = {"": "", **printer.prefixes, **self._own}
        self._abbreviations = Printer(self._own), Printer(self._prefixes)
        self._used: dict[str, None] = {}
        #: The variables to write as blank nodes.
        self._blank: set[Variable] = set()

    def declarations(self) -> list[str]:
        known = {"": "", **self._printer.prefixes}
        new = (prefix for prefix in self._used if known.get(prefix) != self._prefixes[prefix])
        return [f"PREFIX {prefix}: <{self._prefixes[prefix]}>" for prefix in new]

    def pattern(self, query: CQ) -> str:
        plain = [atom for atom in query.atoms if not atom.operator]
        subjects = grouped((atom.terms[0], atom) for atom in plain).items()
        triples = (f"{self.term(s)} {' ; '.join(map(self._property, own))}" for s, own in subjects)
        return " ".join([" . ".join(triples), *self._conditions(query, plain)]).strip()

    def term(self, term: Term) -> str:
        if isinstance(term, Variable):
            return (
                f"_:{term}"
                if term in self._blank
                else f"?{term.name.replace(helper_name(''), '_')}"
            )
        if isinstance(term, Individual):
            return term.name if is_blank(term.name) else self._name(term)
        if tokens.bare_literal(term.lexical) == term:
            return term.lexical
        text = json.dumps(term.lexical, ensure_ascii=False)
        if term.language or term.datatype == STRING:
            return f"{text}@{term.language}" if term.language else text
        return f"{text}^^{self._iri(term.datatype)}"

    def _property(self, atom: Atom) -> str:
        name = self._name(atom.predicate)
        return f"{name} {self.term(atom.terms[1])}" if atom.terms[1:] else f"a {name}"

    def _conditions(self, query: CQ, plain: list[Atom]) -> Iterator[str]:
        bound = variables_in(plain)
        for atom in (atom for atom in query.atoms if atom.operator):
            first, second = atom.terms
            if atom.is_equality and isinstance(second, Variable):
                first, second = second, first
            left, right, operator = self.term(first), self.term(second), atom.operator
            is_fixed = isinstance(first, Variable) and not isinstance(second, Variable)
            # A FILTER binds nothing, and to it 1 equals 1e0.
            needs_values = first not in bound or len(equal_by_value(first, second)) > 1
            if atom.is_equality and is_fixed and needs_values:
                yield f"VALUES {left} {{ {right} }}"
            elif not query.equates_by_value(atom):
                yield f"FILTER({left} {operator} {right})"
            elif operator == ">=":
                yield f"FILTER({left} = {right})"

    def _name(self, named: Predicate | Individual) -> str:
        name, local = named.name, local_name(named.name)
        if not self._prefixes[""] and _BARE.fullmatch(local):
            # Only dlhr reads a local name as its IRI, so that is for users who wrote one.
            is_brief = "" in self._own and self._printer.name(named) == local
            if is_brief or not is_iri(name):
                return f":{local}"
        if is_iri(name) and not _NOT_IN_IRI.search(name):
            return self._iri(name)
        return f"<{name if _BARE.fullmatch(name) else BASE + quote(name, '')}>"

    def _iri(self, iri: str) -> str:
        for printer in self._abbreviations:
            if prefixed := printer.prefixed(iri):
                self._used[prefixed.partition(":")[0]] = None
                return prefixed
        return f"<{iri}>"
