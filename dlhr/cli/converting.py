"""The command that writes a knowledge base in another syntax."""

from __future__ import annotations

import click

import dlhr
from dlhr import KnowledgeBase
from dlhr.cli.running import command, with_kb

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
    is_text = all(".dlhr" in source.suffixes[-2:] for source in given["sources"])
    return kb.convert(to or named or ("turtle" if is_text else "dlhr"), base=base)
