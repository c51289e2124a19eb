"""A SPARQL query as a small tree of values, whose leaves are certain answers."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal as Choice, NamedTuple

from dlhr.logic.queries import Atom
from dlhr.logic.terms import Constant, Term, Variable, helper_name


class Operation(NamedTuple):
    """An operator's symbol, a built-in's name in capitals, or the IRI of a cast, with operands."""

    operator: str
    operands: tuple[Expression, ...]


@dataclass(frozen=True, slots=True)
class Exists:
    pattern: Pattern


Expression = Term | Operation | Exists


class Aggregate(NamedTuple):
    """`COUNT(*)` has no operand, and `COUNT(DISTINCT *)` one for each visible variable."""

    name: Variable
    function: Choice["COUNT", "SUM", "AVG", "MIN", "MAX", "SAMPLE", "GROUP_CONCAT"]
    operands: tuple[Expression, ...]
    is_distinct: bool = False
    is_star: bool = False
    separator: str = " "

    @property
    def counts_matches(self) -> bool:
        """Whether it matters how often a value occurs."""
        return not self.is_distinct and self.function not in ("MIN", "MAX", "SAMPLE")


class Ordering(NamedTuple):
    variable: Variable
    is_descending: bool


class Conjunction(NamedTuple):
    """The `conditions` read only variables of the atoms, and say what no atom can."""

    atoms: tuple[Atom, ...]
    conditions: tuple[Expression, ...] = ()


@dataclass(frozen=True, slots=True)
class Basic:
    """What the back end answers. The empty group has one alternative, without atoms."""

    alternatives: tuple[Conjunction, ...]


@dataclass(frozen=True, slots=True)
class Triple:
    """One that no atom can say: with a variable for its property or class, or about the schema."""

    subject: Term
    property: Term
    target: Term


#: The two ends of the `step` of a path.
START, END = Variable(helper_name("start")), Variable(helper_name("end"))


@dataclass(frozen=True, slots=True)
class Reach:
    """The paths `step*`, `step+` and `step?`. The step's other variables are its own."""

    start: Term
    step: Pattern
    end: Term
    may_stay: bool
    may_repeat: bool
    #: The path as it was written.
    text: str


@dataclass(frozen=True, slots=True)
class InlineData:
    variables: tuple[Variable, ...]
    rows: tuple[tuple[Constant | None, ...], ...]


@dataclass(frozen=True, slots=True)
class Joined:
    parts: tuple[Pattern, ...]


@dataclass(frozen=True, slots=True)
class Either:
    """SPARQL's UNION."""

    parts: tuple[Pattern, ...]


@dataclass(frozen=True, slots=True)
class LeftJoined:
    """OPTIONAL. The `condition` has the filters of the optional group."""

    pattern: Pattern
    optional: Pattern
    condition: Expression | None = None


@dataclass(frozen=True, slots=True)
class Minus:
    pattern: Pattern
    removed: Pattern


@dataclass(frozen=True, slots=True)
class Filtered:
    pattern: Pattern
    condition: Expression


@dataclass(frozen=True, slots=True)
class Extended:
    pattern: Pattern
    variable: Variable
    expression: Expression


@dataclass(frozen=True, slots=True)
class Grouped:
    """A row for each value of the keys or, without keys, just one row."""

    pattern: Pattern
    keys: tuple[Variable, ...]
    aggregates: tuple[Aggregate, ...]


@dataclass(frozen=True, slots=True)
class Selected:
    """Sorts, keeps the variables, drops repeats and cuts, in that order."""

    pattern: Pattern
    variables: tuple[Variable, ...]
    order: tuple[Ordering, ...] = ()
    is_distinct: bool = False
    offset: int = 0
    limit: int | None = None


_Leaf = Basic | Triple | InlineData
_Unary = Filtered | Extended | Grouped | Selected
Pattern = _Leaf | _Unary | Reach | Joined | Either | LeftJoined | Minus
NOTHING_ASKED = Basic((Conjunction(()),))


@dataclass(frozen=True)
class Algebra:
    """A whole query. ASK selects no variable, and DESCRIBE those that it describes.

    `unwritten` are the variables that stand for blank nodes, or for stops along a path. In the
    `template` of CONSTRUCT, a blank node is an individual with a blank name. For DESCRIBE,
    `described` has the variables and individuals.
    """

    form: Choice["SELECT", "ASK", "CONSTRUCT", "DESCRIBE"]
    selected: Selected
    unwritten: frozenset[Variable] = frozenset()
    template: tuple[Triple, ...] = ()
    described: tuple[Term, ...] = ()
    base: str = ""
