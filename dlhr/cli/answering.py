"""Commands that answer, check and export."""

from __future__ import annotations

from functools import partial
from typing import Annotated

from typer import Option

from dlhr import Answers, Check, KnowledgeBase, Model, Program
from dlhr.cli import options
from dlhr.cli.running import command


@command({f"sparql-{s}": partial(Answers.to_sparql, syntax=s) for s in ("json", "xml", "csv")})
def answer(
    kb: KnowledgeBase,
    query: options.QueryText = None,
    query_file: options.QueryFile = None,
    method: options.Method = "auto",
    engine: options.Engine = "auto",
) -> Answers:
    """The certain answers to a query."""
    return kb.answer(options.query(query, query_file), method=method, engine=engine)


@command()
def check(
    kb: KnowledgeBase, method: options.Method = "auto", engine: options.Engine = "auto"
) -> Check:
    """Consistency, fragments, dimensions, and the axioms that are left out."""
    return kb.check(method=method, engine=engine)


@command()
def compile(
    kb: KnowledgeBase,
    query: options.QueryText = None,
    query_file: options.QueryFile = None,
    facts: Annotated[
        bool, Option("--facts", help="Write facts for the files in encodings/.")
    ] = False,
) -> Program:
    """A program that plain clingo runs."""
    return kb.compile(options.optional_query(query, query_file), facts=facts)


@command({syntax: partial(Model.to_rdf, syntax=syntax) for syntax in ("ntriples", "turtle")})
def materialize(
    kb: KnowledgeBase,
    format: options.Format = "table",
    entailed: Annotated[bool, Option("--entailed", help="Leave the fillers out.")] = False,
    engine: options.Engine = "auto",
) -> Model:
    """The model E, or with --format ntriples or turtle the entailed facts as RDF."""
    return kb.materialize(
        fillers=not entailed and format not in ("ntriples", "turtle"), engine=engine
    )
