"""The one place where bytes become text: compression, byte-order marks and encodings."""

import codecs
import gzip
import io
import os
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cached_property
from pathlib import Path

from dlhr.formats.input.detection import BY_SUFFIX, Format, detect
from dlhr.formats.input.packing import CHUNK_SIZE, check_workbook, unpacked
from dlhr.support.errors import InputError, LimitError, Origin

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DECLARED_ENCODING = re.compile(rb"""(\s*<\?xml[^>]*?encoding\s*=\s*["'])([\w.-]+)""")
# What other code pages turn into when they are read as Windows-1252.
_MANGLED = re.compile(r"\ufffd|[À-ÿ¡-¿]{4}|[A-Za-z][¡¢£¤¥¦§¨¬¯±³¶¸¹¼½¾¿‚ƒ„†‡ˆ‰‹˜›][a-z]")
_HEAD = 1 << 16
_MAX_UNPACKED_IN_MEMORY = 2 << 30


def suffix_of(path: Path) -> str:
    return Path(path.name.lower().removesuffix(".gz").removesuffix(".zip")).suffix


def stem_of(path: Path) -> str:
    return re.sub(r"(?i)\.\w+(\.gz|\.zip)?$", "", path.name)


def has_known_suffix(path: Path) -> bool:
    return suffix_of(path) in BY_SUFFIX or is_table_name(path.name)


def is_table_name(name: str) -> bool:
    return suffix_of(Path(name)) in (".csv", ".tsv", ".tab", ".parquet") or is_workbook_name(name)


def is_workbook_name(name: str) -> bool:
    return suffix_of(Path(name)) in (".xlsx", ".xlsm", ".xls", ".xlsb", ".ods")


class Input:
    """A file's content as UTF-8 without a byte-order mark."""

    def __init__(self, path: Path, raw: io.BufferedReader, format: Format | None = None) -> None:
        self.path = path
        self.has_named_syntax = format is not None
        if format:
            self.format = format
        self._raw = raw
        self._stream = stream = unpacked(raw, Origin(str(path)))
        start = stream.read(_HEAD)
        head = start.removeprefix(codecs.BOM_UTF8)
        self._is_utf8 = head != start
        self._is_western = False
        self.size = os.fstat(raw.fileno()).st_size
        encoding = _other_encoding(head)
        #: Whether the bytes on disk are the content as they stand.
        self.is_plain = stream is raw and head == start and not encoding
        if encoding:
            head = self._recode(head + self._rest(), encoding).removeprefix(codecs.BOM_UTF8)
            head = _DECLARED_ENCODING.sub(rb"\1UTF-8", head, 1)
        self._unread = io.BytesIO(head)
        self.head = head[:_HEAD].decode(errors="replace")

    @cached_property
    def format(self) -> Format:
        return detect(self.head.replace("\r", "\n"), suffix_of(self.path), str(self.path))

    @property
    def position(self) -> int:
        """How many bytes of the file itself have been read."""
        return self._raw.tell() if self._raw.seekable() else 0

    def text(self, warnings: list[str] | None = None) -> str:
        """Windows-1252 is a guess, so it is tried only for a caller who takes `warnings`."""
        return self._decoded(self._unread.read() + self._rest(), 1, warnings)

    def chunks(self, warnings: list[str]) -> Iterator[bytes]:
        """Whole lines of valid UTF-8 that end in plain line feeds, a part of the file at a time."""
        line = 1
        while chunk := self._unread.read(CHUNK_SIZE) or self._stream.read(CHUNK_SIZE):
            chunk += self._unread.readline()
            if not chunk.endswith(b"\n"):
                chunk += self._rest(of_line=True)
            if b"\r" in chunk:
                chunk = chunk.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
            yield chunk if chunk.isascii() else self._decoded(chunk, line, warnings).encode()
            line += line_ends(chunk)

    def whole(self, warnings: list[str]) -> bytes:
        """All the chunks, for a format that is not read in parts."""
        return self._held(self.chunks(warnings))

    def _rest(self, of_line: bool = False) -> bytes:
        def parts() -> Iterator[bytes]:
            while part := (self._stream.readline if of_line else self._stream.read)(CHUNK_SIZE):
                yield part
                if of_line and part.endswith(b"\n"):
                    return

        return self._held(parts())

    def _held(self, parts: Iterator[bytes]) -> bytes:
        held = io.BytesIO()
        for part in parts:
            held.write(part)
            if self._stream is not self._raw and held.tell() > _MAX_UNPACKED_IN_MEMORY:
                message = "over 2 GiB would be unpacked into memory; if that is right, unpack it"
                raise LimitError(message, Origin(str(self.path)))
        return held.getvalue()

    def _decoded(self, content: bytes, first_line: int, warnings: list[str] | None) -> str:
        """One file has one encoding, which the first part with an accent settles."""
        try:
            text = content.decode("ascii" if self._is_western else "utf-8")
        except UnicodeDecodeError as error:
            line = first_line + len(content[: error.start + 1].splitlines()) - 1
            origin = Origin(str(self.path), line)
            if warnings is None or self._is_utf8 or not (western := _western(content)):
                raise InputError("this is not UTF-8 text; save the file as UTF-8", origin) from None
            if not self._is_western:
                sample = western[max(error.start - 15, 0) : error.start + 15]
                warnings.append(
                    f"{origin}: this is not UTF-8, so it was read as Windows-1252; "
                    f"if {sample!r} looks wrong, save the file as UTF-8"
                )
            self._is_western = True
            return western
        self._is_utf8 |= not text.isascii()
        return text

    def _recode(self, content: bytes, encoding: str) -> bytes:
        try:
            return content.decode(encoding).encode()
        except UnicodeDecodeError as error:
            line = content[: error.start].decode(encoding, "replace").count("\n") + 1
            message = f"this is not {encoding.upper()} text; save the file as UTF-8"
            raise InputError(message, Origin(str(self.path), line)) from error
        except (LookupError, UnicodeError) as error:
            raise InputError(f"unknown encoding {encoding}", Origin(str(self.path), 1)) from error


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
def opened(path: Path, format: Format | None = None) -> Iterator[Input]:
    with _opened_raw(path) as raw:
        yield Input(path, raw, format)


@contextmanager
def _opened_raw(path: Path) -> Iterator[io.BufferedReader]:
    try:
        with path.open("rb") as raw:
            yield raw
    except (gzip.BadGzipFile, zipfile.BadZipFile, zlib.error, EOFError) as error:
        raise InputError(f"the compressed data is damaged: {error}", Origin(str(path))) from error
    except OSError as error:
        reason = (error.strerror or str(error)).lower()
        raise InputError(f"cannot be read: {reason}", Origin(str(path))) from error


def read_text(path: Path, warnings: list[str] | None = None) -> str:
    with opened(path) as file:
        return file.text(warnings)


def require_readable(path: Path) -> None:
    with _opened_raw(path):
        pass


def read_workbook_bytes(path: Path) -> bytes:
    origin = Origin(str(path))
    with _opened_raw(path) as raw:
        is_packed = path.suffix.lower() in (".gz", ".zip")
        content = (unpacked(raw, origin) if is_packed else raw).read()
        check_workbook(content, origin)
        return content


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
        # Whatever kept the draft from being written may keep it from being removed.
        with suppress(OSError):
            draft.unlink()


def line_ends(chunk: bytes) -> int:
    # Deleting them takes a third of the time of `count`.
    return len(chunk) - len(chunk.replace(b"\n", b""))
