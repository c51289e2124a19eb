"""Foreign keys: the declared ones, and guesses from the names and the values of columns."""

from collections.abc import Iterator, Sequence
from functools import cache
from typing import NamedTuple

from dlhr.data.schemas.schema import Columns, SchemaColumn, SchemaLink, is_name_of
from dlhr.data.schemas.table_cells import TableCells
from dlhr.logic.mapping import loosely

#: The share of a column's different values that the target must have, if the names fit and if not.
_NAMED_SHARE, _UNNAMED_SHARE = 0.5, 0.9
_UPWARD = {"parent", "manager", "mgr", "boss", "supervisor", "reports", "superior", "broader"}
_GENERIC = {"name", "title", "label", "date", "type", "value", "description"}
_SAMPLED = 10
#: A longer path is a list rather than a hierarchy, and too long for one SQL statement.
_HIGHEST = 20
_MOST_FETCHED = 1_000_000


class DeclaredLink(NamedTuple):
    source: TableCells
    columns: Columns
    target: TableCells
    theirs: Columns


def declared_links(tables: Sequence[TableCells]) -> Iterator[DeclaredLink]:
    """The declared foreign keys that lead from one of these tables to another."""
    by_name = {cells.stored: cells for cells in tables if cells.stored}
    for name, cells in by_name.items():
        for target_name, pairs in cells.found.connection.declared_foreign_keys(name):
            if target := by_name.get(target_name):
                own, other = ({t.name: c for c, t in one.typed.items()} for one in (cells, target))
                if all(a in own and b in other for a, b in pairs):
                    columns, theirs = zip(*((own[a], other[b]) for a, b in pairs), strict=True)
                    yield DeclaredLink(cells, columns, target, theirs)


def add_declared(link: DeclaredLink) -> str | None:
    """Returns a warning if no mapping can follow it."""
    cells, columns, target, theirs = link
    table, key, join = cells.table, target.table.key, ""
    pairs = dict(zip(theirs, columns, strict=True))
    if is_to_key := set(theirs) == set(key):
        columns, theirs = tuple(map(pairs.__getitem__, key)), key
    if any((one.columns, one.target) == (columns, target.table) for one in table.links):
        return None
    # A name is made of a value's spelling, and a database may find 1 in 1.0E0, or 'a' in 'A'.
    is_alike = all(a.kind == b.kind or "double" not in (a.kind, b.kind) for a, b in pairs.items())
    unmatched, _ = cells.unmatched(columns, target, theirs)
    lone = unmatched and cells.unmatched(columns, target, theirs, as_stored=True)[0]
    if not (is_to_key and is_alike) or lone < unmatched:
        if not (table.key and key):
            names = ", ".join(column.name for column in columns)
            return f"{table.name}({names}) is read as values: to follow it, both tables need a key"
        join, unmatched = cells.join(columns, target, theirs), lone
    table.links.append(SchemaLink(table, columns, target.table, False, unmatched, join))
    return None


class LinkGuesser:
    """A number points at a table only if its name says so. A text may do so by its values alone."""

    def __init__(self, tables: Sequence[TableCells], by_values: bool) -> None:
        self._tables = tables
        self._by_values = by_values
        self._sample = cache(self._lowest)
        self._known = cache(self._sampled_keys)

    def add_guesses(self, cells: TableCells) -> None:
        table = cells.table
        targets = [one for one in self._tables if _may_point_at(cells, one)]
        taken = {column for link in table.links for column in link.columns}
        for column in table.columns:
            if column.filled and column not in taken:
                ranked = [(self._evidence(cells, column, one), one) for one in targets]
                found = [
                    ((evidence, one.table.place == table.place, -link.unmatched), link)
                    for evidence, one in ranked
                    if evidence
                    and (
                        link := _tried(
                            cells, (column,), one, _NAMED_SHARE if evidence > 1 else _UNNAMED_SHARE
                        )
                    )
                ]
                found.sort(key=lambda pair: pair[0], reverse=True)
                # If two tables fit equally well, there is nothing to go by.
                if found and all(rank != found[0][0] for rank, _ in found[1:]):
                    table.links.append(found[0][1])
        by_name = {loosely(column.name): column for column in table.columns}
        for target in targets:
            names = [loosely(column.name) for column in target.table.key]
            if names[1:] and by_name.keys() >= set(names):
                columns = tuple(map(by_name.__getitem__, names))
                is_new = set(columns) != set(table.key) and not taken.issuperset(columns)
                if is_new and (link := _tried(cells, columns, target, _UNNAMED_SHARE)):
                    table.links.append(link)

    def _evidence(self, cells: TableCells, column: SchemaColumn, target: TableCells) -> int:
        """3 if the column is named after the table, 2 if like its key, 1 for its values, or 0."""
        (key, *more), stem = target.table.key, column.stem
        if more or column is key:
            return 0
        is_own_key = (column,) == cells.table.key and not cells.table.is_view
        if is_own_key and (not stem or is_name_of(stem, cells.table)):
            return 0
        if any(is_name_of(stem[at:], target.table) for at in range(len(stem))):
            # `unit_price` is no row of `prices`, and `year` none of `years` unless that is its key.
            is_pointer = column.is_named_as_id or column.kind == "string"
            if is_pointer or is_name_of(stem, target.table):
                return 3
        if is_own_key:
            return 0
        is_telling = bool(key.stem) and loosely(key.name) not in _GENERIC
        if is_telling and loosely(column.name) == loosely(key.name):
            return 2
        if target is cells and not _UPWARD.isdisjoint(stem):
            return 2
        if not self._by_values or (column.kind, key.kind) != ("string", "string"):
            return 0
        sample = self._sample(cells, column)
        is_telling = len(sample) > 1 and not any(text.isdigit() for text in sample)
        return int(is_telling and 2 * len(sample & self._known(target)) >= len(sample))

    @staticmethod
    def _lowest(cells: TableCells, column: SchemaColumn) -> set[str]:
        return {str(text) for (text,) in cells.values((column,), _SAMPLED)}

    def _sampled_keys(self, target: TableCells) -> set[str]:
        """Those that are in any column's sample. One query rules out most of the columns."""
        texts = {
            text
            for cells in self._tables
            for column in cells.table.columns
            if column.kind == "string"
            for text in self._sample(cells, column)
            if len(text) <= 100
        }
        return target.among(target.table.key[0], texts)


def _may_point_at(cells: TableCells, target: TableCells) -> bool:
    # A view repeats the keys of its tables.
    is_copy = target.table.is_view and not cells.table.is_view
    return (
        bool(target.table.key) and target.found.connection is cells.found.connection and not is_copy
    )


def _tried(
    cells: TableCells, columns: Columns, target: TableCells, share: float
) -> SchemaLink | None:
    key = target.table.key
    kinds = [{cells.typed[a].kind, target.typed[b].kind} for a, b in zip(columns, key, strict=True)]
    unlike = (pair for pair in kinds if len(pair) > 1 and pair != {"uuid", "string"})
    if any(not pair <= {"integer", "decimal", "string"} for pair in unlike):
        return None
    if not (different := cells.distinct(columns)) or share * different > target.table.rows:
        return None
    rows, values = cells.unmatched(columns, target, key)
    if different - values < share * different:
        return None
    return SchemaLink(cells.table, columns, target.table, True, rows)


def height(cells: TableCells, link: SchemaLink) -> int:
    """The most steps from a row to the top, by a link to its own table. 0 if it is no hierarchy."""
    if link.join or cells.table.rows > _MOST_FETCHED:
        return 0
    width = len(key := cells.table.key)
    rows = (tuple(map(str, row)) for row in cells.values((*key, *link.columns)))
    # A top may be its own parent.
    parents = {row[:width]: row[width:] for row in rows if row[:width] != row[width:]}
    climbing = set(parents)
    for steps in range(_HIGHEST + 1):
        if not climbing:
            return steps
        climbing = {row for row in climbing if parents[row] in climbing}
    return 0
