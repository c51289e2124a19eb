"""The process around the work: its shipped files, its garbage collector and its clock."""

import gc
import logging
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

if TYPE_CHECKING:
    from concurrent.futures import Executor

Made = TypeVar("Made")


@contextmanager
def without_collection() -> Iterator[None]:
    """Pause the garbage collector, which doubles the time of making very many small objects."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


_STAGES = threading.local()
_PACKAGE = Path(__file__).parent.parent


def one_ahead(items: Iterator[Made], pool: "Executor") -> Iterator[Made]:
    """Make the next item in another thread, while the caller works on this one."""
    coming = pool.submit(next, items, None)
    while (item := coming.result()) is not None:
        coming = pool.submit(next, items, None)
        yield item


def resource(folder: str, name: str) -> Path:
    """The path of a shipped file: inside the package in a wheel, and beside it in a checkout."""
    packaged = _PACKAGE / folder
    return (packaged if packaged.is_dir() else _PACKAGE.parent / folder) / name


@contextmanager
def stage(name: str) -> Iterator[None]:
    """Time a stage of the work, less the stages inside it. The outermost one logs them all."""
    is_outermost = not hasattr(_STAGES, "seconds")
    if is_outermost:
        _STAGES.seconds = Counter[str]()
    seconds, outer = _STAGES.seconds, getattr(_STAGES, "doing", name)
    tell(name)
    start = time.perf_counter() - seconds.total()
    try:
        yield
    finally:
        seconds[name] += time.perf_counter() - seconds.total() - start
        tell(outer)
        if is_outermost:
            del _STAGES.seconds
            for done, taken in seconds.items():
                logging.getLogger("dlhr").info("%7.3f s  %s", taken, done)


def tell(doing: str) -> None:
    """Say what this thread is doing, to whoever watches it."""
    _STAGES.doing = doing


def watch() -> Callable[[], str]:
    """A function with which another thread can see what this one is doing."""
    own = vars(_STAGES)
    return lambda: str(own.get("doing", ""))


def log_stages(wanted: bool) -> None:
    """Write the time of each stage to standard error, or stop doing so."""
    logger, handler = logging.getLogger("dlhr"), logging.StreamHandler()
    handler.setFormatter(logging.Formatter("time: %(message)s"))
    logger.handlers = [handler] if wanted else []
    logger.setLevel(logging.INFO if wanted else logging.NOTSET)
