"""A knowledge base as one `.dlhr` file."""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from urllib.parse import unquote

from dlhr.data.loading.assertions import with_assertions
from dlhr.data.loading.contents import Contents
from dlhr.formats.owl import owl_vocabulary as owl
from dlhr.formats.owl.role_kinds import role_kinds
from dlhr.formats.rdf.rdf_output import named_node
from dlhr.formats.rdf.turtle_output import prefixes_for
from dlhr.formats.text import text_output
from dlhr.formats.text.printer import Printer
from dlhr.logic.axioms import EVERYTHING, Axiom, Predicate, constants_in, predicates_in, renamed
from dlhr.logic.normal_form import Blame
from dlhr.logic.outcome import Outcome
from dlhr.logic.queries import Atom
from dlhr.logic.terms import OWL, RDFS, THING, Individual, is_blank, is_iri, local_name
from dlhr.tasks.export import stated
from dlhr.tasks.results import counted

_LISTED = 5
_ABOUT_THE_FILE = {OWL + "Ontology", OWL + "versionIRI"}
_NO_REMARKS = {EVERYTHING, owl.NAMED_INDIVIDUAL, *owl.LIST_PREDICATES}
_ABOUT_A_PROPERTY = {RDFS + "domain", RDFS + "range"}


def as_text(contents: Contents, base: str) -> tuple[Outcome[str], list[str]]:
    """The text, with a doubt for each axiom that it lacks, and other warnings."""
    axioms, facts = stated.axioms(contents), stated.facts(contents)
    triples = stated.triples(contents)
    remarks = list(_remarks(triples, set(facts), base))
    axioms, asserted = with_assertions(axioms, contents.facts, _is_sayable)
    facts = [fact for fact in facts if fact.predicate not in asserted]
    predicates = stated.predicates(contents)
    predicates |= {p for axiom in axioms for p in predicates_in(axiom) if is_blank(p.name)}
    lost = [axiom for axiom in axioms if not _is_sayable(axiom)]
    warnings = list(_untyped_roles(axioms, facts, triples))
    if remarks:
        warnings.append(
            ".dlhr cannot annotate classes, properties, axioms or the ontology; "
            f"such annotations are kept as {counted(len(remarks), 'comment')}"
        )

    names = list(
        dict.fromkeys([*sorted(p.name for p in predicates), *stated.names_in(facts, axioms)])
    )
    bare = _bare_names(names, base)
    given = {p: iri for p, iri in contents.prefixes.items() if iri != base}
    prefixes = prefixes_for((name for name in names if name not in bare), given, avoid_empty=True)
    printer = Printer({p: iri for p, iri in prefixes.items() if p})

    def short(predicate: Predicate) -> str:
        return bare.get(predicate.name, predicate.name)

    def short_individual(name: str) -> str:
        return bare.get(name, name)

    def written(atom: Atom) -> str:
        terms = (
            Individual(short_individual(t.name)) if isinstance(t, Individual) else t
            for t in atom.terms
        )
        return printer.fact(Atom(short(atom.predicate), tuple(terms)))

    declared = {Predicate(short(p), p.arity) for p in predicates}
    shortened = (renamed(axiom, short, short_individual) for axiom in axioms)
    said = tuple(filter(None, map(text_output.sayable_part, axioms)))
    implied = {Atom(THING, (constant,)) for constant in constants_in(said)}
    sections = [
        (f"prefix {p}: <{iri}>" for p, iri in prefixes.items() if p not in owl.STANDARD_PREFIXES),
        text_output.declarations(declared, printer),
        text_output.statements(shortened, declared, printer),
        (written(fact) for fact in facts if fact not in implied),
        (text_output.comment(written(remark)) for remark in remarks),
    ]
    text = "\n".join(filter(None, ("".join(f"{line}\n" for line in lines) for lines in sections)))
    doubts = tuple(Blame(axiom, ".dlhr cannot say it; kept as a comment") for axiom in lost)
    return Outcome(text, doubts), warnings


def _is_sayable(axiom: Axiom) -> bool:
    return text_output.sayable_part(axiom) == axiom


def _bare_names(names: Sequence[str], base: str) -> dict[str, str]:
    """The names that `base` was put before, unless one would then stand for another IRI."""
    endings = Counter(map(local_name, names))
    return {
        name: bare
        for name in names
        if name.startswith(base) and (bare := unquote(name.removeprefix(base)))
        if not (is_iri(bare) or is_blank(bare) or "\0" in bare)
        if named_node(bare, base).value == name and endings[bare] == (bare == local_name(name))
    }


def _remarks(triples: Sequence[Atom], facts: Collection[Atom], base: str) -> Iterator[Atom]:
    """The triples that are neither data nor part of an axiom."""
    annotations = {t.terms[0] for t in triples if t.name == OWL + "AnnotationProperty"}
    axiom_parts = {OWL + "annotated" + part for part in ("Source", "Property", "Target")}
    for triple in triples:
        if triple == Atom(OWL + "Ontology", (Individual(base.removesuffix("#")),)):
            continue
        if owl.is_schema(triple.name):
            is_note = triple.name in _ABOUT_A_PROPERTY and triple.terms[0] in annotations
            if is_note or triple.name in _ABOUT_THE_FILE or triple.name in axiom_parts:
                yield triple
        elif not (triple in facts or triple.predicate in _NO_REMARKS or is_blank(triple.name)):
            yield triple


def _untyped_roles(
    axioms: Sequence[Axiom], facts: Sequence[Atom], triples: Sequence[Atom]
) -> Iterator[str]:
    declared = {str(t.terms[0]) for t in triples if t.name == OWL + "DatatypeProperty"}
    if names := sorted(map(local_name, declared - role_kinds(axioms, facts)[0])):
        rest = f" and {len(names) - _LISTED} more" if names[_LISTED:] else ""
        yield (
            ".dlhr cannot declare data properties, and no range or value shows it for "
            f"{', '.join(names[:_LISTED])}{rest}"
        )
