"""Commands that answer, check and export."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

import dlhr
from dlhr import KnowledgeBase
from dlhr.cli import options, output
from dlhr.cli.running import command, load, with_kb

_k = click.option("-k", type=int, metavar="N", help="How far to unfold; else it is measured.")
_RDF = ("ntriples", "turtle")


@command("sparql-json", "sparql-xml", "sparql-csv", "sparql-tsv", *_RDF, "rdfxml")
@options.query()
@options.method
@options.engine
@_k
@options.classes
@options.duplicates
@with_kb
def answer(kb: KnowledgeBase, **given: Any) -> dlhr.Answers:
    """The certain answers to a query."""
    return kb.answer(**given)


@command()
@options.query(required=False)
@click.option("-a", "--answer", multiple=True, metavar="VALUE", help="One for each variable.")
@options.classes
@with_kb
def explain(
    kb: KnowledgeBase, query: Any, answer: tuple[str, ...], classes: bool
) -> dlhr.Explanation:
    """A proof of an answer, why it is missing, or what clashes."""
    return kb.explain(query, answer or None, classes=classes)


@command()
@options.method
@options.engine
@with_kb
def check(kb: KnowledgeBase, **given: Any) -> dlhr.Check:
    """Consistency, fragments, dimensions, and the axioms left out."""
    return kb.check(**given)


@command()
@options.flag("--direct", "Leave out what follows through a class between.")
@with_kb
def classify(kb: KnowledgeBase, **given: Any) -> dlhr.Classification:
    """Which classes include which, and which are unsatisfiable."""
    with output.activity():
        return kb.classify(**given)


@command()
@click.option("-s", "--start", default="", metavar="TEXT", help="How a name or its words start.")
@options.number("--limit", "The most names to show.", 20)
@with_kb
def names(kb: KnowledgeBase, **given: Any) -> dlhr.Names:
    """Search the names, by their labels and synonyms too."""
    return kb.names(**given)


@command()
@options.query()
@click.option(
    "--to",
    type=click.Choice(["union", "datalog", "sql"]),
    help="The minimal union of queries, or a compact form. With --db, SQL is the default.",
)
@_k
@options.number("--limit", "The most queries in the union.", 100_000)
@click.option("--dialect", help="The SQL dialect, as sqlglot names it.")
@options.as_printed
@with_kb
def rewrite(kb: KnowledgeBase, **given: Any) -> dlhr.Rewriting:
    """A query that needs no ontology: a union, Datalog or SQL."""
    return kb.rewrite(**given)


@command()
@options.query(required=False)
@options.flag("--facts", "Write the facts that the ASP encodings read instead.")
@with_kb
def compile(kb: KnowledgeBase, **given: Any) -> dlhr.Program:
    """A program that plain clingo runs."""
    return kb.compile(**given)


@command(*_RDF)
@options.flag("--entailed", "Leave the anonymous objects out, as the RDF formats do.")
@options.engine
@with_kb
def materialize(kb: KnowledgeBase, entailed: bool, **given: Any) -> dlhr.Model:
    """The entailed facts, as text or RDF."""
    as_rdf = click.get_current_context().params["format"] in _RDF
    return kb.materialize(fillers=not (entailed or as_rdf), **given)


_SYNTAXES = {".dlhr": "dlhr", ".ttl": "turtle", ".nt": "ntriples"}
_SYNTAXES |= dict.fromkeys((".owl", ".rdf", ".xml"), "rdfxml")


@command()
@click.option(
    "--to",
    type=click.Choice(["dlhr", "turtle", "rdfxml", "ntriples"]),
    help="Else the ending of -o decides, or else .dlhr becomes Turtle and all else .dlhr.",
)
@click.option("--base", metavar="IRI", help="The namespace of bare names.  [default: urn:dlhr:]")
@with_kb
def convert(kb: KnowledgeBase, to: str | None, base: str | None) -> dlhr.Conversion:
    """Turn OWL into .dlhr, or .dlhr into OWL."""
    given = click.get_current_context().params
    named = given["file"] and _SYNTAXES.get(given["file"].suffix.lower())
    if not to and given["file"] and given["file"].suffix.lower() == ".obo":
        raise dlhr.UnsupportedError("OBO is read but not written; end the name in .owl or .ttl")
    is_text = all(".dlhr" in source.suffixes[-2:] for source in given["sources"])
    return kb.convert(to or named or ("turtle" if is_text else "dlhr"), base=base)


@command()
@options.sources(required=False)
@options.query(required=False)
@options.number("--random", "Generate this many cases instead.")
@options.number("--seed", "The seed for --random.", 0)
@click.option(
    "--into", type=options.FILE, default="disagreements", help="The folder for shrunk cases."
)
@click.option("--routes", metavar="WORD,...", help="Only these routes, such as clingo,chase.")
@options.as_printed
def crosscheck(
    sources: tuple[Path, ...], query: str | Path | None, random: int | None, **given: Any
) -> dlhr.Crosscheck:
    """The answers by every route, and who agrees."""
    wanted = {name: given[name] for name in ("as_printed", "routes")}
    if random is None and sources and query is not None:
        return load(sources, given).crosscheck(query, **wanted)
    if random is None or sources or query is not None:
        raise dlhr.InputError("give either KB... and a query, or --random N")
    with output.progress_bars() as progress:
        settings = {"seed": given["seed"], "into": given["into"], **wanted}
        return dlhr.crosscheck_random(random, progress=progress, **settings)
