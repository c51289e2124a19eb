"""Chooses the model that a family is read from.

That is E while no axiom carries information between anonymous objects, and otherwise the saturated
one. Where saturation is out of reach, the chase and a folded model bound the profiles.
"""

from collections.abc import Collection, Sequence
from contextlib import AbstractContextManager, nullcontext, suppress
from itertools import islice

from dlhr.backends.interfaces import Objects
from dlhr.backends.local.materialiser import Materialiser
from dlhr.backends.local.profiles.canonical_model import CanonicalModel
from dlhr.backends.local.profiles.from_contexts import ContextProfiler
from dlhr.backends.local.profiles.from_tables import TableProfiler, objects_at
from dlhr.backends.local.profiles.numbering import Numbering
from dlhr.backends.local.profiles.surroundings import Surroundings
from dlhr.logic.axioms import EVERYTHING, Predicate
from dlhr.logic.functionality import unaccounted_merges
from dlhr.logic.horn.automata import OutOfReachError
from dlhr.logic.lattice import Lattice, Profiles
from dlhr.logic.outcome import Outcome

_EXTRA_DEPTHS = 5


def profiles(
    lattice: Lattice, roots: Sequence[int], own: Materialiser, in_duckdb: Materialiser
) -> Outcome[Profiles]:
    """The profiles of the roots: by saturation if the family is tangled, or else from tables.

    `own` runs on the engine that answers queries, and has saturated for them already.
    """
    numbering = Numbering(lattice)
    with suppress(OutOfReachError):
        if not own.anonymous.tangled.isdisjoint(lattice.predicates):
            return Outcome(numbering.kept(_saturated(numbering, roots, own)))
    return _from_tables(numbering, roots, in_duckdb).map(numbering.kept)


def _saturated(numbering: Numbering, roots: Sequence[int], models: Materialiser) -> dict[int, int]:
    asked = numbering.lattice.predicates
    model = CanonicalModel(models.horn_model(asked), asked)
    return ContextProfiler(numbering, model, models.facts.dictionary).read(roots)


def _from_tables(
    numbering: Numbering, roots: Sequence[int], models: Materialiser
) -> Outcome[dict[int, int]]:
    """A match gets no further from the individuals than the upper bound is high."""
    lattice, anonymous = numbering.lattice, models.anonymous
    asked, height = lattice.predicates, max(1, lattice.height) if anonymous.nested_generators else 1
    universal = EVERYTHING in asked

    def read(depth: int, folded: bool) -> dict[int, int]:
        return TableProfiler(numbering).read(models.relational(depth, folded, universal), roots)

    if anonymous.tangled.isdisjoint(asked):
        return Outcome(read(height, folded=True))
    certain = None
    for depth in islice(models.deepening.depths(asked, universal), height + _EXTRA_DEPTHS):
        if (certain := read(depth, folded=False)) == read(depth, folded=True):
            return Outcome(certain, tuple(unaccounted_merges(anonymous)))
    if certain is None:
        certain = read(models.deepening.least_depth(asked, universal), folded=False)
    for sound in models.weaker(asked):
        more = _saturated_or_less(numbering, roots, sound)
        certain = {root: numbering.united(own, more[root]) for root, own in certain.items()}
    return Outcome(certain, models.unsettled(asked))


def _saturated_or_less(
    numbering: Numbering, roots: Sequence[int], models: Materialiser
) -> dict[int, int]:
    with suppress(OutOfReachError):
        return _saturated(numbering, roots, models)
    return _from_tables(numbering, roots, models).value


def around(
    roots: Sequence[int],
    depth: int,
    predicates: Collection[Predicate],
    own: Materialiser,
    in_duckdb: Materialiser,
) -> AbstractContextManager[Objects]:
    if not own.anonymous.entangling:
        return objects_at(roots, in_duckdb.relational(max(depth, 1)), predicates)
    with suppress(OutOfReachError):
        model = CanonicalModel(own.horn_model(), predicates)
        return nullcontext(Surroundings(model, predicates).of(roots, depth))
    for sound in in_duckdb.weaker(predicates):
        return around(roots, depth, predicates, sound, sound)
    reached = max(islice(in_duckdb.deepening.depths(predicates), max(depth, 1)), default=0)
    return objects_at(roots, in_duckdb.relational(reached, folded=False), predicates)
