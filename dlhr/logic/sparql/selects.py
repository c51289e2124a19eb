"""A query as the commands see it: its required pattern, and what SPARQL puts around that."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import assert_never

from dlhr.logic.queries import CQ, Union, variables_in
from dlhr.logic.sparql.algebra import (
    Algebra,
    Basic,
    Conjunction,
    Either,
    Extended,
    Filtered,
    Grouped,
    InlineData,
    Joined,
    LeftJoined,
    Minus,
    Pattern,
    Reach,
    Selected,
    Triple,
)
from dlhr.logic.sparql.walks import (
    always_bound_by,
    bound_by,
    everything_in,
    expressions_of,
    mapped,
    mentioned_by,
    parts_of,
    read_by,
)
from dlhr.logic.terms import Term, Variable

#: The modifiers that only sort and cut the answers to the pattern.
WINDOW = ("ORDER BY", "OFFSET", "LIMIT")


@dataclass(frozen=True)
class Select:
    """`union` is the required pattern, and `modifiers` name all else that the query has.

    With modifiers, the head of each alternative has the variables that the rest reads, and the
    union is empty if no pattern of atoms is required.
    """

    union: Union
    variables: tuple[Term, ...]
    modifiers: tuple[str, ...] = ()
    #: None for the rule syntax.
    algebra: Algebra | None = field(default=None, compare=False)
    #: Those that the SPARQL text uses, with their namespaces.
    prefixes: tuple[tuple[str, str], ...] = field(default=(), compare=False)

    @classmethod
    def of(cls, algebra: Algebra, prefixes: tuple[tuple[str, str], ...]) -> "Select":
        selected, spine = algebra.selected, _spine(algebra.selected)
        modifiers = tuple(dict.fromkeys(_modifiers(algebra)))
        read = list(dict.fromkeys(_read_around(spine, algebra.unwritten)))
        union = []
        for atoms, _ in leaf.alternatives if spine and isinstance(leaf := spine[-1], Basic) else ():
            bound = variables_in(atoms)
            head = tuple(v for v in read if v in bound) if modifiers else selected.variables
            union.append(CQ(head, atoms))
        return cls(tuple(union), selected.variables, modifiers, algebra, prefixes)

    @property
    def patterns(self) -> list[Pattern]:
        """All that it has, the leaves among them."""
        if self.algebra and self.modifiers:
            return list(everything_in(self.algebra.selected))
        return [Basic(tuple(Conjunction(query.atoms) for query in self.union))]

    @property
    def leaves(self) -> list[CQ]:
        """The atoms of each alternative of each leaf."""
        basic = (pattern for pattern in self.patterns if isinstance(pattern, Basic))
        return [CQ((), one.atoms) for leaf in basic for one in leaf.alternatives]

    def with_union(self, union: Union) -> "Select":
        """The same query with other atoms for each alternative of the required pattern."""
        if not self.algebra:
            return replace(self, union=union)
        *around, leaf = _spine(self.algebra.selected)
        assert isinstance(leaf, Basic)
        pairs = zip(leaf.alternatives, union, strict=True)
        old: Pattern = leaf
        new: Pattern = Basic(tuple(one._replace(atoms=query.atoms) for one, query in pairs))
        for outer in reversed(around):
            old, new = outer, _with_part(outer, old, new)
        assert isinstance(new, Selected)
        return replace(self, union=union, algebra=replace(self.algebra, selected=new))


def _with_part(pattern: Pattern, old: Pattern, new: Pattern) -> Pattern:
    return mapped(pattern, lambda part: new if part is old else part)


def _spine(pattern: Pattern) -> list[Pattern]:
    """The way down to the nearest leaf that each row must match, or nothing."""
    if isinstance(pattern, Basic):
        return [pattern] if all(one.atoms for one in pattern.alternatives) else []
    parts = [] if isinstance(pattern, Either | Reach) else parts_of(pattern)
    spines = map(_spine, parts if isinstance(pattern, Joined) else parts[:1])
    below = min(filter(None, spines), key=len, default=[])
    return [pattern, *below] if below else []


def _read_around(spine: list[Pattern], unwritten: frozenset[Variable]) -> Iterator[Variable]:
    """The variables that anything but the atoms of the spine's leaf reads, selected ones first."""
    for at, pattern in enumerate(spine):
        if isinstance(pattern, Selected):
            yield from (*pattern.variables, *(key.variable for key in pattern.order))
        if isinstance(pattern, Grouped):
            yield from pattern.keys
            if any(aggregate.counts_matches for aggregate in pattern.aggregates):
                yield from (v for v in bound_by(pattern.pattern) if v not in unwritten)
        yield from (variable for one in expressions_of(pattern) for variable in read_by(one))
        beside = (part for part in parts_of(pattern) if part is not spine[at + 1])
        yield from (variable for part in beside for variable in mentioned_by(part))


def _modifiers(algebra: Algebra) -> Iterator[str]:
    selected = algebra.selected
    yield from [algebra.form] * (algebra.form in ("CONSTRUCT", "DESCRIBE"))
    names = [name for part in everything_in(selected.pattern) for name in _constructs(part)]
    # An aggregate gets its name as if by BIND.
    yield from sorted(names, key=lambda name: name == "an expression with AS")
    used = selected.order, selected.offset, selected.limit is not None
    yield from (name for name, is_used in zip(WINDOW, used, strict=True) if is_used)
    read = {*selected.variables, *(key.variable for key in selected.order)}
    if not names and not read <= always_bound_by(selected.pattern):
        yield "a variable that may be unbound"


def _constructs(pattern: Pattern) -> list[str]:
    match pattern:
        case Basic(alternatives):
            is_filtered = any(one.conditions for one in alternatives)
            is_empty = not all(one.atoms for one in alternatives)
            return ["FILTER"] * is_filtered + ["an empty group"] * is_empty
        case Triple(_, Variable()):
            return ["a variable in place of a property"]
        case Triple():
            return ["a question about classes or properties"]
        case Reach():
            return ["a path with *, + or ?"]
        case InlineData():
            return ["such VALUES"]
        case Joined(parts) | Either(parts):
            return ["so large a union"] * all(isinstance(part, Basic) for part in parts)
        case LeftJoined():
            return ["OPTIONAL"]
        case Minus():
            return ["MINUS"]
        case Filtered(inner):
            return ["HAVING" if isinstance(inner, Grouped) else "FILTER"]
        case Extended():
            return ["an expression with AS"]
        case Grouped(_, keys, aggregates):
            return [*(one.function for one in aggregates), *["GROUP BY"] * bool(keys)]
        case Selected():
            return ["a subquery"]
        case _:
            assert_never(pattern)
