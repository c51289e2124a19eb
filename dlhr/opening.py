"""The ways to get a knowledge base, and to change a stored one."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from os import PathLike
from pathlib import Path

from dlhr.errors import InputError, Origin
from dlhr.knowledge_base import KnowledgeBase, listed
from dlhr.loading.contents import interpret
from dlhr.loading.reading import Progress, Reader, files_in
from dlhr.results import Stored
from dlhr.store import file
from dlhr.store.database import Database

File = str | PathLike[str]


def load(
    *paths: File, memory: str | None = None, progress: Progress | None = None
) -> KnowledgeBase:
    """Read any mix of ontologies, data, folders and stores.

    Past `memory`, a size such as "2GB", the database spills to disk. `progress` is called with a
    file's name, the bytes read from it so far, and its size.
    """
    if not paths:
        raise InputError("no file was given")
    reader = Reader(Database(memory), progress)
    reader.add_files(files_in(map(Path, paths)))
    return KnowledgeBase(interpret(reader.finish(), reader.documents))


def parse(text: str) -> KnowledgeBase:
    """Read a knowledge base in the text syntax."""
    reader = Reader(Database())
    reader.add_text(text, "text")
    return KnowledgeBase(interpret(reader.finish(), reader.documents))


def update(
    store: File,
    *,
    add: Iterable[File] = (),
    remove: Iterable[File] = (),
    memory: str | None = None,
    progress: Progress | None = None,
) -> Stored:
    """Add some files to a store, and then remove the facts in some others."""
    from dlhr.answering.reasoner import Reasoner
    from dlhr.answering.saving import save
    from dlhr.loading.removal import without_last_sources

    path = Path(store)
    with file.locked(path):
        if not file.is_store(path):
            raise InputError("this is not a store", Origin(str(path)))
        reader = Reader(Database(memory), progress)
        reader.add_files(files_in([path, *map(Path, listed(add))]))
        kept = reader.source_count
        reader.add_files(files_in(map(Path, listed(remove))))
        contents, warnings = interpret(reader.finish(), reader.documents), list[str]()
        if reader.source_count > kept:
            raw, warnings = without_last_sources(contents, kept)
            contents = interpret(raw, {})
        stored = save(Reasoner(contents, "auto", "auto"), path)
    return replace(stored, warnings=(*stored.warnings, *warnings))
