"""Literals for a random knowledge base, and comparisons for a query on it."""

from collections.abc import Sequence
from random import Random

from dlhr.logic import datatypes
from dlhr.logic.axioms import Axiom, ConceptInclusion, Named, Role, RoleInclusion, Some
from dlhr.logic.queries import CQ, MIRRORED, Atom, comparison, variables_in
from dlhr.logic.terms import XSD, Individual, Literal, Term, Variable
from dlhr.tasks.crosscheck.generation import CONCEPTS, INDIVIDUALS, ROLES

#: The roles that lead to literals.
VALUE_ROLES = ("m", "n")
_NUMBERS = (
    *(Literal(str(number), datatypes.INTEGER) for number in (-3, 0, 1, 2, 5, 10, 2**40)),
    *(Literal(text, datatypes.DECIMAL) for text in ("-0.5", "2.5")),
    *(Literal(text, datatypes.DOUBLE) for text in ("2.0", "7.5")),
)
_OTHERS = (
    *map(Literal, ("5", "Z", "a")),
    Literal("a", datatypes.TAGGED_STRING, "en"),
    Literal("true", datatypes.BOOLEAN),
    *(Literal(day, XSD + "date") for day in ("2020-01-31", "2020-02-01")),
)


class ValueGenerator:
    def __init__(self, random: Random) -> None:
        self._random = random

    def axioms(self) -> list[Axiom]:
        """Random axioms about values, all within DL-Lite_R.

        Some give anonymous values, which pass no comparison.
        """
        choice, (m, n) = self._random.choice, map(Role, VALUE_ROLES)
        options: list[Axiom] = [
            RoleInclusion((m,), n),
            ConceptInclusion(Named(choice(CONCEPTS)), Some(choice([m, n]))),
            ConceptInclusion(Some(Role(choice(ROLES), True)), Some(choice([m, n]))),
            ConceptInclusion(Some(choice([m, n])), Named(choice(CONCEPTS))),
        ]
        return [axiom for axiom in options if self._random.random() < 0.5]

    def facts(self) -> list[Atom]:
        choice = self._random.choice
        drawn = (Atom(choice(VALUE_ROLES), (choice(INDIVIDUALS), self._value())) for _ in range(12))
        return list(dict.fromkeys(drawn))

    def compared(self, query: CQ) -> CQ:
        """The query with one or two comparisons, most of them on values that it now asks for."""
        choice, atoms, head = self._random.choice, list(query.atoms), list(query.head)
        objects = list(dict.fromkeys(term for atom in atoms for term in atom.terms))
        values: list[Term] = []
        for number in range(choice([1, 1, 2])):
            if self._random.random() < 0.25 and (variables := variables_in(query.atoms)):
                other = choice([choice(INDIVIDUALS), Individual("f"), *objects])
                atoms.append(comparison(choice(variables), "!=", other))
                continue
            value = Variable(f"v{number}")
            atoms.append(Atom(choice(VALUE_ROLES), (choice([*query.head, *objects]), value)))
            atoms.append(
                comparison(value, choice(list(MIRRORED)), choice([self._value(), *values]))
            )
            values.append(value)
            head += [value] * (self._random.random() < 0.2)
        return CQ(tuple(head), tuple(dict.fromkeys(atoms)))

    def _value(self) -> Literal:
        options: Sequence[Literal] = _NUMBERS if self._random.random() < 0.85 else _OTHERS
        return self._random.choice(options)
