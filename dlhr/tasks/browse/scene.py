"""The query that the explorer shows, and the counting of those that are a click away."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from dlhr.backends.backend import Backend
from dlhr.backends.interfaces import Portrait
from dlhr.formats.sparql.sparql_atoms import inlined
from dlhr.formats.text.printer import Printer
from dlhr.logic.axioms import Predicate, Role
from dlhr.logic.outcome import Report
from dlhr.logic.queries import CQ, variables_in
from dlhr.logic.terms import Constant, Individual, Term, Variable
from dlhr.support.errors import InputError
from dlhr.tasks.browse.edits import about, value_of
from dlhr.tasks.browse.sentence import nouns
from dlhr.tasks.browse.wording import PlainWords
from dlhr.tasks.suggest.probe import Probe

#: Gives what the values of a query's variable have. It may remember that, since it only estimates.
Portrayer = Callable[[Backend, CQ, Variable], Portrait]


@dataclass(frozen=True)
class Offered:
    """Something to click on: a `query` with its `count`, or else an `individual` to open.

    `detail` tells it from others with the same `text`. With `classes`, the query is about those.
    """

    text: str
    query: str = ""
    count: int | None = None
    detail: str = ""
    classes: bool = False
    individual: str = ""


class Candidate(NamedTuple):
    """A query, with the words for it or the thing that it is about."""

    about: str | Predicate | Constant
    query: CQ
    size: int | None = None
    detail: str = ""


class Scene:
    """`query` is spread out. It is empty before the first click."""

    def __init__(self, backend: Backend, query: CQ, of_classes: bool, portray: Portrayer) -> None:
        self.backend = backend
        self.contents = contents = backend.contents
        self.query = query
        self.of_classes = of_classes
        self.words = PlainWords(contents, of_classes)
        self._portray = portray
        # To shorten the name of an individual takes a look-up, and nobody reads these queries.
        self._printer = Printer(
            contents.prefixes,
            lambda one: one.name if isinstance(one, Individual) else contents.vocabulary.short(one),
        )

    def at(self, query: CQ) -> "Scene":
        """Another query, whose doubts count for this one too."""
        other = Scene(self.backend, query, self.of_classes, self._portray)
        other.probe = self.probe
        return other

    @cached_property
    def probe(self) -> Probe:
        return Probe(self.backend)

    @cached_property
    def size(self) -> int:
        return self.probe.start(self.query)

    @cached_property
    def nouns(self) -> dict[Term, str]:
        self.words.prepare(self.query.predicates)
        return nouns(self.query, self.words)

    @property
    def open_variables(self) -> list[Variable]:
        """Those about which more can be asked."""
        query = self.query
        return [
            variable
            for variable in self.nouns
            if isinstance(variable, Variable) and not value_of(query, variable)
            if variable in query.head or not any(a.is_comparison for a in about(query, variable))
        ]

    @property
    def report(self) -> Report:
        return self.contents.report(self.probe.outcome, *self.probe.notes)

    def variable(self, name: str) -> Variable:
        if (variable := Variable(name)) not in variables_in(self.query.atoms):
            raise InputError(f"the query has no variable {name}")
        return variable

    def role(self, name: str, is_inverse: bool) -> Role | None:
        if name:
            self.require(Predicate(name, 2))
        return Role(name, is_inverse) if name else None

    def require(self, predicate: Predicate) -> None:
        if predicate not in self.contents.vocabulary.queryable:
            raise InputError(f"{predicate.name} is not known")

    def portrait(self, query: CQ, variable: Variable) -> Portrait:
        return self._portray(self.backend, query, variable)

    def written(self, query: CQ | None) -> str:
        return self._printer.query(inlined(query)) if query else ""

    def offered(self, candidates: Iterable[Candidate], even_empty: bool = False) -> list[Offered]:
        """Each with its exact count."""
        listed = list(candidates)
        self.probe.sizes(one.query for one in listed if one.size is None)
        sizes = (self.probe.size(one.query) if one.size is None else one.size for one in listed)
        kept = [(one, size) for one, size in zip(listed, sizes, strict=True) if size or even_empty]
        self.words.prepare(one.about for one, _ in kept if not isinstance(one.about, str))
        return [self._offer(one, size) for one, size in kept]

    def _offer(self, candidate: Candidate, size: int) -> Offered:
        thing, query, _, detail = candidate
        text = thing if isinstance(thing, str) else self.words.plain(thing)
        detail = detail or ("" if isinstance(thing, str) else self.words.detail(thing))
        return Offered(text, self.written(query), size, detail, self.of_classes)


def by_count(offers: Iterable[Offered], limit: int) -> list[Offered]:
    return sorted(offers, key=lambda one: -(one.count or 0))[:limit]
