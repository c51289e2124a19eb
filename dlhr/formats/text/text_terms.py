"""Builds names, terms and atoms from parse trees of the text syntax."""

from collections.abc import Mapping
from typing import Any

from lark import Token, Transformer, UnexpectedInput, v_args
from lark.exceptions import VisitError

from dlhr.formats.text import tokens
from dlhr.formats.text.grammar import parser_for
from dlhr.formats.text.tokens import TokenError
from dlhr.logic import datatypes
from dlhr.logic.queries import Atom
from dlhr.logic.terms import RDF, Individual, Literal, Term, Variable
from dlhr.support.errors import DlhrError, InputError, LimitError, Origin

_MAX_NESTING = 60


@v_args(inline=True)
class TermBuilder(Transformer[Token, Any]):
    def __init__(self, prefixes: Mapping[str, str]) -> None:
        super().__init__()
        self._prefixes = prefixes

    def read(self, grammar: str, text: str, start: Origin, hint: str) -> Any:
        parser = parser_for(grammar, text.isascii())
        try:
            return self.transform(_shallow(parser.parse(text), start))
        except UnexpectedInput as error:
            raise tokens.syntax_error(error, text, start, hint) from None
        except VisitError as wrapper:
            cause = wrapper.orig_exc
            if isinstance(cause, TokenError):
                line = (start.line or 1) + cause.line - 1
                raise cause.kind(str(cause), Origin(start.file, line, cause.column)) from None
            if isinstance(cause, DlhrError):
                raise type(cause)(cause.message, start) from None
            raise

    def word(self, token: Token) -> str:
        return str(token)

    def prefixed(self, token: Token) -> str:
        return tokens.expand(token, self._prefixes)

    def bracketed(self, token: Token) -> str:
        return tokens.bracketed_name(token)

    def word_term(self, token: Token) -> Term:
        return tokens.bare_literal(str(token)) or Individual(str(token))

    def prefixed_term(self, token: Token) -> Term:
        return Individual(self.prefixed(token))

    def bracketed_term(self, token: Token) -> Term:
        return Individual(self.bracketed(token))

    def variable(self, token: Token) -> Term:
        return Variable(token[1:])

    def string(self, token: Token) -> Literal:
        return Literal(tokens.unescape(token[1:-1], token))

    def tagged(self, token: Token, tag: Token) -> Literal:
        return Literal(self.string(token).lexical, datatypes.TAGGED_STRING, tag[1:].lower())

    def typed(self, token: Token, datatype: str) -> Literal:
        if ":" not in datatype or '"' in datatype or datatype.startswith("@"):
            raise TokenError(f"the datatype {datatype} is not an IRI such as xsd:date", token)
        return Literal(self.string(token).lexical, datatype)

    def atom(self, name: str, inverse: Token | None, *terms: Term) -> Atom:
        if len(terms) > 2:
            raise InputError(f"{name} has {len(terms)} arguments; a concept has one, a role two")
        if inverse and len(terms) == 1:
            raise TokenError("only a role has an inverse", inverse)
        terms = terms[::-1] if inverse else terms
        if name == RDF + "type" and len(terms) == 2 and isinstance(terms[1], Individual):
            return Atom(terms[1].name, terms[:1])
        return Atom(name, terms)


def _shallow(tree: Any, start: Origin) -> Any:
    level = [tree]
    for _ in range(_MAX_NESTING):
        level = [child for node in level for child in getattr(node, "children", ())]
        if not level:
            return tree
    raise LimitError(f"expressions may be nested {_MAX_NESTING} deep at most", start)
