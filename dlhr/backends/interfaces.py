"""What a back end hands to a task."""

from collections.abc import Collection, Hashable, Mapping, Sequence
from typing import Literal, NamedTuple, Protocol

from dlhr.logic.axioms import Predicate, Role
from dlhr.logic.lattice import Label
from dlhr.logic.outcome import Outcome
from dlhr.logic.queries import CQ, Atom, role_atom
from dlhr.logic.rules import Element, Row, RuleSet, Selection
from dlhr.logic.terms import Constant, Term, Variable

Method = Literal["auto", "materialize", "rewrite"]
EngineName = Literal["auto", "clingo", "duckdb", "pydatalog"]


class Engine(Protocol):
    """The least model of a program over the facts. Only what is asked for gets computed."""

    program: RuleSet

    def select(self, selection: Selection) -> Sequence[Sequence[Row]]:
        """The distinct rows of each goal, which must hold constants only."""

    def facts(
        self, predicates: Collection[Predicate]
    ) -> dict[Predicate, list[tuple[Element, ...]]]:
        """Everything that holds of these predicates, fillers included."""

    def degrees(self, role: Predicate, end: int) -> Mapping[Hashable, int]:
        """How many of the role's facts have each object at that end, by the engine's own keys."""


class AnswerSet(NamedTuple):
    """The answers to one query. Equal sets have equal handles."""

    handle: int
    size: int


class AnswerSets(Protocol):
    """The answers to many queries, as sets that are cheap to count and compare."""

    def measure(self, queries: Sequence[CQ]) -> list[Outcome[AnswerSet]]: ...

    def difference(
        self, first: int, second: int, arity: int, samples: int
    ) -> tuple[int, list[Row]]:
        """How many rows only the first set has, and the first few of them."""

    def has(self, handle: int, answer: Sequence[Constant]) -> bool: ...


class Tie(NamedTuple):
    """An edge to an object with these concepts. If not `sure`, only some objects have it."""

    role: Role
    concepts: tuple[str, ...]
    sure: bool


class ObjectKind(NamedTuple):
    """Some objects that have the same concepts and ties."""

    named: bool
    concepts: tuple[str, ...]
    ties: Sequence[Tie]


class PairKind(NamedTuple):
    """Some pairs of objects that the same roles link."""

    named: bool
    roles: Sequence[Role]
    sure: bool


class Survey(Protocol):
    """Facts about the data as a whole, for the rules that read it.

    Where a method takes `limit`, it returns one more than that if there are more.
    """

    def object_kinds(self) -> list[ObjectKind]: ...

    def pair_kinds(self) -> list[PairKind]: ...

    def facts_of(self, predicate: Predicate, limit: int) -> list[Atom]: ...

    def facts_about(self, constants: Collection[Constant], limit: int) -> list[list[Atom]]:
        """The entailed facts, in a list for each constant, predicate and direction."""

    def commonest(self, query: CQ, variable: Variable, limit: int) -> list[Constant]:
        """The values of the variable that go with the most answers."""


Members = tuple[Constant | None, ...]


class CubePath(NamedTuple):
    """From one column of the answers along a role, if any, to members of a level, if any."""

    position: int
    role: Role | None
    level: str | None = None

    def atoms(self, start: Term, end: Term) -> tuple[Atom, ...]:
        edge = [role_atom(self.role, start, end)] if self.role else []
        return (*edge, *([Atom(self.level, (end,))] if self.level else []))


class Amount(NamedTuple):
    """A value that occurs so many times. It may itself be the sum of several parts."""

    value: Constant
    times: int
    parts: int = 1


class Totals(NamedTuple):
    """For each cell, how many answers it has and their values; and the number of all answers."""

    counts: Mapping[Members, int]
    amounts: Mapping[Members, list[Amount]]
    answers: int


class Objects(Protocol):
    """Some objects of a model, named or not."""

    def labels(self) -> dict[Label, int]:
        """How many of them have each concept, and each role in each direction."""

    def along(self, role: Role) -> "Objects":
        """The objects that the role leads to."""
