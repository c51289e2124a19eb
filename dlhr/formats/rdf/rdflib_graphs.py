"""The triples of an rdflib graph, as the readers of files give them."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pyoxigraph
import rdflib

from dlhr.formats.input.iris import Iris
from dlhr.formats.mappings.foreign_files import RML
from dlhr.formats.mappings.r2rml import split_mappings
from dlhr.logic.mapping import Mapping
from dlhr.support.errors import InputError, Origin

_TRIPLES_IN_CHUNK = 200_000


class GraphReader:
    """The named graphs of a dataset count as one graph."""

    def __init__(self, graph: Any, name: str, lenient: bool) -> None:
        self._iris = Iris(name, Path.cwd().as_uri() + "/", lenient)
        self._nodes: dict[str, pyoxigraph.NamedNode] = {}
        self._blanks: dict[str, pyoxigraph.BlankNode] = {}
        self._triples = list(self._converted(graph))
        self.mappings: list[Mapping] = []
        if any("r2rml" in iri or iri.startswith(RML) for iri in self._nodes):
            located = [(triple, 0) for triple in self._triples]
            self.mappings, rest = split_mappings(located, name, str(graph.base or ""))
            self._triples = [triple for triple, _ in rest]
        self.prefixes = self._prefixes(graph)
        self.warnings = self._iris.warnings

    def chunks(self) -> Iterator[bytes]:
        """The triples as N-Triples, without the mappings."""
        for start in range(0, len(self._triples), _TRIPLES_IN_CHUNK):
            some = self._triples[start : start + _TRIPLES_IN_CHUNK]
            yield pyoxigraph.serialize(some, format=pyoxigraph.RdfFormat.N_TRIPLES) or b""

    def _converted(self, graph: Any) -> Iterator[pyoxigraph.Triple]:
        is_dataset = hasattr(graph, "quads")
        for terms in graph.quads((None, None, None, None)) if is_dataset else graph:
            try:
                yield pyoxigraph.Triple(*map(self._term, terms[:3]))
            except (TypeError, ValueError) as error:
                shown = ", ".join(map(repr, terms[:3]))
                raise InputError(
                    f"this is no RDF triple: {shown}", Origin(self._iris.file)
                ) from error

    def _term(self, term: Any) -> Any:
        text = str(term)
        if isinstance(term, rdflib.URIRef):
            if text not in self._nodes:
                self._nodes[text] = self._iris.node(text, None)
            return self._nodes[text]
        if isinstance(term, rdflib.BNode):
            return self._blanks.setdefault(
                text, pyoxigraph.BlankNode(f"anon-{len(self._blanks) + 1}")
            )
        if not isinstance(term, rdflib.Literal):
            raise TypeError
        datatype = None if term.datatype is None else self._term(term.datatype)
        return pyoxigraph.Literal(text, datatype=datatype, language=term.language)

    def _prefixes(self, graph: Any) -> dict[str, str]:
        """rdflib binds dozens of its own, which must not get in the way of the user's."""
        built_in = set(rdflib.Graph().namespaces())
        return {
            short: str(long)
            for short, long in graph.namespaces()
            if (short, long) not in built_in or any(iri.startswith(long) for iri in self._nodes)
        }
