"""RDF files as blocks of N-Triples, which is the one form the store reads."""

from __future__ import annotations

import io
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import pyoxigraph

from dlhr.errors import InputError, Origin
from dlhr.formats.files import Format, Input, opened
from dlhr.logic.mappings import Mapping

_BLOCK_SIZE = 64 << 20
# Up to this size, triples pass through Python one at a time, which tells their lines.
_LINE_TRACKING_SIZE = 4 << 20
_NO_TRIPLE = re.compile(rb"(?m)^[ \t]*(?:#[^\n]*)?\n")
_RANDOM_LABEL = re.compile(rb"(?m)^_:[0-9a-f]{24,32}(?= )|(?<=> )_:[0-9a-f]{24,32}(?= \.$)")
_MAPPING_NAMESPACE = re.compile(rb"/ns/r2rml#|/ns/rml#|w3id.org/rml/")
_POSITION_PREFIX = re.compile(r"^Parser error (at|between) line .*?\d+: ")


@dataclass
class Block:
    """Whole lines. `lines` is the first one's number in the file, or each one's, or unknown."""

    content: bytes
    lines: int | Sequence[int] | None
    is_respelt: bool

    @cached_property
    def line_count(self) -> int:
        return self.content.count(b"\n")


class RdfReader:
    """`prefixes` and `mappings` are complete once all blocks have been read."""

    def __init__(self, file: Input, scratch: Path) -> None:
        self._file = file
        self._scratch = scratch
        self._labels: dict[bytes, bytes] = {}
        self.prefixes: dict[str, str] = {}
        self.mappings: list[Mapping] = []
        self._base = ""

    def blocks(self) -> Iterator[Block]:
        if self._file.format is Format.N_TRIPLES:
            line = 1
            for content in _whole_lines(self._file):
                if b"\r" in content:
                    content = content.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
                yield (block := Block(content, line, is_respelt=False))
                line += block.line_count
            return
        start = self._file.read(_LINE_TRACKING_SIZE)
        if len(start) < _LINE_TRACKING_SIZE:
            triples = list(self._located_triples(io.BytesIO(start)))
            if _MAPPING_NAMESPACE.search(start):
                from dlhr.formats.r2rml import split_mappings

                self.mappings, triples = split_mappings(triples, str(self._file.path), self._base)
            spelt = pyoxigraph.serialize(
                (triple for triple, _ in triples), format=pyoxigraph.RdfFormat.N_TRIPLES
            )
            if spelt:
                yield Block(self._stable_labels(spelt), [n for _, n in triples], is_respelt=True)
        else:
            yield from self._converted_in_bulk(start)

    def respelt(self, block: Block, placeholder: str) -> Block:
        """A block of N-Triples in the parser's own spelling, with its lines where they were."""
        padded = _NO_TRIPLE.sub(placeholder.encode() + b"\n", block.content)
        syntax = pyoxigraph.RdfFormat.N_TRIPLES
        try:
            content = pyoxigraph.serialize(pyoxigraph.parse(padded, syntax), format=syntax)
        except SyntaxError as error:
            first = block.lines if isinstance(block.lines, int) else 1
            raise self._complaint(error, first + (error.lineno or 1) - 1) from error
        return Block(self._without_triple_terms(content or b""), block.lines, is_respelt=True)

    def _converted_in_bulk(self, start: bytes) -> Iterator[Block]:
        converted = self._scratch / "converted.nt"
        try:
            parser = self._parser(_Resumed(start, self._file))
            pyoxigraph.serialize(parser, converted, pyoxigraph.RdfFormat.N_TRIPLES)
        except SyntaxError as error:
            if not error.lineno:
                with opened(self._file.path) as again:
                    for _ in self._located_triples(again):
                        pass
            raise self._complaint(error, error.lineno) from error
        self.prefixes = dict(parser.prefixes)
        with converted.open("rb") as stream:
            for content in _whole_lines(stream):
                yield Block(self._stable_labels(content), None, is_respelt=True)
        converted.unlink()

    def _located_triples(self, stream: Any) -> Iterator[tuple[pyoxigraph.Triple, int]]:
        feeder = _LineFeeder(stream)
        parser = self._parser(feeder)
        try:
            for quad in parser:
                self.prefixes = self.prefixes or dict(parser.prefixes)
                yield quad.triple, feeder.line
        except SyntaxError as error:
            raise self._complaint(error, error.lineno or feeder.line) from error
        self.prefixes |= parser.prefixes
        is_declared = parser.base_iri != self._file.path.resolve().as_uri()
        self._base = (parser.base_iri or "") * is_declared

    def _parser(self, stream: Any) -> pyoxigraph.QuadParser:
        formats = pyoxigraph.RdfFormat
        syntax = formats.RDF_XML if self._file.format is Format.RDF_XML else formats.TURTLE
        return pyoxigraph.parse(stream, syntax, base_iri=self._file.path.resolve().as_uri())

    def _stable_labels(self, content: bytes) -> bytes:
        """The parser labels unnamed nodes at random, and results must not vary between runs."""
        labels = self._labels
        return _RANDOM_LABEL.sub(
            lambda match: labels.setdefault(match[0], b"_:anon-%d" % (len(labels) + 1)),
            self._without_triple_terms(content),
        )

    def _without_triple_terms(self, content: bytes) -> bytes:
        if b")>> .\n" in content:
            raise InputError("RDF 1.2 triple terms are not supported", Origin(str(self._file.path)))
        return content

    def _complaint(self, error: SyntaxError, line: int | None) -> InputError:
        cause = _POSITION_PREFIX.sub("", str(error.msg))
        return InputError(cause, Origin(str(self._file.path), line, error.offset))


def _whole_lines(stream: Any) -> Iterator[bytes]:
    while content := stream.read(_BLOCK_SIZE):
        content += stream.readline()
        yield content if content.endswith(b"\n") else content + b"\n"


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


class _Resumed(io.RawIOBase):
    """A stream with the part that was already read put back."""

    def __init__(self, start: bytes, rest: Input) -> None:
        self._start = io.BytesIO(start)
        self._rest = rest

    def read(self, size: int = -1) -> bytes:
        return self._start.read(size) or self._rest.read(size)
