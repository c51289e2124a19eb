"""What follows for a value of which only some ranges are known.

It lies in their intersection. That may be empty, lie within a condition, be covered by several
conditions together, or have too few members for the value to differ from all others.
"""

from collections.abc import Iterable, Iterator, Sequence
from functools import cache, reduce
from operator import and_
from typing import NamedTuple

from dlhr.logic.axioms import And, Axiom, Concept, Not, Predicate
from dlhr.logic.normal_form import CLASH, Existence, Generator, Normal, SubConcept
from dlhr.logic.residue import AtLeast, Choice, Residue, Unread
from dlhr.logic.terms import NOTHING, helper_name
from dlhr.logic.values.few_values import FewValues
from dlhr.logic.values.value_concepts import ValueConcepts, implied
from dlhr.logic.values.value_flow import Circumstances, ValueFlow
from dlhr.logic.values.value_ranges import Partition, Values
from dlhr.logic.values.value_witnesses import witnesses
from dlhr.support.graphs import minimal_subset

#: A range with so many values counts as infinite.
MANY = 2**30
_MAX_INTERSECTIONS = 2_000
_TOO_MANY = "too many data ranges can meet at this value"
_UNKNOWN = "dlhr cannot tell which values its data range has"
_COUNTED = "its data range may have too few values"

_Names = tuple[str, ...]
_partition = cache(Partition)


class _Demand(NamedTuple):
    """Each member of the concept has so many values of the generator's kind."""

    concept: str
    generator: Generator
    amount: int
    source: Axiom


class _Meeting(NamedTuple):
    """The intersection of some conclusions, which is not known to be empty.

    It has at least `size` values. A value may or may not meet each of the `open` conditions, and
    the `cases` are the least sets of them that one can meet, or None if those are not known. Each
    case has at least `spare` values.
    """

    names: _Names
    values: Concept
    size: float
    is_size_exact: bool
    open: _Names
    cases: Sequence[_Names] | None
    spare: float


def about_anonymous_values(
    parts: Sequence[Normal | Residue], values: ValueConcepts
) -> Iterator[Normal | Residue | FewValues]:
    """The further axioms that hold of the values which existentials make.

    `parts` are all that the axioms were taken apart into.
    """
    if not (values.conclusions or values.conditions) or not (demands := list(_demands(parts))):
        return
    flow = ValueFlow(parts, {demand.generator for demand in demands}, values)
    studies: dict[tuple[object, ...], _Study] = {}
    for demand in demands:
        if around := flow.around(demand.generator):
            key = around.certain, around.optional, around.tested, demand.generator.is_value
            if key not in studies:
                studies[key] = _Study(around, demand.generator.is_value, values)
                yield from studies[key].axioms
            yield from _for_demand(demand, around, studies[key], values)


def _demands(parts: Iterable[Normal | Residue]) -> Iterator[_Demand]:
    for part in parts:
        if isinstance(part, Existence):
            yield _Demand(part.concept, part.generator, 1, part.source)
        elif isinstance(part, AtLeast):
            yield _Demand(part.concept, Generator(part.role, part.filler), part.count, part.source)


class _Study:
    """The `meetings` that a value can be in, unless `is_cut_short`, and the `axioms` on them."""

    def __init__(self, around: Circumstances, is_value: bool, values: ValueConcepts) -> None:
        self.meetings: list[_Meeting] = []
        self.axioms: list[Normal] = []
        #: The conditions that every value meets.
        self.universal: list[str] = []
        self.is_cut_short = False
        self._around, self._values = around, values
        self._ranges = {n: values.conclusions[n].values for n in around.certain + around.optional}
        self._tests = {name: values.conditions[name].values for name in around.tested}
        self._partition = _partition(frozenset([*self._ranges.values(), *self._tests.values()]))
        self._sets = {name: self._partition.of(one) for name, one in self._ranges.items()}
        self._everything = self._partition.of(And(()))
        # Each set of optional conclusions of which none is redundant, the smaller ones first.
        pending: list[_Names] = [()]
        for extra in pending:
            if len(pending) > _MAX_INTERSECTIONS:
                self.is_cut_short = True
                break
            names = around.certain + extra
            # Without a range, what an existential makes may be an individual.
            if (names or is_value) and not self._meet(names):
                continue
            later = (name for name in around.optional if not extra or name > extra[-1])
            larger = ((*extra, name) for name in later)
            pending += (one for one in larger if not (names or is_value) or self._is_lean(one))

    def _within(self, names: Iterable[str]) -> Values:
        return reduce(and_, map(self._sets.__getitem__, names), self._everything)

    def _is_lean(self, extra: _Names) -> bool:
        names = self._around.certain + extra
        whole = self._within(names)
        return all(self._within(set(names) - {name}) != whole for name in extra)

    def _meet(self, names: _Names) -> bool:
        """Take note of their intersection, and tell whether it may have values."""
        partition, own = self._partition, self._within(names)
        if partition.is_empty(own):
            few = minimal_subset(names, lambda some: bool(partition.is_empty(self._within(some))))
            uses = [self._values.conclusions[name] for name in few]
            source = min(uses, key=lambda use: len(use.sources)).sources[0]
            self.axioms.append(SubConcept(tuple(sorted(few)), NOTHING, source=source))
            return False
        unsettled = {}
        for name, test in self._tests.items():
            if partition.includes(test, own):
                self._include(names, name, test)
            elif not partition.is_empty(own & partition.of(test)):
                unsettled[name] = partition.of(test)
        values = And(tuple(self._ranges[name] for name in names))
        size = partition.fewest(own) or witnesses(values)
        is_exact = size < MANY and partition.members(own, 100) is not None
        cases: dict[_Names, float] | None = {(): size}
        if unsettled:
            outside = And((*values.parts, *(Not(self._tests[name]) for name in unsettled)))
            free = partition.fewest(own.without(unsettled.values())) or witnesses(outside)
            cases = {(): free} if free else self._cases(own, unsettled)
        spare = min(cases.values()) if cases else 0
        listed = list(cases) if cases and spare else None
        self.meetings.append(_Meeting(names, values, size, is_exact, (*unsettled,), listed, spare))
        return True

    def _include(self, names: _Names, condition: str, test: Concept) -> None:
        def suffice(some: Iterable[str]) -> bool:
            return bool(self._partition.includes(test, self._within(some)))

        if suffice(()):
            self.universal.append(condition)
        if few := minimal_subset(names, suffice) or names[:1]:
            use = self._values.conditions[condition]
            self.axioms.append(implied(tuple(sorted(few)), condition, use))

    def _cases(self, own: Values, conditions: dict[str, Values]) -> dict[_Names, float] | None:
        """The least sets of the conditions that a value meets, each with how many values do."""
        if any(one.sure != one.possible for one in (own, *(own & c for c in conditions.values()))):
            return None
        groups: dict[_Names, Values] = {(): own}
        for name, inside in conditions.items():
            halves = (
                half
                for met, part in groups.items()
                for half in (((*met, name), part & inside), (met, part.without([inside])))
            )
            groups = {met: part for met, part in halves if part.possible}
        least = (met for met in groups if not any(set(other) < set(met) for other in groups))
        return {met: self._partition.fewest(groups[met]) for met in least}


def _for_demand(
    demand: _Demand, around: Circumstances, study: _Study, values: ValueConcepts
) -> Iterator[Normal | Residue | FewValues]:
    concept, generator, amount, source = demand
    own = (generator.filler,) * generator.is_value
    if own:
        yield from (implied(own, name, values.conditions[name]) for name in study.universal)
    if study.is_cut_short:
        yield Unread(_concepts([concept]), None, _TOO_MANY, source=source)
    roles = tuple(sorted({role.predicate for role in around.roles}))
    for meeting in study.meetings:
        needs, unsettled = _concepts([concept, *meeting.names]), _concepts(meeting.open)
        if meeting.is_size_exact and meeting.size < amount and meeting.names == around.certain:
            yield SubConcept((concept,), NOTHING, source=source)
            return
        if meeting.cases is None:
            yield Unread(needs, (CLASH, *unsettled), _UNKNOWN, source=source)
        elif meeting.cases[0]:
            yield from _choice((*own, *meeting.names), meeting.cases, source)
        if meeting.spare >= MANY:
            continue
        if around.is_counted:
            yield Unread(needs, None, _COUNTED, source=source)
        elif around.is_kept_apart:
            yield Unread(needs, (CLASH, *unsettled, *roles), _COUNTED, source=source)
        elif meeting.cases and meeting.spare < amount:
            yield Unread(needs, (CLASH, *unsettled), _COUNTED, source=source)
        size, spare = (max(one - amount + 1, 1) for one in (meeting.size, meeting.spare))
        yield FewValues(source, needs, around.roles, meeting.values, size, unsettled, spare)


def _choice(names: _Names, cases: Sequence[_Names], source: Axiom) -> Iterator[Normal | Residue]:
    options = [helper_name("+".join(met)) if met[1:] else met[0] for met in cases]
    for option, met in zip(options, cases, strict=True):
        yield from (SubConcept((option,), name, source=source) for name in met if met[1:])
    yield Choice(tuple(sorted(names)), tuple(options), source=source)


def _concepts(names: Iterable[str]) -> tuple[Predicate, ...]:
    return tuple(Predicate(name, 1) for name in names)
