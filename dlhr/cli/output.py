"""Results to standard output or a file, and everything else to standard error."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, BinaryIO

from dlhr import InputError, Result
from dlhr.support.runtime import watch

_PATIENCE = 1.0  # seconds before a progress bar appears
_TERMINAL_ROWS = 200


def write(result: Result, format: str, file: Path | None) -> None:
    is_read = format == "table" and file is None and sys.stdout.isatty()
    # If the result cannot be written so, that shows here, before the file is emptied.
    pieces = result.stream(format, limit=_TERMINAL_ROWS if is_read else None)
    if file is None:
        _write_lines(pieces, sys.stdout.buffer)
        sys.stdout.flush()
        return
    try:
        with file.open("wb") as target:
            _write_lines(pieces, target)
    except OSError as error:
        raise InputError(f"{file}: cannot be written: {str(error.strerror).lower()}") from error


def _write_lines(pieces: Iterator[str], target: BinaryIO) -> None:
    last = "\n"
    for last in filter(None, pieces):
        target.write(last.encode(errors="replace"))
    if not last.endswith("\n"):
        target.write(b"\n")


def say(kind: str, message: object) -> None:
    print(f"{kind}: {message}", file=sys.stderr, flush=True)


@contextmanager
def progress_bars() -> Iterator[Callable[[str, int, int], None]]:
    """Shows how far a long task is: as bars on a terminal, and as a line now and then otherwise."""
    last = time.monotonic()
    bars: Any = None
    tasks: dict[str, Any] = {}

    def report(name: str, done: int, total: int) -> None:
        nonlocal bars, last
        waited = time.monotonic() - last
        if not sys.stderr.isatty():
            if waited > 5 * _PATIENCE:
                say("progress", f"{name} {min(1, done / (total or 1)):.0%}")
                last = time.monotonic()
        elif waited > _PATIENCE:
            from rich.console import Console
            from rich.markup import escape
            from rich.progress import Progress

            bars = bars or stack.enter_context(
                Progress(console=Console(stderr=True), transient=True)
            )
            if name not in tasks:
                tasks[name] = bars.add_task(escape(name), total=total)
            bars.update(tasks[name], completed=done)

    with ExitStack() as stack:
        yield report


@contextmanager
def activity() -> Iterator[None]:
    """Shows what a long search is doing: as a spinner on a terminal, and as lines otherwise."""
    doing, finished, start = watch(), threading.Event(), time.monotonic()

    def status() -> str:
        return f"{doing()} ({time.monotonic() - start:.0f} s)"

    def show() -> None:
        if not sys.stderr.isatty():
            while not finished.wait(5 * _PATIENCE):
                say("progress", status())
        elif not finished.wait(_PATIENCE):
            from rich.console import Console

            with Console(stderr=True).status(status()) as spinner:
                while not finished.wait(_PATIENCE / 5):
                    spinner.update(status())

    (watcher := threading.Thread(target=show, daemon=True)).start()
    try:
        yield
    finally:
        finished.set()
        watcher.join()
