"""Links between tables: joins, and the foreign keys that a database keeps or a note claims."""

from collections.abc import Callable, Iterable, Sequence
from functools import cache, partial

from dlhr.compile.sql.branches import Branch, OuterJoin, Reference
from dlhr.compile.sql.expressions import Column, Expression, call, realiased
from dlhr.compile.sql.forms import NUMERIC
from dlhr.compile.sql.sql_terms import as_text
from dlhr.data.databases.connection import ANY_TEXT, Batch, TypedColumn
from dlhr.data.mappings.catalogue import Catalogue, FoundTable, blaming
from dlhr.logic.mapping import ForeignKey, TableNote
from dlhr.support.errors import InputError

_Pairs = Sequence[tuple[TypedColumn, TypedColumn]]


def join_condition(
    table: FoundTable, own: TypedColumn, parent: FoundTable, theirs: TypedColumn
) -> Expression:
    """The condition that joins two columns. The parent has the alias 1.

    It is the database's equality or, if that has none for the two types, that of their texts.
    """
    sides, kinds = [own.value, realiased(theirs.value, {0: 1})], (own.kind, theirs.kind)
    cells = call("=", own.cell, realiased(theirs.cell, {0: 1}))
    is_alike = own.kind == theirs.kind or {*kinds} <= {*NUMERIC}
    is_plain = is_alike and all(isinstance(side, Column) for side in sides)
    both = Branch(((0, table.relation), (1, parent.relation)), (cells,), ())
    # A text file has no types: its 7 is to meet the number 7, and its other cells to meet nothing.
    has_types = not (is_plain or table.writing or parent.writing)
    are_texts = all(_is_text(column) for column in (own, theirs))
    if has_types and (are_texts or table.connection.joins(both.select([], False).limit(0))):
        return cells
    return call("=", *(sides if is_alike else map(as_text, sides, kinds)))


def _is_text(column: TypedColumn) -> bool:
    is_bare = column.kind == "string" and isinstance(column.value, Column)
    return is_bare or column.stored == ANY_TEXT


def add_references(catalogue: Catalogue, notes: Iterable[TableNote]) -> None:
    tables = catalogue.database_tables
    for name, table in tables.items():
        own = {column.name: column for column in table.columns}
        for target, names in table.connection.foreign_keys(name):
            if target in tables:
                theirs = {column.name: column for column in tables[target].columns}
                link = table, tables[target], [(own[a], theirs[b]) for a, b in names]
                # A renamed table or a bulk restore can break a key that the database still lists.
                _add(*link, holds=cache(partial(_is_matched, *link)))
    for note in notes:
        for claim in note.foreign_keys:
            with blaming(note.origin):
                _add_claimed(catalogue, note, claim)


def _add_claimed(catalogue: Catalogue, note: TableNote, claim: ForeignKey) -> None:
    table, target = (catalogue.find(name, note.origin) for name in (note.table, claim.table))
    if table.connection is not target.connection:
        raise InputError("a foreign key cannot link a file and a table of the database")
    pairs = [(table.column(own), target.column(theirs)) for own, theirs in claim.columns]
    for own, theirs in pairs:
        if own.kind != theirs.kind and {own.kind, theirs.kind} != {"uuid", "string"}:
            raise InputError(
                f"{own.name} holds values of the kind {own.kind}, "
                f"and {theirs.name} of the kind {theirs.kind}"
            )
    for row in _unmatched(table, target, pairs):
        values = ", ".join(f"{c.name} = {v!r}" for (_, c), v in zip(pairs, row, strict=True))
        raise InputError(f"this is no foreign key: no row of {target.title} has {values}")
    _add(table, target, pairs, holds=lambda: True)


def _add(table: FoundTable, target: FoundTable, pairs: _Pairs, holds: Callable[[], bool]) -> None:
    """Only columns that are read as they are can stand in for each other."""
    is_plain = all(isinstance(column.value, Column) for pair in pairs for column in pair)
    if is_plain and all(own.kind == theirs.kind for own, theirs in pairs):
        names = tuple((own.name, theirs.name) for own, theirs in pairs)
        filled = tuple(condition for own, _ in pairs for condition in table.filled(own))
        table.relation.references.append(Reference(target.relation, names, filled, holds))


def _is_matched(table: FoundTable, target: FoundTable, pairs: _Pairs) -> bool:
    return not _unmatched(table, target, pairs)


def _unmatched(table: FoundTable, target: FoundTable, pairs: _Pairs) -> Batch:
    """A row that breaks the key, if any. Dropping a join for a false key would add answers."""
    sides = [(own.value, realiased(theirs.value, {0: 1})) for own, theirs in pairs]
    links = [join_condition(table, own, target, theirs) for own, theirs in pairs]
    join = OuterJoin(1, target.relation, links)
    filled = tuple(condition for own, _ in pairs for condition in table.filled(own))
    cells = [(f"c{at}", own) for at, (own, _) in enumerate(sides)]
    lone = Branch(((0, table.relation),), (*filled, call("not", call("present", sides[0][1]))), ())
    return table.connection.rows(lone.select(cells, False, [join]).limit(1))
