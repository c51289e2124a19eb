"""Resolves a relative IRI as RFC 3986 does. Python's `urljoin` knows only some schemes."""

import re

from dlhr.logic.terms import IRI_START, is_iri

_PARTS = re.compile(rf"(?s)({IRI_START})?(//[^/?#]*)?([^?#]*)(\?[^#]*)?(#.*)?")


def resolved(reference: str, base: str) -> str:
    if is_iri(reference) or not base:
        return reference
    _, host, path, query, fragment = _parts(reference)
    scheme, base_host, base_path, base_query, _ = _parts(base)
    if not host and not path:
        return scheme + base_host + base_path + (query or base_query) + fragment
    if not host and not path.startswith("/"):
        path = (base_path[: base_path.rfind("/") + 1] or "/" * bool(base_host)) + path
    return scheme + (host or base_host) + _without_dots(path) + query + fragment


def _parts(iri: str) -> tuple[str, ...]:
    found = _PARTS.fullmatch(iri)
    assert found
    return found.groups("")


def _without_dots(path: str) -> str:
    steps, kept = path.removeprefix("/").split("/"), list[str]()
    for step in steps:
        if step == "..":
            del kept[-1:]
        elif step != ".":
            kept.append(step)
    return "/" * path.startswith("/") + "/".join(kept + [""] * (steps[-1] in (".", "..")))
