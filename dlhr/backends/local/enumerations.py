"""Finds the names that the facts put into an enumeration which does not list them.

With unique names that is a clash whichever case holds, so Horn rules can trace it.
"""

from collections.abc import Iterator
from typing import NamedTuple

from dlhr.backends.backend import ModelBackend
from dlhr.logic.axioms import SAME, Predicate
from dlhr.logic.queries import CQ, Atom
from dlhr.logic.residue import Choice
from dlhr.logic.rules import Rule, X
from dlhr.logic.terms import NOTHING, THING, Individual, helper_name


class Unlisted(NamedTuple):
    """Helper concepts with such names as members, and for each a rule that derives the clash."""

    members: dict[Predicate, set[int]]
    rules: list[Rule]


def unlisted_names(backend: ModelBackend) -> Unlisted:
    facts, found = backend.contents.facts, Unlisted({}, [])
    choices = list(_enumerations(backend))
    if not choices or backend.contents.merges or backend.relevance.upper.writers(SAME):
        return found
    queries = [CQ((X,), tuple(Atom(name, (X,)) for name in one.conditions)) for one in choices]
    answers = backend.unchecked([(query,) for query in queries])
    for choice, query, rows in zip(choices, queries, answers, strict=True):
        options = facts.stored(Predicate(option, 1) for option in choice.options)
        listed = {fact.numbers[0] for fact in options}
        names, blank = facts.dictionary.names_and_blank_nodes(
            listed.union(number for (number,) in rows.value)
        )
        if listed.isdisjoint(blank) and (unlisted := names - listed):
            helper = Atom(helper_name(f"unlisted{len(found.rules)}"), (X,))
            found.members[helper.predicate] = unlisted
            found.rules.append(Rule(Atom(NOTHING, (X,)), (helper, *query.atoms)))
    return found


def _enumerations(backend: ModelBackend) -> Iterator[Choice]:
    """The parts of the residue that put a concept into a list of individuals.

    One for owl:Thing is passed over, since no fact states that something is a thing.
    """
    form = backend.contents.normal_form
    for part in form.residue:
        if (
            isinstance(part, Choice)
            and THING not in part.conditions
            and all(map(backend.may_have, (Predicate(name, 1) for name in part.conditions)))
            and all(isinstance(form.given.get(option), Individual) for option in part.options)
        ):
            yield part
