"""R2RML (https://www.w3.org/TR/r2rml/) as mappings. Graph maps are checked and then left out."""

import difflib
import re
from collections.abc import Iterator, Sequence
from itertools import product

import pyoxigraph

from dlhr.formats.input.detection import R2RML
from dlhr.formats.mappings import r2rml_values
from dlhr.formats.mappings.foreign_files import RML, rml_refusal
from dlhr.formats.mappings.r2rml_values import MapNode, PropertyValue
from dlhr.formats.text.tokens import composed
from dlhr.logic.mapping import TYPE, Join, Mapping, Table, Template
from dlhr.logic.terms import Constant, Individual, Literal, is_iri
from dlhr.support.errors import InputError, Origin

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
_NOT_IN_IRI = re.compile(r'[\x00-\x20<>"{}|\\^`]')

Located = tuple[pyoxigraph.Triple, int]


def split_mappings(
    triples: Sequence[Located], file: str, base: str
) -> tuple[list[Mapping], list[Located]]:
    """The mappings among a file's triples, and the triples that are no part of one."""
    reader = _MappingReader(triples, file, base)
    mappings = list(dict.fromkeys(reader.mappings()))
    parts = reader.parts()
    return mappings, [located for located in triples if located[0].subject not in parts]


class _MappingReader:
    def __init__(self, triples: Sequence[Located], file: str, base: str) -> None:
        self._triples = triples
        self._base = composed(base)
        self._values: dict[object, list[PropertyValue]] = {}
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
        if iri.startswith(RML):
            raise rml_refusal(iri, at)
        if not _NEARLY_RR.match(iri):
            return
        if not iri.startswith(R2RML):
            raise InputError(f"<{iri}> is not in R2RML's namespace, which is <{R2RML}>", at)
        if (name := iri.removeprefix(R2RML)) not in known:
            close = difflib.get_close_matches(name, known, 1)
            hint = f"; did you mean rr:{close[0]}?" if close else ""
            kind = "class" if known is _CLASSES else "property"
            raise InputError(f"R2RML has no {kind} rr:{name}{hint}", at)
        self._origins.setdefault(triple.subject, at)
        values = self._values.setdefault(triple.subject, [])
        if known is _KNOWN and all((v.term, v.name) != (triple.object, name) for v in values):
            values.append(PropertyValue(triple.object, name, at))
        if name in ("TriplesMap", *_PROPERTIES["triples map"]):
            self._triples_maps[triple.subject] = None

    def mappings(self) -> Iterator[Mapping]:
        for term in self._triples_maps:
            yield from self._triples_map(PropertyValue(term, "TriplesMap", self._origins[term]))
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

    def _node(self, link: PropertyValue, role: str) -> MapNode:
        if link.term not in self._values:
            shown = "[]" if isinstance(link.term, pyoxigraph.BlankNode) else link.term
            raise link.wrong(f"leads to {shown}, which is no {role} in this file")
        self._used.add(link.term)
        for value in self._values[link.term]:
            if value.name not in _PROPERTIES[role]:
                raise value.wrong(f"does not belong on this {role}")
        return MapNode(role, self._values[link.term], self._origins[link.term])

    def _triples_map(self, link: PropertyValue) -> Iterator[Mapping]:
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

    def _table(self, triples_map: MapNode) -> Table:
        node = self._node(triples_map.one("logicalTable"), "logical table")
        for version in node.all("sqlVersion"):
            version.iri()
        return r2rml_values.table_of(node.one("tableName", "sqlQuery"))

    def _subject(self, triples_map: MapNode) -> Template | Constant:
        return self._term(triples_map.one("subjectMap", "subject"))

    def _check_graphs(self, node: MapNode) -> None:
        for link in node.all("graphMap", "graph"):
            self._term(link)

    def _object(self, link: PropertyValue, table: Table) -> tuple[Template | Constant, Join | None]:
        role = "referencing object map"
        names = {value.name for value in self._values.get(link.term, ())}
        if link.name == "object" or names.isdisjoint(_PROPERTIES[role]):
            return self._term(link), None
        node = self._node(link, role)
        parent_link = node.one("parentTriplesMap")
        parent = self._node(parent_link, "triples map")
        other = self._table(parent)
        conditions = [self._node(value, "join condition") for value in node.all("joinCondition")]
        pairs = tuple(
            (r2rml_values.column_of(on.one("child")), r2rml_values.column_of(on.one("parent")))
            for on in conditions
        )
        if not pairs and _effective(other) != _effective(table):
            raise parent_link.wrong("has another logical table, so it needs an rr:joinCondition")
        return self._subject(parent), Join(other, pairs) if pairs else None

    def _term(self, link: PropertyValue) -> Template | Constant:
        place = link.name.removesuffix("Map")
        if place == link.name:
            return r2rml_values.constant_of(link, place)
        node = self._node(link, f"{place} map")
        source, tag = node.one(*_SOURCES), node.optional("datatype", "language")
        if inverse := node.optional("inverseExpression"):
            r2rml_values.pieces_of(inverse)
        is_literal = place == "object" and (source.name == "column" or tag)
        term_type = r2rml_values.term_type_of(node, place) or ("Literal" if is_literal else "IRI")
        if source.name == "constant":
            if tag:
                raise tag.wrong('does not go with rr:constant; write "1"^^xsd:int or "one"@en')
            return r2rml_values.constant_of(source, place)
        if tag and term_type != "Literal":
            raise tag.wrong(f"does not go with the term type rr:{term_type}")
        if term_type == "Literal":
            return r2rml_values.literal_of(source, tag)
        texts, columns = r2rml_values.pieces_of(source)
        if term_type == "BlankNode":
            return Template("blank", texts, columns)
        if source.name == "column":
            return Template("iri_column", texts, columns, base=self._base)
        if stray := _NOT_IN_IRI.search("".join(texts)):
            raise source.wrong(f"makes IRIs, which cannot hold {stray[0]!r}; is rr:Literal meant?")
        if not is_iri(texts[0]) and not re.match(r"[A-Za-z]+://", "x".join(texts)):
            texts = (self._base + texts[0], *texts[1:])
        return Template("iri", texts, columns) if columns else Individual(texts[0])


def _effective(table: Table) -> tuple[list[str], list[str]]:
    """Equal for two spellings of one logical table."""
    name = [part.text.upper() if part.style == "regular" else part.text for part in table.name]
    return name, re.findall(r"""(?:'[^']*'|"[^"]*"|\S)+""", table.query)
