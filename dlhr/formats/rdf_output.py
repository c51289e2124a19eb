"""Constants and facts as RDF."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from urllib.parse import quote

import pyoxigraph

from dlhr.errors import InputError
from dlhr.logic.terms import RDF, Constant, Individual, Literal, is_blank, is_iri

BASE = "urn:dlhr:"
Node = pyoxigraph.NamedNode | pyoxigraph.BlankNode
_SYNTAXES = {
    "ntriples": pyoxigraph.RdfFormat.N_TRIPLES,
    "turtle": pyoxigraph.RdfFormat.TURTLE,
    "rdfxml": pyoxigraph.RdfFormat.RDF_XML,
}


def named_node(name: str, base: str = BASE) -> pyoxigraph.NamedNode:
    """The name as an IRI. What an IRI cannot hold is percent-encoded."""
    attempts = [name, quote(name, safe="/:#?&=@")] if is_iri(name) else []
    for iri in (
        *attempts,
        *([] if set(name) & set("%#/:?") else [base + name]),
        base + quote(name, ""),
    ):
        try:
            return pyoxigraph.NamedNode(iri)
        except ValueError:
            continue
    raise InputError(f"the base {base!r} is not an IRI")


def node(name: str, base: str = BASE) -> Node:
    if is_blank(name):
        return pyoxigraph.BlankNode(
            "b" + "".join(c if c.isascii() and c.isalnum() else f"_{ord(c):x}_" for c in name[2:])
        )
    return named_node(name, base)


def term(constant: Constant, base: str = BASE) -> Node | pyoxigraph.Literal:
    if isinstance(constant, Individual):
        return node(constant.name, base)
    try:
        if constant.language:
            return pyoxigraph.Literal(constant.lexical, language=constant.language)
        return pyoxigraph.Literal(constant.lexical, datatype=named_node(constant.datatype, base))
    except ValueError as error:
        raise InputError(f"{constant.lexical!r} cannot be written as RDF: {error}") from error


def serialised(
    triples: Iterable[pyoxigraph.Triple], syntax: str, prefixes: Mapping[str, str]
) -> str:
    if syntax not in _SYNTAXES:
        raise InputError(f"RDF is written as {', '.join(_SYNTAXES)}, not as {syntax}")
    usable = {
        prefix: iri
        for prefix, iri in prefixes.items()
        if (not prefix or prefix.isidentifier()) and not prefix.startswith("_")
        if is_iri(iri) and named_node(iri).value == iri
    }
    return (
        pyoxigraph.serialize(triples, format=_SYNTAXES[syntax], prefixes=usable) or b""
    ).decode()


def fact_triples(
    facts: Iterable[tuple[str, Sequence[Constant]]], base: str
) -> Iterable[pyoxigraph.Triple]:
    """RDF cannot say anything about a literal, so such facts are skipped."""
    named = cache(lambda name: node(name, base))
    for predicate, (subject, *targets) in facts:
        if not isinstance(subject, Literal):
            link = named_node(RDF + "type") if not targets else named(predicate)
            target = term(targets[0], base) if targets else named(predicate)
            yield pyoxigraph.Triple(named(subject.name), link, target)  # type: ignore[arg-type]


def write_facts(
    facts: Iterable[tuple[str, Sequence[Constant]]],
    syntax: str,
    base: str,
    prefixes: Mapping[str, str],
) -> str:
    return serialised(fact_triples(facts, base), syntax, prefixes)
