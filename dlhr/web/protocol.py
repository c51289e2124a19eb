"""Reads requests: those of the SPARQL 1.1 protocol, and the size limit on all of them."""

from __future__ import annotations

from urllib.parse import parse_qs

from starlette.exceptions import HTTPException
from starlette.requests import Request

MAX_BYTES = 200_000
MEDIA_TYPES = {
    "json": "application/sparql-results+json",
    "xml": "application/sparql-results+xml",
    "csv": "text/csv",
}
_ALSO = {"application/json": "json", "application/xml": "xml", "text/xml": "xml"}


async def body_of(request: Request) -> str:
    body = bytearray()
    async for chunk in request.stream():
        body += chunk
        if len(body) > MAX_BYTES:
            raise HTTPException(413, f"a request may have {MAX_BYTES:,} bytes at most")
    try:
        return body.decode()
    except UnicodeDecodeError:
        raise HTTPException(400, "the request is not in UTF-8") from None


async def sparql_request(request: Request) -> tuple[str, str]:
    """The query, and the syntax for its results."""
    form, direct = request.scope["query_string"].decode("latin-1"), []
    if len(form) > MAX_BYTES:
        raise HTTPException(414, f"a request may have {MAX_BYTES:,} bytes at most")
    if request.method == "POST":
        match request.headers.get("content-type", "").partition(";")[0].strip().lower():
            case "application/x-www-form-urlencoded":
                form += "&" + await body_of(request)
            case "application/sparql-query":
                direct = [await body_of(request)]
            case "application/sparql-update":
                form += "&update=some"
            case _:
                raise HTTPException(415, "send a form, or application/sparql-query")
    try:
        fields = parse_qs(form, errors="strict")
    except UnicodeDecodeError:
        raise HTTPException(400, "the request is not in UTF-8") from None
    if "update" in fields:
        raise HTTPException(400, "this endpoint is read-only")
    if {"default-graph-uri", "named-graph-uri"} & fields.keys():
        raise HTTPException(400, "there is only one graph, and it has no name")
    if len(queries := [*direct, *fields.get("query", [])]) != 1:
        raise HTTPException(400, "give exactly one query")
    asked = [syntax for syntax in fields.get("format", []) if syntax in MEDIA_TYPES]
    return queries[0], asked[0] if asked else _negotiated(request.headers.get("accept") or "*/*")


def _negotiated(accept: str) -> str:
    weights = dict(map(_weighted, accept.lower().split(",")))

    def weight(syntax: str) -> tuple[float, int]:
        """The most specific range counts."""
        exact = [MEDIA_TYPES[syntax], *(name for name in _ALSO if _ALSO[name] == syntax)]
        ranges = [*exact, exact[0].partition("/")[0] + "/*", "*/*"]
        return next(((weights[r], r in exact) for r in ranges if r in weights), (0, 0))

    if not weight(best := max(MEDIA_TYPES, key=weight))[0]:
        raise HTTPException(406, f"results come as {', '.join(MEDIA_TYPES.values())}")
    return best


def _weighted(media_range: str) -> tuple[str, float]:
    name, *parameters = (part.strip() for part in media_range.split(";"))
    try:
        return name, next((float(p[2:]) for p in parameters if p.startswith("q=")), 1.0)
    except ValueError:
        return name, 0.0
