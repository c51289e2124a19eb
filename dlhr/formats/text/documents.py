"""Reads `.dlhr` files. Names stay as written, until `data/naming/resolution.py` settles them."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from itertools import combinations, pairwise

from lark import Token, v_args

from dlhr.formats.owl.owl_vocabulary import MENTIONED, STANDARD_PREFIXES, is_schema
from dlhr.formats.text import tokens
from dlhr.formats.text.concept_text import ConceptBuilder, Side, as_concept
from dlhr.formats.text.grammar import STATEMENT_GRAMMAR
from dlhr.formats.text.map_text import read_mapping_line
from dlhr.formats.text.rule_text import read_rule_line
from dlhr.logic import axioms
from dlhr.logic.axioms import Axiom, Named, Predicate, Role
from dlhr.logic.mapping import Mapping, TableNote
from dlhr.logic.queries import Atom
from dlhr.logic.terms import Individual, Literal, Term, Variable
from dlhr.support.errors import InputError, Origin
from dlhr.support.graphs import grouped, strongly_connected

_PREFIX = re.compile(rf"\s*prefix\s+({tokens.WORD})?:\s*<([^<>\0]*)>\s*\.?\s*(#.*)?$")
_MAPPING = re.compile(r"\s*(map|table)\s++(?!(o|and|or)\s|[<=!≠⊑≡⊓⊔·∘◦⋅(⁻-])")
_NAME = r"\s*([A-Za-z_]\w*)\s*"
# Most lines of a large file have one of these forms, and a full parse costs twenty times more.
_PLAIN_FACT = re.compile(rf"{_NAME}\({_NAME}(?:,{_NAME})?\)\s*$")
_PLAIN_INCLUSION = re.compile(rf"{_NAME}<={_NAME}$")
#: A string, or in group 1 the label of a blank node.
_BLANK_LABEL = re.compile(rf"{tokens.STRING}|<_:([^<>\n]*)>")
_KEYWORDS = {"disj", "ord", "true", "false", "not", *axioms.CHARACTERISTICS}
_HINT = "a statement looks like `A <= exists r.B`, `r o s <= t`, `disj(A, B)` or `r(a, b)`"


@dataclass(frozen=True, slots=True)
class Unsorted(axioms.Written):
    """An inclusion or a disjointness between two names that may be concepts or roles."""

    first: str
    second: str
    is_disjointness: bool

    def as_axiom(self, arity: int) -> Axiom:
        sides = [Named(name) if arity == 1 else (Role(name),) for name in (self.first, self.second)]
        axiom = _sorted_axiom(sides[0], sides[1], self.is_disjointness)
        return replace(axiom, origin=self.origin)


@dataclass(frozen=True, slots=True)
class Declaration(axioms.Written):
    predicate: Predicate


#: What a line of a `.dlhr` file says about the ontology.
Line = Axiom | Unsorted | Declaration


@dataclass
class Document:
    """`statement_lines` holds the numbered lines that are neither facts nor mappings, to store."""

    prefixes: dict[str, str] = field(default_factory=dict)
    statements: list[Line] = field(default_factory=list)
    statement_lines: list[tuple[int, str]] = field(default_factory=list)
    facts: list[tuple[Atom, int]] = field(default_factory=list)
    mappings: list[Mapping | TableNote] = field(default_factory=list)


def read_document(
    text: str, file: str, lent: dict[str, str] | None = None, scope: str = ""
) -> Document:
    """Parse the text of a `.dlhr` file.

    `lent` are prefixes of other files, which count where this one does not declare them.

    `scope` is put before the labels of its blank nodes, unless they all start with it.
    """
    text = tokens.composed(text.removeprefix("\ufeff"))
    labels = (found[1] for found in _BLANK_LABEL.finditer(text) if found[1] is not None)
    if "<_:" in text and not all(label.startswith(scope) for label in labels):
        text = relabelled(text, lambda label: scope + label)
    return read_lines(enumerate(re.split(r"\r\n|\r|\n", text), 1), file, lent)


def relabelled(text: str, new_label: Callable[[str], str]) -> str:
    """The text with other labels for its blank nodes."""
    return _BLANK_LABEL.sub(lambda m: m[0] if m[1] is None else f"<_:{new_label(m[1])}>", text)


def read_lines(
    numbered: Iterable[tuple[int, str]], file: str, lent: dict[str, str] | None = None
) -> Document:
    document = Document()
    remaining = []
    for number, line in numbered:
        if declared := _PREFIX.match(line):
            if document.prefixes.setdefault(declared[1] or "", declared[2]) != declared[2]:
                message = f"the prefix '{declared[1] or ''}:' is already declared as another IRI"
                raise InputError(message, Origin(file, number))
            document.statement_lines.append((number, line))
        elif line and not line.isspace():
            remaining.append((number, line))
    document.prefixes = (lent or {}) | document.prefixes
    builder = _StatementBuilder(prefixes := STANDARD_PREFIXES | document.prefixes)
    for number, line in remaining:
        if (fact := _PLAIN_FACT.match(line)) and _KEYWORDS.isdisjoint(fact.groups()):
            terms = tuple(Individual(name) for name in fact.groups()[1:] if name)
            document.facts.append((Atom(fact[1], terms), number))
            continue
        origin = Origin(file, number)
        if _MAPPING.match(line):
            document.mappings += read_mapping_line(line, prefixes, origin)
            continue
        if (plain := _PLAIN_INCLUSION.match(line)) and _KEYWORDS.isdisjoint(plain.groups()):
            document.statements.append(Unsorted(plain[1], plain[2], False, origin=origin))
            document.statement_lines.append((number, line))
            continue
        try:
            parsed = builder.read(STATEMENT_GRAMMAR, line, origin, _HINT)
        except InputError as error:
            parsed = read_rule_line(line, prefixes, origin, error)
        if isinstance(parsed, Atom):
            document.facts.append((_checked_fact(parsed, origin), number))
        elif parsed:
            document.statements += [replace(axiom, origin=origin) for axiom in parsed]
            constants = axioms.constants_in(tuple(parsed))
            document.facts += ((Atom(MENTIONED.name, (one,)), number) for one in constants)
            document.statement_lines.append((number, line))
    return document


def _checked_fact(atom: Atom, origin: Origin) -> Atom:
    if any(isinstance(term, Variable) for term in atom.terms):
        raise InputError("a fact cannot have a variable", origin)
    if isinstance(atom.terms[0], Literal):
        text = atom.terms[0].lexical
        message = f"a fact cannot be about a literal; write <{text}> for an individual of that name"
        raise InputError(message, origin)
    if is_schema(atom.name) and not atom.name.endswith("#differentFrom"):
        raise InputError(f"<{atom.name}> is OWL's own vocabulary; write an axiom instead", origin)
    return atom


def _axiom(left: Side, right: Side, is_disjointness: bool = False) -> Line:
    if (
        isinstance(right, axioms.Not)
        and not is_disjointness
        and _is_name_or_role(left, right.concept)
    ):
        return _axiom(left, right.concept, is_disjointness=True)
    if isinstance(left, Named) and isinstance(right, Named):
        return Unsorted(left.name, right.name, is_disjointness)
    return _sorted_axiom(left, right, is_disjointness)


def _is_name_or_role(*sides: object) -> bool:
    return all(isinstance(side, Named | tuple) for side in sides)


def _sorted_axiom(left: Side, right: Side, is_disjointness: bool) -> Axiom:
    if not isinstance(left, tuple) and not isinstance(right, tuple):
        kind = axioms.DisjointConcepts if is_disjointness else axioms.ConceptInclusion
        return kind(as_concept(left), as_concept(right))
    chain, (role, *extra) = _roles(left), _roles(right)
    if extra or (is_disjointness and len(chain) > 1):
        raise InputError("a chain can only stand on the left of `<=`")
    if is_disjointness:
        return axioms.DisjointRoles(chain[0], role)
    return axioms.RoleInclusion(chain, role)


def _roles(side: Side) -> tuple[Role, ...]:
    if isinstance(side, Named):
        return (Role(side.name),)
    if not isinstance(side, tuple):
        raise InputError("one side is a role and the other a concept")
    return side


@v_args(inline=True)
class _StatementBuilder(ConceptBuilder):
    def start(self, statement: Atom | list[Line] | None = None) -> Atom | list[Line] | None:
        return statement

    def inclusion(self, left: Side, right: Side) -> list[Line]:
        return [_axiom(left, right)]

    def equivalence(self, left: Side, right: Side) -> list[Line]:
        return [_axiom(left, right), _axiom(right, left)]

    def disjointness(self, *sides: Side) -> list[Line]:
        return [_axiom(left, right, is_disjointness=True) for left, right in combinations(sides, 2)]

    def characteristic(self, keyword: Token, role: Role) -> list[Line]:
        return [axioms.CHARACTERISTICS[keyword](role)]

    def order(self, role: Role, *chains: tuple[Named, ...]) -> list[Line]:
        above = grouped(pair for chain in chains for pair in pairwise(chain))
        for cycle in strongly_connected(list(above), lambda level: above.get(level, ())):
            if len(cycle) > 1 or cycle[0] in above.get(cycle[0], ()):
                raise InputError(f"the order has a cycle through {cycle[0].name}")
        return [axioms.Order(role, chains)]

    def levels(self, *names: str) -> tuple[Named, ...]:
        return tuple(map(Named, names))

    def declaration(self, sort: Token, *names: str) -> list[Line]:
        return [Declaration(Predicate(name, 1 if sort == "concept" else 2)) for name in names]

    def chain(self, *roles: Role) -> Side:
        return roles

    def assertion(self, side: Side, *terms: Term) -> list[Line]:
        if any(isinstance(term, Variable) for term in terms):
            raise InputError("an assertion cannot have a variable")
        subject, *targets = terms
        match side, targets:
            case _, []:
                concept = as_concept(side)
            case axioms.Not(Named() | tuple() as denied), [Individual() | Literal() as target]:
                concept = axioms.Not(axioms.Some(_roles(denied)[0], axioms.OneOf((target,))))
            case _:
                raise InputError("a concept has one argument; only `not r(a, b)` has two")
        if not isinstance(subject, Individual):
            raise InputError("an assertion cannot be about a literal")
        return [axioms.assertion(concept, subject)]
