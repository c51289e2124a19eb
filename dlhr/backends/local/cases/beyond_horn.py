"""Settles the doubts about the residue: by an upper bound where that will do, or else by cases."""

from collections.abc import Collection, Iterator, Sequence
from functools import cached_property, lru_cache

from dlhr.backends.consistency import Clash, Verdict
from dlhr.backends.interfaces import EngineName, Grounds
from dlhr.backends.local.cases.problems import Decided, Problem
from dlhr.backends.local.materialiser import Materialiser
from dlhr.data.loading.contents import Contents
from dlhr.logic.anonymous import AnonymousPart
from dlhr.logic.axioms import EVERYTHING, SAME, Predicate
from dlhr.logic.normal_form import CLASH, Constraint, Normal, reads, writes
from dlhr.logic.outcome import Found, Outcome
from dlhr.logic.queries import Union, predicates_of
from dlhr.logic.relevance import Parts, Relevance
from dlhr.logic.residue import Unread
from dlhr.logic.rules import Row
from dlhr.support.graphs import grouped
from dlhr.support.runtime import stage

#: The most facts that go into one program for the cases.
MAX_FACTS = 30_000
#: Up to so many facts and axioms, all queries share one program.
_SMALL = 5_000
#: What tells a problem: its parts of the residue, and the predicates that can be asked for.
_Key = tuple[Parts, frozenset[Predicate]]


class BeyondHorn:
    def __init__(self, contents: Contents, relevance: Relevance, engine: EngineName) -> None:
        self._contents = contents
        self._relevance = relevance
        self._engine = engine
        self._problem = lru_cache(8)(self._new_problem)

    def settled(self, unions: Sequence[Union], found: Sequence[Found]) -> list[Found]:
        """The answers by all axioms. `found` has what the Horn axioms give for each union."""
        relevance, results = self._relevance, list(found)
        parts = {at: relevance.parts(predicates_of([union])) for at, union in enumerate(unions)}
        doubted = [at for at, own in parts.items() if own]
        bounded = [at for at in doubted if found[at].is_exact and self._is_bounded(parts[at])]
        with stage("find an upper bound"):
            upper = self._upper.solve([unions[at] for at in bounded]) if bounded else []
        for at, most in zip(bounded, upper, strict=True):
            if most.is_exact and len(most.value) == len(found[at].value):
                doubted.remove(at)
        for key, own in grouped((self._key(parts[at], unions[at]), at) for at in doubted).items():
            asked, known = [unions[at] for at in own], [found[at].value for at in own]
            for at, (rows, is_exact) in zip(own, self._decided(key, asked, known), strict=True):
                if is_exact:
                    results[at] = Outcome(rows)
                else:
                    blames = relevance.blames(parts[at], predicates_of([unions[at]]))
                    results[at] = Outcome(rows, blames).resting_on(found[at])
        return results

    @stage("reason by cases")
    def _decided(
        self, key: _Key | None, unions: Sequence[Union], known: Sequence[Sequence[Row]]
    ) -> list[Decided]:
        problem = key and self._problem(*key)
        return (
            problem.decide(unions, known) if problem else [Decided(rows, False) for rows in known]
        )

    @stage("reason by cases")
    def verdict(self, horn: Verdict) -> Verdict:
        """The verdict by all axioms, given that the Horn ones show no clash."""
        # Among made-up members, a clash would show only that some class is empty.
        if self._contents.normal_form.is_about_classes:
            return horn
        parts = self._relevance.against_consistency
        if self._relevance.is_bounded(parts) and self._is_upper_consistent:
            return horn._replace(undecided=())
        problem = (key := self._key(parts, ())) and self._problem(*key)
        if not problem or problem.has_model is None:
            return horn._replace(undecided=(*self._relevance.blames(parts), *horn.undecided))

        def clashes(_: int) -> Iterator[Clash]:
            if grounds := problem.grounds(None):
                yield self._clash(grounds, parts)

        return horn if problem.has_model else Verdict(1, (), clashes)

    def grounds(self, union: Union) -> Grounds | None:
        """What a true Boolean query rests on, if it takes cases to show it."""
        key = self._key(self._relevance.parts(predicates_of([union])), union)
        return problem.grounds(union) if (problem := key and self._problem(*key)) else None

    def _clash(self, grounds: Grounds, parts: Parts) -> Clash:
        """The grounds as a clash, which blames an axiom that is not Horn."""
        open_ones = {blame.axiom for blame in self._relevance.blames(parts)}
        first, *others = sorted(grounds.axioms, key=lambda axiom: axiom not in open_ones)
        return Clash(first, self._contents.facts.decoded(grounds.facts), tuple(others))

    def _is_bounded(self, parts: Parts) -> bool:
        """Whether the upper bound holds for these parts.

        It merges no constants, so if they could merge, it must be free of clashes.
        """
        relevance = self._relevance
        return relevance.is_bounded(parts) and (not relevance.merging or self._is_upper_consistent)

    @cached_property
    def _upper(self) -> Materialiser:
        facts = self._contents.facts
        usable = self._relevance.upper.triggered_by(facts.predicates)
        return Materialiser(AnonymousPart(usable), facts, self._engine)

    @cached_property
    @stage("find an upper bound")
    def _is_upper_consistent(self) -> bool:
        if self._relevance.upper.writers(SAME):
            return False
        verdict = self._upper.verdict()
        return not verdict.violators and not verdict.undecided

    def _key(self, parts: Parts, union: Union) -> _Key | None:
        """The key of the problem that decides a union, or None if cases cannot help."""
        contents, relevance = self._contents, self._relevance
        if all(isinstance(relevance.residue[at], Unread) for at in parts):
            return None
        operators = {atom.operator for query in union for atom in query.comparisons}
        if ("!=" in operators and contents.may_merge) or self._may_state_equality:
            return None
        is_small = len(contents.facts) + len(relevance.upper.axioms) <= _SMALL
        goals = {*relevance.upper.predicates, *contents.facts.predicates, EVERYTHING}
        return relevance.knot(parts).parts, frozenset(goals if is_small else predicates_of([union]))

    @cached_property
    def _may_state_equality(self) -> bool:
        """Whether an axiom may derive owl:sameAs, which reasoning by cases does not follow."""
        return bool(self._relevance.upper.writers(SAME))

    def _new_problem(self, parts: Parts, goals: Collection[Predicate]) -> Problem | None:
        relevance, facts = self._relevance, self._contents.facts
        residue = [relevance.residue[at] for at in sorted(parts)]
        knot = relevance.knot(parts)
        needed = relevance.needed({*goals, *relevance.read_by(knot)} - {CLASH})
        if sum(map(facts.size, needed)) > MAX_FACTS:
            return None
        horn = set(self._contents.tbox.axioms)

        def belongs(axiom: Normal) -> bool:
            if isinstance(axiom, Constraint) and needed.issuperset(reads(axiom)):
                return True
            return axiom in knot.constraints or not needed.isdisjoint(writes(axiom))

        axioms = [axiom for axiom in relevance.upper.axioms if axiom in horn and belongs(axiom)]
        return Problem([*axioms, *residue], facts.stored(needed), self._contents)
