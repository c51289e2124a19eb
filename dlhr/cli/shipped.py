"""Commands that hand out the files that come with dlhr."""

from __future__ import annotations

import shutil
from pathlib import Path

import click

from dlhr.cli import options, output
from dlhr.cli.running import BAD_INPUT, app
from dlhr.support.resources import resource


@app.command()
@click.argument("folder", type=options.FILE, default="examples")
def examples(folder: Path) -> None:
    """Copy the example knowledge bases."""
    _copy("examples", folder)


@app.command()
@click.argument("folder", type=options.FILE, default="dlhr-encodings")
def encodings(folder: Path) -> None:
    """Copy the ASP encodings, to run them with plain clingo."""
    _copy("encodings", folder)


def _copy(shipped: str, folder: Path) -> None:
    try:
        shutil.copytree(resource(shipped, ""), folder)
    except OSError as error:
        output.say("error", f"{folder}: cannot be made: {str(error.strerror).lower()}")
        raise click.exceptions.Exit(BAD_INPUT) from error
    print(*sorted(path for path in folder.rglob("*") if path.is_file()), sep="\n")
