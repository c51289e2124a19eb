"""Datalog with one function symbol, for the objects that existentials call for."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from dlhr.logic.axioms import Axiom, Predicate
from dlhr.logic.queries import Atom, variables_in
from dlhr.logic.terms import Constant, Variable
from dlhr.support.graphs import grouped, reachable

X, Y, Z = Variable("X"), Variable("Y"), Variable("Z")


class Depth(NamedTuple):
    """How far a variable's value may be from an individual. A constant has depth 0, a filler
    one more than its parent, and a shared filler one more than any other object."""

    variable: Variable
    lowest: int
    highest: int


class Distinct(NamedTuple):
    first: Variable
    second: Variable


class Invention(NamedTuple):
    """Marks a rule `link(X, Y) :- needs(X)` in which Y is a new object: X's own filler, or the
    one filler that all such X share. An engine may skip any X for which `unless` holds."""

    generator: int
    shared: bool
    unless: Predicate | None


@dataclass(frozen=True, slots=True)
class Rule:
    head: Atom
    body: tuple[Atom, ...]
    depths: tuple[Depth, ...] = ()
    distinct: tuple[Distinct, ...] = ()
    invention: Invention | None = None
    #: The written axioms that the rule follows from, the one to blame first.
    sources: tuple[Axiom, ...] = field(default=(), compare=False)
    #: Only the rules of a selection have these. The body binds their variables.
    comparisons: tuple[Atom, ...] = ()


@dataclass(frozen=True)
class RuleSet:
    """`depth` bounds the own fillers. `inputs` names the predicate that receives the asserted
    facts of another, where the two differ."""

    rules: Sequence[Rule] = ()
    depth: int = 0
    inputs: Mapping[Predicate, Predicate] = field(default_factory=dict)

    def rules_of(self, predicate: Predicate) -> Sequence[Rule]:
        return self._by_head.get(predicate, ())

    def depends_on(self, predicate: Predicate) -> Iterator[Predicate]:
        return (atom.predicate for rule in self.rules_of(predicate) for atom in rule.body)

    def rules_for(self, goals: Iterable[Predicate]) -> list[Rule]:
        """The rules that can take part in deriving one of the goals."""
        needed = reachable(goals, self.depends_on)
        return [rule for rule in self.rules if rule.head.predicate in needed]

    def asserted_as(self, predicate: Predicate) -> Predicate | None:
        """The predicate whose asserted facts this one receives."""
        return None if predicate in self.inputs else self._fed_by.get(predicate, predicate)

    @cached_property
    def _by_head(self) -> dict[Predicate, list[Rule]]:
        return grouped((rule.head.predicate, rule) for rule in self.rules)

    @cached_property
    def _fed_by(self) -> dict[Predicate, Predicate]:
        return {receiver: asserted for asserted, receiver in self.inputs.items()}


@dataclass(frozen=True, slots=True)
class Selection:
    """Non-recursive rules on top of a program, each after those it reads, and the goals whose
    rows are wanted."""

    rules: Sequence[Rule]
    goals: Sequence[Predicate]

    @property
    def helpers(self) -> set[Predicate]:
        return {*self.goals, *(rule.head.predicate for rule in self.rules)}

    @property
    def inputs(self) -> set[Predicate]:
        return {atom.predicate for rule in self.rules for atom in rule.body} - self.helpers

    @property
    def comparisons(self) -> list[Atom]:
        return [atom for rule in self.rules for atom in rule.comparisons]

    @property
    def constants(self) -> set[Constant]:
        atoms = (atom for rule in self.rules for atom in (rule.head, *rule.body))
        return {term for atom in atoms for term in atom.terms if not isinstance(term, Variable)}


class Anonymous(NamedTuple):
    """A filler. A shared one has no parent."""

    parent: "Element | None"
    generator: int


#: An object of a model: a constant's number in the store, or a filler.
Element = int | Anonymous
Row = tuple[int, ...]


def depth_of(element: Element, program: RuleSet) -> int:
    if isinstance(element, int):
        return 0
    return program.depth + 1 if element.parent is None else depth_of(element.parent, program) + 1


class View(NamedTuple):
    """Some columns of a predicate, in some order."""

    predicate: Predicate
    columns: tuple[int, ...]

    @classmethod
    def whole(cls, predicate: Predicate) -> "View":
        return cls(predicate, tuple(range(predicate.arity)))


def as_view(rule: Rule) -> View | None:
    """What the rule's head is of its body, if it only picks columns."""
    if len(rule.body) != 1 or rule.depths or rule.distinct or rule.invention or rule.comparisons:
        return None
    terms = rule.body[0].terms
    if len(terms) == 1 and terms == rule.head.terms and isinstance(terms[0], Variable):
        return View(rule.body[0].predicate, (0,))
    if len(variables_in(rule.body)) < len(terms) or not set(rule.head.terms) <= set(terms):
        return None
    return View(rule.body[0].predicate, tuple(map(terms.index, rule.head.terms)))


def joined_ends(rule: Rule) -> list[tuple[Predicate, int]]:
    """If the rule's body is a path of two roles, each role and the column in which they meet."""
    if [len(atom.terms) for atom in rule.body] != [2, 2]:
        return []
    shared = set(rule.body[0].terms) & set(rule.body[1].terms)
    meeting = shared if len(shared) == 1 else ()
    return [(atom.predicate, atom.terms.index(term)) for term in meeting for atom in rule.body]


def contained(views: Iterable[View], below: Mapping[Predicate, Sequence[View]]) -> set[View]:
    """The views, and all that such rules put into one of them. `below` has those rules by head."""

    def one_level_down(view: View) -> Iterable[View]:
        for predicate, columns in below.get(view.predicate, ()):
            yield View(predicate, tuple(columns[column] for column in view.columns))

    return reachable(views, one_level_down)
