"""What every command does around its own work: loading, limits, warnings and the exit status."""

from __future__ import annotations

import atexit
import inspect
import os
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any, NoReturn

import typer

import dlhr
from dlhr.cli import options, output

app = typer.Typer(
    help="Exact answers over DL-Lite with role chains, and the nearest queries with more or fewer.",
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)
Command = Callable[..., dlhr.Result]

FAILED, BAD_INPUT, LIMIT, INTERRUPTED = 1, 2, 3, 130
_STACK_SIZE = 64 << 20


def _loading(sources: options.Sources, memory: options.Memory = None) -> dlhr.KnowledgeBase:
    with output.progress_bars() as progress:
        return dlhr.load(*sources, memory=memory, progress=progress)


def _running(
    work: Callable[[], dlhr.Result],
    formats: output.Writers,
    format: options.Format = "table",
    file: options.Output = None,
    strict: options.Strict = False,
    timeout: options.Timeout = None,
) -> None:
    def complete_run() -> int:
        render = output.writer(format, formats)
        result = work()
        warnings = getattr(result, "warnings", ())
        for warning in warnings:
            output.say("error" if strict else "warning", warning)
        if strict and warnings:
            return BAD_INPUT
        output.write(render(result), file)
        return 0 if getattr(result, "passed", True) else FAILED

    raise typer.Exit(supervised(complete_run, timeout))


def command(formats: output.Writers | None = None) -> Callable[[Command], Command]:
    """Make a command of a function. If its first parameter is `kb`, the files are loaded for it."""

    def register(function: Command) -> Command:
        own = _parameters(function)
        loading = _parameters(_loading) if own[0].name == "kb" else []
        running = _parameters(_running)[2:]

        def run(**given: Any) -> None:
            def picked(parameters: list[inspect.Parameter]) -> dict[str, Any]:
                return {p.name: given[p.name] for p in parameters if p.name != "kb"}

            def work() -> dlhr.Result:
                return function(
                    **picked(own), **({"kb": _loading(**picked(loading))} if loading else {})
                )

            _running(work, formats or {}, **picked(running))

        by_name = {p.name: p for p in (*loading[:1], *own, *running, *loading[1:])}
        parameters = [parameter for name, parameter in by_name.items() if name != "kb"]
        run.__dict__["__signature__"] = inspect.Signature(parameters)
        run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        app.command(function.__name__.replace("_", "-"), help=inspect.getdoc(function))(run)
        return function

    return register


def _parameters(function: Callable[..., Any]) -> list[inspect.Parameter]:
    parameters = inspect.signature(function, eval_str=True).parameters.values()
    return [parameter.replace(kind=parameter.KEYWORD_ONLY) for parameter in parameters]


def supervised(work: Callable[[], int], timeout: float | None) -> int:
    """Work in a thread, because Python cannot interrupt grounding but can leave it behind."""
    status: Future[int] = Future()

    def run() -> None:
        try:
            status.set_result(work())
        except BaseException as error:
            status.set_exception(error)

    threading.stack_size(_STACK_SIZE)
    threading.Thread(target=run, daemon=True).start()
    try:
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


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print("dlhr", version("dlhr"))
        raise typer.Exit


@app.callback()
def _before(
    version: bool = typer.Option(
        False, "--version", callback=_show_version, is_eager=True, help="Show the version."
    ),
) -> None:
    pass


def main() -> NoReturn:
    try:
        app(prog_name="dlhr")
    except SystemExit as end:
        sys.stdout.flush()
        _leave(end.code if isinstance(end.code, int) else 0)
    _leave(0)
