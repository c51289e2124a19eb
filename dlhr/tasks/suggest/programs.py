"""Runs the files in `encodings/`."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from pathlib import Path

import clingo

from dlhr.formats.input.files import read_text
from dlhr.support.errors import InputError, Origin
from dlhr.support.resources import resource

_LOCATED = re.compile(r"<block>:(\d+):(\d+)\S*: (?:error: )?(.*)", re.DOTALL)


def encoding(name: str) -> str:
    return resource("encodings", f"{name}.lp").read_text(encoding="utf-8")


def solve(programs: Iterable[str], extra: Sequence[Path] = ()) -> Sequence[clingo.Symbol]:
    """The shown terms of the one answer set. `extra` are a user's files."""
    messages: list[str] = []
    control = clingo.Control(["--warn=none", "2"], logger=lambda _, text: messages.append(text))
    for program in programs:
        control.add(program)
    try:
        for path in extra:
            control.add(read_text(path))
        control.ground()
    except RuntimeError as error:
        if not extra:
            raise
        raise _complaint(messages[0] if messages else str(error), extra) from error
    with control.solve(yield_=True) as models:
        found = [list(model.symbols(shown=True)) for model in models]
    if len(found) != 1:
        amount = "several answer sets" if found else "no answer set"
        raise InputError(f"with the extra rules, the encoding has {amount}", Origin(str(extra[0])))
    return found[0]


def _complaint(message: str, extra: Sequence[Path]) -> InputError:
    # clingo does not say which added text is at fault, so several are tried one by one.
    for path in extra if len(extra) > 1 else ():
        solve([], [path])
    located = _LOCATED.match(message)
    if not located:
        return InputError(message.strip(), Origin(str(extra[0])))
    cause = " ".join(re.sub(r"<block>\S*", "", located[3]).split())
    return InputError(cause, Origin(str(extra[0]), int(located[1]), int(located[2])))
