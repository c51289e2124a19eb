"""What a task may ask about the data. The back ends state only how they differ."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterable, Sequence
from contextlib import AbstractContextManager
from functools import cached_property
from typing import TYPE_CHECKING, Literal, TypeVar

from dlhr.backends import interfaces
from dlhr.backends.consistency import Clash, Verdict, Violation, described, quoted_statements
from dlhr.backends.equality import identified, merging_axioms
from dlhr.backends.equality_reasons import Merges
from dlhr.backends.given import knowing, with_given
from dlhr.backends.interfaces import (
    AnswerSets,
    CubePath,
    Detail,
    EngineName,
    Histogram,
    Method,
    Portrait,
    Totals,
)
from dlhr.backends.respelling import Respeller
from dlhr.backends.rewriter import Data, Rewriter
from dlhr.backends.strangers import Strangers
from dlhr.backends.things import Things
from dlhr.compile.rewriting.recursion import obstacle
from dlhr.data.loading.contents import Contents
from dlhr.data.store.facts import Facts
from dlhr.data.store.store_file import Derived
from dlhr.logic.anonymous import AnonymousPart
from dlhr.logic.axioms import Axiom, Different, Predicate, constants_in, is_assertion
from dlhr.logic.functionality import unaccounted_merges
from dlhr.logic.normal_form import Blame, NamedRule
from dlhr.logic.outcome import UNPROVED, Found, Outcome
from dlhr.logic.queries import CQ, Atom, Union, predicates_of
from dlhr.logic.relevance import Relevance
from dlhr.logic.rules import RuleSet, Selection
from dlhr.logic.taxonomy import Taxonomy
from dlhr.logic.tbox import TBox
from dlhr.logic.terms import Constant, Variable
from dlhr.support.errors import InconsistentError
from dlhr.support.runtime import stage

if TYPE_CHECKING:
    from dlhr.backends.fact_arrays import Extension
    from dlhr.backends.sites.site_protocol import PlanSite
    from dlhr.compile.sql.unfolding import SqlSchema
    from dlhr.logic.lattice import Lattice, Profiles

Worked = TypeVar("Worked")
#: The most objects whose violations are explained.
EXPLAINED = 100
UNIQUE_NAMES = "rests on unique names: with --merge, two names may be one individual"
_TOLERANT = "--tolerant answers from the facts that take part in none"
_NO_FACT = "--tolerant sets only facts aside, while these axioms clash without any"


class Backend(ABC):
    """Answers queries over one knowledge base. Start reading at `solve`."""

    #: What runs the rules: one of the engines, or the user's kind of database.
    engine: str
    #: The form in which `rewrite` shows a rewriting, unless it is asked for another.
    usual_form: Literal["union", "sql"]
    #: The asserted facts, as the rewriter reads them.
    data: Data

    def __init__(self, contents: Contents) -> None:
        self.contents = contents = with_given(contents)
        # Axioms that no fact can trigger neither cost time nor cast doubt.
        self.tbox = contents.merged_tbox.triggered_by(contents.facts.predicates)
        self.anonymous = AnonymousPart(self.tbox)
        self.relevance = Relevance(
            contents.normal_form, contents.facts.predicates, lambda: contents.may_merge
        )
        self.things = Things(contents)
        self.merges = Merges(contents.facts, self.tbox)
        self.strangers = Strangers(
            self.tbox, contents.facts, lambda facts: self.about(contents.axioms, facts).answers
        )

    def solve(self, unions: Sequence[Union], k: int | None = None) -> list[Found]:
        """The certain answers to each union. `k` is how far a rewriting unfolds recursion."""
        prepared = self._checked(unions)

        def rows_of(asked: Sequence[Union]) -> list[Found]:
            found = self._solve(asked, k)
            return self._beyond_horn(asked, found) if self.relevance.residue else found

        found = self.things.solved([union.value for union in prepared], rows_of)
        return [rows.resting_on(union) for union, rows in zip(prepared, found, strict=True)]

    def unchecked(self, unions: Sequence[Union]) -> list[Found]:
        """What the Horn axioms derive, even if the facts clash."""
        return self._solve(unions, None)

    def answers(self, query: CQ) -> Found:
        """The certain answers to one conjunctive query."""
        return self.solve([(query,)])[0]

    def first_answer(self, union: Union) -> tuple[Constant, ...] | None:
        """One of the answers, and always the same."""
        rows = self.solve([union])[0].value
        return self.contents.facts.dictionary.decoded([min(rows)])[0] if rows else None

    def in_place_if_exact(
        self, work: Callable[[Backend], Worked], is_exact: Callable[[Worked], bool]
    ) -> Worked:
        """Do the work in the user's database, and again on a copy if only that can be exact.

        Local facts need no second attempt.
        """
        return work(self.with_models())

    def proving(self, union: Union) -> ModelBackend:
        """A back end with the same axioms, and at least the facts that a true union needs."""
        return self.with_models()

    def prepared(self, unions: Sequence[Union]) -> list[Outcome[Union]]:
        """The unions to evaluate by the Horn axioms alone, with the doubts that this leaves."""
        checked = self._checked(unions)
        return [one.resting_on(self.doubts_about(predicates_of([one.value]))) for one in checked]

    def doubts_about(self, goals: Collection[Predicate]) -> Outcome[None]:
        """Blames the axioms that are not Horn, and may tell more about these predicates."""
        return Outcome(None, self.relevance.blames(self.relevance.parts(goals), goals))

    def _checked(self, unions: Sequence[Union]) -> list[Outcome[Union]]:
        """Check consistency, and give the unions to evaluate."""
        self.require_consistent()
        unions = [tuple(map(self.contents.normal_form.with_stand_ins, union)) for union in unions]
        asked = self.things.asked(unions)
        settled = map(Outcome.resting_on, self.strangers.settled([u.value for u in asked]), asked)
        return [
            one.resting_on(
                self._caveat, self._unseen_merges(one.value), self._few_values(one.value)
            )
            for one in settled
        ]

    def _few_values(self, union: Union) -> Outcome[None]:
        """Doubts about a union that can tell apart all the values that an existential may take."""
        return Outcome(None, self.relevance.few_values(union))

    def totals(
        self,
        union: Union,
        axes: Sequence[CubePath],
        measure: CubePath | None = None,
        k: int | None = None,
    ) -> Outcome[Totals]:
        """The answers counted by the ends of some paths, with the values at the end of another."""
        from dlhr.backends.totals import totals

        found = totals(self.site(k), union, axes, measure)
        return found.resting_on(self.things.counting)

    def histogram(
        self, query: CQ, variable: Variable, limit: int, spread: int = 0
    ) -> Outcome[Histogram]:
        """The `limit` commonest values of a variable, and about `spread` of the others."""
        from dlhr.backends.histograms import histogram

        widened = CQ(tuple(dict.fromkeys((variable, *query.head))), query.atoms)
        found = (site := self.site()).branches([(widened,)])
        return found.map(lambda own: histogram(own[0], site, limit, spread), monotone=False)

    @property
    def has_rows_in_memory(self) -> bool:
        """Whether the engine gives its rows as Python objects.

        The data is then small, and importing the writer of SQL would take longer than any query.
        """
        return self.engine in ("clingo", "pydatalog")

    @cached_property
    def respeller(self) -> Respeller:
        return Respeller(self.contents.facts, self.tbox, self.unchecked)

    @cached_property
    def taxonomy(self) -> Taxonomy:
        return Taxonomy(self.contents.tbox, self.contents.vocabulary.queryable)

    def may_have(self, predicate: Predicate) -> bool:
        """False if no fact states the predicate, and none can lead to it."""
        tbox = self.relevance.upper if self.relevance.residue else self.tbox
        return predicate in self.contents.facts.predicates or bool(tbox.writers(predicate))

    @cached_property
    def has_obstacle(self) -> bool:
        """Whether some query cannot be rewritten."""
        return bool(obstacle(self.tbox))

    @cached_property
    @stage("check consistency")
    def verdict(self) -> Verdict:
        horn = self._verdict()
        clashes = horn.violators or any(self.things.not_different())
        is_settled = clashes or not self.relevance.against_consistency
        found = horn if is_settled else self._verdict_beyond_horn(horn)
        return self.merges.verdict(found, self.things)

    @cached_property
    def violations(self) -> tuple[Violation, ...]:
        return described(self.clashes, self.contents)

    @cached_property
    def clashes(self) -> list[Clash]:
        return list(self.verdict.clashes(EXPLAINED))

    def would_clash(self, axioms: list[Axiom], atoms: Iterable[Atom], merges: bool) -> bool:
        """Whether these axioms and facts, taken alone, have no model."""
        contents = self.contents.about(axioms, knowing(axioms, Facts.of(atoms)))
        contents.merges = merges
        return bool(identified(contents, self._local).verdict.violators)

    def rests_on_unique_names(self, clash: Clash) -> bool:
        """Whether the clash's own axioms and facts would have a model if names could merge."""
        axioms = [clash.axiom, *clash.through]
        if self.contents.merges or self._telling_names_apart.isdisjoint(axioms):
            return False
        names = {term for atom, _ in clash.facts for term in atom.terms}
        names.update(constants_in(tuple(axioms)))
        for axiom in (one for one in self.contents.axioms if isinstance(one, Different)):
            listed = tuple(name for name in axiom.individuals if name in names)
            axioms += [Different(listed)] if listed[1:] else []
        return not self.would_clash(axioms, (atom for atom, _ in clash.facts), merges=True)

    @cached_property
    def _telling_names_apart(self) -> set[Axiom]:
        """The axioms to which it may matter whether two names are one."""
        rules = (rule for rule in self.tbox.of(NamedRule) if rule.distinct)
        written = self.tbox.written([*merging_axioms(self.tbox), *rules])
        return {*written, *(part.source for part in self.relevance.residue)}

    def require_consistent(self) -> None:
        if self.verdict.violators:
            raise InconsistentError(self._complaint, None, self.violations)

    @cached_property
    def _complaint(self) -> str:
        parts = [f"the knowledge base is inconsistent: {self.violations[0]._sentence}"]
        parts += [f"that {UNIQUE_NAMES}"] * self.rests_on_unique_names(self.clashes[0])
        cited = zip(self.clashes[0].through, self.violations[0].through, strict=True)
        if asserted := [statement for axiom, statement in cited if is_assertion(axiom)]:
            parts[0] += f" through {quoted_statements(asserted)}"
        advice = _NO_FACT if self.contents.is_tolerant else _TOLERANT
        return "; ".join([*parts, f"`dlhr check` lists the violations, and {advice}"])

    @cached_property
    def reliability(self) -> Outcome[None]:
        """The doubts that may hide an inconsistency."""
        reasons = ((a, why.removeprefix("not settled: ")) for a, why in self.verdict.undecided)
        undecided = (Blame(axiom, f"consistency is open: {why}") for axiom, why in reasons)
        return Outcome(None, (*self._unaccounted_merges, *undecided)).resting_on(
            self.contents.caveats
        )

    @cached_property
    def _caveat(self) -> Outcome[None]:
        """What every result rests on: the caveats, and a remark if consistency is not proved.

        That is no doubt, since `complete` only speaks of a knowledge base that has a model.
        """
        remark = Outcome(None, remarks=(UNPROVED,) * (not self.reliability.is_exact))
        return remark.resting_on(self.contents.caveats)

    @cached_property
    def _unaccounted_merges(self) -> tuple[Blame, ...]:
        return tuple(unaccounted_merges(self.anonymous, self._sees_merges()))

    def _unseen_merges(self, union: Union) -> Outcome[None]:
        """Blames the merges that are not followed, if the union depends on anonymous objects."""
        blames = self._unaccounted_merges
        matters = blames and self.tbox.relevant_to(predicates_of([union])).generators
        return Outcome(None, blames if matters else ())

    def _beyond_horn(self, unions: Sequence[Union], found: Sequence[Found]) -> list[Found]:
        """Given what the Horn axioms find, all that the back end can tell."""
        doubts = (self.doubts_about(predicates_of([union])) for union in unions)
        return list(map(Outcome.resting_on, found, doubts))

    def _verdict_beyond_horn(self, horn: Verdict) -> Verdict:
        blames = self.relevance.blames(self.relevance.against_consistency)
        return horn._replace(undecided=(*blames, *horn.undecided))

    @cached_property
    def surveyed(self) -> set[Predicate]:
        """The predicates that a survey covers. On the others the model E is not exact."""
        queryable = self.contents.vocabulary.queryable
        return queryable - self.anonymous.tangled - self.relevance.open_to_cases(queryable)

    @cached_property
    def rewriter(self) -> Rewriter:
        return Rewriter(self.tbox, self.data, self.contents)

    def about(self, axioms: Sequence[Axiom], facts: Facts) -> ModelBackend:
        """A back end for other axioms and facts, with the same names."""
        return self._local(self.contents.about(axioms, knowing(axioms, facts)))

    def about_classes(self, members: Facts) -> ModelBackend:
        """A back end for the same axioms, whose facts make up a member for each class."""
        return self._local(self.contents.about_classes(members))

    def _sees_merges(self) -> bool:
        """Whether it follows each merge by a functional role that no chain implies."""
        return False

    @abstractmethod
    def using(self, method: Method, engine: EngineName) -> Backend:
        """The back end that answers from the same data by this method and engine."""

    @abstractmethod
    def with_models(self, engine: EngineName = "auto") -> ModelBackend:
        """A back end that can materialise. Facts in the user's database are copied for it, once."""

    @abstractmethod
    def _local(self, contents: Contents) -> ModelBackend:
        """A back end for contents whose facts are all in the store."""

    @abstractmethod
    def site(self, k: int | None = None) -> PlanSite:
        """Where the plans of one query run."""

    @abstractmethod
    def answer_sets(self) -> AnswerSets: ...

    @abstractmethod
    def survey(self) -> interfaces.Survey: ...

    @abstractmethod
    def portrait(self, query: CQ, variable: Variable, answers: int, detail: Detail) -> Portrait:
        """What the variable's values have, in a query with so many answers, which is not 0."""

    @abstractmethod
    def lookalikes(self, texts: Collection[str], values: CQ) -> list[Constant]:
        """Constants whose text may be one of these in any case. Only `values` need be searched."""

    @abstractmethod
    def sql_schema(self) -> SqlSchema:
        """The tables that a rewriting to SQL reads."""

    @abstractmethod
    def _solve(self, unions: Sequence[Union], k: int | None) -> list[Found]: ...

    @abstractmethod
    def _verdict(self) -> Verdict: ...


class ModelBackend(Backend):
    """A back end that also shows its models, with their anonymous objects."""

    @abstractmethod
    def run(self, rules: RuleSet) -> interfaces.Engine:
        """The least model of the rules over the facts."""

    @abstractmethod
    def by_bounds(self, fillers: int) -> ModelBackend:
        """The back end that has only the chase and folded models, with about so many fillers."""

    @abstractmethod
    def exact_program(self, union: Union) -> tuple[RuleSet, Selection] | None:
        """A program that derives the answers and each clash, unless saturation is out of reach."""

    @abstractmethod
    def essential(self, query: CQ) -> TBox | None:
        """Just the axioms that a true Boolean query needs, unless saturation is out of reach."""

    @abstractmethod
    def by_cases(self, union: Union) -> interfaces.Grounds | None:
        """What a true Boolean union rests on, if the Horn axioms alone do not give it."""

    @abstractmethod
    def entailed(self, predicates: Sequence[Predicate]) -> Outcome[dict[Predicate, Extension]]:
        """The entailed facts of each predicate about constants."""

    @abstractmethod
    def least_model(
        self, rules: RuleSet, predicates: Sequence[Predicate]
    ) -> dict[Predicate, Extension]:
        """What the rules derive of each predicate, fillers included."""

    @abstractmethod
    def around(
        self, roots: Sequence[int], depth: int
    ) -> AbstractContextManager[interfaces.Objects]:
        """These individuals, in a model that can be followed from them for `depth` steps."""

    @abstractmethod
    def profiles(self, lattice: Lattice, roots: Sequence[int]) -> Outcome[Profiles]:
        """What these individuals and the objects below them have of a family's features."""

    @abstractmethod
    def snapshot(self) -> Derived | None:
        """The reasoning that every query would repeat, if a store should keep it."""
