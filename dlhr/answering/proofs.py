"""Finds the few facts behind a conclusion, by deriving it again from ever wider surroundings."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from dataclasses import replace

from dlhr.datalog.rules import Program
from dlhr.datalog.tracing import Ground, Trace
from dlhr.logic.axioms import Predicate
from dlhr.logic.graphs import reachable
from dlhr.store.facts import Facts, StoredFact

# Up to this many facts, tracing them all is quicker than looking for the near ones.
_FEW = 2_000


def traces(
    program: Program, facts: Facts, goals: Collection[Predicate], objects: Collection[int]
) -> Iterator[tuple[Trace, dict[Ground, StoredFact]]]:
    """Traces from more and more facts around the objects, each with its given facts."""
    relevant = replace(program, rules=program.rules_for(goals))
    read = reachable(goals, program.depends_on)
    asserted = {program.asserted_as(predicate) or predicate for predicate in read}
    for stored in _surroundings(facts, asserted, objects):
        given = {
            (program.inputs.get(fact.predicate, fact.predicate), fact.numbers): fact
            for fact in reversed(stored)
        }
        ordered: dict[Ground, StoredFact] = dict(reversed(given.items()))
        yield Trace(relevant, ordered), ordered


def _surroundings(
    facts: Facts, predicates: Collection[Predicate], objects: Collection[int]
) -> Iterator[list[StoredFact]]:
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
