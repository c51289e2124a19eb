"""Parses Turtle, TriG, N-Quads and RDF/XML: a small file with its lines, a large one in bulk."""

import io
import re
from collections import deque
from collections.abc import Iterator
from itertools import chain
from pathlib import Path
from typing import IO, Any

import pyoxigraph

from dlhr.formats.input.detection import Format
from dlhr.formats.input.files import Input, opened
from dlhr.formats.input.iris import HINT, Iris
from dlhr.formats.input.packing import CHUNK_SIZE, stream_of
from dlhr.formats.rdf.triple_blocks import Block, BlockWriter, Located
from dlhr.logic.mapping import Mapping
from dlhr.support.errors import InputError, Origin

# Up to this size, triples pass through Python one at a time, which tells their lines.
_LINE_TRACKING_SIZE = 4 << 20
_MAPPING_NAMESPACE = re.compile(rb"/ns/r2rml#|/ns/rml#|w3id.org/rml/")
_ESCAPED_BREAK = re.compile(rb"\\[nr]")
_LINE_BREAKS = re.compile(rb"\\[nr]|\"\"\"|'''")
_POSITION_PREFIX = re.compile(r"^Parser error (at|between) line .*?\d+: ")
_ABOUT_IRI = re.compile(r"Invalid IRI|parsing IRI|absolute IRI|[Ii]nvalid .*IRI")
_SYNTAX = {
    Format.RDF_XML: pyoxigraph.RdfFormat.RDF_XML,
    Format.N_QUADS: pyoxigraph.RdfFormat.N_QUADS,
    Format.TURTLE: pyoxigraph.RdfFormat.TURTLE,
    Format.TRIG: pyoxigraph.RdfFormat.TRIG,
}


class RdfParser:
    """`prefixes`, `mappings` and `warnings` are complete once all blocks have been read."""

    def __init__(
        self, file: Input, iris: Iris, writer: BlockWriter, scratch: Path, block_size: int
    ) -> None:
        self._file = file
        self._iris = iris
        self._writer = writer
        self._scratch = scratch
        self._block_size = block_size
        self._base = ""
        self.prefixes: dict[str, str] = {}
        self.earlier_prefixes: dict[str, str] = {}
        self.mappings: list[Mapping] = []
        self.warnings: list[str] = []

    def blocks(self) -> Iterator[Block]:
        stream = self._stream(self._file, self.warnings)
        start = stream.read(_LINE_TRACKING_SIZE)
        if len(start) < _LINE_TRACKING_SIZE:
            triples = list(self._located_triples(io.BytesIO(start)))
            if _MAPPING_NAMESPACE.search(start):
                from dlhr.formats.mappings.r2rml import split_mappings

                self.mappings, triples = split_mappings(triples, str(self._file.path), self._base)
            yield from self._writer.spelt(triples)
            return
        chunks = chain([start], iter(lambda: stream.read(CHUNK_SIZE), b""))
        if self._iris.lenient:
            yield from self._writer.spelt(self._located_triples(stream_of(chunks)))
        else:
            yield from self._converted_in_bulk(chunks, self._may_skip_checks(start))

    def raise_first_fault(self) -> None:
        """Read the file again with all checks, and line by line if the parser tells no line."""
        path, format = self._file.path, self._file.format
        try:
            with opened(path, format) as again:
                deque(self._parser(self._stream(again, []), format), 0)
        except SyntaxError as error:
            if not error.lineno:
                with opened(path, format) as again:
                    deque(self._located_triples(self._stream(again, [])), 0)
            raise self.complaint(error, error.lineno) from error

    def complaint(self, error: SyntaxError, line: int | None) -> InputError:
        """The parser's error in our words."""
        cause = _POSITION_PREFIX.sub("", str(error.msg))
        if _ABOUT_IRI.search(cause) and not self._iris.lenient:
            cause += f"; {HINT}"
        return InputError(cause, Origin(str(self._file.path), line, error.offset))

    def _may_skip_checks(self, start: bytes) -> bool:
        """Whether the parser may leave it to the store, which checks each distinct term once.

        Unchecked, it also accepts a raw line break between single quotation marks. So any text
        with a break makes us read the file again with all checks. A pipe cannot be read twice, and
        if the start has such a text, one checked reading is quicker.
        """
        has_breaks = self._file.format is not Format.RDF_XML and _LINE_BREAKS.search(start)
        return self._file.path.is_file() and not has_breaks

    def _converted_in_bulk(self, chunks: Iterator[bytes], skips_checks: bool) -> Iterator[Block]:
        from dlhr.formats.rdf import bulk_conversion as bulk

        format, stem = self._file.format, str(self._scratch / "converted")
        job = bulk.ParsingJob(_SYNTAX[format].media_type, self._iris.base, not skips_checks, stem)
        is_aside = bulk.can_start_process()
        parts = (
            bulk.convert_aside(chunks, job) if is_aside else bulk.convert(stream_of(chunks), job)
        )
        may_hide_breaks = skips_checks and format is not Format.RDF_XML
        try:
            for part in parts:
                if isinstance(part, dict):
                    self.prefixes = part
                    continue
                for content in _consumed(Path(part), self._block_size):
                    if may_hide_breaks and b"\\" in content and _ESCAPED_BREAK.search(content):
                        self.raise_first_fault()
                        may_hide_breaks = False
                    yield Block(
                        self._writer.stable_labels(content), None, is_respelt=not skips_checks
                    )
        except SyntaxError as error:
            if (skips_checks or not error.lineno) and self._file.path.is_file():
                self.raise_first_fault()
            raise self.complaint(error, error.lineno) from error

    def _located_triples(self, stream: IO[bytes]) -> Iterator[Located]:
        feeder, iris, format = _LineFeeder(stream), self._iris, self._file.format
        # TriG includes Turtle, and its first graph may come late.
        parser = self._parser(feeder, Format.TRIG if format is Format.TURTLE else format)
        try:
            for quad in parser:
                self.prefixes = self.prefixes or dict(parser.prefixes)
                triple, line = quad.triple, feeder.line
                yield iris.checked(triple, line) if iris.lenient else triple, line
        except SyntaxError as error:
            raise self.complaint(error, error.lineno or feeder.line) from error
        last = parser.prefixes
        self.earlier_prefixes = {
            p: iri for p, iri in self.prefixes.items() if last.get(p, iri) != iri
        }
        self.prefixes |= last
        # Only a base that the file itself declares may go into the IRIs that mappings make.
        self._base = "" if parser.base_iri == iris.base else parser.base_iri or ""

    def _stream(self, file: Input, warnings: list[str]) -> IO[bytes]:
        chunks = file.chunks(warnings)
        if file.format is Format.RDF_XML:
            from dlhr.formats.input.xml_input import checked_rdf_xml

            chunks = checked_rdf_xml(chunks, str(file.path))
        return stream_of(chunks)

    def _parser(self, stream: Any, format: Format) -> pyoxigraph.QuadParser:
        iris = self._iris
        return pyoxigraph.parse(stream, _SYNTAX[format], base_iri=iris.base, lenient=iris.lenient)


def _consumed(path: Path, size: int) -> Iterator[bytes]:
    """Whole lines, about so many bytes at a time. Then the file is removed."""
    with path.open("rb") as lines:
        while content := lines.read(size) + lines.readline():
            yield content
    path.unlink()


class _LineFeeder(io.RawIOBase):
    """Gives the parser a line at a time, so that its progress tells where a triple stands."""

    def __init__(self, stream: Any) -> None:
        self._stream = stream
        self._rest = io.BytesIO()
        self.line = 0

    def read(self, size: int = -1) -> bytes:
        if not (chunk := self._rest.read(size)) and (line := self._stream.readline()):
            self._rest = io.BytesIO(line)
            self.line += 1
            chunk = self._rest.read(size)
        return chunk
