"""The annotations of classes and properties, which only the queries that ask for them see.

To all other queries they would be a burden: an OBO ontology has ten for each class.
"""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace

from dlhr.data.loading.compiled import StoredAxioms
from dlhr.data.loading.contents import Contents
from dlhr.data.naming.vocabulary import Vocabulary
from dlhr.data.store.facts import Facts
from dlhr.logic.axioms import OpaqueAxiom, Predicate, Role, RoleInclusion
from dlhr.logic.sparql.algebra import Triple
from dlhr.logic.terms import Variable, local_name
from dlhr.support.errors import DlhrError
from dlhr.support.graphs import grouped, reachable

#: The most annotations with one property that a statement for the user's database spells out.
_MOST_IN_SQL = 1_000
_TOO_MANY = "they are too many for SQL; copy the data with `dlhr load`"


def noted_roles(contents: Contents) -> set[Predicate]:
    """The roles of which such annotations can tell more."""
    if not (stated := contents.facts.notes):
        return set()
    axioms = contents.axioms
    axioms = axioms.of(RoleInclusion) if isinstance(axioms, StoredAxioms) else axioms
    inclusions = (axiom for axiom in axioms if type(axiom) is RoleInclusion)
    above = grouped((r.predicate, one.sup.predicate) for one in inclusions for r in one.chain)
    return reachable(stated, above.__getitem__)


def asks_for(roles: Collection[Predicate], text: str, contents: Contents) -> bool:
    """Whether the query may match one of the roles. One that cannot be read has none."""
    vocabulary = contents.vocabulary
    unknown = {local_name(role.name) for role in roles if role not in vocabulary.predicates}
    with suppress(DlhrError):
        select = contents.unresolved(text)
        properties = (one.property for one in select.patterns if isinstance(one, Triple))
        is_described = select.algebra and select.algebra.form == "DESCRIBE"
        if is_described or any(isinstance(term, Variable) for term in properties):
            return True
        written = {p for query in select.leaves for p in query.predicates}
        meant = [vocabulary.predicate(p) for p in written if p.arity == 2]
        return any(
            p in roles or (p.name in unknown and p not in vocabulary.predicates) for p in meant
        )
    return False


def with_notes(contents: Contents) -> Contents:
    """The contents with the annotations among the facts.

    That makes no class a member of owl:Thing.
    """
    facts = contents.facts
    is_local = type(facts) is Facts
    lacking = [role for role, size in facts.notes.items() if size > _MOST_IN_SQL and not is_local]
    shown = facts.with_notes(facts.notes.keys() - lacking)
    vocabulary = Vocabulary(contents.vocabulary.predicates, shown, contents.prefixes, facts.notes)
    vocabulary.labels = contents.labels
    doubts = [
        OpaqueAxiom(
            f"the annotations of classes and properties with {contents.printer.name(role)}",
            _TOO_MANY,
            (Role(role.name),),
        )
        for role in lacking
    ]
    axioms = [*contents.axioms, *doubts] if doubts else contents.axioms
    changed = replace(contents, axioms=axioms, facts=shown, vocabulary=vocabulary)
    if not doubts and "normal_form" in vars(contents):
        changed.normal_form = contents.normal_form
    return changed
