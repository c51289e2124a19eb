"""The process that holds the knowledge base. It reads tasks as lines, and writes replies.

Grounding cannot be interrupted, and clingo never frees its symbols. A process can be ended.
"""

import gc
import json
import os
import signal
import sys
from contextlib import suppress
from typing import Any, BinaryIO

import dlhr
from dlhr.support.runtime import log_stages
from dlhr.web.views import Views

#: The most rows in one reply of the SPARQL endpoint.
MAX_ROWS = 1_000_000
_STATUSES = {dlhr.InconsistentError: 409, dlhr.LimitError: 413}


class Tasks:
    def __init__(self, paths: list[str], options: dict[str, Any]) -> None:
        self._kb = dlhr.load(*paths, **options)
        self._views = Views(self._kb)

    def run(self, task: str, arguments: dict[str, Any]) -> tuple[str, bool]:
        """The reply, and whether it is known to be complete."""
        if task != "sparql":
            return json.dumps(getattr(self._views, task)(**arguments)), True
        answers = self._kb.answer(arguments["query"])
        if len(answers) > MAX_ROWS:
            raise dlhr.LimitError(f"there are over {MAX_ROWS:,} answers; use LIMIT and OFFSET")
        return answers.to_sparql(arguments["syntax"]), answers.complete

    def warm_up(self) -> None:
        """The first search surveys the data, which no click should have to wait for."""
        with suppress(dlhr.DlhrError):
            names = self._kb.names("", limit=50)
            x, y = dlhr.Variable("x"), dlhr.Variable("y")
            for kind, terms in (("concept", [x]), ("role", [x, y])):
                if first := next((name for name in names if name.kind == kind), None):
                    self._kb.relax(dlhr.Query.of([x], [self._kb.atom(first.text, *terms)]), depth=1)


def _megabytes() -> float:
    """The peak so far, or 0 where the system does not tell."""
    if sys.platform == "win32":
        return 0
    import resource

    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / (1e6 if sys.platform == "darwin" else 1e3)


def _reply(output: BinaryIO, status: int, text: str, is_complete: bool = True) -> None:
    body = text.encode(errors="replace")
    output.write(json.dumps([status, len(body), is_complete, _megabytes()]).encode() + b"\n" + body)
    output.flush()


def _refuse(output: BinaryIO, error: dlhr.DlhrError) -> None:
    place = {"line": error.line, "column": error.column} if error.file == "query" else {}
    reason = {"error": error.message if place else str(error), **place}
    _reply(output, _STATUSES.get(type(error), 400), json.dumps(reason))


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The server decides when to stop.
    gc.set_threshold(200_000)
    # Whatever a library prints must not get into the replies.
    output = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    paths, options, searches = json.loads(sys.stdin.readline())
    log_stages(options.pop("verbose"))
    try:
        tasks = Tasks(paths, options)
    except dlhr.DlhrError as error:
        _refuse(output, error)
        return
    if searches:
        tasks.warm_up()
    _reply(output, 200, "")
    for line in sys.stdin:
        try:
            _reply(output, 200, *tasks.run(*json.loads(line)))
        except dlhr.DlhrError as error:
            _refuse(output, error)


if __name__ == "__main__":
    with suppress(BrokenPipeError):
        main()
