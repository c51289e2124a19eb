"""The functions of the API: get a knowledge base, change a stored one, or test random ones."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from dlhr import tasks
from dlhr.api.knowledge_base import KnowledgeBase
from dlhr.backends import as_stated
from dlhr.data.loading.folders import files_in
from dlhr.data.loading.interpretation import interpret
from dlhr.data.loading.python_objects import (
    as_database,
    as_frames,
    as_path,
    is_graph,
    library_of,
    not_taken,
)
from dlhr.data.loading.reading import Progress, Reader
from dlhr.data.store import store_file
from dlhr.formats.input.named_syntaxes import Syntax
from dlhr.logic.outcome import LISTED_DOUBTS
from dlhr.support.errors import InputError, Origin, listed, require_at_least
from dlhr.support.runtime import stage

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

File = str | PathLike[str]
#: rdflib's, which need not be installed.
Graph = Iterable[tuple[object, ...]]
_LOADED = "load takes paths and rdflib graphs, each as an argument of its own"


@stage("open the knowledge base")
def load(
    *paths: File | Graph,
    db: File | DuckDBPyConnection | None = None,
    tables: Mapping[str, object] | None = None,
    memory: str | None = None,
    progress: Progress | None = None,
    lenient: bool = False,
    language: str | None = None,
    merge: bool = False,
    tolerant: bool = False,
    doubts: int = LISTED_DOUBTS,
    syntax: Syntax = None,
) -> KnowledgeBase:
    """Read any mix of ontologies, data, mappings, tables, folders, stores and rdflib graphs.

    Mappings read `db`, a file, an address or a DuckDB connection, and `tables`, which has tables of
    pandas, Polars or Arrow by name. Past `memory`, a size such as "2GB", work spills to disk.
    `progress` is called with a file's name, the bytes read from it so far, and its size. With
    `lenient`, invalid IRIs are repaired, with a warning. Labels in the `language`, a tag such as
    "de", are shown before others. `syntax` overrules what dlhr would tell from the files: a name
    such as "turtle", or a dictionary from files to such names.

    With `merge`, functional roles and keys make two names one, where they would clash. With
    `tolerant`, the facts that take part in a clash are set aside. A result has at most `doubts`
    lines of doubts.
    """
    if not paths:
        raise InputError("no file was given")
    given = [as_path(one, _LOADED) for one in paths if not is_graph(one)]
    files, reader = files_in(given), Reader(memory, progress, lenient)
    reader.add_graphs(filter(is_graph, paths))
    reader.name_syntaxes(files, syntax)
    reader.add_files(files)
    return _opened(reader, db, tables, language, merge, tolerant, doubts, given)


def parse(
    text: str,
    *,
    db: File | DuckDBPyConnection | None = None,
    tables: Mapping[str, object] | None = None,
    language: str | None = None,
    merge: bool = False,
    tolerant: bool = False,
    doubts: int = LISTED_DOUBTS,
) -> KnowledgeBase:
    """Read a knowledge base in the text syntax."""
    if not isinstance(text, str):
        raise not_taken(text, "parse takes a string")
    (reader := Reader()).add_text(text, "text")
    return _opened(reader, db, tables, language, merge, tolerant, doubts)


def _opened(
    reader: Reader,
    db: object,
    tables: object,
    language: str | None,
    merge: bool,
    tolerant: bool,
    doubts: int,
    paths: Iterable[Path] = (),
) -> KnowledgeBase:
    require_at_least(1, number_of_doubts=doubts)
    reader.add_imports()
    address = as_database(db)
    in_place = reader.apply_mappings(address, in_place=True, frames=as_frames(tables))
    reader.warn(reader.skipped_in(paths))
    contents = reader.finish(in_place)
    contents.labels.prefer(language)
    contents.merges, contents.is_tolerant = merge, tolerant
    contents.listed_doubts = doubts
    return KnowledgeBase(contents)


@stage("update the store")
def update(
    store: File,
    *,
    add: Iterable[File] = (),
    remove: Iterable[File] = (),
    db: File | DuckDBPyConnection | None = None,
    memory: str | None = None,
    progress: Progress | None = None,
    lenient: bool = False,
    syntax: Syntax = None,
) -> tasks.Stored:
    """Add some files to a store, and then remove the facts in some others."""
    from dlhr.data.loading.removal import without_last_sources
    from dlhr.tasks.save import save

    path, added, removed = as_path(store, "a store is a path"), _paths(add), _paths(remove)
    address = as_database(db)
    if not path.exists():
        raise InputError("there is no such store", Origin(str(path)))
    with store_file.locked(path):
        if not store_file.is_store(path):
            raise InputError("this is not a store", Origin(str(path)))
        reader = Reader(memory, progress, lenient)
        reader.name_syntaxes(files_in([*added, *removed]), syntax)
        reader.add_files(files_in([path, *added]))
        reader.add_imports()
        reader.apply_mappings(address if added else None)
        kept, reader.keeps_labels = reader.source_count, True
        reader.add_files(files_in(removed))
        reader.apply_mappings(address if removed else None)
        skipped = reader.skipped_in([*added, *removed])
        contents, warnings = reader.finish(), list[str]()
        if reader.source_count > kept:
            raw, warnings = without_last_sources(contents, kept)
            contents = interpret(raw, {})
        stored = save(as_stated(contents), path)
    return replace(stored, warnings=(*stored.warnings, *skipped, *warnings))


def _paths(files: Iterable[File]) -> list[Path]:
    is_single = not isinstance(files, Iterable) or is_graph(files) or library_of(files)
    return [as_path(one, "update takes paths") for one in ([files] if is_single else listed(files))]


def bootstrap(
    *tables: File,
    db: File | DuckDBPyConnection | None = None,
    output: File | None = None,
    replace: bool = False,
) -> tasks.Draft:
    """Draft a `.dlhr` file for table files, folders of them, or tables and schemas of `db`.

    If none of `db` is named, all are taken. The text is written to `output`, which must not exist
    unless `replace` is given.
    """
    from dlhr.tasks.bootstrap.draft import draft

    if any(map(library_of, tables)):
        raise InputError(
            "bootstrap takes no data frame; save it as Parquet, or give a DuckDB connection "
            "that has it as a table"
        )
    names = [
        t if isinstance(t, str) else str(as_path(t, "a table is a name or a path")) for t in tables
    ]
    file = None if output is None else as_path(output, "the output is a path")
    return draft(names, as_database(db), file, replace)


def crosscheck_random(
    cases: int,
    *,
    seed: int = 0,
    as_printed: bool = False,
    into: str | PathLike[str] | None = None,
    progress: Progress | None = None,
    routes: str | None = None,
) -> tasks.Crosscheck:
    """Compare all routes on random cases. Shrunk disagreements are saved in the folder `into`."""
    from dlhr.tasks.crosscheck.fuzzing import fuzz
    from dlhr.tasks.crosscheck.routes import Wanted

    require_at_least(1, number_of_cases=cases)
    return fuzz(cases, seed, Wanted(as_printed, routes), Path(into) if into else None, progress)
