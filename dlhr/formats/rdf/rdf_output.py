"""Constants and facts as RDF."""

import re
from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from urllib.parse import quote
from xml.parsers import expat

import pyoxigraph

from dlhr.formats.rdf.turtle_output import turtle
from dlhr.formats.text.text_output import comment
from dlhr.logic.queries import Atom
from dlhr.logic.spelling import read
from dlhr.logic.terms import BASE, RDF, Constant, Individual, Literal, Term, is_blank, is_iri
from dlhr.support.errors import InputError, UnsupportedError
from dlhr.support.graphs import grouped

RdfNode = pyoxigraph.NamedNode | pyoxigraph.BlankNode
_SYNTAXES = {
    "ntriples": pyoxigraph.RdfFormat.N_TRIPLES,
    "turtle": pyoxigraph.RdfFormat.TURTLE,
    "rdfxml": pyoxigraph.RdfFormat.RDF_XML,
}


#: The spelling of a valid IRI or of a string, which no syntax has to escape. Most terms are such.
is_plain = re.compile(
    r"<https?://[\w.-]+(/[\w./~:=+,-]*)?(#[\w./~:=+,-]*)?" r'|"[\w !#-%(-;=?@-Z^~]*"', re.ASCII
).fullmatch


def as_ntriples(spelt: str, base: str = BASE) -> str:
    if is_plain(spelt):
        return spelt + ">" if spelt[0] == "<" else spelt
    return spelt and str(term(read(spelt), base))


def named_node(name: str, base: str = BASE) -> pyoxigraph.NamedNode:
    """The name as an IRI. What an IRI cannot hold is percent-encoded."""
    attempts = []
    if is_iri(name):
        try:
            return pyoxigraph.NamedNode(name)
        except ValueError:
            attempts.append(quote(name, safe="/:#?&=@"))
    if set(name).isdisjoint("%#/:?"):
        attempts.append(base + name)
    for iri in (*attempts, base + quote(name, "")):
        try:
            return pyoxigraph.NamedNode(iri)
        except ValueError:
            continue
    raise InputError(f"the base {base!r} is not an IRI")


def node(name: str, base: str = BASE) -> RdfNode:
    if is_blank(name):
        return pyoxigraph.BlankNode(
            "b" + "".join(c if c.isascii() and c.isalnum() else f"_{ord(c):x}_" for c in name[2:])
        )
    return named_node(name, base)


def term(constant: Constant, base: str = BASE) -> RdfNode | pyoxigraph.Literal:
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
    content = pyoxigraph.serialize(
        triples, format=_SYNTAXES[syntax], prefixes=usable_prefixes(prefixes)
    )
    text = (content or b"").decode()
    return _well_formed(text) if syntax == "rdfxml" else text


def usable_prefixes(prefixes: Mapping[str, str]) -> dict[str, str]:
    return {
        prefix: iri
        for prefix, iri in prefixes.items()
        if re.fullmatch(r"([^\W\d_][\w-]*)?", prefix)
        if is_iri(iri) and named_node(iri).value == iri
    }


def _well_formed(xml: str) -> str:
    # An XML parser would read a plain carriage return as a line feed.
    xml = xml.replace("\r", "&#13;")
    try:
        expat.ParserCreate(namespace_separator=" ").Parse(xml, True)
    except expat.ExpatError as error:
        line = xml.split("\n")[error.lineno - 1].strip()
        message = f"RDF/XML cannot hold a name or text in {line[:200]!r}; write Turtle instead"
        raise UnsupportedError(message) from error
    return xml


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


def write_document(
    atoms: Iterable[Atom], syntax: str, base: str, prefixes: Mapping[str, str], notes: Sequence[str]
) -> str:
    """RDF for people to read: each node's triples together, and the notes as closing comments."""
    labels: dict[str, str] = {}

    def relabelled(name: str) -> str:
        return labels.setdefault(name, f"_:{len(labels) + 1}") if is_blank(name) else name

    def constant(term: Term) -> Constant:
        return term if isinstance(term, Literal) else Individual(relabelled(term.name))

    facts = ((relabelled(atom.name), list(map(constant, atom.terms))) for atom in atoms)
    about = grouped((t.subject, t) for t in dict.fromkeys(fact_triples(facts, base)))
    triples = [triple for said in about.values() for triple in said]
    if syntax == "turtle":
        text = turtle(triples, usable_prefixes(prefixes))
    else:
        text = serialised(triples, syntax, prefixes).rstrip("\n") + "\n"
    comments = map(comment, notes)
    if syntax == "rdfxml":
        comments = map(_xml_comment, comments)
    return text + "".join(f"{line}\n" for line in comments)


def _xml_comment(line: str) -> str:
    return f"<!--{re.sub('-(?=-)', '- ', line.removeprefix('#'))} -->"
