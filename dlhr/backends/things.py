"""Asks about things, where the user speaks of names and the facts have one for each thing."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property
from itertools import islice

from dlhr.data.loading.contents import Contents
from dlhr.logic.axioms import SAME, Different
from dlhr.logic.comparisons import MismatchError, compared
from dlhr.logic.outcome import Found, Outcome, joined
from dlhr.logic.queries import CQ, EQUALS, Atom, Union
from dlhr.logic.rules import Row
from dlhr.logic.spelling import spell
from dlhr.logic.terms import THING, Constant, Individual, Literal, Term, Variable

OPEN_DIFFERENCE = (
    "with --merge, two names differ only if that is stated, so != left some matches out"
)
_COUNTS_THINGS = "counts are of things: an individual with several names counts once"


class OpenDifferenceError(MismatchError):
    """Two individuals are known neither to be one nor to differ."""


class Things:
    def __init__(self, contents: Contents) -> None:
        self._contents = contents
        self._dictionary = contents.facts.dictionary
        self.identities = contents.facts.identities

    @property
    def counting(self) -> Outcome[None]:
        """What a count rests on."""
        return Outcome(None, remarks=(_COUNTS_THINGS,) * bool(self.identities.names))

    def representatives(self, names: Iterable[Individual]) -> dict[Term, Term]:
        """The representative of each of the names that has given way to another."""
        if not self.identities:
            return {}
        numbers = self._dictionary.numbers(names)
        constants = self._dictionary.constants(set(numbers.values()))
        return {name: constants[n] for name, n in numbers.items() if constants[n] != name}

    def asked(self, unions: Sequence[Union]) -> list[Outcome[Union]]:
        """The unions with representatives for their names, and equalities for owl:sameAs."""
        meant = self.representatives(n for union in unions for q in union for n in q.individuals)
        # A merge that was missed could make two things one that `!=` takes for two.
        is_sound = self._contents.caveats.is_exact or self._contents.merges

        def of_things(union: Union) -> Outcome[Union]:
            if meant or any(atom.name == SAME.name for query in union for atom in query.atoms):
                union = tuple(_equated(query).substituted(meant) for query in union)
            return Outcome(union, is_monotone=is_sound or not any(map(_differences, union)))

        return list(map(of_things, unions))

    def is_open(self, query: CQ) -> bool:
        """Whether it asks that individuals differ, which their names alone do not tell."""
        return self._contents.merges and bool(_differences(query))

    def solved(
        self, unions: Sequence[Union], solve: Callable[[Sequence[Union]], list[Found]]
    ) -> list[Found]:
        """The answers, less those that need a difference which is open."""
        is_open = [any(map(self.is_open, union)) for union in unions]
        if not any(is_open):
            return solve(unions)
        return [
            self._certain(union, solve) if own else solve([union])[0]
            for union, own in zip(unions, is_open, strict=True)
        ]

    def compared(self, operator: str, first: Constant, second: Constant) -> bool:
        """As a FILTER compares, but two names of one thing are equal."""
        is_plain = not self.identities and not self._contents.merges
        are_individuals = isinstance(first, Individual) and isinstance(second, Individual)
        if is_plain or not are_individuals or operator not in ("=", "!="):
            return compared(operator, first, second)
        one, other = (self._moved.get(name, name) for name in (first, second))
        if one != other and self._contents.merges and not self._differ(one, other):
            raise OpenDifferenceError
        return (one == other) == (operator == "=")

    def spelt(self, rows: Sequence[Row]) -> Sequence[tuple[str, ...]]:
        """The rows as text, under each choice of the names of their things."""
        return self._dictionary.spelt(self.identities.by_names(rows))

    def names_of(self, constant: Constant) -> Sequence[Constant]:
        """All names of the thing that this representative stands for."""
        return self._names.get(constant) or [constant]

    @cached_property
    def spelt_names(self) -> dict[str, list[str]]:
        """The spelling of each representative of several names, with those of all of them."""
        return {spell(own): list(map(spell, every)) for own, every in self._names.items()}

    def not_different(self) -> Iterator[tuple[Different, Individual, Individual]]:
        """For each axiom that is violated, two of its individuals that are one."""
        for axiom in self._different:
            first: dict[Constant, int] = {}
            pairs = (
                (axiom, axiom.individuals[earlier], name)
                for at, name in enumerate(axiom.individuals)
                if (earlier := first.setdefault(self._moved.get(name, name), at)) != at
            )
            yield from islice(pairs, 1)

    def _certain(self, union: Union, solve: Callable[[Sequence[Union]], list[Found]]) -> Found:
        arity = len(union[0].head)
        widened = [query.without_comparisons().head for query in union]
        found = joined(solve([(CQ(h, q.atoms),) for h, q in zip(widened, union, strict=True)]))
        certain, possible = set[Row](), set[Row]()
        for head, query, rows in zip(widened, union, found.value, strict=True):
            pairs = _differences(query)
            for row, constants in zip(rows, self._dictionary.decoded(rows), strict=True):
                values: dict[Term, Term] = dict(zip(head, constants, strict=True))
                holds = all(self._differ(*(values.get(t, t) for t in pair)) for pair in pairs)
                (certain if holds else possible).add(row[:arity])
        doubt = Outcome(None, (OPEN_DIFFERENCE,) * bool(possible - certain))
        # By cases, a row can hold though no one query and no one match gives it.
        together = solve([union]) if self._contents.normal_form.residue else []
        return found.map(lambda _: sorted(certain)).resting_on(doubt, *together)

    def _differ(self, first: Term, second: Term) -> bool:
        """For two representatives that are not the same."""
        if isinstance(first, Literal) or isinstance(second, Literal):
            return True
        return not self._listings[first].isdisjoint(self._listings[second])

    @cached_property
    def _different(self) -> list[Different]:
        return [axiom for axiom in self._contents.axioms if type(axiom) is Different]

    @cached_property
    def _listings(self) -> defaultdict[Term, set[int]]:
        """For each representative, the axioms that list it among different individuals."""
        listings = defaultdict[Term, set[int]](set)
        for number, axiom in enumerate(self._different):
            for name in axiom.individuals:
                listings[self._moved.get(name, name)].add(number)
        return listings

    @cached_property
    def _constants(self) -> dict[int, Constant]:
        moved = self.identities.representatives
        return self._dictionary.constants({*moved, *moved.values()})

    @cached_property
    def _moved(self) -> dict[Constant, Constant]:
        constants = self._constants
        return {constants[n]: constants[own] for n, own in self.identities.representatives.items()}

    @cached_property
    def _names(self) -> dict[Constant, list[Constant]]:
        constants, names = self._constants, self.identities.names
        return {constants[own]: [constants[n] for n in every] for own, every in names.items()}


def _differences(query: CQ) -> list[tuple[Term, ...]]:
    """The pairs in its `!=` atoms that may be individuals."""
    pairs = (atom.terms for atom in query.atoms if atom.operator == "!=")
    return [pair for pair in pairs if all(isinstance(t, Variable | Individual) for t in pair)]


def _equated(query: CQ) -> CQ:
    same = [atom.terms for atom in query.atoms if atom.predicate == SAME]
    others = (atom for atom in query.atoms if atom.predicate != SAME)
    things = (Atom(THING, terms[:1]) for terms in same)
    return CQ(query.head, (*others, *things, *(Atom(EQUALS, terms) for terms in same)))
