"""RDF, OWL and OBO files as blocks of N-Triples, which is the one form the store reads."""

import io
import re
from collections import deque
from collections.abc import Generator, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path
from typing import IO, Any

import pyoxigraph

from dlhr.formats.input.detection import Format
from dlhr.formats.input.files import Input, line_ends, opened
from dlhr.formats.input.iris import HINT, Iris
from dlhr.formats.input.packing import CHUNK_SIZE, stream_of
from dlhr.formats.text.tokens import composed
from dlhr.logic.mapping import Mapping
from dlhr.support.errors import DlhrError, InputError, Origin

_BLOCK_SIZE = 64 << 20
# Up to this size, triples pass through Python one at a time, which tells their lines.
_LINE_TRACKING_SIZE = 4 << 20
_TRIPLES_IN_BLOCK = 200_000
_NO_TRIPLE = re.compile(rb"(?m)^[ \t]*(?:#[^\n]*)?\n")
# A label such as the stable ones is replaced too, lest it meet one of them.
_LABEL = rb"(?:[0-9a-f]{24,32}|anon-[0-9]+)"
# A pattern that starts with plain text is searched for many times faster.
_RANDOM_LABEL = re.compile(rb"(?m)_:(?:(?<=^_:)%s(?= )|(?<=> _:)%s(?= \.$))" % (_LABEL, _LABEL))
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

_Located = tuple[pyoxigraph.Triple, int]


@dataclass
class Block:
    """Chunks of whole lines. Joining them would take longer than reading them did.

    `lines` is the first line's number in the file, or each one's, or unknown.
    """

    chunks: Sequence[bytes]
    lines: int | Sequence[int] | None
    is_respelt: bool


class RdfReader:
    """`prefixes`, `mappings` and `warnings` are complete once all blocks have been read.

    The triples of all named graphs count as one graph. A block has about `room` bytes at most.
    """

    def __init__(
        self, file: Input, scratch: Path, lenient: bool = False, room: int = _BLOCK_SIZE
    ) -> None:
        self._file = file
        self._block_size = min(room, _BLOCK_SIZE)
        self._scratch = scratch
        self._labels: dict[bytes, bytes] = {}
        self._iris = Iris(str(file.path), file.path.resolve().as_uri(), lenient)
        self._prefixes: dict[str, str] = {}
        self._warnings: list[str] = []
        self.mappings: list[Mapping] = []
        #: What the prefixes that the file declares anew meant at its first triple.
        self.earlier_prefixes: dict[str, str] = {}
        self._base = ""

    @property
    def prefixes(self) -> dict[str, str]:
        return {composed(short): composed(long) for short, long in self._prefixes.items()}

    @property
    def warnings(self) -> list[str]:
        return [*self._warnings, *self._iris.warnings]

    def blocks(self) -> Generator[Block, None, None]:
        format = self._file.format
        if format is Format.N_TRIPLES:
            line = 1
            for chunks in _gathered(self._file.chunks(self._warnings), self._block_size):
                yield Block(chunks, line, is_respelt=False)
                line += sum(map(line_ends, chunks))
        elif format is Format.JSON_LD:
            yield from self._json_blocks()
        elif format is Format.MANCHESTER:
            yield from self._manchester_blocks()
        elif format in (Format.OWL_XML, Format.FUNCTIONAL):
            yield from self._spelt(self._structural_triples())
        elif format is Format.OBO:
            from dlhr.formats.obo.obo_triples import read_obo

            text = self._file.whole(self._warnings).decode()
            yield from self._spelt(read_obo(text, self._iris, self._prefixes, self._warnings))
        else:
            yield from self._parsed_blocks()

    def respelt(self, block: Block, placeholder: str) -> Block:
        """A block of N-Triples in the parser's own spelling, with its lines where they were."""
        padded = _NO_TRIPLE.sub(placeholder.encode() + b"\n", b"".join(block.chunks))
        syntax, lenient = pyoxigraph.RdfFormat.N_TRIPLES, self._iris.lenient
        first = block.lines if isinstance(block.lines, int) else 1
        try:
            triples: Any = pyoxigraph.parse(padded, syntax, lenient=lenient)
            if lenient:
                triples = (self._iris.checked(q.triple, n) for n, q in enumerate(triples, first))
            content = pyoxigraph.serialize(triples, format=syntax)
        except SyntaxError as error:
            if self._file.format is Format.N_TRIPLES:
                raise self._complaint(error, first + (error.lineno or 1) - 1) from error
            self._raise_first_fault()
            raise self._complaint(SyntaxError(error.msg), None) from error
        return Block([self._without_triple_terms(content or b"")], block.lines, is_respelt=True)

    def _structural_triples(self) -> Iterator[_Located]:
        from dlhr.formats.owl.owl_functional import read_functional
        from dlhr.formats.owl.owl_structure import triples_of
        from dlhr.formats.owl.owl_xml import read_owl_xml

        file, iris = self._file, self._iris
        if file.format is Format.OWL_XML:
            nodes = read_owl_xml(file.chunks(self._warnings), iris, self._prefixes)
        else:
            nodes = read_functional(file.whole(self._warnings).decode(), iris, self._prefixes)
        return triples_of(nodes, iris.file)

    def _json_blocks(self) -> Iterator[Block]:
        from dlhr.formats.rdf.json_ld import read_json_ld

        content = self._file.whole(self._warnings)
        triples = read_json_ld(content, self._iris, self._prefixes, self._warnings)
        try:
            yield from self._without_lines(triples)
        except SyntaxError as error:
            # A context that was put in has moved the columns.
            error.offset = None if self._prefixes else error.offset
            raise self._complaint(error, error.lineno) from error

    def _manchester_blocks(self) -> Iterator[Block]:
        from dlhr.formats.owl.owl_functional import read_functional
        from dlhr.formats.owl.owl_manchester import as_functional
        from dlhr.formats.owl.owl_structure import triples_of

        file = self._iris.file
        text = as_functional(self._file.whole(self._warnings).decode(), file)
        located = triples_of(read_functional(text, self._iris, self._prefixes), file)
        try:
            yield from self._without_lines(triple for triple, _ in located)
        except DlhrError as error:
            # Its line is one of the translation.
            raise type(error)(error.message, Origin(file)) from None

    def _without_lines(self, triples: Iterable[pyoxigraph.Triple]) -> Iterator[Block]:
        for block in self._spelt((triple, 0) for triple in triples):
            yield Block(block.chunks, None, is_respelt=True)

    def _parsed_blocks(self) -> Iterator[Block]:
        stream = self._stream(self._file, self._warnings)
        start = stream.read(_LINE_TRACKING_SIZE)
        if len(start) < _LINE_TRACKING_SIZE:
            triples = list(self._located_triples(io.BytesIO(start)))
            if _MAPPING_NAMESPACE.search(start):
                from dlhr.formats.mappings.r2rml import split_mappings

                self.mappings, triples = split_mappings(triples, str(self._file.path), self._base)
            yield from self._spelt(triples)
            return
        chunks = chain([start], iter(lambda: stream.read(CHUNK_SIZE), b""))
        if self._iris.lenient:
            yield from self._spelt(self._located_triples(stream_of(chunks)))
        else:
            yield from self._converted_in_bulk(chunks, self._may_skip_checks(start))

    def _may_skip_checks(self, start: bytes) -> bool:
        """The store checks each distinct term, so the parser need not check each occurrence.

        It then takes a line break in a short string too. So if a text has one, the file is read
        again, which a pipe cannot be, and which does not pay if that is likely.
        """
        has_breaks = self._file.format is not Format.RDF_XML and _LINE_BREAKS.search(start)
        return self._file.path.is_file() and not has_breaks

    def _stream(self, file: Input, warnings: list[str]) -> IO[bytes]:
        chunks = file.chunks(warnings)
        if file.format is Format.RDF_XML:
            from dlhr.formats.input.xml_input import checked_rdf_xml

            chunks = checked_rdf_xml(chunks, str(file.path))
        return stream_of(chunks)

    def _spelt(self, located: Iterable[_Located]) -> Iterator[Block]:
        remaining, syntax = iter(located), pyoxigraph.RdfFormat.N_TRIPLES
        while some := list(islice(remaining, _TRIPLES_IN_BLOCK)):
            spelt = pyoxigraph.serialize((triple for triple, _ in some), format=syntax) or b""
            yield Block(self._stable_labels(spelt), [line for _, line in some], is_respelt=True)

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
                    self._prefixes = part
                    continue
                for content in _consumed(Path(part), self._block_size):
                    if may_hide_breaks and b"\\" in content and _ESCAPED_BREAK.search(content):
                        self._raise_first_fault()
                        may_hide_breaks = False
                    yield Block(self._stable_labels(content), None, is_respelt=not skips_checks)
        except SyntaxError as error:
            if (skips_checks or not error.lineno) and self._file.path.is_file():
                self._raise_first_fault()
            raise self._complaint(error, error.lineno) from error

    def _raise_first_fault(self) -> None:
        """Read the file again with all checks, and line by line if the parser tells no line."""
        path, format = self._file.path, self._file.format
        try:
            with opened(path, format) as again:
                deque(self._parser(self._stream(again, []), format), 0)
        except SyntaxError as error:
            if not error.lineno:
                with opened(path, format) as again:
                    deque(self._located_triples(self._stream(again, [])), 0)
            raise self._complaint(error, error.lineno) from error

    def _located_triples(self, stream: IO[bytes]) -> Iterator[_Located]:
        feeder, iris, format = _LineFeeder(stream), self._iris, self._file.format
        # TriG includes Turtle, and its first graph may come late.
        parser = self._parser(feeder, Format.TRIG if format is Format.TURTLE else format)
        try:
            for quad in parser:
                self._prefixes = self._prefixes or dict(parser.prefixes)
                triple, line = quad.triple, feeder.line
                yield iris.checked(triple, line) if iris.lenient else triple, line
        except SyntaxError as error:
            raise self._complaint(error, error.lineno or feeder.line) from error
        last = parser.prefixes
        self.earlier_prefixes = {
            p: iri for p, iri in self._prefixes.items() if last.get(p, iri) != iri
        }
        self._prefixes |= last
        # Only a base that the file itself declares may go into the IRIs that mappings make.
        self._base = "" if parser.base_iri == iris.base else parser.base_iri or ""

    def _parser(self, stream: Any, format: Format) -> pyoxigraph.QuadParser:
        iris = self._iris
        return pyoxigraph.parse(stream, _SYNTAX[format], base_iri=iris.base, lenient=iris.lenient)

    def _stable_labels(self, content: bytes) -> list[bytes]:
        """The parser labels unnamed nodes at random, and results must not vary between runs."""
        labels, lines = self._labels, io.BytesIO(self._without_triple_terms(content))

        def stable(match: re.Match[bytes]) -> bytes:
            return labels.setdefault(match[0], b"_:anon-%d" % (len(labels) + 1))

        # In parts, as a search keeps other threads waiting, and one of them handles Ctrl-C.
        parts = iter(lambda: lines.read(CHUNK_SIZE) + lines.readline(), b"")
        return [_RANDOM_LABEL.sub(stable, p) if b"_:" in p else p for p in parts]

    def _without_triple_terms(self, content: bytes) -> bytes:
        if b")>> .\n" in content:
            raise InputError("RDF 1.2 triple terms are not supported", Origin(str(self._file.path)))
        return content

    def _complaint(self, error: SyntaxError, line: int | None) -> InputError:
        cause = _POSITION_PREFIX.sub("", str(error.msg))
        if _ABOUT_IRI.search(cause) and not self._iris.lenient:
            cause += f"; {HINT}"
        return InputError(cause, Origin(str(self._file.path), line, error.offset))


def _consumed(path: Path, size: int) -> Iterator[bytes]:
    """Whole lines, about so many bytes at a time. Then the file is removed."""
    with path.open("rb") as lines:
        while content := lines.read(size) + lines.readline():
            yield content
    path.unlink()


def _gathered(chunks: Iterator[bytes], size: int) -> Iterator[list[bytes]]:
    block, room = [], size
    for chunk in chunks:
        block.append(chunk if chunk.endswith(b"\n") else chunk + b"\n")
        if (room := room - len(chunk)) <= 0:
            yield block
            block, room = [], size
    if block:
        yield block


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
