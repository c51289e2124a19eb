"""Profiles in the canonical model, where axioms apply among anonymous objects."""

from collections.abc import Callable, Iterator, Sequence
from functools import cache, reduce
from itertools import combinations
from operator import or_

from dlhr.backends.local.profiles.canonical_model import CanonicalModel, Colouring
from dlhr.backends.local.profiles.numbering import Numbering
from dlhr.backends.local.profiles.ties import Reached, Ties, coloured
from dlhr.data.store.dictionary import Dictionary
from dlhr.logic.axioms import Predicate, Role
from dlhr.logic.comparisons import Threshold
from dlhr.logic.horn.contexts import Stem
from dlhr.logic.lattice import Label, Neighbour
from dlhr.logic.queries import comparison
from dlhr.logic.rules import X
from dlhr.logic.terms import THING
from dlhr.support.bitmaps import bitmap, members

#: The child that some roles lead to, the features that each role implies, and their ties.
_Edge = tuple[int, Sequence[int], Ties]


class ContextProfiler:
    """Colours the model once for each node, from the leaves up. A colour is a profile's number."""

    def __init__(self, numbering: Numbering, model: CanonicalModel, dictionary: Dictionary) -> None:
        self._numbering = numbering
        self._lattice = numbering.lattice
        self._model = model
        self._dictionary = dictionary

    def read(self, roots: Sequence[int]) -> dict[int, int]:
        """The profile of each of these individuals."""
        edges = list(self._edges(0))
        profile = self._of_individual(0, edges, self._profile(0, edges))
        return {root: profile(root) for root in roots}

    def _edges(self, node: int) -> Iterator[_Edge]:
        lattice = self._lattice
        for child in lattice.children[node]:
            colouring = self._colouring(child)
            labelled = ((n, lattice.features[n].label) for n in members(lattice.roles[child]))
            roles = {lattice.implied[n]: role for n, role in labelled if isinstance(role, Role)}
            # If each role implies the next, the strongest that reaches an object tells the others.
            is_ladder = all(a | b in (a, b) for a, b in combinations(roles, 2))
            for group in [[one] for one in roles] if is_ladder else [list(roles)]:
                self._model.renew()
                walks = [self._model.walks(roles[one]) for one in group]
                yield child, group, Ties(self._model, walks, colouring)

    def _colouring(self, node: int) -> Colouring:
        edges, features = list(self._edges(node)), self._lattice.features
        profile = self._profile(node, edges)
        own = [(n, features[n].label) for n in members(self._lattice.labels[node])]
        things = bitmap(n for n, label in own if label == THING)

        def of_anonymous(stem: Stem, reached: Sequence[Reached]) -> int:
            held = (n for n, label in own if label in stem.child.concepts)
            return profile(bitmap(held) & ~(things if stem.child.is_value else 0), *reached)

        self._model.renew()
        ties = [one for _, _, one in edges]
        return coloured(self._model, ties, of_anonymous, self._of_individual(node, edges, profile))

    def _profile(self, node: int, edges: Sequence[_Edge]) -> Callable[..., int]:
        @cache
        def profile(labels: int, *reached: Reached) -> int:
            ties: dict[int, list[Neighbour]] = {child: [] for child in self._lattice.children[node]}
            for (child, implied, _), own in zip(edges, reached, strict=True):
                for roles, ends in own:
                    features = reduce(or_, map(implied.__getitem__, members(roles)))
                    ties[child] += ((features, end) for end in members(ends))
            return self._numbering.number(node, labels, ties.values())

        return profile

    def _of_individual(
        self, node: int, edges: Sequence[_Edge], profile: Callable[..., int]
    ) -> Callable[[int], int]:
        features = self._lattice.features
        tests = [
            (1 << n, self._has(features[n].label)) for n in members(self._lattice.labels[node])
        ]

        @cache
        def of(individual: int) -> int:
            labels = sum(feature for feature, holds_of in tests if holds_of(individual))
            return profile(labels, *(ties.of_individual(individual) for _, _, ties in edges))

        return of

    def _has(self, label: Label) -> Callable[[int], bool]:
        if isinstance(label, str):
            return {one for (one,) in self._model.rows(Predicate(label, 1))}.__contains__
        if isinstance(label, Threshold):
            atom = comparison(X, *label)
            return lambda constant: self._dictionary.holds(atom, [constant])
        if isinstance(label, Role):
            raise TypeError(label)
        return set(self._dictionary.numbers([label]).values()).__contains__
