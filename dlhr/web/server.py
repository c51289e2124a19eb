"""The routes, and running them until Ctrl-C."""

import asyncio
import inspect
import json
import signal
import socket
from collections.abc import Callable, Collection, Mapping
from pathlib import Path
from typing import Any

import uvicorn
from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.middleware import Middleware
from starlette.requests import ClientDisconnect, Request
from starlette.responses import FileResponse, PlainTextResponse, Response
from starlette.routing import Mount, Route
from starlette.staticfiles import StaticFiles

from dlhr import InputError
from dlhr.api.browser import Browser, is_spark_master
from dlhr.web.lanes import Duty, Lane, Settings
from dlhr.web.protocol import MAX_BYTES, Guard, body_of, sparql_request
from dlhr.web.replies import GRAPH_TYPES, MEDIA_TYPES, service_description, warning_headers
from dlhr.web.views import Views

_PAGE = Path(__file__).parent / "page"
#: The routes under `/api/`, by the lane that serves them. The page uses those of `Browser`.
_ROUTES: dict[Duty, set[str]] = {
    "answers": {"page", "forms", "overview", "names", "answers", "proof"},
    "browsing": {"subclasses", "search", "choices", "facets", "facet", "compare", "individual"},
    "searching": {"welcome", "suggestions", "why", "download"}
    | {"more", "fewer", "up", "down", "chart", "member", "common"},
}
#: Receives the address, and the warnings about the files.
Announcer = Callable[[str, list[str]], None]
_DUTIES = {route: duty for duty, routes in _ROUTES.items() for route in routes}


def application(lanes: Mapping[Duty, Lane], host: str, origins: Collection[str]) -> Starlette:
    """Answers have a lane of their own, and so wait for nothing else."""

    async def page(_: Request) -> Response:
        return FileResponse(_PAGE / "index.html")

    async def api(request: Request) -> Response:
        if (task := request.path_params["task"]) not in _DUTIES:
            raise HTTPException(404)
        arguments = _arguments(task, await body_of(request))
        status, body, _ = await lanes[_DUTIES[task]].ask(task, arguments, request.is_disconnected)
        return Response(body, status, media_type="application/json")

    async def sparql(request: Request) -> Response:
        query, syntaxes, warnings = await sparql_request(request)
        if query is None:
            syntax = next((one for one in syntaxes if one in GRAPH_TYPES), "turtle")
            description = service_description(f"{request.base_url}sparql", syntax)
            return Response(description, 200, {"Vary": "Accept"}, GRAPH_TYPES[syntax])
        arguments = {"query": query, "syntaxes": syntaxes}
        reply = await lanes["answers"].ask("sparql", arguments, request.is_disconnected)
        if reply.status != 200:
            cause = json.loads(reply.body)
            place = "".join(
                f"{part} {cause[part]}: " for part in ("line", "column") if cause.get(part)
            )
            return PlainTextResponse(place + cause["error"], reply.status)
        about = reply.about
        headers = {"Dlhr-Complete": str(about["complete"]).lower(), "Vary": "Accept"}
        response = Response(
            reply.body, 200, headers, f"{MEDIA_TYPES[about['syntax']]}; charset=utf-8"
        )
        for text in warning_headers([*warnings, *about["warnings"]]):
            response.headers.append("Dlhr-Warning", text)
        return response

    return Starlette(
        routes=[
            Route("/", page),
            Route("/api/{task}", api, methods=["POST"]),
            Route("/sparql", sparql, methods=["GET", "POST"]),
            Mount("/page", StaticFiles(directory=_PAGE)),
        ],
        middleware=[Middleware(Guard, host=host, origins=origins)],
        exception_handlers={ClientDisconnect: lambda *_: Response(status_code=400)},
    )


def _arguments(task: str, body: str) -> dict[str, Any]:
    """Only texts and numbers get through, so a request can never name a file."""
    signature = inspect.signature(getattr(Browser, task, None) or getattr(Views, task))
    try:
        given: dict[str, Any] = json.loads(body or "{}")
        signature.bind(None, **given)
        json.dumps(given, ensure_ascii=False).encode()
    except (ValueError, TypeError, RecursionError) as error:
        raise HTTPException(400, f"the arguments are wrong: {error}") from None
    for name, value in given.items():
        if type(value).__name__ != (kind := signature.parameters[name].annotation):
            raise HTTPException(400, f"{name} must be of the type {kind}")
    return given


def serve(settings: Settings, host: str, port: int, announce: Announcer) -> None:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listener = socket.create_server((host, port), family=family)
    except OSError as error:
        cause = str(error.strerror).partition(" (")[0].lower()
        raise InputError(f"cannot listen on {host}, port {port}: {cause}") from error
    # Otherwise each small reply waits for the client to acknowledge its header.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    # Like Ctrl-C, a request to end must stop the workers too.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with listener:
        asyncio.run(_serve(settings, listener, host, announce))


class _Server(uvicorn.Server):
    """Closes the lanes first: uvicorn would wait for a running task, and then log a traceback."""

    def __init__(self, config: uvicorn.Config, *lanes: Lane) -> None:
        super().__init__(config)
        self._lanes = lanes

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        await asyncio.gather(*(lane.close() for lane in self._lanes))
        await super().shutdown(sockets)


async def _serve(
    settings: Settings, listener: socket.socket, host: str, announce: Announcer
) -> None:
    first = Lane(settings, "answers")
    # A second Spark driver would find the cluster taken.
    is_single = is_spark_master(settings.options.get("db") or "")
    lanes = {
        duty: first if is_single or duty == first.duty else Lane(settings, duty) for duty in _ROUTES
    }
    try:
        if (loaded := await first.start()).status != 200:
            raise InputError(json.loads(loaded.body)["error"])
        for lane in lanes.values():
            lane.warm_up()
        config = uvicorn.Config(
            application(lanes, host, settings.origins),
            log_level="error",
            lifespan="off",
            ws="none",
            http="h11",
            h11_max_incomplete_event_size=2 * MAX_BYTES,
            timeout_graceful_shutdown=1,
        )
        address = f"http://{f'[{host}]' if ':' in host else host}:{listener.getsockname()[1]}/"
        announce(address, loaded.about["warnings"])
        await _Server(config, *lanes.values()).serve([listener])
    finally:
        await asyncio.gather(*(lane.close() for lane in lanes.values()))
