"""Reads an RDF, OWL or OBO file as blocks of N-Triples, by the reader for its format."""

import re
from collections.abc import Generator, Iterator
from pathlib import Path
from typing import Any

import pyoxigraph

from dlhr.formats.input.detection import Format
from dlhr.formats.input.files import Input, line_ends
from dlhr.formats.input.iris import Iris
from dlhr.formats.rdf.rdf_parser import RdfParser
from dlhr.formats.rdf.triple_blocks import Block, BlockWriter, Located
from dlhr.formats.text.tokens import composed
from dlhr.logic.mapping import Mapping
from dlhr.support.errors import DlhrError, Origin

_BLOCK_SIZE = 64 << 20
_NO_TRIPLE = re.compile(rb"(?m)^[ \t]*(?:#[^\n]*)?\n")


class RdfReader:
    """Reads one file.

    `prefixes`, `mappings` and `warnings` are complete once all blocks have been read.

    The triples of all named graphs count as one graph. A block has about `room` bytes at most.
    """

    def __init__(
        self, file: Input, scratch: Path, lenient: bool = False, room: int = _BLOCK_SIZE
    ) -> None:
        self._file = file
        self._block_size = min(room, _BLOCK_SIZE)
        self._iris = Iris(str(file.path), file.path.resolve().as_uri(), lenient)
        self._writer = BlockWriter(str(file.path))
        self._parser = RdfParser(file, self._iris, self._writer, scratch, self._block_size)
        self._prefixes: dict[str, str] = {}
        self._warnings: list[str] = []

    @property
    def mappings(self) -> list[Mapping]:
        return self._parser.mappings

    @property
    def earlier_prefixes(self) -> dict[str, str]:
        """What the prefixes that the file declares anew meant at its first triple."""
        return self._parser.earlier_prefixes

    @property
    def prefixes(self) -> dict[str, str]:
        declared = self._prefixes | self._parser.prefixes
        return {composed(short): composed(long) for short, long in declared.items()}

    @property
    def warnings(self) -> list[str]:
        return [*self._warnings, *self._parser.warnings, *self._iris.warnings]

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
            yield from self._writer.spelt(self._structural_triples())
        elif format is Format.OBO:
            from dlhr.formats.obo.obo_triples import read_obo

            text = self._file.whole(self._warnings).decode()
            yield from self._writer.spelt(
                read_obo(text, self._iris, self._prefixes, self._warnings)
            )
        else:
            yield from self._parser.blocks()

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
                raise self._parser.complaint(error, first + (error.lineno or 1) - 1) from error
            self._parser.raise_first_fault()
            raise self._parser.complaint(SyntaxError(error.msg), None) from error
        return Block(
            [self._writer.without_triple_terms(content or b"")], block.lines, is_respelt=True
        )

    def _structural_triples(self) -> Iterator[Located]:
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
            yield from self._writer.without_lines(triples)
        except SyntaxError as error:
            # A context that was put in has moved the columns.
            error.offset = None if self._prefixes else error.offset
            raise self._parser.complaint(error, error.lineno) from error

    def _manchester_blocks(self) -> Iterator[Block]:
        from dlhr.formats.owl.owl_functional import read_functional
        from dlhr.formats.owl.owl_manchester import as_functional
        from dlhr.formats.owl.owl_structure import triples_of

        file = self._iris.file
        text = as_functional(self._file.whole(self._warnings).decode(), file)
        located = triples_of(read_functional(text, self._iris, self._prefixes), file)
        try:
            yield from self._writer.without_lines(triple for triple, _ in located)
        except DlhrError as error:
            # Its line is one of the translation.
            raise type(error)(error.message, Origin(file)) from None


def _gathered(chunks: Iterator[bytes], size: int) -> Iterator[list[bytes]]:
    block, room = [], size
    for chunk in chunks:
        block.append(chunk if chunk.endswith(b"\n") else chunk + b"\n")
        if (room := room - len(chunk)) <= 0:
            yield block
            block, room = [], size
    if block:
        yield block
