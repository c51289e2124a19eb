"""What the SPARQL endpoint sends: the syntaxes, the headers, and the description of itself."""

from collections.abc import Iterator, Sequence
from string import punctuation
from urllib.parse import quote

import pyoxigraph

TABLE_TYPES = {
    "json": "application/sparql-results+json",
    "xml": "application/sparql-results+xml",
    "csv": "text/csv",
    "tsv": "text/tab-separated-values",
}
GRAPH_TYPES = {
    "turtle": "text/turtle",
    "ntriples": "application/n-triples",
    "rdfxml": "application/rdf+xml",
}
MEDIA_TYPES = TABLE_TYPES | GRAPH_TYPES
#: Clients and proxies refuse headers that are much longer.
_MOST_WARNINGS, _LONGEST_WARNING = 8, 400
_FORMATS = [
    *(f"SPARQL_Results_{name.upper()}" for name in TABLE_TYPES),
    "Turtle",
    "N-Triples",
    "RDF_XML",
]


def warning_headers(warnings: Sequence[str]) -> Iterator[str]:
    """Percent-encoded beyond ASCII, and in commas, by which a client may join them."""
    shown = list(warnings[:_MOST_WARNINGS])
    shown += [f"and {len(warnings) - len(shown)} more"] * (len(warnings) > len(shown))
    safe = " " + punctuation.replace("%", "").replace(",", "")
    for text in shown:
        yield quote(
            text if len(text) <= _LONGEST_WARNING else text[:_LONGEST_WARNING] + "...",
            safe,
            errors="replace",
        ).strip()


def service_description(address: str, syntax: str) -> bytes:
    formats = ", ".join(f"<http://www.w3.org/ns/formats/{name}>" for name in _FORMATS)
    text = f"""
        @prefix sd: <http://www.w3.org/ns/sparql-service-description#> .
        [] a sd:Service ; sd:endpoint <{quote(address, ":/[]")}> ;
            sd:supportedLanguage sd:SPARQL11Query ;
            sd:defaultEntailmentRegime <http://www.w3.org/ns/entailment/OWL-Direct> ;
            sd:defaultSupportedEntailmentProfile <http://www.w3.org/ns/owl-profile/QL> ;
            sd:resultFormat {formats} .
    """
    triples = pyoxigraph.parse(text, pyoxigraph.RdfFormat.TURTLE, lenient=True)
    return (
        pyoxigraph.serialize(
            triples, format=pyoxigraph.RdfFormat.from_media_type(GRAPH_TYPES[syntax])
        )
        or b""
    )
