"""Reads the `map` and `table` statements of the text syntax."""

import re
from collections.abc import Iterable, Mapping as Dictionary, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from lark import Token, v_args

from dlhr.formats.input.files import is_table_name, is_workbook_name, stem_of
from dlhr.formats.text import tokens
from dlhr.formats.text.grammar import MAPPING_GRAMMAR
from dlhr.formats.text.text_terms import TermBuilder
from dlhr.formats.text.tokens import TokenError
from dlhr.logic.mapping import (
    TYPE,
    Filter,
    ForeignKey,
    Identifier,
    Mapping,
    Table,
    TableNote,
    Template,
    loosely,
)
from dlhr.logic.terms import Constant, Individual, Literal, is_iri
from dlhr.support.errors import InputError, Origin

_PIECE = re.compile(r"\{\{|\}\}|\{[^{}]*\}|[{}]|[^{}]+")
_PREFIX = re.compile(rf"(?:{tokens.WORD})?:")
_MAPPED_TABLE = re.compile(r'(?m)^\s*map\s+("[^"\n]*"|[^\s:"#]+)')
_HINTS = {
    "map": 'a mapping looks like `map people.csv: Person({id}), name({id}, "{full name}")`',
    "table": 'a note looks like `table people.csv key id missing "NA" decimal "," dates "DMY"`',
}
_CHOICES = {"decimal": (".", ","), "dates": ("DMY", "MDY", "YMD")}

_Maker = Template | Constant
_Columns = tuple[Identifier, ...]


def read_mapping_line(
    line: str, prefixes: Dictionary[str, str], origin: Origin
) -> list[Mapping | TableNote]:
    builder = _MappingBuilder(prefixes, origin)
    read: list[Mapping | TableNote] = builder.read(
        MAPPING_GRAMMAR, line, origin, _HINTS[line.split()[0]]
    )
    return read


def names_table(path: Path, read: Sequence[Mapping | TableNote], unread: Iterable[str]) -> bool:
    """Whether a mapping reads this file, be it one that is `read` or one in an `unread` text."""
    tables = [one.table for one in read]
    tables += (one.join.table for one in read if isinstance(one, Mapping) and one.join)
    written = [*map(str, tables), *(n for text in unread for n in _MAPPED_TABLE.findall(text))]
    names = {loosely(Path(name.strip('"')).name) for name in written}
    return not names.isdisjoint(map(loosely, (path.name, stem_of(path))))


def _template(text: str, token: Token) -> Template:
    texts, columns = [""], []
    for piece in _PIECE.findall(text):
        if piece in ("{", "}") or (not piece.strip("{ }") and piece[0] + piece[-1] == "{}"):
            raise TokenError("braces hold a column's name; double one to mean itself", token)
        if piece[0] + piece[-1] == "{}":
            columns.append(Identifier(piece[1:-1].strip()))
            texts.append("")
        else:
            texts[-1] += piece[0] if piece in ("{{", "}}") else piece
    return Template("name", tuple(texts), tuple(columns))


def _individual(text: str, token: Token) -> _Maker:
    template = _template(text, token)
    if not template.columns:
        return Individual(template.texts[0])
    return replace(template, kind="iri" if is_iri(template.texts[0]) else "name")


@v_args(inline=True)
class _MappingBuilder(TermBuilder):
    def __init__(self, prefixes: Dictionary[str, str], origin: Origin) -> None:
        super().__init__(prefixes)
        self._origin = origin

    def mapping(
        self, table: Table, filters: tuple[Filter, ...] | None, *triples: Any
    ) -> list[Mapping]:
        return [
            Mapping(table, subject, predicate, target, self._origin, filters=filters or ())
            for subject, predicate, target in triples
        ]

    def note(self, table: Table, *parts: tuple[str, Any] | ForeignKey) -> list[TableNote]:
        foreign_keys = tuple(part for part in parts if isinstance(part, ForeignKey))
        remarks = [part for part in parts if not isinstance(part, ForeignKey)]
        if len(dict(remarks)) < len(remarks):
            raise InputError("each of key, missing, decimal and dates may be given once")
        return [TableNote(table, self._origin, **dict(remarks), foreign_keys=foreign_keys)]

    def key(self, columns: _Columns) -> tuple[str, Any]:
        return "key", columns

    def foreign_key(self, own: _Columns, table: Table, theirs: _Columns | None) -> ForeignKey:
        if theirs and len(theirs) != len(own):
            raise InputError("a foreign key needs as many columns as it references")
        return ForeignKey(table, tuple(zip(own, theirs or own, strict=True)))

    def columns(self, *columns: Identifier) -> _Columns:
        return columns

    def missing(self, *texts: Token) -> tuple[str, Any]:
        return "missing", tuple(self.string(text).lexical for text in texts)

    def convention(self, kind: Token, text: Token) -> tuple[str, Any]:
        if (value := self.string(text).lexical.upper()) not in _CHOICES[kind]:
            choices = " or ".join(f'"{choice}"' for choice in _CHOICES[kind])
            raise TokenError(f"after `{kind}` comes {choices}", text)
        return str(kind), value

    def table(self, token: Token, sheet: Token | None) -> Table:
        is_quoted = token.startswith('"')
        text = self.string(token).lexical if is_quoted else str(token)
        if sheet:
            if not is_workbook_name(text):
                raise TokenError("only a workbook, such as an .xlsx file, has sheets", sheet)
            name = self.string(sheet).lexical if sheet.startswith('"') else str(sheet)
            return Table(file=text, sheet=name)
        if is_table_name(text):
            return Table(file=text)
        return Table(tuple(map(Identifier, [text] if is_quoted else text.split("."))))

    def query(self, text: Token) -> Table:
        return Table(query=self.string(text).lexical.strip().rstrip(";"))

    def filters(self, *filters: Filter) -> tuple[Filter, ...]:
        return filters

    def filter(self, column: Identifier, operator: Token, value: Token) -> Filter:
        text = self.string(value).lexical if value.startswith('"') else str(value)
        return Filter(column, str(operator), Literal(text))

    def empty(self, column: Identifier) -> Filter:
        return Filter(column, "is empty")

    def filled(self, column: Identifier) -> Filter:
        return Filter(column, "is not empty")

    def column(self, token: Token) -> Identifier:
        return Identifier(token.strip("{}").strip())

    def triple(self, name: str, inverse: Token | None, *ends: _Maker) -> tuple[_Maker, ...]:
        if len(ends) > 2 or (inverse and len(ends) < 2):
            raise InputError(f"{name}: a concept has one argument, and a role two")
        subject, *target = ends[::-1] if inverse else ends
        if isinstance(subject, Literal) or getattr(subject, "kind", "") == "literal":
            raise InputError(f"{name} cannot be about a literal; leave the quotes out")
        return (subject, Individual(name), *target) if target else (subject, TYPE, Individual(name))

    def unquoted(self, token: Token) -> _Maker:
        if prefix := _PREFIX.match(token):
            namespace = self.prefixed(token.update(value=prefix[0]))
            escaped = namespace.replace("{", "{{").replace("}", "}}")
            return _individual(escaped + token[prefix.end() :], token)
        return tokens.bare_literal(str(token)) or _individual(token, token)

    def in_brackets(self, token: Token) -> _Maker:
        return _individual(self.bracketed(token), token)

    def quoted(self, token: Token) -> _Maker:
        return self._literal(self.string(token), token, "")

    def quoted_tagged(self, token: Token, tag: Token) -> _Maker:
        return self._literal(self.tagged(token, tag), token, "")

    def quoted_typed(self, token: Token, datatype: str) -> _Maker:
        return self._literal(self.typed(token, datatype), token, datatype)

    @staticmethod
    def _literal(literal: Literal, token: Token, datatype: str) -> _Maker:
        template = _template(literal.lexical, token)
        if not template.columns:
            return replace(literal, lexical=template.texts[0])
        return replace(template, kind="literal", datatype=datatype, language=literal.language)
