"""Commands that move from one query to the next."""

from __future__ import annotations

from typing import Any

import click

from dlhr import KnowledgeBase, Reformulations
from dlhr.cli import options
from dlhr.cli.running import command, with_kb

_rules = options.together(
    click.option("--rules", default="all", help="ontology, data, all, or a list such as G1,G6."),
    click.option("--extra", multiple=True, type=options.FILE, help="An .lp file with more rules."),
    click.option("--keep", multiple=True, metavar="ATOM", help="An atom that must stay."),
)
_listing = options.together(
    options.query(),
    options.flag("--all", "List every query reached."),
    options.number("--limit", "The most queries to show: 10, or all with --all."),
    options.engine,
)
_search = options.together(
    _listing, options.number("--depth", "The most steps: 2, or 4 towards a target."), _rules
)


@command()
@_search
@options.number("--at-least", "Look for the nearest query with this many answers or more.")
@with_kb
def relax(kb: KnowledgeBase, **given: Any) -> Reformulations:
    """The nearest queries with more answers."""
    return kb.relax(**given)


@command()
@_search
@options.number("--at-most", "Look for the nearest query with this many answers or fewer.")
@with_kb
def restrain(kb: KnowledgeBase, **given: Any) -> Reformulations:
    """The nearest queries with fewer answers."""
    return kb.restrain(**given)
