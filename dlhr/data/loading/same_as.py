"""Sorts the facts of owl:sameAs: only those between individuals are data."""

from collections.abc import Collection

from dlhr.data.store.facts import Facts
from dlhr.formats.text.printer import Printer
from dlhr.logic.axioms import EVERYTHING, SAME, Axiom, Named, OpaqueAxiom, Predicate, Role
from dlhr.logic.terms import Individual
from dlhr.support.graphs import grouped

_NO_INDIVIDUALS = (
    "owl:sameAs joins individuals; use owl:equivalentClass or owl:equivalentProperty here"
)


def between_predicates(
    facts: Facts, predicates: Collection[Predicate], printer: Printer
) -> list[Axiom]:
    """An axiom to doubt for each owl:sameAs at a class or property.

    The fact is taken out of the data, unless other facts use such a name as an individual.
    """
    if not facts.codes(SAME):
        return []
    _warn_of_literals(facts)
    named = grouped((Individual(predicate.name), predicate) for predicate in predicates)
    numbers = facts.dictionary.stored_numbers(named)
    found = facts.stored([SAME], touching=numbers.values())
    axioms: list[Axiom] = []
    for (_, (first, second)), origin in facts.decoded(found):
        own = [p for end in (first, second) if isinstance(end, Individual) for p in named[end]]
        # One that is no class or property yet would become one of the same kind.
        ends = [(str(end), arity) for end in (first, second) for _, arity in own]
        concerns = dict.fromkeys(Named(name) if arity == 1 else Role(name) for name, arity in ends)
        if first != second:
            text = f"{printer.term(first)} owl:sameAs {printer.term(second)}"
            axioms.append(OpaqueAxiom(text, _NO_INDIVIDUALS, tuple(concerns), origin=origin))
    ends_used = {number for fact in found for number in fact.numbers}
    others = facts.stored(set(facts.predicates) - {SAME, EVERYTHING}, touching=ends_used)
    in_data = {number for fact in others for number in fact.numbers}
    facts.discard(fact for fact in found if in_data.isdisjoint(fact.numbers))
    return axioms


def _warn_of_literals(facts: Facts) -> None:
    ends = {target for _, target in facts.rows(SAME)}
    if literals := ends.difference(*facts.dictionary.names_and_blank_nodes(ends)):
        found = facts.stored([SAME], touching=literals)
        ((atom, origin),) = facts.decoded(found[:1])
        others = f" (and {len(found) - 1:,} more)" * (len(found) > 1)
        warning = f'{origin}: owl:sameAs with the literal "{atom.terms[1]}" joins nothing{others}'
        facts.warnings = [*facts.warnings, warning]
