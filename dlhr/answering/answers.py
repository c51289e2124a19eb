"""The result of `answer`."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from dlhr.answering.reasoner import Reasoner
from dlhr.logic.axioms import Predicate
from dlhr.logic.normal_form import Blame, reads
from dlhr.logic.queries import Union
from dlhr.logic.terms import THING, Individual
from dlhr.results import Answers
from dlhr.results.rows import Rows

_EVERYTHING = Predicate(THING, 1)


def answer(reasoner: Reasoner, union: Union, warnings: Sequence[str], k: int | None) -> Answers:
    contents = reasoner.contents
    ((rows, doubts, method),) = reasoner.solve([union], k)
    doubts = (*doubts, *_about_strangers(reasoner, union))
    return Answers(
        variables=tuple(map(str, union[0].head)),
        answers=Rows(contents.facts.dictionary.spelt(rows), contents.printer),
        complete=not doubts,
        warnings=(*warnings, *reasoner.warnings(doubts)),
        method=method,
        engine=reasoner.virtual.connection.dialect if reasoner.virtual else reasoner.engine,
    )


def _about_strangers(reasoner: Reasoner, union: Union) -> Iterator[Blame]:
    tbox = reasoner.anonymous.tbox
    if tbox.is_read(_EVERYTHING):
        terms = (term for query in union for atom in query.atoms for term in atom.terms)
        if reasoner.contents.facts.unknown(t for t in terms if isinstance(t, Individual)):
            universal = (axiom for axiom in tbox.axioms if _EVERYTHING in reads(axiom))
            reason = "it holds of everything, but is not applied to a name that no fact mentions"
            yield from (Blame(axiom.source, reason) for axiom in universal)
