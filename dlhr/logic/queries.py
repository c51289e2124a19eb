"""Conjunctive queries and their atoms."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import count
from typing import NamedTuple

from dlhr.logic.axioms import Predicate, Role
from dlhr.logic.comparisons import UNORDERED, passes, typed
from dlhr.logic.terms import Constant, Individual, Term, Variable, helper_name
from dlhr.support.errors import Origin, UnsupportedError

EQUALS = helper_name("=")
#: Each operator of a comparison, with the one that says the same of the terms in reverse order.
MIRRORED = {"<": ">", "<=": ">=", ">": "<", ">=": "<=", "!=": "!="}
_OPERATORS = {helper_name(operator): operator for operator in ("=", UNORDERED, *MIRRORED)}


class Atom(NamedTuple):
    """A concept atom, a role atom or, if it has an `operator`, an equality or a comparison."""

    name: str
    terms: tuple[Term, ...]

    @property
    def predicate(self) -> Predicate:
        return Predicate(self.name, len(self.terms))

    @property
    def is_equality(self) -> bool:
        return self.name == EQUALS

    @property
    def is_comparison(self) -> bool:
        return self.name in _OPERATORS and self.name != EQUALS

    @property
    def operator(self) -> str | None:
        """`=`, `!=`, `<`, `<=`, `>` or `>=`. None for a concept or a role."""
        return _OPERATORS.get(self.name)

    @property
    def may_differ_unknowably(self) -> bool:
        """Whether it is a `!=` that may meet two literals, whose datatypes may be unknown."""
        return self.operator == "!=" and not any(isinstance(t, Individual) for t in self.terms)

    def substituted(self, mapping: Mapping[Term, Term]) -> "Atom":
        terms = tuple(mapping.get(term, term) for term in self.terms)
        if self.is_comparison:
            return comparison(terms[0], _OPERATORS[self.name], terms[1])
        return Atom(self.name, terms)

    def holds_of(self, first: Constant, second: Constant) -> bool:
        """Whether a comparison holds if its terms are these."""
        return passes(first, _OPERATORS[self.name], second)

    @property
    def truth(self) -> bool | None:
        """Whether a comparison of two constants holds. None for any other atom."""
        if not self.is_comparison:
            return None
        first, second = self.terms
        if isinstance(first, Variable) or isinstance(second, Variable):
            return None
        return self.holds_of(first, second)


class Fact(NamedTuple):
    atom: Atom
    origin: Origin


def role_atom(role: Role, subject: Term, target: Term) -> Atom:
    return Atom(role.name, (target, subject) if role.is_inverse else (subject, target))


def mirrored(operator: str) -> str:
    return MIRRORED.get(operator, operator)


def comparison(left: Term, operator: str, right: Term) -> Atom:
    """The atom, with a variable on its left if it has one. Only constants pass a comparison."""
    if isinstance(right, Variable) and not isinstance(left, Variable):
        left, operator, right = right, mirrored(operator), left
    return Atom(helper_name(operator), (left, right))


def equal_by_value(term: Term, value: Term) -> tuple[Atom, ...]:
    """Atoms for a FILTER's `=` with a constant. To it, 1 equals 1e0, and an instant has no zone."""
    if not isinstance(value, Variable) and typed(value)[0] in ("number", "instant", "day"):
        return comparison(term, ">=", value), comparison(term, "<=", value)
    return (Atom(EQUALS, (term, value)),)


def variables_in(atoms: Iterable[Atom]) -> list[Variable]:
    """The variables of the atoms, in order of first occurrence."""
    terms = (term for atom in atoms for term in atom.terms)
    return list(dict.fromkeys(term for term in terms if isinstance(term, Variable)))


def fresh_variables(taken: Iterable[Term]) -> Iterator[Variable]:
    used = set(taken)
    for number in count():
        for letter in "yzuvw":
            if (variable := Variable(f"{letter}{number or ''}")) not in used:
                yield variable


def unifier(pairs: Iterable[Iterable[Term]]) -> dict[Term, Term] | None:
    """Make each pair equal, keeping constants and then first terms. None if two constants meet."""
    mapping: dict[Term, Term] = {}
    for pair in pairs:
        kept, dropped = (mapping.get(term, term) for term in pair)
        if kept == dropped:
            continue
        if not isinstance(dropped, Variable):
            kept, dropped = dropped, kept
        if not isinstance(dropped, Variable):
            return None
        mapping = {term: kept if image == dropped else image for term, image in mapping.items()}
        mapping[dropped] = kept
    return mapping


@dataclass(frozen=True, slots=True)
class CQ:
    """A conjunctive query. A `Union` is a sequence of them."""

    head: tuple[Term, ...]
    atoms: tuple[Atom, ...]

    @property
    def predicates(self) -> set[Predicate]:
        return {atom.predicate for atom in self.atoms if not atom.operator}

    @property
    def individuals(self) -> set[Individual]:
        return {term for atom in self.atoms for term in atom.terms if isinstance(term, Individual)}

    @property
    def existential_variables(self) -> list[Variable]:
        return [variable for variable in variables_in(self.atoms) if variable not in self.head]

    @property
    def comparisons(self) -> tuple[Atom, ...]:
        return tuple(atom for atom in self.atoms if atom.is_comparison)

    def equates_by_value(self, atom: Atom) -> bool:
        """Whether the atom is one of the two comparisons that `equal_by_value` gives."""
        pair = equal_by_value(*atom.terms) if atom.is_comparison else ()
        return atom in pair and set(pair).issubset(self.atoms)

    def without_comparisons(self) -> "CQ":
        """The other atoms. Compared variables join the head, as they too match only constants."""
        if not (comparisons := self.comparisons):
            return self
        compared = (variable for variable in variables_in(comparisons) if variable not in self.head)
        return CQ((*self.head, *compared), tuple(a for a in self.atoms if not a.is_comparison))

    def with_pattern(self, pattern: "CQ") -> "CQ":
        """The comparisons put back on a rewriting of `without_comparisons()`."""
        images = dict(zip(self.without_comparisons().head, pattern.head, strict=True))
        comparisons = (atom.substituted(images) for atom in self.comparisons)
        return CQ(pattern.head[: len(self.head)], (*pattern.atoms, *comparisons))

    def substituted(self, mapping: Mapping[Term, Term]) -> "CQ":
        atoms = dict.fromkeys(atom.substituted(mapping) for atom in self.atoms)
        return CQ(tuple(mapping.get(term, term) for term in self.head), tuple(atoms))

    def about(self, answer: Sequence[Constant]) -> "CQ":
        """The Boolean query that holds if this is an answer."""
        values = dict(pairs := list(zip(self.head, answer, strict=True)))
        # A variable that stands twice in the head must be given the same value both times.
        twice = (Atom(EQUALS, (term, value)) for term, value in pairs if values[term] != value)
        return CQ((), (*self.atoms, *twice)).substituted(values)

    def without_equalities(self) -> "CQ | None":
        """The same query with equal terms merged, and no comparison of two constants.

        None if it equates two constants, or such a comparison fails.
        """
        mapping = unifier(atom.terms for atom in self.atoms if atom.name == EQUALS)
        if mapping is None:
            return None
        atoms = tuple(atom for atom in self.atoms if atom.name != EQUALS)
        merged = CQ(self.head, atoms).substituted(mapping)
        if not (truths := {atom: atom.truth for atom in merged.comparisons}):
            return merged
        undecided = tuple(atom for atom in merged.atoms if not truths.get(atom))
        return None if False in truths.values() else CQ(merged.head, undecided)

    def unbound_variables(self) -> list[Term]:
        """Answer variables and compared ones that nothing ties to the data, which is unsafe."""
        pattern = self.without_comparisons()
        merged = pattern.without_equalities()
        if merged is None:
            return []
        bound = variables_in(merged.atoms)
        return [
            term
            for term, image in zip(pattern.head, merged.head, strict=True)
            if isinstance(image, Variable) and image not in bound
        ]


Union = tuple[CQ, ...]


def instances_of(predicate: Predicate, named: bool = True) -> Union:
    """The query for all facts of a predicate or, if not `named`, for whether there is one."""
    variables = (Variable("x"), Variable("y"))[: predicate.arity]
    return (CQ(variables if named else (), (Atom(predicate.name, variables),)),)


def predicates_of(unions: Iterable[Union]) -> set[Predicate]:
    return {predicate for union in unions for query in union for predicate in query.predicates}


def the_query(union: Union) -> CQ:
    if len(union) > 1:
        raise UnsupportedError(
            "this works on one conjunctive query; give each part of the union alone"
        )
    return union[0]
