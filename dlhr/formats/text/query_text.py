"""Reads queries, in rule syntax or as SPARQL."""

from __future__ import annotations

import re
from collections.abc import Mapping

from lark import Token, v_args

from dlhr.formats.text import tokens
from dlhr.formats.text.grammar import query_parser
from dlhr.formats.text.text_terms import TermBuilder
from dlhr.logic.queries import EQUALS, Atom, ConjunctiveQuery
from dlhr.logic.selects import Select
from dlhr.logic.terms import Individual, Term, Variable
from dlhr.support.errors import InputError, LimitError, Origin, UnsupportedError

MAX_ATOMS = 200
PLAIN_VARIABLE = re.compile(r"[u-z][0-9]*")

_COMMENTS = r"(?:\s|#[^\n]*)*+"
_RULE = re.compile(rf"{_COMMENTS}{tokens.WORD}\s*(\([^()]*\))?\s*(<-|←|:-)")
_SPARQL = re.compile(
    rf"(?i){_COMMENTS}(prefix|base|select|ask|construct|describe|insert|delete|load|clear|drop)\b"
)
_HINT = "a query looks like `q(x) <- Concert(x), occursIn(x, y), y = Vienna`"


def read_union(text: str, prefixes: Mapping[str, str], file: str) -> list[ConjunctiveQuery]:
    """The members of a union, all safe and of one arity. Names stay as written."""
    select = read_select(text, prefixes, file)
    if select.modifiers:
        message = f"{select.modifiers[0]} works only in `answer`; leave it out here"
        raise UnsupportedError(message, Origin(file))
    return list(select.union)


def read_select(text: str, prefixes: Mapping[str, str], file: str) -> Select:
    origin = Origin(file)
    try:
        # Under an ASCII locale, Python hands over the other bytes of an argument as surrogates.
        text = text.encode(errors="surrogateescape").decode()
    except UnicodeError:
        raise InputError("the query is not UTF-8 text", origin) from None
    text = tokens.composed(text.removeprefix("\ufeff")).replace("\r\n", "\n").replace("\r", "\n")
    if _SPARQL.match(text) and not _RULE.match(text):
        from dlhr.formats.sparql.sparql_patterns import read_sparql

        select = read_sparql(text, prefixes, origin)
    else:
        rules = read_rules(text, prefixes, origin)
        select = Select(tuple(rules), rules[0].head)
    union = select.union
    for query in union:
        if len(query.head) != len(union[0].head) and not select.modifiers:
            raise InputError("the queries of a union need the same number of variables", origin)
        if len(query.atoms) > MAX_ATOMS:
            raise LimitError(f"a query may have {MAX_ATOMS} atoms at most", origin)
        if unbound := query.unbound_variables():
            message = f"the answer variable {unbound[0]} must occur in a concept or role atom"
            raise InputError(message + (" of every alternative" if len(union) > 1 else ""), origin)
    return select


def read_rules(text: str, prefixes: Mapping[str, str], origin: Origin) -> list[ConjunctiveQuery]:
    union: list[ConjunctiveQuery] = _QueryBuilder(prefixes).read(
        query_parser(), text, origin, _HINT
    )
    return union


class _Word(Variable):
    """An unquoted word. Only the whole query tells whether it is a variable."""


@v_args(inline=True)
class _QueryBuilder(TermBuilder):
    def start(self, *queries: ConjunctiveQuery) -> list[ConjunctiveQuery]:
        return list(queries)

    def word_term(self, token: Token) -> Term:
        return tokens.bare_literal(str(token)) or _Word(str(token))

    def head(self, *terms: Term) -> tuple[Term, ...]:
        for term in terms:
            if not isinstance(term, Variable):
                raise InputError(f"the head holds {term}; use a variable, and `x = {term}`")
        return tuple(Variable(str(term)) for term in terms)

    def equality(self, left: Term, right: Term) -> Atom:
        return Atom(EQUALS, (left, right))

    def query(self, _: Token, head: tuple[Term, ...], *atoms: Atom) -> ConjunctiveQuery:
        def settled(word: _Word) -> Term:
            if Variable(word.name) in head or PLAIN_VARIABLE.fullmatch(word.name):
                return Variable(word.name)
            return Individual(word.name)

        words = (term for atom in atoms for term in atom.terms if isinstance(term, _Word))
        return ConjunctiveQuery(head, atoms).substituted({word: settled(word) for word in words})
