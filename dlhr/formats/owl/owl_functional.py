"""Reads OWL's functional syntax, one axiom at a time."""

import re
from collections.abc import Iterator
from typing import Any

from pyoxigraph import Literal, NamedNode

from dlhr.formats.input.iris import Iris
from dlhr.formats.owl.owl_nodes import BlankLabel, Construct, check_nesting, expand, tagged
from dlhr.logic.relative_iris import resolved
from dlhr.support.errors import InputError, Origin

_IRI = r"<[^<>\n]*+>"
_NAME = r'[^\s()<>"=@^#:]*+:[^\s()<>"=^#]*+'
_TOKEN = re.compile(
    rf"""(?:\s|\#[^\n]*+)*+(?P<token>
        (?P<prefix>Prefix\s*\(\s*(?P<short>[^\s():]*+):\s*=\s*(?P<long>{_IRI})\s*\))
        | (?P<open>[A-Za-z]*+)\s*+\(
        | (?P<close>\))
        | (?P<name>{_IRI}|{_NAME})
        | "(?P<text>(?:[^"\\]++|\\.)*+)"
            (?:\s*+@(?P<language>[\w-]++)|\s*+\^\^\s*+(?P<datatype>{_IRI}|{_NAME}))?
        | (?P<number>[0-9]{{1,18}})(?!\w)
        | (?P<stray>\w+|\S)
        | \Z)""",
    re.VERBOSE | re.DOTALL,
)
_ESCAPE = re.compile(r'\\(["\\])')


def read_functional(text: str, iris: Iris, prefixes: dict[str, str]) -> Iterator[Construct]:
    """Yield `Ontology` with its IRIs, and then each construct in it. Fills `prefixes`."""
    stack: list[Construct] = []
    has_header = False
    line, position = 1, 0

    def iri(name: str) -> NamedNode:
        if name.startswith("<"):
            return iris.node(resolved(name[1:-1], iris.base), line)
        return iris.node(expand(name, prefixes, Origin(iris.file, line)), line)

    def value(token: re.Match[str]) -> Any:
        if name := token["name"]:
            return BlankLabel(name) if name.startswith("_:") else iri(name)
        if token["number"]:
            return int(token["number"])
        content = _ESCAPE.sub(r"\1", token["text"])
        if token["language"]:
            return tagged(content, token["language"], Origin(iris.file, line))
        return Literal(content, datatype=iri(token["datatype"]) if token["datatype"] else None)

    for token in _TOKEN.finditer(text):
        if not token["token"]:
            break
        line += text.count("\n", position, token.start("token"))
        position = token.start("token")
        is_before = not stack and not has_header
        if len(stack) == 1 and not has_header and not token["name"]:
            has_header = True
            yield stack[0]
        if is_before and token["prefix"]:
            prefixes[token["short"]] = resolved(token["long"][1:-1], iris.base)
        elif token["open"] is not None and (stack or (is_before and token["open"] == "Ontology")):
            stack.append(Construct(token["open"], [], line))
            check_nesting(len(stack), Origin(iris.file, line))
        elif token["close"] and stack:
            node = stack.pop()
            if len(stack) > 1:
                stack[-1].parts.append(node)
            elif stack:
                yield node
        elif len(stack) > has_header and not (token["stray"] or token["prefix"]):
            stack[-1].parts.append(value(token))
        else:
            origin = Origin(iris.file, line, position - text.rfind("\n", 0, position))
            raise InputError(f"unexpected {token['token'][:60]!r} in functional syntax", origin)
    if stack:
        unclosed = stack[:2][-1]
        raise InputError(f"{unclosed.name}( is never closed", Origin(iris.file, unclosed.line))
    if not has_header:
        raise InputError("Ontology(...) is missing", Origin(iris.file, line))
