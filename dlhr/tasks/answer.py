"""The result of `answer`."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from dlhr.backends.reasoner import Reasoner
from dlhr.logic.axioms import EVERYTHING
from dlhr.logic.normal_form import Blame, reads
from dlhr.logic.queries import Union
from dlhr.logic.selects import Select
from dlhr.logic.terms import Individual
from dlhr.results.answers import Answers
from dlhr.results.rows import Rows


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
