"""The concepts and roles of sets of objects in the canonical model, for a proposed upper bound.

A proposal may miss a label, so what is out of reach is passed over.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, cached_property

from dlhr.backends.local.profiles.canonical_model import CanonicalModel, Colouring
from dlhr.backends.local.profiles.ties import Reached, Ties, coloured
from dlhr.logic.axioms import Predicate, Role
from dlhr.logic.horn.automata import OutOfReachError
from dlhr.logic.horn.contexts import Stem
from dlhr.logic.lattice import Label
from dlhr.support.graphs import grouped


class Surroundings:
    def __init__(self, model: CanonicalModel, predicates: Collection[Predicate]) -> None:
        self.model = model
        self.concepts = {name for name, arity in predicates if arity == 1}
        names = sorted(name for name, arity in predicates if arity == 2)
        self.roles = [Role(name, is_inverse) for name in names for is_inverse in (False, True)]
        self.to_anything = cache(lambda role: self.ties(role, self._plain))

    def of(self, roots: Sequence[int], depth: int) -> ColouredObjects:
        """These individuals, which may be followed for `depth` steps."""
        return ColouredObjects(self, set(roots), None, depth)

    def ties(self, role: Role, colouring: Colouring) -> Ties:
        self.model.renew()
        return Ties(self.model, [self.model.walks(role)], colouring)

    @cached_property
    def _plain(self) -> Colouring:
        return coloured(self.model, [], lambda *_: 1, lambda _: 1)


def _has_one(reached: Reached) -> bool:
    """Whether an object of colour 1 is reached."""
    return any(colours & 2 for _, colours in reached)


@dataclass
class ColouredObjects:
    """The `named` ones, and the anonymous ones from which `back` leads to an object of colour 1."""

    surroundings: Surroundings
    named: set[int]
    back: Ties | None
    depth: int

    def labels(self) -> dict[Label, int]:
        """Alike anonymous objects may be endlessly many. They count once for each individual that
        they are children of, or else once."""
        model, concepts = self.surroundings.model, self.surroundings.concepts
        sizes = Counter[Label]()
        for name in concepts:
            sizes[name] = sum(one in self.named for (one,) in model.rows(Predicate(name, 1)))
        for stem, size in self._anonymous.items():
            sizes.update(dict.fromkeys(concepts & stem.child.concepts, size))
        found: dict[Label, int] = {name: sizes[name] for name in sorted(concepts) if sizes[name]}
        for role in self.surroundings.roles if self.depth > 0 else ():
            with suppress(OutOfReachError):
                found |= {role: size} if (size := self._having(role)) else {}
        return found

    def along(self, role: Role) -> ColouredObjects:
        with suppress(OutOfReachError):
            back = self.surroundings.ties(role.inverse, self._colouring([]))
            named = {one for one in back.individuals if _has_one(back.of_individual(one))}
            return ColouredObjects(self.surroundings, named, back, self.depth - 1)
        return ColouredObjects(self.surroundings, set(), None, 0)

    def _having(self, role: Role) -> int:
        model = self.surroundings.model
        letters = model.first_letters(role)
        edged = set[int]().union(*(self.named & model.sources(r.inverse).keys() for r in letters))
        named = edged.union(*(self._by_child.get(letter, ()) for letter in letters))
        sizes = [size for own, size in self._anonymous_edges.items() if not own.isdisjoint(letters)]
        if model.is_simple(role) or not (named or sizes):
            return len(named) + sum(sizes)
        ties = self.surroundings.to_anything(role)
        anonymous = _sizes(self._colouring([ties])).values() if sizes else ()
        return sum(_has_one(ties.of_individual(one)) for one in named) + sum(anonymous)

    def _colouring(self, also: Sequence[Ties]) -> Colouring:
        """These objects have colour 1: of the anonymous ones, those for which `also` reach any."""
        ties, model = [self.back, *also] if self.back else [], self.surroundings.model
        model.renew()
        return coloured(
            model,
            ties,
            lambda _, reached: int(bool(ties) and all(map(_has_one, reached))),
            lambda individual: int(individual in self.named),
        )

    @cached_property
    def _anonymous(self) -> Counter[Stem]:
        with suppress(OutOfReachError):
            return _sizes(self._colouring([])) if self.back else Counter()
        return Counter()

    @cached_property
    def _by_child(self) -> dict[Role, list[int]]:
        """The named ones that have an edge with each role to a child."""
        stems = self.surroundings.model.stems
        roles = cache(_downward)
        return grouped((role, one) for one in self.named for role in roles(stems.get(one, ())))

    @cached_property
    def _anonymous_edges(self) -> Counter[frozenset[Role]]:
        """How many anonymous ones have edges with just these roles."""
        sizes = Counter[frozenset[Role]]()
        for stem, size in self._anonymous.items():
            roles = _downward(self.surroundings.model.below[stem.child])
            roles |= {role.inverse for role in stem.kind.roles}
            sizes[roles | (stem.child.loop.roles if stem.child.loop else set())] += size
        return sizes


def _downward(stems: Iterable[Stem]) -> frozenset[Role]:
    return frozenset[Role]().union(*(stem.kind.roles for stem in stems))


def _sizes(colouring: Colouring) -> Counter[Stem]:
    parents = Counter(node for nodes in colouring.tops.values() for node in nodes)
    sizes = Counter[Stem]()
    for node, stem in enumerate(colouring.stems):
        if colouring.of_node[node]:
            sizes[stem] = max(1, sizes[stem] + parents[node])
    return sizes
