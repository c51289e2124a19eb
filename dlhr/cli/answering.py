"""Commands that answer, check and export."""

from __future__ import annotations

from operator import methodcaller
from typing import Any

import click

import dlhr
from dlhr import KnowledgeBase
from dlhr.cli import options
from dlhr.cli.running import command, with_kb

_k = click.option("-k", type=int, metavar="N", help="How far to unfold; else it is measured.")
_RDF = ("ntriples", "turtle")


@command({f"sparql-{s}": methodcaller("to_sparql", s) for s in ("json", "xml", "csv")})
@options.query()
@options.method
@options.engine
@_k
@with_kb
def answer(kb: KnowledgeBase, **given: Any) -> dlhr.Answers:
    """The certain answers to a query."""
    return kb.answer(**given)


@command()
@options.query(required=False)
@click.option("-a", "--answer", multiple=True, metavar="VALUE", help="One for each variable.")
@with_kb
def explain(kb: KnowledgeBase, query: Any, answer: tuple[str, ...]) -> dlhr.Explanation:
    """A proof of an answer, why it is missing, or what clashes."""
    return kb.explain(query, answer or None)


@command()
@options.method
@options.engine
@with_kb
def check(kb: KnowledgeBase, **given: Any) -> dlhr.Check:
    """Consistency, fragments, dimensions, and the axioms left out."""
    return kb.check(**given)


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
    """A first-order rewriting of a query."""
    return kb.rewrite(**given)


@command()
@options.query(required=False)
@options.flag("--facts", "Write the facts that the ASP encodings read instead.")
@with_kb
def compile(kb: KnowledgeBase, **given: Any) -> dlhr.Program:
    """A program that plain clingo runs."""
    return kb.compile(**given)


@command({syntax: methodcaller("to_rdf", syntax) for syntax in _RDF})
@options.flag("--entailed", "Leave the fillers out, as the RDF formats do.")
@options.engine
@with_kb
def materialize(kb: KnowledgeBase, entailed: bool, **given: Any) -> dlhr.Model:
    """The model E, or the entailed facts as RDF."""
    as_rdf = click.get_current_context().params["format"] in _RDF
    return kb.materialize(fillers=not (entailed or as_rdf), **given)
