"""A knowledge base as one OWL ontology in RDF.

What was read from OWL is passed on triple for triple, so even the axioms that dlhr cannot use stay.
"""

from collections.abc import Iterator, Sequence
from functools import cache

from dlhr.data.loading.contents import Contents
from dlhr.formats.owl import owl_vocabulary as owl
from dlhr.formats.owl.owl_output import OwlWriter, UnwritableError, beyond_owl_dl
from dlhr.formats.owl.role_kinds import role_kinds
from dlhr.formats.rdf import rdf_output
from dlhr.formats.rdf.turtle_output import prefixes_for
from dlhr.logic.axioms import Order, Predicate, predicates_in
from dlhr.logic.outcome import Outcome
from dlhr.logic.queries import Atom
from dlhr.logic.terms import OWL, RDF, RDFS, XSD, Individual, Term, is_blank, is_iri
from dlhr.tasks.export import stated
from dlhr.tasks.export.unique_names import unique_names

_CLASS, _DATA, _OBJECT = OWL + "Class", OWL + "DatatypeProperty", OWL + "ObjectProperty"
_ANNOTATION, _ONTOLOGY, _IMPORTS = OWL + "AnnotationProperty", OWL + "Ontology", OWL + "imports"
_VERSION = OWL + "versionIRI"
_DECLARED_ARITY = {_CLASS: 1, RDFS + "Datatype": 1, _DATA: 2, _OBJECT: 2, _ANNOTATION: 2}


def as_owl(contents: Contents, syntax: str, base: str) -> tuple[Outcome[str], list[str]]:
    """The text, with a doubt for each axiom that it lacks, and other warnings."""
    text_files = {source.file for source in contents.raw.sources if source.lines}
    everything = stated.axioms(contents)
    axioms = [axiom for axiom in everything if axiom.origin and axiom.origin.file in text_files]
    facts, located = stated.facts(contents), contents.display.located
    triples, merged = _with_one_header(stated.triples(contents), base)
    data_roles, object_roles = role_kinds(everything, facts, contents.data_roles)
    # A class of the text syntax needs a name, even if it came from an unnamed one.
    unnamed = {name for axiom in axioms for name, _ in predicates_in(axiom) if is_blank(name)}

    @cache
    def iri(name: str) -> str:
        return rdf_output.named_node(name, base).value

    writer = OwlWriter(data_roles, iri)
    predicates = stated.predicates(contents) | {Predicate(name, 1) for name in unnamed}
    for name, kind in _missing_declarations(predicates, triples, data_roles - object_roles):
        writer.declare(name, kind)
    if any(isinstance(axiom, Order) for axiom in axioms):
        writer.declare(owl.ORDER, _ANNOTATION)
    lost = []
    for axiom in axioms:
        try:
            writer.add(axiom)
        except UnwritableError as error:
            lost.append(f"{located(axiom)}: left out: {error}")
    if not contents.merges and (apart := unique_names(axioms, everything, facts, data_roles)):
        writer.add(apart)

    notes = [f"the header of <{name}> is left out: a file has one" for name in merged]
    warnings = [
        *notes,
        *(f"{located(axiom)}: written, but {why}" for axiom, why in beyond_owl_dl(everything)),
        *(
            f"{contents.printer.name(Predicate(name, 2))} is used both with objects and with "
            "data values, which OWL 2 DL does not allow"
            for name in sorted(data_roles & object_roles)
        ),
    ]
    passed_on = [Atom(iri(t.name), t.terms) if t.name in unnamed else t for t in triples]
    atoms = [passed_on[0], *writer.triples, *passed_on[1:]]
    names = [*sorted(p.name for p in predicates), *stated.names_in(facts, axioms)]
    warnings += (
        f"<{name}> is not an IRI, so it is written as <{iri(name)}>"
        for name in names
        if is_iri(name) and iri(name) != name
    )
    given = dict(contents.prefixes)
    if not all(is_iri(name) or is_blank(name) for name in names):
        given.setdefault("", base)
    prefixes = prefixes_for((iri(name) for name in names if not is_blank(name)), given)
    text = rdf_output.write_document(atoms, syntax, base, prefixes, [*lost, *notes])
    return Outcome(text, tuple(lost)), warnings


def _with_one_header(triples: Sequence[Atom], base: str) -> tuple[list[Atom], list[Term]]:
    """The triples with a header in front, and the other ontologies, which it now holds."""
    imports = [triple.terms[1] for triple in triples if triple.name == _IMPORTS]
    headers = [triple.terms[0] for triple in triples if triple.name == _ONTOLOGY]
    roots_first = sorted(headers, key=imports.__contains__)
    main, *merged = roots_first or [Individual(base.removesuffix("#"))]
    versions = [triple.terms[1] for triple in triples if triple.name == _VERSION]
    given = {str(node).rstrip("#/") for node in (*headers, *versions)}
    missing = [Atom(_IMPORTS, (main, n)) for n in imports if str(n).rstrip("#/") not in given]
    others = set(merged)
    rest = [t for t in triples if t.name not in (_IMPORTS, _ONTOLOGY) and t.terms[0] not in others]
    return [Atom(_ONTOLOGY, (main,)), *missing, *rest], merged


def _missing_declarations(
    predicates: set[Predicate], triples: Sequence[Atom], data_roles: set[str]
) -> Iterator[tuple[str, str]]:
    declared = {
        Predicate(str(t.terms[0]), _DECLARED_ARITY[t.name])
        for t in triples
        if t.name in _DECLARED_ARITY
    }
    used = {triple.predicate for triple in triples if is_iri(triple.name)}
    for predicate in sorted((predicates | used) - declared, key=lambda p: (-p.arity, p.name)):
        name, arity = predicate
        if name.startswith((RDF, RDFS, OWL, XSD)) or owl.is_schema(name):
            continue
        if arity == 1:
            yield name, _CLASS
        elif predicate not in predicates:
            yield name, _ANNOTATION
        else:
            yield name, _DATA if name in data_roles else _OBJECT
