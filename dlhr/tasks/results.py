"""What all results can do: turn into JSON, a table, CSV, HTML or a data frame."""

import dataclasses
import html
import json
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from functools import partial
from itertools import chain
from typing import Any, Generic, NamedTuple, TypeVar, overload

from dlhr.formats.tables.table_output import aligned, as_texts, delimited, without_controls
from dlhr.formats.text.tokens import json_text
from dlhr.logic.spelling import text_of
from dlhr.logic.terms import Individual, Literal
from dlhr.support.errors import InputError, UnsupportedError, require_at_least
from dlhr.support.runtime import without_collection
from dlhr.tasks.rows import Rows

#: For each format, what gives a result's text in pieces.
Writers = Mapping[str, Callable[[], Iterable[str]]]
Entry = TypeVar("Entry")
NOTEBOOK_ROWS = 200


class Grid(NamedTuple):
    headers: Sequence[str]
    rows: Sequence[Sequence[object]]


class Result:
    """The base of all results. `str(result)` is what the command line prints."""

    def to_json(self) -> dict[str, Any]:
        """The result as plain lists, dictionaries, strings and numbers."""
        plain: dict[str, Any] = _plain(self)
        return plain

    def to_csv(self, delimiter: str = ",") -> str:
        """The table as CSV.

        A text that a spreadsheet would take for a formula gets an apostrophe in front.
        """
        return "".join(self._delimited(delimiter))

    def stream(self, format: str = "table", *, limit: int | None = None) -> Iterator[str]:
        """The text in one of the command's formats, in pieces, so that it is never held whole.

        Any error comes before the first piece. A `table` is cut after `limit` rows, and says so.
        """
        require_at_least(1, limit=limit)
        if format not in (writers := self._writers(limit)):
            raise InputError(f"this result is written as {', '.join(writers)}, not as {format}")
        if limit and format != "table":
            raise InputError("only a table is cut at a limit")
        return iter(writers[format]())

    def to_pandas(self) -> Any:
        """A data frame, with numbers and truth values as such. Needs pandas."""
        try:
            import pandas
        except ImportError as error:
            raise UnsupportedError("a data frame needs pandas: pip install pandas") from error
        headers, rows = self._table()
        return pandas.DataFrame([list(map(_native, row)) for row in rows], columns=list(headers))

    def __str__(self) -> str:
        return "".join(self._for_reading(None))

    def _repr_html_(self) -> str:
        from tabulate import tabulate

        headers, rows = self._shown()
        notes = [*self._notes(), *(f"warning: {text}" for text in getattr(self, "warnings", ()))]
        if len(rows) > NOTEBOOK_ROWS:
            notes.insert(0, f"The first {NOTEBOOK_ROWS} rows.")
        table = tabulate(list(rows[:NOTEBOOK_ROWS]), headers, "html", disable_numparse=True)
        return str(table) * bool(rows) + "".join(f"<pre>{html.escape(n)}</pre>" for n in notes)

    def _writers(self, limit: int | None) -> Writers:
        return {
            "table": partial(self._for_reading, limit),
            "json": self._json,
            "csv": partial(self._delimited, ","),
            "tsv": partial(self._delimited, "\t"),
        }

    @without_collection()
    def _for_reading(self, limit: int | None) -> Iterable[str]:
        (headers, rows), notes = self._shown(), self._notes()
        if not (rows and headers):
            return [without_controls("\n\n".join(notes))]
        if limit and len(rows) > limit:
            rows, notes = rows[:limit], [cut_note(limit, len(rows)), *notes]
        after = "".join(f"\n\n{note}" for note in notes)
        return map(without_controls, chain(aligned(headers, rows), [after]))

    def _json(self) -> Iterable[str]:
        """What `to_json` gives. Unless a result makes that its own way, it goes field by field."""
        if type(self).to_json is not Result.to_json:
            return [json.dumps(self.to_json(), ensure_ascii=False)]
        parts: list[Iterable[str]] = []
        for name in _public_fields(self):
            parts += [f"{', ' if parts else '{'}{json_text(name)}: "], self._json_of(name)
        return chain(*parts, "}")

    def _json_of(self, field: str) -> Iterable[str]:
        if isinstance(value := getattr(self, field), Rows):
            return value._json()
        return [json.dumps(_plain(value), ensure_ascii=False)]

    def _delimited(self, delimiter: str) -> Iterable[str]:
        headers, rows = self._table()
        texts = rows._coded.map(text_of) if isinstance(rows, Rows) else as_texts(rows, len(headers))
        return delimited(headers, texts, delimiter)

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

    def _for_reading(self, limit: int | None) -> Iterable[str]:
        return [self.text]

    def _table(self) -> Grid:
        return Grid(["line"], [[line] for line in self.text.splitlines()])


def counted(number: int, noun: str, plural: str = "") -> str:
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def cut_note(shown: int, size: int) -> str:
    how = "to get them all, write to a file with -o FILE, or pipe the output, as into `less`"
    return f"These are the first {shown:,} of {size:,} rows; {how}."


def _public_fields(value: Any) -> list[str]:
    return [field.name for field in dataclasses.fields(value) if not field.name.startswith("_")]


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
        return {name: _plain(getattr(value, name)) for name in _public_fields(value)}
    return value


def _native(cell: object) -> object:
    if isinstance(cell, Literal):
        value = cell.value
        return float(value) if isinstance(value, Decimal) else value
    return cell.name if isinstance(cell, Individual) else cell
