"""A move as an encoding derives it, and its effect on a state."""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import clingo

from dlhr.formats.asp.asp_facts import read_constant
from dlhr.logic.axioms import Predicate
from dlhr.logic.containment import Edge
from dlhr.logic.queries import MIRRORED
from dlhr.support.errors import InputError
from dlhr.support.graphs import reachable
from dlhr.tasks.suggest.states import Inequality, Notation, State


class Move(NamedTuple):
    """In `added`, fresh variables are -1, -2 and so on. `merge` keeps its first variable.

    All that hangs on the variable `pruned` goes with the deleted atoms.
    """

    rule: str
    reason: clingo.Symbol
    deleted: tuple[Edge, ...]
    added: tuple[Edge, ...]
    fresh: int
    merge: tuple[int, int] | None
    pruned: int | None


def next_variable(state: State, first_fresh: int) -> int:
    return max(first_fresh, 1 + max([max(atom[1:]) for atom in state.atoms]))


@lru_cache(maxsize=10_000)
def _numbered(added: tuple[Edge, ...], fresh: int) -> tuple[Edge, ...]:
    return tuple([(a[0], *[v if v >= 0 else fresh - v - 1 for v in a[1:]]) for a in added])


@lru_cache(maxsize=10_000)
def _merged(atom: Edge, kept: int, dropped: int) -> Edge:
    return atom[0], *[kept if variable == dropped else variable for variable in atom[1:]]


def added_atoms(move: Move, fresh: int) -> tuple[Edge, ...]:
    """The atoms that the move adds, with its fresh variables numbered from `fresh` up."""
    return _numbered(move.added, fresh) if move.fresh else move.added


def apply(move: Move, state: State, fresh: int) -> State:
    head, added, deleted = state.head, added_atoms(move, fresh), move.deleted
    atoms: list[Edge] = []
    for atom in state.atoms:
        if atom not in deleted:
            atoms.append(atom)
        elif added:
            atoms += added
            added = ()
    atoms += added
    if move.pruned is not None:
        beyond = reachable([move.pruned], lambda v: (u for a in atoms if v in a[1:] for u in a[1:]))
        atoms = [atom for atom in atoms if atom[1] not in beyond]
    if move.merge:
        kept, dropped = move.merge
        head = tuple([kept if variable == dropped else variable for variable in head])
        atoms = [_merged(atom, kept, dropped) for atom in atoms]
    return State(head, tuple(dict.fromkeys(atoms)))


class MoveReader:
    def __init__(self, notation: Notation) -> None:
        self._notation = notation
        self._fresh: dict[clingo.Symbol, int] = {}
        self._known: dict[clingo.Symbol, tuple[tuple[Edge, ...], int]] = {}

    def move(self, symbol: clingo.Symbol) -> Move:
        _, rule, reason, deleted, added = symbol.arguments
        try:
            merge = pruned = None
            if (kind := added.name) == "merge":
                kept, dropped = added.arguments
                merge, added = (kept.number, dropped.number), clingo.Tuple_([])
            elif kind == "prune":
                pruned, added = added.arguments[0].number, clingo.Tuple_([])
            gone, (new, fresh) = self.atoms(deleted)[0], self.atoms(added)
            return Move(str(rule), reason, gone, new, fresh, merge, pruned)
        except (RuntimeError, ValueError, LookupError) as error:
            message = f"the rule {rule} replaces {deleted} with {added}, which are not known atoms"
            raise InputError(message) from error

    def atoms(self, symbol: clingo.Symbol) -> tuple[tuple[Edge, ...], int]:
        """The atoms in a term, and the number of fresh variables among them."""
        if (known := self._known.get(symbol)) is None:
            self._fresh = {}
            known = self._known[symbol] = tuple(self._atoms(symbol)), len(self._fresh)
        return known

    def _atoms(self, symbol: clingo.Symbol) -> Iterator[Edge]:
        number = self._notation.number
        match symbol.name, symbol.arguments:
            case "", parts:
                for part in parts:
                    yield from self._atoms(part)
            case "concept", [name, variable]:
                yield number(self.predicate(name, 1)), self._variable(variable)
            case "role", [name, first, second]:
                yield number(self.predicate(name, 2)), self._variable(first), self._variable(second)
            case "equal", [variable, constant]:
                yield number(read_constant(constant)), self._variable(variable)
            case "compare", [variable, operator, constant] if operator.string in MIRRORED:
                test = Inequality(operator.string, read_constant(constant))
                yield number(test), self._variable(variable)
            case "contrast", [first, operator, second] if operator.string in MIRRORED:
                test = Inequality(operator.string, None)
                yield number(test), self._variable(first), self._variable(second)
            case _:
                raise ValueError(symbol)

    def predicate(self, name: clingo.Symbol, arity: int) -> Predicate:
        return self._notation.writer.predicates[str(name), arity]

    def _variable(self, symbol: clingo.Symbol) -> int:
        if symbol.type is clingo.SymbolType.Number:
            return symbol.number
        return self._fresh.setdefault(symbol, -1 - len(self._fresh))
