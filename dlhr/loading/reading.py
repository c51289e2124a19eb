"""Reads files and folders into a database."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

from dlhr.errors import InputError, Origin
from dlhr.formats.files import Format, Input, has_known_suffix, opened
from dlhr.formats.text import Document, read_document
from dlhr.store import ntriples
from dlhr.store.database import Database
from dlhr.store.encoder import Encoder
from dlhr.store.sources import Raw, Source

#: Receives a file's name, the bytes read from it so far, and its size.
Progress = Callable[[str, int, int], None]


def files_in(paths: Iterable[Path]) -> list[Path]:
    """Each file once, with folders replaced by the knowledge bases in them."""
    files: dict[Path, Path] = {}
    for path in paths:
        for file in _files_below(path) if path.is_dir() else [path]:
            files.setdefault(file.resolve(), file)
    return list(files.values())


def _files_below(folder: Path) -> Iterator[Path]:
    visible = (
        path
        for path in sorted(folder.rglob("*"))
        if not any(part.startswith(".") for part in path.relative_to(folder).parts)
    )
    found = [path for path in visible if path.is_file() and has_known_suffix(path)]
    if not found:
        raise InputError("this folder holds no ontology or data", Origin(str(folder)))
    return iter(found)


class Reader:
    """`documents` keeps the parsed text sources by number, to spare a second parse."""

    def __init__(self, database: Database, progress: Progress | None = None) -> None:
        self._database = database
        self._encoder = Encoder(database)
        self._progress = progress
        self._sources: list[Source] = []
        self.documents: dict[int, Document] = {}

    def add_file(self, path: Path) -> None:
        with opened(path) as file:
            if file.format is Format.TEXT:
                self.add_text(file.text(), str(path))
            else:
                self._add_rdf(file)

    def add_text(self, text: str, name: str) -> None:
        number = len(self._sources)
        document = self.documents[number] = read_document(text, name)
        self._encoder.add_facts(number, document.facts)
        source = Source(name, document.prefixes, document.statement_lines, bool(document.facts))
        self._sources.append(source)
        document.facts = []

    def finish(self) -> Raw:
        self._encoder.finish()
        return Raw(self._database, self._sources, self._encoder.predicates)

    def _add_rdf(self, file: Input) -> None:
        from dlhr.formats.rdf import Block, RdfReader

        number, scratch = len(self._sources), self._database.scratch / "block.nt"

        def encode(block: Block) -> bool:
            if not block.is_respelt and ntriples.DELIMITER in block.content:
                return False
            scratch.write_bytes(block.content)
            longest_line = len(block.content) if block.is_respelt else 0
            return self._encoder.add_ntriples(number, scratch, block.lines, longest_line)

        reader = RdfReader(file, self._database.scratch)
        for block in reader.blocks():
            if not encode(block):
                encode(reader.respelt(block, ntriples.PLACEHOLDER))
            if self._progress:
                self._progress(str(file.path), file.position, file.path.stat().st_size)
        scratch.unlink(missing_ok=True)
        self._sources.append(Source(str(file.path), reader.prefixes))
