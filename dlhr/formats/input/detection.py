"""Tells a file's format: by content where that is telling, as a `.owl` file may hold anything."""

import re
from enum import Enum

from dlhr.support.errors import InputError, Origin

R2RML = "http://www.w3.org/ns/r2rml#"


class Format(Enum):
    TEXT = "dlhr"
    RDF_XML = "RDF/XML"
    TURTLE = "Turtle"
    TRIG = "TriG"
    N_TRIPLES = "N-Triples"
    N_QUADS = "N-Quads"
    JSON_LD = "JSON-LD"
    OWL_XML = "OWL/XML"
    FUNCTIONAL = "OWL functional syntax"
    MANCHESTER = "Manchester syntax"
    OBO = "OBO"
    OBDA = "Ontop's mapping language"
    CATALOG = "XML catalog"


BY_SUFFIX = {
    ".dlhr": Format.TEXT,
    ".nt": Format.N_TRIPLES,
    ".nq": Format.N_QUADS,
    ".trig": Format.TRIG,
    ".jsonld": Format.JSON_LD,
    ".owx": Format.OWL_XML,
    ".ofn": Format.FUNCTIONAL,
    ".omn": Format.MANCHESTER,
    ".obo": Format.OBO,
    ".obda": Format.OBDA,
    **dict.fromkeys((".ttl", ".n3"), Format.TURTLE),
    **dict.fromkeys((".owl", ".rdf", ".rdfs", ".xml"), Format.RDF_XML),
}
_COMMENTS = r"(?:\s|#[^\r\n]*+)*+"
_PROLOG = r"(?s)(?:\s|<\?.*?\?>|<!--.*?-->|<!DOCTYPE[^\[>]*+(?:\[.*?\]\s*)?>)*+"
_NODE = r"(?:<[^<>\n]*+>|_:[^\s<]++)"
_LITERAL = r'"(?:[^"\\\n]|\\.)*+"(?:@[\w-]++|\^\^<[^>\n]*+>)?'
_TURTLE_DIRECTIVE = r"@prefix|@base|(?i:base)\s*<|PREFIX\s"
# These are compiled on first use, which a `.dlhr` file never comes to.
_STARTS = {
    Format.OWL_XML: rf"{_PROLOG}<([\w.-]+:)?Ontology(?=[\s/>])(?![^>]*\srdf:(about|ID)\b)",
    Format.CATALOG: rf"{_PROLOG}<catalog[\s/>]",
    Format.RDF_XML: r"\s*<(\?xml|!DOCTYPE|!--|[\w.:-]+\s[^>]*xmlns)",
    Format.FUNCTIONAL: rf"{_COMMENTS}(Prefix\s*\(\s*[\w.-]*:\s*=|Ontology\s*\(\s*(<|\w+\s*\())",
    Format.MANCHESTER: rf"{_COMMENTS}(Prefix|Ontology|Class|ObjectProperty):\s",
    Format.OBO: r"(\s|![^\n]*+)*+(format-version:|data-version:|\[(Term|Typedef|Instance)\])",
    Format.OBDA: r"(\s|;[^\n]*+)*+\[(Prefix|Source|Mapping)Declaration\]",
    Format.JSON_LD: r'\s*+\[?\s*+\{\s*+"',
}
_TURTLE = rf"{_COMMENTS}({_TURTLE_DIRECTIVE}|GRAPH\s*<|({_NODE}|\[\])\s*(<[^=]|a\s|\{{)|\{{\s*<)"
_QUAD = rf"(?m)^{_NODE}[ \t]*{_NODE}[ \t]*(?:{_NODE}|{_LITERAL})[ \t]*{_NODE}[ \t]*\."
_GRAPH = r"(?m)^[ \t]*+(?i:graph\s++)?[^\s{]*+[ \t]*+\{"


def detect(head: str, suffix: str, file: str) -> Format:
    found = _detected(head, BY_SUFFIX.get(suffix))
    if found is not Format.TEXT and re.match(r"(?i)\s*<(!DOCTYPE html|html[\s>])", head):
        raise InputError("this is a web page; download the raw file instead", Origin(file, 1))
    if BY_SUFFIX.get(suffix) is Format.RDF_XML and not head:
        raise InputError("the file is empty", Origin(file, 1))
    return found


def is_evident(head: str, format: Format, by_ending: Format | None) -> bool:
    """Whether the file begins as one in this format does."""
    if format is Format.TEXT:
        return by_ending is format
    return bool(re.match(_STARTS.get(format, _TURTLE), head))


def _detected(head: str, named: Format | None) -> Format:
    if named is Format.TEXT:
        return named
    for format, start in _STARTS.items():
        if re.match(start, head):
            return format
    if not re.match(rf"{_COMMENTS}({_TURTLE_DIRECTIVE})", head):
        if named is Format.N_QUADS or re.search(_QUAD, head):
            return Format.N_QUADS
        # Only the reader of Turtle looks at each triple, as mappings need.
        if named is Format.N_TRIPLES and R2RML not in head:
            return named
    if not re.match(_TURTLE, head):
        if named is None:
            return Format.TEXT
        if named not in (Format.RDF_XML, Format.N_TRIPLES, Format.N_QUADS):
            return named
    return Format.TRIG if named is Format.TRIG or re.search(_GRAPH, head) else Format.TURTLE
