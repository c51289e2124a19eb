"""Writes axioms, facts and queries in the ASCII syntax, so that they parse back."""

import json
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from operator import attrgetter
from typing import assert_never

from dlhr.formats.owl.owl_vocabulary import BOUNDS, OPERATORS, SWRLB
from dlhr.formats.text import tokens
from dlhr.formats.text.query_text import PLAIN_VARIABLE
from dlhr.formats.text.tokens import unicode_escape
from dlhr.logic import axioms, datatypes
from dlhr.logic.axioms import (
    And,
    Axiom,
    Concept,
    Named,
    Not,
    OneOf,
    Only,
    Or,
    Predicate,
    Role,
    Some,
)
from dlhr.logic.queries import CQ, EQUALS, Atom, fresh_variables, variables_in
from dlhr.logic.terms import SAME_AS, Constant, Individual, Literal, Term, Variable
from dlhr.support.errors import Origin

_WORD = re.compile(tokens.WORD)
_NOT_IN_BRACKETS = re.compile(r"[<>\\\x00-\x1f]")
_NOT_IN_LABELS = re.compile(rf"[<>\\]|{tokens.STEERING.pattern}")
_WIDEST_CAPTION = 80
_LOCAL = re.compile(rf"{tokens.LETTER}+(?:[.-]+{tokens.LETTER}+)*")
_RESERVED = re.compile(
    rf"o|and|or|not|exists|forall|concept|role|prefix|true|false|{tokens.NUMBER}"
    rf"|disj|ord|{'|'.join(axioms.CHARACTERISTICS)}"
)


class Printer:
    """`short` gives the shortest name that stands for a predicate or an individual.

    Without it names are written in full, and the printer can be pickled.
    `label` gives the label to write in place of a name, if any.
    """

    def __init__(
        self,
        prefixes: Mapping[str, str],
        short: Callable[[Predicate | Individual], str] = attrgetter("name"),
        label: Callable[[Predicate | Individual], str | None] | None = None,
    ) -> None:
        self.prefixes = prefixes
        self._prefixes = sorted(prefixes.items(), key=lambda item: (-len(item[1]), not item[0]))
        self._code_namespaces = tuple(iri for p, iri in prefixes.items() if p and iri[-1:] == "_")
        self._short = short
        self._label = label
        self._names: dict[Predicate | Individual, str] = {}

    def name(self, named: Predicate | Individual) -> str:
        if named not in self._names:
            label = self._label and self._label(named)
            self._names[named] = label_text(label) if label else self._own_name(named)
        return self._names[named]

    def _own_name(self, named: Predicate | Individual) -> str:
        short = self._short(named)
        # An OBO prefix ends inside the local name, and people write HP:0001250 for HP_0001250.
        is_code = "_" in short and named.name.startswith(self._code_namespaces)
        if is_code and (code := self.prefixed(named.name)):
            return code
        return short if _is_plain(short) else self.long_name(named.name)

    def detached(self, predicates: Iterable[Predicate] = ()) -> "Printer":
        """A printer that needs no knowledge base, and writes only these names briefly."""
        printer = Printer(self.prefixes)
        printer._names = {predicate: self.name(predicate) for predicate in predicates}
        return printer

    def as_written(self, atom: Atom) -> Atom:
        """The atom that the printed one reads back as, before its names are resolved."""

        def written(named: Predicate | Individual) -> str:
            if _WORD.fullmatch(text := self.name(named)):
                return text
            return (self._label and self._label(named)) or named.name

        terms = (Individual(written(t)) if isinstance(t, Individual) else t for t in atom.terms)
        return Atom(atom.name if atom.operator else written(atom.predicate), tuple(terms))

    def long_name(self, name: str) -> str:
        return self.prefixed(name) or _bracketed(name)

    def prefixed(self, name: str) -> str | None:
        for prefix, namespace in self._prefixes:
            fits = namespace and name.startswith(namespace)
            usable = fits and (not prefix or _WORD.fullmatch(prefix))
            if usable and _LOCAL.fullmatch(name, len(namespace)):
                return f"{prefix}:{name.removeprefix(namespace)}"
        return None

    def literal(self, literal: Literal) -> str:
        if tokens.bare_literal(literal.lexical) == literal:
            return literal.lexical
        text = json.dumps(literal.lexical, ensure_ascii=False)
        if literal.language:
            return f"{text}@{literal.language}"
        if literal.datatype == datatypes.STRING:
            return text
        return f"{text}^^{self.long_name(literal.datatype)}"

    def value(self, constant: Constant) -> str:
        """The constant for a table of answers, where looking up each local name would be slow."""
        if isinstance(constant, Literal):
            return self.literal(constant)
        return self.prefixed(constant.name) or constant.name

    def fact(self, atom: Atom) -> str:
        if atom.predicate == (SAME_AS, 2) and all(isinstance(t, Individual) for t in atom.terms):
            return " = ".join(map(self.term, atom.terms))
        return self.atoms([atom], head=None)

    def query(self, query: CQ) -> str:
        head, atoms = list(query.head), list(query.atoms)
        fresh = fresh_variables([*head, *variables_in(atoms)])
        for position, term in enumerate(head):
            if not isinstance(term, Variable):
                head[position] = next(fresh)
                atoms.append(Atom(EQUALS, (head[position], term)))
        arguments = ", ".join(self.term(term, head) for term in head)
        return f"q({arguments}) <- {self.atoms(atoms, head)}"

    def atoms(self, atoms: Iterable[Atom], head: Sequence[Term] | None) -> str:
        written = []
        for atom in atoms:
            terms = [self.term(term, head) for term in atom.terms]
            if atom.operator:
                written.append(f" {atom.operator} ".join(terms))
            else:
                written.append(f"{self.name(atom.predicate)}({', '.join(terms)})")
        return ", ".join(written)

    def term(self, term: Term, head: Sequence[Term] | None = None) -> str:
        """The term as text. `head` holds the answer variables if the term is part of a query."""
        if isinstance(term, Literal):
            return self.literal(term)
        name = term.name if isinstance(term, Variable) else self.name(term)
        reads_as_variable = head is not None and (
            PLAIN_VARIABLE.fullmatch(name) or Variable(name) in head
        )
        if isinstance(term, Variable):
            return name if reads_as_variable and not _RESERVED.fullmatch(name) else f"?{name}"
        return f"<{name}>" if reads_as_variable else name

    def role(self, role: Role) -> str:
        return self.name(role.predicate) + "-" * role.is_inverse

    def concept(self, concept: Concept, nested: bool = False) -> str:
        match concept:
            case Named(name):
                return self.name(Predicate(name, 1))
            case Some(role, filler):
                return f"exists {self._qualified(role, filler)}"
            case Only(role, filler):
                return f"forall {self._qualified(role, filler, is_optional=False)}"
            case axioms.Cardinality(bound, count, role, filler):
                return f"{bound} {count} {self._qualified(role, filler)}"
            case axioms.HasSelf(role):
                return f"self {self.role(role)}"
            case OneOf(members):
                return f"{{{', '.join(map(self.term, members))}}}"
            case axioms.Restricted(datatype, facets):
                tests = (f"{BOUNDS.get(name, name)} {self.literal(to)}" for name, to in facets)
                return f"{self.long_name(datatype)}[{', '.join(tests)}]"
            case Not(inner_concept):
                return f"not {self.concept(inner_concept, nested=True)}"
            case And(parts) | Or(parts):
                joint = " and " if isinstance(concept, And) else " or "
                text = joint.join(self.concept(part, nested=True) for part in parts)
                return f"({text})" if nested else text
        return self._unread(concept.text)

    def _qualified(self, role: Role, filler: Concept, is_optional: bool = True) -> str:
        name = self.role(role)
        if is_optional and filler == axioms.TOP:
            return name
        # After a prefixed name, a dot without a space would read as part of the name.
        gap = " " if ":" in name and not name.startswith("<") else ""
        return f"{name}.{gap}{self.concept(filler, nested=True)}"

    def axiom(self, axiom: Axiom) -> str:
        match axiom:
            case axioms.ConceptInclusion(OneOf((Individual() as one,)), sup):
                return self._assertion(sup, self.term(one))
            case axioms.ConceptInclusion(sub, sup):
                return f"{self.concept(sub)} <= {self.concept(sup)}"
            case axioms.RoleInclusion(chain, role):
                return f"{' o '.join(map(self.role, chain))} <= {self.role(role)}"
            case axioms.DisjointConcepts(first, second):
                return f"disj({self.concept(first)}, {self.concept(second)})"
            case axioms.DisjointRoles(one, other):
                return f"disj({self.role(one)}, {self.role(other)})"
            case axioms.Order(role, chains):
                orders = (" < ".join(map(self.concept, levels)) for levels in chains)
                return f"ord({self.role(role)}, {', '.join(orders)})"
            case axioms.Characteristic(role):
                return f"{axiom.keyword}({self.role(role)})"
            case axioms.Key(concept, roles):
                return f"key({self.concept(concept)}; {', '.join(map(self.role, roles))})"
            case axioms.SafeRule(head, body):
                sides = (", ".join(map(self.condition, side)) for side in (head, body))
                return " <- ".join(sides).strip()
            case axioms.Different(individuals):
                names = list(map(self.term, individuals))
                return f"different({', '.join(names)})" if names[2:] else " != ".join(names)
            case axioms.OpaqueAxiom(text):
                return self._unread(text)
            case _:
                assert_never(axiom)

    def _assertion(self, concept: Concept, individual: str) -> str:
        match concept:
            case Named():  # `A(a)` would read back as a fact
                return f"{{{individual}}} <= {self.concept(concept)}"
            case Not(Some(role, OneOf((target,)))):
                return f"not {self.role(role)}({individual}, {self.term(target)})"
        return f"{self.concept(concept, nested=True)}({individual})"

    def condition(self, condition: axioms.Condition) -> str:
        terms = [self.term(term, head=()) for term in axioms.terms_of(condition)]
        match condition:
            case axioms.Instance(Named() as concept):
                predicate = self.concept(concept)
            case axioms.Instance(concept):
                predicate = f"({self.concept(concept)})"
            case axioms.Related(role):
                predicate = self.role(role)
            case axioms.BuiltIn(name) if name in OPERATORS.values():
                return f" {name} ".join(terms)
            case axioms.BuiltIn(name):
                is_standard = name.startswith(SWRLB) and self.prefixes.get("swrlb", SWRLB) == SWRLB
                predicate = name.replace(SWRLB, "swrlb:") if is_standard else self.long_name(name)
        return f"{predicate}({', '.join(terms)})"

    def _unread(self, text: str) -> str:
        """A part of an OWL file that was kept only as text."""
        return text

    def located(self, axiom: Axiom) -> str:
        return f"`{self.axiom(axiom)}`" + (f" ({axiom.origin})" if axiom.origin else "")


def label_text(label: str) -> str:
    """How a query writes the label."""
    return label if _is_plain(label) else f"<{_NOT_IN_LABELS.sub(unicode_escape, label)}>"


def captioned(name: str, label: str | None, width: int = _WIDEST_CAPTION) -> str:
    """The name, and after it its label."""
    return f"{name} ({caption(label, width)})" if label else name


def caption(label: str, width: int = _WIDEST_CAPTION) -> str:
    """The label on one line, without anything that steers a terminal.

    A long one loses its middle, since labels that start alike often differ in the last word.
    """
    if len(line := " ".join(label.split())) > width:
        line = f"{line[: width - width // 4 - 3]}...{line[-(width // 4) :]}"
    return tokens.STEERING.sub(unicode_escape, line)


def _is_plain(name: str) -> bool:
    return bool(_WORD.fullmatch(name)) and not _RESERVED.fullmatch(name)


def _bracketed(name: str) -> str:
    return f"<{_NOT_IN_BRACKETS.sub(unicode_escape, name)}>"


@dataclass(frozen=True)
class Statement:
    """An axiom or a fact in the text syntax, and where it was written if that is known.

    If it has opaque names, `labelled` is the text with their labels.
    """

    text: str
    file: str | None = None
    line: int | None = None
    labelled: str | None = field(default=None, repr=False, compare=False)

    @property
    def _shown(self) -> str:
        return self.labelled or self.text

    @property
    def _place(self) -> str:
        return str(Origin(self.file, self.line)) if self.file else ""

    def __str__(self) -> str:
        return f"{self._shown}  ({self._place})" if self.file else self._shown
