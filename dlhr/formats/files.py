"""The one place where bytes become text: compression, byte-order marks and encodings."""

from __future__ import annotations

import codecs
import gzip
import io
import os
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from enum import Enum
from pathlib import Path
from typing import IO, Any, cast

from dlhr.errors import InputError, Origin, UnsupportedError


class Format(Enum):
    TEXT = "dlhr"
    RDF_XML = "rdf"
    TURTLE = "ttl"
    N_TRIPLES = "nt"


_BY_SUFFIX = {
    ".dlhr": Format.TEXT,
    ".nt": Format.N_TRIPLES,
    ".ttl": Format.TURTLE,
    ".n3": Format.TURTLE,
    ".owl": Format.RDF_XML,
    ".rdf": Format.RDF_XML,
    ".rdfs": Format.RDF_XML,
    ".xml": Format.RDF_XML,
}
_COMMENTS = r"(?:\s|#[^\n]*\n)*+"
_XML = re.compile(r"\s*<(\?xml|!DOCTYPE|!--|[\w.:-]+\s+[^>]*xmlns)")
_TURTLE = re.compile(
    rf"{_COMMENTS}(@prefix|@base|(?i:base)\s*<|PREFIX\s|(<[^>\s]*>|_:\S+|\[\])\s*(<[^=]|a\s))"
)
_UNREAD = {
    "OWL/XML": re.compile(r"(?s)(\s|<\?.*?\?>|<!--.*?-->|<!DOCTYPE.*?\]>)*+<(owl:)?Ontology\b"),
    "OWL functional syntax": re.compile(rf"{_COMMENTS}(Prefix\s*\([\w.-]*:\s*=|Ontology\s*\(\s*<)"),
    "Manchester syntax": re.compile(rf"{_COMMENTS}(Prefix|Ontology):\s"),
    "OBO": re.compile(r"\s*format-version:"),
    "JSON-LD": re.compile(r'\s*\[?\s*\{\s*"'),
}
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DECLARED_ENCODING = re.compile(rb"""(\s*<\?xml[^>]*?encoding\s*=\s*["'])([\w.-]+)""")
# What other code pages turn into when they are read as Windows-1252.
_MANGLED = re.compile(r"\ufffd|[À-ÿ¡-¿]{4}|[A-Za-z][¡¢£¤¥¦§¨¬¯±³¶¸¹¼½¾¿‚ƒ„†‡ˆ‰‹˜›][a-z]")
R2RML = "http://www.w3.org/ns/r2rml#"
_HEAD = 1 << 14


def suffix_of(path: Path) -> str:
    return Path(path.name.lower().removesuffix(".gz").removesuffix(".zip")).suffix


def has_known_suffix(path: Path) -> bool:
    return suffix_of(path) in _BY_SUFFIX or is_table_name(path.name)


def is_table_name(name: str) -> bool:
    return suffix_of(Path(name)) in (".csv", ".tsv", ".tab", ".parquet")


class Input:
    """A file's content as UTF-8 without a byte-order mark."""

    def __init__(self, path: Path, raw: io.BufferedReader) -> None:
        self.path = path
        self._raw = raw
        stream: Any = _unpacked(path, raw)
        start = stream.read(_HEAD)
        head = start.removeprefix(codecs.BOM_UTF8)
        self._is_marked = head != start
        self.size = os.fstat(raw.fileno()).st_size
        #: Whether the bytes on disk are the content as they stand.
        self.is_plain = stream is raw and head == start and not _other_encoding(head)
        if encoding := _other_encoding(head):
            head = _DECLARED_ENCODING.sub(
                rb"\1UTF-8", self._recode(head + stream.read(), encoding), 1
            )
        self._unread = io.BytesIO(head)
        self._stream = cast(IO[bytes], stream)
        self.head = head[:_HEAD].decode(errors="replace")

    @property
    def format(self) -> Format:
        """By content where that is telling, since a `.owl` file may hold anything."""
        named = _BY_SUFFIX.get(suffix_of(self.path))
        if named is Format.N_TRIPLES and R2RML in self.head:
            return Format.TURTLE  # Only that reader looks at each triple.
        if named in (Format.TEXT, Format.N_TRIPLES):
            return named
        for name, pattern in _UNREAD.items():
            if pattern.match(self.head):
                raise UnsupportedError(
                    f"{name} is not read; save the ontology as RDF/XML or Turtle, "
                    "with Protege or `robot convert`",
                    Origin(str(self.path)),
                )
        if _XML.match(self.head):
            return Format.RDF_XML
        return Format.TURTLE if named or _TURTLE.match(self.head) else Format.TEXT

    @property
    def position(self) -> int:
        """How many bytes of the file itself have been read."""
        return self._raw.tell() if self._raw.seekable() else 0

    def read(self, size: int = -1) -> bytes:
        start = self._unread.read(size)
        rest = self._stream.read(size - len(start) if size >= 0 else -1)
        return start + rest if start else rest

    def readline(self) -> bytes:
        start = self._unread.readline()
        return start if start.endswith(b"\n") else start + self._stream.readline()

    def text(self, warnings: list[str] | None = None) -> str:
        """Windows-1252 is a guess, so it is tried only for a caller who takes `warnings`."""
        content = self.read()
        try:
            return content.decode()
        except UnicodeDecodeError as error:
            if warnings is None or self._is_marked or not (text := _western(content)):
                return self._recode(content, "utf-8").decode()
            origin = Origin(str(self.path), len(content[: error.start + 1].splitlines()))
            sample = text[max(error.start - 15, 0) : error.start + 15]
            warnings.append(
                f"{origin}: this is not UTF-8, so it was read as Windows-1252; "
                f"if {sample!r} looks wrong, save the file as UTF-8"
            )
            return text

    def _recode(self, content: bytes, encoding: str) -> bytes:
        try:
            return content.decode(encoding).encode()
        except LookupError as error:
            raise InputError(f"unknown encoding {encoding}", Origin(str(self.path), 1)) from error
        except UnicodeDecodeError as error:
            line = content[: error.start].decode(encoding, "replace").count("\n") + 1
            message = f"this is not {encoding.upper()} text; save the file as UTF-8"
            raise InputError(message, Origin(str(self.path), line)) from error


def _unpacked(path: Path, raw: io.BufferedReader) -> IO[bytes] | gzip.GzipFile:
    if raw.peek(2).startswith(b"\x1f\x8b"):
        return gzip.GzipFile(fileobj=raw)
    if not raw.peek(4).startswith((b"PK\3\4", b"PK\5\6")):
        return raw
    origin = Origin(str(path))
    try:
        archive = zipfile.ZipFile(raw)
        names = [n for n in archive.namelist() if not re.search(r"/$|^__MACOSX/|\.DS_Store$", n)]
        if {"xl/workbook.xml", "content.xml"} & set(names) and len(names) > 1:
            raise UnsupportedError("spreadsheets are not read; save the sheet as CSV", origin)
        if len(names) != 1:
            raise InputError(f"the zip archive must hold one file, but has {len(names)}", origin)
        return archive.open(names[0])
    except (RuntimeError, ValueError) as error:
        message = "the zip archive is encrypted or packed in an unusual way; unpack it first"
        raise InputError(message, origin) from error


def _western(content: bytes) -> str | None:
    """The content as Windows-1252, unless it looks like damaged UTF-8 or another code page."""
    as_utf8 = content.decode(errors="replace")
    bad = as_utf8.count("\ufffd")
    good = len(as_utf8) - len(as_utf8.encode("ascii", "ignore")) - bad
    text = content.decode("cp1252", "replace")
    # Now and then two Western characters are valid UTF-8 by chance.
    return None if good * 10 >= bad or _MANGLED.search(text) else text


def _other_encoding(head: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    if b"\0" in head[:2] and head[:2] != b"\0\0":
        return "utf-16-be" if head[0] == 0 else "utf-16-le"
    declared = _DECLARED_ENCODING.match(head)
    encoding = declared[2].decode().lower() if declared else "utf-8"
    return None if encoding.startswith(("utf-", "utf8")) else encoding


@contextmanager
def opened(path: Path) -> Iterator[Input]:
    try:
        with path.open("rb") as raw:
            yield Input(path, raw)
    except (gzip.BadGzipFile, zipfile.BadZipFile, zlib.error, EOFError) as error:
        raise InputError(f"the compressed data is damaged: {error}", Origin(str(path))) from error
    except OSError as error:
        reason = (error.strerror or str(error)).lower()
        raise InputError(f"cannot be read: {reason}", Origin(str(path))) from error


def read_text(path: Path, warnings: list[str] | None = None) -> str:
    with opened(path) as file:
        return file.text(warnings)


def write_atomically(path: Path, content: bytes) -> None:
    """What was there stays whole until the new content is."""
    draft = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        draft.write_bytes(content)
        draft.replace(path)
    except OSError as error:
        reason = (error.strerror or str(error)).lower()
        raise InputError(f"cannot be written: {reason}", Origin(str(path))) from error
    finally:
        draft.unlink(missing_ok=True)
