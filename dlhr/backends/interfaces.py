"""What a back end hands to a task."""

from collections.abc import Collection, Hashable, Mapping, Sequence
from typing import Literal, NamedTuple, Protocol

from dlhr.data.store.fact_view import StoredFact
from dlhr.logic.axioms import Axiom, Predicate, Role
from dlhr.logic.lattice import Label
from dlhr.logic.outcome import Outcome
from dlhr.logic.queries import CQ, Atom, fresh_variables, role_atom, variables_in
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


class Grounds(NamedTuple):
    """What a conclusion by cases rests on. Nothing of it can be left out."""

    axioms: Sequence[Axiom]
    facts: Sequence[StoredFact]


class AnswerSet(NamedTuple):
    """The answers to one query. Equal sets have equal handles."""

    handle: int
    size: int


class AnswerSets(Protocol):
    """The answers to many queries, as sets that are cheap to count and compare."""

    def measure(self, queries: Sequence[CQ]) -> list[Outcome[AnswerSet]]: ...

    def sizes(self, queries: Sequence[CQ]) -> list[Outcome[int]]:
        """The counts alone, which can be cheaper. The queries need not have one arity."""

    def only(self, pairs: Sequence[tuple[CQ, CQ]], samples: int) -> list[tuple[int, list[Row]]]:
        """The `difference` for each pair of queries."""

    def beyond(self, pairs: Sequence[tuple[CQ, CQ]], samples: int) -> list[list[Row]]:
        """A few rows of `only`, which is cheaper where the first query has all of the second's."""

    def difference(
        self, first: int, second: int, arity: int, samples: int
    ) -> tuple[int, list[Row]]:
        """How many rows only the first set has, and the first few of them."""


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


class Histogram(NamedTuple):
    """Values of a variable, each with the number of answers that it goes with.

    The counts of the `commonest` are exact. The `shape` has those, and others that each stand for
    several. `total` adds up the counts of all the `distinct` values.
    """

    commonest: Sequence[tuple[Constant, int]]
    shape: Sequence[tuple[Constant, int]]
    distinct: int
    total: int


class Aspect(NamedTuple):
    """What an object may have: a class, a role to anything, or a role to a member of a class."""

    role: Role | None
    concept: str | None

    def narrowing(self, query: CQ, variable: Variable) -> CQ:
        """The query that also asks this of the variable."""
        end = next(fresh_variables(variables_in(query.atoms))) if self.role else variable
        added = CubePath(0, self.role, self.concept).atoms(variable, end)
        return CQ(query.head, tuple(dict.fromkeys((*query.atoms, *added))))


#: How much a portrait shows: only classes, also which roles and far ends there may be, enough to
#: choose suggestions, or enough to list facets.
Detail = Literal["classes", "outline", "brief", "full"]


class Portrait(NamedTuple):
    """What a variable's values have, each with an estimate of its share of the answers.

    `values` has the commonest ones along each role, and under None the variable's own. `notes`
    tell what could not be looked at.
    """

    shares: Mapping[Aspect, float]
    values: Mapping[Role | None, Sequence[tuple[Constant, float]]]
    notes: tuple[str, ...] = ()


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
