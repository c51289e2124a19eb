"""The command for query families."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

import dlhr
from dlhr.cli import options
from dlhr.cli.running import command, load


@command()
@options.sources(required=False)
@click.option("--lower", help="The most general query, or a file with it.")
@click.option("--upper", help="The most specific query. Without it, one is proposed.")
@options.number("--depth", "How deep a proposed upper bound goes.", 1)
@options.query(required=False)
@click.option("--individual", help="Also show the most specific queries that this one satisfies.")
@click.option("--save", type=options.FILE, help="Write the compilation to this file.")
@click.option("--compiled", type=options.FILE, help="Use a saved compilation, and no KB.")
def family(
    sources: tuple[Path, ...],
    lower: str | None,
    upper: str | None,
    compiled: Path | None,
    **given: Any,
) -> dlhr.FamilyReport:
    """A query among all those between two bounds."""
    if compiled and not (sources or lower or upper):
        made = dlhr.load_family(compiled)
    elif sources and lower and not compiled:
        kb = load(sources, given)
        made = kb.family(_bound(lower), upper and _bound(upper), depth=given["depth"])
    else:
        raise dlhr.InputError("give either KB... and --lower, or --compiled")
    if given["save"]:
        made.save(given["save"])
    return made.report(given["query"], individual=given["individual"])


def _bound(text: str) -> str | Path:
    """Every query has a bracket, and hardly any file's name."""
    return text if set(text) & set("({") else Path(text)
