"""The certain answers to a query."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from dlhr.backends.backend import Backend
from dlhr.logic.selects import Select
from dlhr.logic.terms import Constant
from dlhr.support.runtime import stage
from dlhr.tasks.mismatches import type_warnings
from dlhr.tasks.results import Grid, Listing, Rows, counted


@dataclass(frozen=True)
class Answers(Listing[tuple[Constant, ...]]):
    """Every row is a certain answer. If not `complete`, `warnings` say why there may be more.

    A true Boolean query has the one answer `()`. `method` and `engine` are those that ran.
    `labels` has the label of each individual whose name is opaque, by that name.
    """

    variables: tuple[str, ...]
    answers: Rows
    complete: bool
    warnings: tuple[str, ...]
    method: str
    engine: str
    labels: Mapping[str, str] = field(default_factory=dict, repr=False, compare=False)
    #: How many answers there are if all the names of one individual count as one.
    _things: int | None = field(default=None, repr=False, compare=False)

    def __bool__(self) -> bool:
        return bool(self.answers)

    def to_sparql(self, syntax: str = "json") -> str:
        """SPARQL 1.1 query results, as `json`, `xml` or `csv`."""
        from dlhr.formats.sparql.sparql_results import write_results

        return write_results(self.variables, self.answers, syntax)

    def _table(self) -> Grid:
        if not self.variables:
            return Grid(["answer"], [[bool(self)]])
        return Grid(self.variables, self.answers)

    @property
    def _entries(self) -> Sequence[tuple[Constant, ...]]:
        return self.answers

    def _shown(self) -> Grid:
        return Grid(self.variables, self.answers._shown(self.labels))

    def _notes(self) -> list[str]:
        summary = counted(len(self), "answer")
        if self._things and self._things < len(self):
            summary += f" by name, {self._things:,} if each individual counts once"
        if not self.variables:
            summary = "yes" if self.answers else "no" if self.complete else "not proved"
        verdict = "complete" if self.complete else "possibly incomplete"
        return [f"{summary} ({verdict}; {self.engine})"]


def answer(backend: Backend, select: Select, k: int | None) -> Answers:
    """The certain answers, with SPARQL's modifiers applied to them."""
    contents, remarks = backend.contents, list[str]()
    things = None
    if select.modifiers:
        from dlhr.tasks.modifiers import modified

        rows, remarks = modified(backend, select, k)
    else:
        (numbered,) = backend.solve([select.union], k)
        with stage("fetch the answers"):
            rows = numbered.map(backend.things.spelt)
        things = len(numbered.value) if backend.things.identities.names else None
        remarks = type_warnings(backend, select, k)
    answers = Rows(rows.value, contents.printer)
    if not rows.value:
        from dlhr.tasks.lookalikes import hints

        remarks += hints(backend, select.union)
    return Answers(
        variables=tuple(map(str, select.variables)),
        answers=answers,
        method=rows.method,
        engine=backend.engine,
        labels=contents.labels_of(answers._individuals),
        _things=things,
        **contents.report(rows, *remarks),
    )
