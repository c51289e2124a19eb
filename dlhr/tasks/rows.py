"""Rows of constants, as a result holds and shows them."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from itertools import chain
from typing import cast, overload

from dlhr.formats.text.printer import Printer, captioned
from dlhr.formats.text.tokens import json_text
from dlhr.logic.spelling import read, text_of
from dlhr.logic.terms import Constant
from dlhr.support.columns import CodedColumn, CodedRows, separated, woven
from dlhr.support.runtime import without_collection

_WIDTHS = 120, 60  # of a label in a single column, and in one of several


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
        return _constants(self._spelt[index])

    def __iter__(self) -> Iterator[tuple[Constant, ...]]:
        return map(_constants, self._spelt)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sequence) and list(self) == list(other)

    def __repr__(self) -> str:
        return repr(list(self))

    @cached_property
    def _coded(self) -> CodedRows:
        return CodedRows.of(self._spelt, len(self._spelt[0]) if self._spelt else 0)

    def _texts(self) -> list[list[str | None]]:
        columns = [column.map(_text_or_none) for column in self._coded.columns]
        with without_collection():
            return list(map(list, zip(*columns, strict=True))) or [[] for _ in self._spelt]

    def _json(self) -> Iterator[str]:
        """What `_texts` gives, as JSON."""
        columns = self._coded.map(lambda cell: json_text(text_of(cell)) if cell else "null").columns
        return chain("[", woven(["[", *separated(columns, ", "), "]"], len(self), ", "), "]")

    def _individuals(self) -> set[str]:
        cells = chain.from_iterable(column.values for column in self._coded.columns)
        return {cell[1:] for cell in cells if cell[:1] == "<"}

    def _shown(self, labels: Mapping[str, str] | None = None) -> CodedRows:
        spelt = self._coded.columns
        columns = list(map(self._briefly, spelt))
        if labels:
            valued = [one for one in spelt if any(cell[:1] == '"' for cell in one.values)]
            width = _WIDTHS[len(spelt) > 1]
            pairs = zip(spelt, columns, strict=True)
            columns = [_captioned(*pair, labels, valued, width) for pair in pairs]
        return CodedRows(columns, len(self))

    def _briefly(self, column: CodedColumn[str]) -> CodedColumn[str]:
        value = self._printer.value
        # Only literals and names in a known namespace are shown otherwise than they are spelt.
        starts = ('"', *(f"<{namespace}" for namespace in self._printer.prefixes.values()))
        first, last = min(column.values, default=""), max(column.values, default="")
        near = tuple(start for start in starts if first[: len(start)] <= start <= last)
        return column.map(lambda cell: value(read(cell)) if cell.startswith(near) else cell[1:])


def _constants(spelt: Sequence[str]) -> tuple[Constant, ...]:
    return cast("tuple[Constant, ...]", tuple(read(cell) if cell else None for cell in spelt))


def _text_or_none(cell: str) -> str | None:
    return text_of(cell) if cell else None


def _captioned(
    spelt: CodedColumn[str],
    shown: CodedColumn[str],
    labels: Mapping[str, str],
    others: Sequence[CodedColumn[str]],
    width: int,
) -> CodedColumn[str]:
    """A column with labels after its names, unless one of the `others` has that text in the row."""
    own = spelt.map(lambda cell: labels.get(cell[1:]) if cell[:1] == "<" else None)
    texts = [captioned(*pair, width) for pair in zip(shown.values, own.values, strict=True)]
    if not others or not any(own.values):
        return CodedColumn(texts, shown.codes)
    # No spelling starts with a space, so a name without a label is repeated by none.
    starts = own.map(lambda label: f'"{label}"' if label else " ")
    repeats = map(any, zip(*(map(str.startswith, other, starts) for other in others), strict=True))
    choices = zip(shown.codes, repeats, strict=True)
    return CodedColumn.of(
        shown.values[code] if is_said else texts[code] for code, is_said in choices
    )
