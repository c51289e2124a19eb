"""The command that tests the methods against each other."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

import dlhr
from dlhr.cli import options, output
from dlhr.cli.running import command, load


@command()
@options.sources(required=False)
@options.query(required=False)
@options.number("--random", "Generate this many cases instead.")
@options.number("--seed", "The seed for --random.", 0)
@click.option(
    "--into", type=options.FILE, default="disagreements", help="The folder for shrunk cases."
)
@options.as_printed
def crosscheck(
    sources: tuple[Path, ...], query: str | Path | None, random: int | None, **given: Any
) -> dlhr.Crosscheck:
    """The answers by every route, and who agrees."""
    if random is None and sources and query is not None:
        return load(sources, given).crosscheck(query, as_printed=given["as_printed"])
    if random is None or sources or query is not None:
        raise dlhr.InputError("give either KB... and a query, or --random N")
    with output.progress_bars() as progress:
        settings = {name: given[name] for name in ("seed", "as_printed", "into")}
        return dlhr.crosscheck_random(random, progress=progress, **settings)
