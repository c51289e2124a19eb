"""Reads the W3C's SPARQL tests, and compares dlhr's results with theirs."""

import json
from collections import Counter
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote, urlsplit

import pyoxigraph
from pyoxigraph import BlankNode, Literal, NamedNode, RdfFormat

import dlhr

_TESTS = "http://www.w3.org/2001/sw/DataAccess/tests/"
MF, QT, RS = (f"{_TESTS}{name}#" for name in ("test-manifest", "test-query", "result-set"))
RDF = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
XSD = "http://www.w3.org/2001/XMLSchema#"
_REGIME = "http://www.w3.org/ns/sparql-service-description#entailmentRegime"
_NUMBERS = {XSD + name for name in ("integer", "decimal", "float", "double")}


class Graph:
    """Unlike a store, it keeps each literal as it is spelt."""

    def __init__(self, file):
        syntax = RdfFormat.RDF_XML if file.suffix == ".rdf" else RdfFormat.TURTLE
        self.triples = list(pyoxigraph.parse(path=file, format=syntax, base_iri=file.as_uri()))
        self._objects = {}
        for one in self.triples:
            self._objects.setdefault((one.subject, one.predicate.value), []).append(one.object)

    def all(self, node, link):
        return self._objects.get((node, link), [])

    def one(self, node, link):
        return next(iter(self.all(node, link)), None)

    def subjects(self, link):
        return [node for node, own in self._objects if own == link]

    def members(self, node):
        """Of a list. Any other node stands for itself."""
        if node is None or node.value == RDF + "nil":
            return []
        first = self.one(node, RDF + "first")
        return [first, *self.members(self.one(node, RDF + "rest"))] if first else [node]


class Case(NamedTuple):
    name: str
    kind: str
    query: Path
    data: list
    has_graphs: bool = False
    regimes: frozenset = frozenset()
    result: Path | None = None
    is_lax: bool = False

    @property
    def text(self):
        return f"BASE <{self.query.as_uri()}> {self.query.read_text()}"


def cases(folder):
    """Each is named by its topic and its own name. Both versions have the same names for casts."""
    for manifest in sorted(folder.glob("*/*/manifest.ttl")):
        graph = Graph(manifest)
        for root in graph.subjects(MF + "entries"):
            for entry in graph.members(graph.one(root, MF + "entries")):
                topic = manifest.parent.name + "10" * (
                    manifest.parts[-3:-1] == ("sparql10", "cast")
                )
                name = f"{topic}/{entry.value.rpartition('#')[2]}"
                kind = graph.one(entry, RDF + "type").value.rpartition("#")[2]
                yield _case(graph, entry, name, kind)


def _case(graph, entry, name, kind):
    action = graph.one(entry, MF + "action")
    if "Syntax" in kind:
        return Case(name, kind, _path(action), [])
    regimes = graph.members(graph.one(action, _REGIME))
    return Case(
        name,
        kind,
        _path(graph.one(action, QT + "query")),
        list(map(_path, graph.all(action, QT + "data"))),
        bool(graph.all(action, QT + "graphData")),
        frozenset(one.value.rpartition("/")[2] for one in regimes),
        _path(graph.one(entry, MF + "result")),
        bool(graph.one(entry, MF + "resultCardinality")),
    )


def _path(node):
    return Path(unquote(urlsplit(node.value).path))


def difference(case):
    """None if dlhr gives the expected result, and else how it differs."""
    kb = dlhr.load(*case.data, merge=bool(case.regimes)) if case.data else dlhr.parse("")
    answers = kb.answer(case.text, duplicates=True)
    if answers.is_graph:
        found = _as_rows(pyoxigraph.parse(answers.to_rdf("ntriples"), RdfFormat.N_TRIPLES))
        expected, is_ordered = _as_rows(Graph(case.result).triples), False
    else:
        found, (expected, is_ordered) = rows_of(answers), _expected(case.result)
        is_ordered &= "ORDER BY" in case.text.rpartition("}")[2].upper()
    if isinstance(expected, bool) or isinstance(found, bool):
        return None if found == expected else f"{found}, not {expected}"
    found, expected = (comparable(rows, is_ordered) for rows in (found, expected))
    if case.is_lax:
        found, expected = sorted(set(found)), sorted(set(expected))
    extra, missing = Counter(found) - Counter(expected), Counter(expected) - Counter(found)
    return None if found == expected else f"too many: {[*extra]}; missing: {[*missing]}"


def rows_of(answers):
    """As another program reads them from dlhr's JSON."""
    return _read(answers.to_sparql("json"), pyoxigraph.QueryResultsFormat.JSON)


def comparable(rows, is_ordered=False):
    """Numbers go by their datatype and value, and a blank node by how often it occurs."""
    uses = Counter(term for row in rows for term in row.values() if isinstance(term, BlankNode))

    def spelt(term):
        if isinstance(term, BlankNode):
            return f"_:{uses[term]}"
        if isinstance(term, Literal) and term.datatype.value in _NUMBERS:
            try:
                return f"{float(term.value) + 0.0:.6g}^^{term.datatype.value.removeprefix(XSD)}"
            except ValueError:
                pass
        return str(term)

    texts = [json.dumps({name: spelt(row[name]) for name in sorted(row)}) for row in rows]
    return texts if is_ordered else sorted(texts)


def solutions(result):
    names = [variable.value for variable in result.variables]
    return [{name: row[name] for name in names if row[name] is not None} for row in result]


def _as_rows(triples):
    return [{"s": t.subject, "p": t.predicate, "o": t.object} for t in set(triples)]


def _read(content, syntax):
    result = pyoxigraph.parse_query_results(content, syntax)
    return bool(result) if isinstance(result, pyoxigraph.QueryBoolean) else solutions(result)


def _expected(file):
    """The rows or the truth value, and whether the file gives an order."""
    if syntax := pyoxigraph.QueryResultsFormat.from_extension(file.suffix[1:]):
        return _read(file.read_bytes(), syntax), True
    graph = Graph(file)
    (root,) = (t.subject for t in graph.triples if t.object == NamedNode(RS + "ResultSet"))
    if truth := graph.one(root, RS + "boolean"):
        return truth.value == "true", False
    nodes = graph.all(root, RS + "solution")
    if is_ordered := all(graph.one(node, RS + "index") for node in nodes):
        nodes = sorted(nodes, key=lambda node: int(graph.one(node, RS + "index").value))
    pairs = (
        [
            (graph.one(b, RS + "variable"), graph.one(b, RS + "value"))
            for b in graph.all(n, RS + "binding")
        ]
        for n in nodes
    )
    return [{name.value: value for name, value in row} for row in pairs], is_ordered
