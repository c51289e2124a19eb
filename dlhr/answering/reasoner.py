"""The path from a query to its certain answers."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Literal

from dlhr import engines
from dlhr.answering import violations
from dlhr.answering.materialiser import Materialiser
from dlhr.answering.outcome import Outcome
from dlhr.answering.violations import Clash
from dlhr.datalog.model import Shape, compile_tbox
from dlhr.engines import EngineName
from dlhr.errors import InconsistentError
from dlhr.loading.contents import Contents
from dlhr.logic import datatypes, terms
from dlhr.logic.anonymous import AnonymousPart
from dlhr.logic.axioms import Predicate
from dlhr.logic.functionality import unaccounted_merges
from dlhr.logic.normal_form import Blame, writes
from dlhr.logic.queries import Union, instances_of
from dlhr.store.dictionary import SOMETHING

if TYPE_CHECKING:
    from dlhr.engines.duckdb_engine import DuckDbEngine

Method = Literal["auto", "materialize", "rewrite"]

_LISTED_AXIOMS = 25


class Reasoner:
    def __init__(self, contents: Contents, method: Method, engine: EngineName) -> None:
        self.contents = contents
        self.method = method
        facts = contents.facts
        self.engine = engines.choose(engine, len(facts) + len(contents.axioms))
        # Axioms that no fact can trigger neither cost time nor cast doubt.
        tbox = contents.merged_tbox.triggered_by(facts.predicates)
        self.anonymous = AnonymousPart(tbox)
        self.materialiser = Materialiser(self.anonymous, facts, self.engine)

    def solve(self, unions: Sequence[Union]) -> list[Outcome]:
        """The certain answers, and all that stands in the way of calling them complete."""
        self.require_consistent()
        outcomes = self.materialiser.solve(unions)
        if not self.contents.facts.predicates:
            outcomes = [Outcome([r for r in rows if SOMETHING not in r], d) for rows, d in outcomes]
        return [Outcome(rows, (*self.doubts, *doubts)) for rows, doubts in outcomes]

    @cached_property
    def relational_model(self) -> DuckDbEngine:
        """The model E in DuckDB, for work that needs SQL whatever engine answers queries."""
        from dlhr.engines.duckdb_engine import DuckDbEngine

        model = self.materialiser.model() if self.engine == "duckdb" else None
        if isinstance(model, DuckDbEngine):
            return model
        return DuckDbEngine(compile_tbox(self.anonymous, Shape(thrifty=True)), self.contents.facts)

    def require_consistent(self) -> None:
        if self.is_inconsistent:
            raise InconsistentError(self._inconsistency())

    def method_for(self, union: Union) -> Method:
        return "materialize"

    @property
    def left_out(self) -> list[Blame]:
        return [Blame(axiom, f"left out: {why}") for axiom, why in self.contents.left_out]

    @cached_property
    def doubts(self) -> tuple[Blame, ...]:
        """What may hide answers to any query, or an inconsistency."""
        undecided = (Blame(a, f"consistency is open: {why}") for a, why in self._clashing.doubts)
        return (*self.left_out, *unaccounted_merges(self.anonymous), *undecided)

    def warnings(self, doubts: Iterable[Blame], limit: int | None = _LISTED_AXIOMS) -> list[str]:
        located = self.contents.printer.located
        distinct = list(dict.fromkeys(doubts))
        lines = [f"{located(axiom)}: {reason}" for axiom, reason in distinct[:limit]]
        if rest := len(distinct) - len(lines):
            lines.append(f"{rest} more axioms may hide answers; `dlhr check` lists those left out")
        return lines

    @property
    def is_inconsistent(self) -> bool:
        return bool(self.clash_count)

    @property
    def clash_count(self) -> int:
        """How many individuals and literals violate a constraint."""
        return len(self._clashing.rows) + len(self._misfits)

    def clashes(self, limit: int) -> Iterator[Clash]:
        """The clashes of the first few individuals and literals that have one."""
        facts = self.contents.facts
        individuals = sorted(number for (number,) in self._clashing.rows)[:limit]
        if individuals:
            yield from violations.clashes_at(individuals, self.materialiser.clashes()[1], facts)
        for datatype, literal in self._misfits[: limit - len(individuals)]:
            yield from violations.misfit(
                datatype, literal, self.materialiser.model().program, facts
            )

    @cached_property
    def _clashing(self) -> Outcome:
        return self.materialiser.clashes()[0]

    @cached_property
    def _misfits(self) -> list[tuple[Predicate, int]]:
        """The literals that a range puts into a datatype which does not hold them."""
        written = {head for axiom in self.anonymous.tbox.axioms for head in writes(axiom)}
        ranges = sorted(p for p in written if p.arity == 1 and datatypes.is_datatype(p.name))
        members = self.materialiser.solve([instances_of(datatype) for datatype in ranges])
        misfits = []
        for datatype, (rows, _) in zip(ranges, members, strict=True):
            constants = self.contents.facts.dictionary.constants([number for (number,) in rows])
            misfits += [
                (datatype, number)
                for (number,) in sorted(rows)
                if isinstance(value := constants[number], terms.Literal)
                and datatypes.excludes(datatype.name, value)
            ]
        return misfits

    def _inconsistency(self) -> str:
        printer = self.contents.printer
        clash = next(self.clashes(1))
        facts = (f"{printer.fact(a)} ({at})" for a, at in self.contents.facts.decoded(clash.facts))
        return (
            f"the knowledge base is inconsistent: {printer.located(clash.axiom)} is violated by "
            f"{', '.join(facts) or 'any object'}; `dlhr check` lists the violations"
        )
