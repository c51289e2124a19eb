"""The ways to get a knowledge base."""

from __future__ import annotations

from os import PathLike
from pathlib import Path

from dlhr.errors import InputError
from dlhr.knowledge_base import KnowledgeBase
from dlhr.loading.contents import interpret
from dlhr.loading.reading import Progress, Reader, files_in
from dlhr.store.database import Database


def load(
    *paths: str | PathLike[str], memory: str | None = None, progress: Progress | None = None
) -> KnowledgeBase:
    """Read any mix of ontologies, data and folders.

    Past `memory`, a size such as "2GB", the database spills to disk. `progress` is called with a
    file's name, the bytes read from it so far, and its size.
    """
    if not paths:
        raise InputError("no file was given")
    reader = Reader(Database(memory), progress)
    for path in files_in(map(Path, paths)):
        reader.add_file(path)
    return KnowledgeBase(interpret(reader.finish(), reader.documents))


def parse(text: str) -> KnowledgeBase:
    """Read a knowledge base in the text syntax."""
    reader = Reader(Database())
    reader.add_text(text, "text")
    return KnowledgeBase(interpret(reader.finish(), reader.documents))
