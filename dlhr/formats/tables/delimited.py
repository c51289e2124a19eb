"""CSV and TSV files as people have them, read as columns of text."""

import re
import unicodedata
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import chain, islice
from pathlib import Path
from statistics import median_high, mode
from typing import NamedTuple

from dlhr.formats.input.files import read_text, suffix_of
from dlhr.logic.mapping import loosely
from dlhr.support.errors import InputError, Origin

_DECLARED_DELIMITER = re.compile(r'(?i)"?sep=([^\w\n"])"?[,;\t ]*\n')
_TOTAL = re.compile(
    r"(?i)((grand )?totals?( result)?|sum|(gesamt ?)?(summe|ergebnis)|(ins)?gesamt):?"
)
_NOTE = re.compile(r"(?i)(sources?|notes?|quellen?|anmerkung(en)?|hinweis|stand): |[*©]")
_KEPT_AS_TEXT = re.compile(r'="([^"]*)"')
_COMMENT_MARKS = "#!"
_PREAMBLE = re.compile(rf"(?:[^\S\n]*+(?:[{_COMMENT_MARKS}][^\n]*+)?\n)*+")
SAMPLED_ROWS = 100


class Remark(NamedTuple):
    """A warning that matters only if the column is read. One about a `cell` is needless if that
    text counts as missing, or if the column has a datatype, which refuses what does not fit."""

    column: str
    warning: str
    cell: str = ""


class TableText(NamedTuple):
    """`columns` has a list for each cell of `header`, and `lines` the line of each row.

    A sheet has no `delimiter`. Its `numbers` are, by column, the texts of the cells that it
    stores as numbers, whose point is a decimal point whatever the other cells are like.
    A file `is_from_r` if it has R's bare NA below a quoted header.
    """

    header: list[str]
    columns: list[list[str]]
    lines: Sequence[int]
    delimiter: str
    warnings: list[str]
    numbers: Mapping[str, Collection[str]] = {}
    remarks: Sequence[Remark] = ()
    is_from_r: bool = False


_Row = tuple[int, list[str]]


def read_table(path: Path, wanted: Collection[str]) -> TableText:
    """The header is the row with most of the `wanted` names, which need not be all of them."""
    file = str(path)
    warnings: list[str] = []
    text = read_text(path, warnings).replace("\r\n", "\n").replace("\r", "\n") + "\n"
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError("a NUL character: this is not a CSV or TSV file", Origin(file, line))
    delimiters = "\t,;|" if suffix_of(path) in (".tsv", ".tab") else ",;\t|"
    if declared := _DECLARED_DELIMITER.match(text):
        delimiters, text = declared[1], text[declared.end() - 1 :]
    names = set(map(_key, wanted))
    comments = (preamble[0] if (preamble := _PREAMBLE.match(text)) else "").split("\n")[:-1]
    layouts = {mark: _layout(text, comments, mark, names) for mark in delimiters}
    delimiter = max(layouts, key=lambda delimiter: layouts[delimiter].fit)

    first = layouts[delimiter].line
    rows = _rows(text, delimiter, file, comments[: first - 1] if first else comments)
    line, header = next((row for row in rows if row[0] >= first), (0, []))
    if not header:
        raise InputError("the table is empty: it has no header", Origin(file))
    is_tidy = text.isascii() or ("\ufeff" not in text and unicodedata.is_normalized("NFC", text))
    if delimiter == "\t":
        header, rows = _with_row_names((line, header), rows, file, warnings)
    table = table_of(file, (line, header), rows, wanted, warnings, is_tidy)
    if '="' in text:
        # Exports write ="007" so that a spreadsheet keeps the zeros.
        table = table._replace(columns=[list(map(_unwrapped, cells)) for cells in table.columns])
    is_from_r = text.startswith('"') and any(
        f"{delimiter}NA{end}" in text for end in delimiter + "\n"
    )
    return table._replace(delimiter=delimiter, is_from_r=is_from_r)


def _with_row_names(
    first: _Row, rows: Iterator[_Row], file: str, warnings: list[str]
) -> tuple[list[str], Iterator[_Row]]:
    """R's `write.table` begins each row with its name, and gives that column no header."""
    (line, header), start = first, list(islice(rows, 1))
    if start and len(start[0][1]) == len(header) + 1:
        start += rows
        names = {cells[0] for _, cells in start if len(cells) == len(header) + 1}
        if len(names) == len(start) and any(cells[-1].strip() for _, cells in start):
            guess = (
                "each row has one cell more than the header, so the first was taken for its name"
            )
            warnings.append(f"{Origin(file, line)}: {guess}, as R writes it")
            header = ["", *header]
    return header, chain(start, rows)


def _unwrapped(cell: str) -> str:
    return match[1] if (match := _KEPT_AS_TEXT.fullmatch(cell)) else cell


def header_among(rows: Sequence[_Row], wanted: Collection[str]) -> int:
    """The line of the likeliest header."""
    sample, names = rows[:SAMPLED_ROWS], set(map(_key, wanted))
    usual = median_high(_filled(cells) for _, cells in sample)
    return max(sample, key=lambda row: (_named(row[1], names), 2 * _filled(row[1]) > usual))[0]


def table_of(
    file: str,
    first: _Row,
    rows: Iterator[_Row],
    wanted: Collection[str],
    warnings: list[str],
    is_tidy: bool = True,
) -> TableText:
    """The table with the header `first`. Cells that are tidy need no Unicode normalisation."""
    line, header, names = first[0], _tidied(first[1]), set(map(_key, wanted))
    for name in header:
        if _key(name) in names and header.count(name) > 1:
            raise InputError(f"two columns are called {name!r}; rename one", Origin(file, line))

    cells, lines = _body(rows, header, file, warnings)
    cells = list(map(str.strip, cells)) if is_tidy else _tidied(cells)
    if _key(header[0]) not in names and _key(_unmarked(header[0])) in names - {*map(_key, header)}:
        header[0] = _unmarked(header[0])
    columns = [cells[index :: len(header)] for index in range(len(header))]
    while not header[-1] and not any(columns[-1]) and len(header) > 1:
        del header[-1], columns[-1]
    if lines and _TOTAL.fullmatch(next((cells[-1] for cells in columns if cells[-1]), "")):
        where = Origin(file, lines[-1])
        warnings.append(f"{where}: the last row was read as data; remove it if it is a total")
    elif note := _first_footnote(columns, lines):
        fix = "remove them if they are notes"
        warnings.append(f"{Origin(file, note)}: the rows from here on were read as data; {fix}")
    return TableText(header, columns, lines, "", warnings)


def _first_footnote(columns: list[list[str]], lines: Sequence[int]) -> int | None:
    """The line from which the last rows have a lone cell, if it is set apart or begins as a note
    does. A spreadsheet pads such rows, so they are as wide as the others."""
    found = None
    for row in reversed(range(1, len(lines))[-SAMPLED_ROWS:]):
        first, *others = (cells[row] for cells in columns)
        if not others or any(others):
            break
        height = sum(cells[row - 1].count("\n") for cells in columns) + 1
        is_apart = lines[row] > lines[row - 1] + height and " " in first
        found = lines[row] if is_apart or _NOTE.match(first) else found
    return found


class _Layout(NamedTuple):
    """The likeliest line of the header with one delimiter, and how well the file then reads."""

    line: int
    fit: tuple[float, ...]


def _layout(text: str, comments: Sequence[str], delimiter: str, names: set[str]) -> _Layout:
    sample: list[_Row] = []
    with suppress(InputError):
        sample.extend(islice(_rows(text, delimiter, "", comments), SAMPLED_ROWS))
    marked = list(_comment_rows(comments, delimiter))
    if not sample and not marked:
        return _Layout(0, ())
    usual = mode(_width(cells) for _, cells in reversed(sample or marked))

    def likeness(row: _Row) -> tuple[int, bool]:
        # A title fills only the first few cells of its row.
        return _named(row[1], names), 2 * _width(row[1]) > usual

    def may_be_header(row: _Row) -> bool:
        """A header may begin like a comment, as `#,Name` and `#id,name` do."""
        if names and sample:
            return likeness(row)[0] > likeness(sample[0])[0]
        return not sample or _width(row[1]) == usual > 1

    sample = [*filter(may_be_header, marked), *sample]
    line, header = best = max(sample, key=likeness)
    agreeing = sum(len(cells) == len(header) for number, cells in sample if number >= line)
    return _Layout(line, (likeness(best)[0], _width(header) > 1, agreeing, _width(header)))


def _comment_rows(comments: Sequence[str], delimiter: str) -> Iterator[_Row]:
    """The first and the last few, each read as a row if it can be."""
    for line, comment in enumerate(comments, 1):
        if not SAMPLED_ROWS < line <= len(comments) - SAMPLED_ROWS:
            with suppress(InputError):
                yield from ((line, cells) for _, cells in _rows(comment + "\n", delimiter, ""))


def _named(cells: list[str], names: set[str]) -> int:
    return len(names.intersection(map(_key, [*cells, _unmarked(cells[0])])))


def _filled(cells: list[str]) -> int:
    return sum(map(bool, cells))


def _unmarked(name: str) -> str:
    return name.strip().lstrip(_COMMENT_MARKS).strip()


def _body(
    rows: Iterator[_Row], header: list[str], file: str, warnings: list[str]
) -> tuple[list[str], list[int]]:
    """The cells of all rows in one list, which is much faster than a list for each."""
    size, width = len(header), _width(header)
    cells: list[str] = []
    lines: list[int] = []
    repeats: list[int] = []
    overlong: list[tuple[int, int]] = []
    for line, row in rows:
        # In a lone column, the header's text may well be a value.
        if width > 1 and _is_header(row, header, width):
            repeats.append(line)
            continue
        if len(row) != size:
            if len(row) < width or _width(row) > width:
                raise _ragged(file, line, len(row), size)
            if len(row) > size:
                overlong.append((line, len(row)))
            row = row[:width] + [""] * (size - width)
        cells += row
        lines.append(line)
    # Unless every row has it, a spare empty cell may have been pushed out by a stray delimiter.
    if overlong and (len(overlong) < len(lines) or len({count for _, count in overlong}) > 1):
        raise _ragged(file, *max(overlong, key=lambda found: found[1]), size)
    if repeats:
        where = Origin(file, repeats[0])
        warnings.append(f"{where}: left out {len(repeats)} row(s) that repeat the header")
    return cells, lines


def _is_header(row: list[str], header: list[str], width: int) -> bool:
    return (
        len(row) >= width
        and (header[width - 1] in row[width - 1] or not row[width - 1].isascii())
        and _tidied(row[:width]) == header[:width]
    )


def _ragged(file: str, line: int, count: int, size: int) -> InputError:
    fix = (
        "put quotes around a cell that holds the delimiter"
        if count > size
        else "add the empty cells, quote a cell with a line break, or remove a note"
    )
    message = f"this row has {count} cell(s) and the header has {size}; {fix}"
    return InputError(message, Origin(file, line))


def _rows(text: str, delimiter: str, file: str, skipped: Sequence[str] = ()) -> Iterator[_Row]:
    """The rows that are not empty, below the `skipped` lines.

    Python's `csv` has a global limit on cells, and either takes broken quotes in silence or refuses
    a space after a closing one.
    """
    mark = re.escape(delimiter)
    bare, space = rf'[^"{mark}\n]*+', rf"[^\S{mark}\n]*+"
    simply_quoted = re.compile(rf'(?:"{bare}"|{bare})(?:{mark}(?:"{bare}"|{bare}))*+')
    cell = re.compile(
        rf'{space}(?:"(?P<quoted>(?:[^"]++|"")*+)"{space}'
        rf'|(?P<plain>"{bare}"{bare}|(?!")[^{mark}\n]*+))(?P<end>[{mark}\n])'
    )
    start, line = sum(map(len, skipped)) + len(skipped), len(skipped) + 1
    while start < len(text):
        end = text.index("\n", start) + 1
        content, height = text[start : end - 1], 1
        if '"' not in content or simply_quoted.fullmatch(content):
            cells = content.replace('"', "").split(delimiter)
        else:
            cells, end = _quoted_row(cell, text, start, Origin(file, line))
            height = text.count("\n", start, end)
        if cells[0].strip() or "".join(cells).strip():
            yield line, cells
        start, line = end, line + height


def _quoted_row(cell: re.Pattern[str], text: str, start: int, at: Origin) -> tuple[list[str], int]:
    cells, end = [], start
    while match := cell.match(text, end):
        cells.append(match["plain"] or (match["quoted"] or "").replace('""', '"'))
        end = match.end()
        if match["end"] == "\n":
            return cells, end
    is_escaped = '\\"' in text[end : text.find("\n", end)]
    raise InputError(
        'a quote is not closed at the end of its cell; inside quotes, write a quote as ""'
        + ', not \\" (in R, give qmethod = "double")' * is_escaped,
        Origin(at.file, (at.line or 1) + text.count("\n", start, end)),
    )


def _width(cells: list[str]) -> int:
    """How many cells there are without the empty ones at the end."""
    return next((size for size in range(len(cells), 0, -1) if cells[size - 1].strip()), 0)


def _tidied(cells: list[str]) -> list[str]:
    # Files that were joined end to end keep their byte-order marks.
    return [unicodedata.normalize("NFC", cell.lstrip("\ufeff").strip()) for cell in cells]


def _key(name: str) -> str:
    return loosely(unicodedata.normalize("NFC", name))
