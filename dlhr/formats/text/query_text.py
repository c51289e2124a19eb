"""Reads queries in rule syntax, and their parts."""

import re
from collections.abc import Mapping
from typing import Any

from lark import Token, v_args

from dlhr.formats.text import tokens
from dlhr.formats.text.grammar import QUERY_GRAMMAR
from dlhr.formats.text.text_terms import TermBuilder
from dlhr.logic.queries import CQ, EQUALS, Atom
from dlhr.logic.terms import Individual, Term, Variable, helper_name
from dlhr.support.errors import InputError, Origin

PLAIN_VARIABLE = re.compile(r"[u-z][0-9]*")

ASCII_SIGNS = {"≤": "<=", "≥": ">=", "≠": "!="}
_HINT = "a query looks like `q(x) <- Concert(x), occursIn(x, y), y = Vienna`"


def read_rules(text: str, prefixes: Mapping[str, str], origin: Origin) -> list[CQ]:
    union: list[CQ] = _read("query+", text, prefixes, origin)
    return union


def read_body(text: str, head: tuple[Term, ...], prefixes: Mapping[str, str]) -> CQ:
    return _settled(head, *_read("body", text, prefixes, Origin(text)))


def read_term(text: str, prefixes: Mapping[str, str]) -> Term:
    """A term on its own, where only a word after `?` is a variable."""
    (term,) = _read("term", text, prefixes, Origin(text))
    return Individual(term.name) if isinstance(term, _Word) else term


def read_name(text: str, prefixes: Mapping[str, str]) -> tuple[str, bool]:
    """The name of a concept or role, and whether the sign of an inverse follows it."""
    name: tuple[str, bool] = _read("directed", text, prefixes, Origin(text))[0]
    return name


def _read(start: str, text: str, prefixes: Mapping[str, str], origin: Origin) -> Any:
    return _QueryBuilder(prefixes).read(f"start: {start}{QUERY_GRAMMAR}", text, origin, _HINT)


class _Word(Variable):
    """An unquoted word. Only the whole query tells whether it is a variable."""


@v_args(inline=True)
class _QueryBuilder(TermBuilder):
    def start(self, *parts: object) -> list[object]:
        return list(parts)

    def body(self, *atoms: Atom) -> tuple[Atom, ...]:
        return atoms

    def directed(self, name: str, inverse: Token | None) -> tuple[str, bool]:
        return name, inverse is not None

    def word_term(self, token: Token) -> Term:
        return tokens.bare_literal(str(token)) or _Word(str(token))

    def head(self, *terms: Term) -> tuple[Term, ...]:
        for term in terms:
            if not isinstance(term, Variable):
                raise InputError(f"the head holds {term}; use a variable, and `x = {term}`")
        return tuple(Variable(str(term)) for term in terms)

    def equality(self, left: Term, right: Term) -> Atom:
        return Atom(EQUALS, (left, right))

    def comparison(self, left: Term, operator: Token, right: Term) -> Atom:
        return Atom(helper_name(ASCII_SIGNS.get(operator, str(operator))), (left, right))

    def query(self, _: Token, head: tuple[Term, ...], atoms: tuple[Atom, ...]) -> CQ:
        return _settled(head, atoms)


def _settled(head: tuple[Term, ...], atoms: tuple[Atom, ...]) -> CQ:
    """The query with each unquoted word read as a variable or as an individual."""

    def meant(name: str) -> Term:
        is_variable = Variable(name) in head or PLAIN_VARIABLE.fullmatch(name)
        return Variable(name) if is_variable else Individual(name)

    words = (term for atom in atoms for term in atom.terms if isinstance(term, _Word))
    return CQ(head, atoms).substituted({word: meant(word.name) for word in words})
