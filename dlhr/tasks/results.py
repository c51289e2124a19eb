"""What all results can do: turn into JSON, a table, CSV, HTML or a data frame."""

import dataclasses
import html
import re
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from functools import lru_cache
from operator import itemgetter
from typing import Any, Generic, NamedTuple, TypeVar, cast, overload

from dlhr.formats.text.printer import Printer, captioned
from dlhr.formats.text.tokens import unicode_escape
from dlhr.logic.spelling import read
from dlhr.logic.terms import Constant, Individual, Literal
from dlhr.support.errors import UnsupportedError
from dlhr.support.runtime import without_collection


class Rows(Sequence[tuple[Constant, ...]]):
    """Rows of constants, which are made only on access, since printing needs none.

    An empty spelling stands for a variable that SPARQL leaves unbound, and is read as None.
    """

    def __init__(self, spelt: Sequence[Sequence[str]], printer: Printer) -> None:
        self._spelt = spelt
        self._printer = printer.detached()

    def __len__(self) -> int:
        return len(self._spelt)

    @overload
    def __getitem__(self, index: int) -> tuple[Constant, ...]: ...

    @overload
    def __getitem__(self, index: slice) -> "Rows": ...

    def __getitem__(self, index: int | slice) -> "tuple[Constant, ...] | Rows":
        if isinstance(index, slice):
            return Rows(self._spelt[index], self._printer)
        return cast(
            "tuple[Constant, ...]", tuple(read(t) if t else None for t in self._spelt[index])
        )

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sequence) and list(self) == list(other)

    def __repr__(self) -> str:
        return repr(list(self))

    def _texts(self) -> list[list[str | None]]:
        columns = (
            [None if not t else t[1:] if t[0] == "<" else str(read(t)) for t in cells]
            for cells in self._columns()
        )
        with without_collection():
            return list(map(list, zip(*columns, strict=True))) or [[] for _ in self._spelt]

    def _individuals(self) -> set[str]:
        return {text[1:] for cells in self._columns() for text in set(cells) if text[:1] == "<"}

    def _shown(self, labels: Mapping[str, str] | None = None) -> list[tuple[str, ...]]:
        value = self._printer.value
        # Only literals and names in a known namespace are shown otherwise than they are spelt.
        starts = ('"', *(f"<{namespace}" for namespace in self._printer.prefixes.values()))

        def shown(cells: list[str]) -> list[str]:
            first, last = min(cells), max(cells)
            near = tuple(s for s in starts if first[: len(s)] <= s <= last)
            return [value(read(t)) if near and t.startswith(near) else t[1:] for t in cells]

        spelt = self._columns()
        columns = list(map(shown, spelt))
        if labels:
            valued = [cells for cells in spelt if min(filter(None, cells), default="")[:1] == '"']
            width = _WIDTHS[len(spelt) > 1]
            pairs = zip(spelt, columns, strict=True)
            columns = [_captioned(*pair, labels, valued, width) for pair in pairs]
        return list(zip(*columns, strict=True))

    def _columns(self) -> list[list[str]]:
        width = len(self._spelt[0]) if self._spelt else 0
        return [list(map(itemgetter(at), self._spelt)) for at in range(width)]


Entry = TypeVar("Entry")
_TABULATED_ROWS = 1_000  # tabulate takes seconds for many more
_NOTEBOOK_ROWS = 200
_WIDTHS = 120, 60  # of a label in a single column, and in one of several
_FORMULA = re.compile(r"\s*[=@]|\s*[+-](?![0-9]*\.?[0-9]+([eE][+-]?[0-9]+)?$)|[\t\r]")
_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")
_ASCII_CONTROLS = bytes(code for code in range(128) if _CONTROL.match(chr(code)))


class Grid(NamedTuple):
    headers: Sequence[str]
    rows: Sequence[Sequence[object]]


class Result:
    """`str(result)` is what the command line prints."""

    def to_json(self) -> dict[str, Any]:
        """The result as plain lists, dictionaries, strings and numbers."""
        plain: dict[str, Any] = _plain(self)
        return plain

    def to_csv(self, delimiter: str = ",") -> str:
        """A text that a spreadsheet would take for a formula gets an apostrophe in front."""
        headers, rows = self._table()
        special = re.compile(f'[{re.escape(delimiter)}"\r\n]')

        @lru_cache(maxsize=100_000)
        def written(text: str) -> str:
            # Python's own writer leaves a lone carriage return bare, where it would start a row.
            text = f"'{text}" if _FORMULA.match(text) else text
            return '"' + text.replace('"', '""') + '"' if special.search(text) else text

        return "".join(
            (delimiter.join([written("" if v is None else str(v)) for v in row]) or '""') + "\n"
            for row in (headers, *rows)
        )

    def to_pandas(self) -> Any:
        """A data frame, with numbers and truth values as such. Needs pandas."""
        try:
            import pandas
        except ImportError as error:
            raise UnsupportedError("a data frame needs pandas: pip install pandas") from error
        headers, rows = self._table()
        return pandas.DataFrame([list(map(_native, row)) for row in rows], columns=list(headers))

    @without_collection()
    def __str__(self) -> str:
        table = self._shown()
        parts = [*([_aligned(table)] if table.rows and table.headers else []), *self._notes()]
        return _without_controls("\n\n".join(parts))

    def _repr_html_(self) -> str:
        from tabulate import tabulate

        headers, rows = self._shown()
        notes = [*self._notes(), *(f"warning: {text}" for text in getattr(self, "warnings", ()))]
        if len(rows) > _NOTEBOOK_ROWS:
            notes.insert(0, f"The first {_NOTEBOOK_ROWS} rows.")
        table = tabulate(rows[:_NOTEBOOK_ROWS], headers, "html", disable_numparse=True)
        return str(table) * bool(rows) + "".join(f"<pre>{html.escape(n)}</pre>" for n in notes)

    def _table(self) -> Grid:
        """The data itself."""
        raise NotImplementedError

    def _shown(self) -> Grid:
        """The table as a person wants to read it."""
        return self._table()

    def _notes(self) -> list[str]:
        return []


class Listing(Result, Generic[Entry]):
    """A result that is mainly a list. It can be indexed, measured and iterated like one."""

    @property
    def _entries(self) -> Sequence[Entry]:
        raise NotImplementedError

    @overload
    def __getitem__(self, index: int) -> Entry: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Entry]: ...
    def __getitem__(self, index: int | slice) -> Entry | Sequence[Entry]:
        return self._entries[index]

    def __iter__(self) -> Iterator[Entry]:
        return iter(self._entries)

    def __len__(self) -> int:
        return len(self._entries)

    def __bool__(self) -> bool:
        return True  # A search that has found nothing is still a result.


class Text(Result):
    """A result that is the text of a file."""

    text: str

    def _table(self) -> Grid:
        return Grid(["line"], [[line] for line in self.text.splitlines()])


def counted(number: int, noun: str, plural: str = "") -> str:
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def _captioned(
    spelt: Sequence[str],
    shown: Sequence[str],
    labels: Mapping[str, str],
    others: Sequence[Sequence[str]],
    width: int,
) -> list[str]:
    """A column with labels after its names, unless one of the `others` has that text in the row."""
    texts = dict(zip(spelt, shown, strict=True))
    own = {cell: label for cell in texts if cell[:1] == "<" and (label := labels.get(cell[1:]))}
    texts |= {cell: captioned(texts[cell], label, width) for cell, label in own.items()}
    column = list(map(texts.__getitem__, spelt))
    for other in others if own else ():
        for at, (cell, value) in enumerate(zip(spelt, other, strict=True)):
            if cell in own and value.startswith(f'"{own[cell]}"'):
                column[at] = shown[at]
    return column


def _without_controls(text: str) -> str:
    # Deleting bytes is ten times as fast as searching, and long tables are mostly clean.
    if text.isascii() and len(text.encode().translate(None, _ASCII_CONTROLS)) == len(text):
        return text
    return _CONTROL.sub(unicode_escape, text)


def _aligned(table: Grid) -> str:
    headers, rows = table
    if len(rows) <= _TABULATED_ROWS:
        from tabulate import tabulate

        sides = ["right" if isinstance(cell, int) else "left" for cell in rows[0]]
        return tabulate(rows, headers, disable_numparse=True, colalign=sides)
    columns = [
        [header, "", *map(str, map(itemgetter(at), rows))] for at, header in enumerate(headers)
    ]
    for column in columns:
        width = max(map(len, column))
        column[1] = "-" * width
        if column is not columns[-1]:
            column[:] = [cell.ljust(width) for cell in column]
    return "\n".join(map("  ".join, zip(*columns, strict=True)))


def _plain(value: Any) -> Any:
    if isinstance(value, Individual | Literal | str):
        return str(value)
    if isinstance(value, Rows):
        return value._texts()
    if isinstance(value, tuple | list):
        return list(map(_plain, value))
    if isinstance(value, Mapping):
        return {key: _plain(part) for key, part in value.items()}
    if dataclasses.is_dataclass(value):
        names = (field.name for field in dataclasses.fields(value))
        return {name: _plain(getattr(value, name)) for name in names if not name.startswith("_")}
    return value


def _native(cell: object) -> object:
    if isinstance(cell, Literal):
        value = cell.value
        return float(value) if isinstance(value, Decimal) else value
    return cell.name if isinstance(cell, Individual) else cell
