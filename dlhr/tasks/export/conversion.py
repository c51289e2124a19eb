"""A knowledge base in another syntax."""

from dataclasses import dataclass

from dlhr.data.loading.contents import Contents
from dlhr.formats.rdf import rdf_output
from dlhr.logic.terms import BASE, is_iri
from dlhr.support.errors import InputError
from dlhr.tasks.export.as_owl import as_owl
from dlhr.tasks.export.as_text import as_text
from dlhr.tasks.results import Text

SYNTAXES = ("dlhr", "turtle", "rdfxml", "ntriples")


@dataclass(frozen=True)
class Conversion(Text):
    """If not `complete`, `warnings` name what the syntax cannot say."""

    text: str
    syntax: str
    complete: bool
    warnings: tuple[str, ...]


def convert(contents: Contents, to: str, base: str | None) -> Conversion:
    """Bare names get `base` in front on the way to OWL, and lose it on the way back."""
    if to not in SYNTAXES:
        raise InputError(f"the syntax is one of {', '.join(SYNTAXES)}, not {to}")
    base = BASE if base is None else base
    if not is_iri(base) or rdf_output.named_node(base).value != base:
        raise InputError(f"the base {base!r} is not an IRI")
    # A bare name must stay the local name of its IRI, or queries would no longer find it.
    base += "" if base.endswith(("#", "/", ":")) else "#"
    contents = contents.stated
    text, remarks = as_text(contents, base) if to == "dlhr" else as_owl(contents, to, base)
    return Conversion(text.value, to, **contents.report(text, *remarks, lists_all=True))
