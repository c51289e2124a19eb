"""Commands that hand out the files that come with dlhr."""

from __future__ import annotations

import shutil
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit

from dlhr.cli import output
from dlhr.cli.running import BAD_INPUT, app
from dlhr.resources import resource

Folder = Annotated[Path, Argument(help="A folder that does not exist yet.")]


@app.command()
def examples(folder: Folder = Path("examples")) -> None:
    """Copy the example knowledge bases."""
    _copy("examples", folder)


@app.command()
def encodings(folder: Folder = Path("dlhr-encodings")) -> None:
    """Copy the ASP encodings, to run them with plain clingo."""
    _copy("encodings", folder)


def _copy(shipped: str, folder: Path) -> None:
    try:
        shutil.copytree(resource(shipped, ""), folder)
    except OSError as error:
        output.say("error", f"{folder}: cannot be made: {str(error.strerror).lower()}")
        raise Exit(BAD_INPUT) from error
    print(*sorted(path for path in folder.rglob("*") if path.is_file()), sep="\n")
