"""Commands that write files."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

import dlhr
from dlhr.cli import options, output
from dlhr.cli.running import command


@command()
@options.sources()
@click.option("--into", required=True, type=options.FILE, help="The store.")
@options.flag("--add", "Add to what the store holds.")
@options.flag("--remove", "Take these facts out of the store.")
@options.flag("--replace", "Overwrite a store that was loaded from other files.")
def load(
    sources: tuple[Path, ...], into: Path, add: bool, remove: bool, replace: bool, **given: Any
) -> dlhr.Stored:
    """Write a store, which opens at once wherever a KB is expected."""
    if add + remove + replace > 1:
        raise dlhr.InputError("give only one of --add, --remove and --replace")
    with output.progress_bars() as progress:
        if add or remove:
            added, removed = (sources, ()) if add else ((), sources)
            return dlhr.update(into, add=added, remove=removed, progress=progress, **given)
        return dlhr.load(*sources, progress=progress, **given).save(into, replace=replace)
