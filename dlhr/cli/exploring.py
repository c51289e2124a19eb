"""Commands that move from one query to the next."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

from typer import Option

from dlhr import KnowledgeBase, Reformulations
from dlhr.cli import options
from dlhr.cli.running import command

Depth = Annotated[int | None, Option(help="The most steps to take: 2, or 4 towards a target.")]
Rules = Annotated[str, Option(help="ontology, data or all, or rules such as G1,G6.")]
All = Annotated[bool, Option("--all", help="List every query reached.")]
Limit = Annotated[int | None, Option(help="The most queries to show: 10, or all with --all.")]
Keep = Annotated[list[str] | None, Option(help="An atom that must stay. May be repeated.")]
Extra = Annotated[list[Path] | None, Option(help="An .lp file with more rules. May be repeated.")]


@command()
def relax(
    kb: KnowledgeBase,
    query: options.QueryText = None,
    query_file: options.QueryFile = None,
    depth: Depth = None,
    rules: Rules = "all",
    all: All = False,
    limit: Limit = None,
    at_least: Annotated[int | None, Option(help="Look for this many answers or more.")] = None,
    keep: Keep = None,
    extra: Extra = None,
    engine: options.Engine = "auto",
) -> Reformulations:
    """The nearest queries with more answers."""
    return kb.relax(
        options.query(query, query_file),
        at_least=at_least,
        depth=depth,
        rules=rules,
        all=all,
        limit=limit,
        keep=keep or (),
        extra=extra or (),
        engine=engine,
    )


@command()
def restrain(
    kb: KnowledgeBase,
    query: options.QueryText = None,
    query_file: options.QueryFile = None,
    depth: Depth = None,
    rules: Rules = "all",
    all: All = False,
    limit: Limit = None,
    at_most: Annotated[int | None, Option(help="Look for this many answers or fewer.")] = None,
    keep: Keep = None,
    extra: Extra = None,
    engine: options.Engine = "auto",
) -> Reformulations:
    """The nearest queries with fewer answers."""
    return kb.restrain(
        options.query(query, query_file),
        at_most=at_most,
        depth=depth,
        rules=rules,
        all=all,
        limit=limit,
        keep=keep or (),
        extra=extra or (),
        engine=engine,
    )
