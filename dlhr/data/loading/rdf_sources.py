"""Encodes the triples of RDF files and graphs, a block at a time."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import closing, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from dlhr.data.loading.imports import HEADER_PREDICATES, Imports
from dlhr.data.store import ntriples
from dlhr.data.store.database import Database
from dlhr.data.store.encoder import Encoder
from dlhr.data.store.store_file import Source
from dlhr.formats.input.detection import Format
from dlhr.formats.input.files import Input
from dlhr.logic.axioms import Predicate
from dlhr.logic.mapping import Mapping
from dlhr.support.errors import InputError, LimitError, Origin
from dlhr.support.runtime import one_ahead

if TYPE_CHECKING:
    from dlhr.formats.rdf.rdf_input import RdfReader
    from dlhr.formats.rdf.triple_blocks import Block

# Numbering lines takes one core, so the facts of a larger file know only their file.
_NUMBERED_SIZE = 30 << 20
# Some of the work on a block cannot spill to disk. So a file is split if it is larger than this
# share of the memory, or fails as a whole, and into blocks that fit whatever their lines are like.
_WHOLE_SHARE, _BLOCK_SHARE = 0.4, 0.06

#: Receives a file's name, the bytes read from it so far, and its size.
Progress = Callable[[str, int, int], None]


@dataclass
class RdfSources:
    """Adds to the `_sources` and `_imports` of a reader. Each method returns mappings."""

    _database: Database
    _encoder: Encoder
    _imports: Imports
    _sources: list[Source]
    _progress: Progress | None
    _lenient: bool

    def add_file(self, file: Input) -> list[Mapping]:
        from dlhr.formats.rdf.rdf_input import RdfReader

        room = int(_BLOCK_SHARE * self._database.memory)
        reader = RdfReader(file, self._database.scratch, self._lenient, room)
        # After an error, closing the blocks ends the process that may be making them.
        with closing(reader.blocks()) as blocks, ThreadPoolExecutor(1) as pool:
            if not self._add_in_place(file, reader, pool):
                self._add_blocks(file, reader, blocks, pool)
        self._sources.append(Source(str(file.path), reader.prefixes, warnings=reader.warnings))
        if reader.earlier_prefixes:
            self._sources.append(Source(str(file.path), reader.earlier_prefixes))
        return reader.mappings

    def add_graph(self, graph: object, name: str) -> list[Mapping]:
        from dlhr.formats.rdf.rdflib_graphs import GraphReader

        number, reader = len(self._sources), GraphReader(graph, name, self._lenient)
        for chunk in reader.chunks():
            staged = ntriples.stage([chunk], True, None, self._scratch_file())
            if self._encoder.add_ntriples(number, staged) is None:
                raise InputError("some triples could not be read", Origin(name))
            staged.path.unlink()
            self._imports.scan(chunk, number, Path(name))
        self._sources.append(Source(name, reader.prefixes, warnings=reader.warnings))
        return reader.mappings

    def _add_in_place(self, file: Input, reader: RdfReader, pool: Executor) -> bool:
        """A large file in the common spelling needs no copy, and no Python for any of its lines."""
        fits = _NUMBERED_SIZE < file.size <= _WHOLE_SHARE * self._database.memory
        if file.format is not Format.N_TRIPLES or not file.is_plain or not fits:
            return False
        predicates = None
        with suppress(OSError, LimitError):
            block = ntriples.in_place(file.path, self._scratch_file(), pool)
            with self._database.reporting(lambda part: self._report(file, int(part * file.size))):
                predicates = self._encoder.add_ntriples(len(self._sources), block)
        if predicates and not predicates.isdisjoint(HEADER_PREDICATES):
            for lines in reader.blocks():
                self._scan_for_imports(lines, file)
        return predicates is not None

    def _add_blocks(
        self, file: Input, reader: RdfReader, blocks: Iterator[Block], pool: Executor
    ) -> None:
        size = 0

        def staged(block: Block) -> tuple[Block, ntriples.Staged]:
            nonlocal size
            if not block.is_respelt and any(ntriples.DELIMITER in chunk for chunk in block.chunks):
                block = reader.respelt(block, ntriples.PLACEHOLDER)
            if isinstance(block.lines, int):
                size += sum(map(len, block.chunks))
            lines = block.lines if size <= 2 * _NUMBERED_SIZE else None
            path = self._scratch_file()
            return block, ntriples.stage(block.chunks, block.is_respelt, lines, path)

        def added(on_disk: ntriples.Staged) -> set[Predicate] | None:
            try:
                return self._encoder.add_ntriples(len(self._sources), on_disk)
            finally:
                on_disk.path.unlink()

        for block, on_disk in one_ahead(map(staged, blocks), pool):
            if (predicates := added(on_disk)) is None:
                predicates = added(staged(reader.respelt(block, ntriples.PLACEHOLDER))[1])
            if predicates is None:
                raise InputError("some lines could not be read", Origin(str(file.path)))
            if not predicates.isdisjoint(HEADER_PREDICATES):
                self._scan_for_imports(block, file)
            self._report(file, file.position)

    def _scan_for_imports(self, block: Block, file: Input) -> None:
        for chunk in block.chunks:
            self._imports.scan(chunk, len(self._sources), file.path)

    def _report(self, file: Input, done: int) -> None:
        if self._progress:
            self._progress(str(file.path), done, file.size)

    def _scratch_file(self) -> Path:
        return self._database.scratch / self._database.new_name("block")
