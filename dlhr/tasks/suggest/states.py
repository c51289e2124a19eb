"""Queries as small tuples of numbers, because a search holds very many."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from itertools import count
from typing import NamedTuple

from dlhr.formats.asp.asp_facts import FactWriter
from dlhr.formats.asp.asp_rules import constant_term
from dlhr.formats.query import Query, assembled, printed
from dlhr.formats.text.printer import Printer
from dlhr.logic.axioms import Predicate
from dlhr.logic.containment import Edge
from dlhr.logic.datatypes import canonical
from dlhr.logic.queries import CQ, EQUALS, Atom, fresh_variables, unifier, variables_in
from dlhr.logic.selects import Select
from dlhr.logic.terms import Constant, Literal, Term, Variable, local_name
from dlhr.support.errors import InputError

#: What an atom says of its variables: a predicate, or that it equals a constant.
AtomLabel = Predicate | Constant


class State(NamedTuple):
    head: tuple[int, ...]
    atoms: tuple[Edge, ...]


class Notation:
    """Translates between queries and states. The start's variables keep their names throughout.

    In a state, each constant has a variable of its own and an equality, as the rules expect.
    """

    def __init__(self, start: CQ, writer: FactWriter) -> None:
        self.writer = writer
        self.labels: list[AtomLabel] = []
        self.equalities: set[int] = set()
        self._numbers: dict[AtomLabel, int] = {}
        self._templates: list[str] = []
        self._variables = variables_in([Atom("", start.head), *start.atoms])
        self._fresh = fresh_variables(self._variables)
        self._inlines = any(
            not isinstance(term, Variable)
            for a in start.atoms
            if a.name != EQUALS
            for term in a.terms
        )
        self.atom = cache(self._atom)
        self._written = len(self._variables)
        self.start = self._state(start)
        self.first_fresh = len(self._variables)

    def number(self, label: AtomLabel) -> int:
        key = canonical(label) if isinstance(label, Literal) else label
        if key not in self._numbers:
            self._numbers[key] = len(self.labels)
            if isinstance(label, Predicate):
                name = self.writer.name(label).replace("%", "%%")
                template = f"concept({name},%d)" if label.arity == 1 else f"role({name},%d,%d)"
            else:
                self.equalities.add(len(self.labels))
                template = f"equal(%d,{constant_term(label).replace('%', '%%')})"
            self.labels.append(label)
            self._templates.append(template)
        return self._numbers[key]

    def facts(self, number: int, state: State) -> Iterator[str]:
        for position, variable in enumerate(state.head, 1):
            yield f"head({number},{position},{variable})."
        for atom in state.atoms:
            yield f"atom({number},{self._templates[atom[0]] % atom[1:]})."

    def is_sensible(self, state: State) -> bool:
        """Safe, not empty, and not equating a variable with two constants."""
        equated = [atom[1] for atom in state.atoms if atom[0] in self.equalities]
        if not state.atoms or len(equated) != len(set(equated)):
            return False
        return {v for atom in state.atoms for v in atom[1:]}.issuperset(state.head)

    def variable(self, number: int) -> Variable:
        while number >= len(self._variables):
            self._variables.append(next(self._fresh))
        return self._variables[number]

    def _atom(self, atom: Edge) -> Atom:
        label, variables = self.labels[atom[0]], tuple(map(self.variable, atom[1:]))
        if isinstance(label, Predicate):
            return Atom(label.name, variables)
        return Atom(EQUALS, (*variables, label))

    def plain_query(self, state: State) -> CQ:
        return CQ(tuple(map(self.variable, state.head)), tuple(map(self.atom, state.atoms)))

    def query(self, state: State) -> CQ:
        """With constants back in place of their variables, if that is how the start was written."""
        query = self.plain_query(state)
        if not self._inlines:
            return query
        uses = Counter(variable for atom in state.atoms for variable in atom[1:])
        inlined = [
            self.atom(atom)
            for atom in state.atoms
            if atom[0] in self.equalities and atom[1] >= self._written and uses[atom[1]] == 2
            if atom[1] not in state.head
        ]
        rest = CQ(query.head, tuple(atom for atom in query.atoms if atom not in inlined))
        return rest.substituted({atom.terms[0]: atom.terms[1] for atom in inlined})

    def printing(self, printer: Printer) -> Callable[[State], Query]:
        """A printer for very many states, which have few distinct atoms."""
        head = tuple(map(self.variable, self.start.head))
        opening = printer.query(CQ(head, ()))
        text = cache(lambda atom: printer.atoms([self.atom(atom)], head))
        written = cache(lambda atom: printer.as_written(self.atom(atom)))

        def query(state: State) -> Query:
            if self._inlines or state.head != self.start.head:
                return printed(self.query(state), printer)
            select = Select((CQ(head, tuple(map(written, state.atoms))),), head)
            return assembled(opening + ", ".join(map(text, state.atoms)), select, printer.prefixes)

        return query

    @property
    def constants(self) -> list[Constant]:
        return [label for label in self.labels if not isinstance(label, Predicate)]

    def pinned(self, atoms: Sequence[Atom]) -> set[Edge]:
        """The atoms of the start state that stand for these atoms of the start."""
        if missing := [atom for atom in atoms if atom not in self._lifted]:
            name, terms = missing[0]
            written = f"{local_name(name)}({', '.join(map(str, terms))})"
            written = " = ".join(map(str, terms)) if name == EQUALS else written
            raise InputError(f"{written} cannot be kept, because it is not an atom of the query")
        return {edge for atom in atoms for edge in self._lifted[atom]}

    def _state(self, query: CQ) -> State:
        equal = [atom.terms for atom in query.atoms if atom.name == EQUALS]
        merge = unifier(pair for pair in equal if all(isinstance(t, Variable) for t in pair)) or {}
        if query.without_equalities() is None:
            raise InputError("the query equates two different constants")
        numbers: dict[Term, int] = {v: self._variables.index(v) for v in self._variables}
        numbers |= {old: numbers[new] for old, new in merge.items()}
        spare = count(len(self._variables))
        self._lifted = {atom: list(self._edges(atom, numbers, spare)) for atom in query.atoms}
        self.variable(next(spare) - 1)
        atoms = dict.fromkeys(edge for edges in self._lifted.values() for edge in edges)
        return State(tuple(numbers[term] for term in query.head), tuple(atoms))

    def _edges(self, atom: Atom, numbers: dict[Term, int], spare: Iterator[int]) -> Iterator[Edge]:
        constants = [term for term in atom.terms if not isinstance(term, Variable)]
        if atom.name == EQUALS:
            if constants:
                variables = [numbers[term] for term in atom.terms if term in numbers]
                yield self.number(constants[0]), variables[0] if variables else next(spare)
            return
        ends = [numbers[term] if term in numbers else next(spare) for term in atom.terms]
        yield self.number(atom.predicate), *ends
        for term, end in zip(atom.terms, ends, strict=True):
            if not isinstance(term, Variable):
                yield self.number(term), end
