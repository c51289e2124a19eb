"""What the sources state, before and after the ontology was taken out of their triples."""

from collections.abc import Collection, Iterable, Iterator

from dlhr.data.loading.contents import STATED_NOTHING, Contents
from dlhr.data.store.facts import Facts
from dlhr.formats.owl.owl_vocabulary import MENTIONED
from dlhr.logic.axioms import EVERYTHING, Axiom, Predicate, constants_in
from dlhr.logic.queries import Atom
from dlhr.logic.terms import NOTHING, THING, Individual, Literal, Term, helper_name, is_iri


def axioms(contents: Contents) -> list[Axiom]:
    return list(dict.fromkeys(axiom for axiom in contents.axioms if axiom.origin))


def predicates(contents: Contents) -> set[Predicate]:
    return contents.vocabulary.queryable - {STATED_NOTHING}


def facts(contents: Contents) -> list[Atom]:
    """The data. `owl:Thing(a)` is there only for an individual that nothing else mentions."""
    stored = contents.facts
    found = _atoms(stored, [p for p in stored.predicates if p != EVERYTHING])
    if EVERYTHING in stored.predicates:
        mentioned = {term for atom in found for term in atom.terms}
        found += (atom for atom in _atoms(stored, [EVERYTHING]) if atom.terms[0] not in mentioned)
    return [Atom(NOTHING, a.terms) if a.name == STATED_NOTHING.name else a for a in found]


def triples(contents: Contents) -> list[Atom]:
    """The data, and all that spells or annotates an OWL ontology."""
    stored = Facts(contents.raw)
    stored.drop([MENTIONED])
    # Under its own name, owl:Thing would list every node.
    stated_thing = Predicate(helper_name("thing"), 1)
    stored.rename(EVERYTHING, stated_thing)
    for cell, name in contents.cell_concepts.items():
        stored.rename(Predicate(cell, 1), Predicate(name, 1))
    meant = {p: contents.vocabulary.predicate(p).name for p in _bare(contents, stored.predicates)}
    meant[stated_thing] = THING
    aliases: dict[Term, Term] = {Individual(a): Individual(b) for a, b in contents.aliases.items()}
    resolved = (
        Atom(meant.get(atom.predicate, atom.name), tuple(aliases.get(t, t) for t in atom.terms))
        for atom in _atoms(stored, list(stored.predicates))
    )
    return list(dict.fromkeys(resolved))


def names_in(atoms: Iterable[Atom], axioms: Iterable[Axiom] = ()) -> Iterator[str]:
    """The names of the individuals and datatypes in the atoms and axioms."""
    terms = dict.fromkeys(term for atom in atoms for term in atom.terms)
    terms.update(dict.fromkeys(constants_in(tuple(axioms))))
    return iter({(t.datatype if isinstance(t, Literal) else t.name): None for t in terms})


def _bare(contents: Contents, stored: Iterable[Predicate]) -> list[Predicate]:
    """The bare names that stand for an IRI."""
    return [p for p in stored if not is_iri(p.name) and p not in contents.vocabulary.predicates]


def _atoms(stored: Facts, wanted: Collection[Predicate]) -> list[Atom]:
    return list(dict.fromkeys(stored.as_written(wanted)))
