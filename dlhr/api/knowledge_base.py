"""The public face of dlhr: a knowledge base with a method for each command."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence, Set
from copy import copy
from functools import cached_property, wraps
from inspect import signature
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Concatenate, Literal, ParamSpec, TypeVar

from dlhr import tasks
from dlhr.api.family import Family
from dlhr.backends import as_stated, backend_for
from dlhr.backends.backend import Backend, ModelBackend
from dlhr.backends.interfaces import EngineName, Method
from dlhr.backends.module_backends import ModuleBackends
from dlhr.data.loading import notes
from dlhr.data.loading.contents import Contents
from dlhr.data.store.store_file import locked, refuse_to_lose
from dlhr.formats.query import MAX_ATOMS, Query, QueryFile, QueryText, printed, source_of
from dlhr.logic.axioms import Predicate
from dlhr.logic.queries import CQ, MIRRORED, Atom, Union, comparison, the_query
from dlhr.logic.sparql.selects import WINDOW
from dlhr.logic.terms import Constant, Individual, Term, Variable
from dlhr.support.errors import (
    InputError,
    UnsupportedError,
    listed,
    require_at_least,
    require_one_of,
)
from dlhr.support.runtime import stage
from dlhr.tasks.answer import answer

if TYPE_CHECKING:
    from dlhr.tasks.suggest.query_graph import Explorer

#: An rdflib graph is an iterable of triples.
Addition = str | Atom | PathLike[str] | Iterable[tuple[object, ...]]
Direction = Literal["relax", "restrain", "both"]
Parameters = ParamSpec("Parameters")
Returned = TypeVar("Returned")

_LIMIT = 10
_WITH_CLASSES = (*WINDOW, "FILTER", "COUNT", "GROUP BY", "HAVING", "an expression with AS")


def _exclusive(
    method: Callable[Concatenate[KnowledgeBase, Parameters], Returned],
) -> Callable[Concatenate[KnowledgeBase, Parameters], Returned]:
    """Let calls take turns, since they share one database connection and its caches."""

    @wraps(method)
    def alone(self: KnowledgeBase, *args: Parameters.args, **kwargs: Parameters.kwargs) -> Returned:
        with self._lock, stage(method.__name__.lstrip("_")):
            return method(self, *args, **kwargs)

    return alone  # type: ignore[return-value]


def _asking(
    method: Callable[Concatenate[KnowledgeBase, Parameters], Returned],
) -> Callable[Concatenate[KnowledgeBase, Parameters], Returned]:
    """Like `_exclusive`. A query about annotations goes to the knowledge base that shows all."""
    names = {"query", "text", "lower", "upper"}
    parameters = signature(method)

    @wraps(method)
    def asked(self: KnowledgeBase, *args: Parameters.args, **kwargs: Parameters.kwargs) -> Returned:
        call = parameters.bind(self, *args, **kwargs)
        given = call.arguments
        for name in sorted(names & given.keys()):
            if isinstance(given[name], PathLike):
                given[name] = QueryFile(given[name])
            if isinstance(text := given[name], str) and self._needs_notes(text):
                given["self"] = self._with_notes
        return method(*call.args, **call.kwargs)

    return _exclusive(asked)  # type: ignore[arg-type]


def _warning(result: Returned, *warnings: str) -> Returned:
    """The result with the warnings about the files and the query in front of its own."""
    # `dataclasses.replace` would read every field, and some are only made then.
    warned = copy(result)
    vars(warned)["warnings"] = (*warnings, *vars(result)["warnings"])
    return warned


class KnowledgeBase:
    """Get one from `dlhr.load` or `dlhr.parse`. It never changes, and threads may share it."""

    def __init__(self, contents: Contents) -> None:
        self._contents = contents
        self._lock = contents.lock
        self._modules = ModuleBackends(contents)
        self._explorers: dict[Backend, Explorer] = {}

    def __repr__(self) -> str:
        files = ", ".join(source.file for source in self._contents.raw.sources)
        return f"<KnowledgeBase from {files}>"

    @_exclusive
    def with_facts(
        self, *facts: Addition | Iterable[Addition], tables: Mapping[str, object] | None = None
    ) -> KnowledgeBase:
        """A new knowledge base with all that this one has, and more. This one stays as it is.

        A string is text as in a `.dlhr` file, whose mappings may read the `tables`.
        """
        from dlhr.data.loading.additions import with_additions

        return KnowledgeBase(with_additions(self._contents, facts, tables))

    @_asking
    def query(self, query: QueryText) -> Query:
        """The query as a value, with its names checked and written as briefly as they can be."""
        text, file = source_of(query, [])
        select = self._contents.read_select(text, file)[0]
        self._contents.vocabulary.prepare(name for one in select.union for name in one.individuals)
        return printed(select, self._contents.printer, text)

    @_exclusive
    def atom(self, name: str, *terms: Variable | Constant | str) -> Atom:
        """An atom for `Query.of`. The name, and a term given as text, are written as in a query.

        With an operator such as `>` for a name, it is a comparison.
        """
        if len(terms) not in (1, 2):
            raise InputError(f"{name} has {len(terms)} arguments; a concept has one, a role two")
        ends = [t if isinstance(t, Variable) else self._contents.read_value(t)[0] for t in terms]
        if name in MIRRORED and len(ends) == 2:
            return comparison(ends[0], name, ends[1])
        predicate, is_inverse = self._contents.read_predicate(name, len(terms))
        return Atom(predicate.name, tuple(reversed(ends) if is_inverse else ends))

    @_asking
    def answer(
        self,
        query: QueryText,
        *,
        method: Method = "auto",
        engine: EngineName = "auto",
        k: int | None = None,
        classes: bool = False,
        duplicates: bool = False,
    ) -> tasks.Answers:
        """The certain answers to a query in rule syntax or SPARQL. `k` is for rewriting.

        With `classes`, the answers are the classes of which every member matches. With
        `duplicates`, the rows of a SPARQL query repeat as they do in the standard.
        """
        require_at_least(0, k=k)
        if k is not None and method != "rewrite":
            raise InputError("k only applies with --method rewrite")
        select, warnings = self._read(query, Contents.read_select)
        if classes and (unfit := [n for n in select.modifiers if n not in _WITH_CLASSES]):
            raise UnsupportedError(f"{unfit[0]} does not work with --classes")
        if classes and method == engine == "auto":
            from dlhr.tasks.classes import subclasses

            if (found := subclasses(self._contents, select)) is not None:
                return _warning(found, *warnings)
        is_usual = not classes and method == engine == "auto" and "_backend" not in vars(self)
        if is_usual and (small := self._modules.answering(select)):
            return _warning(answer(small, select, k, duplicates), *warnings)
        backend, more = self._for(select.union, classes, method, engine)
        return _warning(answer(backend, select, k, duplicates), *warnings, *more)

    @_asking
    def explain(
        self,
        query: QueryText | None = None,
        answer: Iterable[str | Constant] | str | Constant | None = None,
        *,
        classes: bool = False,
    ) -> tasks.Explanation:
        """A proof of an answer, or why it is missing. Without a query: what clashes, if any."""
        from dlhr.tasks.explain.explanation import explain

        if query is None and (answer is not None or classes):
            needy = "--classes" if answer is None else "an answer"
            raise InputError(f"{needy} needs its query; give it with -q or --query-file")
        given = [answer] if isinstance(answer, str | Constant) else answer
        union, named, given, warnings = self._explained(
            query, None if given is None else list(given)
        )
        chosen, more = self._for(union, classes)
        labelled = query is not None and self._uses_labels(query)

        def explained(backend: Backend) -> tasks.Explanation:
            reader = self._read_class if classes else backend.contents.read_value
            read = [reader(value) for value in given or ()]
            values = None if given is None else [constant for constant, _ in read]
            unknown = [warning for _, own in read for warning in own]
            explanation = explain(self._explorer(backend), union, values, labelled, named)
            return _warning(explanation, *warnings, *more, *unknown)

        return chosen.in_place_if_exact(explained, lambda result: result.complete)

    @_exclusive
    def check(self, *, method: Method = "auto", engine: EngineName = "auto") -> tasks.Check:
        """Consistency with the facts that clash, the fragments of the TBox, and its dimensions."""
        from dlhr.tasks.check import check

        return _warning(check(self._using(method, engine)), *self._contents.warnings)

    @_exclusive
    def classify(self, *, direct: bool = False) -> tasks.Classification:
        """The entailed subsumptions between named classes, or only the `direct` ones."""
        from dlhr.tasks.classes import classify

        return _warning(classify(self._contents, direct), *self._contents.warnings)

    @_asking
    def rewrite(
        self,
        query: QueryText,
        *,
        to: Literal["union", "datalog", "sql"] | None = None,
        k: int | None = None,
        limit: int = 100_000,
        as_printed: bool = False,
        dialect: str | None = None,
    ) -> tasks.Rewriting:
        """A first-order rewriting: the minimal union of at most `limit` queries, Datalog or SQL.

        By default it is the union or, for a database, the SQL.
        """
        from dlhr.tasks.export.rewriting import RewritingForm, rewrite

        to = to or self._backend.usual_form
        require_one_of(form=(to, RewritingForm))
        require_at_least(0, k=k, limit=limit)
        if dialect is not None and to != "sql":
            raise InputError("a dialect only applies with --to sql")
        union, warnings = self._union(query)
        return _warning(rewrite(self._backend, union, to, k, limit, as_printed, dialect), *warnings)

    @_asking
    def compile(self, query: QueryText | None = None, *, facts: bool = False) -> tasks.Program:
        """A program for plain clingo or, with `facts`, the input for the files in `encodings/`."""
        from dlhr.tasks.export.program import clingo_program, encoding_input

        union, warnings = self._union(query)
        if facts:
            program = encoding_input(self._with_models(), the_query(union) if union else None)
        else:
            program = clingo_program(self._with_models(), union)
        return _warning(program, *warnings)

    @_exclusive
    def convert(self, to: str = "dlhr", *, base: str | None = None) -> tasks.Conversion:
        """The axioms and facts as `dlhr`, `turtle`, `rdfxml` or `ntriples`.

        In RDF, `base` goes before the names that are no IRIs.
        """
        from dlhr.tasks.export.conversion import convert

        contents = self._as_stated.contents.stated
        return _warning(convert(contents, to, base), *contents.warnings)

    @_exclusive
    def materialize(self, *, fillers: bool = True, engine: EngineName = "auto") -> tasks.Model:
        """The model E or, without `fillers`, the entailed facts about the individuals."""
        from dlhr.tasks.export.materialising import materialise

        backend = self._with_models(engine)
        return _warning(materialise(backend, fillers), *backend.contents.warnings)

    @_exclusive
    def save(self, store: str | PathLike[str], *, replace: bool = False) -> tasks.Stored:
        """Write a store. One loaded from other files is overwritten only with `replace`."""
        from dlhr.tasks.save import save

        with locked(path := Path(store)):
            refuse_to_lose(path, self._contents.raw, replace)
            return save(self._as_stated, path)

    def relax(
        self,
        query: QueryText,
        *,
        depth: int | None = None,
        rules: str | None = None,
        all: bool = False,
        limit: int | None = None,
        at_least: int | None = None,
        keep: Iterable[str] = (),
        extra: Iterable[str | PathLike[str]] = (),
        engine: EngineName = "auto",
        classes: bool = False,
    ) -> tasks.Reformulations:
        """The nearest queries with more answers, or with `all` every one within `depth`."""
        return self._suggest(
            "relax", query, engine, all, limit, depth, rules, at_least, keep, extra, classes
        )

    def restrain(
        self,
        query: QueryText,
        *,
        depth: int | None = None,
        rules: str | None = None,
        all: bool = False,
        limit: int | None = None,
        at_most: int | None = None,
        keep: Iterable[str] = (),
        extra: Iterable[str | PathLike[str]] = (),
        engine: EngineName = "auto",
        classes: bool = False,
    ) -> tasks.Reformulations:
        """The nearest queries with fewer answers, or with `all` every one within `depth`."""
        return self._suggest(
            "restrain", query, engine, all, limit, depth, rules, at_most, keep, extra, classes
        )

    def roll_up(
        self,
        query: QueryText,
        *,
        all: bool = False,
        limit: int | None = None,
        engine: EngineName = "auto",
    ) -> tasks.Reformulations:
        """The query at a higher level of a dimension, or at a member above its own."""
        return self._suggest("roll_up", query, engine, all, limit)

    def drill_down(
        self,
        query: QueryText,
        *,
        all: bool = False,
        limit: int | None = None,
        engine: EngineName = "auto",
    ) -> tasks.Reformulations:
        """The query at a lower level of a dimension, or at a member below its own."""
        return self._suggest("drill_down", query, engine, all, limit)

    @_asking
    def facets(
        self,
        query: QueryText,
        *,
        limit: int = 5,
        engine: EngineName = "auto",
        classes: bool = False,
    ) -> tasks.Facets:
        """For each variable: its classes, its roles, and their commonest values or ranges."""
        from dlhr.tasks.facets import facets
        from dlhr.tasks.suggest.frame import Frame

        require_at_least(1, limit=limit)
        select, warnings = self._read(query, Contents.read_select)
        backend, more = self._for(select.union, classes, engine=engine)
        contents = backend.contents
        printer = contents.labelled_printer if self._uses_labels(query) else contents.printer
        found = facets(backend, frame := Frame(select), limit, printer)
        return _warning(found, *warnings, *more, *frame.warnings)

    @_asking
    def cube(
        self,
        query: QueryText,
        *,
        by: Iterable[str],
        sum: str | None = None,
        avg: str | None = None,
        engine: EngineName = "auto",
    ) -> tasks.Cube:
        """The answers counted for each member of some levels, with a value summed or averaged."""
        from dlhr.tasks.cube import cube

        if sum and avg:
            raise InputError("give either a sum or an average, not both")
        union, warnings = self._union(query)
        backend, levels = self._using(engine=engine), list(listed(by))
        counted = cube(backend, union, levels, "avg" if avg else "sum", sum or avg)
        return _warning(counted, *warnings)

    @_asking
    def space(
        self,
        query: QueryText,
        *,
        direction: Direction = "both",
        depth: int = 2,
        max_atoms: int = MAX_ATOMS,
        limit: int = 100_000,
        counts: bool = False,
        rules: str = "all",
        keep: Iterable[str] = (),
        extra: Iterable[str | PathLike[str]] = (),
        engine: EngineName = "auto",
    ) -> tasks.Space:
        """The graph of at most `limit` queries that are reachable from a query."""
        from dlhr.tasks.suggest.space import Extent, enumerate_space

        require_one_of(direction=(direction, Direction))
        require_at_least(0, depth=depth)
        require_at_least(1, max_atoms=max_atoms, limit=limit)
        start, pinned, warnings = self._start(query, keep)
        directions = ["relax", "restrain"] if direction == "both" else [direction]
        files = list(map(Path, listed(extra)))
        explorer = self._explorer(self._using(engine=engine))
        meant = explorer.backend.things.representatives(start.individuals)
        start, pinned = start.substituted(meant), [atom.substituted(meant) for atom in pinned]
        extent = Extent(directions, rules, files, pinned, depth, max_atoms, limit, counts)
        return _warning(enumerate_space(explorer, start, extent), *warnings)

    @_asking
    def family(self, lower: QueryText, upper: QueryText | None = None, *, depth: int = 1) -> Family:
        """Compile the queries between two bounds. Without `upper`, one of `depth` is proposed."""
        from dlhr.tasks.families.compiling import compile_family

        require_at_least(0, depth=depth)
        least, _, warnings = self._start(lower, ())
        most, _, more = self._start(upper, ()) if upper is not None else (None, (), ())
        distinct = list(dict.fromkeys([*warnings, *more]))
        return Family(compile_family(self._with_models(), least, most, depth, distinct))

    @_asking
    def crosscheck(
        self, query: QueryText, *, as_printed: bool = False, routes: str | None = None
    ) -> tasks.Crosscheck:
        """The answers by every route that applies, and who agrees."""
        from dlhr.tasks.crosscheck.agreement import crosscheck
        from dlhr.tasks.crosscheck.routes import Wanted

        union, warnings = self._union(query)
        wanted = Wanted(as_printed, routes)
        return _warning(crosscheck(self._with_models(), union, wanted), *warnings)

    @_exclusive
    def names(self, start: str = "", *, limit: int = 20) -> tasks.Names:
        """Concepts, roles and individuals whose name starts so, or words of a label or synonym."""
        from dlhr.tasks.names import names

        require_at_least(0, limit=limit)
        return names(self._contents, start, limit)

    @_exclusive
    def describe(self, values: Iterable[Constant]) -> tuple[tasks.Name, ...]:
        """For each individual or literal: how a query writes it, and its label."""
        from dlhr.tasks.names import described

        return described(self._contents, list(values))

    @_asking
    def _suggest(
        self,
        direction: str,
        text: QueryText,
        engine: EngineName,
        everything: bool,
        limit: int | None,
        depth: int | None = 1,
        rules: str | None = None,
        target: int | None = None,
        keep: Iterable[str] = (),
        extra: Iterable[str | PathLike[str]] = (),
        classes: bool = False,
    ) -> tasks.Reformulations:
        from dlhr.tasks.suggest.frame import Frame
        from dlhr.tasks.suggest.request import Request
        from dlhr.tasks.suggest.suggestions import suggest

        require_at_least(1, limit=limit)
        require_at_least(0, depth=depth, target=target)
        select, warnings = self._read(text, Contents.read_select)
        backend, more = self._for(select.union, classes, engine=engine)
        # The rules on the data find a thing's facts under the one name that stands for it.
        meant = backend.things.representatives(n for q in select.union for n in q.individuals)
        pinned = [atom.substituted(meant) for atom in self._pinned(keep, Frame(select).query)]
        frame = Frame(select.with_union(tuple(q.substituted(meant) for q in select.union)))
        request = Request(
            direction,
            depth,
            rules,
            everything,
            limit or (None if everything else _LIMIT),
            target,
            pinned,
            list(map(Path, listed(extra))),
            labelled=self._uses_labels(text),
        )
        found = suggest(self._explorer(backend), frame, request).value
        return _warning(found, *warnings, *more, *frame.warnings)

    def _explained(
        self, query: QueryText | None, row: list[str | Constant] | None
    ) -> tuple[Union, Set[Term], list[str | Constant] | None, Sequence[str]]:
        """What `to_explain` gives, for any query or none."""
        from dlhr.tasks.suggest.frame import to_explain

        if query is None:
            return (), set(), row, self._contents.warnings
        select, warnings = self._read(query, Contents.read_select)
        if not select.modifiers:
            return select.union, set(), row, warnings
        union, named, row, more = to_explain(select, row)
        return union, named, row, [*warnings, *more]

    def _start(self, text: QueryText, keep: Iterable[str]) -> tuple[CQ, list[Atom], Sequence[str]]:
        union, warnings = self._read(text, Contents.read_union)
        query = the_query(union)
        return query, self._pinned(keep, query), warnings

    def _uses_labels(self, query: QueryText) -> bool:
        """If so, the queries that answer it are written with labels too."""
        return self._contents.uses_labels(*source_of(query, []))

    def _pinned(self, keep: Iterable[str], query: CQ) -> list[Atom]:
        return [atom for part in listed(keep) for atom in self._contents.read_atoms(part, query)]

    def _union(self, query: QueryText | None) -> tuple[Union, Sequence[str]]:
        if query is None:
            return (), self._contents.warnings
        return self._read(query, Contents.read_union)

    @stage("read the query")
    def _read(
        self, query: QueryText, reader: Callable[[Contents, str, str], tuple[Returned, list[str]]]
    ) -> tuple[Returned, Sequence[str]]:
        """The query with its names resolved, and the warnings about it and the files."""
        warnings = self._contents.warnings
        read, more = reader(self._contents, *source_of(query, warnings))
        return read, warnings + more

    def _needs_notes(self, text: str) -> bool:
        return bool(roles := self._noted_roles) and notes.asks_for(roles, text, self._contents)

    @cached_property
    def _noted_roles(self) -> set[Predicate]:
        return notes.noted_roles(self._contents)

    @cached_property
    def _with_notes(self) -> KnowledgeBase:
        return KnowledgeBase(notes.with_notes(self._contents))

    @cached_property
    def _backend(self) -> Backend:
        return backend_for(self._contents)

    @cached_property
    def _as_stated(self) -> ModelBackend:
        return as_stated(self._contents)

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

    @cached_property
    def _of_classes(self) -> tuple[Backend, Sequence[str]]:
        from dlhr.tasks.classes import of_classes

        return of_classes(self._backend)

    def _read_class(self, value: str | Constant) -> tuple[Constant, list[str]]:
        if not isinstance(value, str):
            return value, []
        return Individual(self._contents.read_predicate(value, 1)[0].name), []

    def _with_models(self, engine: EngineName = "auto") -> ModelBackend:
        require_one_of(engine=(engine, EngineName))
        return self._backend.with_models(engine)

    def _explorer(self, backend: Backend) -> Explorer:
        from dlhr.tasks.suggest.query_graph import Explorer

        if backend not in self._explorers:
            self._explorers[backend] = Explorer(backend)
        return self._explorers[backend]
