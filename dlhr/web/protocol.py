"""Reads requests: who may send one, how large it may be, and SPARQL's protocol."""

import ipaddress
import socket
from collections.abc import Collection
from typing import NamedTuple
from urllib.parse import parse_qs, urlsplit

from starlette.datastructures import Headers, MutableHeaders
from starlette.exceptions import HTTPException
from starlette.middleware.cors import CORSMiddleware
from starlette.requests import Request
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from dlhr.web.replies import MEDIA_TYPES

MAX_BYTES = 200_000
_ALSO = {"json": ["application/json"], "xml": ["application/xml", "text/xml"]}
_SYNTAXES = {name: syntax for syntax, media in MEDIA_TYPES.items() for name in (syntax, media)}
_ONE_GRAPH = "there is only one graph, and it has no name"


class SparqlRequest(NamedTuple):
    """`syntaxes` are those that the client takes, the best first. Without a `query` it asks for
    the description of the service."""

    query: str | None
    syntaxes: list[str]
    warnings: list[str]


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


async def sparql_request(request: Request) -> SparqlRequest:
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
    if "named-graph-uri" in fields:
        raise HTTPException(400, _ONE_GRAPH)
    queries = [*direct, *fields.get("query", [])]
    if len(queries) != 1 and (queries or request.method == "POST"):
        raise HTTPException(400, "give exactly one query")
    # Unless it is escaped, the `+` of a media type is read as a space.
    formats = [name.lower().replace(" ", "+") for name in fields.get("format", [])]
    asked = [_SYNTAXES[name] for name in formats if name in _SYNTAXES]
    if not (syntaxes := [*asked, *_negotiated(request.headers.get("accept") or "*/*")]):
        raise HTTPException(406, f"results come as {', '.join(MEDIA_TYPES.values())}")
    warnings = [f"default-graph-uri is ignored: {_ONE_GRAPH}"] * ("default-graph-uri" in fields)
    if formats and not asked:
        # Some clients send names that only other servers know, beside a fitting `Accept`.
        warnings.append(f"format={formats[0]} is ignored: it is none of {' '.join(MEDIA_TYPES)}")
    return SparqlRequest(queries[0] if queries else None, syntaxes, warnings)


def _negotiated(accept: str) -> list[str]:
    weights = dict(map(_weighted, accept.lower().split(",")))

    def weight(syntax: str) -> tuple[float, int]:
        """The most specific range counts."""
        exact = [MEDIA_TYPES[syntax], *_ALSO.get(syntax, ())]
        ranges = [*exact, exact[0].partition("/")[0] + "/*", "*/*"]
        return next(((weights[r], r in exact) for r in ranges if r in weights), (0, 0))

    return [one for one in sorted(MEDIA_TYPES, key=weight, reverse=True) if weight(one)[0]]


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
    """Keeps other sites from reading the knowledge base through a visitor's browser.

    The pages of the `origins` may use the SPARQL endpoint.
    """

    def __init__(self, app: ASGIApp, host: str, origins: Collection[str] = ()) -> None:
        self._app = app
        self._origins = origins
        self._for_guests = CORSMiddleware(
            app,
            allow_origins=list(origins),
            allow_methods=["GET", "POST"],
            allow_headers=["*"],
            # A browser may ask for this before a public page reaches the user's own machine.
            allow_private_network=True,
            expose_headers=["Dlhr-Complete", "Dlhr-Warning"],
        )
        self._names = {"localhost", host.lower(), socket.gethostname().lower()}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def marked(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        await (self._chosen(scope) if scope["type"] == "http" else self._app)(
            scope, receive, marked
        )

    def _chosen(self, scope: Scope) -> ASGIApp:
        headers = Headers(scope=scope)
        host = headers.get("host", "").lower()
        if not self._is_ours(host):
            return PlainTextResponse("this server does not go by that name; see --host", 403)
        if scope["path"] == "/sparql" and headers.get("origin") in self._origins:
            return self._for_guests
        is_foreign = headers.get("sec-fetch-site", "none") not in ("none", "same-origin")
        is_foreign |= headers.get("origin", f"//{host}").lower().partition("//")[2] != host
        # A link from elsewhere may lead to the page, which holds no data itself.
        if is_foreign and scope["path"] != "/":
            return PlainTextResponse("pages of other sites may not ask; see --allow-origin", 403)
        return self._app

    def _is_ours(self, host: str) -> bool:
        """Another site can point its own name at this machine, but it cannot own an address."""
        try:
            name = urlsplit(f"//{host}").hostname or ""
            return name in self._names or ipaddress.ip_address(name) is not None
        except ValueError:
            return False
