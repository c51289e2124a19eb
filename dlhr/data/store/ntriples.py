"""SQL that takes N-Triples apart, with no Python work for each triple.

It reads the common spelling only: single spaces, no trailing comment, and escapes that JSON has
too. It notices every other line, and the caller has a full parser respell those blocks.
"""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from pathlib import Path
from typing import NamedTuple

from dlhr.data.store.database import quoted
from dlhr.logic.terms import IRI_START, XSD

#: Stands for a line without a triple, so that row numbers stay line numbers.
PLACEHOLDER = "<dlhr:none> <dlhr:none> <dlhr:none> ."
#: The one byte that a block must not hold.
DELIMITER = b"\x01"

_WINDOW = 1 << 20
_IRI_PART = r"""([^\x00-\x20\x7f<>"{}|^`\\%#\[\]]|%[0-9A-Fa-f]{2})*"""
_IRI = f"<{IRI_START}{_IRI_PART}(#{_IRI_PART})?>"
_BLANK = r"_:\w([\w.-]*[\w-])?"
_ESCAPE = r"""\\[tbnrf"\\]|\\u([0-9A-Ca-cEeFf][0-9A-Fa-f]|[Dd][0-7])[0-9A-Fa-f]{2}"""
_LITERAL = rf'"([^"\\\x00-\x1f]|{_ESCAPE})*"(@[A-Za-z]{{2,8}}(-[A-Za-z0-9]{{2,8}})*|\^\^{_IRI})?'
_TERM = quoted(f"{_IRI}|{_BLANK}|{_LITERAL}")


class Staged(NamedTuple):
    """Whole lines in a file of our own, or a link to the user's. None is longer than `line_size`.

    `size` counts its bytes, with a line end after the last line too.
    `lines` is the number of the first line, or a number for each line, or unknown.
    """

    path: Path
    size: Callable[[], int | None]
    line_size: int
    is_respelt: bool
    lines: int | Sequence[int] | None


def stage(
    chunks: Sequence[bytes], is_respelt: bool, lines: int | Sequence[int] | None, path: Path
) -> Staged:
    with path.open("wb") as file:
        file.writelines(chunks)
    line_size = 2 * _WINDOW + max(map(len, filter(_may_have_long_line, chunks)), default=0)
    size = sum(map(len, chunks))
    return Staged(path, lambda: size, line_size, is_respelt, lines)


def _may_have_long_line(chunk: bytes) -> bool:
    """Such a line must cover one of the windows."""
    return any(chunk.find(b"\n", at, at + _WINDOW) < 0 for at in range(0, len(chunk), _WINDOW))


def in_place(file: Path, link: Path, pool: Executor) -> Staged:
    """The whole file as one block. DuckDB would take some characters in its name for wildcards."""
    link.symlink_to(file.resolve())
    return Staged(link, pool.submit(_plain_size, file).result, 2 * _WINDOW, False, None)


def _plain_size(file: Path) -> int | None:
    """None if something in the file needs respelling."""
    total, last, window = 0, 0, bytearray(_WINDOW)
    with file.open("rb", buffering=0) as stream:
        while size := stream.readinto(window):
            if any(window.find(byte, 0, size) >= 0 for byte in (b"\r", DELIMITER)):
                return None
            total, last = total + size, window[size - 1]
    return total + (last != ord("\n"))


def split_lines(block: Staged) -> str:
    """A row (s, p, o, is_shaped, bytes) for each line, and its position if lines are numbered."""
    position = "" if block.lines is None else ", row_number() OVER () - 1 AS position"
    longest = block.line_size
    lines = (
        f"read_csv({quoted(str(block.path))}, columns = {{'line': 'VARCHAR'}}, header = false, "
        f"delim = '{DELIMITER.decode()}', quote = '', escape = '', new_line = '\\n', "
        f"auto_detect = false, max_line_size = {longest}, buffer_size = {2 * longest})"
    )
    return f"""
        SELECT part[1] AS s, part[2] AS p,
            if(len(part) = 4, part[3], array_to_string(part[3:-2], ' ')) AS o,
            part IS NULL OR (len(part) >= 4 AND part[-1] = '.') AS is_shaped, bytes{position}
        FROM (
            SELECT coalesce(strlen(line), 0) + 1 AS bytes, string_split(
                if(starts_with(line, '#') OR line = '{PLACEHOLDER}', NULL, line), ' ') AS part
            FROM {lines})"""


def is_regular(term: str) -> str:
    return f"regexp_full_match({term}, {_TERM})"


def spelling(term: str, source: int) -> str:
    """The dictionary's spelling of a regular term. Blank nodes of two sources stay apart."""
    quotation = f"""regexp_extract({term}, '^".*"')"""
    suffix = f"""regexp_extract({term}, '[^"]*$')"""
    return f"""nfc_normalize(CASE
        WHEN starts_with({term}, '<') THEN left({term}, -1)
        WHEN starts_with({term}, '_') THEN '<_:f{source}-' || {term}[3:]
        WHEN ends_with({term}, '"') AND NOT contains({term}, '\\') THEN {term}
        ELSE '"' || ({quotation}::JSON ->> '$') || '"' || CASE
            WHEN {suffix} IN ('', '^^<{XSD}string>') THEN ''
            WHEN starts_with({suffix}, '@') THEN lower({suffix})
            ELSE {suffix}[4:-2] END
        END)"""
