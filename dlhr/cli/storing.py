"""Commands that write files: stores, drafts, and copies of those that come with dlhr."""

from __future__ import annotations

import shutil
from pathlib import Path
from typing import Any

import click

import dlhr
from dlhr.cli import options, output
from dlhr.cli.running import BAD_INPUT, app, command
from dlhr.support.runtime import resource

# pip compiles the scripts among the examples, and editors and linters leave hidden files.
_CACHES = shutil.ignore_patterns("__pycache__", "*.pyc", ".*")


@command()
@options.sources(shows_labels=False)
@click.option("--into", required=True, type=options.FILE, help="The store.")
@options.flag("--add", "Add to what the store holds.")
@options.flag("--remove", "Take these facts out of the store.")
@options.flag("--replace", "Overwrite a store that was loaded from other files.")
def load(
    sources: tuple[Path, ...], into: Path, add: bool, remove: bool, replace: bool, **given: Any
) -> dlhr.Stored:
    """Write a store: a KB in one file that opens quickly."""
    if add + remove + replace > 1:
        raise dlhr.InputError("give only one of --add, --remove and --replace")
    if unkept := [f"--{name}" for name in ("merge", "tolerant") if given.pop(name)]:
        advice = f"give {' and '.join(unkept)} to the commands that read it"
        output.say("warning", f"a store keeps the facts as they are stated; {advice}")
    doubts = given.pop("doubts")
    with output.progress_bars() as progress:
        if add or remove:
            added, removed = (sources, ()) if add else ((), sources)
            return dlhr.update(into, add=added, remove=removed, progress=progress, **given)
        return dlhr.load(*sources, progress=progress, doubts=doubts, **given).save(
            into, replace=replace
        )


@command(writes_file=True)
@click.argument("tables", nargs=-1, shell_complete=options.complete_file)
@options.database("The database that holds the tables.")
@options.flag("--replace", "Overwrite the file after -o.")
def bootstrap(tables: tuple[str, ...], file: Path | None, **given: Any) -> dlhr.Draft:
    """Draft a .dlhr file from tables, to explore them and to edit.

    TABLES are files or folders of them, or else tables or schemas of --db, by default all.
    """
    with output.activity():
        return dlhr.bootstrap(*tables, output=file, **given)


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
        shutil.copytree(resource(shipped, ""), folder, ignore=_CACHES)
    except OSError as error:
        output.say("error", f"{folder}: cannot be made: {str(error.strerror).lower()}")
        raise click.exceptions.Exit(BAD_INPUT) from error
    print(*sorted(path for path in folder.rglob("*") if path.is_file()), sep="\n")
