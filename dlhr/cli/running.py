"""What every command does around its own work: loading, limits, warnings and the exit status."""

import atexit
import gc
import os
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future
from functools import wraps
from pathlib import Path
from typing import Any, NoReturn

import click

import dlhr
from dlhr.cli import options, output
from dlhr.cli.options import Decorator, Function
from dlhr.cli.usage_examples import GroupWithExamples
from dlhr.support.runtime import log_stages, stage

FAILED, BAD_INPUT, LIMIT, INTERRUPTED = 1, 2, 3, 130
_STACK_SIZE = 64 << 20
_LOADING = ("db", "memory", "syntax", "lenient", "language", "merge", "tolerant", "doubts")


@click.group(
    cls=GroupWithExamples,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(package_name="dlhr")
def app() -> None:
    """Exact answers over OWL ontologies and data, and the nearest queries with more or fewer.

    KB... is any mix of ontologies, data, mappings, folders and stores.
    """


class _Timeout(click.Option):
    def get_help_extra(self, ctx: click.Context) -> click.types.OptionHelpExtra:
        """Leaves out the range, whose upper end is a number that means nothing to a user."""
        return {}


def with_kb(function: Function) -> Function:
    """Load the files, and pass the knowledge base as the first argument."""

    @options.sources()
    @wraps(function)
    def loaded(sources: tuple[Path, ...], **given: Any) -> Any:
        return function(load(sources, given), **given)

    return loaded


def load(sources: tuple[Path, ...], given: dict[str, Any]) -> dlhr.KnowledgeBase:
    """Takes the options for loading out of `given`."""
    with output.progress_bars() as progress:
        return dlhr.load(*sources, progress=progress, **{key: given.pop(key) for key in _LOADING})


def command(*formats: str, writes_file: bool = False) -> Decorator:
    """Make a command of a function that returns a result, which may have more `formats`.

    One that `writes_file` is given the path after `-o`, and its result goes to standard output.
    """
    choice = click.Choice(["table", "json", "csv", "tsv", *formats])

    def register(function: Function) -> Function:
        @wraps(function)
        def run(format: str, file: Path | None, strict: bool, timeout: float, **given: Any) -> None:
            log_stages(given.pop("verbose"))

            def work() -> int:
                with context.scope(cleanup=False):
                    result = function(**given, **{"file": file} if writes_file else {})
                warnings = getattr(result, "warnings", ())
                for warning in warnings:
                    output.say("error" if strict else "warning", warning)
                if strict and warnings:
                    return BAD_INPUT
                with stage("write the result"):
                    output.write(result, format, None if writes_file else file)
                return 0 if getattr(result, "passed", True) else FAILED

            context = click.get_current_context()
            context.exit(supervised(work, timeout))

        made = app.command(function.__name__.replace("_", "-"))(run)
        seconds = click.FloatRange(0, threading.TIMEOUT_MAX)
        made.params += [
            click.Option(
                ["-f", "--format"], type=choice, default="table", help="How to write the result."
            ),
            click.Option(["-o", "--output", "file"], type=options.FILE, help="Write to this file."),
            click.Option(["--strict"], is_flag=True, help="Make warnings errors."),
            _Timeout(["--timeout"], type=seconds, metavar="SECONDS", help="Stop after this long."),
        ]
        return options.verbose(made)

    return register


def supervised(work: Callable[[], int], timeout: float | None) -> int:
    """Work in a thread, because Python cannot interrupt grounding but can leave it behind."""
    status: Future[int] = Future()

    def run() -> None:
        try:
            status.set_result(work())
        except BaseException as error:
            status.set_exception(error)

    threading.stack_size(_STACK_SIZE)
    try:
        threading.Thread(target=run, daemon=True).start()
        return status.result(timeout)
    except TimeoutError:
        output.say("error", f"stopped at the time limit of {timeout:g} s")
        _leave(LIMIT)
    except KeyboardInterrupt:
        output.say("error", "interrupted")
        _leave(INTERRUPTED)
    except BrokenPipeError:
        _leave(0)
    except MemoryError:
        output.say("error", "out of memory")
        return LIMIT
    except dlhr.DlhrError as error:
        output.say("error", error)
        statuses = {dlhr.InconsistentError: FAILED, dlhr.LimitError: LIMIT}
        return statuses.get(type(error), BAD_INPUT)


def _leave(status: int) -> NoReturn:
    """Remove the temporary files, and go without waiting for the work or freeing its memory."""
    atexit._run_exitfuncs()
    os._exit(status)


def main() -> NoReturn:
    # The work makes many small objects and hardly any cycles.
    gc.freeze()
    gc.set_threshold(200_000)
    try:
        app(prog_name="dlhr")
    except SystemExit as end:
        sys.stdout.flush()
        _leave(end.code if isinstance(end.code, int) else 0)
    _leave(0)
