"""Adds to the facts the members of the concepts that stand for a constant or a range of values."""

from collections.abc import Collection, Iterable

from dlhr.data.loading.contents import Contents
from dlhr.data.store.facts import Facts
from dlhr.logic.axioms import Axiom, Predicate, constants_in
from dlhr.logic.comparisons import Threshold
from dlhr.logic.value_concepts import Extent


def with_given(contents: Contents) -> Contents:
    """The very same contents, if they have those members already."""
    facts = contents.facts
    members = {
        concept: own
        for name, extent in contents.normal_form.given.items()
        if (concept := Predicate(name, 1)) not in facts.predicates
        if (own := _members(extent, facts))
    }
    return contents.with_facts(facts.with_members(members)) if members else contents


def knowing(axioms: Iterable[Axiom], facts: Facts) -> Facts:
    """A few facts, stored together with the constants that the axioms name."""
    if named := {constant for axiom in axioms for constant in constants_in(axiom)}:
        return Facts.of(facts.atoms(facts.predicates), named)
    return facts


def _members(extent: Extent, facts: Facts) -> Collection[int]:
    if isinstance(extent, Threshold):
        passes = facts.dictionary.ordered.against("id", *extent)
        return facts.database.column(f"SELECT id FROM terms WHERE {passes}")
    return list(facts.dictionary.numbers([extent]).values())
