"""The members of a family as sets of features, so that the subquery relation is inclusion.

A feature is an atom that the upper bound implies. A member has all that its atoms imply.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import NamedTuple

from dlhr.logic.axioms import Predicate, Role
from dlhr.logic.comparisons import Threshold
from dlhr.logic.datatypes import canonical
from dlhr.logic.queries import CQ, EQUALS, Atom, comparison, fresh_variables, role_atom
from dlhr.logic.terms import Constant, Literal, Term, Variable
from dlhr.support.bitmaps import bitmap, members
from dlhr.support.errors import InputError, UnsupportedError
from dlhr.support.graphs import grouped

#: A concept name, constant or comparison for a variable, or the role that leads to it.
Label = str | Constant | Threshold | Role
Show = Callable[[Atom], str]


class Feature(NamedTuple):
    node: int
    label: Label


#: The features of an edge, and the profile of the object at its end.
Neighbour = tuple[int, int]


class Profile(NamedTuple):
    """An object's own features, and its ties for each child of its node."""

    labels: int
    ties: tuple[tuple[Neighbour, ...], ...]


class Profiles(NamedTuple):
    """The distinct profiles at each node, and the number of each individual's at the root."""

    by_node: Sequence[Sequence[Profile]]
    of_root: Mapping[int, int]


class QueryTree(NamedTuple):
    """A tree-shaped query. Node 0 is the answer variable, and parents come before children.

    A constant at the end of an edge is a node too, with itself as a label.
    """

    variables: list[Term]
    parents: list[int]
    features: dict[Feature, Atom]


def shape_of(query: CQ, show: Show) -> QueryTree:
    if len(query.head) != 1:
        raise InputError("a query of a family has exactly one answer variable")
    shape, pending = QueryTree([query.head[0]], [0], {}), list(query.atoms)
    for node, variable in enumerate(shape.variables):
        for atom in [atom for atom in pending if variable in atom.terms]:
            if atom.operator and not isinstance(variable, Variable):
                continue
            pending.remove(atom)
            other = atom.terms[-1] if atom.terms[0] == variable else atom.terms[0]
            if len(atom.terms) == 1:
                shape.features[Feature(node, atom.name)] = atom
            elif atom.name == EQUALS and not isinstance(other, Variable):
                shape.features[Feature(node, other)] = atom
            elif atom.is_comparison:
                if isinstance(other, Variable):
                    raise UnsupportedError(
                        f"{show(atom)} compares two variables, so the query is not a tree; "
                        "a family takes comparisons with a constant"
                    )
                shape.features[Feature(node, Threshold(str(atom.operator), other))] = atom
            else:
                if other not in shape.variables:
                    shape.variables.append(other)
                    shape.parents.append(node)
                child = shape.variables.index(other)
                if child <= node or shape.parents[child] != node or atom.name == EQUALS:
                    raise InputError(f"the query is not a tree: {show(atom)} closes a cycle")
                shape.features[Feature(child, Role(atom.name, atom.terms[0] != variable))] = atom
                if not isinstance(other, Variable):
                    shape.features[Feature(child, other)] = atom
    if pending:
        raise InputError(f"the query is not a tree: {show(pending[0])} is not linked to the rest")
    return shape


@dataclass
class Lattice:
    """`implied` has, for each feature, the bitmap of those that it implies, itself included."""

    variables: Sequence[Term]
    parents: Sequence[int]
    features: Sequence[Feature]
    implied: Sequence[int]

    @classmethod
    def below(
        cls, upper: QueryTree, lower: QueryTree, above: Callable[[Label], Iterable[Label]]
    ) -> "Lattice":
        """A comparison implies endlessly many. Only those of the two bounds become features."""
        thresholds = grouped(
            (bound.variables[node] if node else upper.variables[0], label)
            for bound in (upper, lower)
            for node, label in bound.features
            if isinstance(label, Threshold)
        )

        def implied(feature: Feature) -> list[Feature]:
            node, label = feature
            weaker = (t for t in thresholds.get(upper.variables[node], ()) if _implies(label, t))
            return [Feature(node, more) for more in (*above(label), *weaker)]

        features = list(dict.fromkeys(chain(upper.features, *map(implied, upper.features))))
        numbers = {feature: number for number, feature in enumerate(features)}
        closures = [bitmap(numbers[f] for f in implied(one) if f in numbers) for one in features]
        fresh = fresh_variables(upper.variables)
        variables = [v if isinstance(v, Variable) else next(fresh) for v in upper.variables]
        return cls(variables, upper.parents, features, closures)

    @property
    def height(self) -> int:
        heights = [0]
        for parent in self.parents[1:]:
            heights.append(heights[parent] + 1)
        return max(heights)

    @property
    def predicates(self) -> set[Predicate]:
        labels = (label for _, label in self.features if isinstance(label, str | Role))
        return {one.predicate if isinstance(one, Role) else Predicate(one, 1) for one in labels}

    @cached_property
    def children(self) -> list[list[int]]:
        nodes = range(len(self.parents))
        return [[child for child in nodes[1:] if self.parents[child] == node] for node in nodes]

    @cached_property
    def roles(self) -> list[int]:
        return self._at_each_node(lambda label: isinstance(label, Role))

    @cached_property
    def labels(self) -> list[int]:
        return self._at_each_node(lambda label: not isinstance(label, Role))

    @cached_property
    def branches(self) -> list[int]:
        """For each node, the features of the edge to it, of itself, and of all below it."""
        branches = [roles | labels for roles, labels in zip(self.roles, self.labels, strict=True)]
        for node in reversed(range(1, len(branches))):
            branches[self.parents[node]] |= branches[node]
        return branches

    def member(self, query: CQ, show: Show) -> int:
        shape, features = shape_of(query, show), 0
        nodes: list[int | None] = [0]
        for _ in shape.variables[1:]:
            nodes.append(self._next_node(shape, nodes))
        for (own, label), atom in shape.features.items():
            node = nodes[own]
            is_placed = node is not None and self.parents[node] == nodes[shape.parents[own]]
            if not is_placed or (number := self._numbers.get((node, _value(label)))) is None:
                if is_placed and isinstance(label, Threshold):
                    raise InputError(
                        f"{show(atom)} is not in the family, which has the comparisons of its two "
                        "bounds, as far as they follow from the upper one"
                    )
                hint = "" if is_placed else "; its variables must have their names from there"
                raise InputError(
                    f"{show(atom)} does not follow from an atom of the upper bound{hint}"
                )
            features |= self.implied[number]
        return features

    def atoms(self, member: int) -> list[Atom]:
        """The member's atoms that no other one implies. Of equivalent ones, the first stays."""
        kept: list[int] = []
        for number in members(member):
            if not any(self.implied[other] >> number & 1 for other in kept):
                kept = [other for other in kept if not self.implied[number] >> other & 1]
                kept.append(number)
        ordered = sorted(kept, key=lambda n: (self.features[n].node, not self._is_role(n), n))
        return [self._atom(*self.features[number]) for number in ordered]

    def extensions(self, member: int, number: int) -> Iterator[int]:
        """The least members that hold the member and the feature, and perhaps some larger ones."""
        extended, node = member | self.implied[number], self.features[number].node
        while node and extended & self.roles[node]:
            node = self.parents[node]
        if not node:
            yield extended
        for role in members(self.roles[node]):
            above = members(self.implied[role])
            is_weakest = all(self.implied[other] == self.implied[role] for other in above)
            if is_weakest:
                yield from self.extensions(extended, role)

    def _next_node(self, shape: QueryTree, placed: Sequence[int | None]) -> int | None:
        """A variable is known by its name, and a constant by the atoms about it."""
        own = len(placed)
        parent = placed[shape.parents[own]]
        if isinstance(term := shape.variables[own], Variable) or parent is None:
            return self._nodes.get(term)
        labels = [_value(label) for node, label in shape.features if node == own]
        # Two terms on one node would be joined, which the query does not ask for.
        taken = {*placed, *map(self._nodes.get, shape.variables[1:])}
        free = (child for child in self.children[parent] if child not in taken)
        return next((c for c in free if all((c, label) in self._numbers for label in labels)), None)

    def _atom(self, node: int, label: Label) -> Atom:
        variable = self.variables[node]
        if isinstance(label, Role):
            return role_atom(label, self.variables[self.parents[node]], variable)
        if isinstance(label, str):
            return Atom(label, (variable,))
        if isinstance(label, Threshold):
            return comparison(variable, *label)
        return Atom(EQUALS, (variable, label))

    def _is_role(self, number: int) -> bool:
        return isinstance(self.features[number].label, Role)

    def _at_each_node(self, is_wanted: Callable[[Label], bool]) -> list[int]:
        wanted = [(n, node) for n, (node, label) in enumerate(self.features) if is_wanted(label)]
        return [bitmap(n for n, at in wanted if at == node) for node in range(len(self.parents))]

    @cached_property
    def _nodes(self) -> dict[Term, int]:
        return {variable: node for node, variable in enumerate(self.variables) if node}

    @cached_property
    def _numbers(self) -> dict[tuple[int | None, Label], int]:
        return {(node, _value(label)): n for n, (node, label) in enumerate(self.features)}


def _value(label: Label) -> Label:
    if isinstance(label, Threshold) and isinstance(label.constant, Literal):
        return label._replace(constant=canonical(label.constant))
    return canonical(label) if isinstance(label, Literal) else label


def _implies(label: Label, threshold: Threshold) -> bool:
    if isinstance(label, Threshold):
        return label.implies(threshold)
    return isinstance(label, Constant) and threshold.admits(label)


def greatest(sets: Iterable[int]) -> list[int]:
    kept: list[int] = []
    for candidate in sorted(set(sets), key=int.bit_count, reverse=True):
        if not any(candidate | other == other for other in kept):
            kept.append(candidate)
    return kept


def least(sets: Iterable[int]) -> list[int]:
    kept: list[int] = []
    for candidate in sorted(set(sets), key=int.bit_count):
        if not any(candidate & other == other for other in kept):
            kept.append(candidate)
    return kept
