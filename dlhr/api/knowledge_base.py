"""The public face of dlhr: a knowledge base with a method for each command."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from os import PathLike
from pathlib import Path
from typing import Literal

from dlhr import tasks
from dlhr.api.family import Family
from dlhr.api.workbench import Workbench, asking, exclusive, with_warnings
from dlhr.backends.backend import Backend
from dlhr.backends.interfaces import EngineName, Method
from dlhr.data.loading.contents import Contents
from dlhr.data.store.store_file import locked, refuse_to_lose
from dlhr.formats.query import MAX_ATOMS, Query, QueryText, printed, source_of
from dlhr.logic.queries import MIRRORED, Atom, comparison, the_query
from dlhr.logic.sparql.selects import WINDOW
from dlhr.logic.terms import Constant, Variable
from dlhr.support.errors import (
    InputError,
    UnsupportedError,
    listed,
    require_at_least,
    require_one_of,
)
from dlhr.tasks.answer import answer

#: An rdflib graph is an iterable of triples.
Addition = str | Atom | PathLike[str] | Iterable[tuple[object, ...]]
Direction = Literal["relax", "restrain", "both"]

_LIMIT = 10
_WITH_CLASSES = (*WINDOW, "FILTER", "COUNT", "GROUP BY", "HAVING", "an expression with AS")


class KnowledgeBase(Workbench):
    """Get one from `dlhr.load` or `dlhr.parse`. It never changes, and threads may share it."""

    def __repr__(self) -> str:
        files = ", ".join(source.file for source in self._contents.raw.sources)
        return f"<KnowledgeBase from {files}>"

    @exclusive
    def with_facts(
        self, *facts: Addition | Iterable[Addition], tables: Mapping[str, object] | None = None
    ) -> KnowledgeBase:
        """A new knowledge base with all that this one has, and more. This one stays as it is.

        A string is text as in a `.dlhr` file, whose mappings may read the `tables`.
        """
        from dlhr.data.loading.additions import with_additions

        return KnowledgeBase(with_additions(self._contents, facts, tables))

    @asking
    def query(self, query: QueryText) -> Query:
        """The query as a value, with its names checked and written as briefly as they can be."""
        text, file = source_of(query, [])
        select = self._contents.read_select(text, file)[0]
        self._contents.vocabulary.prepare(name for one in select.union for name in one.individuals)
        return printed(select, self._contents.printer, text)

    @exclusive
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

    @asking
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
                return with_warnings(found, *warnings)
        is_usual = not classes and method == engine == "auto" and "_backend" not in vars(self)
        if is_usual and (small := self._modules.answering(select)):
            return with_warnings(answer(small, select, k, duplicates), *warnings)
        backend, more = self._for(select.union, classes, method, engine)
        return with_warnings(answer(backend, select, k, duplicates), *warnings, *more)

    @asking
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
            return with_warnings(explanation, *warnings, *more, *unknown)

        return chosen.in_place_if_exact(explained, lambda result: result.complete)

    @exclusive
    def check(self, *, method: Method = "auto", engine: EngineName = "auto") -> tasks.Check:
        """Consistency with the facts that clash, the fragments of the TBox, and its dimensions."""
        from dlhr.tasks.check import check

        return with_warnings(check(self._using(method, engine)), *self._contents.warnings)

    @exclusive
    def classify(self, *, direct: bool = False) -> tasks.Classification:
        """The entailed subsumptions between named classes, or only the `direct` ones."""
        from dlhr.tasks.classes import classify

        return with_warnings(classify(self._contents, direct), *self._contents.warnings)

    @asking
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
        return with_warnings(
            rewrite(self._backend, union, to, k, limit, as_printed, dialect), *warnings
        )

    @asking
    def compile(self, query: QueryText | None = None, *, facts: bool = False) -> tasks.Program:
        """A program for plain clingo or, with `facts`, the input for the files in `encodings/`."""
        from dlhr.tasks.export.program import clingo_program, encoding_input

        union, warnings = self._union(query)
        if facts:
            program = encoding_input(self._with_models(), the_query(union) if union else None)
        else:
            program = clingo_program(self._with_models(), union)
        return with_warnings(program, *warnings)

    @exclusive
    def convert(self, to: str = "dlhr", *, base: str | None = None) -> tasks.Conversion:
        """The axioms and facts as `dlhr`, `turtle`, `rdfxml` or `ntriples`.

        In RDF, `base` goes before the names that are no IRIs.
        """
        from dlhr.tasks.export.conversion import convert

        contents = self._as_stated.contents.stated
        return with_warnings(convert(contents, to, base), *contents.warnings)

    @exclusive
    def materialize(self, *, fillers: bool = True, engine: EngineName = "auto") -> tasks.Model:
        """The model E or, without `fillers`, the entailed facts about the individuals."""
        from dlhr.tasks.export.materialising import materialise

        backend = self._with_models(engine)
        return with_warnings(materialise(backend, fillers), *backend.contents.warnings)

    @exclusive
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

    @asking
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
        return with_warnings(found, *warnings, *more, *frame.warnings)

    @asking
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
        return with_warnings(counted, *warnings)

    @asking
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
        return with_warnings(enumerate_space(explorer, start, extent), *warnings)

    @asking
    def family(self, lower: QueryText, upper: QueryText | None = None, *, depth: int = 1) -> Family:
        """Compile the queries between two bounds. Without `upper`, one of `depth` is proposed."""
        from dlhr.tasks.families.compiling import compile_family

        require_at_least(0, depth=depth)
        least, _, warnings = self._start(lower, ())
        most, _, more = self._start(upper, ()) if upper is not None else (None, (), ())
        distinct = list(dict.fromkeys([*warnings, *more]))
        return Family(compile_family(self._with_models(), least, most, depth, distinct))

    @asking
    def crosscheck(
        self, query: QueryText, *, as_printed: bool = False, routes: str | None = None
    ) -> tasks.Crosscheck:
        """The answers by every route that applies, and who agrees."""
        from dlhr.tasks.crosscheck.agreement import crosscheck
        from dlhr.tasks.crosscheck.routes import Wanted

        union, warnings = self._union(query)
        wanted = Wanted(as_printed, routes)
        return with_warnings(crosscheck(self._with_models(), union, wanted), *warnings)

    @exclusive
    def names(self, start: str = "", *, limit: int = 20) -> tasks.Names:
        """Concepts, roles and individuals whose name starts so, or words of a label or synonym."""
        from dlhr.tasks.names import names

        require_at_least(0, limit=limit)
        return names(self._contents, start, limit)

    @exclusive
    def describe(self, values: Iterable[Constant]) -> tuple[tasks.Name, ...]:
        """For each individual or literal: how a query writes it, and its label."""
        from dlhr.tasks.names import described

        return described(self._contents, list(values))

    @asking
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
        return with_warnings(found, *warnings, *more, *frame.warnings)
