"""Blocks of N-Triples, which is the one form that the store reads."""

import io
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

import pyoxigraph

from dlhr.formats.input.packing import CHUNK_SIZE
from dlhr.support.errors import InputError, Origin

_TRIPLES_IN_BLOCK = 200_000
# A file's own label of the form anon-N is replaced too, since it could collide with ours.
_LABEL = rb"(?:[0-9a-f]{24,32}|anon-[0-9]+)"
# A pattern that starts with plain text is searched for many times faster.
_RANDOM_LABEL = re.compile(rb"(?m)_:(?:(?<=^_:)%s(?= )|(?<=> _:)%s(?= \.$))" % (_LABEL, _LABEL))

#: A triple with its line.
Located = tuple[pyoxigraph.Triple, int]


@dataclass
class Block:
    """Chunks of whole lines. Joining them would take longer than reading them did.

    `lines` is the first line's number in the file, or each one's, or unknown.
    """

    chunks: Sequence[bytes]
    lines: int | Sequence[int] | None
    is_respelt: bool


class BlockWriter:
    """Spells the triples of one file, whose blank nodes keep their labels across blocks."""

    def __init__(self, file: str) -> None:
        self._file = file
        self._labels: dict[bytes, bytes] = {}

    def spelt(self, located: Iterable[Located]) -> Iterator[Block]:
        remaining, syntax = iter(located), pyoxigraph.RdfFormat.N_TRIPLES
        while some := list(islice(remaining, _TRIPLES_IN_BLOCK)):
            spelt = pyoxigraph.serialize((triple for triple, _ in some), format=syntax) or b""
            yield Block(self.stable_labels(spelt), [line for _, line in some], is_respelt=True)

    def without_lines(self, triples: Iterable[pyoxigraph.Triple]) -> Iterator[Block]:
        for block in self.spelt((triple, 0) for triple in triples):
            yield Block(block.chunks, None, is_respelt=True)

    def stable_labels(self, content: bytes) -> list[bytes]:
        """The lines with blank nodes numbered in order, since the parser labels them at random."""
        labels, lines = self._labels, io.BytesIO(self.without_triple_terms(content))

        def stable(match: re.Match[bytes]) -> bytes:
            return labels.setdefault(match[0], b"_:anon-%d" % (len(labels) + 1))

        # In parts, as a search keeps other threads waiting, and one of them handles Ctrl-C.
        parts = iter(lambda: lines.read(CHUNK_SIZE) + lines.readline(), b"")
        return [_RANDOM_LABEL.sub(stable, p) if b"_:" in p else p for p in parts]

    def without_triple_terms(self, content: bytes) -> bytes:
        if b")>> .\n" in content:
            raise InputError("RDF 1.2 triple terms are not supported", Origin(self._file))
        return content
