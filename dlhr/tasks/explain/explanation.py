"""The result of `explain`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

from dlhr.formats.text.printer import Statement
from dlhr.logic.queries import EQUALS, Atom, ConjunctiveQuery, Union
from dlhr.logic.terms import Constant
from dlhr.support.errors import InputError, Origin
from dlhr.tasks.answer import doubts_about
from dlhr.tasks.explain.clashes import minimal_clash
from dlhr.tasks.explain.derivations import ProofStep, proof
from dlhr.tasks.results import Grid, Result
from dlhr.tasks.suggest.explorer import Explorer
from dlhr.tasks.suggest.failures import failing_parts
from dlhr.tasks.suggest.reformulations import Reformulation
from dlhr.tasks.suggest.suggestions import Request, Search


@dataclass(frozen=True)
class Explanation(Result):
    """For a `proof`: the `steps`, and the `match` that they give for the query's atoms.

    For a `missing` answer: the smallest `failing` parts, and the nearest `relaxation` that has it.
    For an `inconsistent` knowledge base: a `clash`, from which nothing can be left out.
    """

    kind: Literal["proof", "missing", "inconsistent", "consistent"]
    query: str | None = None
    answer: tuple[Constant, ...] | None = None
    steps: tuple[ProofStep, ...] = ()
    match: tuple[str, ...] = ()
    failing: tuple[str, ...] = ()
    relaxation: Reformulation | None = None
    clash: tuple[Statement, ...] = ()
    complete: bool = True
    warnings: tuple[str, ...] = ()
    _subject: str = ""

    @property
    def passed(self) -> bool:
        return self.kind != "inconsistent"

    def _table(self) -> Grid:
        if self.kind == "missing":
            return Grid(["failing"], [[part] for part in self.failing])
        if self.kind != "proof":
            return Grid(["statement", "where"], [(one.text, _place(one)) for one in self.clash])
        rows = [
            (
                number,
                step.fact.text,
                ", ".join(map(str, step.premises)),
                "; ".join(axiom.text for axiom in step.axioms) or "asserted",
                "; ".join(map(_place, step.axioms or [step.fact])),
            )
            for number, step in enumerate(self.steps, 1)
        ]
        return Grid(["step", "fact", "from", "by", "where"], rows)

    def _shown(self) -> Grid:
        return Grid([], []) if self.kind == "missing" else self._table()

    def _notes(self) -> list[str]:
        if self.kind == "consistent":
            return ["Nothing clashes." if self.complete else "No clash was found."]
        if self.kind == "inconsistent":
            return ["These statements clash. Without any one of them, the rest do not."]
        if self.kind == "proof":
            return [f"So {self._subject}: {', '.join(self.match)}"]
        lines = [f"{self._subject}.", *(f"Nothing matches: {part}" for part in self.failing)]
        if found := self.relaxation:
            lines += ["", f"The nearest relaxation that would do, with {found.count:,} in all:"]
            lines += [f"  {found.query}", *(f"  {step}" for step in found.steps)]
        else:
            lines.append("No relaxation nearby would do.")
        return ["\n".join(lines)]


def _place(statement: Statement) -> str:
    return str(Origin(statement.file, statement.line)) if statement.file else ""


_DEPTH = 4


def explain(
    explorer: Explorer, union: Union, answer: Sequence[Constant] | None, warnings: Sequence[str]
) -> Explanation:
    """Without an answer, the first one is proved. An inconsistency comes before all else."""
    reasoner, contents = explorer.reasoner, explorer.contents
    if reasoner.verdict.violators:
        return Explanation("inconsistent", clash=minimal_clash(reasoner), warnings=(*warnings,))
    if not union:
        doubts = reasoner.warnings(reasoner.doubts)
        return Explanation("consistent", complete=not doubts, warnings=(*warnings, *doubts))
    if answer is not None and len(answer) != (arity := len(union[0].head)):
        raise InputError(f"give one value for each answer variable: {arity}, not {len(answer)}")
    if answer is None and (rows := reasoner.solve([union])[0].rows):
        first = min(rows)
        constants = contents.facts.dictionary.constants(first)
        answer = [constants[number] for number in first]
    contents.vocabulary.prepare(answer or ())
    name = ", ".join(map(contents.printer.term, answer or ()))
    asked = [query if answer is None else _about(query, answer) for query in union]
    outcomes = reasoner.solve([(query,) for query in asked])
    result = Explanation(
        "missing",
        query="\n".join(map(contents.printer.query, union)),
        answer=None if answer is None else tuple(answer),
        warnings=(*warnings,),
    )
    for query, outcome in zip(asked, outcomes, strict=True):
        if outcome.rows and (merged := query.without_equalities()):
            steps, match = proof(reasoner, merged)
            subject = f"{name} is an answer" if name else "the query holds"
            return replace(result, kind="proof", steps=steps, match=match, _subject=subject)
    blames = [doubt for outcome in outcomes for doubt in outcome.doubts]
    blames += doubts_about(reasoner, tuple(asked))
    parts = (part for query in asked for part in failing_parts(query, reasoner))
    request = Request("relax", _DEPTH, "all", False, limit=1, target=1, admitted=answer)
    found = (one for q in union for one in Search(explorer, q, request).result(()).reformulations)
    known = "known to be " * bool(blames)
    subject = f"{name} is not {known}an answer" if name else f"Nothing is {known}an answer"
    if not union[0].head:
        subject = f"The query is not {known}true"
    return replace(
        result,
        failing=tuple(contents.printer.atoms(part.atoms, part.head) for part in parts),
        relaxation=min(found, key=lambda one: (len(one.steps), one.gained), default=None),
        complete=not blames,
        warnings=(*warnings, *reasoner.warnings(blames)),
        _subject=subject,
    )


def _about(query: ConjunctiveQuery, answer: Sequence[Constant]) -> ConjunctiveQuery:
    """The Boolean query that holds if this is an answer."""
    values = dict(zip(query.head, answer, strict=True))
    # A variable that stands twice in the head must be given the same value both times.
    pairs = zip(query.head, answer, strict=True)
    twice = (Atom(EQUALS, (term, value)) for term, value in pairs if values[term] != value)
    return ConjunctiveQuery((), (*query.atoms, *twice)).substituted(values)
