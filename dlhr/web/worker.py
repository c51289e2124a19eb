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
from dlhr.api.browser import Browser
from dlhr.support.runtime import log_stages
from dlhr.web.replies import GRAPH_TYPES, TABLE_TYPES
from dlhr.web.views import Views

#: The most rows in one reply of the SPARQL endpoint.
MAX_ROWS = 1_000_000


class _NotAcceptableError(dlhr.DlhrError):
    """The client takes no syntax that can hold the result."""


_STATUSES = {_NotAcceptableError: 406, dlhr.InconsistentError: 409, dlhr.LimitError: 413}


class Tasks:
    def __init__(self, paths: list[str], options: dict[str, Any]) -> None:
        self._duplicates = options.pop("duplicates", False)
        self._kb = dlhr.load(*paths, **options)
        self._views = Views(self._kb)
        self.browser = Browser(self._kb)

    def run(self, task: str, arguments: dict[str, Any]) -> tuple[str, dict[str, Any]]:
        """The reply, and what its headers say about it."""
        if task != "sparql":
            view = getattr(self.browser, task, None) or getattr(self._views, task)
            return json.dumps(view(**arguments)), {}
        answers = self._kb.answer(arguments["query"], duplicates=self._duplicates)
        if len(answers) > MAX_ROWS:
            raise dlhr.LimitError(f"there are over {MAX_ROWS:,} answers; use LIMIT and OFFSET")
        fitting = GRAPH_TYPES if answers.is_graph else TABLE_TYPES
        if not (syntax := next((one for one in arguments["syntaxes"] if one in fitting), None)):
            raise _NotAcceptableError(f"this result comes as {', '.join(fitting.values())}")
        text = answers.to_rdf(syntax) if answers.is_graph else answers.to_sparql(syntax)
        return text, {"syntax": syntax, "complete": answers.complete, "warnings": answers.warnings}

    def warm_up(self, duty: str) -> None:
        """The first request builds the model, which no click should have to wait for."""
        with suppress(dlhr.DlhrError):
            if query := self.browser.first_query():
                if duty == "answers":
                    self.browser.page(query)
                elif duty == "browsing":
                    self.browser.facets(query, "x")
                    self.browser.search("a", query)
                else:
                    self.browser.suggestions(query, more=True)


def _megabytes() -> float:
    """The peak so far, or 0 where the system does not tell."""
    if sys.platform == "win32":
        return 0
    import resource

    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / (1e6 if sys.platform == "darwin" else 1e3)


def _reply(output: BinaryIO, status: int, text: str, about: dict[str, Any] | None = None) -> None:
    body = text.encode(errors="replace")
    output.write(json.dumps([status, len(body), about or {}, _megabytes()]).encode() + b"\n" + body)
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
    paths, options, duty = json.loads(sys.stdin.readline())
    log_stages(options.pop("verbose"))
    try:
        tasks = Tasks(paths, options)
    except dlhr.DlhrError as error:
        _refuse(output, error)
        return
    tasks.warm_up(duty)
    _reply(output, 200, "", {"warnings": tasks.browser.warnings})
    for line in sys.stdin:
        try:
            _reply(output, 200, *tasks.run(*json.loads(line)))
        except dlhr.DlhrError as error:
            _refuse(output, error)


if __name__ == "__main__":
    with suppress(BrokenPipeError):
        main()
