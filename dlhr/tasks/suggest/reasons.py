"""The reason for a move, in the user's own vocabulary."""

from typing import TypeVar

import clingo

from dlhr.formats.asp.asp_facts import read_constant
from dlhr.formats.text.printer import Printer
from dlhr.logic.axioms import Concept, ConceptInclusion, Named, Role, RoleInclusion, Some
from dlhr.logic.queries import Atom
from dlhr.tasks.suggest.moves import Move
from dlhr.tasks.suggest.query_graph import QueryGraph
from dlhr.tasks.suggest.reformulations import Step
from dlhr.tasks.suggest.rulebook import display_name
from dlhr.tasks.suggest.written_axioms import WrittenAxioms

Item = TypeVar("Item")


class Reasons:
    def __init__(self, space: QueryGraph, axioms: WrittenAxioms, printer: Printer) -> None:
        self._space = space
        self._axioms = axioms
        self._printer = printer
        self._head = [space.notation.variable(number) for number in space.notation.start.head]
        self._steps: dict[int, Step] = {}
        self._texts: dict[clingo.Symbol, str] = {}

    def steps(self, number: int) -> tuple[Step, ...]:
        return tuple(self.step(move) for _, move in self._space.path(number))

    def step(self, move: Move) -> Step:
        if (key := id(move)) not in self._steps:
            self._steps[key] = Step(display_name(move.rule), self._worded(move.reason))
        return self._steps[key]

    def _worded(self, reason: clingo.Symbol) -> str:
        if (text := self._texts.get(reason)) is None:
            try:
                text = self._because(reason)
            except (RuntimeError, ValueError, LookupError):
                text = str(reason)  # An extra rule may give any term as its reason.
            self._texts[reason] = text
        return text

    def _because(self, reason: clingo.Symbol) -> str:
        printer, notation, reader = self._printer, self._space.notation, self._space.reader
        if reason.type is clingo.SymbolType.String:
            return reason.string
        match reason.name, reason.arguments:
            case "below", [_, lower, higher]:
                return " < ".join(printer.concept(self._concept(c)) for c in (lower, higher))
            case "merge", variables:
                names = (printer.term(notation.variable(v.number), self._head) for v in variables)
                return " and ".join(names) + " are merged"
            case "drop", [atom]:
                dropped = map(notation.atom, reader.atoms(atom)[0])
                return f"{printer.atoms(dropped, self._head)} is dropped"
            case "concept" | "role", [name, *constants]:
                predicate = reader.predicate(name, len(constants))
                return printer.fact(Atom(predicate.name, tuple(map(read_constant, constants))))
            case "included", [sub, sup]:
                sides = self._concept(sub), self._concept(sup)
                named = [side.name for side in sides if isinstance(side, Named)]
                is_implied = named[1:] and self._axioms.anonymous.implies(*named)
                source = "by the ontology" if is_implied else "in the data"
                return f"{printer.axiom(ConceptInclusion(*sides))} {source}"
            case "included_role", [sub, sup]:
                roles = RoleInclusion((self._role(sub),), self._role(sup))
                return f"{printer.axiom(roles)} in the data"
        return self._offered(reason) or printer.axiom(self._axioms.source(str(reason)))

    def _offered(self, reason: clingo.Symbol) -> str | None:
        """The reason for a step by a practical rule."""
        printer = self._printer

        def value(term: clingo.Symbol) -> str:
            return printer.term(read_constant(term))

        def rising(way: clingo.Symbol, *ends: Item) -> tuple[Item, ...]:
            return ends if way.name == "upward" else ends[::-1]

        match reason.name, reason.arguments:
            case "class", [way, _, old, new]:
                lower, higher = map(self._concept, rising(way, old, new))
                return printer.axiom(ConceptInclusion(lower, higher))
            case "property", [way, edge, new]:
                sub, sup = map(self._role, rising(way, edge.arguments[0], new))
                return printer.axiom(RoleInclusion((sub,), sup))
            case "member", [way, _, old, role, new]:
                inner, outer = map(value, rising(way, old, new))
                return f"{printer.role(self._role(role))} leads from {inner} to {outer}"
            case "tier", [way, _, old, role, new]:
                lower, higher = map(self._concept, rising(way, old, new))
                placed = ConceptInclusion(lower, Some(self._role(role), higher))
                return f"{printer.axiom(placed)} in the data"
            case "splits" | "cut" | "narrower", _:
                return "it splits the answers"
            case "wider" | "around", _:
                return "the data has values between the old bound and the new"
            case "alike", [_, old, new]:
                return f"{value(new)} has the same text as {value(old)}"
            case "retyped", [_, _, old, new]:
                return f"the data's values compare with {value(new)}, and not with {value(old)}"
            case "sibling", [_, old, new]:
                return f"{value(new)} is a sibling of {value(old)}"
            case "sibling_class", [_, old, new]:
                first, second = (printer.concept(self._concept(name)) for name in (new, old))
                return f"{first} is a sibling of {second}"
        return None

    def _concept(self, term: clingo.Symbol) -> Concept:
        if term.match("some", 2):
            return Some(self._role(term.arguments[0]), self._concept(term.arguments[1]))
        return Named(self._space.reader.predicate(term, 1).name)

    def _role(self, term: clingo.Symbol) -> Role:
        if term.match("inv", 1):
            return self._role(term.arguments[0]).inverse
        return Role(self._space.reader.predicate(term, 2).name)
