"""The tree that the readers of OWL/XML and of the functional syntax both build."""

from typing import Any, NamedTuple

from pyoxigraph import Literal

from dlhr.formats.owl.owl_vocabulary import STANDARD_PREFIXES
from dlhr.support.errors import InputError, LimitError, Origin

MAX_NESTING = 100


class BlankLabel(NamedTuple):
    label: str


class Construct(NamedTuple):
    """`Name(parts)`. A part is a node, an IRI, a literal, a number or an anonymous individual."""

    name: str
    parts: list[Any]
    line: int


def check_nesting(depth: int, origin: Origin) -> None:
    if depth > MAX_NESTING:
        raise LimitError(f"expressions may be nested {MAX_NESTING} deep at most", origin)


def expand(name: str, prefixes: dict[str, str], origin: Origin) -> str:
    prefix, _, local = name.partition(":") if ":" in name else ("", "", name)
    if (namespace := prefixes.get(prefix, STANDARD_PREFIXES.get(prefix))) is None:
        raise InputError(f"the prefix '{prefix}:' is not declared", origin)
    return namespace + local


def tagged(text: str, language: str, origin: Origin) -> Literal:
    try:
        return Literal(text, language=language)
    except ValueError:
        raise InputError(f"{language!r} is not a language tag", origin) from None
