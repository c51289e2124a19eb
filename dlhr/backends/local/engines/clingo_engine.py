"""clingo as the reference materialiser. The rules are positive, so grounding is evaluating."""

from collections.abc import Collection, Hashable, Iterable, Iterator, Mapping
from itertools import count

import clingo

from dlhr.data.store.database import values
from dlhr.data.store.dictionary import Dictionary
from dlhr.data.store.facts import Facts
from dlhr.formats.asp.asp_rules import RuleWriter
from dlhr.logic.axioms import Predicate
from dlhr.logic.queries import Atom
from dlhr.logic.rules import Anonymous, Element, Row, Rule, RuleSet, Selection
from dlhr.logic.terms import Term
from dlhr.support.graphs import reachable


class ClingoEngine:
    def __init__(self, program: RuleSet, facts: Facts) -> None:
        self.program = program
        self._facts = facts
        self._control = clingo.Control(["--warn=none"])
        self._numbers = count()
        self._comparer = Comparer(facts.dictionary)
        self._names: dict[Predicate, str] = {}
        self._ground(f"depth(0..{facts.dictionary.stored}, 0).")

    def select(self, selection: Selection) -> list[list[Row]]:
        # Helpers get new names at each call, since clingo forgets nothing.
        own = {predicate: self._new_name() for predicate in selection.helpers}
        self._derive(selection.inputs)
        numbers = self._facts.dictionary.numbers(selection.constants)
        writer = RuleWriter(
            self.program,
            lambda p: own.get(p) or self._names[p],
            lambda c: str(numbers[c]),
            self._comparer.call,
        )
        self._ground("\n".join(line for rule in selection.rules for line in writer.lines(rule)))
        return [self._rows(own[goal], goal.arity) for goal in selection.goals]

    def facts(
        self, predicates: Collection[Predicate]
    ) -> dict[Predicate, list[tuple[Element, ...]]]:
        self._derive(predicates)
        return {
            predicate: [
                tuple(map(_element, symbol.arguments))
                for symbol in self._symbols(self._names[predicate], predicate.arity)
            ]
            for predicate in predicates
        }

    def degrees(self, role: Predicate, end: int) -> dict[Hashable, int]:
        self._derive([role])
        name, ends = self._new_name(), ("Y,X" if end else "X,Y")
        fact = f"{self._names[role]}({ends})"
        self._ground(f"{name}(X,N) :- {fact.replace('Y', '_')}, N = #count {{ Y: {fact} }}.")
        counts = (symbol.arguments for symbol in self._symbols(name, 2))
        return {element: degree.number for element, degree in counts}

    def _derive(self, goals: Iterable[Predicate]) -> None:
        """Ground the facts and rules that the goals need, unless that has been done."""

        def unground(predicates: Iterable[Predicate]) -> Iterator[Predicate]:
            return (predicate for predicate in predicates if predicate not in self._names)

        needed = reachable(unground(goals), lambda p: unground(self.program.depends_on(p)))
        if needed:
            self._names.update({predicate: self._new_name() for predicate in needed})
            rules: list[Rule] = [rule for p in needed for rule in self.program.rules_of(p)]
            writer = RuleWriter(self.program, self._names.__getitem__, str)
            lines = [line for rule in rules for line in writer.lines(rule)]
            self._ground("\n".join([*self._asserted(needed), *lines]))

    def _asserted(self, predicates: Iterable[Predicate]) -> list[str]:
        names = {
            code: self._names[predicate]
            for predicate in predicates
            for code in self._facts.codes(self.program.asserted_as(predicate))
        }
        if not names:
            return []
        return self._facts.database.column(
            f"""SELECT string_agg(concat(name, '(', s, ',' || o, ').'), '')
                FROM {self._facts.sql(names)}
                JOIN {values({"p": "INTEGER", "name": "VARCHAR"}, names.items())} USING (p)
                GROUP BY p"""
        )

    def _ground(self, text: str) -> None:
        part = self._new_name()
        self._control.add(part, [], text)
        self._control.ground([(part, [])], self._comparer)

    def _symbols(self, name: str, arity: int) -> Iterator[clingo.Symbol]:
        return (atom.symbol for atom in self._control.symbolic_atoms.by_signature(name, arity))

    def _rows(self, name: str, arity: int) -> list[Row]:
        # Parsing a symbol's text takes a third of the time of asking for its arguments.
        texts = (str(symbol)[len(name) + 1 : -1] for symbol in self._symbols(name, arity))
        return [tuple(map(int, text.split(","))) if arity else () for text in texts]

    def _new_name(self) -> str:
        return f"p{next(self._numbers)}"


class Comparer:
    """clingo has only small integers, so it calls back to compare two values."""

    def __init__(self, dictionary: Dictionary) -> None:
        self._dictionary = dictionary
        self._comparisons: list[Atom] = []

    def call(self, comparison: Atom, names: Mapping[Term, str]) -> str:
        self._comparisons.append(comparison)
        variables = (names[term] for term in comparison.terms if term in names)
        return f"@holds({len(self._comparisons) - 1}, {', '.join(variables)}) = 1"

    def holds(self, which: clingo.Symbol, *objects: clingo.Symbol) -> clingo.Symbol:
        numbers = [one.number for one in objects if one.type is clingo.SymbolType.Number]
        comparison, is_named = self._comparisons[which.number], len(numbers) == len(objects)
        return clingo.Number(is_named and self._dictionary.holds(comparison, numbers))


def _element(symbol: clingo.Symbol) -> Element:
    if symbol.type is clingo.SymbolType.Number:
        return symbol.number
    *parent, generator = symbol.arguments
    return Anonymous(_element(parent[0]) if parent else None, generator.number - 1)
