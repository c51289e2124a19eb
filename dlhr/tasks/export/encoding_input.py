"""A knowledge base as the facts that the files in `encodings/` read."""

from __future__ import annotations

from collections.abc import Iterator

from dlhr.backends.reasoner import Reasoner
from dlhr.logic.queries import ConjunctiveQuery
from dlhr.results.programs import Program
from dlhr.tasks.suggest.evidence import model_input
from dlhr.tasks.suggest.rulebook import WrittenAxioms
from dlhr.tasks.suggest.states import Notation


def encoding_input(reasoner: Reasoner, query: ConjunctiveQuery | None) -> Program:
    doubts = reasoner.left_out
    text = "\n".join(_lines(reasoner, query)) + "\n"
    return Program(text, not doubts, tuple(reasoner.warnings(doubts)))


def _lines(reasoner: Reasoner, query: ConjunctiveQuery | None) -> Iterator[str]:
    axioms = WrittenAxioms(reasoner.contents)
    written = axioms.everything()
    yield "% The names, and the axioms as written"
    yield from written
    yield "\n% The normal form and the data"
    stated = set(written)
    yield from (fact for fact in model_input(reasoner, axioms.writer) if fact not in stated)
    if query:
        yield f"\n% {reasoner.contents.printer.query(query)}"
        notation = Notation(query, axioms.writer)
        yield from notation.facts(0, notation.start)
