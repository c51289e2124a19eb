"""Binds the mappings to their tables, and copies the facts that are not to stay there."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, nullcontext
from functools import cache, partial
from operator import attrgetter
from pathlib import Path
from typing import Any

from duckdb import DuckDBPyConnection
from sqlglot import exp

from dlhr.compile.sql.expressions import Column, columns_in
from dlhr.compile.sql.sql_terms import SqlTerm
from dlhr.data.databases.addresses import connect
from dlhr.data.databases.connection import Connection
from dlhr.data.databases.data_frames import NamedFrame
from dlhr.data.databases.table_files import LINE
from dlhr.data.mappings.binding import ANY_CONCEPT, Bound, bind, columns_in_use
from dlhr.data.mappings.catalogue import Catalogue, FoundTable, blaming
from dlhr.data.mappings.misfits import misfit_warnings
from dlhr.data.mappings.row_filters import passed_over
from dlhr.data.mappings.unmapped_rows import by_table, unmapped_rows
from dlhr.data.naming.resolution import KINDS
from dlhr.data.store.encoder import Encoder
from dlhr.data.store.store_file import Source, UnmappedRows
from dlhr.formats.owl.owl_vocabulary import is_schema
from dlhr.formats.tables.cells import Writing, is_checked, respelt
from dlhr.formats.tables.delimited import Remark
from dlhr.formats.text.printer import Printer
from dlhr.logic.mapping import Mapping, TableNote
from dlhr.logic.spelling import spell

_HOW = 'write one such as `map people.csv: Person({id}), name({id}, "{name}")`, or give R2RML'


def apply_mappings(
    mappings: Sequence[Mapping | TableNote],
    files: Sequence[Path],
    frames: Sequence[NamedFrame],
    db: str | DuckDBPyConnection | None,
    in_place: bool,
    sources: list[Source],
    encoder: Encoder,
) -> tuple[list[Bound], list[Callable[[], list[UnmappedRows]]]]:
    """Copy the facts that the mappings give. With `in_place`, return those that stay in `db`.

    Also returns, for each table of `db`, a function that counts its rows without a fact.
    """
    database = connect(db) if db else None
    catalogue = Catalogue(database, files, columns_in_use(mappings), frames)
    with database.snapshot() if database else nullcontext():
        return _applied(mappings, catalogue, database, in_place, sources, encoder)


def _applied(
    mappings: Sequence[Mapping | TableNote],
    catalogue: Catalogue,
    database: Connection | None,
    in_place: bool,
    sources: list[Source],
    encoder: Encoder,
) -> tuple[list[Bound], list[Callable[[], list[UnmappedRows]]]]:
    bound = bind(mappings, catalogue)
    # A store may hold an earlier reading of the same file, which `--remove` must keep apart.
    sources += map(Source, catalogue.files.warnings)
    for origin, warning in passed_over(mappings, catalogue):
        sources[_number(origin.file, sources)].warnings.append(f"{origin}: {warning}")
    staying: list[Bound] = []
    copied: list[Bound] = []
    for one in bound:
        if not (in_place and one.table.connection is database and one.can_stay):
            copied.append(one)
            continue
        parts = one.by_concept()
        staying += (part for part in parts if part.can_stay)
        copied += (part._replace(whole=None) for part in parts if not part.can_stay)
        if one.predicate == ANY_CONCEPT:
            _note_concepts(one, (part.predicate.name for part in parts), sources)
    copy_facts(copied, sources, encoder)
    for title, warnings in catalogue.files.warnings.items():
        sources[_number(title, sources)].warnings += warnings
    for table in filter(attrgetter("writing"), catalogue.tables):
        remarks = catalogue.files.remarks[table.title]
        sources[_number(table.title, sources)].warnings += _that_matter(remarks, table, bound)
    for path in catalogue.unused_files:
        sources[_number(path, sources)].warnings.append(f"{path}: no mapping reads it; {_HOW}")
    for name in catalogue.unused_frames:
        sources[0].warnings.append(
            f"the table {name}: no mapping reads it; write `map {name}: ...`"
        )
    if database and all(one.table.connection is not database for one in bound):
        sources[0].warnings.append(f"{database.name}: no mapping reads it; {_HOW}")
    counters: list[Callable[[], list[UnmappedRows]]] = []
    for table, own in by_table((m for m in mappings if isinstance(m, Mapping)), catalogue).items():
        line = Column(0, LINE) if table.writing else None
        count = partial(unmapped_rows, table, own, catalogue, line)
        if table.connection is database:
            counters.append(cache(count))
        elif found := count():
            sources[_number(own[0].origin.file, sources)].unmapped_rows += found
    return staying, counters


def _that_matter(remarks: Iterable[Remark], table: FoundTable, bound: Sequence[Bound]) -> list[str]:
    typed = {
        column.name
        for one in bound
        for form, keys in one.branch.terms
        if one.table is table and form.texts == ("", "") and is_checked(form.datatype)
        for column in columns_in(keys[0])
    }
    return [
        warning
        for column, warning, cell in remarks
        if column in table.used and not (cell and (column in typed or cell in table.note.missing))
    ]


def copy_facts(bound: Sequence[Bound], sources: list[Source], encoder: Encoder) -> None:
    bound = list({id(one.whole or one): one.whole or one for one in bound}.values())
    with ExitStack() as snapshots:
        for connection in {one.table.connection for one in bound if one.table.is_in_database}:
            snapshots.enter_context(connection.snapshot())
        for one in bound:
            source = _number(one.table.title if has_lines(one) else one.origin.file, sources)
            sources[source].has_bare_names = True
            if concepts := copy(one, source, encoder):
                _note_concepts(one, concepts, sources)
        read = {table: one.origin for one in bound for table in (one.table, one.joined) if table}
        for table, origin in read.items():
            sources[_number(origin.file, sources)].warnings += misfit_warnings(table, True)
    # A store keeps no mapping, so these lines keep the names whose tables give no fact today.
    for one in bound:
        if one.predicate not in encoder.predicates and not is_schema(one.predicate.name):
            text = f"{KINDS[one.predicate.arity]} {Printer({}).long_name(one.predicate.name)}"
            sources.append(Source(one.origin.file, lines=[(one.origin.line or 1, text)]))


def _note_concepts(bound: Bound, names: Iterable[str], sources: list[Source]) -> None:
    noted = sources[_number(bound.origin.file, sources)].cell_concepts
    noted[str(bound.origin)] = sorted({*names, *noted.get(str(bound.origin), ())})


def _number(file: object, sources: list[Source]) -> int:
    """The number of the last source for a file, which is added if there is none."""
    if not (numbers := [at for at, source in enumerate(sources) if source.file == str(file)]):
        sources.append(Source(str(file)))
    return numbers[-1] if numbers else len(sources) - 1


def has_lines(bound: Bound) -> bool:
    """Whether each fact can tell the line of its own row, rather than that of the mapping."""
    return bool(bound.table.writing)


def copy(bound: Bound, source: int, encoder: Encoder) -> set[str]:
    """Returns the concepts that cells name."""
    concepts: set[str] = set()
    with blaming(bound.origin):
        for columns, lines in _batches(bound):
            cells = iter(columns)
            ends = [
                _spelt(term, [next(cells) for _ in term.keys], lines, bound)
                for term in bound.branch.terms
            ]
            if bound.predicate == ANY_CONCEPT:
                names = [spelt[1:] for spelt in ends[1]]
                encoder.add_members(source, names, ends[0], lines)
                concepts.update(names)
            else:
                encoder.add_columns(source, bound.predicate, ends, lines)
    return concepts


def _batches(bound: Bound) -> Iterator[tuple[list[Sequence[Any]], Sequence[int]]]:
    connection, branch = bound.table.connection, bound.branch
    outputs = [*branch.outputs, *[Column(0, LINE)] * has_lines(bound)]
    select = branch.select(((f"c{n}", key) for n, key in enumerate(outputs)), not has_lines(bound))
    if not has_lines(bound):
        is_read_whole = any(_written_column(term, bound) for term in branch.terms)
        sql = connection.sql(select)
        for batch in filter(
            None, [connection.fetched(sql)] if is_read_whole else connection.batches(sql)
        ):
            yield list(zip(*batch, strict=True)), [bound.origin.line or 0] * len(batch)
        return
    # A fact that many rows state is kept once, with the first of their lines.
    *keys, line = (f"c{n}" for n in range(len(outputs)))
    firsts = exp.select(*keys, f"MIN({line}) AS first").from_(select.subquery("stated"))
    firsts = firsts.group_by(*keys).having("COUNT(*) > 0").order_by("first")
    if rows := connection.rows(firsts):
        # In one piece, since only a whole column tells how its numbers and dates are spelt.
        *columns, lines = zip(*rows, strict=True)
        yield list(columns), lines


def _written_column(term: SqlTerm, bound: Bound) -> tuple[Writing, str] | None:
    """The column whose texts the term reads as numbers, dates or truth values, if there is one."""
    read = next(columns_in(term.keys[0]), None)
    if read and term.form.texts == ("", "") and is_checked(term.form.datatype):
        writing = bound.table.writing_of(read.name)
        return (writing, read.name) if writing else None
    return None


def _spelt(
    term: SqlTerm, columns: list[Sequence[Any]], lines: Sequence[int], bound: Bound
) -> list[str]:
    form, note = term.form, bound.table.note
    if place := _written_column(term, bound):
        cells = [cell.strip() or cell for cell in map(str, columns[0])]
        own_lines = lines if has_lines(bound) else [0] * len(lines)
        columns = [respelt(cells, own_lines, form.datatype, *place, note.decimal, note.dates)]
    if not columns[1:]:
        by_cell = {cell: spell(form.constant((cell,))) for cell in set(columns[0])}
        return list(map(by_cell.__getitem__, columns[0]))
    keys = list(zip(*columns, strict=True))
    spellings = {key: spell(form.constant(key)) for key in set(keys)}
    return list(map(spellings.__getitem__, keys))
