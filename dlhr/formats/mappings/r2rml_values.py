"""The properties of one R2RML node, read as tables, columns, templates and constants."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import pyoxigraph

from dlhr.formats.input.detection import R2RML
from dlhr.formats.text.tokens import composed
from dlhr.logic.datatypes import STRING, TAGGED_STRING
from dlhr.logic.mapping import Identifier, Table, Template
from dlhr.logic.terms import Constant, Individual, Literal
from dlhr.support.errors import InputError, Origin

_TERM_TYPES = {
    "subject": ("IRI", "BlankNode"),
    "predicate": ("IRI",),
    "object": ("IRI", "BlankNode", "Literal"),
    "graph": ("IRI",),
}

_IDENTIFIER = r'"(?:[^"]|"")+"|[^\W\d][\w$#]*'
_QUALIFIED = re.compile(rf"(?:{_IDENTIFIER})(?:\s*\.\s*(?:{_IDENTIFIER})){{0,2}}")
_UNBRACED = r"(?:[^\\{}]|\\[\\{}])"
_TEMPLATE = re.compile(rf"{_UNBRACED}*(?:\{{{_UNBRACED}+\}}{_UNBRACED}*)*")
_PIECE = re.compile(rf"(?:^|(?<=\}}))({_UNBRACED}*)(?:\{{({_UNBRACED}+)\}}|\Z)")
# BCP 47 reserves longer first subtags, but has registered none: "english" is no tag.
_LANGUAGE = re.compile(r"(?ai)(?:[a-z]{2,3}|[xi](?=-))(?:-[a-z0-9]{1,8})*")


class PropertyValue(NamedTuple):
    """What the property rr:`name` has on some line."""

    term: object
    name: str
    origin: Origin

    def wrong(self, cause: str) -> InputError:
        return InputError(f"rr:{self.name} {cause}", self.origin)

    def text(self) -> str:
        if not isinstance(self.term, pyoxigraph.Literal) or self.term.datatype.value != STRING:
            raise self.wrong(f"takes a plain string, not {self.term}")
        if "\0" in self.term.value:
            raise self.wrong("holds a NUL character")
        return composed(self.term.value)

    def iri(self) -> str:
        if not isinstance(self.term, pyoxigraph.NamedNode):
            is_text = isinstance(self.term, pyoxigraph.Literal)
            raise self.wrong(f"takes an IRI here, not {self.term if is_text else 'a blank node'}")
        return composed(self.term.value)


class MapNode(NamedTuple):
    role: str
    values: list[PropertyValue]
    origin: Origin

    def all(self, *names: str) -> list[PropertyValue]:
        return [value for value in self.values if value.name in names]

    def some(self, *names: str) -> list[PropertyValue]:
        if found := self.all(*names):
            return found
        raise InputError(f"this {self.role} needs {_either(names)}", self.origin)

    def optional(self, *names: str) -> PropertyValue | None:
        return self.one(*names) if self.all(*names) else None

    def one(self, *names: str) -> PropertyValue:
        first, *others = self.some(*names)
        if others:
            message = f"this {self.role} may have only one {_either(names)}"
            raise InputError(message, others[0].origin)
        return first


def table_of(source: PropertyValue) -> Table:
    text = source.text().strip()
    if source.name == "sqlQuery":
        if query := text.rstrip("; \t\r\n"):
            return Table(query=query)
        raise source.wrong("is empty")
    if not _QUALIFIED.fullmatch(text):
        raise _no_identifier(text, source)
    return Table(tuple(_identifier(part, source) for part in re.findall(_IDENTIFIER, text)))


def term_type_of(node: MapNode, place: str) -> str | None:
    if not (value := node.optional("termType")):
        return None
    if (name := value.iri().removeprefix(R2RML)) not in _TERM_TYPES[place]:
        shown = value.iri().replace(R2RML, "rr:")
        raise value.wrong(f"of this {node.role} must be {_either(_TERM_TYPES[place])}, not {shown}")
    return name


def constant_of(value: PropertyValue, place: str) -> Constant:
    term = value.term
    if place == "object" and isinstance(term, pyoxigraph.Literal):
        return Literal(composed(term.value), term.datatype.value, term.language or "")
    return Individual(value.iri())


def literal_of(source: PropertyValue, tag: PropertyValue | None) -> Template | Literal:
    texts, columns = pieces_of(source)
    # Only rr:column keeps the column's own type; the template "{id}" gives a string.
    datatype, language = STRING if source.name == "template" else "", ""
    if tag and tag.name == "language":
        datatype, language = "", tag.text().lower()
        if not _LANGUAGE.fullmatch(language):
            raise tag.wrong(f'takes a language tag such as "en" or "pt-BR", not {tag.term}')
    elif tag and (datatype := tag.iri()) == TAGGED_STRING:
        raise tag.wrong("cannot be rdf:langString; use rr:language")
    if columns:
        return Template("literal", texts, columns, datatype, language)
    return Literal(texts[0], datatype or TAGGED_STRING, language)


def pieces_of(source: PropertyValue) -> tuple[tuple[str, ...], tuple[Identifier, ...]]:
    """The texts and the columns between them."""
    if source.name == "column":
        return ("", ""), (column_of(source),)
    if not _TEMPLATE.fullmatch(template := source.text()):
        raise source.wrong(
            f"{source.term} has a stray brace or backslash; "
            r'in Turtle, write them as "\\{", "\\}" and "\\\\"'
        )
    texts, columns = [], []
    for piece in _PIECE.finditer(template):
        text, column = (re.sub(r"\\(.)", r"\1", part) for part in piece.groups(""))
        texts.append(text)
        if not column:
            break
        columns.append(_identifier(column, source))
    return tuple(texts), tuple(columns)


def column_of(value: PropertyValue) -> Identifier:
    return _identifier(value.text(), value)


def _identifier(text: str, source: PropertyValue) -> Identifier:
    if not re.fullmatch(_IDENTIFIER, text := text.strip()):
        raise _no_identifier(text, source)
    if text.startswith('"'):
        return Identifier(text[1:-1].replace('""', '"'), "delimited")
    return Identifier(text, "regular")


def _no_identifier(text: str, source: PropertyValue) -> InputError:
    return source.wrong(rf"has {text!r}, which is no SQL identifier; quote it as in \"my name\"")


def _either(names: Sequence[str]) -> str:
    return " or ".join(f"rr:{name}" for name in names)
