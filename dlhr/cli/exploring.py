"""Commands that move from one query to the next."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

import dlhr
from dlhr import KnowledgeBase
from dlhr.cli import options, output
from dlhr.cli.running import command, load, with_kb

_RULES = "ontology, data, all (both of those), practical, or a list such as G1,drop."
_limits = options.together(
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
    _listing,
    options.number("--depth", "The most steps: 2, or 4 towards a target or a first answer."),
    click.option("--rules", help=f"Use only these: {_RULES}"),
    _limits,
    options.classes,
)


@command()
@_search
@options.number("--at-least", "Look for the nearest query with this many answers or more.")
@with_kb
def relax(kb: KnowledgeBase, **given: Any) -> dlhr.Reformulations:
    """The nearest queries with more answers."""
    with output.activity():
        return kb.relax(**given)


@command()
@_search
@options.number("--at-most", "Look for the nearest query with this many answers or fewer.")
@with_kb
def restrain(kb: KnowledgeBase, **given: Any) -> dlhr.Reformulations:
    """The nearest queries with fewer answers."""
    with output.activity():
        return kb.restrain(**given)


@command()
@_listing
@with_kb
def roll_up(kb: KnowledgeBase, **given: Any) -> dlhr.Reformulations:
    """The query higher up in a dimension."""
    return kb.roll_up(**given)


@command()
@_listing
@with_kb
def drill_down(kb: KnowledgeBase, **given: Any) -> dlhr.Reformulations:
    """The query further down in a dimension."""
    return kb.drill_down(**given)


@command()
@options.query()
@options.number("--limit", "The most classes, and values, in each list.", 5)
@options.engine
@options.classes
@with_kb
def facets(kb: KnowledgeBase, **given: Any) -> dlhr.Facets:
    """The classes, roles and commonest values of the answers."""
    with output.activity():
        return kb.facets(**given)


@command()
@options.query()
@click.option(
    "--by", multiple=True, required=True, help="A role, a Level, role.Level or x.role.Level."
)
@click.option("--sum", metavar="VALUE", help="An answer variable, role or x.role to add up.")
@click.option("--avg", metavar="VALUE", help="The same, to average.")
@options.engine
@with_kb
def cube(kb: KnowledgeBase, **given: Any) -> dlhr.Cube:
    """The answers counted for each member of some levels."""
    return kb.cube(**given)


@command("dot", "graphml", "svg")
@options.query()
@options.choice("--direction", "Which rules to follow.", "both", "relax", "restrain")
@options.number("--depth", "The most steps.", 2)
@options.number("--max-atoms", "The most atoms in a query.", 200)
@options.number("--limit", "The most queries.", 100_000)
@options.flag("--counts", "Count the answers to each query.")
@click.option("--rules", default="all", help=_RULES)
@_limits
@options.engine
@with_kb
def space(kb: KnowledgeBase, **given: Any) -> dlhr.Space:
    """The graph of all queries within reach."""
    with output.activity():
        return kb.space(**given)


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
