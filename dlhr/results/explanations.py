"""Why an answer is there, why one is missing, or why there is no model."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from dlhr.logic.terms import Constant
from dlhr.results.base import Grid, Result
from dlhr.results.reformulations import Reformulation
from dlhr.results.statements import Statement
from dlhr.support.errors import Origin


@dataclass(frozen=True)
class ProofStep:
    """The fact is asserted, with a file and line, or it follows by the axioms from the premises,
    which are the numbers of earlier steps, counted from 1."""

    fact: Statement
    axioms: tuple[Statement, ...] = ()
    premises: tuple[int, ...] = ()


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
