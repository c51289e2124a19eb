"""What a task may ask about the data. The back ends state only how they differ."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Collection, Sequence
from contextlib import AbstractContextManager
from functools import cached_property, partial
from typing import TYPE_CHECKING, Literal

from dlhr.backends import interfaces
from dlhr.backends.consistency import Verdict, Violation, described
from dlhr.backends.given import with_given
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
from dlhr.backends.rewriter import Data, Rewriter
from dlhr.backends.strangers import Strangers
from dlhr.compile.rewriting.recursion import obstacle
from dlhr.data.loading.contents import Contents
from dlhr.data.store.facts import Facts
from dlhr.data.store.store_file import Derived
from dlhr.logic.anonymous import AnonymousPart
from dlhr.logic.axioms import Axiom, Predicate
from dlhr.logic.functionality import unaccounted_merges
from dlhr.logic.normal_form import Blame
from dlhr.logic.outcome import Found, Outcome
from dlhr.logic.queries import CQ, Union
from dlhr.logic.rules import Element, RuleSet, Selection
from dlhr.logic.taxonomy import Taxonomy
from dlhr.logic.tbox import TBox
from dlhr.logic.terms import Constant, Variable
from dlhr.support.errors import InconsistentError
from dlhr.support.runtime import stage

if TYPE_CHECKING:
    from dlhr.backends.totals import Relations
    from dlhr.compile.sql.unfolding import SqlSchema
    from dlhr.logic.lattice import Lattice, Profiles

#: The most objects whose violations are explained.
EXPLAINED = 100


class Backend(ABC):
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
        self.strangers = Strangers(
            self.tbox, contents.facts, lambda facts: self.about(contents.axioms, facts).answers
        )

    def solve(self, unions: Sequence[Union], k: int | None = None) -> list[Found]:
        """The certain answers to each union. `k` is how far a rewriting unfolds recursion."""
        prepared = self.prepared(unions)
        found = self._solve([union.value for union in prepared], k)
        return [rows.resting_on(union) for union, rows in zip(prepared, found, strict=True)]

    def answers(self, query: CQ) -> Found:
        """The certain answers to one conjunctive query."""
        return self.solve([(query,)])[0]

    def prepared(self, unions: Sequence[Union]) -> list[Outcome[Union]]:
        """Check consistency, and give the unions to evaluate, with the doubts about any query."""
        self.require_consistent()
        unions = [tuple(map(self.contents.normal_form.with_stand_ins, union)) for union in unions]
        return [union.resting_on(self.reliability) for union in self.strangers.settled(unions)]

    def totals(
        self,
        union: Union,
        axes: Sequence[CubePath],
        measure: CubePath | None = None,
        k: int | None = None,
    ) -> Outcome[Totals]:
        """The answers counted by the ends of some paths, with the values at the end of another."""
        from dlhr.backends.totals import totals

        return totals(partial(self._relations, k=k), union, axes, measure)

    def histogram(
        self, query: CQ, variable: Variable, limit: int, spread: int = 0
    ) -> Outcome[Histogram]:
        """The `limit` commonest values of a variable, and about `spread` of the others."""
        from dlhr.backends.histograms import histogram

        widened = CQ(tuple(dict.fromkeys((variable, *query.head))), query.atoms)
        relations = self._relations([(widened,)], [], None)
        return relations.map(partial(histogram, limit=limit, spread=spread), monotone=False)

    @cached_property
    def taxonomy(self) -> Taxonomy:
        return Taxonomy(self.contents.tbox, self.contents.vocabulary.queryable)

    def may_have(self, predicate: Predicate) -> bool:
        """False if no fact states the predicate, and none can lead to it."""
        return predicate in self.contents.facts.predicates or bool(self.tbox.writers(predicate))

    @cached_property
    def has_obstacle(self) -> bool:
        """Whether some query cannot be rewritten."""
        return bool(obstacle(self.tbox))

    @cached_property
    @stage("check consistency")
    def verdict(self) -> Verdict:
        return self._verdict()

    @cached_property
    def violations(self) -> tuple[Violation, ...]:
        return described(list(self.verdict.clashes(EXPLAINED)), self.contents)

    def require_consistent(self) -> None:
        if self.verdict.violators:
            found = self.violations
            message = f"the knowledge base is inconsistent: {found[0]._sentence}"
            raise InconsistentError(f"{message}; `dlhr check` lists the violations", None, found)

    @cached_property
    def reliability(self) -> Outcome[None]:
        """Has the doubts that may hide answers to any query, or an inconsistency."""
        undecided = (Blame(a, f"consistency is open: {why}") for a, why in self.verdict.undecided)
        own = Outcome(None, (*unaccounted_merges(self.anonymous, self._sees_merges()), *undecided))
        return own.resting_on(self.contents.usable)

    @cached_property
    def surveyed(self) -> set[Predicate]:
        """The predicates that a survey covers. On the others the model E is not exact."""
        return self.contents.vocabulary.queryable - self.anonymous.tangled

    @cached_property
    def rewriter(self) -> Rewriter:
        return Rewriter(self.tbox, self.data, self.contents)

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
    def about(self, axioms: list[Axiom], facts: Facts) -> ModelBackend:
        """A back end for other axioms and facts, with the same names."""

    @abstractmethod
    def about_classes(self, members: Facts) -> ModelBackend:
        """A back end for the same axioms, whose facts make up a member for each class."""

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

    @abstractmethod
    def _relations(
        self, unions: Sequence[Union], links: Sequence[Sequence[tuple[int, int]]], k: int | None
    ) -> Outcome[Relations]:
        """The answers to each union as SQL. Each link lists (union, column) pairs to be joined."""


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
        """One that derives the answers and each clash, unless saturation is out of reach."""

    @abstractmethod
    def essential(self, query: CQ) -> TBox | None:
        """Just the axioms that a true Boolean query needs, unless saturation is out of reach."""

    @abstractmethod
    def entailed(
        self, predicates: Sequence[Predicate]
    ) -> Outcome[dict[Predicate, Sequence[tuple[Element, ...]]]]:
        """The entailed facts of each predicate about constants."""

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
