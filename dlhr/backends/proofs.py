"""Finds the few facts behind a conclusion, by deriving it again from ever wider surroundings."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain
from math import inf

from dlhr.backends.tracing import Ground, Trace
from dlhr.data.store.facts import Facts, StoredFact
from dlhr.logic.axioms import Predicate
from dlhr.logic.rules import RuleSet
from dlhr.support.graphs import reachable

# Up to this many facts, tracing them all is quicker than looking for the near ones.
_FEW = 2_000


def traces(
    program: RuleSet,
    facts: Facts,
    goals: Collection[Predicate],
    objects: Collection[int],
    budget: float = inf,
    deeper: Callable[[], Iterable[RuleSet]] = tuple,
    assumed: Sequence[StoredFact] = (),
) -> Iterator[tuple[Trace, dict[Ground, StoredFact]]]:
    """Traces from more and more facts around the objects, each with its given facts.

    `deeper` gives the same program at greater depths. Each is tried if the last has added facts.
    The `assumed` facts are always given.
    """
    read = reachable(goals, program.depends_on)
    asserted = {program.asserted_as(predicate) or predicate for predicate in read}
    for stored in _surroundings(facts, asserted, objects):
        given: dict[Ground, StoredFact] = {}
        for fact in (*stored, *assumed):
            predicate = program.inputs.get(fact.predicate, fact.predicate)
            given.setdefault((predicate, fact.numbers), fact)
        size = -1
        for tried in chain([program], deeper()):
            trace = Trace(replace(tried, rules=tried.rules_for(goals)), given, budget)
            yield trace, given
            if len(trace) == size or not trace.is_whole:
                break
            size = len(trace)


def _surroundings(
    facts: Facts, predicates: Collection[Predicate], objects: Collection[int]
) -> Iterator[list[StoredFact]]:
    if objects and len(facts) > _FEW:
        yield from _ahead(facts, predicates, objects)
    near, found, radius = set(objects), -1, 0
    while near and len(facts) > _FEW:
        stored = facts.stored(predicates, touching=near)
        if len(stored) == found:
            break
        # Tracing only at powers of two keeps a long path from costing quadratic time.
        if radius & (radius + 1) == 0 or radius < 4:
            yield stored
        near.update(number for fact in stored for number in fact.numbers)
        found, radius = len(stored), radius + 1
    if found > 0:
        yield facts.stored(predicates, touching=near)
    yield facts.stored(predicates)


def _ahead(
    facts: Facts, predicates: Collection[Predicate], objects: Collection[int]
) -> Iterator[list[StoredFact]]:
    """Many facts may lead to an object, but few start from it, so those are tried first."""
    near = set(objects)
    for _ in range(3):
        stored = facts.stored(predicates, touching=near, ends="s")
        yield stored
        wider = near.union(*(fact.numbers for fact in stored))
        if wider == near:
            return
        near = wider
