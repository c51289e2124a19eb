"""Reads SPARQL's prologue, names, literals and variables."""

import re
from collections.abc import Mapping
from itertools import count

from dlhr.formats.sparql.reading.scanner import LETTER, Lexeme, Scanner
from dlhr.formats.text import tokens
from dlhr.logic import datatypes
from dlhr.logic.relative_iris import resolved
from dlhr.logic.terms import BASE, Constant, Individual, Literal, Variable
from dlhr.support.errors import DlhrError, Origin, UnsupportedError

NAMES = ("iri", "prefixed")
CONSTANTS = (*NAMES, "string", "number", "TRUE", "FALSE")


class TermReader(Scanner):
    def __init__(self, text: str, prefixes: Mapping[str, str], origin: Origin) -> None:
        super().__init__(text, origin)
        self._declared = {"": "", **prefixes}
        self.used_prefixes: dict[str, str] = {}
        self.base = ""
        #: The variables in the text, each with the place where it first occurs.
        self.written: dict[Variable, Lexeme] = {}
        self.unwritten: list[Variable] = []
        #: Raised at the end, so that a mistake further on comes first.
        self.refusal: DlhrError | None = None
        taken = set(re.findall(rf"[?$]({LETTER}+)", text))
        self._fresh_names = (f"z{number}" for number in count(1) if f"z{number}" not in taken)

    def refuse(self, message: str, place: Lexeme) -> None:
        self.refusal = self.refusal or self.error(message, place, UnsupportedError)

    def prologue(self) -> None:
        while keyword := self.accept("BASE", "PREFIX"):
            if keyword.kind == "BASE":
                self.base = self._bracketed()
                continue
            prefix, _, local = self.ahead.text.partition(":")
            if not self.at("prefixed") or local:
                raise self.unexpected("a prefix such as ex:")
            name = self._unescaped(prefix, self.take())
            self._declared[name] = self._bracketed()

    def variable(self) -> Variable:
        lexeme = self.expect("variable", "a variable")
        variable = Variable(self._unescaped(lexeme.text[1:], lexeme))
        self.written.setdefault(variable, lexeme)
        return variable

    def fresh(self) -> Variable:
        self.unwritten.append(Variable(next(self._fresh_names)))
        return self.unwritten[-1]

    def name(self, wanted: str = "an IRI") -> str:
        """Read an IRI. Without a base, the empty one stands for dlhr's own."""
        if not self.at(*NAMES):
            raise self.unexpected(wanted)
        return (self._bracketed() if self.at("iri") else self._prefixed()) or BASE

    def constant(self, wanted: str) -> Constant:
        if self.at("string"):
            return self._literal()
        if truth := self.accept("TRUE", "FALSE"):
            return Literal(truth.text.lower(), datatypes.BOOLEAN)
        if number := self.accept("number"):
            if "e" in number.text.lower():
                return Literal(number.text, datatypes.DOUBLE)
            is_decimal = "." in number.text
            return Literal(number.text, datatypes.DECIMAL if is_decimal else datatypes.INTEGER)
        return Individual(self.name(wanted))

    def string(self) -> str:
        lexeme = self.expect("string", "a string")
        quotes = 3 if lexeme.text[:3] in ('"""', "'''") else 1
        try:
            return tokens.unescaped(lexeme.text[quotes:-quotes])
        except ValueError as error:
            raise self.error(str(error), lexeme) from None

    def _literal(self) -> Literal:
        place, lexical = self.ahead, self.string()
        if tag := self.accept("language"):
            return Literal(lexical, datatypes.TAGGED_STRING, tag.text[1:].lower())
        if not self.accept("^^"):
            return Literal(lexical)
        datatype = self.name("a datatype such as xsd:date")
        if ":" not in datatype or '"' in datatype or datatype.startswith("@"):
            raise self.error(f"the datatype {datatype} is not an IRI such as xsd:date", place)
        return Literal(lexical, datatype)

    def _bracketed(self) -> str:
        lexeme = self.expect("iri", "an IRI in <>")
        return resolved(self._unescaped(lexeme.text[1:-1], lexeme), self.base)

    def _prefixed(self) -> str:
        lexeme = self.take()
        plain = self._unescaped(re.sub(r"\\(?![uU])", "", lexeme.text), lexeme)
        prefix, _, local = plain.partition(":")
        if prefix not in self._declared:
            message = f"the prefix '{prefix}:' is not declared"
            raise self.error(message, lexeme, tokens.UndeclaredPrefixError)
        self.used_prefixes[prefix] = self._declared[prefix]
        return self._declared[prefix] + local

    def _unescaped(self, name: str, place: Lexeme) -> str:
        try:
            name = tokens.unescaped(name)
        except ValueError as error:
            raise self.error(str(error), place) from None
        if "\0" in name:
            raise self.error("a name cannot hold a NUL character", place)
        return name
