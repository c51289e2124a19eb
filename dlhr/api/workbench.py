"""What the methods of a knowledge base share: turns, reading a query, and the back ends."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence, Set
from copy import copy
from functools import cached_property, wraps
from inspect import signature
from os import PathLike
from typing import TYPE_CHECKING, Concatenate, ParamSpec, Self, TypeVar

from dlhr.backends import as_stated, backend_for
from dlhr.backends.backend import Backend, ModelBackend
from dlhr.backends.interfaces import EngineName, Method
from dlhr.backends.module_backends import ModuleBackends
from dlhr.data.loading import notes
from dlhr.data.loading.contents import Contents
from dlhr.formats.query import QueryFile, QueryText, source_of
from dlhr.logic.axioms import Predicate
from dlhr.logic.queries import CQ, Atom, Union, the_query
from dlhr.logic.terms import Constant, Individual, Term
from dlhr.support.errors import listed, require_one_of
from dlhr.support.runtime import stage

if TYPE_CHECKING:
    from dlhr.tasks.suggest.query_graph import Explorer

Asked = TypeVar("Asked", bound="Workbench")
Parameters = ParamSpec("Parameters")
Returned = TypeVar("Returned")


class Workbench:
    """The private half of `KnowledgeBase`. Each back end is made when it is first needed."""

    def __init__(self, contents: Contents) -> None:
        self._contents = contents
        self._lock = contents.lock
        self._modules = ModuleBackends(contents)
        self._explorers: dict[Backend, Explorer] = {}

    @stage("read the query")
    def _read(
        self, query: QueryText, reader: Callable[[Contents, str, str], tuple[Returned, list[str]]]
    ) -> tuple[Returned, Sequence[str]]:
        """The query with its names resolved, and the warnings about it and the files."""
        warnings = self._contents.warnings
        read, more = reader(self._contents, *source_of(query, warnings))
        return read, warnings + more

    def _union(self, query: QueryText | None) -> tuple[Union, Sequence[str]]:
        if query is None:
            return (), self._contents.warnings
        return self._read(query, Contents.read_union)

    def _start(self, text: QueryText, keep: Iterable[str]) -> tuple[CQ, list[Atom], Sequence[str]]:
        """The one conjunctive query in the text, its atoms to keep, and the warnings."""
        union, warnings = self._read(text, Contents.read_union)
        query = the_query(union)
        return query, self._pinned(keep, query), warnings

    def _explained(
        self, query: QueryText | None, row: list[str | Constant] | None
    ) -> tuple[Union, Set[Term], list[str | Constant] | None, Sequence[str]]:
        """The union to explain, its variables that need a name, the row and the warnings."""
        from dlhr.tasks.suggest.frame import to_explain

        if query is None:
            return (), set(), row, self._contents.warnings
        select, warnings = self._read(query, Contents.read_select)
        if not select.modifiers:
            return select.union, set(), row, warnings
        union, named, row, more = to_explain(select, row)
        return union, named, row, [*warnings, *more]

    def _pinned(self, keep: Iterable[str], query: CQ) -> list[Atom]:
        return [atom for part in listed(keep) for atom in self._contents.read_atoms(part, query)]

    def _read_class(self, value: str | Constant) -> tuple[Constant, list[str]]:
        if not isinstance(value, str):
            return value, []
        return Individual(self._contents.read_predicate(value, 1)[0].name), []

    def _uses_labels(self, query: QueryText) -> bool:
        """Whether it names things by their labels, as the queries suggested for it then do."""
        return self._contents.uses_labels(*source_of(query, []))

    def _needs_notes(self, text: str) -> bool:
        return bool(roles := self._noted_roles) and notes.asks_for(roles, text, self._contents)

    @cached_property
    def _noted_roles(self) -> set[Predicate]:
        return notes.noted_roles(self._contents)

    @cached_property
    def _with_notes(self) -> Self:
        return type(self)(notes.with_notes(self._contents))

    @cached_property
    def _backend(self) -> Backend:
        return backend_for(self._contents)

    @cached_property
    def _as_stated(self) -> ModelBackend:
        return as_stated(self._contents)

    @cached_property
    def _of_classes(self) -> tuple[Backend, Sequence[str]]:
        from dlhr.tasks.classes import of_classes

        return of_classes(self._backend)

    def _using(self, method: Method = "auto", engine: EngineName = "auto") -> Backend:
        require_one_of(method=(method, Method), engine=(engine, EngineName))
        return self._backend.using(method, engine)

    def _for(
        self, union: Union, classes: bool, method: Method = "auto", engine: EngineName = "auto"
    ) -> tuple[Backend, Sequence[str]]:
        """The back end for a query about individuals or about classes, with its warnings."""
        if not classes:
            return self._using(method, engine), ()
        from dlhr.tasks.classes import require_about_one_thing

        require_one_of(method=(method, Method), engine=(engine, EngineName))
        require_about_one_thing(union)
        backend, warnings = self._of_classes
        return backend.using(method, engine), warnings

    def _with_models(self, engine: EngineName = "auto") -> ModelBackend:
        require_one_of(engine=(engine, EngineName))
        return self._backend.with_models(engine)

    def _explorer(self, backend: Backend) -> Explorer:
        from dlhr.tasks.suggest.query_graph import Explorer

        if backend not in self._explorers:
            self._explorers[backend] = Explorer(backend)
        return self._explorers[backend]


def exclusive(
    method: Callable[Concatenate[Asked, Parameters], Returned],
) -> Callable[Concatenate[Asked, Parameters], Returned]:
    """Let calls take turns, since they share one database connection and its caches."""

    @wraps(method)
    def alone(self: Asked, *args: Parameters.args, **kwargs: Parameters.kwargs) -> Returned:
        with self._lock, stage(method.__name__.lstrip("_")):
            return method(self, *args, **kwargs)

    return alone  # type: ignore[return-value]


def asking(
    method: Callable[Concatenate[Asked, Parameters], Returned],
) -> Callable[Concatenate[Asked, Parameters], Returned]:
    """Like `exclusive`, for a method that takes a query.

    A query about the annotations of classes goes to a copy in which those are facts.
    """
    names = {"query", "text", "lower", "upper"}
    parameters = signature(method)

    @wraps(method)
    def asked(self: Asked, *args: Parameters.args, **kwargs: Parameters.kwargs) -> Returned:
        call = parameters.bind(self, *args, **kwargs)
        given = call.arguments
        for name in sorted(names & given.keys()):
            if isinstance(given[name], PathLike):
                given[name] = QueryFile(given[name])
            if isinstance(text := given[name], str) and self._needs_notes(text):
                given["self"] = self._with_notes
        return method(*call.args, **call.kwargs)

    return exclusive(asked)  # type: ignore[arg-type]


def with_warnings(result: Returned, *warnings: str) -> Returned:
    """The result with the warnings about the files and the query in front of its own."""
    # `dataclasses.replace` would read every field, and some are only made then.
    warned = copy(result)
    vars(warned)["warnings"] = (*warnings, *vars(result)["warnings"])
    return warned
