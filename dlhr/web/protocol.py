"""Reads requests: who may send one, how large it may be, and SPARQL's protocol."""

import ipaddress
import socket
from urllib.parse import parse_qs, urlsplit

from starlette.datastructures import Headers, MutableHeaders
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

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


_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; frame-ancestors 'none'; base-uri 'none'",
    "X-Content-Type-Options": "nosniff",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "no-cache",
}


class Guard:
    """Keeps other sites from reading the knowledge base through a visitor's browser."""

    def __init__(self, app: ASGIApp, host: str) -> None:
        self._app = app
        self._names = {"localhost", host.lower(), socket.gethostname().lower()}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def marked(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        app = self._app
        if scope["type"] == "http" and (reason := self._objection(scope)):
            app = PlainTextResponse(reason, 403)
        await app(scope, receive, marked)

    def _objection(self, scope: Scope) -> str | None:
        headers = Headers(scope=scope)
        host = headers.get("host", "").lower()
        if not self._is_ours(host):
            return "this server does not go by that name; see --host"
        is_foreign = headers.get("sec-fetch-site", "none") not in ("none", "same-origin")
        is_foreign |= headers.get("origin", f"//{host}").lower().partition("//")[2] != host
        # A link from elsewhere may lead to the page, which holds no data itself.
        return "pages of other sites may not ask" if is_foreign and scope["path"] != "/" else None

    def _is_ours(self, host: str) -> bool:
        """Another site can point its own name at this machine, but it cannot own an address."""
        try:
            name = urlsplit(f"//{host}").hostname or ""
            return name in self._names or ipaddress.ip_address(name) is not None
        except ValueError:
            return False
