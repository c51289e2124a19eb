"""The public face of dlhr: a knowledge base with a method for each command."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property, wraps
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Concatenate, Literal, ParamSpec, TypeVar

from dlhr import tasks
from dlhr.api.family import Family, QueryText
from dlhr.backends.local.engines import EngineName
from dlhr.backends.reasoner import Method, Reasoner
from dlhr.data.loading.contents import Contents
from dlhr.data.store.store_file import locked
from dlhr.formats.input.files import read_text
from dlhr.formats.text.query_text import MAX_ATOMS
from dlhr.logic.queries import Atom, ConjunctiveQuery, Union, the_query
from dlhr.logic.terms import Constant
from dlhr.support.errors import InputError, listed, require_at_least, require_one_of
from dlhr.tasks.answer import answer

if TYPE_CHECKING:
    from dlhr.tasks.suggest.explorer import Explorer

Direction = Literal["relax", "restrain", "both"]
Parameters = ParamSpec("Parameters")
Returned = TypeVar("Returned")

_DEPTH, _TARGET_DEPTH, _LIMIT = 2, 4, 10


def _exclusive(
    method: Callable[Concatenate[KnowledgeBase, Parameters], Returned],
) -> Callable[Concatenate[KnowledgeBase, Parameters], Returned]:
    """One call at a time, since all calls share one database connection and its caches."""

    @wraps(method)
    def alone(self: KnowledgeBase, *args: Parameters.args, **kwargs: Parameters.kwargs) -> Returned:
        with self._lock:
            return method(self, *args, **kwargs)

    return alone  # type: ignore[return-value]


class KnowledgeBase:
    """Get one from `dlhr.load` or `dlhr.parse`. It never changes, and threads may share it."""

    def __init__(self, contents: Contents, copy: Callable[[], Contents]) -> None:
        self._contents = contents
        self._copy = copy
        self._lock = threading.RLock()
        self._reasoners: dict[tuple[Method, EngineName], Reasoner] = {}
        self._explorers: dict[Reasoner, Explorer] = {}

    def __repr__(self) -> str:
        files = ", ".join(source.file for source in self._contents.raw.sources)
        return f"<KnowledgeBase from {files}>"

    @_exclusive
    def answer(
        self,
        query: QueryText,
        *,
        method: Method = "auto",
        engine: EngineName = "auto",
        k: int | None = None,
    ) -> tasks.Answers:
        """The certain answers to a query in rule syntax or SPARQL. `k` is for rewriting."""
        require_at_least(0, k=k)
        if k is not None and method != "rewrite":
            raise InputError("k only applies with --method rewrite")
        return answer(self._reasoner(method, engine), *self._read(query, Contents.read_select), k)

    @_exclusive
    def explain(
        self,
        query: QueryText | None = None,
        answer: Iterable[str | Constant] | str | Constant | None = None,
    ) -> tasks.Explanation:
        """A proof of an answer, or why it is missing. Without a query: what clashes, if any."""
        from dlhr.tasks.explain.explanation import explain

        if query is None and answer is not None:
            raise InputError("an answer needs its query; give it with -q or --query-file")
        union, warnings = self._union(query) if query is not None else ((), self._contents.warnings)
        given = [answer] if isinstance(answer, str | Constant) else answer
        read = [self._local.read_value(value) for value in given or ()]
        values = None if given is None else [constant for constant, _ in read]
        unknown = [warning for _, own in read for warning in own]
        return explain(self._explorer(self._local_reasoner()), union, values, [*warnings, *unknown])

    @_exclusive
    def check(self, *, method: Method = "auto", engine: EngineName = "auto") -> tasks.Check:
        """Consistency with the facts that clash, the fragments of the TBox, and its dimensions."""
        from dlhr.tasks.check import check

        return check(self._reasoner(method, engine))

    @_exclusive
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

        to = to or ("union" if self._contents.virtual is None else "sql")
        require_one_of(form=(to, RewritingForm))
        require_at_least(0, k=k, limit=limit)
        if dialect is not None and to != "sql":
            raise InputError("a dialect only applies with --to sql")
        return rewrite(self._reasoner(), *self._union(query), to, k, limit, as_printed, dialect)

    @_exclusive
    def compile(self, query: QueryText | None = None, *, facts: bool = False) -> tasks.Program:
        """A program for plain clingo or, with `facts`, the input for the files in `encodings/`."""
        from dlhr.tasks.export.program import clingo_program, encoding_input

        union, warnings = self._union(query) if query is not None else ((), self._contents.warnings)
        if facts:
            program = encoding_input(self._local_reasoner(), the_query(union) if union else None)
        else:
            program = clingo_program(self._local_reasoner(), union)
        return tasks.Program(program.text, program.complete, (*warnings, *program.warnings))

    @_exclusive
    def convert(self, to: str = "dlhr", *, base: str | None = None) -> tasks.Conversion:
        """The axioms and facts as `dlhr`, `turtle`, `rdfxml` or `ntriples`.

        In RDF, `base` goes before the names that are no IRIs.
        """
        from dlhr.tasks.export.conversion import convert

        return convert(self._local, to, base)

    @_exclusive
    def materialize(self, *, fillers: bool = True, engine: EngineName = "auto") -> tasks.Model:
        """The model E or, without `fillers`, the entailed facts about the individuals."""
        from dlhr.tasks.export.model import materialise

        return materialise(self._local_reasoner("auto", engine), fillers)

    @_exclusive
    def save(self, store: str | PathLike[str], *, replace: bool = False) -> tasks.Stored:
        """Write a store. One loaded from other files is overwritten only with `replace`."""
        from dlhr.tasks.save import refuse_to_lose, save

        with locked(path := Path(store)):
            refuse_to_lose(path, self._contents.raw, replace)
            return save(self._local_reasoner(), path)

    def relax(
        self,
        query: QueryText,
        *,
        depth: int | None = None,
        rules: str = "all",
        all: bool = False,
        limit: int | None = None,
        at_least: int | None = None,
        keep: Iterable[str] = (),
        extra: Iterable[str | PathLike[str]] = (),
        engine: EngineName = "auto",
    ) -> tasks.Reformulations:
        """The nearest queries with more answers, or with `all` every one within `depth`."""
        return self._suggest(
            "relax", query, engine, all, limit, depth, rules, at_least, keep, extra
        )

    def restrain(
        self,
        query: QueryText,
        *,
        depth: int | None = None,
        rules: str = "all",
        all: bool = False,
        limit: int | None = None,
        at_most: int | None = None,
        keep: Iterable[str] = (),
        extra: Iterable[str | PathLike[str]] = (),
        engine: EngineName = "auto",
    ) -> tasks.Reformulations:
        """The nearest queries with fewer answers, or with `all` every one within `depth`."""
        return self._suggest(
            "restrain", query, engine, all, limit, depth, rules, at_most, keep, extra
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

    @_exclusive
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
        reasoner = self._reasoner("auto", engine)
        levels = list(listed(by))
        return cube(reasoner, union, warnings, levels, "avg" if avg else "sum", sum or avg)

    @_exclusive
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
        extent = Extent(directions, rules, files, pinned, depth, max_atoms, limit, counts)
        explorer = self._explorer(self._reasoner("auto", engine))
        return enumerate_space(explorer, start, extent, warnings)

    @_exclusive
    def family(self, lower: QueryText, upper: QueryText | None = None, *, depth: int = 1) -> Family:
        """Compile the queries between two bounds. Without `upper`, one of `depth` is proposed."""
        from dlhr.tasks.families.compiling import compile_family

        require_at_least(0, depth=depth)
        least, _, warnings = self._start(lower, ())
        most, _, more = self._start(upper, ()) if upper is not None else (None, (), ())
        distinct = list(dict.fromkeys([*warnings, *more]))
        return Family(compile_family(self._local_reasoner(), least, most, depth, distinct))

    @_exclusive
    def crosscheck(self, query: QueryText, *, as_printed: bool = False) -> tasks.Crosscheck:
        """The answers by every route that applies, and who agrees."""
        from dlhr.tasks.crosscheck.agreement import crosscheck

        return crosscheck(self._local, *self._union(query), as_printed)

    @_exclusive
    def names(self, start: str = "", *, limit: int = 20) -> tuple[tasks.Name, ...]:
        """Concepts and roles, those with most facts first, and then individuals that start so."""
        from dlhr.tasks.names import names

        require_at_least(0, limit=limit)
        return names(self._contents, start, limit)

    @_exclusive
    def describe(self, values: Iterable[Constant]) -> tuple[tasks.Name, ...]:
        """For each individual or literal: how a query writes it, and its label."""
        from dlhr.tasks.names import described

        return described(self._contents, list(values))

    @_exclusive
    def _suggest(
        self,
        direction: str,
        text: QueryText,
        engine: EngineName,
        everything: bool,
        limit: int | None,
        depth: int | None = 1,
        rules: str = "all",
        target: int | None = None,
        keep: Iterable[str] = (),
        extra: Iterable[str | PathLike[str]] = (),
    ) -> tasks.Reformulations:
        from dlhr.tasks.suggest.suggestions import Request, Search

        require_at_least(1, limit=limit)
        require_at_least(0, depth=depth, target=target)
        query, pinned, warnings = self._start(text, keep)
        if depth is None:
            depth = _DEPTH if target is None else _TARGET_DEPTH
        request = Request(
            direction,
            depth,
            rules,
            everything,
            limit or (None if everything else _LIMIT),
            target,
            pinned,
            list(map(Path, listed(extra))),
        )
        explorer = self._explorer(self._reasoner("auto", engine))
        return Search(explorer, query, request).result(warnings)

    def _start(
        self, text: QueryText, keep: Iterable[str]
    ) -> tuple[ConjunctiveQuery, list[Atom], Sequence[str]]:
        union, warnings = self._union(text)
        query = the_query(union)
        pinned = [atom for part in listed(keep) for atom in self._contents.read_atoms(part, query)]
        return query, pinned, warnings

    def _union(self, query: QueryText) -> tuple[Union, Sequence[str]]:
        return self._read(query, Contents.read_union)

    def _read(
        self, query: QueryText, reader: Callable[[Contents, str, str], tuple[Returned, list[str]]]
    ) -> tuple[Returned, Sequence[str]]:
        warnings = self._contents.warnings
        if isinstance(query, str):
            read, more = reader(self._contents, query, "query")
        else:
            read, more = reader(self._contents, read_text(Path(query), warnings), str(query))
        return read, warnings + more

    def _reasoner(self, method: Method = "auto", engine: EngineName = "auto") -> Reasoner:
        """In the user's database, if there is one and nothing else is asked for."""
        can_rewrite = method in ("auto", "rewrite") and engine == "auto"
        if can_rewrite and self._contents.virtual is not None:
            return self._in_database
        return self._local_reasoner(method, engine)

    def _local_reasoner(self, method: Method = "auto", engine: EngineName = "auto") -> Reasoner:
        require_one_of(method=(method, Method), engine=(engine, EngineName))
        if (method, engine) not in self._reasoners:
            self._reasoners[method, engine] = Reasoner(self._local, method, engine)
        return self._reasoners[method, engine]

    @cached_property
    def _in_database(self) -> Reasoner:
        return Reasoner(self._contents, "rewrite", "auto")

    @cached_property
    def _local(self) -> Contents:
        return self._contents if self._contents.virtual is None else self._copy()

    def _explorer(self, reasoner: Reasoner) -> Explorer:
        from dlhr.tasks.suggest.explorer import Explorer

        if reasoner not in self._explorers:
            self._explorers[reasoner] = Explorer(reasoner)
        return self._explorers[reasoner]
