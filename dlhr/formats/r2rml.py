"""R2RML (https://www.w3.org/TR/r2rml/) as mappings. Graph maps are checked and then left out."""

from __future__ import annotations

import difflib
import re
import unicodedata
from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

import pyoxigraph

from dlhr.errors import InputError, Origin, UnsupportedError
from dlhr.logic.datatypes import STRING, TAGGED_STRING
from dlhr.logic.mappings import TYPE, Identifier, Join, Mapping, Table, Template
from dlhr.logic.terms import Constant, Individual, Literal, is_iri

RR = "http://www.w3.org/ns/r2rml#"
_RML = ("http://semweb.mmlab.be/ns/rml#", "http://w3id.org/rml/", "https://w3id.org/rml/")
_NEARLY_RR = re.compile(r"(?i)https?://(www\.)?w3\.org/(ns|TR)/r2rml")

_SOURCES = ("constant", "column", "template")
_TERM_MAP = (*_SOURCES, "termType", "inverseExpression")
_PROPERTIES = {
    "triples map": ("logicalTable", "subject", "subjectMap", "predicateObjectMap"),
    "logical table": ("tableName", "sqlQuery", "sqlVersion"),
    "predicate-object map": (
        *("predicate", "predicateMap", "object", "objectMap"),
        *("graph", "graphMap"),
    ),
    "subject map": (*_TERM_MAP, "class", "graph", "graphMap"),
    "predicate map": _TERM_MAP,
    "object map": (*_TERM_MAP, "datatype", "language"),
    "graph map": _TERM_MAP,
    "referencing object map": ("parentTriplesMap", "joinCondition"),
    "join condition": ("child", "parent"),
}
_KNOWN = sorted({name for names in _PROPERTIES.values() for name in names})
_CLASSES = (
    *("TriplesMap", "LogicalTable", "BaseTableOrView", "R2RMLView", "PredicateObjectMap", "Join"),
    *("TermMap", "SubjectMap", "PredicateMap", "ObjectMap", "RefObjectMap", "GraphMap"),
)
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
_NOT_IN_IRI = re.compile(r'[\x00-\x20<>"{}|\\^`]')
# BCP 47 reserves longer first subtags, but has registered none: "english" is no tag.
_LANGUAGE = re.compile(r"(?ai)(?:[a-z]{2,3}|[xi](?=-))(?:-[a-z0-9]{1,8})*")

Located = tuple[pyoxigraph.Triple, int]


def split_mappings(
    triples: Sequence[Located], file: str, base: str
) -> tuple[list[Mapping], list[Located]]:
    """The mappings among a file's triples, and the triples that are no part of one."""
    reader = _Reader(triples, file, base)
    mappings = list(dict.fromkeys(reader.mappings()))
    parts = reader.parts()
    return mappings, [located for located in triples if located[0].subject not in parts]


class _Value(NamedTuple):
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
        return _composed(self.term.value)

    def iri(self) -> str:
        if not isinstance(self.term, pyoxigraph.NamedNode):
            is_text = isinstance(self.term, pyoxigraph.Literal)
            raise self.wrong(f"takes an IRI here, not {self.term if is_text else 'a blank node'}")
        return _composed(self.term.value)


class _Node(NamedTuple):
    role: str
    values: list[_Value]
    origin: Origin

    def all(self, *names: str) -> list[_Value]:
        return [value for value in self.values if value.name in names]

    def some(self, *names: str) -> list[_Value]:
        if found := self.all(*names):
            return found
        raise InputError(f"this {self.role} needs {_either(names)}", self.origin)

    def optional(self, *names: str) -> _Value | None:
        return self.one(*names) if self.all(*names) else None

    def one(self, *names: str) -> _Value:
        first, *others = self.some(*names)
        if others:
            message = f"this {self.role} may have only one {_either(names)}"
            raise InputError(message, others[0].origin)
        return first


class _Reader:
    def __init__(self, triples: Sequence[Located], file: str, base: str) -> None:
        self._triples = triples
        self._base = _composed(base)
        self._values: dict[object, list[_Value]] = {}
        self._origins: dict[object, Origin] = {}
        self._triples_maps: dict[object, None] = {}
        self._used: set[object] = set()
        for triple, line in triples:
            iri = triple.predicate.value
            if iri == TYPE.name and isinstance(triple.object, pyoxigraph.NamedNode):
                self._note(triple, triple.object.value, _CLASSES, Origin(file, line))
            else:
                self._note(triple, iri, _KNOWN, Origin(file, line))

    def _note(self, triple: pyoxigraph.Triple, iri: str, known: Sequence[str], at: Origin) -> None:
        if iri.startswith(_RML):
            raise UnsupportedError(f"<{iri}> is RML, which is not read; use R2RML or `map`", at)
        if not _NEARLY_RR.match(iri):
            return
        if not iri.startswith(RR):
            raise InputError(f"<{iri}> is not in R2RML's namespace, which is <{RR}>", at)
        if (name := iri.removeprefix(RR)) not in known:
            close = difflib.get_close_matches(name, known, 1)
            hint = f"; did you mean rr:{close[0]}?" if close else ""
            kind = "class" if known is _CLASSES else "property"
            raise InputError(f"R2RML has no {kind} rr:{name}{hint}", at)
        self._origins.setdefault(triple.subject, at)
        values = self._values.setdefault(triple.subject, [])
        if known is _KNOWN and all((v.term, v.name) != (triple.object, name) for v in values):
            values.append(_Value(triple.object, name, at))
        if name in ("TriplesMap", *_PROPERTIES["triples map"]):
            self._triples_maps[triple.subject] = None

    def mappings(self) -> Iterator[Mapping]:
        for term in self._triples_maps:
            yield from self._triples_map(_Value(term, "TriplesMap", self._origins[term]))
        for term, values in self._values.items():
            # A view that nothing uses loses no facts, but any other loose end may.
            loose = [value for value in values if value.name not in _PROPERTIES["logical table"]]
            if loose and term not in self._used:
                raise loose[0].wrong("is on a node that no triples map uses")

    def parts(self) -> set[object]:
        """The nodes of the mappings, with the blank nodes inside their annotations."""
        parts = set(self._values)
        size = 0
        while size < len(parts):
            size = len(parts)
            parts |= {
                triple.object
                for triple, _ in self._triples
                if triple.subject in parts and isinstance(triple.object, pyoxigraph.BlankNode)
            }
        return parts

    def _node(self, link: _Value, role: str) -> _Node:
        if link.term not in self._values:
            shown = "[]" if isinstance(link.term, pyoxigraph.BlankNode) else link.term
            raise link.wrong(f"leads to {shown}, which is no {role} in this file")
        self._used.add(link.term)
        for value in self._values[link.term]:
            if value.name not in _PROPERTIES[role]:
                raise value.wrong(f"does not belong on this {role}")
        return _Node(role, self._values[link.term], self._origins[link.term])

    def _triples_map(self, link: _Value) -> Iterator[Mapping]:
        node = self._node(link, "triples map")
        table, subject = self._table(node), self._subject(node)
        for subject_link in node.all("subjectMap"):
            subject_map = self._node(subject_link, "subject map")
            self._check_graphs(subject_map)
            for concept in subject_map.all("class"):
                yield Mapping(table, subject, TYPE, Individual(concept.iri()), concept.origin)
        for pair_link in node.all("predicateObjectMap"):
            pair = self._node(pair_link, "predicate-object map")
            self._check_graphs(pair)
            for verb, value in product(
                pair.some("predicateMap", "predicate"), pair.some("objectMap", "object")
            ):
                predicate = self._term(verb)
                assert not isinstance(predicate, Literal)
                target, join = self._object(value, table)
                yield Mapping(table, subject, predicate, target, value.origin, join)

    def _table(self, triples_map: _Node) -> Table:
        node = self._node(triples_map.one("logicalTable"), "logical table")
        for version in node.all("sqlVersion"):
            version.iri()
        source = node.one("tableName", "sqlQuery")
        text = source.text().strip()
        if source.name == "sqlQuery":
            if query := text.rstrip("; \t\r\n"):
                return Table(query=query)
            raise source.wrong("is empty")
        if not _QUALIFIED.fullmatch(text):
            raise _no_identifier(text, source)
        return Table(tuple(_identifier(part, source) for part in re.findall(_IDENTIFIER, text)))

    def _subject(self, triples_map: _Node) -> Template | Constant:
        return self._term(triples_map.one("subjectMap", "subject"))

    def _check_graphs(self, node: _Node) -> None:
        for link in node.all("graphMap", "graph"):
            self._term(link)

    def _object(self, link: _Value, table: Table) -> tuple[Template | Constant, Join | None]:
        role = "referencing object map"
        names = {value.name for value in self._values.get(link.term, ())}
        if link.name == "object" or names.isdisjoint(_PROPERTIES[role]):
            return self._term(link), None
        node = self._node(link, role)
        parent_link = node.one("parentTriplesMap")
        parent = self._node(parent_link, "triples map")
        other = self._table(parent)
        conditions = [self._node(value, "join condition") for value in node.all("joinCondition")]
        pairs = tuple((_column(on.one("child")), _column(on.one("parent"))) for on in conditions)
        if not pairs and _effective(other) != _effective(table):
            raise parent_link.wrong("has another logical table, so it needs an rr:joinCondition")
        return self._subject(parent), Join(other, pairs) if pairs else None

    def _term(self, link: _Value) -> Template | Constant:
        place = link.name.removesuffix("Map")
        if place == link.name:
            return _constant(link, place)
        node = self._node(link, f"{place} map")
        source, tag = node.one(*_SOURCES), node.optional("datatype", "language")
        if inverse := node.optional("inverseExpression"):
            _pieces(inverse)
        is_literal = place == "object" and (source.name == "column" or tag)
        term_type = _term_type(node, place) or ("Literal" if is_literal else "IRI")
        if source.name == "constant":
            if tag:
                raise tag.wrong('does not go with rr:constant; write "1"^^xsd:int or "one"@en')
            return _constant(source, place)
        if tag and term_type != "Literal":
            raise tag.wrong(f"does not go with the term type rr:{term_type}")
        if term_type == "Literal":
            return _literal(source, tag)
        texts, columns = _pieces(source)
        if term_type == "BlankNode":
            return Template("blank", texts, columns)
        if source.name == "column":
            return Template("iri_column", texts, columns, base=self._base)
        if stray := _NOT_IN_IRI.search("".join(texts)):
            raise source.wrong(f"makes IRIs, which cannot hold {stray[0]!r}; is rr:Literal meant?")
        if not is_iri(texts[0]) and not re.match(r"[A-Za-z]+://", "x".join(texts)):
            texts = (self._base + texts[0], *texts[1:])
        return Template("iri", texts, columns) if columns else Individual(texts[0])


def _term_type(node: _Node, place: str) -> str | None:
    if not (value := node.optional("termType")):
        return None
    if (name := value.iri().removeprefix(RR)) not in _TERM_TYPES[place]:
        shown = value.iri().replace(RR, "rr:")
        raise value.wrong(f"of this {node.role} must be {_either(_TERM_TYPES[place])}, not {shown}")
    return name


def _constant(value: _Value, place: str) -> Constant:
    term = value.term
    if place == "object" and isinstance(term, pyoxigraph.Literal):
        return Literal(_composed(term.value), term.datatype.value, term.language or "")
    return Individual(value.iri())


def _literal(source: _Value, tag: _Value | None) -> Template | Literal:
    texts, columns = _pieces(source)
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


def _pieces(source: _Value) -> tuple[tuple[str, ...], tuple[Identifier, ...]]:
    """The texts and the columns between them."""
    if source.name == "column":
        return ("", ""), (_column(source),)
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


def _column(value: _Value) -> Identifier:
    return _identifier(value.text(), value)


def _identifier(text: str, source: _Value) -> Identifier:
    if not re.fullmatch(_IDENTIFIER, text := text.strip()):
        raise _no_identifier(text, source)
    if text.startswith('"'):
        return Identifier(text[1:-1].replace('""', '"'), "delimited")
    return Identifier(text, "regular")


def _no_identifier(text: str, source: _Value) -> InputError:
    return source.wrong(rf"has {text!r}, which is no SQL identifier; quote it as in \"my name\"")


def _effective(table: Table) -> tuple[list[str], list[str]]:
    """Equal for two spellings of one logical table."""
    name = [part.text.upper() if part.style == "regular" else part.text for part in table.name]
    return name, re.findall(r"""(?:'[^']*'|"[^"]*"|\S)+""", table.query)


def _either(names: Sequence[str]) -> str:
    return " or ".join(f"rr:{name}" for name in names)


def _composed(text: str) -> str:
    return unicodedata.normalize("NFC", text)
