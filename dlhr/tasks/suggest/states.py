"""Queries as small tuples of numbers, because a search holds very many."""

from collections import Counter
from collections.abc import Callable, Collection, Iterator, Sequence
from functools import cache
from itertools import count
from typing import NamedTuple

from dlhr.formats.asp.asp_facts import FactWriter
from dlhr.formats.asp.asp_rules import constant_term, string
from dlhr.formats.query import Query, assembled
from dlhr.formats.text.printer import Printer
from dlhr.logic.axioms import Predicate
from dlhr.logic.containment import Edge
from dlhr.logic.datatypes import canonical
from dlhr.logic.queries import CQ, EQUALS, Atom, comparison, fresh_variables, unifier, variables_in
from dlhr.logic.sparql.selects import Select
from dlhr.logic.terms import Constant, Individual, Literal, Term, Variable, local_name
from dlhr.support.errors import InputError


class Inequality(NamedTuple):
    """Of a variable with the constant or, without one, of two variables."""

    operator: str
    constant: Constant | None


#: What an atom says of its variables: a predicate, a comparison, or that it equals a constant.
AtomLabel = Predicate | Inequality | Constant


class State(NamedTuple):
    head: tuple[int, ...]
    atoms: tuple[Edge, ...]


class Notation:
    """Translates between queries and states. The start's variables keep their names throughout.

    In a state, each constant has a variable of its own and an equality, as the rules expect.
    The `kept` variables must stay, like those of the head. With `terse`, new constants are written
    inside their atoms, unless the start has only equalities.
    """

    def __init__(
        self, start: CQ, writer: FactWriter, kept: Collection[Variable] = (), terse: bool = False
    ) -> None:
        self.writer = writer
        self.labels: list[AtomLabel] = []
        self.equalities: set[int] = set()
        self._comparisons: set[int] = set()
        self._numbers: dict[AtomLabel, int] = {}
        self._templates: list[str] = []
        self._variables = variables_in([Atom("", start.head), *start.atoms])
        self._fresh = fresh_variables(self._variables)
        terms = (term for atom in start.atoms if not atom.operator for term in atom.terms)
        self._inlines = any(not isinstance(term, Variable) for term in terms)
        self._inlines |= terse and not any(atom.is_equality for atom in start.atoms)
        self.atom = cache(self._atom)
        self._written = len(self._variables)
        self.start = self._state(start)
        self.first_fresh = len(self._variables)
        present = {variable for atom in self.start.atoms for variable in atom[1:]}
        self.kept = sorted(present.intersection(map(self._variables.index, kept)))

    def number(self, label: AtomLabel) -> int:
        key = canonical(label) if isinstance(label, Literal) else label
        if key not in self._numbers:
            self._numbers[key] = len(self.labels)
            if isinstance(label, Predicate):
                name = self.writer.name(label).replace("%", "%%")
                template = f"concept({name},%d)" if label.arity == 1 else f"role({name},%d,%d)"
            elif isinstance(label, Inequality):
                self._comparisons.add(len(self.labels))
                operator, constant = string(label.operator), label.constant
                template = f"contrast(%d,{operator},%d)"
                if constant is not None:
                    bound = constant_term(constant).replace("%", "%%")
                    template = f"compare(%d,{operator},{bound})"
            else:
                self.equalities.add(len(self.labels))
                template = f"equal(%d,{constant_term(label).replace('%', '%%')})"
            self.labels.append(label)
            self._templates.append(template)
        return self._numbers[key]

    def facts(self, number: int, state: State) -> Iterator[str]:
        for position, variable in enumerate([*state.head, *self.kept], 1):
            yield f"head({number},{position},{variable})."
        for atom in state.atoms:
            yield f"atom({number},{self._templates[atom[0]] % atom[1:]})."

    def is_sensible(self, head: Sequence[int], atoms: Collection[Edge]) -> bool:
        """Safe, not empty, and not equating a variable with two constants."""
        equalities, tests = self.equalities, self._comparisons
        equated: set[int] = set()
        bound: set[int] = set()
        needed = [*head, *self.kept]
        for atom in atoms:
            if atom[0] in equalities:
                if atom[1] in equated:
                    return False
                equated.add(atom[1])
                bound.add(atom[1])
            elif atom[0] in tests:
                needed += atom[1:]
            else:
                bound.add(atom[1])
                bound.add(atom[-1])
        return bool(atoms) and bound.issuperset(needed)

    def variable(self, number: int) -> Variable:
        while number >= len(self._variables):
            self._variables.append(next(self._fresh))
        return self._variables[number]

    def _atom(self, atom: Edge) -> Atom:
        label, variables = self.labels[atom[0]], tuple(map(self.variable, atom[1:]))
        if isinstance(label, Predicate):
            return Atom(label.name, variables)
        if isinstance(label, Inequality):
            other = variables[-1] if label.constant is None else label.constant
            return comparison(variables[0], label.operator, other)
        return Atom(EQUALS, (*variables, label))

    def plain_query(self, state: State) -> CQ:
        return CQ(tuple(map(self.variable, state.head)), tuple(map(self.atom, state.atoms)))

    def place(self, variable: Variable) -> int:
        return self._variables.index(variable)

    def is_written(self, number: int) -> bool:
        """Whether the variable is one of the user's."""
        return number < self._written

    def query(self, state: State) -> CQ:
        return self.inlined(self.plain_query(state))

    def inlined(self, query: CQ) -> CQ:
        """The query with constants in place of their variables, if the start was written so."""
        if not self._inlines:
            return query
        uses = Counter(term for atom in query.atoms for term in atom.terms)
        own = {*self._variables[: self._written], *query.head}
        equalities = (atom for atom in query.atoms if atom.is_equality)
        inlined = [a for a in equalities if a.terms[0] not in own and uses[a.terms[0]] == 2]
        rest = CQ(query.head, tuple(atom for atom in query.atoms if atom not in inlined))
        return rest.substituted({atom.terms[0]: atom.terms[1] for atom in inlined})

    def printing(self, printer: Printer) -> Callable[[State], Query]:
        """A printer for very many states, which have few distinct atoms."""

        @cache
        def with_head(numbers: tuple[int, ...]) -> Callable[[State], Query]:
            head = tuple(map(self.variable, numbers))
            opening = printer.query(CQ(head, ()))

            @cache
            def spelt(edge: Edge, *equalities: Edge | None) -> tuple[str, Atom]:
                atom = self.atom(edge)
                if equalities:
                    pairs = (self.atom(one).terms for one in equalities if one)
                    atom = atom.substituted({pair[0]: pair[1] for pair in pairs})
                return printer.atoms([atom], head), printer.as_written(atom)

            def query(state: State) -> Query:
                if self._inlines:
                    values = self._inlined_equalities(state)
                    rest = (atom for atom in state.atoms if atom not in values.values())
                    atoms = dict(spelt(a, values.get(a[1]), values.get(a[-1])) for a in rest)
                else:
                    atoms = dict(map(spelt, state.atoms))
                select = Select((CQ(head, tuple(atoms.values())),), head)
                return assembled(opening + ", ".join(atoms), select, printer.prefixes)

            return query

        return lambda state: with_head(state.head)(state)

    def _inlined_equalities(self, state: State) -> dict[int, Edge]:
        """Those that `inlined` removes, by their variables."""
        uses = [variable for atom in state.atoms for variable in atom[1:]]
        return {
            atom[1]: atom
            for atom in state.atoms
            if atom[0] in self.equalities and atom[1] >= self._written
            if atom[1] not in state.head and uses.count(atom[1]) == 2
        }

    @property
    def constants(self) -> list[Constant]:
        return [label for label in self.labels if isinstance(label, Individual | Literal)]

    def pinned(self, atoms: Sequence[Atom]) -> set[Edge]:
        """The atoms of the start state that stand for these atoms of the start."""
        if missing := [atom for atom in atoms if atom not in self._lifted]:
            (name, terms), operator = missing[0], missing[0].operator
            written = f"{local_name(name)}({', '.join(map(str, terms))})"
            written = f" {operator} ".join(map(str, terms)) if operator else written
            raise InputError(f"{written} cannot be kept, because it is not an atom of the query")
        return {edge for atom in atoms for edge in self._lifted[atom]}

    def _state(self, query: CQ) -> State:
        equal = [atom.terms for atom in query.atoms if atom.name == EQUALS]
        merge = unifier(pair for pair in equal if all(isinstance(t, Variable) for t in pair)) or {}
        for atom in query.comparisons:
            names = [str(term) for term in atom.terms if isinstance(term, Individual)]
            if names and not variables_in([atom]) and not atom.truth:
                name = local_name(names[0])
                raise InputError(
                    f"a comparison has no variable: {name} is read as an individual; "
                    f"write ?{name} for a variable"
                )
        if query.without_equalities() is None:
            raise InputError("the query equates two different constants, or compares them wrongly")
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
        label: AtomLabel = atom.predicate
        terms, last = atom.terms, atom.terms[-1]
        if atom.operator:
            bound = None if isinstance(last, Variable) else last
            label, terms = Inequality(atom.operator, bound), terms if bound is None else terms[:1]
        ends = [numbers[term] if term in numbers else next(spare) for term in terms]
        yield self.number(label), *ends
        for term, end in zip(terms, ends, strict=True):
            if not isinstance(term, Variable):
                yield self.number(term), end
