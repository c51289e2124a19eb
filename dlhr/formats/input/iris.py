"""Checks IRIs, and on request repairs those that break the rules."""

import re
from typing import Any
from urllib.parse import quote

from pyoxigraph import BlankNode, Literal, NamedNode, Triple

from dlhr.logic.relative_iris import resolved
from dlhr.support.errors import InputError, Origin

HINT = "correct it, or give --lenient to have it repaired"
_STRAY = re.compile(r"""[\x00-\x20\x7f-\x9f<>"{}|^`\\\ufffd]|%(?![0-9A-Fa-f]{2})""")
_AUTHORITY = re.compile(r"[^/?#]*//[^/?#]*|")


class Iris:
    """The IRIs of one file."""

    def __init__(self, file: str, base: str, lenient: bool) -> None:
        self.file = file
        self.base = base
        self.lenient = bool(lenient)
        self._repaired: set[str] = set()
        self._first = ""

    @property
    def warnings(self) -> list[str]:
        more = len(self._repaired) - 1
        rest = f", and {more:,} more in the file were repaired likewise" if more else ""
        return [self._first + rest] if self._repaired else []

    def node(self, iri: str, line: int | None) -> NamedNode:
        try:
            return NamedNode(iri)
        except ValueError as error:
            origin, problem = Origin(self.file, line), f"<{iri}> is not a valid IRI ({error})"
        try:
            node = NamedNode(_escaped(resolved(iri, self.base)))
        except ValueError:
            raise InputError(f"{problem}, and not even --lenient can repair it", origin) from None
        if not self.lenient:
            raise InputError(f"{problem}; {HINT}", origin)
        self._first = self._first or f"{origin}: the invalid IRI <{iri}> was read as {node}"
        self._repaired.add(iri)
        return node

    def checked(self, triple: Triple, line: int | None) -> Triple:
        """The triple with its terms checked, for a parser that was told to check nothing."""
        try:
            return Triple(*(self._term(term, line) for term in triple))
        except ValueError as error:
            raise InputError(f"{error}, in {triple}", Origin(self.file, line)) from error

    def _term(self, term: Any, line: int | None) -> Any:
        if isinstance(term, NamedNode):
            return self.node(term.value, line)
        if isinstance(term, BlankNode):
            return BlankNode(term.value)
        if not isinstance(term, Literal):
            return term
        if term.language is not None:
            return Literal(term.value, language=term.language, direction=term.direction)
        return Literal(term.value, datatype=self.node(term.datatype.value, line))


def _escaped(iri: str) -> str:
    iri = _STRAY.sub(lambda stray: quote(stray[0]), iri)
    # Brackets belong around an IPv6 address only.
    start = _AUTHORITY.match(iri)
    end = start.end() if start else 0
    path, mark, fragment = iri[end:].replace("[", "%5B").replace("]", "%5D").partition("#")
    return iri[:end] + path + mark + fragment.replace("#", "%23")
