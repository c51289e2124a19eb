"""Axioms as the rules that go with `encodings/cases.lp`."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import count
from typing import assert_never

from dlhr.logic import normal_form as normal
from dlhr.logic.axioms import Predicate, Role
from dlhr.logic.normal_form import CLASH, SOME_VALUE, Generator, Normal
from dlhr.logic.queries import Atom, role_atom
from dlhr.logic.residue import AtLeast, AtMost, Choice, Identity, Residue, Unread
from dlhr.logic.rules import Rule, X, Y
from dlhr.logic.terms import THING


class CaseWriter:
    """`plain` gives the one rule of a Horn axiom, and `members` the constant of each nominal."""

    def __init__(self, plain: Callable[[Normal], Rule], members: Mapping[str, int]) -> None:
        self._plain = plain
        self._members = members
        self._names: dict[Predicate, str] = {}
        self._existentials: dict[tuple[Generator, int], int] = {}
        self._numbers = count(1)

    def name(self, predicate: Predicate) -> str:
        return self._names.setdefault(predicate, f"p{len(self._names)}")

    def fact(self, predicate: Predicate, numbers: Sequence[int]) -> str:
        return f"{self.name(predicate)}({','.join(map(str, numbers))})."

    def lines(self, axiom: Normal | Residue) -> Iterator[str]:
        match axiom:
            case normal.Existence(concept, generator):
                yield from self._exists(concept, generator, 1)
            case AtLeast(concept, least, role, filler):
                yield from self._exists(concept, Generator(role, filler), least)
            case normal.Functionality(role):
                yield from self._at_most(THING, 1, role, THING)
            case AtMost(concept, most, role, filler):
                yield from self._at_most(concept, most, role, filler)
            case Choice(conditions, options):
                yield from self._choice(conditions, options)
            case normal.Uniqueness(nominal, ()) | Identity(nominal):
                yield f"same({self._members[nominal]},X) :- {self._is(nominal)}."
            case normal.Uniqueness():
                rule = self._plain(axiom)
                yield f"same({','.join(map(str, rule.distinct[0]))}) :- {self._body(rule)}."
            case normal.Pointing(concept, role, nominal):
                edge = self._atom(role_atom(role, X, Y))
                yield f"{edge} :- {self._is(concept)}, Y = {self._members[nominal]}."
            case Unread():
                pass
            case _ if isinstance(axiom, Normal):
                rule = self._plain(axiom)
                yield f"{self._atom(rule.head)} :- {self._body(rule)}."
            case _:
                assert_never(axiom)

    def closing(self) -> Iterator[str]:
        """The rules about all predicates so far."""
        yield f"{self._is(THING)} :- individual(X)."
        yield f":- {self._is(CLASH.name)}."
        for (_, arity), name in self._names.items():
            if arity == 1:
                yield f"{name}(Y) :- passes(X,Y), {name}(X)."
            else:
                yield f"{name}(Y,Z) :- passes(X,Y), {name}(X,Z)."
                yield f"{name}(Z,Y) :- passes(X,Y), {name}(Z,X)."

    def _exists(self, concept: str, generator: Generator, least: int) -> Iterator[str]:
        if (number := self._existentials.get((generator, least))) is None:
            number = self._existentials[generator, least] = next(self._numbers)
            asked = [role_atom(generator.role, X, Y), Atom(generator.filler, (Y,))]
            meaning = list(map(self._atom, asked[: 1 if generator.filler == SOME_VALUE else 2]))
            made = [*meaning, *[self._atom(Atom(THING, (Y,)))] * (not generator.is_value)]
            yield f"least({number},{least})."
            yield from (f"{atom} :- link(X,{number},Y)." for atom in dict.fromkeys(made))
            yield f"serves(X,{number},Y) :- last(X,{number}), {', '.join(meaning)}."
        yield f"applies(X,{number}) :- {self._is(concept)}."

    def _at_most(self, concept: str, most: int, role: Role, filler: str) -> Iterator[str]:
        number = next(self._numbers)
        body = [role_atom(role, X, Y), Atom(concept, (X,)), Atom(filler, (Y,))]
        tests = (self._atom(atom) for atom in body if atom.name != THING)
        yield f"most({number},{most}). counted(X,{number},Y) :- {', '.join(tests)}."

    def _choice(self, conditions: Sequence[str], options: Sequence[str]) -> Iterator[str]:
        """Where the facts settle it, the first grounding derives `chosen`, for the later ones."""
        number = next(self._numbers)
        applies = ", ".join(map(self._is, conditions))
        is_open = f"{applies}, not chosen(X,{number}), sure = 0"
        yield f"{{ {'; '.join(map(self._is, options))} }} :- {is_open}."
        yield f":- {is_open}, {', '.join(f'not {self._is(name)}' for name in options)}."
        yield from (f"chosen(X,{number}) :- sure = 1, {applies}, {self._is(o)}." for o in options)

    def _body(self, rule: Rule) -> str:
        named = (f"constant({depth.variable})" for depth in rule.depths)
        apart = (f"{first} != {second}" for first, second in rule.distinct)
        return ", ".join([*map(self._atom, rule.body), *named, *apart])

    def _is(self, concept: str) -> str:
        return self._atom(Atom(concept, (X,)))

    def _atom(self, atom: Atom) -> str:
        return f"{self.name(atom.predicate)}({','.join(map(str, atom.terms))})"
