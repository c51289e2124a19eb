"""The path from a query to its certain answers."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import cached_property
from typing import TYPE_CHECKING, Literal, cast

from dlhr.backends import consistency
from dlhr.backends.consistency import Verdict
from dlhr.backends.local import engines
from dlhr.backends.local.engines import EngineName
from dlhr.backends.local.materialiser import Materialiser
from dlhr.backends.local.stored_data import StoredData
from dlhr.backends.rewriter import Data, Rewriter
from dlhr.compile.rewriting.recursion import obstacle
from dlhr.data.loading.contents import Contents
from dlhr.data.store.dictionary import SOMETHING
from dlhr.logic.anonymous import AnonymousPart
from dlhr.logic.functionality import unaccounted_merges
from dlhr.logic.normal_form import Blame
from dlhr.logic.outcome import Outcome
from dlhr.logic.queries import Union, predicates_of
from dlhr.support.errors import InconsistentError, LimitError, UnsupportedError

if TYPE_CHECKING:
    from dlhr.backends.local.engines.duckdb_engine import DuckDbEngine
    from dlhr.backends.mapped.mapped_data import MappedData

Method = Literal["auto", "materialize", "rewrite"]

_LISTED_AXIOMS = 25


class Reasoner:
    """`auto` materialises, and turns to rewriting for what that leaves open."""

    def __init__(self, contents: Contents, method: Method, engine: EngineName) -> None:
        self.contents = contents
        self.method = method
        facts = contents.facts
        self.engine = engines.choose(engine, len(facts) + len(contents.axioms))
        # Axioms that no fact can trigger neither cost time nor cast doubt.
        self.tbox = contents.merged_tbox.triggered_by(facts.predicates)
        self.anonymous = AnonymousPart(self.tbox)
        self.materialiser = Materialiser(self.anonymous, facts, self.engine)

    def solve(self, unions: Sequence[Union], k: int | None = None) -> list[Outcome]:
        """The certain answers, and all that stands in the way of calling them complete."""
        self.require_consistent()
        if self.method == "rewrite":
            outcomes = self.rewriter.solve(unions, None if k is None else lambda *_: k)
        else:
            outcomes = list(map(self._settled, unions, self.materialiser.solve(unions)))
        if not self.contents.facts.predicates:
            # Without facts the model is built on a stand-in object, which is no answer.
            outcomes = [
                outcome._replace(rows=[row for row in outcome.rows if SOMETHING not in row])
                for outcome in outcomes
            ]
        return [outcome._replace(doubts=(*self.doubts, *outcome.doubts)) for outcome in outcomes]

    def _settled(self, union: Union, outcome: Outcome) -> Outcome:
        if not outcome.doubts or obstacle(self.tbox.relevant_to(predicates_of([union]))):
            return outcome
        if self.method == "auto":
            with suppress(LimitError):
                return self.rewriter.solve([union])[0]
            return outcome
        hinted = (Blame(axiom, f"{why}; --method rewrite can") for axiom, why in outcome.doubts)
        return outcome._replace(doubts=tuple(hinted))

    @cached_property
    def verdict(self) -> Verdict:
        facts = self.contents.facts
        if self.method == "rewrite":
            return consistency.by_rewriting(self.rewriter, self.tbox, self.data, facts)
        verdict = consistency.by_materialising(self.materialiser, facts)
        if verdict.doubts and not verdict.violators and self.method == "auto":
            with suppress(UnsupportedError, LimitError):
                return consistency.by_rewriting(self.rewriter, self.tbox, self.data, facts)
        return verdict

    def require_consistent(self) -> None:
        if self.verdict.violators:
            printer, clash = self.contents.printer, next(self.verdict.clashes(1))
            facts = ", ".join(f"{printer.fact(atom)} ({origin})" for atom, origin in clash.facts)
            raise InconsistentError(
                f"the knowledge base is inconsistent: {printer.located(clash.axiom)} is violated"
                f"{facts and ' by '}{facts}; `dlhr check` lists the violations"
            )

    @property
    def left_out(self) -> list[Blame]:
        return [Blame(axiom, f"left out: {why}") for axiom, why in self.contents.left_out]

    @cached_property
    def doubts(self) -> tuple[Blame, ...]:
        """What may hide answers to any query, or an inconsistency."""
        undecided = (Blame(a, f"consistency is open: {why}") for a, why in self.verdict.doubts)
        return (*self.left_out, *unaccounted_merges(self.anonymous), *undecided)

    def warnings(self, doubts: Iterable[Blame], limit: int | None = _LISTED_AXIOMS) -> list[str]:
        located = self.contents.printer.located
        distinct = list(dict.fromkeys(doubts))
        lines = [f"{located(axiom)}: {reason}" for axiom, reason in distinct[:limit]]
        if rest := len(distinct) - len(lines):
            lines.append(f"{rest} more axioms may hide answers; `dlhr check` lists those left out")
        return lines

    @cached_property
    def data(self) -> Data:
        return self.virtual or StoredData(self.contents.facts, self.engine)

    @cached_property
    def virtual(self) -> MappedData | None:
        """The data, if it is in the user's database. Only rewriting reaches it there."""
        if self.contents.virtual is None:
            return None
        from dlhr.backends.mapped.mapped_data import MappedData

        return MappedData(self.contents.virtual)

    @cached_property
    def rewriter(self) -> Rewriter:
        return Rewriter(self.tbox, self.data, self.contents.printer.located)

    def relational(
        self, depth: int = 1, folded: bool = True, universal: bool = False
    ) -> DuckDbEngine:
        """A model in DuckDB, for work that needs SQL whatever engine answers queries."""
        return cast("DuckDbEngine", self._in_duckdb.model(depth, folded, universal))

    @cached_property
    def _in_duckdb(self) -> Materialiser:
        if self.engine == "duckdb":
            return self.materialiser
        return Materialiser(self.anonymous, self.contents.facts, "duckdb")
