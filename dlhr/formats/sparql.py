"""SPARQL's basic graph patterns, with UNION and simple paths, as unions of conjunctive queries."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Mapping
from functools import cache
from itertools import count, pairwise, product
from math import prod
from typing import NamedTuple
from urllib.parse import urljoin

from lark import Lark, Token, v_args

from dlhr.errors import InputError, LimitError, Origin, UnsupportedError
from dlhr.formats import tokens
from dlhr.formats.text_terms import TermBuilder
from dlhr.formats.tokens import LANGUAGE, LETTER, WORD
from dlhr.logic.queries import Atom, Query, variables_in
from dlhr.logic.terms import RDF, Individual, Literal, Term, Variable, is_iri

_MAX_ALTERNATIVES = 10_000
_IRI = r'<[^<>"{}|^`\x00-\x20]*>'
_STRING = (
    r'"""(?:[^"\\]|\\.|"(?!""))*"""|\'\'\'(?:[^\'\\]|\\.|\'(?!\'\'))*\'\'\''
    r'|"(?:[^"\\\n]|\\.)*"|\'(?:[^\'\\\n]|\\.)*\''
)
_LOCAL = rf"(?:{LETTER}|[:%-]|\\[^\w\s])"
_PREFIXED = rf"(?:{WORD}(?:\.{WORD})*)?:(?:{_LOCAL}+(?:\.+{_LOCAL}+)*)?"
_GRAMMAR = rf"""
    start: (prefix | base)* (select | ask)
    prefix: "PREFIX"i PREFIXED BRACKETED
    base: "BASE"i BRACKETED
    select: "SELECT"i ("DISTINCT"i | "REDUCED"i)? projection "WHERE"i? group
    projection: "*" | VARIABLE+
    ask: "ASK"i "WHERE"i? group

    group: "{{" _patterns? "}}"
    _patterns: triples ("." _patterns? | _nested)? | _nested
    _nested: union "."? _patterns?
    union: group ("UNION"i group)*
    triples: node properties | described [properties]
    properties: property (";" property?)*
    property: path object ("," object)*
    ?object: node | described
    described: "[" properties "]"
    node: term

    path: sequence ("|" sequence)*
    sequence: step ("/" step)*
    ?step: edge | "^" edge -> backwards
    ?edge: name -> link | "a" -> typing | VARIABLE -> open_link | "(" path ")"

    ?name: PREFIXED -> prefixed | BRACKETED -> bracketed
    ?term: name -> individual | VARIABLE -> variable | BLANK -> blank | "[" "]" -> unnamed
         | STRING -> string | STRING LANGUAGE -> tagged | STRING "^^" name -> typed
         | NUMBER -> word_term | TRUTH -> word_term

    PREFIXED.2: /{_PREFIXED}/
    BLANK.3: /_:{WORD}/
    BRACKETED: /{_IRI}/
    VARIABLE: /[?$]{LETTER}+/
    STRING: /{_STRING}/s
    LANGUAGE: /{LANGUAGE}/
    NUMBER: /{tokens.NUMBER}/
    TRUTH: "true" | "false"
    %ignore /\s+/
    %ignore /#[^\n]*/
"""
_NOT_KEYWORDS = re.compile(rf"(?s){_STRING}|{_IRI}|#[^\n]*|[?$@]{WORD}|{_PREFIXED}")
_UNSUPPORTED = re.compile(
    r"(?i)\b(?:optional|filter|minus|bind|values|graph|service|from|construct|describe|insert"
    r"|delete|load|clear|drop|(?:order|group)\s+by|having|limit|offset|count|sum|avg|min|max|as)\b"
    r"|(?<=[~)])\s*[*+?](?![0-9])|!|(?<=\{)\s*select\b"
)
_HINT = "a query looks like `SELECT ?x WHERE { ?x a :Concert ; :occursIn :Vienna }`"

# A pattern is a list of alternatives, and a path makes one for its two ends.
_Pattern = list[tuple[Atom, ...]]
_Path = Callable[[Term, Term], _Pattern]


class _Node(NamedTuple):
    term: Term
    description: _Pattern


def read_sparql(text: str, prefixes: Mapping[str, str], origin: Origin) -> list[Query]:
    _refuse_unsupported(text, origin.file)
    union: list[Query] = _Builder(prefixes, text).read(_parser(), text, origin, _HINT)
    return union


@cache
def _parser() -> Lark:
    return Lark(_GRAMMAR, parser="lalr")


def _refuse_unsupported(text: str, file: str) -> None:
    masked = _NOT_KEYWORDS.sub(lambda match: re.sub(r"[^\n]", "~", match[0]), text)
    if found := _UNSUPPORTED.search(masked):
        word = " ".join(found[0].split()).upper()
        names = {"SELECT": "a subquery", "!": "negation"}
        construct = f"the path operator {word}" if word in "*+?" else names.get(word, word)
        line = masked.count("\n", 0, found.end()) + 1
        raise UnsupportedError(
            f"{construct} is not supported; dlhr reads SELECT and ASK over basic graph patterns "
            "and UNION",
            Origin(file, line),
        )


def _all_of(patterns: Iterable[_Pattern]) -> _Pattern:
    parts = list(patterns)
    if prod(map(len, parts)) > _MAX_ALTERNATIVES:
        raise LimitError(f"the unions multiply out to more than {_MAX_ALTERNATIVES} alternatives")
    return [tuple(atom for atoms in choice for atom in atoms) for choice in product(*parts)]


@v_args(inline=True)
class _Builder(TermBuilder):
    def __init__(self, prefixes: Mapping[str, str], text: str) -> None:
        self._declared = {"": "", **prefixes}
        super().__init__(self._declared)
        self._base = ""
        self._written = [Variable(name) for name in re.findall(rf"[?$]({LETTER}+)", text)]
        unnamed = (Variable(f"z{number}") for number in count(1))
        self._fresh = (variable for variable in unnamed if variable not in self._written)
        self._blanks: dict[str, Variable] = {}

    def start(self, *parts: list[Query]) -> list[Query]:
        return parts[-1]

    def prefix(self, name: Token, iri: Token) -> None:
        self._declared[name.partition(":")[0]] = self.bracketed(iri)

    def base(self, iri: Token) -> None:
        self._base = self.bracketed(iri)

    def prefixed(self, token: Token) -> str:
        return super().prefixed(token).replace("\\", "")

    def bracketed(self, token: Token) -> str:
        name = super().bracketed(token)
        return name if is_iri(name) else urljoin(self._base, name) + "#" * name.endswith("#")

    def string(self, token: Token) -> Literal:
        quotes = 3 if token[:3] in ('"""', "'''") else 1
        return Literal(tokens.unescape(token[quotes:-quotes], token))

    def select(self, projection: tuple[Term, ...], pattern: _Pattern) -> list[Query]:
        if not all(pattern):
            raise InputError("the pattern is empty")
        used = variables_in(atom for atoms in pattern for atom in atoms)
        head = projection or tuple(v for v in dict.fromkeys(self._written) if v in used)
        return [Query(head, tuple(dict.fromkeys(atoms))) for atoms in pattern]

    def ask(self, pattern: _Pattern) -> list[Query]:
        return [Query((), query.atoms) for query in self.select((), pattern)]

    def projection(self, *names: Token) -> tuple[Term, ...]:
        return tuple(map(self.variable, names))

    def group(self, *patterns: _Pattern) -> _Pattern:
        return _all_of(patterns)

    def union(self, *patterns: _Pattern) -> _Pattern:
        return [atoms for pattern in patterns for atoms in pattern]

    def triples(self, node: _Node, properties: Callable[[Term], _Pattern] | None) -> _Pattern:
        return _all_of([node.description, properties(node.term) if properties else [()]])

    def properties(self, *parts: Callable[[Term], _Pattern]) -> Callable[[Term], _Pattern]:
        return lambda subject: _all_of(part(subject) for part in parts)

    def property(self, path: _Path, *objects: _Node) -> Callable[[Term], _Pattern]:
        return lambda subject: _all_of(
            pattern for node in objects for pattern in (path(subject, node.term), node.description)
        )

    def described(self, properties: Callable[[Term], _Pattern]) -> _Node:
        variable = self.unnamed()
        return _Node(variable, properties(variable))

    def node(self, term: Term) -> _Node:
        return _Node(term, [()])

    def individual(self, name: str) -> Term:
        return Individual(name)

    def blank(self, label: Token) -> Term:
        return self._blanks.get(label) or self._blanks.setdefault(label, next(self._fresh))

    def unnamed(self) -> Term:
        return next(self._fresh)

    def path(self, *options: _Path) -> _Path:
        return lambda start, end: self.union(*(option(start, end) for option in options))

    def sequence(self, *steps: _Path) -> _Path:
        def follow(start: Term, end: Term) -> _Pattern:
            stops = [start, *(self.unnamed() for _ in steps[1:]), end]
            return _all_of(step(*ends) for step, ends in zip(steps, pairwise(stops), strict=True))

        return follow

    def backwards(self, path: _Path) -> _Path:
        return lambda start, end: path(end, start)

    def link(self, name: str) -> _Path:
        if name == RDF + "type":
            return self.typing()
        return lambda start, end: [(Atom(name, (start, end)),)]

    def typing(self) -> _Path:
        def membership(member: Term, concept: Term) -> _Pattern:
            if not isinstance(concept, Individual):
                raise UnsupportedError("a variable or literal in place of a class is not supported")
            return [(Atom(concept.name, (member,)),)]

        return membership

    def open_link(self, variable: Token) -> _Path:
        raise UnsupportedError(f"{variable}: a variable in place of a property is not supported")
