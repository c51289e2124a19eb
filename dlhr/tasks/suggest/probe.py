"""Counts the answers to variants of a query, each once, and keeps the doubts of all."""

from collections.abc import Callable, Iterable, Sequence
from functools import cache

from dlhr.backends.backend import Backend
from dlhr.backends.interfaces import Detail, Histogram, Portrait
from dlhr.logic.outcome import Outcome
from dlhr.logic.queries import CQ
from dlhr.logic.terms import Constant, Variable, term_order
from dlhr.support.errors import LimitError, UnsupportedError
from dlhr.support.runtime import stage
from dlhr.tasks.suggest.failing import failing_parts

_NOTES = 3


class Probe:
    """`answered` gives the query whose answers a reformulation has, and `narrowed` limits that to
    those which the search is after.

    A variant that the back end refuses counts as empty, and `notes` tell of it.
    """

    def __init__(
        self,
        backend: Backend,
        answered: Callable[[CQ], CQ] = lambda query: query,
        narrowed: Callable[[CQ], CQ] = lambda query: query,
    ) -> None:
        self.backend = backend
        self.sets = backend.answer_sets()
        self.answered = answered
        self._narrowed = narrowed
        self.outcome: Outcome[object] = backend.things.counting
        self.failing = cache(self._failing)
        self.values = cache(self._values)
        self.histogram = cache(self._histogram)
        self.classes_of = cache(self._classes_of)
        self._sizes: dict[CQ, int] = {}
        self._notes: dict[str, None] = {}

    @property
    def notes(self) -> list[str]:
        return list(self._notes)[:_NOTES]

    def counted(self, query: CQ) -> CQ:
        return self._narrowed(self.answered(query))

    def start(self, query: CQ) -> int:
        """The count of the user's own query, of which a refusal is an error."""
        self._count([self.counted(query)])
        return self.size(query)

    def size(self, query: CQ) -> int:
        return self.sizes([query])[0]

    def sizes(self, queries: Iterable[CQ]) -> list[int]:
        return self.extents(map(self.counted, queries))

    @stage("count the answers")
    def extents(self, queries: Iterable[CQ]) -> list[int]:
        """The counts of queries as they stand. An unsafe one has no answers."""
        asked = list(queries)
        new = [query for query in dict.fromkeys(asked) if query not in self._sizes]
        self._try([query for query in new if query.atoms and not query.unbound_variables()])
        return [self._sizes.setdefault(query, 0) for query in asked]

    @stage("survey the data")
    def _histogram(self, query: CQ, variable: Variable, limit: int, spread: int = 0) -> Histogram:
        widened = CQ((variable, *query.head), query.atoms)
        if not query.atoms or widened.unbound_variables():
            return Histogram([], [], 0, 0)
        try:
            found = self.backend.histogram(self.counted(query), variable, limit, spread)
        except (LimitError, UnsupportedError) as error:
            self._pass_over(error)
            return Histogram([], [], 0, 0)
        self.rests_on(Outcome(None, found.doubts))
        return found.value

    @stage("survey the data")
    def portrait(self, query: CQ, variable: Variable, detail: Detail) -> Portrait:
        """The variable's portrait in the query as it stands. It is empty if none can be had."""
        try:
            (size,) = self.extents([query])
            found = self.backend.portrait(query, variable, size, detail) if size else None
        except (LimitError, UnsupportedError) as error:
            self._pass_over(error)
            return Portrait({}, {})
        self._notes |= dict.fromkeys(found.notes if found else ())
        return found or Portrait({}, {})

    def _values(self, query: CQ, most: int) -> list[Constant]:
        """The answers to a query with one answer variable, or none if there are over `most`."""
        if not 0 < self.extents([query])[0] <= most:
            return []
        rows = self.backend.contents.facts.dictionary.decoded(self.backend.answers(query).value)
        return sorted((value for (value,) in rows), key=term_order)

    def rests_on(self, *outcomes: Outcome[object]) -> None:
        self.outcome = Outcome(None).resting_on(self.outcome, *outcomes)

    def _failing(self, query: CQ) -> list[CQ]:
        found = failing_parts(self.counted(query), self.backend)
        self.rests_on(found)
        return found.value

    def _classes_of(self, query: CQ) -> list[str]:
        """The classes that all answers have, to a query with one answer variable."""
        (variable,) = (term for term in query.head if isinstance(term, Variable))
        shares = self.portrait(query, variable, "classes").shares
        likely = [aspect for aspect, share in shares.items() if share > 0.9 and not aspect.role]
        size, *sizes = self.extents([query, *(one.narrowing(query, variable) for one in likely)])
        return sorted(str(a.concept) for a, own in zip(likely, sizes, strict=True) if own == size)

    def _try(self, queries: Sequence[CQ]) -> None:
        try:
            self._count(queries)
        except (LimitError, UnsupportedError) as error:
            if len(queries) == 1:
                self._pass_over(error)
            else:
                self._try(queries[: len(queries) // 2])
                self._try(queries[len(queries) // 2 :])

    def _count(self, queries: Sequence[CQ]) -> None:
        found = self.sets.sizes(queries) if queries else []
        self._sizes |= zip(queries, (size.value for size in found), strict=True)
        self.rests_on(*found)

    def _pass_over(self, error: Exception) -> None:
        self._notes[f"some queries were passed over: {error}"] = None
