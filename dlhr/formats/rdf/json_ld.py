"""Reads JSON-LD, and tells what its processors drop without a word."""

import re
from collections.abc import Iterator

import pyoxigraph

from dlhr.formats.input.iris import Iris
from dlhr.support.errors import InputError, LimitError, Origin, UnsupportedError

_MAX_NESTING = 200
_BRACKET = re.compile(rb'"(?:[^"\\]++|\\.)*+"?|([\[{])|([\]}])', re.DOTALL)


def read_json_ld(content: bytes, iris: Iris, warnings: list[str]) -> Iterator[pyoxigraph.Triple]:
    """The parser holds back whole objects, so the lines of triples are not known."""
    _check_nesting(content, iris.file)
    unmapped: dict[str, None] = {}
    for triple in _triples(content, iris, unchecked=True):
        if ":" not in (key := triple.predicate.value) or key.startswith("_:"):
            unmapped[key] = None
            continue
        try:
            checked = iris.checked(triple, None)
        except InputError as error:
            iri = re.match(r"<(.*)> is not a valid IRI", error.message)
            line = _line_of(re.split("[/#]", iri[1])[-1] if iri else "@language", content)
            raise InputError(error.message, Origin(iris.file, line)) from None
        if iris.lenient:
            yield checked
    if keys := list(unmapped):
        warnings.append(
            f"{Origin(iris.file, _line_of(keys[0], content))}: the @context gives no IRI to "
            f"{', '.join(map(repr, keys[:5]))}{', ...' * (len(keys) > 5)}, "
            "so their values were skipped; add these keys to it, or a @vocab"
        )
    if not iris.lenient:
        yield from _triples(content, iris, unchecked=False)


def _triples(content: bytes, iris: Iris, unchecked: bool) -> Iterator[pyoxigraph.Triple]:
    syntax = pyoxigraph.RdfFormat.JSON_LD
    try:
        for quad in pyoxigraph.parse(content, syntax, base_iri=iris.base, lenient=unchecked):
            yield quad.triple
    except SyntaxError as error:
        if "remote context" in error.msg or "LoadDocumentCallback" in error.msg:
            message = "a @context elsewhere is never fetched; put its content into the file"
            origin = Origin(iris.file, _line_of("@context", content))
            raise UnsupportedError(message, origin) from error
        raise


def _line_of(ending: str, content: bytes) -> int | None:
    """Where the first string with this ending stands."""
    position = content.find(f'{ending}"'.encode()) if ending else -1
    return content.count(b"\n", 0, position) + 1 if position >= 0 else None


def _check_nesting(content: bytes, file: str) -> None:
    depth = 0
    for token in _BRACKET.finditer(content):
        depth += bool(token[1]) - bool(token[2])
        if depth > _MAX_NESTING:
            origin = Origin(file, content.count(b"\n", 0, token.start()) + 1)
            raise LimitError(f"JSON may be nested {_MAX_NESTING} deep at most", origin)
