"""Reads OWL/XML, one axiom at a time."""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from pyoxigraph import Literal, NamedNode

from dlhr.formats.input.iris import Iris
from dlhr.formats.input.xml_input import XmlParser
from dlhr.formats.owl.owl_nodes import BlankLabel, Construct, check_nesting, expand, tagged
from dlhr.logic.relative_iris import resolved
from dlhr.logic.terms import OWL, RDF
from dlhr.support.errors import InputError, Origin

_XML = "http://www.w3.org/XML/1998/namespace "
_WITH_TEXT = ("Literal", "IRI", "AbbreviatedIRI", "Import")


class _Element(NamedTuple):
    node: Construct
    attributes: dict[str, str]
    base: str
    text: list[str]


def read_owl_xml(
    chunks: Iterator[bytes], iris: Iris, prefixes: dict[str, str]
) -> Iterator[Construct]:
    """Yield `Ontology` with its IRIs, and then each construct in it. Fills `prefixes`."""
    reader = _XmlReader(iris, prefixes)
    for chunk in chunks:
        reader.parser.feed(chunk)
        yield from reader.finished
        reader.finished.clear()
    reader.parser.feed(b"", is_last=True)
    yield from reader.finished


class _XmlReader:
    def __init__(self, iris: Iris, prefixes: dict[str, str]) -> None:
        self._iris = iris
        self._prefixes = prefixes
        self._open: list[_Element] = []
        self.finished: list[Construct] = []
        self.parser = XmlParser(iris.file, namespaces=True)
        expat = self.parser.expat
        expat.StartElementHandler = self._start
        expat.EndElementHandler = self._end
        expat.CharacterDataHandler = lambda text: self._open[-1].text.append(text)
        # With a DTD that it has not seen, expat takes an unknown entity for an empty one.
        expat.NotStandaloneHandler = self.parser.refuse_external

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        namespace, _, name = tag.rpartition(" ")
        origin = self.parser.origin
        if namespace not in (OWL, "") or (not self._open and name != "Ontology"):
            raise InputError(f"<{name}> is not an element of OWL 2 in OWL/XML", origin)
        check_nesting(len(self._open), origin)
        base = self._open[-1].base if self._open else self._iris.base
        if _XML + "base" in attributes:
            base = resolved(attributes[_XML + "base"], base)
        element = _Element(Construct(name, [], origin.line or 1), attributes, base, [])
        if not self._open:
            keys = [key for key in ("ontologyIRI", "versionIRI") if key in attributes]
            names = [self._iri(attributes[key], element) for key in keys]
            self.finished.append(element.node._replace(parts=names))
        self._open.append(element)

    def _end(self, _: str) -> None:
        element = self._open.pop()
        node, attributes = element.node, element.attributes
        origin, text = Origin(self._iris.file, node.line), "".join(element.text)
        is_leaf = node.name in (*_WITH_TEXT, "AnonymousIndividual", "Prefix")
        if (text.strip() and node.name not in _WITH_TEXT) or (is_leaf and node.parts):
            raise InputError(f"<{node.name}> has content that does not belong there", origin)
        try:
            if len(self._open) > 1:
                self._open[-1].node.parts.append(self._value(element, text, origin))
            elif node.name == "Prefix":
                self._prefixes[attributes["name"]] = resolved(attributes["IRI"], element.base)
            elif self._open:
                if not isinstance(value := self._value(element, text, origin), Construct):
                    raise InputError(f"<{node.name}> is not an OWL 2 axiom", origin)
                self.finished.append(value)
                self._open[0].text[:] = filter(str.strip, self._open[0].text)
        except KeyError as error:
            raise InputError(f"<{node.name}> needs the attribute {error}", origin) from None

    def _value(self, element: _Element, text: str, origin: Origin) -> Any:
        node, attributes = element.node, element.attributes
        match node.name:
            case "IRI":
                return self._iri(text.strip(), element)
            case "AbbreviatedIRI":
                return self._iri(expand(text.strip(), self._prefixes, origin), element)
            case "Import":
                return node._replace(parts=[self._iri(text.strip(), element)])
            case "AnonymousIndividual":
                return BlankLabel(attributes["nodeID"])
            case "Literal":
                datatype = attributes.get("datatypeIRI", RDF + "PlainLiteral")
                if datatype not in (RDF + "PlainLiteral", RDF + "langString"):
                    return Literal(text, datatype=self._iri(datatype, element))
                language = attributes.get(_XML + "lang")
                return tagged(text, language, origin) if language else Literal(text)
        first: list[Any] = [self._iri(v, element) for k, v in attributes.items() if k == "IRI"]
        if "abbreviatedIRI" in attributes:
            name = expand(attributes["abbreviatedIRI"], self._prefixes, origin)
            first.append(self._iri(name, element))
        if node.name == "FacetRestriction":
            first.append(self._iri(attributes["facet"], element))
        if node.name.endswith("Cardinality"):
            if not re.fullmatch(r"\s*\+?[0-9]{1,18}\s*", number := attributes["cardinality"]):
                raise InputError(f"{number!r} is not a cardinality", origin)
            first.append(int(number))
        return node._replace(parts=[*first, *node.parts])

    def _iri(self, reference: str, element: _Element) -> NamedNode:
        prefix, colon, local = reference.partition(":")
        # Horned-OWL abbreviates also where a full IRI belongs.
        if colon and prefix in self._prefixes and not local.startswith("//"):
            reference = self._prefixes[prefix] + local
        return self._iris.node(resolved(reference, element.base), element.node.line)
