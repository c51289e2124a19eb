"""Reads JSON-LD, and tells what its processors drop without a word."""

import json
import re
from collections.abc import Iterator

import pyoxigraph

from dlhr.formats.input.iris import Iris
from dlhr.formats.rdf import schema_org
from dlhr.support.errors import InputError, LimitError, Origin, UnsupportedError

_MAX_NESTING = 200
_BRACKET = re.compile(rb'"(?:[^"\\]++|\\.)*+"?|([\[{])|([\]}])', re.DOTALL)
_STRING = rb'"(?:[^"\\]++|\\.)*+"'
_TOKEN = re.compile(rb"(%s)(\s*:)?|[\[\]{}]" % _STRING, re.DOTALL)
_WORD = re.compile(rb'"(\w+)[":]')


def read_json_ld(
    content: bytes, iris: Iris, prefixes: dict[str, str], warnings: list[str]
) -> Iterator[pyoxigraph.Triple]:
    """The parser holds back whole objects, so the lines of triples are not known."""
    _check_nesting(content, iris.file)
    content = _with_own_contexts(content, iris.file, prefixes)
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


def _with_own_contexts(content: bytes, file: str, prefixes: dict[str, str]) -> bytes:
    """With schema.org's context in the place of its address. The lines stay where they are."""
    parts, position, context = list[bytes](), 0, b""
    for token in _remote_contexts(content):
        address = token[1][1:-1].decode().replace("\\/", "/")
        if not schema_org.ADDRESS.fullmatch(address):
            message = f"the @context {address} is never fetched; put its content into the file"
            raise UnsupportedError(
                message, Origin(file, content.count(b"\n", 0, token.start()) + 1)
            )
        if not context:
            words = {word.decode() for word in set(_WORD.findall(content))}
            context = json.dumps(schema_org.context_for(words)).encode()
            prefixes["schema"] = schema_org.SCHEMA
        parts += content[position : token.start()], context
        position = token.end()
    return b"".join([*parts, content[position:]])


def _remote_contexts(content: bytes) -> Iterator[re.Match[bytes]]:
    """The strings that are the value of a `@context`, or in its list."""
    if not re.search(rb'"@context"\s*:\s*["\[]', content):
        return
    keys = [b""]  # for each open bracket, the key whose value is being read
    for token in _TOKEN.finditer(content):
        if token[2]:
            keys[-1] = token[1]
        elif token[1]:
            if keys[-1] == b'"@context"' and b'"@value"' not in keys:
                yield token
        elif token[0] in b"[{":
            keys.append(keys[-1])
        elif keys[1:]:
            keys.pop()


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
