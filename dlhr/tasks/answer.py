"""The certain answers to a query."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial

from dlhr.backends.backend import Backend
from dlhr.logic.axioms import Predicate
from dlhr.logic.rules import Row
from dlhr.logic.sparql.selects import Select
from dlhr.logic.terms import BASE, Constant
from dlhr.support.columns import CodedRows
from dlhr.support.errors import InputError
from dlhr.support.runtime import stage
from dlhr.tasks.mismatches import type_warnings
from dlhr.tasks.results import Grid, Listing, Writers, counted
from dlhr.tasks.rows import Rows

_GRAPH_FORMS = ("CONSTRUCT", "DESCRIBE")


@dataclass(frozen=True)
class Answers(Listing[tuple[Constant, ...]]):
    """Every row is a certain answer. If not `complete`, `warnings` say why there may be more.

    A true Boolean query has the one answer `()`, and a variable that SPARQL leaves unbound has
    None. `method` and `engine` are those that ran.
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
    #: SPARQL's keyword for the kind of query, if it was one.
    _form: str = field(default="", repr=False, compare=False)

    @property
    def is_graph(self) -> bool:
        """Whether the rows are the triples of CONSTRUCT or DESCRIBE."""
        return self._form in _GRAPH_FORMS

    def __bool__(self) -> bool:
        return bool(self.answers)

    def to_sparql(self, syntax: str = "json") -> str:
        """SPARQL 1.1 query results, as `json`, `xml`, `csv` or `tsv`."""
        return "".join(self._sparql(syntax))

    def to_rdf(self, syntax: str = "turtle") -> str:
        """The triples of CONSTRUCT or DESCRIBE, as `turtle`, `ntriples` or `rdfxml`."""
        return "".join(self._rdf(syntax))

    def _writers(self, limit: int | None) -> Writers:
        results = {f"sparql-{s}": partial(self._sparql, s) for s in ("json", "xml", "csv", "tsv")}
        graphs = {syntax: partial(self._rdf, syntax) for syntax in ("ntriples", "turtle", "rdfxml")}
        return {**super()._writers(limit), **results, **graphs}

    def _sparql(self, syntax: str) -> Iterable[str]:
        from dlhr.formats.sparql.sparql_results import write_results

        is_boolean = not self.variables and self._form != "SELECT"
        rows = CodedRows.of(self.answers._spelt, len(self.variables))
        return write_results(None if is_boolean else self.variables, rows, syntax)

    def _rdf(self, syntax: str) -> Iterable[str]:
        from dlhr.formats.rdf.fact_output import write_facts

        if not self.is_graph:
            raise InputError("only CONSTRUCT and DESCRIBE give RDF")
        subjects, links, targets = CodedRows.of(self.answers._spelt, 3).columns
        roles = links.map(lambda link: Predicate(link[1:], 2))
        return write_facts(roles, subjects, targets, syntax, BASE, self.answers._printer.prefixes)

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
        summary = counted(len(self), "triple" if self.is_graph else "answer")
        if self._things and self._things < len(self):
            summary += f" by name, {self._things:,} if each individual counts once"
        if not self.variables:
            summary = "yes" if self.answers else "no" if self.complete else "not proved"
        verdict = "complete" if self.complete else "possibly incomplete"
        return [f"{summary} ({verdict}; {self.engine})"]


def answer(backend: Backend, select: Select, k: int | None, duplicates: bool) -> Answers:
    """The certain answers, with the rest of a SPARQL query applied to them."""
    contents, algebra = backend.contents, select.algebra
    variables, things = select.variables, None
    atoms = (atom for query in select.union for atom in query.atoms)
    if algebra and (select.modifiers or duplicates or any(a.may_differ_unknowably for a in atoms)):
        from dlhr.tasks.sparql.query_forms import TRIPLE_COLUMNS, evaluated

        rows, remarks = evaluated(backend, algebra, k, duplicates)
        variables = TRIPLE_COLUMNS if algebra.form in _GRAPH_FORMS else variables
    else:
        (numbered,) = backend.solve([select.union], k)
        with stage("fetch the answers"):
            rows = numbered.map(partial(_spelt, backend, select, k))
        things = len(numbered.value) if backend.things.identities.names else None
        dropped = type_warnings(backend, select, k)
        rows, remarks = rows.resting_on(dropped), dropped.value
    answers = Rows(rows.value, contents.printer)
    if not rows.value:
        from dlhr.tasks.lookalikes import hints

        remarks += hints(backend, select.union)
    return Answers(
        variables=tuple(map(str, variables)),
        answers=answers,
        method=rows.method,
        engine=backend.engine,
        labels=contents.labels_of(answers._individuals),
        _things=things,
        _form=algebra.form if algebra else "",
        **contents.report(rows, *remarks),
    )


def _spelt(
    backend: Backend, select: Select, k: int | None, rows: Sequence[Row]
) -> Sequence[tuple[str, ...]]:
    """The rows as text. SPARQL has a row for each spelling of a value, and a rule one for all."""
    if not any(map(backend.respeller.respells, select.union)):
        return backend.things.spelt(rows)
    solve, width = partial(backend.solve, k=k), len(select.variables)
    tally = backend.respeller.tally(
        select.union, rows, solve, width, once=not select.algebra, by_names=True
    )
    return [row for row, _ in tally]
