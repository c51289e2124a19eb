"""Results to standard output or a file, and everything else to standard error."""

import json
import sys
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from dlhr import InputError, Result
from dlhr.support.runtime import watch

Writers = Mapping[str, Callable[[Any], str]]

WRITERS: Writers = {
    "table": str,
    "json": lambda result: json.dumps(result.to_json(), ensure_ascii=False),
    "csv": Result.to_csv,
    "tsv": lambda result: result.to_csv("\t"),
}
_PATIENCE = 1.0  # seconds before a progress bar appears


def write(text: str, file: Path | None) -> None:
    content = (text if text.endswith("\n") or not text else text + "\n").encode(errors="replace")
    if file is None:
        sys.stdout.buffer.write(content)
        sys.stdout.flush()
        return
    try:
        file.write_bytes(content)
    except OSError as error:
        raise InputError(f"{file}: cannot be written: {str(error.strerror).lower()}") from error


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
