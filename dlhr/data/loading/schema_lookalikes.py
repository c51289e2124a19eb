"""Properties that stand in for those of RDF, RDFS and OWL, and namespaces that only seem to."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence

from dlhr.data.store.facts import Facts
from dlhr.formats.owl.owl_vocabulary import is_schema, prefixed
from dlhr.formats.text.printer import Printer
from dlhr.logic.axioms import (
    Axiom,
    ConceptInclusion,
    Named,
    OpaqueAxiom,
    Predicate,
    Role,
    RoleInclusion,
    Some,
    predicates_in,
)
from dlhr.logic.terms import OWL, RDF, RDFS, XSD
from dlhr.support.graphs import grouped, reachable

_TYPE = RDF + "type"
_BELOW, _EQUAL = Predicate(RDFS + "subPropertyOf", 2), Predicate(OWL + "equivalentProperty", 2)
_NEARLY = re.compile(
    r"(?:https?:/+)?(?:www\.)?w3c?\.org/(?:TR/)?(?:[0-9]+/)*(?:[0-9]+-)?"
    r"(rdf-?syntax(?:-ns)?|rdf-?schema|owl(?![0-9-])|XML-?Schema(?!-))[#/]*",
    re.IGNORECASE,
)
_MEANT = {"rdfsy": RDF, "rdfsc": RDFS, "owl": OWL, "xmlsc": XSD}

#: Pairs of a property and one that it implies.
Links = set[tuple[str, str]]


def restate(facts: Facts) -> Links:
    """Say with the schema's own properties what their subproperties say.

    Gives the links between properties that were followed for that.
    """
    done: Links = set()
    while True:
        links = _links(facts)
        below = grouped((sup, sub) for sub, sup in links if not _spells_axioms(sub))
        meant = {
            (sub, sup)
            for sup in list(filter(_spells_axioms, below))
            for sub in reachable(below[sup], below.__getitem__)
        }
        for sub, sup in sorted(meant - done):
            facts.restate(Predicate(sub, 2), None if sup == _TYPE else Predicate(sup, 2))
        # Only these can add links.
        if all(Predicate(sup, 2) not in (_BELOW, _EQUAL) for _, sup in meant - done):
            stand_ins = {sub for sub, _ in meant}
            return {(sub, sup) for sub, sup in links if sub in stand_ins}
        done = meant


def _links(facts: Facts) -> Links:
    links = set()
    for name, terms in facts.atoms([_BELOW, _EQUAL]):
        first, second = map(str, terms)
        links |= {(first, second), (second, first)} if name == _EQUAL.name else {(first, second)}
    return links


def unfollowed(
    axioms: Sequence[Axiom], followed: Links, mapped: Collection[str], printer: Printer
) -> Iterator[Axiom]:
    """One to doubt for each other axiom that ties a property to the schema's own.

    The facts of the `mapped` roles lie in a database, so they were not restated.
    """
    stand_ins = {sub for sub, _ in followed}
    for axiom in axioms:
        if type(axiom) is RoleInclusion:
            roles, concluded = axiom.chain, axiom.sup.name
            is_plain = len(roles) == 1 and roles[0].is_inverse == axiom.sup.is_inverse
            is_followed = is_plain and (roles[0].name, concluded) in followed
            is_open = not is_followed or roles[0].name in mapped
            is_own = is_plain and _spells_axioms(roles[0].name)
            # A transitive stand-in tells nothing that its own links do not.
            is_idle = is_own or set(roles) == {axiom.sup}
            if is_open and not is_idle and (_spells_axioms(concluded) or concluded in stand_ins):
                reason = "it derives triples of the schema, which count only if they are stated"
                yield OpaqueAxiom(printer.axiom(axiom), reason, origin=axiom.origin)
        elif type(axiom) is ConceptInclusion and type(axiom.sub) is Some:
            roles = (axiom.sub.role,)
        else:
            continue
        if read := next((role.name for role in roles if _spells_axioms(role.name)), None):
            own = (p for p in predicates_in(axiom.sup) if not is_schema(p.name))
            if concerns := tuple(Named(n) if arity == 1 else Role(n) for n, arity in own):
                reason = f"triples with {prefixed(read)} are not facts"
                yield OpaqueAxiom(printer.axiom(axiom), reason, concerns, origin=axiom.origin)


def _spells_axioms(name: str) -> bool:
    return is_schema(name) and not name.startswith((OWL + "top", OWL + "bottom"))


def misspelt_namespaces(facts: Facts, prefixes: Mapping[str, str]) -> Iterator[str]:
    """Warnings about namespaces that are nearly those of RDF, RDFS, OWL or XML Schema.

    The last is seen only in a prefix, since its names are no classes or properties.
    """
    seen = set()
    suspects = sorted(p for p in facts.predicates if "w3" in p.name[:20].lower())
    declared = (Predicate(iri, 0) for iri in prefixes.values() if "xmlschema" in iri.lower())
    for predicate in (*suspects, *declared):
        if not (found := _NEARLY.match(predicate.name)):
            continue
        written, meant = found[0], _MEANT[found[1].replace("-", "").lower()[:5]]
        if written != meant and written not in seen:
            seen.add(written)
            origin = facts.first_origin(predicate)
            yield (
                f"{f'{origin}: ' if origin else ''}<{written}> is not the namespace of "
                f"{prefixed(meant)[:-1].upper()}, so its names have no special meaning; "
                f"write <{meant}>"
            )
