"""Reads files and folders into a database."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property
from itertools import chain, count
from pathlib import Path
from typing import TYPE_CHECKING

from dlhr.data.loading.compiled import restored
from dlhr.data.loading.contents import Contents
from dlhr.data.loading.folders import skipped_in
from dlhr.data.loading.imports import Imports
from dlhr.data.loading.interpretation import interpret
from dlhr.data.loading.rdf_sources import Progress as Progress, RdfSources
from dlhr.data.naming.prefix_clashes import clashing, described
from dlhr.data.store.database import Database
from dlhr.data.store.encoder import Encoder, renumbered
from dlhr.data.store.store_file import Attached, Raw, Source, UnmappedRows, attach, is_store, write
from dlhr.formats.input.detection import Format
from dlhr.formats.input.files import (
    Input,
    has_known_suffix,
    is_table_name,
    opened,
    require_readable,
)
from dlhr.formats.input.named_syntaxes import Syntax, formats_of, with_syntax
from dlhr.formats.mappings.foreign_files import refuse_foreign
from dlhr.formats.text.documents import Document, read_document, relabelled
from dlhr.formats.text.map_text import names_table
from dlhr.formats.text.tokens import UndeclaredPrefixError
from dlhr.logic.mapping import TYPE, Mapping, TableNote
from dlhr.logic.queries import Atom
from dlhr.logic.terms import OWL, Individual
from dlhr.support.errors import InputError, Origin
from dlhr.support.graphs import grouped
from dlhr.support.runtime import stage, without_collection

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

    from dlhr.data.databases.data_frames import NamedFrame
    from dlhr.data.mappings.binding import Bound

_TAB_BETWEEN_CELLS = re.compile(r"\S\t+\S")


class Reader:
    """Gathers sources into a new database. Past `memory`, its work spills to disk."""

    def __init__(
        self, memory: str | None = None, progress: Progress | None = None, lenient: bool = False
    ) -> None:
        #: Whether the blank nodes of a `.dlhr` text are those that answers show with its labels.
        self.keeps_labels = False
        self._imports = Imports()
        self._database = Database(memory)
        self._encoder = Encoder(self._database)
        self._sources: list[Source] = []
        self._rdf = RdfSources(
            self._database, self._encoder, self._imports, self._sources, progress, lenient
        )
        self._stores: list[tuple[Attached, int]] = []
        self._mappings: list[Mapping | TableNote] = []
        self._tables: list[Path] = []
        self._formats: dict[Path, Format] = {}
        self._counters: list[Callable[[], list[UnmappedRows]]] = []
        self._databases: set[str] = set()
        self._in_mappings: dict[str, Origin] = {}
        self._documents: dict[int, Document] = {}  # kept to spare a second parse

    @property
    def source_count(self) -> int:
        return len(self._sources)

    def name_syntaxes(self, files: list[Path], syntax: Syntax) -> None:
        if syntax is not None:
            self._formats = formats_of([file for file in files if not is_store(file)], syntax)

    @stage("read the files")
    def add_files(self, paths: Iterable[Path]) -> None:
        # A mapping may name a file as its table, whatever its suffix.
        unsure: list[Path] = []
        waiting: list[tuple[str, Path, list[str]]] = []
        for path in paths:
            self._imports.files.add(path.resolve())
            if is_store(path):
                store = attach(self._database, path)
                self._stores.append((store, first := len(self._sources)))
                self._sources += (_moved(one, first) if first else one for one in store.sources)
                self._imports.files |= {Path(source.file).resolve() for source in store.sources}
            elif has_known_suffix(path):
                self._add_file(path, waiting)
            else:
                unsure.append(path)
        for path in unsure:
            texts = (text for text, _, _ in waiting)
            if names_table(path, self._mappings, texts):
                self._add_table(path)
            else:
                self._add_file(path, waiting)
        for text, path, warnings in waiting:
            self._add_with_lent_prefixes(text, str(path))
            self._sources[-1].warnings += warnings

    def _add_with_lent_prefixes(self, text: str, name: str) -> None:
        try:
            self.add_text(text, name, self._agreed_prefixes())
        except UndeclaredPrefixError as error:
            for prefix, meanings in clashing(self._sources).items():
                if prefix and f"'{prefix}:'" in error.message:
                    message = f"{described(prefix, meanings)}; declare it in this file"
                    raise InputError(message, Origin(name, error.line, error.column)) from None
            raise

    def _add_file(self, path: Path, waiting: list[tuple[str, Path, list[str]]]) -> None:
        """A text that uses a prefix without declaring it is left `waiting` for the other files."""
        if is_table_name(path.name):
            self._add_table(path)
            return
        with opened(path, self._formats.get(path.resolve())) as file, _naming_the_syntax(file):
            if not (has_known_suffix(path) or file.has_named_syntax):
                refuse_foreign(file)
            if file.format is Format.TEXT:
                warnings: list[str] = []
                text = file.text(warnings)
                try:
                    self.add_text(text, str(path))
                except UndeclaredPrefixError:
                    waiting.append((text, path, warnings))
                    return
                except InputError as error:
                    if has_known_suffix(path) or not _TAB_BETWEEN_CELLS.search(text):
                        raise
                    message = f"{error.message}; if this is a table, give a mapping that names it"
                    raise InputError(message, Origin(str(path), error.line, error.column)) from None
                self._sources[-1].warnings += warnings
            elif file.format is Format.CATALOG:
                self._imports.add_catalog(file)
            elif file.format is Format.OBDA:
                self._add_obda(file)
            else:
                self._mappings += self._rdf.add_file(file)
            if not file.head.strip() and len(file.head) < 1_000:
                self._sources[-1].warnings.append(f"{path}: the file is empty")

    def _add_obda(self, file: Input) -> None:
        from dlhr.formats.mappings.obda import read_obda

        obda = read_obda(file)
        self._sources.append(Source(str(file.path), obda.prefixes, warnings=obda.warnings))
        self._mappings += obda.mappings

    def _add_table(self, path: Path) -> None:
        require_readable(path)
        self._tables.append(path)

    def _agreed_prefixes(self, or_empty: bool = False) -> dict[str, str]:
        """Those that mean the same in all sources that have them. `:` is each file's own."""
        meanings = grouped({pair for source in self._sources for pair in source.prefixes.items()})
        return {
            short: own[0]
            for short, own in sorted(meanings.items())
            if (short or or_empty) and not own[1:]
        }

    def add_imports(self) -> None:
        """Add what the files so far import. What is not found is listed when axioms are read."""
        for wanted, found in self._imports.located():
            if isinstance(found, str):
                self._sources[wanted.source].warnings.append(found)
                continue
            if found.resolve() not in self._imports.files:
                self.add_files([found])
            # The file may call its ontology something else, so record that this one is here.
            header = Atom(OWL + "Ontology", (Individual(wanted.iri),))
            self._encoder.add_facts(wanted.source, [(header, 1)])

    def add_text(self, text: str, name: str, lent: dict[str, str] | None = None) -> None:
        number = len(self._sources)
        scope = "" if self.keeps_labels else f"f{number}-"
        document = self._documents[number] = read_document(text, name, lent, scope)
        self._encoder.add_facts(number, document.facts)
        source = Source(name, document.prefixes, document.statement_lines, bool(document.facts))
        self._sources.append(source)
        self._mappings += document.mappings
        document.facts = []

    def add_facts(self, text: str) -> None:
        """A text that may use each prefix on which the sources so far agree."""
        self.add_text(text, self._unused_name("facts"), self._agreed_prefixes(or_empty=True))

    def add_graphs(self, graphs: Iterable[object]) -> None:
        for graph in graphs:
            self._mappings += self._rdf.add_graph(graph, self._unused_name("graph"))

    def _unused_name(self, kind: str) -> str:
        """For a source that is no file."""
        taken = {source.file for source in self._sources}
        names = chain([kind], (f"{kind} {number}" for number in count(2)))
        return next(name for name in names if name not in taken)

    def apply_mappings(
        self,
        db: str | DuckDBPyConnection | None,
        in_place: bool = False,
        frames: Sequence[NamedFrame] = (),
    ) -> list[Bound]:
        """Copy what the mappings so far give. With `in_place`, return those that read `db`."""
        mappings, tables = self._mappings, self._tables
        self._mappings, self._tables = [], []
        for one in mappings:
            if (
                isinstance(one, Mapping)
                and one.predicate == TYPE
                and isinstance(one.object, Individual)
            ):
                self._in_mappings.setdefault(one.object.name, one.origin)
        self._databases |= {db} if isinstance(db, str) else set()
        if not (mappings or tables or frames or db):
            return []
        from dlhr.data.loading.mapped_sources import apply_mappings

        with stage("apply the mappings"):
            staying, counters = apply_mappings(
                mappings, tables, frames, db, in_place, self._sources, self._encoder
            )
        self._counters += counters
        # A JDBC address does not show at once that it means a file.
        self._databases |= {one.table.connection.name for one in staying}
        return staying

    def skipped_in(self, paths: Iterable[Path]) -> list[str]:
        """Warnings about the files in these folders that are neither read nor the database."""
        read = [*map(str, self._imports.files), *(source.file for source in self._sources)]
        return skipped_in(paths, [*read, *self._databases])

    def warn(self, warnings: list[str]) -> None:
        if warnings:
            self._sources[0].warnings += warnings

    def finish(self, in_place: Sequence[Bound] = ()) -> Contents:
        """All that was read, with the mappings whose facts stay in their database."""
        with stage("number the terms"):
            raw = self._encoded()
        with stage("read the axioms, and settle the names"), without_collection():
            store = None if in_place or self._in_mappings else self._only_store
            kept = (
                restored(raw, store) if store and len(store.sources) == len(raw.sources) else None
            )
            contents = kept or interpret(raw, self._documents, in_place, self._in_mappings)
        contents.row_counters = self._counters
        return contents

    @classmethod
    def resuming(cls, raw: Raw, in_mappings: dict[str, Origin]) -> Reader:
        """Starts with a copy of what was read earlier."""
        reader = cls(raw.database.memory_limit)
        reader._in_mappings = dict(in_mappings)
        write(raw, None, path := reader._database.scratch / "earlier")
        reader.add_files([path])
        return reader

    @classmethod
    def copy_of(cls, raw: Raw, in_place: Sequence[Bound]) -> Contents:
        """What was read earlier, with a copy of the facts that had stayed in their database."""
        from dlhr.data.loading.mapped_sources import copy_facts

        reader = cls.resuming(raw, {})
        copy_facts(in_place, reader._sources, reader._encoder)
        return reader.finish()

    @cached_property
    def _only_store(self) -> Attached | None:
        """Once all is read: the store that holds all the facts as they are needed, if one does."""
        is_alone = len(self._stores) == 1 and not self._stores[0][1] and self._encoder.is_empty
        return self._stores[0][0] if is_alone and not self._stores[0][0].is_stale else None

    def _encoded(self) -> Raw:
        database, encoder = self._database, self._encoder
        if store := self._only_store:
            # With no other facts to merge, the store is read where it lies.
            raw = Raw(database, self._sources, store.predicates, store.derived, store.has_spellings)
            for table in raw.tables:
                database.run(f"CREATE VIEW {table} AS FROM {store.catalog}.{table}")
            return raw
        for store, first_source in self._stores:
            encoder.add_store(store, first_source)
        encoder.finish()
        return Raw(database, self._sources, encoder.predicates, None, encoder.has_spellings)


@contextmanager
def _naming_the_syntax(file: Input) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        # The format is missing if the error is that none could be told.
        if "format" not in vars(file):
            raise
        raise with_syntax(error, file) from None


def _moved(source: Source, offset: int) -> Source:
    """A store's source, whose axioms must still name the blank nodes of its facts."""

    def new_label(label: str) -> str:
        return renumbered(f"_:{label}", offset).removeprefix("_:")

    return replace(source, lines=[(n, relabelled(line, new_label)) for n, line in source.lines])
