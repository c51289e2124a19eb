"""Supplies the rules that read the data with the assertions and dependencies that they need."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

from dlhr.backends.interfaces import Survey
from dlhr.formats.asp.asp_facts import FactWriter
from dlhr.logic.axioms import Concept, Named, Predicate, Role, Some, predicates_in
from dlhr.logic.queries import Atom, variables_in
from dlhr.logic.terms import THING, Constant, Individual, Literal
from dlhr.support.runtime import stage
from dlhr.tasks.suggest.dependencies import Inclusions, concept_inclusions, role_inclusions
from dlhr.tasks.suggest.states import Notation, State

#: How many facts of one kind the rules get from large data, when ranking and when listing.
RANKED_FACTS, LISTED_FACTS = 3, 1_000
_REMEMBERED = 10_000


class Demand(NamedTuple):
    """`limit` bounds the facts of one kind. With `common_values`, a variable is equated only with
    the values that it has most often in the start's matches."""

    limit: int
    equates: bool
    common_values: bool
    dependencies: bool = True
    #: The predicates that a user's own rules may read, whether or not a query has them.
    also: Collection[Predicate] = ()


class Evidence:
    """What a survey has shown so far, as facts for the encodings."""

    def __init__(self, survey: Survey, writer: FactWriter) -> None:
        self.survey = survey
        self._writer = writer
        self._dependencies: dict[Concept | Role, list[str]] = {}
        self._about: dict[tuple[Constant, int], list[list[Atom]]] = {}
        self._of: dict[tuple[Predicate, int], list[Atom]] = {}

    def dependencies(self, feature: Concept | Role) -> list[str]:
        if feature not in self._dependencies:
            self._dependencies[feature] = [f"{fact}." for fact in self._involving(feature)]
        return self._dependencies[feature]

    def features(self) -> list[Concept | Role]:
        return [*self._concepts.possible, *self._roles.possible]

    def facts_about(self, constants: Iterable[Constant], limit: int) -> list[list[Atom]]:
        if len(self._about) > _REMEMBERED:
            self._about.clear()
        wanted = {(constant, limit) for constant in constants}
        if missing := {constant for constant, _ in wanted - self._about.keys()}:
            groups = self.survey.facts_about(missing, limit)
            for constant in missing:
                self._about[constant, limit] = [
                    g for g in groups if all(constant in a.terms for a in g)
                ]
        return [group for key in wanted for group in self._about[key]]

    def facts_of(self, predicate: Predicate, limit: int) -> list[Atom]:
        if (predicate, limit) not in self._of:
            self._of[predicate, limit] = self.survey.facts_of(predicate, limit)
        return self._of[predicate, limit]

    def assertion(self, atom: Atom) -> str:
        return f"entails({self._writer.fact(atom)}). {self._writer.declaration(atom.predicate)}."

    def _involving(self, feature: Concept | Role) -> Iterator[str]:
        writer = self._writer
        if isinstance(feature, Role):
            for narrow, wide, scope in self._roles.involving(feature):
                sub, sup = (narrow.inverse, wide.inverse) if wide.is_inverse else (narrow, wide)
                yield f"included_role({writer.role(sub)},{writer.role(sup)},{scope})"
                yield from map(writer.declaration, predicates_in((sub, sup)))
            return
        for left, right, scope in self._concepts.involving(feature):
            yield f"included({writer.concept(left)},{writer.concept(right)},{scope})"
            yield from map(writer.declaration, predicates_in((left, right)))

    @cached_property
    def _concepts(self) -> Inclusions[Concept]:
        return concept_inclusions(self.survey.object_kinds())

    @cached_property
    def _roles(self) -> Inclusions[Role]:
        return role_inclusions(self.survey.pair_kinds())


class FrontierSupply:
    """Just the facts that moves from some states can use. `sampled` tells if any were held back."""

    def __init__(self, evidence: Evidence, notation: Notation, demand: Demand) -> None:
        self._evidence = evidence
        self._notation = notation
        self._demand = demand
        self.sampled = False

    @stage("survey the data")
    def __call__(self, states: Sequence[State]) -> set[str]:
        evidence, demand = self._evidence, self._demand
        labels = {self._notation.labels[atom[0]] for state in states for atom in state.atoms}
        predicates = {label for label in labels if isinstance(label, Predicate)}
        constants = [label for label in labels if isinstance(label, Individual | Literal)]
        groups = evidence.facts_about(constants, demand.limit)
        whole = {*demand.also, *(predicates if demand.equates and not demand.common_values else ())}
        groups += (evidence.facts_of(predicate, demand.limit) for predicate in whole)
        self.sampled |= any(len(group) > demand.limit for group in groups)
        atoms = {atom for group in groups for atom in group[: demand.limit]}
        if demand.equates and demand.common_values:
            atoms.update(atom for atom in self._about_common_values if atom.predicate in predicates)
        facts = set(map(evidence.assertion, atoms))
        if demand.dependencies:
            features = {feature for state in states for feature in self._features(state)}
            for feature in features.union(evidence.features() if demand.also else ()):
                facts.update(evidence.dependencies(feature))
        return facts

    @cached_property
    def _about_common_values(self) -> list[Atom]:
        query, limit = self._notation.query(self._notation.start), self._demand.limit
        found = [
            self._evidence.survey.commonest(query, v, limit) for v in variables_in(query.atoms)
        ]
        self.sampled |= any(len(values) > limit for values in found)
        common = [value for values in found for value in values[:limit]]
        return [group[0] for group in self._evidence.facts_about(common, 0)]

    def _features(self, state: State) -> Iterator[Concept | Role]:
        labelled = [(self._notation.labels[atom[0]], atom[1:]) for atom in state.atoms]
        atoms = [(label, ends) for label, ends in labelled if isinstance(label, Predicate)]
        concepts = {ends[0]: Named(p.name) for p, ends in atoms if p.arity == 1 and p.name != THING}
        for (name, arity), ends in atoms:
            yield Named(name) if arity == 1 else Role(name)
            for is_inverse, end in zip((True, False), ends, strict=True) if arity == 2 else ():
                if end in concepts and end not in state.head:
                    yield Some(Role(name, is_inverse), concepts[end])
