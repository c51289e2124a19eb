"""A queue of tasks in front of one worker, which is replaced when it is too slow or too large."""

from __future__ import annotations

import asyncio
import json
import os
import sys
import time
from asyncio.subprocess import PIPE, Process
from collections.abc import Awaitable, Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from tempfile import TemporaryDirectory
from types import MappingProxyType
from typing import Any, Literal, NamedTuple

#: A worker is replaced once its memory has doubled, and has grown by this many megabytes.
_GROWTH = 500
MAX_WAITING = 64
_LONGEST_LINE = 1 << 26
_PATIENCE = 1.0  # seconds

Duty = Literal["answers", "browsing", "searching"]
_Abandoned = Callable[[], Awaitable[bool]]


class Reply(NamedTuple):
    status: int
    body: bytes
    #: Of a SPARQL result: its `syntax`, its `warnings` and whether it is `complete`.
    about: Mapping[str, Any] = MappingProxyType({})

    @classmethod
    def refusal(cls, status: int, reason: str) -> Reply:
        return cls(status, json.dumps({"error": reason}).encode())


_GONE = Reply.refusal(408, "the client has gone")


@dataclass(frozen=True)
class Settings:
    """`options` are `verbose`, `duplicates` and those of `dlhr.load`. `seconds` is the time limit
    of a task, and the pages of the `origins` may use the SPARQL endpoint."""

    paths: list[str]
    options: dict[str, Any]
    seconds: float
    origins: tuple[str, ...] = ()


class Lane:
    def __init__(self, settings: Settings, duty: Duty) -> None:
        self._settings = settings
        self.duty = duty
        self._warming: asyncio.Task[Reply] | None = None
        self._loading_time = 0.0
        self._lock = asyncio.Lock()
        self._waiting = 0
        self._is_closed = False
        self._worker: tuple[Process, TemporaryDirectory[str]] | None = None
        self._megabytes = self._allowed = 0.0

    async def start(self) -> Reply:
        """Loading has no time limit. The reply says whether it worked."""
        async with self._lock:
            return await self._started()

    def warm_up(self) -> None:
        """Start a worker now, so that no request has to wait for that."""
        if not (self._worker or self._is_closed):
            self._warming = asyncio.create_task(self.start())

    async def ask(self, task: str, arguments: dict[str, Any], is_abandoned: _Abandoned) -> Reply:
        if self._waiting >= MAX_WAITING:
            return Reply.refusal(503, "too many requests are waiting; try again later")
        self._waiting += 1
        try:
            async with self._lock:
                if await is_abandoned():
                    return _GONE
                started = await self._started()
                if started.status != 200:
                    return started
                reply = await self._run(task, arguments, is_abandoned)
                self.warm_up()
                return reply
        finally:
            self._waiting -= 1

    async def close(self) -> None:
        """The running task and those that wait are refused at once."""
        self._is_closed = True
        if self._warming:
            self._warming.cancel()
        await self.stop()

    async def stop(self) -> None:
        if self._worker:
            (process, scratch), self._worker = self._worker, None
            with suppress(ProcessLookupError):
                process.kill()
            await process.wait()
            scratch.cleanup()

    async def _started(self) -> Reply:
        if self._is_closed:
            return Reply.refusal(503, "the server is stopping")
        if self._worker:
            return Reply(200, b"")
        # A killed worker cannot remove its own temporary files.
        scratch = TemporaryDirectory(prefix="dlhr-", ignore_cleanup_errors=True)
        command = sys.executable, "-P", "-m", "dlhr.web.worker"
        environment = os.environ | {"TMPDIR": scratch.name}
        process = await asyncio.create_subprocess_exec(
            *command, stdin=PIPE, stdout=PIPE, env=environment, limit=_LONGEST_LINE
        )
        self._worker = process, scratch
        start = time.monotonic()
        reply = await self._exchange([self._settings.paths, self._settings.options, self.duty])
        self._loading_time = time.monotonic() - start
        self._allowed = self._megabytes + max(self._megabytes, _GROWTH)
        if reply.status != 200:
            await self.stop()
        return reply

    async def _run(self, task: str, arguments: dict[str, Any], is_abandoned: _Abandoned) -> Reply:
        """A task that nobody waits for is ended, once it has cost as much as a new worker would."""
        seconds = self._settings.seconds
        try:
            async with asyncio.timeout(seconds), asyncio.TaskGroup() as group:
                running = group.create_task(self._exchange([task, arguments]))
                await asyncio.wait([running], timeout=max(self._loading_time, _PATIENCE))
                while not running.done():
                    if await is_abandoned():
                        running.cancel()
                        return _GONE
                    await asyncio.wait([running], timeout=_PATIENCE / 10)
        except TimeoutError:
            return Reply.refusal(503, f"stopped at the time limit of {seconds:g} s")
        reply = running.result()
        if self._megabytes > self._allowed:
            await self.stop()
        return reply

    async def _exchange(self, message: object) -> Reply:
        assert self._worker and self._worker[0].stdin and self._worker[0].stdout
        tasks, replies = self._worker[0].stdin, self._worker[0].stdout
        try:
            tasks.write(json.dumps(message).encode() + b"\n")
            await tasks.drain()
            status, size, about, self._megabytes = json.loads(await replies.readuntil())
            return Reply(status, await replies.readexactly(size), about)
        except (asyncio.IncompleteReadError, ConnectionError):
            await self.stop()
            return Reply.refusal(500, "the process with the knowledge base has ended")
        except asyncio.CancelledError:
            await self.stop()  # Its reply would otherwise be taken for that of the next task.
            raise
