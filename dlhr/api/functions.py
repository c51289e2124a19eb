"""The functions of the API: get a knowledge base, change a stored one, or test random ones."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from os import PathLike, fspath
from pathlib import Path

from dlhr import tasks
from dlhr.api.knowledge_base import KnowledgeBase
from dlhr.backends import as_stated
from dlhr.data.loading.folders import files_in
from dlhr.data.loading.interpretation import interpret
from dlhr.data.loading.reading import Progress, Reader
from dlhr.data.store import store_file
from dlhr.logic.outcome import LISTED_DOUBTS
from dlhr.support.errors import InputError, Origin, listed, require_at_least
from dlhr.support.runtime import stage

File = str | PathLike[str]


@stage("open the knowledge base")
def load(
    *paths: File,
    db: File | None = None,
    memory: str | None = None,
    progress: Progress | None = None,
    lenient: bool = False,
    language: str | None = None,
    merge: bool = False,
    tolerant: bool = False,
    doubts: int = LISTED_DOUBTS,
) -> KnowledgeBase:
    """Read any mix of ontologies, data, mappings, tables, folders and stores.

    `db` is the file or address of a database that mappings read. Past `memory`, a size such as
    "2GB", work spills to disk. `progress` is called with a file's name, the bytes read from it so
    far, and its size. With `lenient`, invalid IRIs are repaired, with a warning. Labels in the
    `language`, a tag such as "de", are shown before others.

    With `merge`, functional roles and keys make two names one, where they would clash. With
    `tolerant`, the facts that take part in a clash are set aside. A result has at most `doubts`
    lines of doubts.
    """
    if not paths:
        raise InputError("no file was given")
    files = files_in(given := list(map(Path, paths)))
    (reader := Reader(memory, progress, lenient)).add_files(files)
    return _opened(reader, db, language, merge, tolerant, doubts, given)


def parse(
    text: str,
    *,
    db: File | None = None,
    language: str | None = None,
    merge: bool = False,
    tolerant: bool = False,
    doubts: int = LISTED_DOUBTS,
) -> KnowledgeBase:
    """Read a knowledge base in the text syntax."""
    (reader := Reader()).add_text(text, "text")
    return _opened(reader, db, language, merge, tolerant, doubts)


def _opened(
    reader: Reader,
    db: File | None,
    language: str | None,
    merge: bool,
    tolerant: bool,
    doubts: int,
    paths: Iterable[Path] = (),
) -> KnowledgeBase:
    require_at_least(1, number_of_doubts=doubts)
    reader.add_imports()
    address = None if db is None else fspath(db)
    in_place = reader.apply_mappings(address, in_place=True)
    reader.warn(reader.skipped_in(paths, address))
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
    db: File | None = None,
    memory: str | None = None,
    progress: Progress | None = None,
    lenient: bool = False,
) -> tasks.Stored:
    """Add some files to a store, and then remove the facts in some others."""
    from dlhr.data.loading.removal import without_last_sources
    from dlhr.tasks.save import save

    path, added, removed = Path(store), list(listed(add)), list(listed(remove))
    address = None if db is None else fspath(db)
    if not path.exists():
        raise InputError("there is no such store", Origin(str(path)))
    with store_file.locked(path):
        if not store_file.is_store(path):
            raise InputError("this is not a store", Origin(str(path)))
        reader = Reader(memory, progress, lenient)
        reader.add_files(files_in([path, *map(Path, added)]))
        reader.add_imports()
        reader.apply_mappings(address if added else None)
        kept, reader.keeps_labels = reader.source_count, True
        reader.add_files(files_in(map(Path, removed)))
        reader.apply_mappings(address if removed else None)
        skipped = reader.skipped_in(map(Path, [*added, *removed]), address)
        contents, warnings = reader.finish(), list[str]()
        if reader.source_count > kept:
            raw, warnings = without_last_sources(contents, kept)
            contents = interpret(raw, {})
        stored = save(as_stated(contents), path)
    return replace(stored, warnings=(*stored.warnings, *skipped, *warnings))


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
