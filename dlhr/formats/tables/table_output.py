"""Tables as CSV, and in aligned columns."""

import re
from collections.abc import Iterator, Sequence
from itertools import chain

from dlhr.formats.text.tokens import unicode_escape
from dlhr.support.columns import CodedColumn, CodedRows, Part, separated, woven

_TABULATED_ROWS = 1_000  # tabulate takes seconds for many more
_FORMULA = re.compile(r"\s*[=@]|\s*[+-](?![0-9]*\.?[0-9]+([eE][+-]?[0-9]+)?$)|[\t\r]")
_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")
_ASCII_CONTROLS = bytes(code for code in range(128) if _CONTROL.match(chr(code)))


def needing_quotes(delimiter: str) -> re.Pattern[str]:
    # Python's own writer leaves a lone carriage return bare, where it would start a row.
    return re.compile(f'[{re.escape(delimiter)}"\r\n]')


def delimited(
    headers: Sequence[str], rows: CodedRows, delimiter: str, for_spreadsheets: bool = True
) -> Iterator[str]:
    """The table as CSV, in pieces.

    With `for_spreadsheets`, a text like a formula gets an apostrophe in front.
    """
    special, end = needing_quotes(delimiter), "\n" if for_spreadsheets else "\r\n"
    # A line with nothing on it would not be read as a row.
    empty = "" if headers[1:] else '""'

    def written(text: str) -> str:
        text = f"'{text}" if for_spreadsheets and _FORMULA.match(text) else text
        return '"' + text.replace('"', '""') + '"' if special.search(text) else text or empty

    cells = separated(rows.map(written).columns, delimiter)
    return chain([delimiter.join(map(written, headers)) + end], woven([*cells, end], len(rows)))


def aligned(headers: Sequence[str], rows: Sequence[Sequence[object]]) -> Iterator[str]:
    if len(rows) <= _TABULATED_ROWS:
        from tabulate import tabulate

        sides = ["right" if isinstance(cell, int) else "left" for cell in rows[0]]
        return iter([tabulate(list(rows), headers, disable_numparse=True, colalign=sides)])
    columns = as_texts(rows, len(headers)).columns
    widths = [max(len(h), *map(len, c.values)) for h, c in zip(headers, columns, strict=True)]
    titles = [*map(str.ljust, headers[:-1], widths), headers[-1]]
    padded = zip(columns, map(_padding, columns[:-1], widths), strict=False)
    parts: list[Part] = ["\n", *chain.from_iterable(padded), columns[-1]]
    head = "\n".join(["  ".join(titles), "  ".join("-" * width for width in widths)])
    return chain([head], woven(parts, len(rows)))


def _padding(column: CodedColumn[str], width: int) -> CodedColumn[str]:
    gaps = {length: " " * (width + 2 - length) for length in set(map(len, column.values))}
    return column.map(lambda cell: gaps[len(cell)])


def as_texts(rows: Sequence[Sequence[object]], width: int) -> CodedRows:
    if isinstance(rows, CodedRows):
        return rows
    return CodedRows.of([["" if v is None else str(v) for v in row] for row in rows], width)


def without_controls(text: str) -> str:
    # Deleting bytes is ten times as fast as searching, and long tables are mostly clean.
    if text.isascii() and len(text.encode().translate(None, _ASCII_CONTROLS)) == len(text):
        return text
    return _CONTROL.sub(unicode_escape, text)
