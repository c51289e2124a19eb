"""The result of `answer`."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from dlhr.backends.reasoner import Reasoner
from dlhr.logic.axioms import EVERYTHING
from dlhr.logic.normal_form import Blame, reads
from dlhr.logic.queries import Union
from dlhr.logic.selects import Select
from dlhr.logic.terms import Constant, Individual
from dlhr.tasks.results import Grid, Result, Rows, counted


@dataclass(frozen=True)
class Answers(Result):
    """Every row is a certain answer. If not `complete`, `warnings` say why there may be more.

    A true Boolean query has the one answer `()`. `method` and `engine` are those that ran.
    """

    variables: tuple[str, ...]
    answers: Rows
    complete: bool
    warnings: tuple[str, ...]
    method: str
    engine: str

    def __iter__(self) -> Iterator[tuple[Constant, ...]]:
        return iter(self.answers)

    def __len__(self) -> int:
        return len(self.answers)

    def to_sparql(self, syntax: str = "json") -> str:
        """SPARQL 1.1 query results, as `json`, `xml` or `csv`."""
        from dlhr.formats.sparql.sparql_results import write_results

        return write_results(self.variables, self.answers, syntax)

    def _table(self) -> Grid:
        if not self.variables:
            return Grid(["answer"], [[bool(self)]])
        return Grid(self.variables, self.answers)

    def _shown(self) -> Grid:
        return Grid(self.variables, self.answers._shown())

    def _notes(self) -> list[str]:
        summary = counted(len(self), "answer")
        if not self.variables:
            summary = "yes" if self.answers else "no" if self.complete else "not proved"
        return [
            f"{summary} ({'complete' if self.complete else 'possibly incomplete'}; {self.engine})"
        ]


def answer(reasoner: Reasoner, select: Select, warnings: Sequence[str], k: int | None) -> Answers:
    contents, union = reasoner.contents, select.union
    # With modifiers, each query has its own head and filters.
    outcomes = reasoner.solve([(query,) for query in union] if select.modifiers else [union], k)
    doubts = [*(d for outcome in outcomes for d in outcome.doubts), *doubts_about(reasoner, union)]
    found = [contents.facts.dictionary.spelt(outcome.rows) for outcome in outcomes]
    rows, remarks = found[0], list[str]()
    if select.modifiers:
        from dlhr.tasks.modifiers import modified

        rows, remarks = modified(select, found, contents.printer)
    return Answers(
        variables=tuple(map(str, select.variables)),
        answers=Rows(rows, contents.printer),
        complete=not doubts,
        warnings=(*warnings, *reasoner.warnings(doubts), *remarks),
        method=outcomes[0].method,
        engine=reasoner.virtual.connection.dialect if reasoner.virtual else reasoner.engine,
    )


def doubts_about(reasoner: Reasoner, union: Union) -> Iterator[Blame]:
    """Those that come from names which only the query has."""
    tbox = reasoner.anonymous.tbox
    if tbox.is_read(EVERYTHING):
        terms = (term for query in union for atom in query.atoms for term in atom.terms)
        if reasoner.contents.facts.unknown(t for t in terms if isinstance(t, Individual)):
            universal = (axiom for axiom in tbox.axioms if EVERYTHING in reads(axiom))
            reason = "it holds of everything, but is not applied to a name that no fact mentions"
            yield from (Blame(axiom.source, reason) for axiom in universal)
