"""Warns of lines of a `.dlhr` file that are well formed, but seldom mean what was intended."""

from collections.abc import Collection, Iterator, Sequence

from dlhr.data.naming.resolution import mentioned_in
from dlhr.data.store.facts import Facts
from dlhr.formats.text.documents import Line
from dlhr.logic.axioms import Axiom, Predicate, SafeRule, constants_in
from dlhr.logic.terms import Individual, is_iri, local_name

_KEY, _DIFFERENT = Predicate("key", 2), Predicate("different", 2)


def individuals_for_variables(axioms: Sequence[Axiom], facts: Facts) -> Iterator[str]:
    """Warnings about individuals that look like variables, as `p` in `Adult(p) <- Person(p)`."""
    rules = [axiom for axiom in axioms if isinstance(axiom, SafeRule)]
    named = {one for one in constants_in(tuple(rules)) if isinstance(one, Individual)}
    if not (bare := [one for one in named if not is_iri(one.name)]):
        return
    suspects = set(facts.unknown(bare))
    suspects -= set(constants_in(tuple(a for a in axioms if not isinstance(a, SafeRule))))
    for rule in rules:  # What a rule newly concludes is a fact too.
        suspects -= set(constants_in(rule.head)).difference(constants_in(rule.body))
    for rule in rules:
        if name := next((one for one in constants_in(rule.body) if one in suspects), None):
            yield (
                f"{rule.origin}: {name} is read as an individual, and no fact mentions it; "
                f"for a variable, write ?{name}"
            )


def facts_for_axioms(
    facts: Facts, predicates: Collection[Predicate], statements: Sequence[Line]
) -> Iterator[str]:
    """Warnings about facts that look like axioms, as `key(A, r)` and `different(a, b)` do.

    There is none if another statement has the role too.
    """
    if doubtful := {_KEY, _DIFFERENT}.intersection(facts.predicates):
        doubtful.difference_update(mentioned_in(statements))
    if _DIFFERENT in doubtful:
        yield (
            f"{facts.first_origin(_DIFFERENT)}: this is a fact of a role named `different`; "
            "write `a != b` for two individuals, or declare `role different`"
        )
    if _KEY in doubtful:
        names = {local_name(name) for name, arity in predicates if arity == 1}
        for atom, origin in facts.decoded(facts.stored([_KEY], limit=1)):
            if local_name(str(atom.terms[0])) in names:
                yield (
                    f"{origin}: this is a fact of a role named `key`; "
                    "write `key(A; r)` with a semicolon, or declare `role key`"
                )
