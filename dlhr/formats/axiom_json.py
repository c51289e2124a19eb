"""Axioms as JSON, with their origins. Reading it can build nothing but the parts of axioms."""

import json
from collections.abc import Callable
from dataclasses import fields
from functools import cache, partial
from typing import Any, get_args

from dlhr.logic.axioms import Axiom, Concept, Condition, Role, Written
from dlhr.logic.terms import Term
from dlhr.support.errors import Origin


def _axiom(kind: Callable[..., Axiom], origin: Origin | None, *parts: object) -> Axiom:
    return kind(*parts, origin=origin)


_MAKERS: dict[str, Callable[..., object]] = {
    kind.__name__: partial(_axiom, kind) if issubclass(kind, Written) else kind
    for kind in get_args(Axiom | Concept | Condition | Term | Role | Origin)
} | {"tuple": lambda *parts: parts}
_ENCODER = json.JSONEncoder(separators=(",", ":"), check_circular=False)


def write_syntax(syntax: object) -> str:
    """An axiom, a concept or a tuple of them. Each part is `{its class: [its fields]}`."""
    return _ENCODER.encode(_plain(syntax))


def read_syntax(text: str) -> Any:
    return json.loads(text, object_hook=_made)


def _plain(part: object) -> object:
    if part is None or isinstance(part, str | int):
        return part
    kind: type = type(part)
    inner = part if isinstance(part, tuple) else [getattr(part, name) for name in _fields(kind)]
    return {kind.__name__: list(map(_plain, inner))}


@cache
def _fields(kind: type) -> list[str]:
    return [field.name for field in fields(kind)]


def _made(described: dict[str, list[object]]) -> object:
    ((kind, parts),) = described.items()
    return _MAKERS[kind](*parts)
