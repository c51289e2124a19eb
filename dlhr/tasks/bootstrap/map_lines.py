"""Writes `map` and `table` statements."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from dlhr.data.schemas.schema import Columns, SchemaColumn, SchemaLink, SchemaTable, quoted
from dlhr.support.graphs import grouped

WIDTH = 100
_KEYWORDS = {"key", "foreign", "references", "missing", "decimal", "dates", "and", "is", "not"}


class MappedAtom(NamedTuple):
    """`source` is what stands between `map` and the colon."""

    source: str
    text: str


class MappedAtoms:
    def __init__(self, prefixes: Mapping[SchemaTable, str]) -> None:
        self._prefixes = prefixes

    def member(self, concept: str, table: SchemaTable) -> MappedAtom:
        return MappedAtom(_source(table, ()), f"{concept}({self._row(table)})")

    def value(self, role: str, table: SchemaTable, columns: Columns) -> MappedAtom:
        """Several columns make one text."""
        value = quoted(" ".join(_cell(column.name) for column in columns))
        value += f"^^xsd:{columns[0].kind}" * columns[0].needs_datatype
        return MappedAtom(_source(table, columns), f"{role}({self._row(table)}, {value})")

    def link(self, role: str, link: SchemaLink) -> MappedAtom:
        if not link.join:
            text = f"{role}({self._row(link.table)}, {self._target(link)})"
            return MappedAtom(_source(link.table, link.columns), text)
        own, other = (
            self._individual(table, [f"{side}{at + 1}" for at in range(len(table.key))])
            for side, table in (("own", link.table), ("other", link.target))
        )
        return MappedAtom(f"sql {quoted(link.join)}", f"{role}({own}, {other})")

    def pair(self, role: str, table: SchemaTable) -> MappedAtom:
        return MappedAtom(table.written, f"{role}({', '.join(map(self._target, table.paired))})")

    def _row(self, table: SchemaTable) -> str:
        return self._individual(table, [column.name for column in table.key] or [table.row_number])

    def _target(self, link: SchemaLink) -> str:
        return self._individual(link.target, [column.name for column in link.columns])

    def _individual(self, table: SchemaTable, names: Sequence[str]) -> str:
        # A text's own colons are percent-encoded, and its hyphens are not.
        separator = "-" if all(column.kind == "integer" for column in table.key) else ":"
        return f"{self._prefixes[table]}:{separator.join(map(_cell, names))}"


def map_lines(atoms: Iterable[MappedAtom]) -> Iterator[str]:
    """The `map` statements for the atoms, with as many on a line as fit."""
    for source, (first, *others) in grouped(atoms).items():
        line = f"map {source}: {first}"
        for atom in others:
            if len(line) + len(atom) + 2 > WIDTH:
                yield line
                line = f"map {source}: {atom}"
            else:
                line += f", {atom}"
        yield line


def table_lines(table: SchemaTable) -> Iterator[str]:
    """A guessed key is stated, so that loading fails if it ever stops being one."""
    options = []
    if table.is_key_guess:
        options.append(f"key {', '.join(map(_column, table.key))}")
    if table.missing:
        options.append(f"missing {', '.join(map(quoted, table.missing))}")
    if options:
        yield f"table {table.written} {' '.join(options)}"


def _source(table: SchemaTable, columns: Columns) -> str:
    """It needs conditions for a text that means no value here, and is a value in another column."""
    conditions: list[str] = []
    for column in columns:
        if texts := [text for text in column.missing if text not in table.missing]:
            conditions += (f"{_column(column)} != {quoted(text)}" for text in texts)
            conditions.append(f"{_column(column)} is not empty")
    return f"{table.written} where {' and '.join(conditions)}" if conditions else table.written


def _cell(name: str) -> str:
    return f"{{{name}}}"


def _column(column: SchemaColumn) -> str:
    is_word = column.name.isascii() and column.name.isidentifier()
    return column.name if is_word and column.name not in _KEYWORDS else _cell(column.name)
