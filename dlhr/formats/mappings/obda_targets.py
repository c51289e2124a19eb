"""The target of a mapping in an `.obda` file: Turtle with `{column}` in its terms."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from dlhr.formats.mappings.obda_columns import column_named
from dlhr.formats.text import tokens
from dlhr.logic.datatypes import STRING, TAGGED_STRING
from dlhr.logic.mapping import TYPE, Identifier, Mapping, Table, Template
from dlhr.logic.terms import RDFS, Constant, Individual, Literal, is_iri
from dlhr.support.errors import DlhrError, InputError, Origin, UnsupportedError

_COLUMN = r"\{[^{}]*\}"
# Unlike Turtle's, a name may hold `/`, `#` and the like, and a `;` between the parts of a key.
_NAME_PART = rf"""{_COLUMN}|\\.|[^\s{{}}<>"\\^.,;\[\]]|;(?=[\w%.-]*[={{])"""
_TOKEN = re.compile(
    rf"""(?P<iri><(?!<)(?:{_COLUMN}|[^<>{{}}])*+>)
    |(?P<string>"(?:\{{"[^"{{}}]+"\}}|[^"\\]|\\.)*+")
    |(?P<column>{_COLUMN})
    |(?P<name>(?:\w[\w.-]*)?:(?:\.*+(?:{_NAME_PART}))*+)
    |(?P<tag>{tokens.LANGUAGE})
    |(?P<word>{tokens.NUMBER}(?!\w)|\w+)
    |(?P<mark>\^\^|<<|@\{{|\S)""",
    re.VERBOSE,
)
_PIECE = re.compile(rf"\\u[0-9A-Fa-f]{{4}}|\\U[0-9A-Fa-f]{{8}}|\\.|{_COLUMN}|.")
_ESCAPED_IN_NAME = "_~.-!$&'()*+,;=/?#@%"
_NOT_IN_IRI = re.compile(r'[\x00-\x20<>"{}|\\^`]')
_UNSUPPORTED = {
    "GRAPH": "GRAPH is not read, since dlhr has one graph; write the triples without it",
    "<<": "RDF-star's quoted triples are not supported",
    "[": "a blank node needs a label with the columns that tell it apart, as in _:address{id}",
    "@{": "a language cannot come from a column; write a mapping for each language",
}

_Maker = Template | Constant
_Pieces = tuple[tuple[str, ...], tuple[Identifier, ...]]


class Line(NamedTuple):
    number: int
    text: str


class _Lexeme(NamedTuple):
    kind: str
    text: str
    origin: Origin

    def unexpected(self, wanted: str) -> DlhrError:
        if reason := _UNSUPPORTED.get(self.text.upper()):
            return UnsupportedError(reason, self.origin)
        found = f"`{self.text}`" if self.text else "the end of the target"
        return InputError(f"expected {wanted}, not {found}", self.origin)


def read_target(
    lines: Sequence[Line], table: Table, prefixes: dict[str, str], file: str
) -> list[Mapping]:
    lexemes = [
        _Lexeme(str(found.lastgroup), found[0], Origin(file, number, found.start() + 1))
        for number, text in lines
        for found in _TOKEN.finditer(text)
    ]
    end = _Lexeme("end", "", Origin(file, lines[-1].number, len(lines[-1].text.rstrip()) + 1))
    return list(_TargetReader([*lexemes, end], table, prefixes).mappings())


class _TargetReader:
    def __init__(self, lexemes: list[_Lexeme], table: Table, prefixes: dict[str, str]) -> None:
        self._unread = lexemes[::-1]
        self._table = table
        self._prefixes = prefixes

    def mappings(self) -> Iterator[Mapping]:
        while self._next.text:
            subject = self._node("a subject such as :person/{id} or <{column}>")
            yield from self._about(subject)
            while self._takes(";"):
                if self._next.text not in (";", ".", ""):
                    yield from self._about(subject)
            if not self._takes(".") and self._next.text:
                raise self._next.unexpected("`.`, `;` or `,`")

    @property
    def _next(self) -> _Lexeme:
        return self._unread[-1]

    def _takes(self, text: str) -> bool:
        return self._next.text == text and bool(self._unread.pop())

    def _about(self, subject: _Maker) -> Iterator[Mapping]:
        predicate = TYPE if self._takes("a") else self._iri("a property")
        while True:
            origin = Origin(self._next.origin.file, self._next.origin.line)
            is_class = predicate == TYPE
            target = (
                self._node("a class such as :Person or <{column}>") if is_class else self._end()
            )
            yield Mapping(self._table, subject, predicate, target, origin)
            if not self._takes(","):
                return

    def _end(self) -> _Maker:
        if self._next.kind in ("string", "column"):
            return self._literal(self._unread.pop())
        if self._next.kind == "word" and (constant := tokens.bare_literal(self._next.text.lower())):
            self._unread.pop()
            return constant
        return self._node("an object")

    def _node(self, wanted: str) -> Template | Individual:
        if not self._next.text.startswith("_:"):
            return self._iri(wanted)
        lexeme = self._unread.pop()
        return Template("blank", *self._pieces(lexeme.text[2:], lexeme))

    def _iri(self, wanted: str) -> Template | Individual:
        if self._next.kind not in ("iri", "name") or self._next.text.startswith("_:"):
            raise self._next.unexpected(wanted)
        lexeme = self._unread.pop()
        if lexeme.kind == "iri":
            texts, columns = self._pieces(lexeme.text[1:-1], lexeme)
        else:
            prefix, _, local = lexeme.text.partition(":")
            if prefix not in self._prefixes:
                raise InputError(f"the prefix '{prefix}:' is not declared", lexeme.origin)
            texts, columns = self._pieces(local, lexeme)
            texts = (self._prefixes[prefix] + texts[0], *texts[1:])
        if texts == ("", ""):
            return Template("iri_column", texts, columns)
        if stray := _NOT_IN_IRI.search("".join(texts)):
            raise InputError(f"an IRI cannot hold {stray[0]!r}", lexeme.origin)
        if not is_iri("x".join(texts)):
            hint = "write it whole, or with a prefix and no angle brackets"
            raise InputError(f"{lexeme.text} is no absolute IRI; {hint}", lexeme.origin)
        return Template("iri", texts, columns) if columns else Individual(texts[0])

    def _literal(self, lexeme: _Lexeme) -> Template | Literal:
        # Only a bare column keeps its own type: "{id}" is a string.
        is_quoted = lexeme.kind == "string"
        texts, columns = self._pieces(lexeme.text[1:-1] if is_quoted else lexeme.text, lexeme)
        datatype, language = STRING * is_quoted, ""
        if self._next.kind == "tag":
            datatype, language = "", self._unread.pop().text[1:].lower()
        elif self._takes("^^"):
            datatype = self._datatype() or datatype
        if columns:
            return Template("literal", texts, columns, datatype, language)
        return Literal(texts[0], datatype or TAGGED_STRING, language)

    def _datatype(self) -> str:
        """Empty for rdfs:Literal, by which Ontop means that none is stated."""
        origin = self._next.origin
        if not isinstance(datatype := self._iri("a datatype"), Individual):
            message = "a datatype cannot come from a column; write a mapping for each datatype"
            raise UnsupportedError(message, origin)
        if datatype.name == TAGGED_STRING:
            raise InputError("give the language instead, as in {name}@en", origin)
        return "" if datatype.name == RDFS + "Literal" else datatype.name

    def _pieces(self, template: str, lexeme: _Lexeme) -> _Pieces:
        """The texts and the columns between them."""
        texts, columns = [""], []
        # In a string, Ontop undoes Turtle's escapes first, so that a brace is written `\\{`.
        template = re.sub(r"(?<!\\)\\\\([{}])", r"\\\1", template)
        escaped = "{}" + _ESCAPED_IN_NAME * (lexeme.kind == "name")
        for piece in _PIECE.findall(template):
            if piece in ("{", "}"):
                raise InputError(r"braces hold a column; write \{ for a brace", lexeme.origin)
            if piece[0] == "{":
                name = piece[1:-1].replace('\\"', '"').strip()
                columns.append(column_named(name, self._table.query, lexeme.origin))
                texts.append("")
            elif piece[0] == "\\" and piece[-1] in escaped:
                texts[-1] += piece[-1]
            else:
                try:
                    texts[-1] += tokens.unescaped(piece)
                except ValueError as error:
                    raise InputError(str(error), lexeme.origin) from None
        if "\0" in "".join(texts):
            raise InputError("a term cannot hold a NUL character", lexeme.origin)
        return tuple(map(tokens.composed, texts)), tuple(columns)
