"""Unpacks gzip and zip files, but not beyond reason."""

import gzip
import io
import re
import zipfile
from collections.abc import Iterator
from typing import IO, Any

from dlhr.support.errors import InputError, LimitError, Origin, UnsupportedError

# Real data shrinks to a 40th or so, and a run of one byte to a 1000th.
_MAX_RATIO = 300
_ALWAYS_UNPACKED = 128 << 20
CHUNK_SIZE = 1 << 20
# How an .xls file begins, and any workbook with a password.
_COMPOUND_FILE = b"\xd0\xcf\x11\xe0"


class _Chunks(io.RawIOBase):
    def __init__(self, chunks: Iterator[bytes]) -> None:
        self._chunks = filter(None, chunks)
        self._current = io.BytesIO()

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        if size := self._current.readinto(buffer):
            return size
        self._current = io.BytesIO(next(self._chunks, b""))
        return self._current.readinto(buffer)


def stream_of(chunks: Iterator[bytes]) -> IO[bytes]:
    return io.BufferedReader(_Chunks(chunks), 1 << 16)


def unpacked(raw: io.BufferedReader, origin: Origin) -> IO[bytes]:
    """The stream of the unpacked content, or `raw` itself if it is not packed."""
    if raw.peek(2).startswith(b"\x1f\x8b"):
        return stream_of(_gunzipped(raw, origin))
    if raw.peek(4).startswith((b"PK\3\4", b"PK\5\6")):
        return _only_member(raw, origin)
    return raw


def _gunzipped(raw: IO[bytes], origin: Origin) -> Iterator[bytes]:
    packed = size = 0

    def counted() -> Iterator[bytes]:
        nonlocal packed
        while chunk := raw.read(1 << 16):
            packed += len(chunk)
            yield chunk

    with gzip.GzipFile(fileobj=stream_of(counted()), mode="rb") as stream:
        while chunk := stream.read(CHUNK_SIZE):
            size += len(chunk)
            _check_ratio(size, packed, origin)
            yield chunk


def _only_member(raw: IO[bytes], origin: Origin) -> IO[bytes]:
    unusual = "the zip archive is encrypted or packed in an unusual way; unpack it first"
    try:
        archive = zipfile.ZipFile(raw)
        names = [n for n in archive.namelist() if not re.search(r"/$|^__MACOSX/|\.DS_Store$", n)]
        if {"xl/workbook.xml", "content.xml"} & set(names) and len(names) > 1:
            raise InputError("this is a workbook; let its name end in .xlsx or .ods", origin)
        if len(names) != 1:
            raise InputError(f"the zip archive must hold one file, but has {len(names)}", origin)
        member = archive.getinfo(names[0])
        # Only with these methods does `zipfile` stop at the size that the archive states.
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise InputError(unusual, origin)
        _check_ratio(member.file_size, member.compress_size, origin)
        stream = archive.open(member)
    except (RuntimeError, ValueError) as error:
        raise InputError(unusual, origin) from error
    return stream_of(iter(lambda: stream.read(CHUNK_SIZE), b""))


def check_workbook(content: bytes, origin: Origin) -> None:
    """Refuse what only has a workbook's name, and an archive that unpacks beyond reason."""
    if content.startswith(b"PK"):
        try:
            parts = zipfile.ZipFile(io.BytesIO(content)).infolist()
        except (zipfile.BadZipFile, NotImplementedError, ValueError) as error:
            raise InputError("the workbook is damaged or cut short", origin) from error
        _check_ratio(sum(part.file_size for part in parts), len(content), origin)
        if any(part.filename == "xl/workbook.bin" for part in parts):
            raise UnsupportedError("binary workbooks (.xlsb) are not read; save as .xlsx", origin)
    elif not content.startswith(_COMPOUND_FILE):
        fix = "open it in a spreadsheet program and save it as .xlsx, or rename it if it is CSV"
        raise InputError(f"this is no workbook, whatever its name says; {fix}", origin)


def _check_ratio(size: int, packed: int, origin: Origin) -> None:
    if size > max(_ALWAYS_UNPACKED, _MAX_RATIO * packed):
        message = f"this unpacks to over {_MAX_RATIO} times its size; if that is right, unpack it"
        raise LimitError(message, origin)
